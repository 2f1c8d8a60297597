"""Answers the subproblems of an integer model, in batches or one by one, and keeps all that they find."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from molprep.archive import Archive
from molprep.archive.tables import FAILED, NO_ID, OPTIMAL, Answers, KnownPoints, PointSet, growing_rows
from molprep.arrays import FloatArray, IntArray, SparseMatrix
from molprep.errors import SolverError, SolverLimitError, UnboundedError
from molprep.geometry.boxes import undominated
from molprep.oracle.base import Box, Minima, Oracle, infeasible
from molprep.oracle.continuous.model import LpModel, worst_allowed
from molprep.oracle.dispatcher import Dispatcher, Order, Tasks
from molprep.oracle.integer import local_search, payoff
from molprep.oracle.integer.model import FEWEST_NODES, MilpModel
from molprep.oracle.integer.proofs import bound_of, cross_check
from molprep.oracle.integer.protocol import IntegerOracle
from molprep.oracle.integer.relaxation import Relaxation
from molprep.oracle.integer.subproblem import BoxSubproblem, packed, unpacked
from molprep.oracle.integer.task import Setting, run_milp
from molprep.oracle.integer.tightening import SingleMoves
from molprep.oracle.workers import Record
from molprep.tolerances import NOISE

_COSTLY_RELAXATION = 2e8
"""With LPs of this much work, a MILP's first node takes seconds, and a limit on nodes cannot show that."""
_HARD_SHARE = 0.2
"""Once this share of the MILPs have outgrown the quick settings, trying those first no longer pays."""
_MOST_MOVE_CELLS = 1e7
"""Unit moves are tried for all pairs of variables in every row, which pays up to this many entries."""


class MilpOracle(IntegerOracle):
    def __init__(self, model: LpModel, dispatcher: Dispatcher, gap: float) -> None:
        super().__init__(dispatcher)
        self.model, self.chain, self.gap = MilpModel.of(model), model.chain, gap
        space = self.model.space
        self.archive = Archive(model.objectives, space, len(model.chain.units))
        self.archive.allows_unproven = bool(gap) or self.clock.has_budget
        self.integer, self.weights = model.program.integer, np.ones(model.p)
        self.limits = space.floor(space.from_user(worst_allowed(model.objectives)))
        self.easy_nodes = self.first_nodes = self.model.easy_nodes
        self._digest = model.digest + self.integer.tobytes()
        self._solutions = growing_rows(model.n)
        self._relaxation = Relaxation(model, space, dispatcher)
        self._tasks, self._asked = Tasks(dispatcher), dict[int, BoxSubproblem]()
        self._has_costly_nodes, self._tried_quick, self._outgrew_quick = False, 0, 0
        self._whole_counts: list[bool] = []
        self._least, self._logged = -self.no_caps, 0
        self._replay_log()

    @property
    def is_hard(self) -> bool:
        return self._has_costly_nodes or self._outgrew_quick > _HARD_SHARE * self._tried_quick

    def submit(self, subproblem: BoxSubproblem) -> int:
        space = self.model.space
        floors = None if subproblem.floors is None else space.ceil(subproblem.floors)
        asked = replace(subproblem, caps=np.minimum(space.floor(subproblem.caps), self.limits), floors=floors)
        known = self.solutions()[self._starts(asked)]
        tightening = self.weights if self.archive.allows_unproven else None
        # Counts that an LP leaves fractional in each of the first plans are decisions, and no helpers.
        moves_counts = any(self._whole_counts) or len(self._whole_counts) <= self.archive.p
        quick_nodes = 0 if self.is_hard else self.easy_nodes
        setting = Setting(self.gap, quick_nodes, self._least, known, tightening, moves_counts)
        number = self._tasks.submit(self.model, Order(self._key(asked), run_milp, (asked, setting)))
        self._asked[number] = asked
        return number

    def collect(self) -> tuple[int, Answers, bool]:
        """Take the first answer to come under a time budget, and else the oldest, so that runs repeat."""
        number = self._tasks.wait_for_any(list(self._asked) if self.clock.has_budget else [min(self._asked)])
        stopped = bool(self._tasks.records[number]["stopped"][0])
        return number, self._take([number]), stopped

    def solve(self, subproblems: Sequence[BoxSubproblem]) -> Answers:
        numbers = [self.submit(subproblem) for subproblem in subproblems]
        self._tasks.wait_for_all(numbers)
        return self._take(numbers)

    def relax(self, corners: FloatArray, direction: FloatArray) -> None:
        self.archive.add_bounds(self._relaxation.cuts_below(corners, direction))

    def solutions(self) -> SparseMatrix:
        return self._solutions.read()

    def search_locally(self, direction: FloatArray, count: int) -> None:
        rows, columns = self.model.program.A.shape
        if not self.integer.all() or columns**2 * (rows + self.archive.p) > _MOST_MOVE_CELLS:
            return
        moves = local_search.Moves(self.model, self.limits)
        found = local_search.explore(moves, self.solutions().toarray(), direction, count, self.clock.tick)
        if self.archive.allows_unproven and len(found):
            found = np.apply_along_axis(SingleMoves(self.model).applied, 1, found)
        self._add_plans(sparse.csr_array(found))

    def wind_up(self) -> None:
        self._tasks.wind_up()
        with suppress(SolverError):
            self._take([number for number in self._asked if number in self._tasks.records])

    def _add_plans(self, solutions: SparseMatrix) -> None:
        count = solutions.shape[0]
        zeros, unknown = np.zeros((count, self.archive.p)), np.full(count, np.inf)
        cross_check(self.archive, self._keep(solutions, np.full(count, OPTIMAL), zeros, unknown).points)

    def inherit(self, other: Oracle) -> None:
        if self.clock.has_budget and isinstance(other, MilpOracle):
            within = (other.archive.answers.points <= self.limits).all(axis=1)
            self._add_plans(other.solutions()[np.flatnonzero(within)])

    def inherit_bounds(self, other: Oracle) -> None:
        if isinstance(other, MilpOracle) and not other.archive.refuted:
            bounds, beyond = other.archive.bounds, other.limits + self.archive.space.stepped
            caps = np.minimum(bounds.caps, np.where(other.limits < self.limits, beyond, np.inf))
            self.archive.add_bounds(replace(bounds, caps=caps))

    def adopt(self, known: KnownPoints) -> IntArray:
        weights, gaps = np.outer(known.proven, self.weights), np.where(known.proven, 0.0, np.inf)
        answers = self._keep(self.chain.forward(known.solutions), np.full(len(gaps), OPTIMAL), weights, gaps)
        cross_check(self.archive, answers.points)
        for point in answers.points[known.proven]:
            shown = BoxSubproblem(self.weights, point)
            if (
                bound := bound_of(self.model, shown, self.limits, self.weights @ point, point, True)
            ) is not None:
                self.archive.add_bounds(bound)
        return answers.ids

    def below(self, points: FloatArray) -> Answers:
        left, caps = self._step_seconds(), points + NOISE * np.abs(points)
        seconds = None if left is None else left / max(len(points), 1)
        return self.solve([BoxSubproblem(self.weights, each, seconds=seconds) for each in caps])

    def calibrate(self) -> None:
        try:
            self._relaxation.calibrate()
        except UnboundedError:
            # With any solution at all, an integer model is unbounded just where its relaxation is.
            if self.solve([BoxSubproblem(np.zeros(self.archive.p), self.no_caps)]).optimal[0]:
                raise
            raise infeasible(self.archive.objectives) from None
        self._least = self._relaxation.first_points().min(axis=0)
        self._has_costly_nodes = self._relaxation.work > _COSTLY_RELAXATION
        self.first_nodes = FEWEST_NODES if self._has_costly_nodes else self.easy_nodes

    def best(self, objectives: IntArray) -> Answers:
        self.calibrate()
        if self.clock.has_budget:
            self.find_first_plans()
        seconds = self._step_seconds()
        each = None if seconds is None else seconds / len(objectives)
        return payoff.required(self, payoff.each_alone(self, objectives, None, each))

    def least(
        self,
        weights: FloatArray,
        box: Box | None = None,
        seconds: float | None = None,
        may_be_endless: bool = True,
    ) -> Minima:
        count, free = len(weights), np.full(weights.shape, np.inf)
        found = Minima(np.full(count, NO_ID), np.full(count, np.inf), np.zeros(count, bool))
        rows = np.flatnonzero(self._relaxation.has_optimum(weights)) if may_be_endless else np.arange(count)
        floors, caps = box or ([None] * count, free)
        asked = [BoxSubproblem(weights[i], caps[i], floors[i], seconds=seconds) for i in rows]
        if seconds is not None and box is None:
            # A hard MILP may find nothing in its time but its start, so a dive gives it a good one.
            self.solve([replace(each, dive=True, nodes=self.easy_nodes) for each in asked])
        numbers = [self.submit(each) for each in asked]
        self._tasks.wait_for_all(numbers)
        for i, number in zip(rows, numbers, strict=True):
            least, value = self._tasks.records[number]["bounds"]
            found.gaps[i] = max(value - least, 0.0) if value < np.inf else np.inf
            found.stopped[i] = bool(self._tasks.records[number]["stopped"][0])
        found.ids[rows] = self._take(numbers).ids
        return found

    def find_first_plans(self) -> None:
        self.archive.add_bounds(self._relaxation.first_cuts())
        payoff.find_first_plans(self, self._relaxation.first_points())

    def find_payoff_table(self) -> None:
        if self.archive.payoff is None or self.archive.payoff.provisional:
            payoff.prove_payoff_table(self)

    def anti_ideal(self) -> FloatArray:
        worst, bounded = self.no_caps.copy(), self._relaxation.bounded_above()
        asked = [BoxSubproblem(weights, self.no_caps) for weights in -np.eye(len(worst))[bounded]]
        answers = payoff.solve_feasible(self, asked)
        worst[bounded] = answers.points[np.arange(len(bounded)), bounded]
        return worst

    def shoot(self, origin: FloatArray, direction: FloatArray) -> FloatArray:
        ray = BoxSubproblem(self.weights, self.no_caps, origin=origin, direction=direction)
        return np.asarray(self._step(ray).points[0])

    def minimise(self, objective: int, caps: FloatArray, near: FloatArray) -> FloatArray:
        return np.asarray(self._step(BoxSubproblem(np.eye(len(caps))[objective], caps)).points[0])

    def improve(self, caps: FloatArray, near: FloatArray) -> PointSet:
        last = BoxSubproblem(self.weights, caps, seconds=self.clock.budget_left())
        return payoff.solve_feasible(self, [last]).point_set()

    def _step_seconds(self) -> float | None:
        """A sequence has up to one step for each objective and a last one, which all need time."""
        left = self.clock.budget_left()
        return None if left is None else left / (self.archive.p + 1)

    def _step(self, subproblem: BoxSubproblem) -> Answers:
        """Solve one of a sequence. Where it may be cut short or stop early, a dive gives it a good start."""
        if self.is_hard and self.archive.payoff_table.provisional:
            self.solve([replace(subproblem, dive=True, nodes=self.easy_nodes, seconds=self._step_seconds())])
        return payoff.solve_feasible(self, [replace(subproblem, seconds=self._step_seconds())])

    def _starts(self, subproblem: BoxSubproblem) -> IntArray:
        """Return the best known answer that fits, and the others that the solution is to be like."""
        points, floors = self.archive.answers.points, subproblem.floors
        fits = (points <= subproblem.caps) & (points >= (-np.inf if floors is None else floors))
        ids = np.flatnonzero(fits.all(axis=1)) if subproblem.like is None else subproblem.like
        if subproblem.origin is None or subproblem.direction is None:
            costs = points[ids] @ subproblem.weights
        else:
            costs = ((points[ids] - subproblem.origin) / subproblem.direction).max(axis=1)
        return ids[np.argsort(costs, kind="stable")[: 1 if subproblem.like is None else None]]

    def _key(self, subproblem: BoxSubproblem) -> str:
        if self.dispatcher.memo is None or self.clock.has_budget:
            return ""
        digest = hashlib.sha256(f"milp {len(self.archive)} {self.gap}".encode() + self._digest)
        box = subproblem.weights, subproblem.caps, subproblem.floors
        for part in (*box, subproblem.origin, subproblem.direction):
            digest.update(b"none" if part is None else part.astype("<f8").tobytes())
        # The refinement may ask the same again, with other limits or as a heuristic.
        if self.is_hard or subproblem.polish is not None:
            digest.update(f"number {self._tasks.count}".encode())
        return digest.hexdigest()[:32]

    def _log_key(self) -> str:
        """A run with a time budget does not repeat, so its checkpoint is a log of questions and answers."""
        return hashlib.sha256(f"log {self._logged}".encode() + self._digest).hexdigest()[:32]

    def _replay_log(self) -> None:
        memo = self.dispatcher.memo
        while memo is not None and self.clock.has_budget and (record := memo.get(self._log_key())):
            self._file([(unpacked(record), record)])
            self._logged += 1

    def _take(self, numbers: list[int]) -> Answers:
        outcomes = [(self._asked.pop(number), self._tasks.records.pop(number)) for number in numbers]
        if self.dispatcher.memo is not None and self.clock.has_budget:
            for subproblem, record in outcomes:
                self.dispatcher.memo.put(self._log_key(), record | packed(subproblem))
                self._logged += 1
        answers = self._file(outcomes)
        for subproblem, record in outcomes:
            self._whole_counts += record["whole_counts"].tolist()
            self._require_decided(subproblem, record)
        return answers

    def _require_decided(self, subproblem: BoxSubproblem, record: Record) -> None:
        """Raise if a MILP left open what neither the subproblem nor the user allows it to."""
        message, stopped = record["message"].tobytes().decode(), bool(record["stopped"][0])
        if FAILED in record["verdicts"]:
            raise SolverError(
                f"the solver failed on a MILP, also with other settings: {message}. "
                f'Left undecided: the rest of the run from the phase "{self.clock.phase}" on.'
            )
        is_rough = bool(subproblem.is_heuristic or subproblem.gap)
        self.was_cut_short |= stopped and not is_rough
        if stopped and not subproblem.is_limited:
            raise SolverLimitError(
                f"the solver stopped a MILP at a limit that a solver option set ({message}). "
                "For the best plans in a given time, give --time-budget in its place."
            )
        least, value = record["bounds"]
        if least < value and not (stopped or is_rough or self.archive.allows_unproven):
            raise SolverLimitError(
                "the solver calls a solution optimal, but its own bound leaves room for a better one. "
                "Take any gap out of its settings, or give --gap for plans that each show their gap."
            )

    def _file(self, outcomes: list[tuple[BoxSubproblem, Record]]) -> Answers:
        """Put the answers of some tasks in the archive, with their bounds and their other solutions."""
        count, (p, n) = len(outcomes), self.model.G.shape
        x, weights = np.zeros((count, n)), np.zeros((count, p))
        verdicts, gaps = np.zeros(count, int), np.full(count, np.inf)
        for i, (subproblem, record) in enumerate(outcomes):
            verdicts[i], (least, value) = record["verdicts"][0], record["bounds"]
            x[i, record["columns"]] = record["values"]
            if verdicts[i] == OPTIMAL and subproblem.can_prove:
                weights[i], gaps[i] = subproblem.weights, max(value - least, 0.0)
            bound = bound_of(self.model, subproblem, self.limits, least, self.model.G @ x[i], not gaps[i])
            if bound is not None:
                self.archive.add_bounds(bound)
            if not subproblem.is_heuristic and not self.is_hard:
                self._tried_quick += 1
                self._outgrew_quick += int(record["outgrew_quick"][0])
        answers = self._keep(sparse.csr_array(x), verdicts, weights, gaps)
        cross_check(self.archive, answers.points[answers.optimal])
        for _, record in outcomes:
            layout = record["other_values"], record["other_columns"], record["other_starts"]
            others = sparse.csr_array(layout, shape=(len(layout[2]) - 1, n))
            if others.shape[0]:
                new = undominated((others @ self.model.G.T).toarray(), self.archive.answers.points)
                self._add_plans(others[np.flatnonzero(new)])
        return answers

    def _keep(
        self, solutions: SparseMatrix, verdicts: IntArray, weights: FloatArray, gaps: FloatArray
    ) -> Answers:
        points = (solutions @ self.model.G.T).toarray()
        # The weights hold only within the caps, so no weighted sum over the entire model need give the point.
        unknown = np.full(points.shape, np.nan)
        answers = Answers.found(points, weights, gaps, verdicts=verdicts, proof_weights=unknown)
        solutions = solutions[answers.optimal]
        self._solutions.append(solutions)
        return self.archive.add(answers, self.chain.restore_solutions(solutions))
