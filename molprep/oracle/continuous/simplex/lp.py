"""An LP that a simplex holds: each solve starts from a basis, by the method that it is steered to."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from molprep.arrays import BoolArray
from molprep.backends.basis import AT_LOWER, AT_UPPER, BASIC, FREE, STATUSES
from molprep.backends.protocol import Outcome, Status, SteeredSession, WarmSession
from molprep.oracle.continuous.held import Basis, HeldLp, Question
from molprep.oracle.continuous.model import SPARE
from molprep.oracle.solver import Solver

WORKING = len(STATUSES)
"""It is added to the status of each column and row that is in the working set."""


@dataclass(frozen=True, slots=True, eq=False)
class Start:
    """How an LP begins. ``most_pivots`` is what a cold interior point solve takes, which is tried next."""

    basis: Basis | None = None
    method: str = "any"
    most_pivots: int | None = None

    @property
    def is_cold(self) -> bool:
        """Whether the solver is left to itself."""
        return self.basis is None and self.method == "any"

    def with_new_costs(self, basis: Basis | None) -> "Start":
        """Return the start from a basis that is still feasible."""
        return Start(basis, "any" if self.method == "any" else "primal", self.most_pivots)

    def rests_on(self, count: int) -> BoolArray:
        """Return which lower, and which upper, bounds of the first columns and rows it needs."""
        statuses = np.full(count, BASIC) if self.basis is None else self.basis[:count] % WORKING
        return np.array([statuses == AT_LOWER, statuses == AT_UPPER])


class SimplexLp(HeldLp):
    def __init__(self, solver: Solver, attempt: int, start: Start) -> None:
        super().__init__(solver, attempt)
        self._start, self._basis = start, None if start.basis is None else start.basis % WORKING
        self._is_optimal = False
        """The session has a basis that is newer than ours."""
        self._told: tuple[str, int | None]

    def solve(self, question: Question) -> Outcome:
        """A simplex that stalls or is slow gives way to an interior point."""
        self._pose(question)
        method, most = self._start.method, self._start.most_pivots
        if method == "interior":
            return self._steered(method, None)
        if most is None and (self._basis is not None or self._is_optimal):
            # A cold start would seldom take so many, so a warm one that does has stalled.
            most = 2 * sum(question.form.matrix.shape)
        outcome = self._steered(method, most)
        if outcome.status is Status.FAILED and most is not None and outcome.iterations >= most:
            return self._steered("interior", None)
        return outcome

    def basis(self) -> Basis | None:
        if self._is_optimal:
            self._basis, self._is_optimal = cast(WarmSession, self._session).get_basis(), False
        return self._basis

    def _load(self, question: Question) -> None:
        self._basis, self._told = extended(self.basis(), question), ("any", None)
        super()._load(question)
        if self._basis is not None:
            cast(WarmSession, self._session).set_basis(self._basis)

    def _steered(self, method: str, most: int | None) -> Outcome:
        solver = self._solver
        is_set = (method, most) == self._told and method != "interior" and solver.deadline is None
        if solver.steerable and not is_set:
            cast(SteeredSession, self._session).steer(method, most, solver.seconds_left())
            self._told = method, most
        outcome = self._run()
        self._is_optimal = outcome.status is Status.OPTIMAL
        return outcome


def extended(basis: Basis | None, question: Question) -> Basis | None:
    """Return a basis with entries for the added rows of ``question``, if it had those of another kind."""
    height, width = question.form.matrix.shape
    if basis is None or len(basis) == width + height + len(question.added):
        return basis
    basis = np.concatenate([basis[: width + height], np.full(len(question.added), BASIC, np.int8)])
    basis[width - SPARE : width] = FREE
    return basis
