"""A backend with the user's options: opens sessions, supplies missing duals, and ends them all on demand."""

import threading
import time
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from typing import Any, TypeVar, cast

import numpy as np
from scipy import sparse

from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.backends.protocol import (
    Backend,
    Capability,
    IntegerBackend,
    IntegerProgram,
    IntegerSession,
    LinearProgram,
    Outcome,
    Session,
    Status,
)
from molprep.errors import MolprepError
from molprep.tolerances import RESIDUAL, ROUNDING

S = TypeVar("S", bound=IntegerSession)
_GRACE_SECONDS = 2.0


class Cancelled(Exception):
    """The run was stopped, and the task's answers are no longer wanted."""


class Solver:
    """Opens sessions for tasks. It travels to a cluster as the recipe for its backend."""

    def __init__(self, make_backend: Callable[[], Backend], options: Mapping[str, str]) -> None:
        self._arguments = (make_backend, dict(options))
        self.backend = make_backend()
        offered = self.backend.capabilities
        self._has_duals = Capability.DUALS in offered
        self.warm = self._has_duals and Capability.WARM_START in offered
        self.integers = Capability.INTEGERS in offered
        self.threads = Capability.THREADS in offered
        self.steerable = self.warm and Capability.STEERING in offered
        self.deadline: float | None = None
        """When the run's time limit passes, by this process's monotonic clock."""
        self.cancelled = self._hurried = False
        self._integer_sessions: set[IntegerSession] = set()
        self._turn = threading.Lock()
        self.idle: list[Any] = []
        """LPs kept between tasks, for backends that are slow to load one and have no basis to restore."""
        self._sessions: set[IntegerSession] = set()

    def __reduce__(self) -> tuple[Any, ...]:
        return Solver, self._arguments

    def turn(self) -> AbstractContextManager[Any]:
        """Return what a task holds while it runs, as some backends cannot be shared between threads."""
        return nullcontext() if self.threads else self._turn

    def guarded(self, solve: Callable[[], Outcome]) -> Outcome:
        """Return the outcome of ``solve``. An exception in the backend is a failure like any other."""
        if self.cancelled:
            raise Cancelled
        try:
            return solve()
        except (Cancelled, MolprepError, MemoryError):
            raise
        except Exception as error:
            return Outcome(Status.FAILED, message=f"{type(error).__name__}: {error}")

    def open(self, lp: LinearProgram, attempt: int) -> Session:
        session = self._open(self.backend.open, lp, attempt)
        return session if self._has_duals else _SessionWithDuals(self, session, lp, attempt)

    def solve_once(self, program: LinearProgram | IntegerProgram, attempt: int) -> Outcome:
        """Return the outcome of a program whose duals are not needed."""
        session: IntegerSession
        if isinstance(program, LinearProgram):
            session = self._open(self.backend.open, program, attempt)
        else:
            program = replace(program, seconds=self._seconds_for(program))
            session = self._open(cast(IntegerBackend, self.backend).open_integer, program, attempt)
            self._integer_sessions.add(session)
        try:
            if self._hurried and session in self._integer_sessions:
                return Outcome(Status.STOPPED)
            return session.solve()
        finally:
            self.release(session)

    def _seconds_for(self, program: IntegerProgram) -> float | None:
        """A solver that does not heed ``close`` is to end soon after the run's time limit all the same."""
        if self.deadline is None or program.seconds is not None:
            return program.seconds
        return max(self.deadline - time.monotonic(), 0.0) + _GRACE_SECONDS

    def _open(self, opener: Callable[..., S], program: LinearProgram | IntegerProgram, attempt: int) -> S:
        if self.cancelled:
            raise Cancelled
        session = opener(program, self._arguments[1], attempt)
        self._sessions.add(session)
        if self.cancelled:
            self.release(session)
            raise Cancelled
        return session

    def release(self, session: IntegerSession) -> None:
        self._sessions.discard(session)
        self._integer_sessions.discard(session)
        with suppress(Exception):
            session.close()

    def hurry(self) -> None:
        """End every MILP, so that its task hands in what it has. LPs go on, as rounding needs them."""
        self._hurried = True
        for session in list(self._integer_sessions):
            self.release(session)

    def cancel(self) -> None:
        """End every solve in progress, and refuse new ones."""
        self.cancelled = True
        for session in list(self._sessions):
            self.release(session)
        self.idle.clear()
        with suppress(Exception):
            getattr(self.backend, "close", lambda: None)()


class _SessionWithDuals:
    """Finds the duals of an optimum with a second LP: the conditions of complementary slackness."""

    def __init__(self, solver: Solver, session: Session, lp: LinearProgram, attempt: int) -> None:
        self._solver, self._session, self._attempt = solver, session, attempt
        self._lp = replace(
            lp, cost=lp.cost.copy(), row_lower=lp.row_lower.copy(), row_upper=lp.row_upper.copy()
        )
        self._transposed = sparse.csr_array(lp.matrix.T)

    def set_costs(self, columns: IntArray, costs: FloatArray) -> None:
        self._lp.cost[columns] = costs
        self._session.set_costs(columns, costs)

    def set_row_bounds(self, rows: IntArray, lower: FloatArray, upper: FloatArray) -> None:
        self._lp.row_lower[rows], self._lp.row_upper[rows] = lower, upper
        self._session.set_row_bounds(rows, lower, upper)

    def solve(self) -> Outcome:
        lp, outcome = self._lp, self._session.solve()
        if outcome.status is not Status.OPTIMAL or outcome.x is None:
            return outcome
        x = np.asarray(outcome.x, dtype=np.float64)
        activity, terms = np.asarray(lp.matrix @ x), np.asarray(abs(lp.matrix) @ abs(x))
        low_row, high_row = _at_bounds(activity, lp.row_lower, lp.row_upper, terms)
        low, high = _at_bounds(x, lp.lower, lp.upper, abs(x))
        conditions = LinearProgram(
            np.zeros(len(low_row)),
            self._transposed,
            np.where(low, -np.inf, lp.cost),
            np.where(high, np.inf, lp.cost),
            np.where(high_row, -np.inf, 0.0),
            np.where(low_row, np.inf, 0.0),
        )
        duals = self._solver.solve_once(conditions, self._attempt)
        if duals.status is not Status.OPTIMAL:
            return Outcome(Status.FAILED, message=duals.message or "no duals confirm the solver's optimum")
        return replace(outcome, row_duals=duals.x)

    def close(self) -> None:
        self._solver.release(self._session)


def _at_bounds(
    values: FloatArray, lower: FloatArray, upper: FloatArray, terms: FloatArray
) -> tuple[BoolArray, BoolArray]:
    """Return which values are at their lower and at their upper bound, given the size of their terms."""
    margin = RESIDUAL + 2 * ROUNDING * terms
    return values - lower <= margin, upper - values <= margin
