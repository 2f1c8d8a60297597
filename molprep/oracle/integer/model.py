"""An integer model as its MILPs see it. An objective that moves in steps counts those steps."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from molprep.archive.space import LAST_DIGITS, LEAST_RESOLUTION, Space
from molprep.arrays import BoolArray, FloatArray, SparseMatrix, entry_rows
from molprep.oracle.continuous.model import LpModel
from molprep.reductions.program import Program

_MOST_STEPS = 1e8
"""Where one coefficient is more steps than this, no solver tells one step from the next."""
_QUICK_WORK = 2e7
"""A MILP is easy if it closes within this many nodes times the model's size. That takes a second or two."""
FEWEST_NODES = 20
"""The root of a MILP takes so long that a lower limit on its nodes saves nothing."""


@dataclass(frozen=True, slots=True, eq=False)
class MilpModel:
    """A solution's point in ``space`` is ``G @ x``."""

    program: Program
    G: SparseMatrix
    space: Space
    crowded: BoolArray
    """The objectives whose costs differ by less than a solver can tell, so that choices count as equal."""

    @property
    def easy_nodes(self) -> int:
        return max(int(_QUICK_WORK / self.program.size), FEWEST_NODES)

    @staticmethod
    def of(model: LpModel) -> "MilpModel":
        C, integer = model.program.C, model.program.integer
        rows = [C[k : k + 1] for k in range(model.p)]
        found = np.array([common_step(row.data) if integer[row.indices].all() else 0.0 for row in rows])
        stepped, steps = found > 0, np.where(found > 0, found, 1.0)
        G = C.copy()
        G.data[:] = np.where(stepped[entry_rows(C)], np.round(C.data / steps[entry_rows(C)]), C.data)
        closest = np.array([np.diff(np.unique(np.abs(row.data))).min(initial=np.inf) for row in rows])
        space = replace(model.space, extent=steps, stepped=stepped, discrete=True)
        return MilpModel(model.program, G, space, ~stepped & (closest < LEAST_RESOLUTION))


def common_step(coefficients: FloatArray) -> float:
    """Return the largest number of which all are whole multiples, or 0 if there is none of use."""
    sizes = np.unique(np.abs(coefficients))
    if not len(sizes):
        return 1.0
    ratios, parts = sizes / sizes[0], 1
    while ratios[-1] * parts <= _MOST_STEPS:
        multiples = ratios * parts
        off = np.flatnonzero(np.abs(multiples - multiples.round()) > LAST_DIGITS * multiples)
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
        if abs(near - ratio) <= LAST_DIGITS / 10 * ratio:
            return near.denominator
    return 1
