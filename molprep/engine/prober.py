"""Runs batches of probes on the workers, and keeps every answer, solution and basis for reuse."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from molprep.arrays import FloatArray, IntArray, SparseMatrix
from molprep.engine.dispatcher import Dispatcher, Order
from molprep.engine.model import Model
from molprep.engine.pace import Pace
from molprep.engine.points import Answers
from molprep.engine.probes import Probes, weighted_sums
from molprep.engine.task import FAILED, NO_SOLUTION, Record, run_task
from molprep.engine.working_set import Start, feasible_start, has_working_sets
from molprep.errors import SolverError
from molprep.geometry.ordering import clusters, tour

_TASK_WORK = 2e8
"""The pivots times model size of one task: a fraction of a second, so a checkpoint loses little."""
_LEAST_WORK = 1e6
_LONGEST_TASK = 128
_MOST_PARTS = 16
_START_BYTES = 200_000_000
_MOST_STARTS = 4000
_TIE = 1e-9
_NEAREST_STARTS = 32
_KIND_APART = 0.4
"""The basis of a weighted sum costs a ray as many pivots as a jump of this share of the ranges."""


class Prober:
    """Splits a batch into tasks of neighbouring probes, each started from the nearest known basis.

    The split depends on counts of work and never on the workers or the clock, so results repeat.
    """

    def __init__(self, model: Model, dispatcher: Dispatcher, steerable: bool) -> None:
        self.model, self.clock, self.dispatcher = model, dispatcher.clock, dispatcher
        self.pace = Pace(model.core, steerable and not has_working_sets(model))
        self.most_points = 0
        """The most points that a stopped run would return, which progress does not count beyond."""
        self.lp_solves = 0
        """LPs solved by this process. ``asked`` also counts those restored from a checkpoint."""
        self.asked = 0
        self._answers: list[Answers] = []
        self._solutions: list[tuple[IntArray, IntArray, FloatArray]] = []
        self._starts: list[Start] = []
        self._start_points = np.empty((0, model.p))
        self._work = float(model.size) * 300

    def solve(
        self, probes: Probes, sink: Callable[[IntArray, Answers], None] | None = None, together: bool = False
    ) -> Answers:
        """Return the answers to ``probes``, in their order.

        ``sink`` gets the rows that were answered and their answers, even if the batch is cut short.
        ``together`` says that the probes are too close to be worth sharing out.
        """
        tasks = self._tasks(probes, together)
        records: dict[int, Record] = {}
        fresh: list[Record] = []
        steerings = [
            self.pace.cold(number)
            if start is None
            else self.pace.warm(probes.weighted, number, not probes.tied)
            for number, (_, start) in enumerate(tasks)
        ]
        orders = [
            Order(self._key(part := probes.take(rows)), run_task, (part, start, steering))
            for (rows, start), steering in zip(tasks, steerings, strict=True)
        ]
        try:
            self.dispatcher.run(self.model, orders, records, fresh)
        finally:
            finished = sorted(records)
            self.lp_solves += sum(int(record["effort"][0]) for record in fresh)
            rows = np.concatenate([np.empty(0, np.int64), *(tasks[number][0] for number in finished)])
            answers = self._file([records[number] for number in finished])[np.argsort(rows)]
            if sink is not None:
                sink(np.sort(rows), answers)
        efforts = [
            (steerings[number], start is not None, float(records[number]["effort"][1]), len(rows))
            for number, (rows, start) in enumerate(tasks)
        ]
        self.pace.note(probes.weighted, efforts, typical=not probes.tied)
        failed = np.flatnonzero(answers.verdicts == FAILED)
        if len(failed):
            broken = next(record for record in records.values() if FAILED in record["verdicts"])
            raise SolverError(self._undecided(probes, failed, broken["message"].tobytes().decode()))
        if not answers.optimal.all() and self.everything().optimal.any():
            self._cross_check(answers)
        return answers

    def _cross_check(self, answers: Answers) -> None:
        """Believe that an LP of a feasible model is unbounded only from a solver that still finds optima."""
        self.solve(weighted_sums(np.zeros((1, self.model.p))))
        if (answers.verdicts == NO_SOLUTION).any():
            raise SolverError(
                "the solver calls the model infeasible, and has also found a solution of it. "
                f'Left undecided: the rest of the run from the phase "{self.clock.phase}" on.'
            )

    def everything(self) -> Answers:
        """Return every answer so far. An answer's id is its row."""
        if len(self._answers) != 1:
            self._answers = [Answers.joined(self._answers or [self._table([])])]
        return self._answers[0]

    def solutions(self, ids: IntArray) -> SparseMatrix:
        """Return the solutions of some answers, one in each row."""
        entries, columns, values = (np.concatenate(part) for part in zip(*self._solutions, strict=True))
        self._solutions = [(entries, columns, values)]
        layout = (values, columns, np.r_[0, np.cumsum(entries)])
        return sparse.csr_array(layout, shape=(len(entries), self.model.n))[ids]

    def rebase(self, origin: FloatArray, spread: FloatArray, fine: FloatArray | None = None) -> None:
        """Move to another unit space, with all that is known."""
        old = self.everything()
        moved = (old.points - origin) / spread
        self.model = self.model.rebased(origin, spread, fine)
        weights = {key: getattr(old, key) * spread for key in ("weights", "proofs", "cuts")}
        self._answers = [replace(old, points=moved, sizes=self.model.sizes(moved), **weights)]
        self._start_points = (self._start_points - origin) / spread

    def _task_length(self, count: int, together: bool) -> int:
        fair = float(count)
        if not together:
            # Each task pays for a jump to its first probe. Even so, a batch is split for workers to share.
            fair = max(math.ceil(count / (2 if count < 48 else 4)), _LEAST_WORK / self._work)
            # The more bases are known, the shorter the jumps. A few probes each get a basis of their own.
            dense = max(self.model.p + 1, len(self._starts) // 4)
            share = 1 if count <= dense else math.ceil(count / min(dense, _MOST_PARTS))
            fair = min(fair, max(share, math.ceil(4 * _LEAST_WORK / self._work)))
        length = int(np.clip(min(_TASK_WORK / self._work, fair), 1, _LONGEST_TASK))
        # An odd task out would leave a worker idle.
        return length if length >= count else math.ceil(count / (2 * math.ceil(count / length / 2)))

    def _tasks(self, probes: Probes, together: bool) -> list[tuple[IntArray, Start | None]]:
        alone = not self._answers or (probes.relative and self.model.stretched)
        length = 1 if alone else self._task_length(len(probes), together)
        tasks = []
        framed = np.array([len(start) for start in self._starts]) > sum(self.model.core.shape)
        for rows in clusters(probes.aim, length):
            aim, first, start = probes.aim[rows], 0, None
            if self._starts:
                known = self._start_points
                if probes.weighted:
                    # Of bases that tie, the one that is best overall is the least likely to be far off.
                    near = np.argmin(
                        known @ aim[0] + _TIE * np.abs(aim[0]).max() * known.sum(axis=1), keepdims=True
                    )
                else:
                    far = ((known - aim.mean(axis=0)) ** 2).sum(axis=1)
                    near = np.argsort(far, kind="stable")
                    # Only the basis of another such probe stays optimal when the bounds move.
                    alike = near[framed[near] & (far[near] <= far[near[0]] + _KIND_APART**2)]
                    near = (alike if len(alike) else near)[:_NEAREST_STARTS]
                    apart = ((aim[:, None] - known[near]) ** 2).sum(axis=2)
                    first = int(apart.min(axis=1).argmin())
                    near = near[apart[first].argmin()][None]
                start = self._starts[near[0]]
                if not (probes.weighted or framed[near[0]]):
                    start = feasible_start(
                        self.model, start, known[near[0]], probes.take(rows[first : first + 1])
                    )
            tasks.append((rows[tour(aim, first)], start))
        return tasks

    def _key(self, probes: Probes) -> str:
        if self.dispatcher.memo is None:
            return ""
        tied = probes.tied and not probes.aim.all()
        digest = hashlib.sha256(str(self.asked).encode() + self.model.digest + b"tied" * tied)
        for part in (
            self.model.origin,
            self.model.spread,
            probes.frame,
            probes.cost,
            probes.lower,
            probes.upper,
        ):
            digest.update(part.astype("<f8").tobytes())
        return digest.hexdigest()[:32]

    def _table(self, records: list[Record]) -> Answers:
        p = self.model.p
        shapes = {"points": (0, p), "verdicts": (0,), "spare": (0, 2), "weights": (0, p), "proofs": (0, p)}
        columns: list[Any] = [
            np.concatenate(
                [np.empty(shape, np.int8 if key == "verdicts" else float), *(r[key] for r in records)]
            )
            for key, shape in shapes.items()
        ]
        cuts = np.concatenate([np.empty((0, p)), *(r.get("cuts", r["weights"]) for r in records)])
        columns += [cuts, self.model.sizes(columns[0]), self.asked + np.arange(len(cuts))]
        return Answers(*columns)

    def _file(self, records: list[Record]) -> Answers:
        answers = self._table(records)
        self._answers.append(answers)
        self.asked += len(answers)
        self.clock.points = min(self.clock.points + int(answers.nondominated.sum()), self.most_points)
        for record in records:
            self._solutions.append((record["entries"], record["columns"], record["values"]))
            self._starts.extend(record["starts"])
        if records:
            # One cheap batch says little about the next, so the forecast falls slowly.
            self._work = max(
                self._work / 4, sum(int(record["effort"][1]) for record in records) / len(answers)
            )
            self._start_points = np.concatenate(
                [self._start_points, *(r["points"][r["started"]] for r in records)]
            )
            room = max(4, min(_MOST_STARTS, _START_BYTES // sum(self.model.core.shape)))
            if len(self._starts) > room:
                self._starts, self._start_points = self._starts[::2], self._start_points[::2]
        return answers

    def _undecided(self, probes: Probes, failed: IntArray, message: str) -> str:
        aim = probes.aim[failed[0]]
        if probes.weighted:
            weights = aim / np.abs(self.model.units)
            what, shown = "the weighted sum with weights", weights / (np.abs(weights).sum() or 1.0)
        else:
            what, shown = "the subproblem at", self.model.to_user(aim)
        more = f" and {len(failed) - 1} more" if len(failed) > 1 else ""
        return (
            f"the solver failed, also from a cold start and with other settings: {message}. "
            f"Left undecided: {what} ({', '.join(f'{value:.6g}' for value in shown)}){more}, "
            f'and the rest of the run from the phase "{self.clock.phase}" on.'
        )
