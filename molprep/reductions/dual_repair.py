"""Mends the few duals that HiGHS's postsolve gets wrong where it has no basis to go by.

Any duals give a bound, and the proof is checked afterwards, so a repair can never make a wrong answer pass.
"""

import numpy as np
from scipy import sparse

from molprep.arrays import BoolArray, FloatArray
from molprep.backends.highs import HighsSession
from molprep.backends.protocol import LinearProgram
from molprep.reductions.program import Program
from molprep.tolerances import SAME, allowance

_MOST_WRONG = 500
"""With more wrong reduced costs, it is the solution that is at fault."""
_RINGS = 2
"""The duals that may change are those of the rows of the wrong columns, and then of their neighbours too."""


def repaired_duals(program: Program, x: FloatArray, duals: FloatArray, weights: FloatArray) -> FloatArray:
    """Return duals that meet complementary slackness with x, if a local change does that."""
    reduced = np.asarray(weights @ program.C - duals @ program.A)
    least, most = _allowed_prices(x, program.lower, program.upper)
    wrong: BoolArray = np.abs(reduced - reduced.clip(least, most)) > SAME * np.abs(duals).max(initial=0.0)
    if not 0 < np.count_nonzero(wrong) <= _MOST_WRONG:
        return duals
    # The other columns may keep the rounding that they have.
    least, most = np.where(wrong, least, least.clip(max=reduced)), np.where(wrong, most, most.clip(reduced))
    lowest, highest = _allowed_prices(np.asarray(program.A @ x), program.row_lower, program.row_upper)
    unit, columns, sizes = np.abs(reduced[wrong]).max(), wrong, abs(program.A)
    for _ in range(_RINGS):
        rows = np.flatnonzero(sizes @ columns)
        columns = np.asarray(sizes[rows].sum(axis=0) > 0) | wrong
        changes = LinearProgram(
            np.zeros(len(rows)),
            sparse.csr_array(program.A[rows][:, np.flatnonzero(columns)].T),
            (reduced - most)[columns] / unit,
            (reduced - least)[columns] / unit,
            (lowest - duals)[rows].clip(max=0) / unit,
            (highest - duals)[rows].clip(0) / unit,
        )
        if len(rows) and (change := HighsSession(changes, {}, 0).solve().x) is not None:
            return np.asarray(duals + np.bincount(rows, change * unit, len(duals)))
    return duals


def _allowed_prices(
    values: FloatArray, lower: FloatArray, upper: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """A price may be negative only at an upper bound, and positive only at a lower one."""
    margin = allowance(np.abs(values))
    return np.where(upper - values <= margin, -np.inf, 0.0), np.where(values - lower <= margin, np.inf, 0.0)
