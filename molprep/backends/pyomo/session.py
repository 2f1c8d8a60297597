"""A session with a solver in a host process, whose verdicts are checked before they are passed on."""

import os
import shutil
import tempfile
import threading
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.backends.protocol import IntegerProgram, LinearProgram, Outcome, Status
from molprep.backends.pyomo.process import HostPool
from molprep.errors import SolverError

_FEASIBILITY = 1e-9
_GROSS_ERROR = 1e-5
"""A relative error that no solver's tolerances explain. The finer check is the oracle's."""
_LAUNCH = 5e6
"""The work that stands for starting the solver's program."""
_UNSOUND = "the solver's answers do not satisfy the LP, or contradict each other"


class PyomoSession:
    """One LP. Changes are gathered here, and travel to the host with the next solve."""

    def __init__(
        self,
        hosts: HostPool,
        solver: str,
        program: str | None,
        lp: LinearProgram,
        options: Mapping[str, str],
        attempt: int,
        integer: BoolArray | None = None,
    ) -> None:
        self._lp = lp = replace(
            lp,
            cost=np.array(lp.cost, dtype=np.float64),
            matrix=lp.matrix.copy(),
            row_lower=np.array(lp.row_lower, dtype=np.float64),
            row_upper=np.array(lp.row_upper, dtype=np.float64),
            lower=np.array(lp.lower, dtype=np.float64),
            upper=np.array(lp.upper, dtype=np.float64),
        )
        lp.matrix.sum_duplicates()
        lp.matrix.eliminate_zeros()
        self._magnitudes = abs(lp.matrix)
        self._empty_rows = np.diff(lp.matrix.indptr) == 0
        self._hosts, self._host = hosts, hosts.take()
        self._state = threading.Lock()
        self._busy = self._closed = False
        # The host makes the folder, so there is no moment at which nobody would remove it.
        self._folder = os.path.join(tempfile.gettempdir(), f"molprep-{os.urandom(12).hex()}")
        arrays = (lp.matrix.indptr, lp.matrix.indices, lp.matrix.data, lp.lower, lp.upper)
        try:
            self._host.call("load", self._folder, solver, program, dict(options), attempt, arrays, integer)
        except BaseException:
            self.close()
            raise

    def set_costs(self, columns: IntArray, costs: FloatArray) -> None:
        self._lp.cost[columns] = costs

    def set_row_bounds(self, rows: IntArray, lower: FloatArray, upper: FloatArray) -> None:
        self._lp.row_lower[rows], self._lp.row_upper[rows] = lower, upper

    def solve(self) -> Outcome:
        with self._state:
            if self._closed:
                return Outcome(Status.FAILED, message="the session is closed")
            self._busy = True
        try:
            if self._plainly_infeasible():
                return Outcome(Status.INFEASIBLE)
            return replace(self._solve_restrained(), work=_LAUNCH)
        except SolverError as error:
            return Outcome(Status.FAILED, message=str(error))
        except KeyboardInterrupt:
            self.close()
            raise
        finally:
            self._busy = False

    def close(self) -> None:
        with self._state:
            if self._closed:
                return
            self._closed = True
            busy = self._busy
        if busy or not self._host.alive:
            self._host.kill()
            self._hosts.clear()
        shutil.rmtree(self._folder, ignore_errors=True)
        if self._host.alive:
            self._hosts.give_back(self._host)

    def _plainly_infeasible(self) -> bool:
        """Whether bounds cross or an empty row excludes 0. Solvers take these for errors in the file."""
        lp = self._lp
        lower = np.r_[lp.lower, lp.row_lower, lp.row_lower[self._empty_rows].clip(min=0)]
        upper = np.r_[lp.upper, lp.row_upper, lp.row_upper[self._empty_rows].clip(max=0)]
        return bool(((lower > upper + _FEASIBILITY) | (lower == np.inf) | (upper == -np.inf)).any())

    def _solve_restrained(self) -> Outcome:
        """Solve for the columns that some row restrains. CBC misjudges the others, which need no solver."""
        lp = self._lp
        bounded_rows = np.isfinite(lp.row_lower) | np.isfinite(lp.row_upper)
        loose = (bounded_rows.astype(np.float64) @ self._magnitudes == 0) & (lp.cost != 0)
        best = np.where(lp.cost > 0, lp.lower, lp.upper)[loose]
        endless = bool(np.isinf(best).any())
        outcome = self._settle(np.where(loose | endless, 0.0, lp.cost))
        if outcome.bound is not None:
            outcome = replace(
                outcome, bound=None if endless else outcome.bound + float(lp.cost[loose] @ best)
            )
        if outcome.x is None:
            return outcome
        outcome.x[loose] = best
        return Outcome(Status.UNBOUNDED) if endless else outcome

    def _settle(self, cost: FloatArray) -> Outcome:
        """Solve, and believe "infeasible" only from an LP with no costs, which cannot be unbounded."""
        first = self._run(cost, None)
        if first.status is Status.FAILED or self._is_optimum(first, cost):
            return first
        no_cost = np.zeros_like(cost)
        feasibility = self._run(no_cost, "primal")
        if feasibility.status in (Status.INFEASIBLE, Status.INFEASIBLE_OR_UNBOUNDED):
            return Outcome(Status.INFEASIBLE)
        if not self._is_optimum(feasibility, no_cost):
            return Outcome(Status.FAILED, message=feasibility.message or _UNSOUND)
        # CBC's primal simplex calls some unbounded LPs optimal, and its dual simplex calls some infeasible.
        for method in ("primal", "dual"):
            again = self._run(cost, method)
            if again.status is Status.FAILED or self._is_optimum(again, cost):
                return again
            if again.status in (Status.UNBOUNDED, Status.INFEASIBLE_OR_UNBOUNDED):
                return Outcome(Status.UNBOUNDED)
        return Outcome(Status.FAILED, message=_UNSOUND)

    def _run(self, cost: FloatArray, method: str | None) -> Outcome:
        outcome: Outcome = self._host.call("solve", cost, self._lp.row_lower, self._lp.row_upper, method)
        return outcome

    def _is_optimum(self, outcome: Outcome, cost: FloatArray) -> bool:
        """Whether the solution is feasible and its duals prove it optimal, but for rounding."""
        lp, x, duals = self._lp, outcome.x, outcome.row_duals
        if x is None or duals is None or not (np.isfinite(x).all() and np.isfinite(duals).all()):
            return False
        values = np.r_[x, lp.matrix @ x]
        room = _GROSS_ERROR * (1 + np.r_[abs(x), self._magnitudes @ abs(x)])
        above, below = values - np.r_[lp.lower, lp.row_lower], np.r_[lp.upper, lp.row_upper] - values
        rates = np.r_[cost - duals @ lp.matrix, duals]
        noise = _GROSS_ERROR * (
            1 + abs(cost).max(initial=0) + np.r_[abs(duals) @ self._magnitudes, np.zeros_like(duals)]
        )
        infeasible = (above < -room) | (below < -room)
        improvable = ((rates > noise) & (above > room)) | ((rates < -noise) & (below > room))
        return not (infeasible | improvable).any()


class PyomoIntegerSession(PyomoSession):
    """One MILP. It has no duals to check, so its answer is the oracle's to judge."""

    def __init__(
        self,
        hosts: HostPool,
        solver: str,
        program: str | None,
        given: IntegerProgram,
        options: Mapping[str, str],
        attempt: int,
    ) -> None:
        self._search = given
        super().__init__(hosts, solver, program, given.lp, options, attempt, given.integer)

    def _settle(self, cost: FloatArray) -> Outcome:
        lp = self._lp
        outcome: Outcome = self._host.call("solve_integer", cost, lp.row_lower, lp.row_upper, self._search)
        return outcome
