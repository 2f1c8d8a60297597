"""Starts each task from the nearest known basis."""

import numpy as np

from molprep.arrays import FloatArray
from molprep.backends.basis import AT_UPPER, BASIC
from molprep.oracle.continuous.held import Basis
from molprep.oracle.continuous.model import LpModel
from molprep.oracle.continuous.simplex.lp import WORKING, Start
from molprep.oracle.continuous.simplex.pace import Pace
from molprep.oracle.continuous.simplex.working_set import has_working_sets
from molprep.oracle.continuous.subproblems import Subproblems
from molprep.oracle.solver import Solver
from molprep.oracle.workers import Record

_MOST_BYTES = 200_000_000
"""Beyond this, every other basis is dropped."""


class Starts:
    """The bases of one model's answers, each with its point. A solver that has none always starts cold."""

    def __init__(self, model: LpModel, solver: Solver) -> None:
        self._bases: list[Basis] = []
        self._points = np.empty((0, model.p))
        self._pace = Pace(model.core, solver.steerable and not has_working_sets(model))
        self._length, self._step_column = sum(model.core.shape), model.n + model.p

    def of(self, task: Subproblems, is_first: bool) -> Start:
        """Return how to start one task of a batch."""
        basis = None
        if self._bases and task.weighted:
            basis = self._bases[int((self._points @ task.aim[0]).argmin())]
        elif self._bases:
            basis = self._feasible(int(((self._points - task.aim[0]) ** 2).sum(axis=1).argmin()), task)
        return self._pace.start(basis, task, is_first)

    def note(self, batch: Subproblems, start: Start, record: Record) -> None:
        """Take in what a task found."""
        self._pace.note(start, batch, record["effort"][1] / len(record["verdicts"]))
        self._bases += list(record["starts"])
        self._points = np.concatenate([self._points, record["points"][record["started"]]])
        if len(self._bases) * self._length > _MOST_BYTES:
            self._bases, self._points = self._bases[::2], self._points[::2]

    def rebase(self, origin: FloatArray, extent: FloatArray) -> None:
        self._points = (self._points - origin) / extent

    def _feasible(self, known: int, subproblem: Subproblems) -> Basis:
        """Return a known basis. That of a weighted sum gets the rows of a ray, and stays feasible."""
        basis, point, added = self._bases[known], self._points[known], subproblem.each_rows[0]
        p = len(point)
        is_ray = len(added) == p and (added[:, p] < 0).all() and np.isfinite(subproblem.upper[0]).any()
        if len(basis) > self._length or not is_ray:
            return basis
        rows = np.full(p, BASIC, np.int8)
        rows[((subproblem.upper[0] - point) / added[:, p]).argmax()] = AT_UPPER
        basis = np.concatenate([basis, rows])
        basis[self._step_column] += BASIC - basis[self._step_column] % WORKING
        return basis
