"""Figures of two and three objectives: the points over the faces, exact or approximate."""

import math
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection  # type: ignore[import-untyped]

from molprep.arrays import FloatArray
from molprep.records import Representation
from molprep.report.drawing.scene import COLOURS, EDGE_COLOUR, FACE_COLOUR, INK, OVERLAY_COLOURS, Scene
from molprep.report.figures.labels import AxisNumbers, axis_label, colour_scale, draw_colour_bar

_MARKERS = {"lattice": "o", "fill": "^", "unproven": "v", "dominated": "v", "unattainable": "X"}
_OVERLAY_MARKERS = ("s", "D", "P", "h")
_MOST_VECTOR_SHAPES = 5000
_SHADOW = "#a9b4c2"


class _Layer(NamedTuple):
    """Points with one entry in the legend. ``shades`` are their own colours, if they have any."""

    label: str
    points: FloatArray
    marker: str
    colour: str
    shades: Any = None


def draw_curve(figure: Figure, result: Representation, scene: Scene) -> list[Artist]:
    """Draw two objectives against each other, and return the entries of the legend."""
    figure.set_size_inches(5.2, 4.1)
    axes = figure.add_subplot()
    _draw_plane(axes, scene, [0, 1], area=min(30.0, 2200 / max(1, len(result.points))), width=46)
    handles = _legend(scene)
    if not scene.faces and len(result.points) > 1 and not (result.discrete or result.verdicts):
        ordered = result.points[np.argsort(result.points[:, 0])]
        style: dict[str, Any] = {"color": EDGE_COLOUR, "linewidth": 0.8, "linestyle": (0, (3, 2))}
        handles += axes.plot(*ordered.T, zorder=2, label="line between points", **style)
    if scene.colour is not None:
        draw_colour_bar(figure, axes, scene.axes[scene.colour])
    return handles


def draw_surface(figure: Figure, result: Representation, scene: Scene) -> list[Artist]:
    """Draw three objectives in space beside each pair of them, and return the entries of the legend."""
    figure.set_size_inches(7.2, 5.6)
    grid = figure.add_gridspec(3, 2, width_ratios=[2.7, 1], hspace=0.05)
    area = min(24.0, 5000 / max(1, len(result.points)))
    _draw_space(figure.add_subplot(grid[:, 0], projection="3d"), scene, area)
    planes = [figure.add_subplot(grid[row, 1]) for row in range(3)]
    for axes, pair in zip(planes, ([0, 1], [0, 2], [1, 2]), strict=True):
        _draw_plane(axes, scene, pair, area=0.4 * area, width=22)
    figure.align_ylabels(planes)
    if scene.colour is not None:
        draw_colour_bar(figure, planes, scene.axes[scene.colour])
    return _legend(scene)


def _draw_plane(axes: Axes, scene: Scene, pair: list[int], area: float, width: int) -> None:
    polygons = [corners[:, pair] for corners in scene.faces if len(corners) > 2]
    segments = [corners[:, pair] for corners in scene.faces if len(corners) == 2]
    axes.add_collection(PolyCollection(polygons, **_face_style(len(polygons), 0.3)))
    axes.add_collection(LineCollection(segments, colors=EDGE_COLOUR, linewidths=1.3, capstyle="round"))
    _draw_points(axes, scene, pair, area)
    _label(axes, scene, pair, width)
    axes.grid(True)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def _draw_space(axes: Any, scene: Scene, area: float) -> None:
    # Seen in parallel along a direction in which all objectives get better, or all get worse, no
    # part of a nondominated set hides another. So the points can always be drawn on top.
    x, y, z = (axis.sign for axis in scene.axes[:3])
    axes.set_proj_type("ortho")
    axes.view_init(elev=27, azim=math.degrees(math.atan2(y * z, x * z)) - 5)
    axes.computed_zorder = False
    # The upright axis goes on the left, away from the labels of the projections.
    axes.zaxis.set_ticks_position("lower" if x * z > 0 else "upper")
    if polygons := [corners for corners in scene.faces if len(corners) > 2]:
        # Matplotlib leaves a side out when polygons differ in length, so the sides are drawn apart.
        style = _face_style(len(polygons), 0.45)
        sides = np.concatenate([np.stack([ring, np.roll(ring, 1, axis=0)], axis=1) for ring in polygons])
        lit = style | {"linewidths": 0, "facecolors": _lit(scene, polygons)}
        axes.add_collection(Poly3DCollection(polygons, **lit), autolim=False)
        axes.add_collection(
            Line3DCollection(sides, **style | {"facecolors": "none"}, zorder=2), autolim=False
        )
    if segments := [corners for corners in scene.faces if len(corners) == 2]:
        axes.add_collection(Line3DCollection(segments, colors=EDGE_COLOUR, linewidths=1.3), autolim=False)
    _draw_points(axes, scene, [0, 1, 2], area, depthshade=False)
    _label(axes, scene, [0, 1, 2], 36)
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


def _lit(scene: Scene, polygons: list[FloatArray]) -> FloatArray:
    """Return each face's colour under a light from above and to one side, with the axes of one length."""
    corners = np.array([ring[:3] for ring in polygons]) / [np.ptp(axis.padded) for axis in scene.axes[:3]]
    normals = np.abs(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
    light = normals @ [0.45, 0.1, 0.89] / np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
    return np.asarray(np.outer(light, to_rgb(FACE_COLOUR)) + np.outer(1 - light, to_rgb(_SHADOW))).clip(0, 1)


def _layers(scene: Scene) -> list[_Layer]:
    styles, points, layers = np.array(scene.styles, dtype=str), scene.values[:, : scene.p], []
    for style, label in scene.labels.items():
        layer = _Layer(label, points[styles == style], _MARKERS[style], COLOURS[style])
        if scene.colour is not None:
            shades = colour_scale(scene.axes[scene.colour]).to_rgba(
                scene.values[styles == style, scene.colour]
            )
            layer = layer._replace(colour=INK, shades=shades)
        layers.append(layer)
    looks = zip(scene.overlays.items(), cycle(_OVERLAY_MARKERS), cycle(OVERLAY_COLOURS))
    layers += [_Layer(label, others, marker, colour) for (label, others), marker, colour in looks]
    if scene.mark is not None:
        layers.append(_Layer(f"chosen: point {scene.mark + 1}", points[[scene.mark]], "*", INK))
    return layers


def _draw_points(axes: Any, scene: Scene, columns: list[int], area: float, **options: Any) -> None:
    for layer in _layers(scene):
        size = {"o": 1.0, "^": 1.15, "v": 1.15, "X": 1.5}.get(layer.marker, 0.7) * max(area, 0.8)
        axes.scatter(
            *layer.points[:, columns].T,
            s=max(70.0, 7 * area) if layer.marker == "*" else size,
            marker=layer.marker,
            color=layer.colour if layer.shades is None else layer.shades,
            edgecolors="white",
            linewidths=0.35 if area > 6 else 0,
            zorder=3,
            label=layer.label,
            rasterized=len(layer.points) > _MOST_VECTOR_SHAPES,
            **options,
        )


def _label(axes: Any, scene: Scene, columns: list[int], width: int) -> None:
    for letter, column in zip("xyz", columns, strict=False):
        drawn, axis = getattr(axes, f"{letter}axis"), scene.axes[column]
        digits = max(map(len, axis.numbers(axis.ticks(5))))
        room = (width + 4) // (digits + 2) if letter == "x" or len(columns) == 3 else width // 5
        drawn.set_ticks(axis.ticks(min(7, max(2, room))) if len(scene.values) else [])
        drawn.set_major_formatter(AxisNumbers(axis))
        drawn.set_label_text(axis_label(axis, width))
        drawn.label.set_fontsize(8.5 if width > 30 else 7.5)
        axes.set(**{f"{letter}lim": axis.padded})


def _face_style(count: int, linewidth: float) -> dict[str, Any]:
    return {
        "facecolors": FACE_COLOUR,
        "edgecolors": EDGE_COLOUR,
        # Thousands of full-weight edges would darken the surface until it hid the points.
        "linewidths": linewidth * min(1.0, max(0.25, 12 / math.sqrt(max(1, count)))),
        "joinstyle": "round",
        "rasterized": count > _MOST_VECTOR_SHAPES,
    }


def _legend(scene: Scene) -> list[Artist]:
    handles: list[Artist] = [
        Line2D(
            [], [], linestyle="", marker=marker, ms=7.5 if marker == "*" else 4.5, color=colour, label=label
        )
        for label, _, marker, colour, _ in _layers(scene)
    ]
    most_corners = max(map(len, scene.faces), default=0)
    if most_corners > 2:
        handles.append(Patch(facecolor=FACE_COLOUR, edgecolor=EDGE_COLOUR, lw=0.5, label=scene.surface))
    if 2 in map(len, scene.faces) and (most_corners == 2 or scene.curve != scene.surface):
        handles.append(Line2D([], [], color=EDGE_COLOUR, linewidth=1.3, label=scene.curve))
    return handles
