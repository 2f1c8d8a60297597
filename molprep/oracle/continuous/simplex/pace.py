"""Chooses between a warm simplex and a cold interior point solve, by the work that each has taken so far."""

from math import inf

from molprep.oracle.continuous.core import Core
from molprep.oracle.continuous.held import Basis, pivot_work
from molprep.oracle.continuous.simplex.lp import Start
from molprep.oracle.continuous.subproblems import Subproblems

_LARGE_ROWS = 10_000
"""From this many rows, an interior point solve may beat the simplex method, and one is measured."""
_LONG_JUMP = 1 / 3
"""A jump to an end of the front is expected to take this share of the pivots of a cold simplex."""


class Pace:
    """Tied weighted sums are the long jumps, and say little of the steps that follow them."""

    def __init__(self, core: Core, steerable: bool) -> None:
        self._pivot, self._is_large = pivot_work(core), steerable and core.shape[0] >= _LARGE_ROWS
        self._interior, self._cold = inf, 0.0
        """The work of a cold solve by interior point, and by the simplex method."""
        self._warm: dict[bool, float] = {}
        """The work of a warm solve, by whether it is a weighted sum."""

    def start(self, basis: Basis | None, batch: Subproblems, is_first: bool) -> Start:
        """Return how to solve a task of a batch. Only the first may try out a method."""
        if basis is None or self._interior == inf:
            return Start(basis, "interior" if self._is_large and is_first and basis is None else "any")
        expected = _LONG_JUMP * self._cold
        if not batch.tied:
            expected = self._warm.get(batch.weighted, 0.0 if is_first else expected)
        # The dual simplex first prices every row, which on a model of this size outlasts most solves.
        method = "primal" if expected <= self._interior else "interior"
        return Start(basis, method, round(self._interior / self._pivot))

    def note(self, start: Start, batch: Subproblems, work: float) -> None:
        """Take in the mean work of the LPs of a task."""
        if start.method == "interior":
            self._interior = min(work, self._interior)
        elif start.basis is None:
            self._cold = max(self._cold, work)
        elif not batch.tied:
            self._warm[batch.weighted] = (self._warm.get(batch.weighted, work) + work) / 2
