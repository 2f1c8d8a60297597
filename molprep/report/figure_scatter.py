"""Figures of two and three objectives: the points over the exact faces."""

import math
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection  # type: ignore[import-untyped]

from molprep.arrays import FloatArray
from molprep.records import Representation
from molprep.report.figure_labels import PlainNumbers, axis_label, number_label
from molprep.report.scene import (
    COLOURS,
    EDGE_COLOUR,
    FACE_COLOUR,
    axis_ranges,
    extents,
    outlines,
    style_labels,
    styles,
)

_MARKERS = {"lattice": "o", "fill": "^"}
_MOST_VECTOR_SHAPES = 5000
_FRONT_LABEL = "exact nondominated set"


def draw_curve(figure: Figure, result: Representation) -> list[Artist]:
    """Draw two objectives against each other, and return the entries of the legend."""
    figure.set_size_inches(5.2, 3.9)
    axes = figure.add_subplot()
    faces = outlines(result)
    _draw_plane(axes, result, faces, [0, 1], area=min(30.0, 2200 / max(1, len(result.points))), width=46)
    handles = _legend(result, faces)
    if not faces and len(result.points) > 1:
        ordered = result.points[np.argsort(result.points[:, 0])]
        style: dict[str, Any] = {"color": EDGE_COLOUR, "linewidth": 0.8, "linestyle": (0, (3, 2))}
        handles += axes.plot(*ordered.T, zorder=2, label="line between points", **style)
    return handles


def draw_surface(figure: Figure, result: Representation) -> list[Artist]:
    """Draw three objectives in space beside each pair of them, and return the entries of the legend."""
    figure.set_size_inches(7.2, 5.4)
    grid = figure.add_gridspec(3, 2, width_ratios=[2.7, 1], hspace=0.05)
    faces = outlines(result)
    area = min(24.0, 5000 / max(1, len(result.points)))
    _draw_space(figure.add_subplot(grid[:, 0], projection="3d"), result, faces, area)
    planes = [figure.add_subplot(grid[row, 1]) for row in range(3)]
    for axes, pair in zip(planes, ([0, 1], [0, 2], [1, 2]), strict=True):
        _draw_plane(axes, result, faces, pair, area=0.4 * area, width=22)
    figure.align_ylabels(planes)
    return _legend(result, faces)


def _draw_plane(
    axes: Axes, result: Representation, faces: list[FloatArray], pair: list[int], area: float, width: int
) -> None:
    polygons = [corners[:, pair] for corners in faces if len(corners) > 2]
    segments = [corners[:, pair] for corners in faces if len(corners) == 2]
    axes.add_collection(PolyCollection(polygons, **_face_style(len(polygons), 0.3)))
    axes.add_collection(LineCollection(segments, colors=EDGE_COLOUR, linewidths=1.3, capstyle="round"))
    _draw_points(axes, result, pair, area)
    _label(axes, result, pair, width)
    axes.grid(True)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def _draw_space(axes: Any, result: Representation, faces: list[FloatArray], area: float) -> None:
    # Seen in parallel along a direction in which all objectives get better, or all get worse, no
    # part of a nondominated set hides another. So the points can always be drawn on top.
    x, y, z = (objective.sign for objective in result.objectives)
    axes.set_proj_type("ortho")
    axes.view_init(elev=27, azim=math.degrees(math.atan2(y * z, x * z)) - 5)
    axes.computed_zorder = False
    # The upright axis goes on the left, away from the labels of the projections.
    axes.zaxis.set_ticks_position("lower" if x * z > 0 else "upper")
    if polygons := [corners for corners in faces if len(corners) > 2]:
        # Matplotlib leaves a side out when polygons differ in length, so the sides are drawn apart.
        style = _face_style(len(polygons), 0.45)
        sides = np.concatenate([np.stack([ring, np.roll(ring, 1, axis=0)], axis=1) for ring in polygons])
        axes.add_collection(Poly3DCollection(polygons, **style | {"linewidths": 0}), autolim=False)
        axes.add_collection(
            Line3DCollection(sides, **style | {"facecolors": "none"}, zorder=2), autolim=False
        )
    if segments := [corners for corners in faces if len(corners) == 2]:
        axes.add_collection(Line3DCollection(segments, colors=EDGE_COLOUR, linewidths=1.3), autolim=False)
    _draw_points(axes, result, [0, 1, 2], area, depthshade=False)
    _label(axes, result, [0, 1, 2], 36)
    axes.set_box_aspect((1, 1, 0.95), zoom=0.96)
    for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
        axis.set_pane_color("#fafbfc")
        axis.set_rotate_label(True)
        longest = max(map(len, axis.get_major_formatter().format_ticks(axis.get_majorticklocs())), default=0)
        # In space a tick label is centred on its anchor, so a long one needs more room.
        axis.set_tick_params(pad=(1.5 if axis is axes.zaxis else 0.9) * longest - 3)
        axis.labelpad = 1.9 * longest - 5 + 5 * axis.get_label_text().count("\n")
    # The layout makes no room for that axis's own label, but it does for the figure's.
    axes.figure.supylabel(axes.get_zlabel(), y=0.58, fontsize=8.5, multialignment="center")
    axes.set_zlabel("")


def _draw_points(axes: Any, result: Representation, columns: list[int], area: float, **options: Any) -> None:
    origins = np.array(styles(result), dtype=str)
    for origin, marker in _MARKERS.items():
        points = result.points[origins == origin][:, columns]
        if len(points):
            axes.scatter(
                *points.T,
                s=max(area, 0.8) * (1.15 if marker == "^" else 1),
                marker=marker,
                color=COLOURS[origin],
                edgecolors="white",
                linewidths=0.35 if area > 6 else 0,
                zorder=3,
                label=origin,
                rasterized=len(result.points) > _MOST_VECTOR_SHAPES,
                **options,
            )


def _label(axes: Any, result: Representation, columns: list[int], width: int) -> None:
    low, high = extents(result)
    ranges = axis_ranges(result)
    for letter, column in zip("xyz", columns, strict=False):
        axis = getattr(axes, f"{letter}axis")
        axes.set(**{f"{letter}lim": tuple(ranges[column])})
        axis.set_label_text(axis_label(result.objectives[column], width))
        axis.label.set_fontsize(8.5 if width > 30 else 7.5)
        axis.set_major_formatter(PlainNumbers())
        if high[column] > low[column]:
            digits = max(len(number_label(end, 100 * (high[column] - low[column]))) for end in ranges[column])
            room = (width + 4) // (digits + 2) if letter == "x" or len(columns) == 3 else width // 5
            locator = MaxNLocator(min(7, max(3, room)), steps=[1, 2, 2.5, 5, 10])
            axis.set_major_locator(locator)
            if len(columns) == 3:
                # Ticks in the margins would collide where two axes meet.
                ticks, slack = axis.get_majorticklocs(), 0.01 * (high[column] - low[column])
                axis.set_ticks(ticks[(ticks >= low[column] - slack) & (ticks <= high[column] + slack)])
        else:
            axis.set_ticks([low[column]] if len(result.points) else [])


def _face_style(count: int, linewidth: float) -> dict[str, Any]:
    return {
        "facecolors": FACE_COLOUR,
        "edgecolors": EDGE_COLOUR,
        # Thousands of full-weight edges would darken the surface until it hid the points.
        "linewidths": linewidth * min(1.0, max(0.25, 12 / math.sqrt(max(1, count)))),
        "joinstyle": "round",
        "rasterized": count > _MOST_VECTOR_SHAPES,
    }


def _legend(result: Representation, faces: list[FloatArray]) -> list[Artist]:
    handles: list[Artist] = [
        Line2D([], [], linestyle="", marker=_MARKERS[style], ms=4.5, color=COLOURS[style], label=label)
        for style, label in style_labels(result).items()
    ]
    most_corners = max(map(len, faces), default=0)
    if most_corners > 2:
        handles.append(Patch(facecolor=FACE_COLOUR, edgecolor=EDGE_COLOUR, lw=0.5, label=_FRONT_LABEL))
    elif most_corners == 2:
        handles.append(Line2D([], [], color=EDGE_COLOUR, linewidth=1.3, label=_FRONT_LABEL))
    return handles
