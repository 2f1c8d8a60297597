"""One HTML file that holds a Result, plotly and the page's own code, and needs no network."""

import base64
import html
import io
import json
import re
from dataclasses import asdict
from importlib.resources import files
from pathlib import PureWindowsPath
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from plotly.offline import get_plotlyjs

from molprep.arrays import SparseMatrix
from molprep.formats.results.columns import apart
from molprep.formats.results.csv_file import write_points
from molprep.printable import printable
from molprep.records import Representation
from molprep.report import wording
from molprep.report.drawing import scene
from molprep.report.drawing.decisions import differing_decisions
from molprep.report.drawing.histograms import goal_marks, structure_colours
from molprep.report.page import closer
from molprep.report.privacy import for_sending
from molprep.report.view import View

MOST_VARIABLE_ENTRIES = 750_000
"""At 16 bytes each, this keeps the page small enough to send by mail."""
_MOST_LISTED_DECISIONS = 6
"""More would make a row of the table too tall. The details have them all."""

_OWN_TITLES = ("id", "gap", "verdict")
_SCRIPTS = (
    *("data", "numbers", "state", "address", "elements"),
    *("filters", "scatter", "parallel", "stack", "histograms"),
    *("table", "details", "variables", "closer", "main"),
)


def write_page(result: Representation, view: View, out: BinaryIO) -> None:
    """Write the interactive page."""
    title = printable(result.run.name or PureWindowsPath(result.run.instance or "-").name)
    title = "Nondominated points" if title in ("", "-") else title
    data = json.dumps(_page_data(result, view), allow_nan=False, separators=(",", ":"))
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
    return (files("molprep.report.page") / "assets" / name).read_text(encoding="utf-8")


def _page_data(result: Representation, view: View) -> dict[str, Any]:
    drawn, header = scene.scene_of(result, view, origins=False), io.BytesIO()
    write_points(result, header, range(0))
    is_alternatives = result.kind == "alternatives"
    notes = [
        None if is_alternatives else wording.distance_note(result),
        wording.limits_note(result),
        *for_sending(result).notes,
    ]
    faces = drawn.faces if drawn.p <= 3 else []
    return {
        "noun": "plan" if is_alternatives else "point",
        "isAlternatives": is_alternatives,
        "first": _first_plot(drawn, is_alternatives),
        "quantities": _quantities(result, drawn),
        "values": _packed(drawn.values, "<f8"),
        "weights": _packed(result.weights, "<f8"),
        "origins": result.verdicts or result.origins,
        "isEvaluation": bool(result.verdicts),
        "ownTitles": dict(
            zip(_OWN_TITLES, apart(_OWN_TITLES, [axis.name for axis in drawn.axes]), strict=True)
        ),
        "gaps": [gap if gap < np.inf else None for gap in result.gaps.tolist()],
        "csvHasGap": result.has_gaps,
        "decisions": _decisions(result),
        "styles": drawn.styles,
        "styleLabels": drawn.labels,
        "surface": drawn.surface,
        "curve": drawn.curve,
        "overlays": [(label, points.tolist()) for label, points in drawn.overlays.items()],
        "mark": drawn.mark,
        "colour": drawn.colour,
        "stack": drawn.stack or ([] if result.histograms else _sharing_a_unit(drawn)),
        "along": drawn.along,
        "histograms": _histograms(result),
        "hasRates": not result.discrete and result.kind == "nondominated",
        "faces": [corners.tolist() for corners in faces if len(corners) > 1],
        "colours": {
            **scene.COLOURS,
            "face": scene.FACE_COLOUR,
            "edge": scene.EDGE_COLOUR,
            "ramp": scene.RAMP,
            "overlays": scene.OVERLAY_COLOURS,
            "stack": scene.STACK_COLOURS,
        },
        "warning": wording.partial_warning(result),
        "findings": [asdict(finding) for finding in wording.findings(result)],
        "notes": [printable(note) for note in notes if note],
        "provenance": _provenance(result),
        "csvHeader": header.getvalue().decode(),
        "closer": closer.command_parts(result, view.source),
        **_variables(result),
    }


def _first_plot(drawn: scene.Scene, is_alternatives: bool) -> str:
    """No scatter plot shows four quantities at once."""
    differing = sum(axis.low < axis.high for axis in drawn.axes[: None if is_alternatives else drawn.p])
    return "stack" if drawn.stack else "parallel" if differing > (1 if is_alternatives else 3) else "scatter"


def _sharing_a_unit(drawn: scene.Scene) -> list[int]:
    """Return the most tracked quantities that can be added up, if those are several."""
    tracked = range(drawn.p, len(drawn.axes))
    groups = ([j for j in tracked if drawn.axes[j].unit == drawn.axes[k].unit] for k in tracked)
    return max((group for group in groups if len(group) > 1), key=len, default=[])


def _quantities(result: Representation, drawn: scene.Scene) -> list[dict[str, Any]]:
    fractions = np.abs(drawn.values - drawn.values.round()).max(axis=0, initial=0.0)
    ideal = result.metrics.ideal or [axis.low if axis.sign > 0 else axis.high for axis in drawn.axes]
    further = [{"scale": o.scale, "best": best} for o, best in zip(result.objectives, ideal, strict=False)]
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
            "whole": bool(fractions[column] <= 1e-6 and axis.high - axis.low > 0.5),
            **(further[column] if column < drawn.p else {}),
        }
        for column, axis in enumerate(drawn.axes)
    ]


def _histograms(result: Representation) -> dict[str, Any] | None:
    if result.histograms is None:
        return None
    colours = structure_colours(result)
    return {
        "doses": result.histograms.doses.tolist(),
        "structures": [
            {"name": printable(name), "colour": colours[name], "volumes": _packed(volumes, "<f4")}
            for name, volumes in result.histograms.volumes.items()
        ],
        "marks": [
            {
                "dose": mark.dose,
                "volume": mark.volume,
                "isCap": mark.is_cap,
                "colour": colours[mark.structure],
            }
            for mark in goal_marks(result)
        ],
        "goals": list(map(printable, result.goals)),
        "goalsMet": [list(map(printable, met)) for met in result.goals_met],
    }


def _decisions(result: Representation) -> list[str] | None:
    """Return, for each of some distinct plans, which of the decisions that differ it takes."""
    is_distinct = result.kind == "alternatives" and result.run.options.get("distinct")
    if not is_distinct or result.stored_solutions is None or len(result.points) < 2:
        return None
    names, values = differing_decisions(result)
    listed = []
    for plan in values.T:
        taken = [names[j] + f" = {plan[j]:.0f}" * bool(plan[j] != 1) for j in np.flatnonzero(plan)]
        more = len(taken) - _MOST_LISTED_DECISIONS
        words = ", ".join(taken[:_MOST_LISTED_DECISIONS]) + f" and {more:,} more" * (more > 0)
        listed.append(printable(words) or "none")
    return listed


def _variables(result: Representation) -> dict[str, Any]:
    solutions = result.stored_solutions
    if solutions is None:
        return {"variables": None, "variablesNote": "The variables were left out."}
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
    words += [f"from {for_sending(result).run.instance}"] if closer.has_instance(result) else []
    return printable(" ".join(words) + ".")


def _sparse(matrix: SparseMatrix) -> dict[str, str]:
    return {
        "ends": _packed(matrix.indptr, "<i4"),
        "columns": _packed(matrix.indices, "<i4"),
        "values": _packed(matrix.data, "<f8"),
    }


def _packed(values: NDArray[Any], dtype: str) -> str:
    return base64.b64encode(values.astype(dtype).tobytes()).decode()
