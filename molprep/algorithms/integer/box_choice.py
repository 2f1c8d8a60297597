"""Chosen answers of an integer model, the boxes that they leave open, and the MILPs that ask about a box."""

from dataclasses import replace

import numpy as np

from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.errors import InputError
from molprep.measures.region import SearchRegion
from molprep.oracle.integer.oracle import MilpOracle
from molprep.oracle.integer.subproblem import BoxSubproblem

_DEPTH_GAP = 0.2
"""The relative gap to which a box's depth is measured. Less orders the boxes better, and takes longer."""
_RELAXED_AHEAD = 4
"""The relaxation bounds this many boxes for each that is about to get a MILP."""
_FEW_BOXES, _BOXES_PER_PAIR, _MOST_PAIRS = 4, 24, 8
"""A batch is one pair of MILPs for a few boxes, and a further pair for so many more."""


def milps_per_batch(boxes: int) -> int:
    """Return how many boxes are asked at once. More keep more workers busy, and more find the same point."""
    pairs = 1 if boxes < _FEW_BOXES else 2 + boxes // _BOXES_PER_PAIR
    return 2 * min(pairs, _MOST_PAIRS)


class BoxChoice:
    """``ids`` are the chosen answers. A step of ``direction`` is 1 of distance in every objective."""

    def __init__(self, oracle: MilpOracle, direction: FloatArray, most: int) -> None:
        self._oracle, self._archive, self._space, self._most = (
            oracle,
            oracle.archive,
            oracle.archive.space,
            most,
        )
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
        before, candidates = len(self.region.points), self._archive.answers.candidates
        while (missed := np.where(candidates, self.region.missed(), -np.inf)).max() > depth:
            self.take(int(missed.argmax()))
        return len(self.region.points) > before

    def reset(self, ids: IntArray) -> BoolArray:
        """Choose just these, and return which boxes are new."""
        self.ids = ids
        return self.region.reset(self._archive.answers.points[ids])

    def deepest(self, depth: float) -> IntArray:
        """Return a few boxes that the relaxation leaves deeper than ``depth``, deepest first."""
        while True:
            rows = self.region.deeper_than(depth)[: _RELAXED_AHEAD * self.batch]
            if not self.relax(rows):
                return rows

    def relax(self, rows: IntArray) -> bool:
        """Bound these boxes by an LP of the relaxation each. Return whether any had not had one."""
        rows = rows[~self.region.relaxed[rows]]
        if len(rows):
            self.region.relaxed[rows] = True
            cuts = self._oracle.relaxation.cuts_below(self.region.corners[rows], self.region.direction)
            self._archive.add_bounds(cuts)
        return len(rows) > 0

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
        return replace(self.best_of(row, 0.0), origin=corner, direction=direction, gap=_DEPTH_GAP)

    def ask(self, rows: IntArray, subproblems: list[BoxSubproblem]) -> None:
        """Solve one subproblem for each box. A box that has no solution is closed."""
        self.region.closed[rows] |= ~self._oracle.solve(subproblems).optimal
        self.region.measured[rows] = True
