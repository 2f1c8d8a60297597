"""Splits a batch into tasks of neighbouring subproblems, and starts each from the nearest known basis.

The split depends on counts of work and never on the workers or the clock, so results repeat.
"""

import math

import numpy as np

from molprep.arrays import FloatArray, IntArray
from molprep.geometry.ordering import clusters, tour
from molprep.oracle.continuous.model import LpModel
from molprep.oracle.continuous.simplex.working_set import Start, feasible_start
from molprep.oracle.continuous.subproblems import Subproblems
from molprep.oracle.workers import Record

_TASK_WORK = 2e8
"""The most work of one task: a fraction of a second, so that a checkpoint loses little."""
_LEAST_WORK = 1e6
"""With less work than this, handing a task to a worker costs more than solving it."""
_FIRST_PIVOTS = 300
"""The pivots that an LP is taken to need until one has been solved."""
_LONGEST_TASK = 128
"""Ordering a task's subproblems takes the square of their number."""
_LARGE_BATCH, _MOST_PARTS = 48, 16
"""A batch has at least two tasks, four from the first size on, and for nearer bases up to the second."""
_START_BYTES, _MOST_STARTS = 200_000_000, 4000
"""Beyond either, every other basis is dropped."""
_NEAREST_STARTS = 32
"""So many bases are compared with every subproblem of a task, to find where it should begin."""


class Bases:
    """The bases of one model's answers, each with its point."""

    def __init__(self, model: LpModel) -> None:
        self._starts: list[Start] = []
        self._points = np.empty((0, model.p))
        self._length = sum(model.core.shape)
        self._work = float(model.program.size) * _FIRST_PIVOTS

    def add(self, records: list[Record]) -> None:
        work = sum(int(record["effort"][1]) for record in records)
        # One cheap batch says little about the next, so the forecast falls slowly.
        self._work = max(self._work / 4, work / sum(len(record["verdicts"]) for record in records))
        self._starts += [start for record in records for start in record["starts"]]
        self._points = np.concatenate([self._points, *(r["points"][r["started"]] for r in records)])
        if len(self._starts) > max(4, min(_MOST_STARTS, _START_BYTES // self._length)):
            self._starts, self._points = self._starts[::2], self._points[::2]

    def rebase(self, origin: FloatArray, extent: FloatArray) -> None:
        self._points = (self._points - origin) / extent

    def tasks(
        self, model: LpModel, subproblems: Subproblems, length: int
    ) -> list[tuple[IntArray, Start | None]]:
        """Return the rows of each task, in the order to solve them, and its start."""
        tasks = []
        for rows in clusters(subproblems.aim, length):
            aim, first, start = subproblems.aim[rows], 0, None
            if self._starts and subproblems.weighted:
                start = self._starts[int((self._points @ aim[0]).argmin())]
            elif self._starts:
                first, nearest = self._nearest(aim)
                start = self._starts[nearest]
                # The basis of a weighted sum lacks the added rows.
                if len(start) <= self._length:
                    leading = subproblems.take(rows[first : first + 1])
                    start = feasible_start(model, start, self._points[nearest], leading)
            tasks.append((rows[tour(aim, first)], start))
        return tasks

    def _nearest(self, aim: FloatArray) -> tuple[int, int]:
        """Return the row of ``aim`` and the basis that are nearest to each other."""
        far = ((self._points - aim.mean(axis=0)) ** 2).sum(axis=1)
        near = np.argsort(far, kind="stable")[:_NEAREST_STARTS]
        apart = ((aim[:, None] - self._points[near]) ** 2).sum(axis=2)
        first = int(apart.min(axis=1).argmin())
        return first, int(near[apart[first].argmin()])

    def task_length(self, count: int, together: bool) -> int:
        """Return how many of ``count`` subproblems go in one task. Each task pays for a jump to its first."""
        fair = float(count)
        if not together:
            fair = max(math.ceil(count / (2 if count < _LARGE_BATCH else 4)), _LEAST_WORK / self._work)
            # The more bases are known, the shorter the jumps. A few subproblems each get their own.
            parts = max(self._points.shape[1] + 1, len(self._starts) // 4)
            share = 1 if count <= parts else math.ceil(count / min(parts, _MOST_PARTS))
            fair = min(fair, max(share, math.ceil(4 * _LEAST_WORK / self._work)))
        length = int(np.clip(min(_TASK_WORK / self._work, fair), 1, _LONGEST_TASK))
        # An odd task out would leave a worker idle.
        return length if length >= count else math.ceil(count / (2 * math.ceil(count / length / 2)))
