"""The space of an integer model's points, in which an objective that moves in steps counts those steps."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from molprep.arrays import BoolArray, FloatArray, SparseMatrix
from molprep.engine.model import Model
from molprep.engine.reduction.program import owners

_MOST_STEPS = 1e8
"""Where one coefficient is more steps than this, no solver tells one step from the next."""
_EXACT = 1e-14
_ON_GRID = 1e-8


@dataclass(frozen=True, slots=True, eq=False)
class Grid:
    """A solution's point is ``G @ x``, to be minimised, and whole in the ``stepped`` objectives."""

    G: SparseMatrix
    stepped: BoolArray
    steps: FloatArray
    """What 1 of each coordinate adds to the model's ``C x``."""
    units: FloatArray
    constants: FloatArray

    def to_user(self, points: FloatArray) -> FloatArray:
        return points * self.units + self.constants

    def from_user(self, values: FloatArray) -> FloatArray:
        """Return points, on the grid where only the rounding of the user's values puts them off it."""
        points = (values - self.constants) / self.units
        with np.errstate(invalid="ignore"):
            noise = _ON_GRID + _EXACT * (np.abs(values) + np.abs(self.constants)) / np.abs(self.units)
            return np.where(self.stepped & (np.abs(points - points.round()) <= noise), points.round(), points)

    def floor(self, points: FloatArray) -> FloatArray:
        """Return the largest values that a point could have, up to the given ones."""
        return np.where(
            self.stepped, np.floor(points + _ON_GRID + _EXACT * np.abs(points.clip(-1e13, 1e13))), points
        )


def grid_of(model: Model) -> Grid:
    """Return the grid, which depends on the model's program and not on its unit space."""
    if "grid" not in model.derived:
        C, whole = model.program.C, model.program.integer
        rows = [C[k : k + 1] for k in range(model.p)]
        found = np.array([common_step(row.data) if whole[row.indices].all() else 0.0 for row in rows])
        stepped, steps = found > 0, np.where(found > 0, found, 1.0)
        G = C.copy()
        G.data[:] = np.where(stepped[owners(C)], np.round(C.data / steps[owners(C)]), C.data)
        model.derived["grid"] = Grid(G, stepped, steps, steps * model.factors, model.constants)
    grid: Grid = model.derived["grid"]
    return grid


def common_step(coefficients: FloatArray) -> float:
    """Return the largest number of which all are whole multiples, or 0 if there is none of use."""
    sizes = np.unique(np.abs(coefficients))
    if not len(sizes):
        return 1.0
    ratios, parts = sizes / sizes[0], 1
    while ratios[-1] * parts <= _MOST_STEPS:
        multiples = ratios * parts
        off = np.flatnonzero(np.abs(multiples - multiples.round()) > _EXACT * multiples)
        if not len(off):
            return float(sizes[0] / parts)
        finer = math.lcm(parts, _denominator(float(ratios[off[0]])))
        if finer == parts:
            break
        parts = finer
    return 0.0


def _denominator(ratio: float) -> int:
    """Return a small denominator of a fraction that is the ratio but for rounding, or 1."""
    for digits in range(1, 9):
        near = Fraction(ratio).limit_denominator(10**digits)
        if abs(near - ratio) <= _EXACT / 10 * ratio:
            return near.denominator
    return 1
