"""Solves a task's subproblems in the reduced model, and solves again whatever does not verify."""

from typing import Self

import numpy as np

from molprep.archive.tables import FAILED, NO_OPTIMUM, NO_SOLUTION, OPTIMAL
from molprep.arrays import BoolArray, FloatArray
from molprep.backends.protocol import Outcome, Status
from molprep.oracle.continuous.capped import CappedLp, costs_of, outliers_of
from molprep.oracle.continuous.held import Basis
from molprep.oracle.continuous.model import LpModel
from molprep.oracle.continuous.proof import NEGLIGIBLE
from molprep.oracle.continuous.simplex import Start
from molprep.oracle.continuous.subproblems import Subproblems
from molprep.oracle.continuous.verify import Optima, verified
from molprep.oracle.solver import Solver
from molprep.tolerances import NOISE, ON_FACE, RESIDUAL, ROUNDING

_VERDICTS = {
    Status.OPTIMAL: OPTIMAL,
    Status.INFEASIBLE: NO_SOLUTION,
    Status.UNBOUNDED: NO_OPTIMUM,
    Status.INFEASIBLE_OR_UNBOUNDED: NO_OPTIMUM,
}


class Batch:
    """Subproblems and their answers, one in each row. The duals belong to the costs times ``scales``."""

    def __init__(
        self,
        model: LpModel,
        solver: Solver,
        subproblems: Subproblems,
        start: Start,
        magnification: float = 1.0,
    ) -> None:
        self.model, self.solver, self.subproblems, self.start = model, solver, subproblems, start
        self.magnification = magnification
        """A factor of all costs. It keeps the optimum, and in effect tightens the solver's tolerance."""
        count, (height, width) = len(subproblems), model.core.shape
        self.x, self.duals = np.zeros((count, width)), np.zeros((count, height + subproblems.lower.shape[1]))
        self.scales, self._costs = np.ones(count), costs_of(model, subproblems.cost, magnification)
        self.verdicts = np.full(count, FAILED, np.int8)
        self.weights = self.cut_weights = subproblems.cost[:, : model.p]
        self.bases: dict[int, Basis] = {}
        self.solves, self.work, self.message = 0, 0.0, ""

    @property
    def points(self) -> FloatArray:
        return self.x[:, self.model.n : self.model.n + self.model.p]

    @property
    def sizes(self) -> FloatArray:
        return self.model.space.sizes(self.points)

    def optima(self, rows: slice) -> Optima:
        return Optima(self.x[rows], self.duals[rows], self.scales[rows])

    def proof_weights(self) -> FloatArray:
        """Return the weights for which x is optimal with no added row and no limit, by the duals of those."""
        model, height = self.model, self.model.core.shape[0]
        links = -self.duals[:, height - model.p : height] / self.scales[:, None]
        asked = self.subproblems.cost[:, : model.p] + self.weights - self.cut_weights
        weights = asked + links * model.space.extent / model.link_scale
        # Where an objective is maximised up to its limit, the limit's price cancels its weight.
        return np.where((asked < 0) & (np.abs(weights) <= -ROUNDING * asked), 0.0, weights)

    def solve(self) -> Self:
        self._solve_in_turn()
        self._retry_doubtful()
        self.x[self.verdicts != OPTIMAL] = self.duals[self.verdicts != OPTIMAL] = 0.0
        height, p = self.model.core.shape[0], self.model.p
        added = (self.duals[:, None, height:] @ self.subproblems.rows)[:, 0, :p] / self.scales[:, None]
        self.cut_weights = _without_rounding(self.subproblems.cost[:, :p] - added, self.sizes)
        self.weights = self.cut_weights.copy()
        return self

    def adopt(self, i: int, other: "Batch") -> None:
        """Take the only answer of ``other`` as answer i."""
        self.x[i], self.duals[i], self.scales[i] = other.x[0], other.duals[0], other.scales[0]
        self.weights[i], self.cut_weights[i] = other.weights[0], other.cut_weights[0]
        if other.bases:
            self.bases[i] = other.bases[0]

    def _solve_in_turn(self) -> None:
        model, solver = self.model, self.solver
        lp = self._idle() or CappedLp(model, solver, self.start)
        try:
            for i in range(len(self.subproblems)):
                self._solve(lp, i)
                if self.verdicts[i] == FAILED:
                    lp.close()
                    lp = CappedLp(model, solver, self.start)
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

    def _retry_doubtful(self) -> None:
        """Once a subproblem has failed for good, the oracle changes course, so the others are not retried."""
        settled, has_failed = (self.verdicts == OPTIMAL) & self._verified(slice(None)), False
        for i in np.flatnonzero(~settled).tolist():
            if has_failed or not self._retried(i, was_cold=self.start.is_cold and i == 0):
                self.verdicts[i], has_failed = FAILED, True
                self.bases.pop(i, None)

    def _retried(self, i: int, was_cold: bool) -> bool:
        """Solve from its own basis, then cold, then with other settings. Return whether that settled it."""
        # A verdict of no optimum carries no proof, so it takes two different solves that agree on it.
        doubts = int(self.verdicts[i] in (NO_SOLUTION, NO_OPTIMUM))
        tries: list[tuple[Basis | None, int, bool]] = []
        if i in self.bases:
            # Values drift over a long chain of warm solves, and a new factorisation of the basis mends that.
            tries.append((self.bases[i], 0, True))
        if not (doubts and was_cold):
            tries.append((None, 0, True))
        tries.append((None, 1, True))
        if outliers_of(self.model).has_huge_entries:
            tries.append((None, 0, False))
        for basis, attempt, capped in (*tries, (None, 2, True)):
            self.bases.pop(i, None)
            lp = CappedLp(self.model, self.solver, Start(basis), attempt, capped)
            try:
                self._solve(lp, i)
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

    def _solve(self, lp: CappedLp, i: int) -> None:
        subproblems = self.subproblems
        rows = subproblems.rows if subproblems.rows.ndim == 2 else subproblems.rows[i]

        def solve() -> Outcome:
            outcome = lp.solve(rows, self._costs[i], subproblems.lower[i], subproblems.upper[i])
            if outcome.status is Status.OPTIMAL:
                self.x[i], self.duals[i], self.scales[i] = outcome.x, outcome.row_duals, lp.scale
                if (basis := lp.held.basis()) is not None:
                    self.bases[i] = basis
            return outcome

        outcome = self.solver.guarded(solve)
        self.work, self.solves = self.work + lp.held.work, self.solves + lp.solves
        lp.held.work = lp.solves = 0
        absurd = outcome.status is Status.UNBOUNDED and not subproblems.cost[i].any()
        self.verdicts[i] = FAILED if absurd else _VERDICTS.get(outcome.status, FAILED)
        if outcome.status is not Status.OPTIMAL:
            self.message = outcome.message or outcome.status.name.lower()


def _without_rounding(weights: FloatArray, sizes: FloatArray) -> FloatArray:
    """Return the weights with those that count as 0 set to it. The duality gap pays for the change.

    A tiny weight would make a box with no end infinitely deep. All are tiny where the duals of the added rows
    cancel the cost, as for a box that is met with room to spare.
    """
    totals = np.abs(weights * sizes).sum(axis=1, keepdims=True)
    is_rounding = (weights <= NEGLIGIBLE * totals) & (weights >= -ON_FACE * totals)
    return np.where(is_rounding | (np.abs(weights).max(axis=1, keepdims=True) < RESIDUAL), 0.0, weights)
