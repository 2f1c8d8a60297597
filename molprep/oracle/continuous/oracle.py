"""Answers batches of LPs. Only an answer that is proven in the user's model joins the archive.

If the solver fails on a subproblem, or its answer has no proof, the oracle goes on with a weaker chain of
reductions. What it has proven until then stays true.
"""

import hashlib
import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np
from scipy import sparse

from molprep.archive import Archive
from molprep.archive.tables import FAILED, NO_SOLUTION, Answers, Bounds, KnownPoints, PointSet, growing_rows
from molprep.arrays import FloatArray, IntArray
from molprep.errors import InfeasibleError, SolverError, UnboundedError
from molprep.geometry.ordering import clusters
from molprep.oracle.base import Box, Minima
from molprep.oracle.continuous import payoff, ranges
from molprep.oracle.continuous.held import OVERHEAD, pivot_work
from molprep.oracle.continuous.model import LpModel, build_model
from molprep.oracle.continuous.protocol import ContinuousOracle, Workload
from molprep.oracle.continuous.simplex import Starts, has_working_sets
from molprep.oracle.continuous.subproblems import Subproblems, improvements, rays, restricted, weighted_sums
from molprep.oracle.continuous.task import run_lps, solutions_in
from molprep.oracle.dispatcher import Dispatcher, Order, Tasks
from molprep.oracle.workers import Record
from molprep.tolerances import FARTHEST

T = TypeVar("T")

_LEAST_WORK, _MOST_WORK = 4e6, 2e8
"""A task is worth handing to a worker, and is so short that a checkpoint loses little."""
_PARTS = 8
"""Within those limits a batch is split into so many tasks, whatever the workers, so that results repeat."""


class LpOracle(ContinuousOracle):
    def __init__(self, model: LpModel, dispatcher: Dispatcher, scale_free: bool = False) -> None:
        super().__init__(dispatcher)
        self.archive = Archive(model.objectives, model.space, len(model.chain.units))
        self._scale_free, self._asked = scale_free, 0
        self._use(model)

    def _use(self, model: LpModel) -> None:
        self.model, self.chain, self._starts = model, model.chain, Starts(model, self.dispatcher.solver)
        self._forecast = float(pivot_work(model.core) * model.core.shape[0])
        """The work that the next LP is expected to take."""
        self._spent: list[tuple[float, int]] = []
        """The work and the LPs of each batch."""
        self.reduced_solutions = growing_rows(model.n)
        """The solution of each answer in the reduced model. Those of an earlier chain are left empty."""
        self.reduced_solutions.append(sparse.csr_array((len(self.archive), model.n)))

    def solve(
        self,
        subproblems: Subproblems,
        sink: Callable[[IntArray, Answers], None] | None = None,
        together: bool = False,
    ) -> Answers:
        pending, settled = np.arange(len(subproblems)), [(np.empty(0, np.int64), Answers.none(self.model.p))]
        try:
            while len(pending):
                cause = self._solve_rows(subproblems, pending, together, settled)
                pending = np.setdiff1d(pending, settled[-1][0])
                if len(pending) and not self._weaken(cause):
                    raise SolverError(f"{cause}. {self._undecided(subproblems, pending)}")
        finally:
            rows = np.concatenate([rows for rows, _ in settled])
            answers = Answers.joined([answers for _, answers in settled])[np.argsort(rows)]
            if sink is not None:
                sink(np.sort(rows), answers)
        if len(self.archive) and not answers.optimal.all():
            # A verdict of unbounded is believed only of a solver that still finds optima.
            self.solve(weighted_sums(np.zeros((1, self.model.p))))
        return answers

    def _solve_rows(
        self,
        subproblems: Subproblems,
        rows: IntArray,
        together: bool,
        settled: list[tuple[IntArray, Answers]],
    ) -> str:
        """Append those of the rows that get an answer to ``settled``. Return why the others get none."""
        model, batch = self.model, subproblems.take(rows)
        alone = not self._asked or (batch.relative and model.space.is_penalised)
        groups = clusters(batch.aim, 1 if alone else self._task_length(len(batch), together))
        tasks = [batch.take(group) for group in groups]
        starts = [self._starts.of(task, number == 0) for number, task in enumerate(tasks)]
        running = Tasks(self.dispatcher)
        records = running.records
        try:
            orders = [Order(self._key(pair[0]), run_lps, pair) for pair in zip(tasks, starts, strict=True)]
            running.wait_for_all([running.submit(model, order) for order in orders])
        finally:
            if finished := sorted(records):
                answers = self._file([records[number] for number in finished])
                contradicted = (answers.verdicts == NO_SOLUTION) & (len(self.archive) > 0)
                good = (answers.verdicts != FAILED) & ~contradicted
                answered = rows[np.concatenate([groups[number] for number in finished])]
                settled.append((answered[good], answers[good]))
        for number, start in enumerate(starts):
            self._starts.note(batch, start, records[number])
        work = float(sum(record["effort"][1] for record in records.values()))
        self._spent.append((work, len(batch)))
        # One cheap batch says little about the next, so the forecast falls slowly.
        self._forecast = max(self._forecast / 4, work / len(batch))
        return _cause([record for _, record in sorted(records.items())])

    def _task_length(self, count: int, together: bool) -> int:
        """Return how many of ``count`` subproblems go in one task. Each task pays for a jump to its first."""
        length = (
            count if together else max(math.ceil(count / _PARTS), math.ceil(_LEAST_WORK / self._forecast))
        )
        length = max(1, int(min(length, _MOST_WORK / self._forecast)))
        # An odd task out would leave a worker idle.
        return length if length >= count else math.ceil(count / (2 * math.ceil(count / length / 2)))

    def _file(self, records: list[Record]) -> Answers:
        """Put the answers of some tasks in the archive, with their cuts."""

        def column(key: str) -> FloatArray:
            return np.concatenate([record[key] for record in records])

        points = column("points")
        answers = Answers.found(
            points,
            column("weights"),
            np.zeros(len(points)),
            verdicts=column("verdicts").astype(np.int64),
            cut_weights=column("cuts"),
            proof_weights=column("proofs"),
            duality_gaps=column("duality_gaps"),
            sizes=self.model.space.sizes(points),
            steps=column("spare")[:, 0],
            misses=column("spare")[:, 1],
        )
        reduced = solutions_in(records, self.model.n, "")
        restored = reduced if self.chain.is_plain else solutions_in(records, len(self.chain.units), "user_")
        if not answers.optimal.all():
            reduced, restored = reduced[answers.optimal], restored[answers.optimal]
        answers = self.archive.add(answers, restored)
        self.archive.add_bounds(cuts_of(answers))
        self.reduced_solutions.append(reduced)
        self._asked += len(answers)
        self.clock.points += int(answers.nondominated.sum())
        return answers

    def _key(self, subproblems: Subproblems) -> str:
        if self.dispatcher.memo is None:
            return ""
        model, has_ties = self.model, subproblems.tied and not subproblems.aim.all()
        kind = b"tied" * has_ties + b"restored" * (not model.chain.is_plain)
        digest = hashlib.sha256(str(self._asked).encode() + model.digest + kind)
        shape = subproblems.rows, subproblems.cost, subproblems.lower, subproblems.upper
        for part in (model.space.origin, model.space.extent, *shape):
            digest.update(part.astype("<f8").tobytes())
        return digest.hexdigest()[:32]

    def _undecided(self, subproblems: Subproblems, failed: IntArray) -> str:
        aim, space = subproblems.aim[failed[0]], self.archive.space
        if subproblems.weighted:
            weights = aim / np.abs(space.units)
            what, shown = "the weighted sum with weights", weights / (np.abs(weights).sum() or 1.0)
        else:
            what, shown = "the subproblem at", space.to_user(aim)
        more = f" and {len(failed) - 1} more" if len(failed) > 1 else ""
        return (
            f"Left undecided: {what} ({', '.join(f'{value:.6g}' for value in shown)}){more}, "
            f'and the rest of the run from the phase "{self.clock.phase}" on.'
        )

    def _weaken(self, cause: str, *, weakest: bool = False) -> bool:
        """Go on with a weaker chain, in the same space. Return whether there is one."""
        phase = self.clock.phase
        if (chain := self.chain.weaker(self.clock, cause, weakest=weakest)) is None:
            return False
        old, new = self.model, build_model(chain, self.model.objectives, self._scale_free)
        shift = old.space.origin * old.space.factors + (old.chain.program.offsets - chain.program.offsets)
        space = new.space.rebased(
            shift / new.space.factors, old.space.units / new.space.factors, old.space.ordinary_size
        )
        self._use(replace(new, space=space, has_ranges=old.has_ranges, digest=new.digest + old.digest))
        self.clock.begin(phase)
        return True

    def measured_ranges(self, ids: IntArray, origin: FloatArray) -> tuple[FloatArray, FloatArray]:
        spanned = self.archive.answers.points[ids].max(axis=0) - origin
        return ranges.measured_ranges(self.model, self.reduced_solutions.read()[ids], spanned)

    def rebase(self, origin: FloatArray, extent: FloatArray, ordinary_size: FloatArray) -> None:
        self.model = self.model.rebased(origin, extent, ordinary_size)
        self.archive.rebase(origin, extent, ordinary_size)
        self._starts.rebase(origin, extent)

    def _on_one_chain(self, work: Callable[[], T]) -> T:
        """Do work that compares its answers' terms. A verdict of no optimum is left to the weakest chain."""
        while True:
            chain = self.chain
            try:
                outcome = work()
            except (InfeasibleError, UnboundedError) as error:
                if not self._weaken(str(error).partition(". ")[0].rstrip("."), weakest=True):
                    raise
            if self.chain is chain:
                return outcome

    def adopt(self, known: KnownPoints) -> IntArray:
        space = self.archive.space
        points, weights = space.from_user(known.values), known.weights * np.abs(space.units)
        answers = Answers.found(points, weights, np.zeros(len(points)), sizes=space.sizes(points))
        answers = self.archive.add(answers, known.solutions)
        self.archive.add_bounds(cuts_of(answers))
        self.reduced_solutions.append(sparse.csr_array((len(points), self.model.n)))
        return answers.ids

    def below(self, points: FloatArray) -> Answers:
        return self.solve(improvements(points.clip(-FARTHEST, FARTHEST)))

    def calibrate(self) -> None:
        if self.archive.payoff is None:
            table, ids = self._on_one_chain(lambda: payoff.payoff_table(self))
            spanned = self.archive.answers.points[ids].max(axis=0)
            ranges.require_resolved(self.model, self.reduced_solutions.read()[ids], spanned)
            self.archive.payoff, self.centre_id = table, int(ids[-1])

    def workload(self) -> Workload:
        # The first batch is cold on any solver.
        total, count = np.sum([(0.0, 0), *self._spent[1:]], axis=0)
        work = float(total / max(count, 1)) + OVERHEAD * self.chain.original.size
        is_cold = self.dispatcher.solver.sharing
        return Workload(self.model.program.size, work, not (is_cold or has_working_sets(self.model)), is_cold)

    def find_payoff_table(self) -> None:
        """The LPs that set the scales are those of the payoff table."""
        self.calibrate()

    def best(self, objectives: IntArray) -> Answers:
        return self._on_one_chain(lambda: payoff.best_answers(self, objectives))

    def least(
        self,
        weights: FloatArray,
        box: Box | None = None,
        seconds: float | None = None,
        may_be_endless: bool = True,
    ) -> Minima:
        count, p = weights.shape
        asked = weighted_sums(weights)
        if box is not None:
            near = np.where(np.isfinite(box[1]), box[1], self.archive.answers.points[-1])
            asked = restricted(np.c_[weights, np.zeros(count)], np.eye(p, p + 1), *box, near)
        ids = self.solve(replace(asked, solvable=not may_be_endless)).ids
        return Minima(ids, np.zeros(count), np.zeros(count, bool))

    def fit_space(self) -> None:
        ids, origin = np.arange(len(self.archive)), self.archive.answers.points.min(axis=0)
        self.rebase(origin, self.measured_ranges(ids, origin)[0], np.ones(self.model.p))

    def anti_ideal(self) -> FloatArray:
        self.clock.begin("anti-ideal point", self.model.p)
        worst = self.solve(weighted_sums(-np.eye(self.model.p), solvable=False))
        return np.where(worst.optimal, worst.points.diagonal(), np.inf)

    def shoot(self, origin: FloatArray, direction: FloatArray) -> FloatArray:
        return np.asarray(self.solve(rays(origin[None], direction, origin.clip(0, 1)[None])).points[0])

    def minimise(self, objective: int, caps: FloatArray, near: FloatArray) -> FloatArray:
        p = self.model.p
        cost, rows, floors = np.eye(p + 1)[[objective]], np.eye(p, p + 1), np.full((1, p), -np.inf)
        # On a penalised model, only the second solve sees the values at their own size.
        for _ in range(2 if self.model.space.is_penalised else 1):
            capped = restricted(cost, rows, floors, caps[None], near[None])
            near = self.solve(replace(capped, relative=True)).points[0]
        return near

    def improve(self, caps: FloatArray, near: FloatArray) -> PointSet:
        spanned = self.archive.payoff_table.ranges
        gains = 1 / np.where(spanned > 0, spanned, 1.0)
        return self.solve(replace(improvements(caps[None], gains), aim=near[None])).point_set()


def cuts_of(answers: Answers) -> Bounds:
    """Return the cuts that the optimal answers with no negative weight prove."""
    weights = answers.cut_weights
    valid = answers.optimal & (weights >= 0).all(axis=1) & weights.any(axis=1)
    return Bounds.cuts(weights[valid], answers.bounds[valid])


def _cause(records: list[Record]) -> str:
    """Return why some answers of a batch do not count."""
    for record in records:
        if FAILED in record["verdicts"]:
            message = record["message"].tobytes().decode()
            retried = "the solver failed, also from a cold start and with other settings"
            return str(message) if record["unproven"][0] else f"{retried}: {message}"
    return "the solver calls the model infeasible, and has also found a solution of it"
