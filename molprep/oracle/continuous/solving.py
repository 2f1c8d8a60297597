"""Solves a task's subproblems in the reduced model, and solves again whatever does not verify."""

from typing import Self

import numpy as np

from molprep.archive.tables import FAILED, NO_OPTIMUM, NO_SOLUTION, OPTIMAL
from molprep.arrays import BoolArray, FloatArray
from molprep.backends.protocol import Outcome, Status
from molprep.oracle.continuous.capped import CappedLp, costs_of, outliers_of
from molprep.oracle.continuous.model import LpModel
from molprep.oracle.continuous.simplex.pace import Steering
from molprep.oracle.continuous.simplex.working_set import Start
from molprep.oracle.continuous.subproblems import Subproblems
from molprep.oracle.continuous.verify import Optima, verified
from molprep.oracle.solver import Solver
from molprep.tolerances import NOISE, ON_FACE

_VERDICTS = {
    Status.OPTIMAL: OPTIMAL,
    Status.INFEASIBLE: NO_SOLUTION,
    Status.UNBOUNDED: NO_OPTIMUM,
    Status.INFEASIBLE_OR_UNBOUNDED: NO_OPTIMUM,
}
_MOST_FAILURES = 3
"""After so many subproblems have failed for good, a task does not retry the others."""
_EVERY_BASIS = 10_000
"""From this model size a basis is worth keeping for each answer, and not only for a task's last."""


class Batch:
    """Subproblems and their answers, one in each row. The duals belong to the costs times ``scales``."""

    def __init__(
        self,
        model: LpModel,
        solver: Solver,
        subproblems: Subproblems,
        steering: Steering,
        magnification: float = 1.0,
    ) -> None:
        self.model, self.solver, self.subproblems, self.steering = model, solver, subproblems, steering
        self.magnification = magnification
        """A factor of all costs. It keeps the optimum, and in effect tightens the solver's tolerance."""
        count, (height, width) = len(subproblems), model.core.shape
        self.x, self.duals = np.zeros((count, width)), np.zeros((count, height + subproblems.lower.shape[1]))
        self.scales, self._costs = np.ones(count), costs_of(model, subproblems.cost, magnification)
        self.verdicts = np.full(count, FAILED, np.int8)
        self.weights = self.cut_weights = subproblems.cost[:, : model.p]
        self.starts: dict[int, Start] = {}
        self.solves = self.work = 0
        self.message = ""

    @property
    def points(self) -> FloatArray:
        return self.x[:, self.model.n : self.model.n + self.model.p]

    def optima(self, rows: slice) -> Optima:
        return Optima(self.x[rows], self.duals[rows], self.scales[rows])

    def proof_weights(self) -> FloatArray:
        """Return the weights for which x is optimal with no added row and no limit, by the duals of those."""
        model, height = self.model, self.model.core.shape[0]
        links = -self.duals[:, height - model.p : height] / self.scales[:, None]
        asked = self.subproblems.cost[:, : model.p] + self.weights - self.cut_weights
        return np.asarray(asked + links * model.space.extent / model.link_scale)

    def solve(self, start: Start | None) -> Self:
        self._solve_in_turn(start)
        self._retry_doubtful(first_was_cold=start is None and self.steering.method == "any")
        self.x[self.verdicts != OPTIMAL] = self.duals[self.verdicts != OPTIMAL] = 0.0
        height, p = self.model.core.shape[0], self.model.p
        added = (self.duals[:, None, height:] @ self.subproblems.rows)[:, 0, :p] / self.scales[:, None]
        self.cut_weights = self.subproblems.cost[:, :p] - added
        # Such weights are rounding, as where a box is met with room to spare, and would make a false cut.
        self.cut_weights[np.abs(self.cut_weights).max(axis=1) < ON_FACE] = 0.0
        self.weights = self.cut_weights.copy()
        return self

    def adopt(self, i: int, other: "Batch") -> None:
        """Take the only answer of ``other`` as answer i."""
        self.x[i], self.duals[i], self.scales[i] = other.x[0], other.duals[0], other.scales[0]
        self.weights[i], self.cut_weights[i] = other.weights[0], other.cut_weights[0]
        if other.starts:
            self.starts[i] = other.starts[0]

    def _solve_in_turn(self, start: Start | None) -> None:
        model, solver, last = self.model, self.solver, len(self.subproblems) - 1
        keeps_all = model.program.size >= _EVERY_BASIS or self.subproblems.tied
        lp = self._idle() or CappedLp(model, solver, start, self.steering)
        try:
            for i in range(last + 1):
                self._solve(lp, i, keep_basis=keeps_all or i == last)
                if self.verdicts[i] == FAILED:
                    lp.close()
                    lp = CappedLp(model, solver, start, self.steering)
        finally:
            # What one task has put back must not change the answers of whichever task comes next.
            if solver.warm or solver.cancelled or lp.has_put_back:
                lp.close()
            else:
                solver.idle.append(lp)

    def _idle(self) -> CappedLp | None:
        try:
            lp: CappedLp = self.solver.idle.pop()
        except IndexError:
            return None
        if lp.model is self.model:
            return lp
        lp.close()
        return None

    def _verified(self, rows: slice) -> BoolArray:
        """What is verified is what is returned: x without its noise, and the y of that x."""
        model = self.model
        x = self.x[rows, : model.n]
        x[np.abs(x) < NOISE] = 0.0
        x.clip(model.program.lower, model.program.upper, out=x)
        self.points[rows] = model.points_of(x)
        return verified(model, self.subproblems.take(rows), self.optima(rows))

    def _retry_doubtful(self, first_was_cold: bool) -> None:
        settled = (self.verdicts == OPTIMAL) & self._verified(slice(None))
        failures = 0
        for i in np.flatnonzero(~settled).tolist():
            if failures >= _MOST_FAILURES or not self._retried(i, was_cold=first_was_cold and i == 0):
                self.verdicts[i] = FAILED
                self.starts.pop(i, None)
                failures += 1

    def _retried(self, i: int, was_cold: bool) -> bool:
        """Solve from its own basis, then cold, then with other settings. Return whether that settled it."""
        # A verdict of no optimum carries no proof, so it takes two different solves that agree on it.
        doubts = int(self.verdicts[i] in (NO_SOLUTION, NO_OPTIMUM))
        tries: list[tuple[Start | None, int, bool]] = []
        if i in self.starts:
            # Values drift over a long chain of warm solves, and a new factorisation of the basis mends that.
            tries.append((self.starts[i], 0, True))
        if not (doubts and was_cold):
            tries.append((None, 0, True))
        tries.append((None, 1, True))
        if outliers_of(self.model).has_huge_entries:
            tries.append((None, 0, False))
        for start, attempt, capped in (*tries, (None, 2, True)):
            self.starts.pop(i, None)
            lp = CappedLp(self.model, self.solver, start, Steering(), attempt, capped)
            try:
                self._solve(lp, i, keep_basis=True)
            finally:
                lp.close()
            if self.verdicts[i] == OPTIMAL:
                if self._verified(slice(i, i + 1))[0]:
                    return True
                self.message = "its answer does not satisfy the constraints, or its duals do not prove it"
            elif self.verdicts[i] != FAILED:
                doubts += 1
                if doubts >= 2 and not self.subproblems.solvable:
                    return True
                self.message = f"it found no optimum where there is one ({self.message})"
        return False

    def _solve(self, lp: CappedLp, i: int, keep_basis: bool) -> None:
        subproblems = self.subproblems
        rows = subproblems.rows if subproblems.rows.ndim == 2 else subproblems.rows[i]

        def solve() -> Outcome:
            outcome = lp.solve(rows, self._costs[i], subproblems.lower[i], subproblems.upper[i])
            if outcome.status is Status.OPTIMAL:
                self.x[i], self.duals[i], self.scales[i] = outcome.x, outcome.row_duals, lp.scale
                if keep_basis and self.solver.warm:
                    self.starts[i] = lp.working.start()
            return outcome

        outcome = self.solver.guarded(solve)
        self.work, self.solves = self.work + lp.working.work, self.solves + lp.solves
        lp.working.work = lp.solves = 0
        absurd = outcome.status is Status.UNBOUNDED and not subproblems.cost[i].any()
        self.verdicts[i] = FAILED if absurd else _VERDICTS.get(outcome.status, FAILED)
        if outcome.status is not Status.OPTIMAL:
            self.message = outcome.message or outcome.status.name.lower()
