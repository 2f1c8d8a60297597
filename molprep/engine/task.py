"""A task: a few probes solved in turn from a given basis.

Its answers depend on nothing else, so they are the same on any number of workers, on a cluster, and when
read back from a checkpoint.
"""

from contextlib import nullcontext
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from molprep.arrays import BoolArray, FloatArray
from molprep.backends.protocol import Outcome, Status
from molprep.engine.faces import optimal_face, paid_prices, plain_prices, precedence
from molprep.engine.model import Model
from molprep.engine.outliers import TamedLp, column_costs, costs_of, outliers
from molprep.engine.pace import Steering
from molprep.engine.probes import Probes, weighted_sums
from molprep.engine.solver import Cancelled, Solver
from molprep.engine.tolerances import NOISE
from molprep.engine.verify import Solved, prices, verified
from molprep.engine.working_set import Start
from molprep.errors import MolprepError

Record: TypeAlias = dict[str, NDArray[Any]]
"""A task's answers as plain arrays, which is what a checkpoint stores."""

OPTIMAL, NO_SOLUTION, NO_OPTIMUM, FAILED = range(4)
"""Verdicts. NO_OPTIMUM is unbounded, or infeasible where the solver does not tell them apart."""

_VERDICTS = {
    Status.OPTIMAL: OPTIMAL,
    Status.INFEASIBLE: NO_SOLUTION,
    Status.UNBOUNDED: NO_OPTIMUM,
    Status.INFEASIBLE_OR_UNBOUNDED: NO_OPTIMUM,
}
_MOST_FAILURES = 3
_EVERY_BASIS = 10_000
"""From this model size a basis is worth keeping for each answer, and not only for a task's last."""
_LEAST_COST = 1e-4
"""An objective whose ordinary costs reach the solver smaller than this has not been minimised."""


def run_task(model: Model, solver: Solver, probes: Probes, start: Start | None, steering: Steering) -> Record:
    """Solve the probes. Each answer is verified, and solved again if that or the solver fails."""
    with nullcontext() if solver.threads else solver.turn, np.errstate(invalid="ignore"):
        if not (probes.relative and model.stretched):
            return _Task(model, solver, probes, steering).run(start).record()
        sizes = model.sizes(probes.aim[0])
        zoomed = model.rebased(np.zeros(model.p), sizes)
        record = _Task(zoomed, solver, probes.zoomed(sizes), steering).run(start).record()
        weights = {key: record[key] / sizes for key in ("weights", "proofs", "cuts")}
        return record | weights | {"points": record["points"] * sizes}


class _Task:
    def __init__(self, model: Model, solver: Solver, probes: Probes, steering: Steering) -> None:
        self.model, self.solver, self.probes, self.steering = model, solver, probes, steering
        count, (height, width) = len(probes), model.core.shape
        self.x, self.duals = np.zeros((count, width)), np.zeros((count, height + probes.lower.shape[1]))
        self.scales, self._costs = np.ones(count), costs_of(model, probes.cost)
        self.verdicts = np.full(count, FAILED, np.int8)
        self.starts: dict[int, Start] = {}
        self.solves = self.work = 0
        self.message = ""
        self.weights = self.cuts = probes.cost[:, : model.p]

    def run(self, start: Start | None) -> "_Task":
        self._cold = start is None and self.steering.method == "any"
        self._solve_in_turn(start)
        self._retry_doubtful()
        self.x[self.verdicts != OPTIMAL] = self.duals[self.verdicts != OPTIMAL] = 0.0
        height, p = self.model.core.shape[0], self.model.p
        added = (self.duals[:, None, height:] @ self.probes.frame)[:, 0, :p] / self.scales[:, None]
        self.cuts = self.probes.cost[:, :p] - added
        self.weights = self.cuts.copy()
        if self.probes.tied:
            for i in np.flatnonzero(self.verdicts == OPTIMAL).tolist():
                self._settle_ties(i)
        return self

    def _solve_in_turn(self, start: Start | None) -> None:
        model, solver, last = self.model, self.solver, len(self.probes) - 1
        lp = self._idle() or TamedLp(model, solver, start, self.steering)
        try:
            for i in range(last + 1):
                self._solve(lp, i, keep=i == last or model.size >= _EVERY_BASIS or self.probes.tied)
                if self.verdicts[i] == FAILED:
                    lp.lp.close()
                    lp = TamedLp(model, solver, start, self.steering)
        finally:
            if solver.warm or solver.cancelled:
                lp.lp.close()
            else:
                solver.idle.append(lp)

    def _idle(self) -> TamedLp | None:
        try:
            lp: TamedLp = self.solver.idle.pop()
        except IndexError:
            return None
        if lp.model is self.model:
            return lp
        lp.lp.close()
        return None

    def _solved(self, rows: slice) -> Solved:
        return Solved(self.x[rows], self.duals[rows], self.scales[rows])

    def _verified(self, rows: slice) -> BoolArray:
        """What is verified is what is returned: x without its noise, and the y of that x."""
        model = self.model
        x = self.x[rows, : model.n]
        x[np.abs(x) < NOISE] = 0.0
        x.clip(model.program.lower, model.program.upper, out=x)
        self.x[rows, model.n : model.n + model.p] = model.points_of(x)
        return verified(model, self.probes.take(rows), self._solved(rows))

    def _retry_doubtful(self) -> None:
        """Solve again whatever is not proven: from its own basis, then cold, then with other settings."""
        settled = (self.verdicts == OPTIMAL) & self._verified(slice(None))
        failures = 0
        for i in np.flatnonzero(~settled).tolist():
            if failures == _MOST_FAILURES or not self._retried(i):
                self.verdicts[i] = FAILED
                self.starts.pop(i, None)
                failures = min(failures + 1, _MOST_FAILURES)

    def _retried(self, i: int) -> bool:
        # A verdict of no optimum carries no proof, so it takes two different solves that agree on it.
        doubts = int(self.verdicts[i] in (NO_SOLUTION, NO_OPTIMUM))
        untamed = [(0, False)] * bool(len(outliers(self.model).columns[True]))
        cold = [(0, True), (1, True), *untamed, (2, True)][doubts * (self._cold and not i) :]
        # Values drift over a long chain of warm solves, and a new factorisation of the basis mends that.
        warm = [(self.starts[i], 0, True)] if i in self.starts else []
        for start, attempt, tamed in [*warm, *((None, *each) for each in cold)]:
            self.starts.pop(i, None)
            lp = TamedLp(self.model, self.solver, start, Steering(), attempt, tamed)
            try:
                self._solve(lp, i, keep=True)
            finally:
                lp.lp.close()
            if self.verdicts[i] == OPTIMAL:
                if self._verified(slice(i, i + 1))[0]:
                    return True
                self.message = "its answer does not satisfy the constraints, or its duals do not prove it"
            elif self.verdicts[i] != FAILED:
                doubts += 1
                if doubts >= 2 and not self.probes.solvable:
                    return True
                self.message = f"it found no optimum where there is one ({self.message})"
        return False

    def _solve(self, lp: TamedLp, i: int, keep: bool) -> None:
        if self.solver.cancelled:
            raise Cancelled
        probes = self.probes
        try:
            frame = probes.frame if probes.frame.ndim == 2 else probes.frame[i]
            outcome = lp.solve(frame, self._costs[i], probes.lower[i], probes.upper[i])
            if outcome.status is Status.OPTIMAL:
                self.x[i], self.duals[i], self.scales[i] = outcome.x, outcome.row_duals, lp.scale
                if keep and self.solver.warm:
                    self.starts[i] = lp.lp.start()
        except (Cancelled, MolprepError, MemoryError):
            raise
        except Exception as error:
            outcome = Outcome(Status.FAILED, message=f"{type(error).__name__}: {error}")
        self.work, self.solves = self.work + lp.lp.work, self.solves + lp.solves
        lp.lp.work = lp.solves = 0
        absurd = outcome.status is Status.UNBOUNDED and not probes.cost[i].any()
        self.verdicts[i] = FAILED if absurd else _VERDICTS.get(outcome.status, FAILED)
        if outcome.status is not Status.OPTIMAL:
            self.message = outcome.message or outcome.status.name.lower()

    def _unminimised(self, i: int) -> BoolArray:
        """Return the objectives that had no weight in answer i, or too little for the solver to see."""
        model, (columns, gains) = self.model, self.model.priced
        largest = np.abs(gains[:, self.x[i, columns] != 0]).max(axis=1, initial=0.0)
        seen = self.weights[i] * self.scales[i] * np.maximum(largest, 1 / model.spread)
        unminimised: BoolArray = seen < min(_LEAST_COST, seen.max())
        return unminimised

    def _settle_ties(self, i: int, wanted: BoolArray | None = None) -> None:
        """Minimise the other objectives on the optimal face, and find positive weights for the outcome."""
        model, one = self.model, slice(i, i + 1)
        others = self._unminimised(i) if wanted is None else self._unminimised(i) & wanted
        if not others.any():
            return
        rates, noise = (part[0] for part in prices(model, self.probes.take(one), self._solved(one)))
        priced = plain_prices(rates, noise)
        cost = column_costs(model, self.probes.cost[one] * self.scales[i])[0]
        probes = weighted_sums(others[None].astype(np.float64), self.probes.solvable)
        steering = (
            self.steering if self.steering.method == "any" else Steering("primal", self.steering.most_pivots)
        )
        while True:
            face = optimal_face(model, rates * priced)
            inner = _Task(face, self.solver, probes, steering).run(self.starts.get(i))
            if inner.verdicts[0] == OPTIMAL:
                inner._settle_ties(0, others)
            self.solves, self.work = self.solves + inner.solves, self.work + inner.work
            missed = paid_prices(model, cost, rates, self.x[i], inner.x[0]) & ~priced
            if inner.verdicts[0] != OPTIMAL or not missed.any():
                break
            priced |= missed
        # The face holds the solution that was just verified.
        self.verdicts[i] = FAILED if inner.verdicts[0] == NO_SOLUTION else inner.verdicts[0]
        self.message = inner.message
        if inner.verdicts[0] != OPTIMAL:
            self.starts.pop(i, None)
            return
        following = prices(face, weighted_sums(inner.weights), inner._solved(slice(None)))[0][0]
        factor = precedence(rates * priced, following)
        scale = inner.scales[0]
        self.weights[i] = self.weights[i] + inner.weights[0] * scale / (factor * self.scales[i])
        self.x[i], self.duals[i] = inner.x[0], self.duals[i] + inner.duals[0] / factor
        if inner.starts:
            self.starts[i] = inner.starts[0]

    def record(self) -> Record:
        model = self.model
        n, p, height = model.n, model.p, model.core.shape[0]
        x = self.x[:, :n]
        links: FloatArray = -self.duals[:, height - p : height] / self.scales[:, None]
        asked = self.probes.cost[:, :p] + self.weights - self.cuts
        rows, columns = np.nonzero(x)
        return {
            "verdicts": self.verdicts,
            "points": self.x[:, n : n + p].copy(),
            "spare": self.x[:, n + p :].copy(),
            "weights": self.weights,
            "cuts": self.cuts,
            "proofs": asked + links * model.spread / model.link_scale,
            "entries": np.bincount(rows, minlength=len(x)),
            "columns": columns.astype(np.int32),
            "values": x[rows, columns],
            "started": np.array(list(self.starts), dtype=np.int64),
            "starts": np.array(list(self.starts.values()), dtype=np.int8),
            "effort": np.array([self.solves, self.work], dtype=np.int64),
            "message": np.frombuffer(self.message.encode(errors="replace"), dtype=np.uint8),
        }
