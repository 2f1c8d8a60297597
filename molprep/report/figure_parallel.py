"""Parallel coordinates, for four or more objectives. The best value is at the top of every axis."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from molprep.arrays import FloatArray
from molprep.records import Front, Representation
from molprep.report.figure_labels import axis_label, number_label, stacked_label
from molprep.report.scene import COLOURS, FACE_COLOUR, extents, style_labels, styles

_DASHES: dict[str, Any] = {"lattice": "solid", "fill": (0, (4, 1.5))}
_INK = "#22272e"
_MOST_ROOMY_AXES = 8
_MOST_VECTOR_SEGMENTS = 20_000


def draw_parallel(figure: Figure, result: Representation) -> list[Artist]:
    """Draw each point as a line across the objectives, and return the entries of the legend."""
    p = len(result.objectives)
    roomy = p <= _MOST_ROOMY_AXES
    figure.set_size_inches(min(max(7.2, 0.42 * p), 60), 4.0 if roomy else 4.8)
    axes = figure.add_subplot()
    low, high = extents(result)
    minimised = np.array([objective.sense == "min" for objective in result.objectives])
    worst, best = np.where(minimised, high, low), np.where(minimised, low, high)
    handles = _draw_lines(axes, result, _heights(result.points, worst, best))
    if result.front is not None and any(face.dimension for face in result.front.faces):
        _draw_faces(axes, result.front, _heights(result.front.vertices, worst, best))
        handles.append(Patch(facecolor=FACE_COLOUR, label="exact nondominated set"))
    axes.vlines(range(p), 0, 1, color=_INK, linewidth=0.8, zorder=4)
    for column in range(p if len(result.points) else 0):
        _draw_scale(axes, column, worst[column], best[column], roomy)
    if roomy:
        axes.set_xticks(range(p), [stacked_label(objective, 92 // p) for objective in result.objectives])
    else:
        labels = [axis_label(objective, 28) for objective in result.objectives]
        axes.set_xticks(range(p), labels, rotation=90, multialignment="right")
    axes.tick_params(axis="x", length=0, labelsize=8.5 if roomy else 7.5)
    axes.set(xlim=(-0.35, p - 0.65), ylim=(-0.08, 1.08), yticks=[])
    axes.set_ylabel("worse  ⟵        ⟶  better", color="#555d66")
    axes.spines[:].set_visible(False)
    return handles


def _heights(values: FloatArray, worst: FloatArray, best: FloatArray) -> FloatArray:
    varies = best != worst
    return np.where(varies, (values - worst) / np.where(varies, best - worst, 1.0), 0.5)


def _draw_lines(axes: Axes, result: Representation, heights: FloatArray) -> list[Artist]:
    count, p = heights.shape
    lines = np.stack([np.broadcast_to(np.arange(p), heights.shape), heights], axis=2)
    # Drawing one origin after the other would bury the first under the second.
    order = np.random.default_rng(0).permutation(count).tolist()
    origins = np.array(styles(result), dtype=str)[order].tolist()
    if count:
        collection = LineCollection(
            list(lines[order]),
            colors=[COLOURS[origin] for origin in origins],
            linestyles=[_DASHES[origin] for origin in origins],
            linewidths=float(np.clip(7 / np.sqrt(count), 0.3, 1.4)),
            alpha=float(np.clip(6.5 / np.sqrt(count), 0.05, 1.0)),
            zorder=3,
            rasterized=count * p > _MOST_VECTOR_SEGMENTS,
        )
        axes.add_collection(collection)
    return [
        Line2D([], [], color=COLOURS[style], linestyle=_DASHES[style], linewidth=1.2, label=label)
        for style, label in style_labels(result).items()
    ]


def _draw_faces(axes: Axes, front: Front, heights: FloatArray) -> None:
    """Shade where the lines of each face's points run: between the lines of its vertices."""
    stops = np.arange(heights.shape[1])
    places = np.linspace(0, stops[-1], 12 * stops[-1] + 1)
    traced = np.array([np.interp(places, stops, row) for row in heights])
    there_and_back = np.concatenate([places, places[::-1]])
    bands = []
    for face in front.faces:
        lines = traced[list(face.vertices)]
        bands.append(np.column_stack([there_and_back, np.concatenate([lines.min(0), lines.max(0)[::-1]])]))
    heavy = len(bands) * len(there_and_back) > _MOST_VECTOR_SEGMENTS
    axes.add_collection(PolyCollection(bands, color=FACE_COLOUR, linewidths=0.3, rasterized=heavy))


def _draw_scale(axes: Axes, column: int, worst: float, best: float, roomy: bool) -> None:
    span = abs(best - worst)
    style: dict[str, Any] = {"fontsize": 7 if roomy else 6.5, "color": _INK, "zorder": 5}
    backing = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}
    if span == 0:
        axes.text(column, 0.53, number_label(best, None), ha="center", bbox=backing | {"alpha": 1}, **style)
        return
    shown = span if roomy else 10 * span
    axes.text(column, 1.02, number_label(best, shown), ha="center", va="bottom", **style)
    axes.text(column, -0.025, number_label(worst, shown), ha="center", va="top", **style)
    ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(min(worst, best), max(worst, best))
    for value in ticks if roomy else ():
        height = (value - worst) / (best - worst)
        if 0.05 < height < 0.95:
            axes.plot(column, height, marker="_", markersize=5, markeredgewidth=0.8, color=_INK, zorder=4)
            axes.annotate(
                number_label(value, span),
                (column, height),
                (-5, 0),
                textcoords="offset points",
                ha="right",
                va="center",
                bbox=backing,
                **style,
            )
