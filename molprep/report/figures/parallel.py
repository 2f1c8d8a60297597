"""Parallel coordinates, for four or more objectives. The best value is at the top of every axis."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from molprep.arrays import FloatArray
from molprep.records import Front, Representation
from molprep.report.drawing.axes import Axis
from molprep.report.drawing.scene import COLOURS, EXACT, FACE_COLOUR, INK, OVERLAY_COLOURS, Scene
from molprep.report.figures.labels import axis_label, colour_scale, draw_colour_bar, stacked_label

_DASHES: dict[str, Any] = {
    "lattice": "solid",
    "fill": (0, (4, 1.5)),
    "unproven": (0, (1, 1.5)),
    "dominated": (0, (4, 1.5)),
    "unattainable": (0, (1, 1.5)),
}
_MOST_ROOMY_AXES = 8
_MOST_VECTOR_SEGMENTS = 20_000


def draw_parallel(figure: Figure, result: Representation, scene: Scene) -> list[Artist]:
    """Draw each point as a line across the objectives, and return the entries of the legend."""
    p, scales = scene.p, scene.axes[: scene.p]
    roomy = p <= _MOST_ROOMY_AXES
    figure.set_size_inches(min(max(7.2, 0.42 * p + 0.8), 60), 4.2 if roomy else 5.0)
    axes = figure.add_subplot()
    # Each axis ends on round values, so that no label stands for a number that it is not.
    ticks = [axis.ticks(6, enclosing=True)[:: -int(axis.sign)] for axis in scales]
    ends = np.array([(values[0], values[-1]) for values in ticks]).T
    handles = _draw_points(figure, axes, scene, ends)
    if result.front is not None and any(face.dimension for face in result.front.faces):
        _draw_faces(axes, result.front, _heights(result.front.vertices, ends))
        handles.append(Patch(facecolor=FACE_COLOUR, label=EXACT))
    axes.vlines(range(p), 0, 1, color=INK, linewidth=0.8, zorder=4)
    for column in range(p if len(result.points) else 0):
        _draw_scale(axes, column, scales[column], ticks[column], roomy)
    if roomy:
        axes.set_xticks(range(p), [stacked_label(axis, 84 // p) for axis in scales])
    else:
        axes.set_xticks(
            range(p), [axis_label(axis, 28) for axis in scales], rotation=90, multialignment="right"
        )
    axes.tick_params(axis="x", length=0, labelsize=8.5 if roomy else 7.5)
    axes.set(xlim=(-0.35, p - 0.65), ylim=(-0.08, 1.08), yticks=[])
    axes.set_ylabel("worse  ⟵        ⟶  better", color="#555d66")
    axes.spines[:].set_visible(False)
    return handles


def _heights(values: FloatArray, ends: FloatArray) -> FloatArray:
    worst, best = ends
    varies = best != worst
    return np.where(varies, (values - worst) / np.where(varies, best - worst, 1.0), 0.5)


def _draw_points(figure: Figure, axes: Axes, scene: Scene, ends: FloatArray) -> list[Artist]:
    """Colour tells results apart if there are several and the reader names nothing else."""
    heights = _heights(scene.values[:, : scene.p], ends)
    shaded = len(heights) > 1 and (scene.colour is not None or not scene.overlays)
    colours, column = np.full(len(heights), COLOURS["lattice"]), scene.colour or 0
    if shaded:
        colours = colour_scale(scene.axes[column]).to_rgba(scene.values[:, column])
        draw_colour_bar(figure, axes, scene.axes[column], upright=True)
    _draw_lines(axes, heights, colours, scene.styles)
    ink = INK if shaded else COLOURS["lattice"]
    handles: list[Artist] = [
        Line2D([], [], color=ink, linestyle=_DASHES[style], linewidth=1.2, label=label)
        for style, label in scene.labels.items()
    ]
    for number, (label, points) in enumerate(scene.overlays.items()):
        colour = OVERLAY_COLOURS[number % len(OVERLAY_COLOURS)]
        _draw_lines(axes, _heights(points, ends), np.full(len(points), colour), ("fill",) * len(points))
        handles.append(Line2D([], [], color=colour, linestyle=_DASHES["fill"], linewidth=1.2, label=label))
    if scene.mark is not None:
        halo = [withStroke(linewidth=4.5, foreground="white")]
        look: dict[str, Any] = {"color": INK, "linewidth": 2.2, "marker": "o", "markersize": 4, "zorder": 4.5}
        handles += axes.plot(
            heights[scene.mark], path_effects=halo, label=f"chosen: point {scene.mark + 1}", **look
        )
    return handles


def _draw_lines(axes: Axes, heights: FloatArray, colours: Any, styles: tuple[str, ...]) -> None:
    count, p = heights.shape
    if not count:
        return
    lines = np.stack([np.broadcast_to(np.arange(p), heights.shape), heights], axis=2)
    # Drawn in their own order, the last colours would bury the first.
    order = np.random.default_rng(0).permutation(count).tolist()
    collection = LineCollection(
        list(lines[order]),
        colors=colours[order].tolist(),
        linestyles=[_DASHES[styles[row]] for row in order],
        linewidths=float(np.clip(7 / np.sqrt(count), 0.3, 1.4)),
        alpha=float(np.clip(6.5 / np.sqrt(count), 0.05, 1.0)),
        zorder=3,
        rasterized=count * p > _MOST_VECTOR_SEGMENTS,
    )
    axes.add_collection(collection)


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


def _draw_scale(axes: Axes, column: int, axis: Axis, ticks: FloatArray, roomy: bool) -> None:
    style: dict[str, Any] = {"fontsize": 7 if roomy else 6.5, "color": INK, "zorder": 5}
    backing = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}
    labels = axis.numbers(ticks)
    if len(ticks) == 1:
        axes.text(column, 0.53, labels[0], ha="center", bbox=backing | {"alpha": 1}, **style)
        return
    axes.text(column, 1.02, labels[-1], ha="center", va="bottom", **style)
    axes.text(column, -0.025, labels[0], ha="center", va="top", **style)
    style |= {"textcoords": "offset points", "ha": "right", "va": "center", "bbox": backing}
    for height, label in list(zip(np.linspace(0, 1, len(ticks)), labels, strict=True))[1:-1] if roomy else ():
        axes.plot(column, height, marker="_", markersize=5, markeredgewidth=0.8, color=INK, zorder=4)
        axes.annotate(label, (column, height), (-5, 0), **style)
