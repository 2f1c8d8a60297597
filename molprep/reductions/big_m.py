"""A big M is lowered to the most that its row can need. The integer solutions stay the same.

Savelsbergh, ORSA Journal on Computing 6(4), 1994. A solver takes a variable within its tolerance of 0 for 0,
and a needlessly large M turns that tolerance into real amounts.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from molprep.arrays import FloatArray, entry_rows
from molprep.reductions.margins import margin, remaining_sides
from molprep.reductions.program import PrimalDual, Program

_NEEDLESS = 1e3
"""A coefficient is lowered if it is this many times what is needed. A smaller one does no harm."""


def lower_big_ms(program: Program) -> "LoweredBigMs | None":
    """In a row with one side, one step of an integer variable need do no more than make the row slack."""
    if not program.integer.any():
        return None
    A, rows = program.A, entry_rows(program.A)
    is_capped = np.isfinite(program.row_upper)
    signs, sides = np.where(is_capped, 1.0, -1.0), np.where(is_capped, program.row_upper, -program.row_lower)
    # Each row as a sum that is at most its side, with each variable at the bound that is worst for that.
    entries = A.data * signs[rows]
    worst = np.where(entries > 0, program.upper[A.indices], program.lower[A.indices])
    most, terms = (np.bincount(rows, part, len(sides)) for part in (entries * worst, np.abs(entries * worst)))
    has_one_side = is_capped != np.isfinite(program.row_lower)
    excess = np.where(has_one_side, most - np.where(has_one_side, sides, 0.0), np.inf)
    # A row that only rounding could break needs no M at all, and must not become a row of that rounding.
    room = margin(np.add(terms, 1.0), np.diff(A.indptr))
    needed = np.where(excess > room, excess + room, np.inf)[rows]
    big = program.integer[A.indices] & (np.abs(entries) > _NEEDLESS * needed)
    if not big.any():
        return None
    matrix = A.copy()
    # A power of two adds no rounding.
    matrix.data[big] = np.sign(A.data[big]) * 2.0 ** np.ceil(np.log2(needed[big]))
    # The row stays as it was where each of those variables is at its worst bound.
    lowering: FloatArray = np.where(big, A.data - matrix.data, 0.0)
    layout = lowering, np.arange(A.nnz), A.indptr
    changes = sparse.csr_array(layout, shape=(len(sides), A.nnz))
    lower, upper = remaining_sides(program.row_lower, program.row_upper, changes, np.where(big, worst, 0.0))
    return LoweredBigMs(replace(program, A=matrix, row_lower=lower, row_upper=upper))


class LoweredBigMs:
    name = "big Ms"

    def __init__(self, program: Program) -> None:
        self.program = program

    def restore(self, solved: PrimalDual) -> PrimalDual:
        """The variables are the same, and an integer model has no duals."""
        return solved
