"""Checks in the user's own model that a solution is feasible, and that its duals prove it optimal.

With weights w and row duals y, the reduced costs are d = w C - y A. No solution has a smaller weighted sum
than x by more than the *gap*: each dual and each reduced cost, times the slack to the bound that its sign
presses on. Nothing here depends on how x was found, so a reduction that loses solutions shows as a gap.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from molprep.arrays import BoolArray, FloatArray, IntArray, by_row
from molprep.reductions.chain import Chain
from molprep.reductions.program import PrimalDual, Program
from molprep.tolerances import ON_FACE, PROVEN, RESIDUAL, ROUNDING, SAME, STEEPEST

_FAULTS = [
    "a solution does not satisfy the original model",
    "a solution has other values in the original model",
    "the duals of an answer do not prove it optimal in the original model",
]
NEGLIGIBLE = PROVEN / STEEPEST
"""A gap or a weight under this share of the weighted sum is rounding."""


class Proof(NamedTuple):
    """``fault`` is "" if the solution is feasible, and its gap is small beside its weighted sum.

    A small weight magnifies the gap. ``looseness`` is at most 1 if it is small beside every objective too.
    """

    fault: str
    looseness: float
    gap: float


def objective_values(program: Program, x: FloatArray) -> FloatArray:
    """Return the values of the solutions in the columns of ``x``, for the archive and for their proofs."""
    return np.asarray(program.C @ x)


class ProofChecker:
    """Arrays have a column for each solution, and are in the user's units."""

    def __init__(self, chain: Chain) -> None:
        self._arguments, self._program, self._units = (chain,), chain.original, chain.units
        self._usual = (chain.typical * chain.units)[:, None]

    def __reduce__(self) -> tuple[Any, ...]:
        return ProofChecker, self._arguments

    @cached_property
    def _costs(self) -> tuple[IntArray, FloatArray]:
        """The columns that are in an objective, and their costs."""
        columns = np.unique(self._program.C.indices)
        return columns, self._program.C[:, columns].toarray()

    @cached_property
    def _sides(self) -> tuple[FloatArray, FloatArray]:
        """The sides, moved out by what any row may miss: a small part of one ordinary step."""
        A = self._program.A
        steps = by_row(A, np.abs(A.data) * self._units[A.indices], np.maximum, 0.0)
        floors = SAME * np.where(steps > 0, steps, 1.0)
        return (self._program.row_lower - floors)[:, None], (self._program.row_upper + floors)[:, None]

    def check(
        self, solved: PrimalDual, values: FloatArray, counted: BoolArray, sizes: FloatArray, are_ranges: bool
    ) -> list[Proof]:
        """``values`` are what the reduced model took ``C x`` to be, and ``counted`` the weights that matter.

        The gap is judged against each objective's own value, and against its size too if that is a range.
        """
        columns, costs = self._costs
        terms = np.abs(costs) @ np.abs(solved.x[columns])
        misses = np.abs(objective_values(self._program, solved.x) - values)
        agrees = (misses <= RESIDUAL * terms + SAME * sizes).all(axis=0)
        feasible, gaps = self._gaps(solved)
        # A value near 0 is proven to within ON_FACE of its size.
        own = np.clip(terms, ON_FACE / PROVEN * sizes, sizes if are_ranges else np.inf)
        parts = np.abs(solved.weights) * own
        total = parts.sum(axis=0)
        wanted = np.maximum(PROVEN * np.where(counted, parts, total).min(axis=0), NEGLIGIBLE * total)
        # With no weight at all, an answer claims only that it is feasible.
        gaps[total == 0], wanted[total == 0] = 0.0, 1.0
        faults = np.select([~feasible, ~agrees, ~(gaps <= PROVEN * total)], _FAULTS, "")
        return list(map(Proof, faults.tolist(), (gaps / wanted).tolist(), gaps.tolist()))

    def _gaps(self, solved: PrimalDual) -> tuple[BoolArray, FloatArray]:
        """Return which solutions satisfy the rows, and their gaps."""
        program, (lower, upper), sums = self._program, self._sides, np.asarray(self._program.A @ solved.x)
        # Most rows are plainly met, and have no price.
        rows = np.flatnonzero((~((sums >= lower) & (sums <= upper)) | (solved.duals != 0)).any(axis=1))
        band, sums, duals = program.A[rows], sums[rows], solved.duals[rows]
        lower, upper = lower[rows], upper[rows]
        magnitudes = abs(band)
        terms = magnitudes @ np.abs(solved.x)
        feasible = ((sums >= lower - RESIDUAL * terms) & (sums <= upper + RESIDUAL * terms)).all(axis=0)

        sides = np.where(duals > 0, program.row_lower[rows, None], program.row_upper[rows, None])
        slack = np.where(duals > 0, sums - sides, sides - sums)
        # Any duals give a bound. One of a row with slack would give a poor one, so it is left out.
        tight = slack <= np.abs(sides - np.where(duals > 0, lower, upper)) + RESIDUAL * terms
        duals = np.where(tight, duals, 0.0)
        row_gaps = (np.abs(duals) * np.where(tight, slack - ROUNDING * terms, 0.0).clip(0)).sum(axis=0)

        reduced, reduced_terms = np.asarray(band.T @ -duals), np.asarray(magnitudes.T @ np.abs(duals))
        columns, costs = self._costs
        reduced[columns] += costs.T @ solved.weights
        reduced_terms[columns] += np.abs(costs.T) @ np.abs(solved.weights)
        return np.asarray(feasible), row_gaps + self._column_gaps(solved.x, reduced, reduced_terms)

    def _column_gaps(self, x: FloatArray, reduced: FloatArray, terms: FloatArray) -> FloatArray:
        """A variable with no near bound is taken to move by its own value, or by a typical one."""
        columns = np.flatnonzero((reduced != 0).any(axis=1))
        x, reduced, terms = x[columns], reduced[columns], terms[columns]
        slack = np.where(
            reduced > 0, x - self._program.lower[columns, None], self._program.upper[columns, None] - x
        )
        reach = np.minimum(slack, np.maximum(np.abs(x), self._usual[columns])) - ROUNDING * np.abs(x)
        return np.asarray(((np.abs(reduced) - ROUNDING * terms).clip(0) * reach.clip(0)).sum(axis=0))
