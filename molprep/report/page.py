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

MOST_VARIABLE_ENTRIES = 750_000
"""At 16 bytes each, this keeps the page small enough to send by mail."""

_SCRIPTS = ("state", "filters", "scatter", "parallel", "table", "details", "main")


def write_page(result: Representation, out: BinaryIO) -> None:
    """Write the interactive page."""
    title = printable(result.run.name or PurePath(result.run.instance or "-").name)
    title = "Nondominated points" if title in ("", "-") else title
    parts = {
        "title": html.escape(title),
        "style": _asset("page.css"),
        # With no "<" in it, no name can end the script element that holds the data.
        "data": json.dumps(_page_data(result), allow_nan=False, separators=(",", ":")).replace(
            "<", "\\u003c"
        ),
        "plotly": get_plotlyjs(),
        "script": "\n".join(_asset(f"{name}.js") for name in _SCRIPTS),
    }
    # One pass, so that a name which looks like a slot is not filled in turn.
    out.write(re.sub(r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], _asset("page.html")).encode())


def _asset(name: str) -> str:
    return (files("molprep.report") / "assets" / name).read_text(encoding="utf-8")


def _page_data(result: Representation) -> dict[str, Any]:
    header = io.BytesIO()
    write_points(result, header, range(0))
    notes = [wording.distance_note(result), wording.limits_note(result), *result.notes]
    faces = scene.outlines(result) if len(result.objectives) <= 3 else []
    return {
        "objectives": _objectives(result),
        "values": _packed(result.points, "<f8"),
        "weights": _packed(result.weights, "<f8"),
        "origins": result.origins,
        "styles": scene.styles(result),
        "styleLabels": scene.style_labels(result),
        "faces": [corners.tolist() for corners in faces if len(corners) > 1],
        "colours": {**scene.COLOURS, "face": scene.FACE_COLOUR, "edge": scene.EDGE_COLOUR},
        "warning": wording.partial_warning(result),
        "findings": [asdict(finding) for finding in wording.findings(result)],
        "notes": [printable(note) for note in notes if note],
        "provenance": _provenance(result),
        "csvHeader": header.getvalue().decode(),
        "command": closer.command_start(result),
        "hasInstance": closer.has_instance(result),
        **_variables(result),
    }


def _objectives(result: Representation) -> list[dict[str, Any]]:
    low, high = scene.extents(result)
    ranges, limits = scene.axis_ranges(result), closer.earlier_limits(result)
    return [
        {
            "name": printable(objective.name),
            "unit": printable(objective.unit or ""),
            "label": wording.with_unit(objective),
            "direction": wording.direction(objective),
            "sign": objective.sign,
            "low": low[column],
            "high": high[column],
            "range": ranges[column].tolist(),
            "earlierLimit": limits[column],
            "limitWords": closer.limit_words(objective.name),
        }
        for column, objective in enumerate(result.objectives)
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
