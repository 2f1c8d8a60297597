"""A basis as the protocol has it: a status for each column, and then for each row."""

import numpy as np
from numpy.typing import NDArray

from molprep.arrays import BoolArray, FloatArray, IntArray

STATUSES = AT_LOWER, BASIC, AT_UPPER, FREE = range(4)


def basis_of(
    values: FloatArray, lower: FloatArray, upper: FloatArray, basic: BoolArray | IntArray
) -> NDArray[np.int8]:
    """Return the basis of a solution, in which whatever is not basic is at its nearer bound."""
    basis = np.where(upper - values < values - lower, AT_UPPER, AT_LOWER).astype(np.int8)
    basis[np.isinf(lower) & np.isinf(upper)] = FREE
    basis[basic] = BASIC
    return basis


def fitted(basis: NDArray[np.int8], lower: FloatArray, upper: FloatArray, rows: int) -> NDArray[np.int8]:
    """Return the basis of a similar LP with one basic entry for each row, and none at an infinite bound."""
    basic = basis == BASIC
    surplus = np.count_nonzero(basic) - rows
    # Similar LPs differ in their last rows.
    basic[np.flatnonzero(basic == (surplus > 0))[::-1][: abs(surplus)]] = surplus < 0
    at_upper = np.isfinite(upper) & ((basis == AT_UPPER) | np.isinf(lower))
    nonbasic = np.where(at_upper, AT_UPPER, np.where(np.isfinite(lower), AT_LOWER, FREE))
    return np.where(basic, BASIC, nonbasic).astype(np.int8)
