"""The axis of one quantity: its range, its round ticks, and the one style of its numbers."""

import math
from dataclasses import dataclass

import numpy as np

from molprep.arrays import FloatArray
from molprep.printable import printable

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_STEPS = (1, 2, 2.5, 5, 10)


@dataclass(frozen=True, slots=True)
class Axis:
    """``sign`` is 1 if less is better, -1 if more is, and 0 for a tracked quantity."""

    name: str
    unit: str | None
    sign: float
    low: float
    high: float

    @property
    def power(self) -> int:
        """The power of ten that stands with the unit, where that makes the numbers shorter."""
        size = max(abs(self.low), abs(self.high))
        if size == 0 or 1e-2 <= size < 1e5 or 0 < self.high - self.low < 1e-5 * size:
            return 0
        return 3 * math.floor(math.log10(size) / 3)

    @property
    def bracket(self) -> str:
        """The factor and the unit of the numbers on the axis, in brackets, or nothing."""
        words = [f"10{str(self.power).translate(_SUPERSCRIPTS)}"] * bool(self.power)
        words += [self.unit] if self.unit and self.unit != self.name else []
        return f"({printable(' '.join(words))})" if words else ""

    @property
    def title(self) -> str:
        return f"{printable(self.name)} {self.bracket}".rstrip()

    @property
    def direction(self) -> str:
        return "minimised" if self.sign > 0 else "maximised" if self.sign < 0 else "tracked"

    @property
    def padded(self) -> tuple[float, float]:
        """The two ends with a margin, and some width for a constant."""
        margin = 0.05 * (self.high - self.low) or 0.1 * abs(self.low) or 1.0
        return self.low - margin, self.high + margin

    def ticks(self, most: int, enclosing: bool = False) -> FloatArray:
        """Return round values within the range, or reaching just beyond it, about ``most`` steps across."""
        span = self.high - self.low
        if span == 0:
            return np.array([self.low])
        decade = 10.0 ** math.floor(math.log10(span / most))
        fitting = next(decade * f for f in _STEPS if span <= decade * f * most * (1 + 1e-9))
        for step in (fitting, decade):
            slack = 1e-6 if enclosing else 0.01 * span / step
            first, last = math.ceil(self.low / step - slack), math.floor(self.high / step + slack)
            if enclosing:
                first, last = math.floor(self.low / step + slack), math.ceil(self.high / step - slack)
            if last > first:
                break
        return (float(first) + np.arange(last - first + 1)) * step

    def numbers(self, ticks: FloatArray) -> list[str]:
        """Return the labels of evenly spaced ticks, all with the same decimals."""
        shown = np.asarray(ticks, np.float64) / 10.0**self.power
        step = float(abs(shown[1] - shown[0] if len(shown) > 1 else shown.sum())) or 1.0
        needed = (d for d in range(20) if np.abs(shown - shown.round(d)).max(initial=0.0) <= 1e-3 * step)
        decimals = next(needed, 20)
        return [f"{value:z,.{decimals}f}".replace("-", "\N{MINUS SIGN}") for value in shown.tolist()]
