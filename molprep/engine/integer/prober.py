"""Runs batches of MILPs on the workers, and keeps every point, solution and proof."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from molprep.arrays import FloatArray, IntArray, SparseMatrix
from molprep.engine.dispatcher import Order
from molprep.engine.integer.grid import grid_of
from molprep.engine.integer.task import Question, run_milp
from molprep.engine.prober import Prober
from molprep.engine.task import FAILED, NO_SOLUTION, OPTIMAL, Record
from molprep.engine.tolerances import RESIDUAL, SAME
from molprep.errors import SolverError

EMPTY = -1
"""Stands for the id of the answer to a question that has none."""

_LEAST_RESOLUTION = 1e-5
"""Ten times what a MILP solver may miss a cap by, where a typical coefficient is 1."""


class Proofs(NamedTuple):
    """In each row, an attainable y reaches ``caps`` in some objective, or has ``weights @ y >= bounds``."""

    caps: FloatArray
    weights: FloatArray
    bounds: FloatArray


class IntegerProber:
    """Points are in the space of ``grid``, and a point's id is its row of ``points``.

    ``candidates`` marks the answers to positive weights, and ``proven`` those that were solved with no gap
    left. A point that is both is nondominated.
    """

    def __init__(self, relaxation: Prober, gap: float) -> None:
        self.relaxation, self.clock, self.gap = relaxation, relaxation.clock, gap
        model = relaxation.model
        self.grid, self.p = grid_of(model), model.p
        limits = [o.sign * np.inf if o.limit is None else o.limit for o in model.objectives]
        self.limits = self.grid.floor(self.grid.from_user(np.array(limits)))
        self.points = np.empty((0, self.p))
        self.candidates, self.proven = np.empty(0, bool), np.empty(0, bool)
        self.proofs = Proofs(np.empty((0, self.p)), np.empty((0, self.p)), np.empty(0))
        self.milp_solves = 0
        self._solutions: list[tuple[IntArray, FloatArray]] = []

    def resolution(self, points: FloatArray) -> FloatArray:
        """Return the least difference from each value that counts: a step, or what a solver can tell."""
        blur = np.maximum(_LEAST_RESOLUTION, RESIDUAL * np.abs(np.nan_to_num(points, posinf=0.0)))
        return np.where(self.grid.stepped, 1.0, blur)

    def solve(self, questions: Sequence[Question]) -> IntArray:
        """Return the id of each answer, or EMPTY. Every question is held to the user's limits."""
        asked = [self._within_limits(question) for question in questions]
        orders = [Order(self._key(q), run_milp, (q, self.gap, self._start(q))) for q in asked]
        records: dict[int, Record] = {}
        fresh: list[Record] = []
        try:
            self.relaxation.dispatcher.run(self.relaxation.model, orders, records, fresh)
        finally:
            self.relaxation.lp_solves += sum(int(record["effort"][0]) for record in fresh)
            self.milp_solves += sum(int(record["effort"][1]) for record in fresh)
            ids = [self._file(asked[number], records[number]) for number in sorted(records)]
        for record in records.values():
            if FAILED in record["verdicts"]:
                message = record["message"].tobytes().decode()
                raise SolverError(
                    f"the solver failed on a MILP, also with other settings: {message}. "
                    f'Left undecided: the rest of the run from the phase "{self.clock.phase}" on.'
                )
        self._cross_check(self.points[[number for number in ids if number != EMPTY]])
        return np.array(ids, np.int64)

    def required(self, ids: IntArray) -> IntArray:
        """Return the ids of answers to questions that are known to have one."""
        if EMPTY in ids:
            raise SolverError("the solver calls the model infeasible, and has also found a solution of it.")
        return ids

    def add_cuts(self, normals: FloatArray, offsets: FloatArray) -> None:
        """Record that every attainable y has ``normals @ y >= offsets``."""
        self._prove(Proofs(np.full(normals.shape, np.inf), normals, offsets))

    def add_solutions(self, solutions: Sequence[FloatArray]) -> None:
        """Keep feasible solutions that no MILP gave. They serve as starts, and are no candidates."""
        ids = self._keep([(np.flatnonzero(x), x[x != 0]) for x in solutions], candidate=False, proven=True)
        self._cross_check(self.points[ids])

    def solutions(self, ids: IntArray) -> SparseMatrix:
        """Return the solutions of some answers, one in each row."""
        rows = [self._solutions[number] for number in ids.tolist()]
        columns = np.concatenate([np.empty(0, np.int32), *(row[0] for row in rows)])
        values = np.concatenate([np.empty(0), *(row[1] for row in rows)])
        ends = np.cumsum([0, *(len(row[0]) for row in rows)])
        return sparse.csr_array((values, columns, ends), shape=(len(rows), self.relaxation.model.n))

    def _within_limits(self, question: Question) -> Question:
        floors = None if question.floors is None else -self.grid.floor(-question.floors)
        caps = np.minimum(self.grid.floor(question.caps), self.limits)
        return replace(question, caps=caps, floors=floors)

    def _dense(self, number: int) -> FloatArray:
        x = np.zeros(self.relaxation.model.n)
        x[self._solutions[number][0]] = self._solutions[number][1]
        return x

    def _start(self, question: Question) -> FloatArray | None:
        floors = -np.inf if question.floors is None else question.floors
        within = np.flatnonzero(((self.points <= question.caps) & (self.points >= floors)).all(axis=1))
        if not len(within):
            return None
        if question.origin is None or question.direction is None:
            return self._dense(within[(self.points[within] @ question.weights).argmin()])
        steps = ((self.points[within] - question.origin) / question.direction).max(axis=1)
        return np.append(self._dense(within[steps.argmin()]), steps.min())

    def _key(self, question: Question) -> str:
        if self.relaxation.dispatcher.memo is None:
            return ""
        model = self.relaxation.model
        digest = hashlib.sha256(f"milp {len(self.points)} {self.gap}".encode() + model.digest)
        digest.update(model.program.integer.tobytes())
        for part in (question.weights, question.caps, question.floors, question.origin, question.direction):
            digest.update(b"none" if part is None else part.astype("<f8").tobytes())
        return digest.hexdigest()[:32]

    def _prove(self, more: Proofs) -> None:
        self.proofs = Proofs(*(np.concatenate(parts) for parts in zip(self.proofs, more, strict=True)))

    def _file(self, question: Question, record: Record) -> int:
        verdict, (bound, value) = record["verdicts"][0], record["bounds"]
        plain = question.floors is None and question.direction is None and (question.weights >= 0).all()
        beyond = np.where(question.caps < self.limits, question.caps + self.grid.stepped, np.inf)
        if question.origin is not None and question.direction is not None and verdict == OPTIMAL:
            # No point within the caps is strictly below the end of the ray.
            beyond = np.minimum(beyond, question.origin + bound * question.direction)
            self._prove(Proofs(beyond[None], np.ones((1, self.p)), np.array([np.inf])))
        elif (plain and question.weights.any() and verdict == OPTIMAL) or (
            verdict == NO_SOLUTION and question.floors is None
        ):
            self._prove(Proofs(beyond[None], np.abs(question.weights)[None], np.array([bound])))
        if verdict != OPTIMAL:
            return EMPTY
        candidate, proven = bool(plain and question.weights.all()), bound >= value or question.gap > 0
        return int(self._keep([(record["columns"], record["values"])], candidate, proven)[0])

    def _keep(self, solutions: list[tuple[IntArray, FloatArray]], candidate: bool, proven: bool) -> IntArray:
        """Give ids to solutions, each as its columns and their values."""
        ids = np.arange(len(solutions)) + len(self.points)
        self._solutions += solutions
        points = np.array([self.grid.G @ self._dense(number) for number in ids.tolist()])
        self.points = np.r_[self.points, points.reshape(-1, self.p)]
        self.candidates = np.r_[self.candidates, np.full(len(ids), candidate)]
        self.proven = np.r_[self.proven, np.full(len(ids), proven)]
        return ids

    def _cross_check(self, points: FloatArray) -> None:
        """A solver's "optimal" and "infeasible" carry no proof, but a later point can refute them."""
        caps, weights, bounds = self.proofs
        for point in points:
            margin = _LEAST_RESOLUTION * weights.sum(axis=1) + SAME * (
                weights @ (np.abs(point) * ~self.grid.stepped)
            )
            if (
                (point + self.resolution(point) / 2 < caps).all(axis=1) & (weights @ point + margin < bounds)
            ).any():
                raise SolverError(
                    "the solver found a solution where it had ruled one out, so its proofs are void. "
                    "Try another --solver, or lower the big M of the model."
                )
