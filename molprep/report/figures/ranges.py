"""The figure of alternatives: each quantity's range with the plans on it, or each plan's decisions."""

import math

import numpy as np
from matplotlib.artist import Artist
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from molprep.records import Representation
from molprep.report.drawing.decisions import differing_decisions
from molprep.report.drawing.scene import COLOURS, FACE_COLOUR, INK, Scene
from molprep.report.figures.labels import shortened
from molprep.report.wording import rounded, with_unit

_MOST_DECISIONS = 60
"""More rows could not be labelled. Those in which the plans differ most are drawn."""
_BAR = "#cfe3f1"


def draw_alternatives(figure: Figure, result: Representation, scene: Scene) -> list[Artist]:
    if result.metrics.ranges is None and result.stored_solutions is not None and len(result.points) > 1:
        return _draw_decisions(figure, result)
    return _draw_ranges(figure, result, scene)


def _draw_ranges(figure: Figure, result: Representation, scene: Scene) -> list[Artist]:
    """Each range has the full width, as the quantities may differ in unit and in size."""
    ranges, is_exact = result.metrics.ranges, result.metrics.ranges_kind != "estimate"
    columns = [
        j for j, axis in enumerate(scene.axes) if j >= scene.p and (ranges is None or axis.name in ranges)
    ]
    columns += range(scene.p)
    figure.set_size_inches(6.4, 1.3 + 0.42 * len(columns))
    axes, styles = figure.add_subplot(), np.array(scene.styles)
    for place, column in enumerate(columns):
        axis, values = scene.axes[column], scene.values[:, column]
        ends = (ranges or {}).get(axis.name) if column >= scene.p else None
        least, most = ends or (axis.low, axis.high)
        low, high = (
            end if math.isfinite(end) else own for end, own in ((least, axis.low), (most, axis.high))
        )
        shares = (values - low) / (high - low) if high > low else np.full(len(values), 0.5)
        if least < most:
            axes.barh(place, 1, height=0.46, color=_BAR if ends else FACE_COLOUR, linewidth=0)
            for x, end, side in ((-0.03, least, "right"), (1.03, most, "left")):
                words = rounded(end, high - low or None) if math.isfinite(end) else "unbounded"
                axes.text(x, place, words, ha=side, va="center")
        else:
            words = f"always {rounded(least)}" if ends and is_exact else f"{rounded(least)} in these plans"
            axes.text(0.53, place, words, va="center")
        for style in set(scene.styles):
            shown = shares[styles == style]
            axes.vlines(shown, place - 0.23, place + 0.23, color=COLOURS[style], linewidth=1.1)
        for row, marker in ((0, "D"), (scene.mark, "*")):
            if row is not None and len(values):
                axes.plot(
                    shares[row], place, marker, color=INK, ms=6 if marker == "D" else 11, mec="white", mew=0.6
                )
        if (
            len(values)
            and least < most
            and not np.isclose(values[0], [least, most], 1e-4, 1e-9 * (high - low)).any()
        ):
            axes.text(
                shares[0],
                place - 0.27,
                rounded(values[0], min(high - low, abs(values[0])) or None),
                ha="center",
                va="bottom",
                fontsize=7,
            )
    axes.set_yticks(range(len(columns)), [shortened(with_unit(scene.axes[j]), 28) for j in columns])
    axes.set(xlim=(-0.2, 1.2), ylim=(len(columns) - 0.5, -0.7), xticks=[])
    axes.tick_params(left=False, labelsize=8.5)
    axes.spines[:].set_visible(False)
    meaning = "possible within the limits" if is_exact else "found so far: more may be possible"
    handles: list[Artist] = [] if ranges is None else [Patch(color=_BAR, label=meaning)]
    handles.append(Patch(color=FACE_COLOUR, label="range of these plans"))
    handles += [_key("|", COLOURS[style], label) for style, label in scene.labels.items()]
    handles.append(_key("D", INK, f"best in {shortened(result.objectives[0].name, 28)}"))
    return handles + ([] if scene.mark is None else [_key("*", INK, f"chosen: plan {scene.mark + 1}")])


def _draw_decisions(figure: Figure, result: Representation) -> list[Artist]:
    """Draw a column for each plan, and a row for each of the variables in which they were to differ."""
    differing, values = differing_decisions(result)
    rows = np.sort(np.argsort(-values.std(axis=1), kind="stable")[:_MOST_DECISIONS])
    shown, count, first = values[rows], len(result.points), result.objectives[0]
    figure.set_size_inches(min(2.6 + 0.5 * count, 10), 1.9 + 0.17 * len(rows))
    axes, is_binary = figure.add_subplot(), np.isin(shown, (0, 1)).all()
    shades = ListedColormap([FACE_COLOUR, COLOURS["lattice"] if is_binary else _BAR])
    axes.pcolormesh(shown != 0, cmap=shades, vmin=0, vmax=1, edgecolors="white", linewidth=0.8)
    for i, j in np.argwhere(shown != 0) if not is_binary else ():
        axes.text(j + 0.5, i + 0.5, f"{shown[i, j]:g}", ha="center", va="center", fontsize=7)
    span = float(np.ptp(result.points[:, 0])) or None
    labels = [f"{row + 1}: {rounded(value, span)}" for row, value in enumerate(result.points[:, 0])]
    axes.set_xticks(np.arange(count) + 0.5, labels, rotation=45, ha="right", rotation_mode="anchor")
    names = [shortened(differing[row], 34) for row in rows]
    axes.set_yticks(np.arange(len(rows)) + 0.5, names)
    axes.set(xlabel=f"plan, with its {with_unit(first)}", ylim=(len(rows), 0))
    if len(rows) < len(differing):
        axes.set_title(f"{len(rows)} of the {len(differing):,} variables that differ", fontsize=8.5)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    return [Patch(color=shades(1), label="1" if is_binary else "not 0"), Patch(color=shades(0), label="0")]


def _key(marker: str, colour: str, label: str) -> Line2D:
    return Line2D(
        [], [], linestyle="", marker=marker, color=colour, ms=5 if marker == "D" else 8, label=label
    )
