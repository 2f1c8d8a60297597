"""The one rule by which reductions treat rounding: where it leaves a doubt, a solution stays.

An integer model has no duals, so nothing would show that a reduction has cut off a solution. One that is kept
wrongly is caught by the audit.
"""

import numpy as np

from molprep.arrays import FloatArray, IntArray, SparseMatrix
from molprep.tolerances import NOISE, RESIDUAL

_EPSILON = float(np.finfo(np.float64).eps)
_GUARD_DIGITS = 2
"""A number counts as a typed decimal if at least so many zeros follow it before its rounding begins."""
_MOST_PLACES = 22
"""Up to here a power of ten is exact."""


def margin(terms: FloatArray, count: IntArray | int = 1) -> FloatArray:
    """Return by how much a row may be missed and still be met, given the size and number of its terms.

    That is a solver's tolerance, and the most that summing the terms can lose.
    """
    return RESIDUAL * np.minimum(terms, 1.0) + (NOISE + _EPSILON * count) * terms


def remaining_sides(
    lower: FloatArray, upper: FloatArray, matrix: SparseMatrix, constants: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the sides less ``matrix @ constants``.

    Later reductions see only what is left, and not the terms that have cancelled. So a side that is a short
    decimal but for their rounding becomes that decimal. Any other moves outward, if its own margin is too
    small to cover that rounding.
    """
    used, terms = matrix @ constants, abs(matrix) @ np.abs(constants)
    error = _EPSILON * (4 + abs(matrix).sign() @ np.abs(np.sign(constants))) * terms
    rows = np.flatnonzero(error)
    shift = 10.0 ** np.clip(np.floor(-np.log10(error[rows])) - _GUARD_DIGITS, 0, _MOST_PLACES)
    sides = lower - used, upper - used
    for side, outward in zip(sides, (-1, 1), strict=True):
        left, doubt = side[rows], error[rows]
        decimal = np.round(left * shift) / shift + 0.0
        is_decimal = (decimal >= left - doubt) & (decimal <= left + doubt)
        side[rows] = np.where(is_decimal, decimal, left + outward * doubt * (doubt > margin(np.abs(left))))
    return sides
