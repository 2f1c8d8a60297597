"""Answers batches of MILPs. Their proofs are the solver's own, so each is held against all other answers."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from molprep.archive import Archive, PayoffTable
from molprep.archive.space import LEAST_RESOLUTION
from molprep.archive.tables import FAILED, NO_SOLUTION, OPTIMAL, Answers, Bounds, PointSet, growing_rows
from molprep.arrays import FloatArray, IntArray, SparseMatrix
from molprep.errors import SolverError, UnboundedError
from molprep.oracle.base import Oracle, infeasible
from molprep.oracle.dispatcher import Dispatcher, Order
from molprep.oracle.lp.model import LpModel, worst_allowed
from molprep.oracle.lp.oracle import LpOracle, cuts_of
from molprep.oracle.lp.proof import ProofChecker
from molprep.oracle.lp.subproblems import rays
from molprep.oracle.milp.model import MilpModel
from molprep.oracle.milp.task import BoxSubproblem, run_milp
from molprep.oracle.workers import Record
from molprep.reductions.chain import unreduced
from molprep.tolerances import SAME

_WIDEST_WEIGHTS = 1e4
"""Weights only steer the search. Further apart than this, a solver would overlook the small ones."""


class MilpOracle(Oracle):
    """``gap`` is the relative gap at which the user lets a MILP stop."""

    def __init__(self, model: LpModel, dispatcher: Dispatcher, gap: float) -> None:
        super().__init__(dispatcher)
        self.model, self.chain, self.gap, self._digest = MilpModel.of(model), model.chain, gap, model.digest
        self.archive = Archive(model.objectives, self.model.space, len(model.chain.units))
        self.limits = self.model.space.floor(self.model.space.from_user(worst_allowed(model.objectives)))
        self.no_caps = np.full(model.p, np.inf)
        self.weights = np.ones(model.p)
        """About even over the ranges, and integer, so that a solver sees when a sum moves in steps."""
        self.reduced_solutions = growing_rows(model.n)
        # The reductions have rounded bounds, so the relaxation that they leave is not the user's own.
        relaxed = unreduced(model.chain)
        self._relaxation = LpOracle(replace(model, chain=relaxed, checker=ProofChecker(relaxed)), dispatcher)

    def solve(self, subproblems: Sequence[BoxSubproblem]) -> Answers:
        """Return the answers to ``subproblems``, in their order."""
        asked = [self._within_limits(subproblem) for subproblem in subproblems]
        orders = [Order(self._key(each), run_milp, (each, self.gap, self._start(each))) for each in asked]
        records: dict[int, Record] = {}
        try:
            self.dispatcher.run(self.model, orders, records)
        finally:
            answers = self._file([(asked[number], records[number]) for number in sorted(records)])
        for record in records.values():
            if FAILED in record["verdicts"]:
                raise SolverError(
                    "the solver failed on a MILP, also with other settings: "
                    f"{record['message'].tobytes().decode()}. "
                    f'Left undecided: the rest of the run from the phase "{self.clock.phase}" on.'
                )
        self._cross_check(answers.points[answers.optimal])
        return answers

    def solve_feasible(self, subproblems: Sequence[BoxSubproblem]) -> Answers:
        """Return the answers to subproblems that are known to have a solution."""
        return _required(self.solve(subproblems))

    def add_solutions(self, solutions: SparseMatrix) -> None:
        """Keep feasible solutions of the reduced model that no MILP gave. They serve as starts."""
        count = solutions.shape[0]
        kept = self._keep(
            solutions, np.full(count, OPTIMAL), np.zeros((count, self.archive.p)), np.zeros(count)
        )
        self._cross_check(kept.points)

    def relax(self, corners: FloatArray, direction: FloatArray) -> None:
        """Bound the depth below each corner by a cut of the relaxation."""
        relaxed = self._relaxation.model.space
        scale, shift = self.model.space.spread / relaxed.spread, relaxed.origin / relaxed.spread
        corners, direction = corners * scale - shift, direction * scale
        counted = self.clock.points
        # These LPs only save MILPs, so the run can do without one that fails.
        with suppress(SolverError):
            ends = self._relaxation.solve(
                rays(corners, direction / direction.max(), np.minimum(corners, 1.0))
            )
            cuts = cuts_of(ends)
            margin = SAME * (cuts.weights.sum(axis=1) + np.abs(cuts.offsets))
            self.archive.add_bounds(
                Bounds.cuts(cuts.weights * scale, cuts.offsets - margin + cuts.weights @ shift)
            )
        self.clock.points = counted

    def calibrate(self) -> None:
        try:
            self._relaxation.calibrate()
        except UnboundedError:
            # With any solution at all, an integer model is unbounded just where its relaxation is.
            if self.solve([BoxSubproblem(np.zeros(self.archive.p), self.no_caps)]).optimal[0]:
                raise
            raise infeasible(self.archive.objectives) from None
        self.clock.points = 0

    def best(self, objectives: IntArray) -> Answers:
        self.calibrate()
        self.clock.begin("integer ideal point", 2 * len(objectives))
        answers = self.solve([BoxSubproblem(row, self.no_caps) for row in np.eye(self.archive.p)[objectives]])
        if not answers.optimal.any():
            raise infeasible(self.archive.objectives)
        return _required(answers)

    def find_payoff_table(self) -> None:
        p = self.archive.p
        best = self.best(np.arange(p))
        spans = np.maximum(np.ptp(best.points, axis=0), self.model.space.resolution(best.points[0]))
        self.weights = np.round(np.minimum(spans.max() / spans, _WIDEST_WEIGHTS))
        caps = np.where(np.eye(p, dtype=bool), best.points, np.inf)
        optima = self.solve_feasible([BoxSubproblem(self.weights, held) for held in caps])
        ideal, ranges = optima.points.min(axis=0), np.ptp(optima.points, axis=0)
        ranges[ranges < self.model.space.resolution(ideal) / 2] = 0.0
        self.archive.payoff = PayoffTable(optima.ids, ideal, ranges, not best.gaps.any())

    def anti_ideal(self) -> FloatArray:
        worst = self._relaxation.anti_ideal()
        bounded = np.flatnonzero(np.isfinite(worst))
        answers = self.solve_feasible(
            [BoxSubproblem(row, self.no_caps) for row in -np.eye(len(worst))[bounded]]
        )
        worst[bounded] = answers.points[np.arange(len(bounded)), bounded]
        return worst

    def shoot(self, origin: FloatArray, direction: FloatArray) -> FloatArray:
        ray = BoxSubproblem(self.weights, self.no_caps, origin=origin, direction=direction)
        return np.asarray(self.solve_feasible([ray]).points[0])

    def minimise(self, objective: int, caps: FloatArray, near: FloatArray) -> FloatArray:
        return np.asarray(self.solve_feasible([BoxSubproblem(np.eye(len(caps))[objective], caps)]).points[0])

    def improve(self, caps: FloatArray, near: FloatArray) -> PointSet:
        return self.solve_feasible([BoxSubproblem(self.weights, caps)]).point_set()

    def _within_limits(self, subproblem: BoxSubproblem) -> BoxSubproblem:
        space = self.model.space
        floors = None if subproblem.floors is None else space.ceil(subproblem.floors)
        return replace(subproblem, caps=np.minimum(space.floor(subproblem.caps), self.limits), floors=floors)

    def _start(self, subproblem: BoxSubproblem) -> FloatArray | None:
        """Return the best known solution that fits."""
        points, floors = (
            self.archive.answers.points,
            -np.inf if subproblem.floors is None else subproblem.floors,
        )
        within = np.flatnonzero(((points <= subproblem.caps) & (points >= floors)).all(axis=1))
        if not len(within):
            return None
        if subproblem.origin is None or subproblem.direction is None:
            best, step = within[(points[within] @ subproblem.weights).argmin()], []
        else:
            steps = ((points[within] - subproblem.origin) / subproblem.direction).max(axis=1)
            best, step = within[steps.argmin()], [steps.min()]
        return np.append(self.reduced_solutions.read()[best : best + 1].toarray()[0], step)

    def _key(self, subproblem: BoxSubproblem) -> str:
        if self.dispatcher.memo is None:
            return ""
        digest = hashlib.sha256(f"milp {len(self.archive)} {self.gap}".encode() + self._digest)
        digest.update(self.model.program.integer.tobytes())
        box = subproblem.weights, subproblem.caps, subproblem.floors
        for part in (*box, subproblem.origin, subproblem.direction):
            digest.update(b"none" if part is None else part.astype("<f8").tobytes())
        return digest.hexdigest()[:32]

    def _file(self, outcomes: list[tuple[BoxSubproblem, Record]]) -> Answers:
        """Put the answers of some tasks in the archive, with the bounds that they prove."""
        count, (p, n) = len(outcomes), self.model.G.shape
        x, weights, gaps, verdicts = (
            np.zeros((count, n)),
            np.zeros((count, p)),
            np.zeros(count),
            np.zeros(count, int),
        )
        for i, (subproblem, record) in enumerate(outcomes):
            verdicts[i], (bound, value) = record["verdicts"][0], record["bounds"]
            x[i, record["columns"]] = record["values"]
            doubt = self.model.space.resolution(self.model.G @ x[i]) * self.model.crowded
            self._file_bound(subproblem, int(verdicts[i]), bound, doubt)
            if verdicts[i] == OPTIMAL and subproblem.floors is None and subproblem.direction is None:
                weights[i] = subproblem.weights
            if verdicts[i] == OPTIMAL and not subproblem.gap:
                gaps[i] = max(value - bound, 0.0)
        return self._keep(sparse.csr_array(x), verdicts, weights, gaps)

    def _file_bound(self, subproblem: BoxSubproblem, verdict: int, bound: float, doubt: FloatArray) -> None:
        """``doubt`` is by how much each objective may be better than the solver could tell."""
        if subproblem.floors is not None:
            return
        weights = subproblem.weights
        beyond = np.where(subproblem.caps < self.limits, subproblem.caps + self.model.space.stepped, np.inf)
        if verdict == OPTIMAL and subproblem.origin is not None and subproblem.direction is not None:
            # No point within the caps is below the end of the ray, by more than the solver's tolerance on t.
            end = subproblem.origin + (bound - SAME) * subproblem.direction - doubt
            beyond, verdict = np.minimum(beyond, end), NO_SOLUTION
        if verdict == NO_SOLUTION:
            self.archive.add_bounds(Bounds(beyond[None], np.ones((1, len(beyond))), np.array([np.inf])))
        elif verdict == OPTIMAL and weights.any() and (weights >= 0).all():
            self.archive.add_bounds(Bounds(beyond[None], weights[None], np.array([bound - weights @ doubt])))

    def _keep(
        self, solutions: SparseMatrix, verdicts: IntArray, weights: FloatArray, gaps: FloatArray
    ) -> Answers:
        points, zeros = (solutions @ self.model.G.T).toarray(), np.zeros(len(gaps))
        # The weights hold only within the caps, so no weighted sum over the entire model need give the point.
        answers = Answers(
            points=points,
            verdicts=verdicts,
            ids=zeros.astype(np.int64),
            weights=weights,
            gaps=gaps,
            cut_weights=weights,
            proof_weights=np.full(points.shape, np.nan),
            sizes=np.ones(points.shape),
            steps=zeros,
            misses=zeros,
        )
        solutions = solutions[answers.optimal]
        self.reduced_solutions.append(solutions)
        return self.archive.add(answers, self.chain.restore_solutions(solutions))

    def _cross_check(self, points: FloatArray) -> None:
        """A solver's "optimal" and "infeasible" carry no proof, but a later point can refute them."""
        bounds, stepless = self.archive.bounds, ~self.model.space.stepped
        for point in points:
            margins = bounds.weights @ (LEAST_RESOLUTION + SAME * np.abs(point) * stepless)
            within = (point + self.model.space.resolution(point) / 2 < bounds.caps).all(axis=1)
            if (within & (bounds.weights @ point + margins < bounds.offsets)).any():
                raise SolverError(
                    "the solver found a solution where it had ruled one out, so its proofs are void. "
                    "Try another --solver, or lower the big M of the model."
                )


def _required(answers: Answers) -> Answers:
    if not answers.optimal.all():
        raise SolverError("the solver calls the model infeasible, and has also found a solution of it.")
    return answers
