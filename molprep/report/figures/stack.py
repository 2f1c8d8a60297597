"""The figure of some tracked quantities, stacked for each plan, in the order of an objective."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from molprep.records import Representation
from molprep.report.drawing.axes import Axis
from molprep.report.drawing.scene import INK, STACK_COLOURS, Scene
from molprep.report.figures.labels import AxisNumbers, shortened
from molprep.report.wording import rounded, with_unit

_HATCHES = ("", "////", "....")
_MOST_LAYERS = 24
"""More could not be told apart, so the smallest are drawn as one."""
_MOST_BARS = 80
"""With more plans, the bars touch."""
_MOST_TICKS = 30
_LEGEND_ROW = 0.17
"""The height of a line of the legend, in inches."""


def draw_stack(figure: Figure, result: Representation, scene: Scene) -> list[Artist]:
    """Positive values go up from 0, and negative ones down."""
    along, (labels, values, unit) = scene.axes[scene.along], _layers(scene)
    order = np.argsort(scene.values[:, scene.along], kind="stable")
    values, count = values[order], len(order)
    figure.set_size_inches(7.2, max(4.4, 1.4 + _LEGEND_ROW * len(labels)))
    axes, handles = figure.add_subplot(), list[Artist]()
    half = 0.42 if count <= _MOST_BARS else 0.5
    edges = (np.arange(count)[:, None] + [-half, half, np.nan if half < 0.5 else half]).ravel()
    for layer, label in enumerate(labels):
        style = _style(layer)
        for part in (values.clip(min=0), values.clip(max=0)):
            if part[:, layer].any():
                start = part[:, :layer].sum(axis=1)
                axes.fill_between(edges, start.repeat(3), (start + part[:, layer]).repeat(3), **style)
        handles.append(Patch(label=label, **style))
    axes.legend(handles=handles[::-1], loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    keys = _draw_marks(axes, scene, order, values)
    ticks = np.arange(0, count, 1 + max(count - 1, 0) // _MOST_TICKS)
    span = along.high - along.low or None
    words = [f"{row + 1}: {rounded(scene.values[row, scene.along], span)}" for row in order[ticks]]
    axes.set_xticks(ticks, words, rotation=45, ha="right", rotation_mode="anchor")
    total = Axis(
        unit,
        None,
        0,
        values.clip(max=0).sum(axis=1).min(initial=0),
        values.clip(min=0).sum(axis=1).max(initial=0),
    )
    axes.yaxis.set_major_formatter(AxisNumbers(total))
    axes.set(
        xlabel=f"plan, with its {with_unit(along)}",
        ylabel=total.title.strip(),
        xlim=(-0.7, count - 0.3),
    )
    if not (values < 0).any():
        axes.set_ylim(bottom=0)
    axes.axhline(0, color=INK, linewidth=0.6)
    axes.grid(axis="y")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    return keys


def _layers(scene: Scene) -> tuple[list[str], Any, str]:
    """Return the label and the values of each layer, and the unit that they share."""
    axes, values = [scene.axes[j] for j in scene.stack], scene.values[:, scene.stack]
    units = {axis.unit or "" for axis in axes}
    labels = [shortened(with_unit(axis) if len(units) > 1 else axis.name, 30) for axis in axes]
    if len(labels) > _MOST_LAYERS:
        ranked = np.argsort(-np.abs(values).max(axis=0, initial=0.0), kind="stable")
        own, rest = np.sort(ranked[: _MOST_LAYERS - 1]), ranked[_MOST_LAYERS - 1 :]
        labels = [*(labels[j] for j in own), f"{len(rest)} smaller ones"]
        values = np.c_[values[:, own], values[:, rest].sum(axis=1)]
    return labels, values, units.pop() if len(units) == 1 else "unlike units, added up"


def _style(layer: int) -> dict[str, Any]:
    turn, place = divmod(layer, len(STACK_COLOURS))
    return {"facecolor": STACK_COLOURS[place], "hatch": _HATCHES[turn], "edgecolor": "white", "linewidth": 0}


def _draw_marks(axes: Any, scene: Scene, order: Any, values: Any) -> list[Artist]:
    """Mark the sums where some values are negative, and the plans that are unproven or chosen."""
    tops, marks = values.clip(min=0).sum(axis=1), []
    raised = tops + 0.025 * tops.max(initial=0.0)
    if (values < 0).any():
        marks.append((np.ones(len(order), bool), values.sum(axis=1), "o", "sum"))
    marks.append((np.array(scene.styles)[order] == "unproven", raised, "v", scene.labels.get("unproven", "")))
    marks.append((order == scene.mark, raised, "*", f"chosen: point {(scene.mark or 0) + 1}"))
    keys: list[Artist] = []
    for shown, heights, marker, label in marks:
        if shown.any():
            size = 9 if marker == "*" else min(4.0, 300 / len(order))
            axes.plot(
                np.flatnonzero(shown), heights[shown], marker, color=INK, ms=size + 1, mec="white", mew=0.5
            )
            keys.append(Line2D([], [], linestyle="", marker=marker, color=INK, ms=max(size, 4), label=label))
    return keys
