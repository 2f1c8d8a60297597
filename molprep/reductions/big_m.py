"""A big M is lowered to the most that its row can need. The integer solutions stay the same.

Savelsbergh, ORSA Journal on Computing 6(4), 1994. A solver takes a variable within its tolerance of 0 for 0,
and a needlessly large M turns that tolerance into real amounts.
"""

from dataclasses import replace

import numpy as np

from molprep.arrays import entry_rows
from molprep.reductions.program import PrimalDual, Program
from molprep.tolerances import NOISE

_NEEDLESS = 1e3
"""A coefficient is lowered if it is this many times what is needed. A smaller one does no harm."""


def lower_big_ms(program: Program) -> "LoweredBigMs | None":
    """In a row with one side, one step of an integer variable need do no more than make the row slack."""
    A, rows = program.A, entry_rows(program.A)
    is_capped = np.isfinite(program.row_upper)
    signs, sides = np.where(is_capped, 1.0, -1.0), np.where(is_capped, program.row_upper, -program.row_lower)
    # Each row as a sum that is at most its side, with each variable at the bound that is worst for that.
    entries = A.data * signs[rows]
    worst = np.where(entries > 0, program.upper[A.indices], program.lower[A.indices])
    most, terms = (np.bincount(rows, part, len(sides)) for part in (entries * worst, np.abs(entries * worst)))
    has_one_side = is_capped != np.isfinite(program.row_lower)
    excess = np.where(has_one_side, most + NOISE * terms - np.where(has_one_side, sides, 0.0), np.inf)
    big = program.integer[A.indices] & (excess[rows] > 0) & (np.abs(entries) > _NEEDLESS * excess[rows])
    if not big.any():
        return None
    # A power of two adds no rounding.
    lowered = np.sign(entries[big]) * 2.0 ** np.ceil(np.log2(excess[rows[big]]))
    old, new = (np.bincount(rows[big], each * worst[big], len(sides)) for each in (entries[big], lowered))
    matrix, sides = A.copy(), sides - old + new
    matrix.data[big] = lowered * signs[rows[big]]
    row_lower = np.where(has_one_side & ~is_capped, -sides, program.row_lower)
    row_upper = np.where(has_one_side & is_capped, sides, program.row_upper)
    return LoweredBigMs(replace(program, A=matrix, row_lower=row_lower, row_upper=row_upper))


class LoweredBigMs:
    name = "big Ms"

    def __init__(self, program: Program) -> None:
        self.program = program

    def restore(self, solved: PrimalDual) -> PrimalDual:
        """The variables are the same, and an integer model has no duals."""
        return solved
