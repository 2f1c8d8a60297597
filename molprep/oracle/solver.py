"""The run's backends, with the user's options. Opens sessions, supplies duals, and ends them on demand."""

import threading
import time
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar, cast

import numpy as np
from scipy import sparse

from molprep.arrays import BoolArray, FloatArray, IntArray, SparseMatrix
from molprep.backends.protocol import (
    Backend,
    Capability,
    IntegerBackend,
    IntegerProgram,
    IntegerSession,
    LinearProgram,
    Outcome,
    Session,
    SharingBackend,
    Status,
)
from molprep.backends.registry import DEFAULT
from molprep.errors import MolprepError
from molprep.oracle.roles import Role, chosen_solvers
from molprep.reductions.program import Program
from molprep.tolerances import RESIDUAL, ROUNDING

S = TypeVar("S", bound=IntegerSession)
GRACE_SECONDS = 0.7
"""What is told to stop, or whose time is up, usually ends within this time."""


class Cancelled(Exception):
    """The run was stopped, and the task's answers are no longer wanted."""


class Solver:
    """Opens sessions for tasks, each with the backend of its role. It travels to a cluster as its recipe.

    ``names`` is None while the backends are still to be chosen for the model.
    """

    def __init__(
        self, find: Callable[[str], Backend], options: Mapping[str, str], names: dict[Role, str] | None = None
    ) -> None:
        self._find, self._options, self._names = find, dict(options), names
        self._backends: dict[str, Backend] = {}
        self._assign(names or dict.fromkeys(Role, DEFAULT))
        self.deadline: float | None = None
        """When the run's time limit passes, by this process's monotonic clock."""
        self.cancelled = self._hurried = False
        self._integer_sessions: set[IntegerSession] = set()
        self._turn = threading.Lock()
        self.idle: list[Any] = []
        """LPs kept between tasks, for backends that are slow to load one and have no basis to restore."""
        self._sessions: set[IntegerSession] = set()

    def __reduce__(self) -> tuple[Any, ...]:
        return Solver, (self._find, self._options, self._names)

    def choose_for(self, program: Program) -> None:
        """Give the roles out for the run's first reduced model, unless the user has named a solver."""
        if self._names is None:
            self._names = chosen_solvers(program)
            self._assign(self._names)

    def _assign(self, names: dict[Role, str]) -> None:
        self._backends = {
            name: self._backends.get(name) or self._find(name) for name in dict.fromkeys(names.values())
        }
        self._of = {role: self._backends[name] for role, name in names.items()}
        self.backend = self._of[Role.LPS]
        offered = self.backend.capabilities
        self._has_duals = Capability.DUALS in offered
        self.warm = self._has_duals and Capability.WARM_START in offered
        self.sharing = Capability.SHARING in offered
        self.steerable = self.warm and Capability.STEERING in offered
        self.integers = Capability.INTEGERS in self._of[Role.BOUNDS].capabilities
        self.threads = all(Capability.THREADS in each.capabilities for each in self._backends.values())

    @property
    def name(self) -> str:
        return ", ".join(self._backends)

    def version(self) -> str:
        return ", ".join(backend.version() for backend in self._backends.values())

    def seconds_left(self) -> float | None:
        """A solver that does not heed ``close`` is to end soon after the run's time limit all the same."""
        return self.deadline and max(self.deadline - time.monotonic(), 0.0) + GRACE_SECONDS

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

    def open_below(self, shared: SparseMatrix, lp: LinearProgram, attempt: int) -> Session:
        return self._open(partial(cast(SharingBackend, self.backend).open_below, shared), lp, attempt)

    def solve_once(
        self, program: LinearProgram | IntegerProgram, attempt: int, role: Role = Role.BOUNDS
    ) -> Outcome:
        """Return the outcome of a program whose duals are not needed. ``role`` is that of a MILP."""
        session: IntegerSession
        if isinstance(program, LinearProgram):
            session = self._open(self.backend.open, program, attempt)
        else:
            if program.seconds is None:
                program = replace(program, seconds=self.seconds_left())
            session = self._open(cast(IntegerBackend, self._of[role]).open_integer, program, attempt)
            self._integer_sessions.add(session)
        try:
            if self._hurried and session in self._integer_sessions:
                return Outcome(Status.STOPPED)
            return session.solve()
        finally:
            self.release(session)

    def _open(self, opener: Callable[..., S], program: LinearProgram | IntegerProgram, attempt: int) -> S:
        if self.cancelled:
            raise Cancelled
        session = opener(program, self._options, attempt)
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
        for backend in self._backends.values():
            with suppress(Exception):
                getattr(backend, "close", lambda: None)()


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
