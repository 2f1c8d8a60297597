"""Rows with one entry become bounds, and empty and free rows go."""

from dataclasses import replace

import numpy as np

from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.reductions.margins import margin
from molprep.reductions.program import Conflict, PrimalDual, Program, scattered
from molprep.tolerances import NOISE, ROUNDING


def drop_trivial_rows(program: Program) -> "TrivialRows | None":
    reduction = TrivialRows(program)
    bounds = (reduction.program.lower, program.lower), (reduction.program.upper, program.upper)
    unchanged = reduction.program.A is program.A and all(np.array_equal(*pair) for pair in bounds)
    return None if unchanged else reduction


class TrivialRows:
    name = "trivial rows"

    def __init__(self, program: Program) -> None:
        A, entries = program.A, np.diff(program.A.indptr)
        _require_possible_rows(program, entries)
        single = np.flatnonzero(entries == 1)
        columns, coefficients = A.indices[A.indptr[single]], A.data[A.indptr[single]]
        ends = program.row_lower[single] / coefficients, program.row_upper[single] / coefficients
        least, most = _rounded(np.minimum(*ends), np.maximum(*ends), program.integer[columns], coefficients)
        lower, upper = _rounded(program.lower, program.upper, program.integer, 1.0)
        np.maximum.at(lower, columns, least)
        np.minimum.at(upper, columns, most)

        self._height = len(entries)
        has_side = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
        self._kept = np.flatnonzero((entries > 1) & has_side)
        self.program = _with_bounds(program.with_rows(self._kept), lower, upper)
        # For the lower and then the upper bounds: the rows that set one, and what prices their columns.
        self._sources = []
        for sets_bound in (
            (least == lower[columns]) & (least > program.lower[columns]),
            (most == upper[columns]) & (most < program.upper[columns]),
        ):
            bounded, first = np.unique(columns[sets_bound], return_index=True)
            chosen = np.flatnonzero(sets_bound)[first]
            prices = program.C[:, bounded].T, self.program.A[:, bounded].T
            self._sources.append((single[chosen], coefficients[chosen, None], *prices))

    def restore(self, solved: PrimalDual) -> PrimalDual:
        """The reduced cost of a variable becomes the dual of the row that set the bound it presses on."""
        duals = scattered(solved.duals, self._kept, self._height)
        for pressing, (rows, coefficients, costs, entries) in zip(
            (np.maximum, np.minimum), self._sources, strict=True
        ):
            reduced = np.asarray(costs @ solved.weights - entries @ solved.duals)
            duals[rows] += pressing(reduced, 0.0) / coefficients
        return solved._replace(duals=duals)


def _require_possible_rows(program: Program, entries: IntArray) -> None:
    low, high = program.row_lower, program.row_upper
    impossible = (low > high) | (low == np.inf) | (high == -np.inf)
    impossible |= (entries == 0) & ((low > ROUNDING) | (high < -ROUNDING))
    if impossible.any():
        raise Conflict(row=int(program.rows[impossible.argmax()]))


def _rounded(
    lower: FloatArray, upper: FloatArray, integer: BoolArray, coefficients: FloatArray | float
) -> tuple[FloatArray, FloatArray]:
    """Return the bounds that rows with these coefficients set, as whole numbers for an integer variable."""
    sizes = np.abs(coefficients)
    below, above = (margin(sizes * (np.abs(bound) + 1)) / sizes for bound in (lower, upper))
    whole = np.ceil(lower - below.clip(max=0.5)) + 0.0, np.floor(upper + above.clip(max=0.5))
    return np.where(integer, whole[0], lower), np.where(integer, whole[1], upper)


def _with_bounds(program: Program, lower: FloatArray, upper: FloatArray) -> Program:
    impossible = (lower == np.inf) | (upper == -np.inf)
    if not impossible.any():
        nearer = np.minimum(np.abs(lower), np.abs(upper))
        impossible = lower - upper > margin(np.where(nearer > 0, nearer, 1.0))
    if impossible.any():
        raise Conflict(column=int(program.columns[impossible.argmax()]))
    # Scaling would magnify a room that is only rounding into a range of the objectives.
    is_sliver = ~program.integer & (upper - lower < NOISE / 10 * np.abs(upper))
    return replace(program, lower=np.where(is_sliver, upper, np.minimum(lower, upper)), upper=upper)
