"""The text on a figure's axes, and its scale of colours."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter

from molprep.printable import printable
from molprep.report.drawing.axes import Axis
from molprep.report.drawing.scene import RAMP


class AxisNumbers(Formatter):
    """Tick labels in the style of one Axis, wherever the reader zooms to."""

    def __init__(self, axis: Axis) -> None:
        self._axis = axis

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        return self._axis.numbers(np.asarray(values))


def axis_label(axis: Axis, width: int) -> str:
    """Return name, unit and direction: on one line if that fits in ``width`` characters."""
    line = f"{axis.title}, {axis.direction}"
    return line if len(line) <= width else stacked_label(axis, width)


def stacked_label(axis: Axis, width: int) -> str:
    """Return name and unit above the direction. Only a name of more than three lines is cut short."""
    lines = [axis.title]
    if len(axis.title) > width:
        lines = _wrapped(axis.name, width, 3) + _wrapped(axis.bracket, width, 2)
    return "\n".join([*lines, axis.direction])


def colour_scale(axis: Axis) -> ScalarMappable:
    ends = (axis.low, axis.high) if axis.low < axis.high else axis.padded
    return ScalarMappable(Normalize(*ends), LinearSegmentedColormap.from_list("ramp", RAMP))


def draw_colour_bar(figure: Figure, beside: Any, axis: Axis, upright: bool = False) -> None:
    """With ``upright``, the best value is at the top, as on parallel axes."""
    bar = figure.colorbar(
        colour_scale(axis),
        ax=beside,
        ticks=axis.ticks(5),
        format=AxisNumbers(axis),
        aspect=32,
        shrink=0.8,
        pad=0.02,
    )
    bar.set_label("\n".join(_wrapped(axis.title, 50, 2)))
    bar.ax.spines[:].set_visible(False)
    if upright and axis.sign > 0:
        bar.ax.invert_yaxis()


def shortened(text: str, width: int) -> str:
    """Return a name on up to two lines."""
    return "\n".join(_wrapped(text, width, 2))


def _wrapped(text: str, width: int, most: int) -> list[str]:
    lines = textwrap.wrap(printable(text[:1000]), width)
    return lines if len(lines) <= most else [*lines[: most - 1], lines[most - 1][: width - 1] + "…"]
