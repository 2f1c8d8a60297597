"""One HTML file that holds a Result, plotly and the page's own code, and needs no network."""

import base64
import html
import io
import json
import re
from dataclasses import asdict
from importlib.resources import files
from pathlib import PurePath
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from plotly.offline import get_plotlyjs

from molprep.arrays import SparseMatrix
from molprep.formats.results.csv_file import write_points
from molprep.printable import printable
from molprep.records import Representation
from molprep.report import closer, scene, wording
from molprep.report.view import View

MOST_VARIABLE_ENTRIES = 750_000
"""At 16 bytes each, this keeps the page small enough to send by mail."""

_SCRIPTS = ("state", "filters", "scatter", "parallel", "table", "details", "main")


def write_page(result: Representation, view: View, out: BinaryIO) -> None:
    """Write the interactive page."""
    title = printable(result.run.name or PurePath(result.run.instance or "-").name)
    title = "Nondominated points" if title in ("", "-") else title
    data = json.dumps(
        _page_data(result, scene.scene_of(result, view)), allow_nan=False, separators=(",", ":")
    )
    parts = {
        "title": html.escape(title),
        "style": _asset("page.css"),
        # With no "<" in it, no name can end the script element that holds the data.
        "data": data.replace("<", "\\u003c"),
        "plotly": get_plotlyjs(),
        "script": "\n".join(_asset(f"{name}.js") for name in _SCRIPTS),
    }
    # One pass, so that a name which looks like a slot is not filled in turn.
    out.write(re.sub(r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], _asset("page.html")).encode())


def _asset(name: str) -> str:
    return (files("molprep.report") / "assets" / name).read_text(encoding="utf-8")


def _page_data(result: Representation, drawn: scene.Scene) -> dict[str, Any]:
    header = io.BytesIO()
    write_points(result, header, range(0))
    notes = [wording.distance_note(result), wording.limits_note(result), *result.notes]
    faces = drawn.faces if drawn.p <= 3 else []
    return {
        "quantities": _quantities(result, drawn),
        "values": _packed(drawn.values, "<f8"),
        "weights": _packed(result.weights, "<f8"),
        "origins": result.origins,
        "gaps": [gap if gap < np.inf else None for gap in result.gaps.tolist()],
        "csvHasGap": result.is_budgeted,
        "styles": drawn.styles,
        "styleLabels": drawn.labels,
        "surface": drawn.surface,
        "overlays": [(label, points.tolist()) for label, points in drawn.overlays.items()],
        "mark": drawn.mark,
        "colour": drawn.colour,
        "discrete": result.discrete,
        "faces": [corners.tolist() for corners in faces if len(corners) > 1],
        "colours": {
            **scene.COLOURS,
            "face": scene.FACE_COLOUR,
            "edge": scene.EDGE_COLOUR,
            "ramp": scene.RAMP,
            "overlays": scene.OVERLAY_COLOURS,
        },
        "warning": wording.partial_warning(result),
        "findings": [asdict(finding) for finding in wording.findings(result)],
        "notes": [printable(note) for note in notes if note],
        "provenance": _provenance(result),
        "csvHeader": header.getvalue().decode(),
        "command": closer.command_start(result),
        "hasInstance": closer.has_instance(result),
        **_variables(result),
    }


def _quantities(result: Representation, drawn: scene.Scene) -> list[dict[str, Any]]:
    limits = [*closer.earlier_limits(result), *[None] * len(result.tracked)]
    return [
        {
            "name": printable(axis.name),
            "unit": printable(axis.unit or ""),
            "label": wording.with_unit(axis),
            "axisLabel": axis.title,
            "factor": 10.0**axis.power,
            "direction": axis.direction,
            "sign": axis.sign,
            "low": axis.low,
            "high": axis.high,
            "range": axis.padded,
            "ticks": [(axis.ticks(most).tolist(), axis.numbers(axis.ticks(most))) for most in (3, 5)],
            "earlierLimit": limit,
            "limitWords": closer.limit_words(axis.name),
        }
        for axis, limit in zip(drawn.axes, limits, strict=True)
    ]


def _variables(result: Representation) -> dict[str, Any]:
    solutions = result.stored_solutions
    if solutions is None:
        return {"variables": None, "variablesNote": "This result was stored without its variables."}
    base, mix = solutions.base, solutions.mix
    if mix is not None:
        rows = np.unique(mix.indices)
        base, mix = base[rows], mix[:, rows]
    if base.nnz + (0 if mix is None else mix.nnz) > MOST_VARIABLE_ENTRIES:
        note = (
            "The variables are too many to fit in this page. "
            "The file from molprep solve --solutions holds them, under this point's id."
        )
        return {"variables": None, "variablesNote": note}
    columns = np.unique(base.indices)
    variables = {
        "names": [printable(solutions.variable_names[column]) for column in columns],
        "base": _sparse(base[:, columns]),
        "mix": None if mix is None else _sparse(mix),
    }
    return {"variables": variables}


def _provenance(result: Representation) -> str:
    run = result.run
    words = [f"Solved by molprep {run.version}".strip()]
    words += [f"with {run.solver} {run.solver_version}".strip()] if run.solver else []
    words += [f"from {run.instance}"] if closer.has_instance(result) else []
    return printable(" ".join(words) + ".")


def _sparse(matrix: SparseMatrix) -> dict[str, str]:
    return {
        "ends": _packed(matrix.indptr, "<i4"),
        "columns": _packed(matrix.indices, "<i4"),
        "values": _packed(matrix.data, "<f8"),
    }


def _packed(values: NDArray[Any], dtype: str) -> str:
    return base64.b64encode(values.astype(dtype).tobytes()).decode()
