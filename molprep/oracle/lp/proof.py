"""Checks in the user's own model that a solution is feasible, and that its duals prove it optimal.

With weights w and row duals y, the reduced costs are d = w C - y A. No solution has a smaller weighted sum
than x by more than the *gap*: each dual and each reduced cost, times the slack to the bound that its sign
presses on. Nothing here depends on how x was found, so a reduction that loses solutions shows as a gap.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from molprep.arrays import BoolArray, FloatArray, SparseMatrix, entry_rows
from molprep.reductions.chain import Chain
from molprep.reductions.program import PrimalDual
from molprep.tolerances import PROVEN, RESIDUAL, ROUNDING, SAME

_FAULTS = [
    "a solution does not satisfy the original model",
    "a solution has other values in the original model",
    "the duals of an answer do not prove it optimal in the original model",
]
_LEAST_OWN = 1e-3
"""A value near 0 is judged against this share of its objective's size."""
_LAST_DIGITS = 1e-12
"""A gap under this share of the weighted sum is rounding, however small one of the weights is."""


class Proof(NamedTuple):
    """``fault`` is "" if the solution is feasible, and its gap is small beside its weighted sum.

    A small weight magnifies the gap. ``looseness`` is at most 1 if it is small beside every objective too.
    """

    fault: str
    looseness: float


class ProofChecker:
    """Arrays have a column for each solution, and are in the user's units."""

    def __init__(self, chain: Chain) -> None:
        self._recipe, self._program, self._units = (chain,), chain.original, chain.units
        self._usual = (chain.typical * chain.units)[:, None]

    def __reduce__(self) -> tuple[Any, ...]:
        return ProofChecker, self._recipe

    @cached_property
    def _sizes(self) -> tuple[SparseMatrix, SparseMatrix]:
        return abs(self._program.A), abs(self._program.C)

    @cached_property
    def _floors(self) -> FloatArray:
        """By how much each row may be missed whatever its terms: a small part of one ordinary step."""
        A, steps = self._program.A, np.zeros(self._program.A.shape[0])
        np.maximum.at(steps, entry_rows(A), np.abs(A.data) * self._units[A.indices])
        return SAME * np.where(steps > 0, steps, 1.0)[:, None]

    def check(
        self, solved: PrimalDual, values: FloatArray, counted: BoolArray, sizes: FloatArray, are_ranges: bool
    ) -> list[Proof]:
        """``values`` are what the reduced model took ``C x`` to be, and ``counted`` the weights that matter.

        The gap is judged against each objective's own value, and against its size too if that is a range.
        """
        program, x = self._program, solved.x
        magnitudes = np.abs(x)
        activity, row_terms, terms = program.A @ x, self._sizes[0] @ magnitudes, self._sizes[1] @ magnitudes
        margins = self._floors + RESIDUAL * row_terms
        above, below = activity - program.row_lower[:, None], program.row_upper[:, None] - activity
        feasible = (np.minimum(above, below) >= -margins).all(axis=0)
        agrees = (np.abs(program.C @ x - values) <= RESIDUAL * terms + SAME * sizes).all(axis=0)

        # Any duals give a bound. One of a row with slack would give a poor one, so it is left out.
        slack = np.where(solved.duals > 0, above, below)
        tight = slack <= margins
        duals = solved.duals * tight
        prices = np.abs(duals)
        gaps = np.einsum("ij,ij->j", prices, np.where(tight, slack - ROUNDING * row_terms, 0.0).clip(0))
        gaps += self._column_gaps(solved._replace(duals=duals), prices)

        parts = np.abs(solved.weights) * np.clip(terms, _LEAST_OWN * sizes, sizes if are_ranges else np.inf)
        total = parts.sum(axis=0)
        wanted = np.maximum(PROVEN * np.where(counted, parts, total).min(axis=0), _LAST_DIGITS * total)
        # With no weight at all, an answer claims only that it is feasible.
        gaps[total == 0], wanted[total == 0] = 0.0, 1.0
        faults = np.select([~feasible, ~agrees, gaps > PROVEN * total], _FAULTS, "")
        return list(map(Proof, faults.tolist(), (gaps / wanted).tolist()))

    def _column_gaps(self, solved: PrimalDual, prices: FloatArray) -> FloatArray:
        """A variable with no near bound is taken to move by its own value, or by a typical one."""
        program, (x, duals, weights) = self._program, solved
        reduced = np.asarray(program.C.T @ weights - program.A.T @ duals)
        rounding = ROUNDING * (self._sizes[1].T @ np.abs(weights) + self._sizes[0].T @ prices)
        slack = np.where(reduced > 0, x - program.lower[:, None], program.upper[:, None] - x)
        reach = np.minimum(slack, np.maximum(np.abs(x), self._usual)) - ROUNDING * np.abs(x)
        return np.asarray(np.einsum("ij,ij->j", (np.abs(reduced) - rounding).clip(0), reach.clip(0)))
