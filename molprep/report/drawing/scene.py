"""What a figure and the page both draw: axes, kinds of point, outlines of faces, and colours."""

from dataclasses import dataclass

import numpy as np

from molprep.arrays import FloatArray
from molprep.printable import printable
from molprep.records import Representation
from molprep.report.drawing.axes import Axis
from molprep.report.drawing.surface import approximate_faces, outlines
from molprep.report.ranges import value_ranges
from molprep.report.view import View
from molprep.report.wording import is_front, rounded_up, tally

# Okabe and Ito's colours stay apart under every common kind of colour blindness.
COLOURS = {
    "lattice": "#0072b2",
    "fill": "#d55e00",
    "unproven": "#cc79a7",
    "dominated": "#cc79a7",
    "unattainable": "#7a3b00",
}
OVERLAY_COLOURS = ("#d55e00", "#009e73", "#e69f00", "#56b4e9", "#000000")
RAMP = ("#440154", "#3b528b", "#21918c", "#5ec962", "#d8c81a")
"""Viridis, ending before the yellow in which a thin line would vanish."""
STACK_COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9"),
    *("#cc79a7", "#f0e442", "#555555", "#882255", "#999933"),
)
FACE_COLOUR = "#e4e7eb"
EDGE_COLOUR = "#9aa3ad"
INK = "#22272e"

EXACT, APPROXIMATE, APPROXIMATE_CURVE = "exact nondominated set", "approximate surface", "approximate curve"


@dataclass(frozen=True, slots=True, eq=False)
class Scene:
    """``values`` has a column for each of ``axes``: the objectives, and then the tracked quantities.

    ``styles`` holds a key of ``COLOURS`` for each point, and ``labels`` the legend's text for those in use.
    ``surface`` and ``curve`` name the polygons and the lines among ``faces``. ``colour`` is the column that
    the reader chose to colour by. ``stack`` are the columns to stack, in the order of the column ``along``.
    """

    p: int
    axes: list[Axis]
    values: FloatArray
    styles: tuple[str, ...]
    labels: dict[str, str]
    faces: list[FloatArray]
    surface: str
    curve: str
    overlays: dict[str, FloatArray]
    mark: int | None
    colour: int | None
    stack: list[int]
    along: int


def scene_of(result: Representation, view: View, *, origins: bool = True) -> Scene:
    """Without ``origins``, lattice points and fill points look alike."""
    view.check(result)
    p, names = len(result.objectives), [*(o.name for o in result.objectives), *result.tracked]
    values = np.column_stack([result.points, *result.tracked.values()])
    overlays = {_counted(label, other): other.points for label, other in view.others.items()}
    drawn = [result.points, *overlays.values(), *([] if result.front is None else [result.front.vertices])]
    low, high = value_ranges(np.vstack(drawn))
    axes = [Axis(o.name, o.unit, o.sign, low[k], high[k]) for k, o in enumerate(result.objectives)]
    for name, column in result.tracked.items():
        possible = [end for end in (result.metrics.ranges or {}).get(name, ()) if np.isfinite(end)]
        ends = np.ravel(value_ranges(np.r_[column, possible][:, None]))
        axes.append(Axis(name, result.tracked_units.get(name), 0, *ends))
    styles, labels = _styles(result, view, origins)
    estimated = result.front is None and p == 3 and not result.discrete and result.kind == "nondominated"
    return Scene(
        p=p,
        axes=axes,
        values=values,
        styles=styles,
        labels=labels,
        faces=approximate_faces(result) if estimated else outlines(result),
        surface=APPROXIMATE if estimated else EXACT,
        curve=APPROXIMATE_CURVE if estimated else EXACT,
        overlays=overlays,
        mark=view.mark,
        colour=None if view.colour is None else names.index(view.colour),
        stack=[names.index(name, p) for name in view.stacked(result)],
        along=0 if view.along is None else names.index(view.along),
    )


def _counted(label: str, result: Representation) -> str:
    count = f"{len(result.points):,} point{'s' * (len(result.points) != 1)}"
    return f"{printable(label)} ({tally(result.verdicts) if result.verdicts else count})"


def _styles(result: Representation, view: View, origins: bool) -> tuple[tuple[str, ...], dict[str, str]]:
    """Origins are set apart only if there are two, and no further result needs the colours."""
    labels = {"lattice": "lattice point", "fill": "fill point", "unproven": "not proven nondominated"}
    styles = list(result.origins)
    if not origins or view.others or len(set(styles)) < 2:
        styles = ["lattice"] * len(styles)
        labels["lattice"] = "vertex" if is_front(result) and not result.discrete else "nondominated point"
    if result.kind == "alternatives":
        labels |= {"lattice": "plan", "unproven": "plan, not proven best of its kind"}
    if view.others:
        labels["lattice"] = _counted(view.label or result.run.name or "this result", result)
    if result.unproven and np.isfinite(result.gaps).all():
        labels["unproven"] += f", gap at most {rounded_up(float(result.gaps.max()))}"
    labels |= {verdict: verdict for verdict in ("dominated", "unattainable")}
    for row in result.unproven:
        styles[row] = result.verdicts[row] if result.verdicts else "unproven"
    return tuple(styles), {style: label for style, label in labels.items() if style in styles}
