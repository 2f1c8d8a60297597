"""The bounds that rows imply, and the presolve of integer models that follows from them.

Savelsbergh, ORSA Journal on Computing 6(4), 1994. No objective is looked at, so every solution stays.
"""

from dataclasses import replace

import numpy as np

from molprep.arrays import BoolArray, FloatArray, IntArray, entry_rows
from molprep.reductions.margins import margin
from molprep.reductions.program import PrimalDual, Program, scattered
from molprep.tolerances import SAME

_MOST_ROUNDS = 50
"""A round carries each bound through one row. Cycles of rows would improve their bounds for ever."""
_WORTH_A_ROUND = 1e-3
"""A bound that moves by less than this share of its size starts no further round."""


def implied_bounds(program: Program) -> tuple[FloatArray, FloatArray]:
    """Return a lower and an upper bound that each variable keeps in every solution.

    They err outward by more than rounding can. If they cross, the program has no solution.
    """
    lower, upper = program.lower, program.upper
    for _ in range(_MOST_ROUNDS):
        before = np.r_[lower, upper]
        lower, upper = _one_round(program, lower, upper)
        after = np.r_[lower, upper]
        moved = after != before
        is_settled = np.allclose(before[moved], after[moved], rtol=_WORTH_A_ROUND, atol=SAME)
        if is_settled or (lower > upper).any():
            break
    return lower, upper


def _one_round(program: Program, lower: FloatArray, upper: FloatArray) -> tuple[FloatArray, FloatArray]:
    A, rows = program.A, entry_rows(program.A)
    least, most = lower.copy(), upper.copy()
    # Each side of each row, as a sum that is at most that side.
    for entries, sides in ((A.data, program.row_upper), (-A.data, -program.row_lower)):
        terms = entries * np.where(entries > 0, lower[A.indices], upper[A.indices])
        endless = np.isinf(terms)
        terms[endless] = 0.0
        total, size, ends = (np.bincount(rows, part, len(sides)) for part in (terms, np.abs(terms), endless))
        doubt = margin(np.abs(entries) + (np.abs(sides) + size)[rows], np.diff(A.indptr)[rows])
        room = (sides - total)[rows] + terms + doubt
        bounds = np.where(ends[rows] > endless, np.inf, room) / entries
        np.minimum.at(most, A.indices[entries > 0], bounds[entries > 0])
        np.maximum.at(least, A.indices[entries < 0], bounds[entries < 0])
    return (
        np.where(program.integer, np.ceil(least) + 0.0, least),
        np.where(program.integer, np.floor(most), most),
    )


def propagate_bounds(program: Program) -> "PropagatedBounds | None":
    """Fix each integer variable to which the rows leave one value, and drop the rows that always hold."""
    if not program.integer.any():
        return None
    least, most = implied_bounds(program)
    # If the bounds cross, it is for the solver to call the model infeasible.
    fixed = program.integer & (least == most) & (program.lower < program.upper) & (least <= most).all()
    tight = replace(
        program, lower=np.where(fixed, least, program.lower), upper=np.where(fixed, most, program.upper)
    )
    kept = np.flatnonzero(~_always_hold(tight))
    if not fixed.any() and len(kept) == len(program.rows):
        return None
    return PropagatedBounds(tight, kept)


def _always_hold(program: Program) -> BoolArray:
    A, rows, count = program.A, entry_rows(program.A), len(program.rows)
    ends = A.data * program.lower[A.indices], A.data * program.upper[A.indices]
    least, most = (np.bincount(rows, extreme(*ends), count) for extreme in (np.minimum, np.maximum))
    return np.asarray((least >= program.row_lower) & (most <= program.row_upper))


class PropagatedBounds:
    name = "implied bounds"

    def __init__(self, program: Program, kept: IntArray) -> None:
        self.program, self._kept, self._height = program.with_rows(kept), kept, len(program.rows)

    def restore(self, solved: PrimalDual) -> PrimalDual:
        """An integer model has no duals, so only their number matters."""
        return solved._replace(duals=scattered(solved.duals, self._kept, self._height))
