"""Chosen answers of an integer model, the boxes that they leave open, and the MILPs that ask about a box."""

import math
from dataclasses import replace

import numpy as np

from molprep.arrays import FloatArray, IntArray
from molprep.errors import InputError
from molprep.measures.region import SearchRegion
from molprep.oracle.integer.protocol import IntegerOracle
from molprep.oracle.integer.subproblem import BoxSubproblem

TIGHT_ENOUGH = 0.8
"""A box or a hole counts as measured once this share of its bound is attained. The rest is a MILP's gap."""
_SPARE = 0.9
"""A point is spare if, without it, the known points have less than this share of the regret."""


def milps_per_batch(boxes: int) -> int:
    """Return how many boxes are asked at once. More keep more workers busy, and more find the same point.

    It is a pair for up to three boxes, and a further pair for four times as many.
    """
    return 2 * math.ceil(max(boxes, 1).bit_length() / 2)


class BoxChoice:
    """``ids`` are the chosen answers. A step of ``direction`` is 1 of distance in every objective."""

    def __init__(self, oracle: IntegerOracle, direction: FloatArray, most: int) -> None:
        self._oracle, self._most = oracle, most
        self._archive, self._space = oracle.archive, oracle.archive.space
        self.region = SearchRegion(
            oracle.archive, direction, np.empty((0, len(direction))), oracle.clock.tick
        )
        self.ids = np.empty(0, np.int64)

    @property
    def batch(self) -> int:
        return milps_per_batch(len(self.ids))

    def take(self, answer: int) -> None:
        """Choose an answer, in place of those that it dominates."""
        points = self._archive.answers.points
        dominated = (points[answer] <= points[self.ids] + self._space.blur(points[answer])).all(axis=1)
        self.ids = np.r_[self.ids[~dominated], answer]
        self.region.add(points[answer])
        self._oracle.clock.points = len(self.ids)
        if len(self.ids) > self._most:
            raise InputError(
                f"this run has more than {self._most:,} points, which is the limit. "
                "Try --points 100 or a larger --ds, or raise the limit with --max-points."
            )

    def take_new(self, answers: IntArray) -> None:
        """Choose those of some answers that no chosen one weakly dominates."""
        for answer in answers.tolist():
            point = self._archive.answers.points[answer]
            if not (self.region.points <= point + self._space.blur(point)).all(axis=1).any():
                self.take(answer)

    def take_known(self, depth: float) -> bool:
        """Choose answers that are missed by more than ``depth``, and return whether there was one."""
        before, answers = len(self.region.points), self._archive.answers
        allowed = answers.nondominated
        if self._oracle.gap:
            allowed = np.isin(answers.ids, self._archive.best_plans())
        while (missed := np.where(allowed, self.region.missed(), -np.inf)).max() > depth:
            self.take(int(missed.argmax()))
        return len(self.region.points) > before

    def deepest(self, depth: float) -> IntArray:
        """Return a batch of boxes that the relaxation leaves deeper than ``depth``, deepest first."""
        while self._relax(rows := self.region.deeper_than(depth)[: self.batch]):
            pass
        return rows

    def _relax(self, rows: IntArray) -> bool:
        """Bound these boxes by an LP of the relaxation each. Return whether any had not had one."""
        rows = rows[~self.region.relaxed[rows]]
        if len(rows):
            self.region.relaxed[rows] = True
            self._oracle.relax(self.region.corners[rows], self.region.direction)
        return len(rows) > 0

    def exchange(self, wanted: int, held: IntArray) -> bool:
        """Take ``wanted`` for a point that later ones made spare. Return whether that lowered the regret."""
        region, before = self.region, self.ids
        worst, both = region.attained(), np.r_[before, wanted]
        for _ in range(self.batch):
            points = self._archive.answers.points
            shortfalls = region.shortfalls(points[both], points)
            # Without a point, the answers that it served best have the regret of their second best.
            losses = np.where(np.isin(both, np.r_[held, wanted]), np.inf, 0.0)
            np.maximum.at(losses, shortfalls.argmin(axis=0), np.partition(shortfalls, 1, axis=0)[1])
            if losses.min() >= _SPARE * worst:
                break
            region.reset(points[both])
            self.ids = np.delete(both, losses.argmin())
            opened = np.flatnonzero(region.reset(points[self.ids]))
            self._relax(opened[region.depths[opened] >= worst])
            deep = opened[region.depths[opened] >= worst]
            if not self._oracle.solve([self.best_of(row, worst) for row in deep]).optimal.any():
                return True
        self.ids = before
        region.reset(self._archive.answers.points[before])
        return False

    def caps(self, rows: IntArray, depths: FloatArray | float) -> FloatArray:
        """Return the worst values of a point that is strictly inside each box, and at least so deep."""
        corners, space = self.region.corners[rows], self._space
        inside = space.ceil(corners) - space.resolution(corners)
        return np.minimum(inside, space.floor(corners - np.reshape(depths, (-1, 1)) * self.region.direction))

    def best_of(self, row: int, depth: float) -> BoxSubproblem:
        """Return the subproblem for a nondominated point that is so deep in a box."""
        return BoxSubproblem(self._oracle.weights, self.caps(np.array([row]), depth)[0])

    def depth_of(self, row: int) -> BoxSubproblem:
        """Return the subproblem for the deepest point of a box."""
        corner, direction = self.region.corners[row], self.region.direction
        return replace(self.best_of(row, 0.0), origin=corner, direction=direction, gap=1 - TIGHT_ENOUGH)

    def ask(self, rows: IntArray, subproblems: list[BoxSubproblem]) -> None:
        """Solve one subproblem for each box. A box that has no solution is closed."""
        self.region.closed[rows] |= ~self._oracle.solve(subproblems).optimal
        self.region.measured[rows] = True
