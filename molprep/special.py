"""The constraints that are no linear rows, as the user wrote them.

Each says whether it ``holds`` for values of its columns, one solution in each column of ``x``, where every
value may be off by its ``margins``. That check shares nothing with the rows that stand for it in a MILP.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from molprep.arrays import BoolArray, FloatArray
from molprep.errors import InputError
from molprep.tolerances import INFINITE_BOUND


@dataclass(frozen=True, slots=True)
class Special(ABC):
    name: str
    columns: tuple[int, ...]
    kind: ClassVar[str]

    @property
    def binaries(self) -> tuple[int, ...]:
        """The columns that the constraint makes 0 or 1, whatever their declared type."""
        return ()

    @abstractmethod
    def holds(self, x: FloatArray, margins: FloatArray) -> BoolArray: ...


@dataclass(frozen=True, slots=True)
class Sos(Special):
    """A special ordered set: at most ``order`` columns are not 0, and they are neighbours."""

    kind = "special ordered set"
    order: int

    @staticmethod
    def of(name: str, order: int, members: ArrayLike, weights: ArrayLike) -> "Sos":
        columns, places = np.asarray(members, int).tolist(), np.asarray(weights, float).tolist()
        if len(set(columns)) < len(columns):
            raise InputError(f'a variable is in the set "{name}" twice')
        if order > 1 and len(set(places)) < len(places):
            raise InputError(f'two weights of the set "{name}" are equal, so its order is not defined')
        return Sos(name, tuple(column for _, column in sorted(zip(places, columns, strict=True))), order)

    def holds(self, x: FloatArray, margins: FloatArray) -> BoolArray:
        used, places = np.abs(x) > margins, np.arange(len(x))[:, None]
        first = np.where(used, places, len(x)).min(axis=0, initial=len(x))
        return np.asarray(np.where(used, places, 0).max(axis=0, initial=0) - first < self.order)


@dataclass(frozen=True, slots=True)
class Semi(Special):
    """The one column is 0, or between ``lower`` and ``upper``."""

    kind = "semi-continuous domain"
    lower: float
    upper: float

    def __post_init__(self) -> None:
        _open_far_sides(self)

    def holds(self, x: FloatArray, margins: FloatArray) -> BoolArray:
        is_on = (x >= self.lower - margins) & (x <= self.upper + margins)
        return np.asarray((is_on | (np.abs(x) <= margins))[0])


@dataclass(frozen=True, slots=True)
class Indicator(Special):
    """If the first column is ``value``, the others times ``coefficients`` add up to between the sides."""

    kind = "indicator constraint"
    value: int
    coefficients: tuple[float, ...]
    lower: float
    upper: float

    def __post_init__(self) -> None:
        _open_far_sides(self)

    @property
    def binaries(self) -> tuple[int, ...]:
        return self.columns[:1]

    def holds(self, x: FloatArray, margins: FloatArray) -> BoolArray:
        total, room = np.array(self.coefficients) @ x[1:], np.abs(self.coefficients) @ margins[1:]
        is_met = (total >= self.lower - room) & (total <= self.upper + room)
        return np.asarray(is_met | (x[0].round() != self.value))


@dataclass(frozen=True, slots=True)
class Outside(Special):
    """As an Indicator, but the sum is at most ``below`` or at least ``above``."""

    kind = "indicator constraint"
    value: int
    coefficients: tuple[float, ...]
    below: float
    above: float

    @property
    def binaries(self) -> tuple[int, ...]:
        return self.columns[:1]

    def ways(self) -> tuple[Indicator, Indicator]:
        """Return the two indicators, of which one must hold."""
        shared = self.name, self.columns, self.value, self.coefficients
        return Indicator(*shared, -math.inf, self.below), Indicator(*shared, self.above, math.inf)

    def holds(self, x: FloatArray, margins: FloatArray) -> BoolArray:
        under, over = self.ways()
        return under.holds(x, margins) | over.holds(x, margins)


@dataclass(frozen=True, slots=True)
class Extreme(Special):
    """The first column is the least or the largest of the others and of ``constant``."""

    kind = "general constraint"
    function: Literal["min", "max"]
    constant: float | None = None
    is_logical: bool = False
    """All columns are 0 or 1, so that the function is "and" or "or"."""

    @staticmethod
    def logical(name: str, columns: Sequence[int], function: str) -> "Extreme":
        is_and = function.lower() == "and"
        return Extreme(name, tuple(columns), "min" if is_and else "max", float(is_and), is_logical=True)

    @property
    def binaries(self) -> tuple[int, ...]:
        return self.columns if self.is_logical else ()

    def holds(self, x: FloatArray, margins: FloatArray) -> BoolArray:
        values = x[1:] if self.constant is None else np.r_[x[1:], np.full((1, x.shape[1]), self.constant)]
        return np.asarray(np.abs(x[0] - getattr(values, self.function)(axis=0)) <= 2 * margins.max(axis=0))


@dataclass(frozen=True, slots=True)
class Piecewise(Special):
    """The first column is a piecewise-linear function of the second, through the points ``xs`` and ``ys``.

    It goes on with the slopes ``before`` and ``after``, or ends where one is None. At a jump, where two
    points have the same x, it takes either value, and with ``joins_jumps`` also those between.
    """

    kind = "piecewise-linear function"
    xs: tuple[float, ...]
    ys: tuple[float, ...]
    before: float | None
    after: float | None
    joins_jumps: bool = False

    def __post_init__(self) -> None:
        if not self.xs or not all(map(math.isfinite, (*self.xs, *self.ys))):
            raise InputError(f'the piecewise-linear function "{self.name}" needs finite breakpoints')
        if list(self.xs) != sorted(self.xs):
            raise InputError(f'the breakpoints of "{self.name}" must be in the order of their first values')

    @staticmethod
    def through(
        name: str, y: int, x: int, points: Sequence[Sequence[float]], joins_jumps: bool = False
    ) -> "Piecewise":
        """Return the function whose first and last pieces go on for ever, as in Gurobi and Xpress."""
        if len(points) < 2:
            raise InputError(f'the piecewise-linear function "{name}" needs at least two breakpoints')
        xs, ys = zip(*points, strict=True)
        slopes = [
            None if xs[i] == xs[j] else (ys[j] - ys[i]) / (xs[j] - xs[i]) for i, j in ((0, 1), (-2, -1))
        ]
        return Piecewise(name, (y, x), xs, ys, slopes[0], slopes[1], joins_jumps)

    @staticmethod
    def absolute(name: str, y: int, x: int) -> "Piecewise":
        return Piecewise(name, (y, x), (0.0,), (0.0,), -1.0, 1.0)

    def holds(self, x: FloatArray, margins: FloatArray) -> BoolArray:
        (value, at), (room, play), xs, ys = x, margins, self.xs, self.ys
        lines = [(xs[0], ys[0], self.before, -np.inf, xs[0]), (xs[-1], ys[-1], self.after, xs[-1], np.inf)]
        met = np.zeros(len(at), bool)
        for i, (x0, y0) in enumerate(zip(xs, ys, strict=True)):
            x1, y1 = (xs[i + 1], ys[i + 1]) if i + 1 < len(xs) else (x0, y0)
            lines.append((x0, y0, (y1 - y0) / (x1 - x0) if x1 > x0 else 0.0, x0, x1))
            if x1 == x0 and self.joins_jumps:
                met |= (np.abs(at - x0) <= play) & (np.abs(2 * value - y0 - y1) <= abs(y1 - y0) + 2 * room)
        for x0, y0, slope, first, last in lines:
            if slope is not None:
                is_on_line = np.abs(value - y0 - slope * (at - x0)) <= room + abs(slope) * play
                met |= is_on_line & (at >= first - play) & (at <= last + play)
        return met


def _open_far_sides(constraint: Semi | Indicator) -> None:
    for key in ("lower", "upper"):
        side = float(getattr(constraint, key))
        object.__setattr__(constraint, key, side if abs(side) < INFINITE_BOUND else side * math.inf)


def apply_domains(
    special: Sequence[Special], lower: FloatArray, upper: FloatArray, integer: BoolArray
) -> None:
    """Let the bounds of a semi-continuous variable take in 0, and make the constraints' binaries such."""
    semis = [each.columns[0] for each in special if isinstance(each, Semi)]
    lower[semis], upper[semis] = np.minimum(lower[semis], 0.0), np.maximum(upper[semis], 0.0)
    binaries = [column for each in special for column in each.binaries]
    lower[binaries], upper[binaries] = np.maximum(lower[binaries], 0.0), np.minimum(upper[binaries], 1.0)
    integer[binaries] = True
