"""What the searches of a continuous model share. Its ideal point is 0, and its attainable set is convex."""

from abc import abstractmethod

import numpy as np

from molprep.algorithms.continuous import benson, regret, verdicts
from molprep.algorithms.search import Search, held_answers
from molprep.archive.front import ExactFront
from molprep.archive.tables import PointSet
from molprep.arrays import BoolArray, FloatArray
from molprep.geometry.distances import distinct_rows, farthest_first, nearest_distance, snapped
from molprep.geometry.lattice import direction_of
from molprep.measures.quality import has_boxes, known_coverage_error
from molprep.oracle.continuous.protocol import ContinuousOracle
from molprep.oracle.continuous.subproblems import rays
from molprep.tolerances import NOISE, ON_FACE

MOST_ROUNDS = 60
"""A search for holes ends long before so many rounds, unless rounding keeps it going."""
WIDER = 1.01
"""A hole is news only if it is this many times as wide as the widest that is known."""
LEAST_POINTS = 40
"""For fewer points the front is still searched as for this many, or they would be placed badly."""
_FIRST_POINTS = 200
"""Placing many more gives no point until it ends, so under a time budget so many come first."""


class ConvexSearch(Search[ContinuousOracle]):
    _known: tuple[PointSet, PointSet] | None = None
    _has_looked_for_holes = False

    @abstractmethod
    def explore(self) -> None:
        """Look for the extremes of the set, so that the archive gives a fair nadir point."""

    @abstractmethod
    def close_holes(self, ds: float) -> bool:
        """Select points more than ds from all others. Return whether the search ended."""

    @abstractmethod
    def look_for_holes(self, points: FloatArray, ds: float) -> None:
        """Look for the nondominated point that is furthest from ``points``."""

    def exact_front(self) -> ExactFront | None:
        return benson.exact_front(self.oracle, self.strategy.front)

    def sketch(self) -> None:
        if self.strategy.method == "count":
            self._choose_fewer(self.wanted_count())
        elif self.strategy.method != "single":
            self.spacing(LEAST_POINTS)

    def _choose_fewer(self, count: int) -> None:
        """Choose ever more points, until their time shows that ``count`` will fit the budget."""
        held = self.archive.answers[held_answers(self.archive, self.options, self.selection, count)]
        size = len(held) + _FIRST_POINTS
        while 2 * size < count:
            before = self.clock.budget_left() or 0.0
            self.choose(size, held.point_set())
            left = self.clock.budget_left() or 0.0
            if size * left >= count * (before - left):
                return
            if self.archive.front is None and has_boxes(self.archive, size, self.strategy.measures):
                regret.tighten(self.oracle, self.selection.chosen.points, _FIRST_POINTS, self.bound_boxes)
            size = int(size * max(2.0, left / (before - left) / 2))

    def nadir(self) -> FloatArray:
        if self.archive.front is None:
            self.clock.begin("nadir point")
            self.explore()
        return self.archive.nadir()

    def fill(self, ds: float) -> None:
        self.clock.begin("filling holes")
        self._add_optima(ds)
        closed = self.close_holes(ds)
        if self.strategy.measures.boxed_points and not (closed and self.archive.front is not None):
            self.clock.begin("regret")
            while self.room > 0 and regret.find_deep_points(self.oracle, self.selection.chosen.points, ds):
                if not self.add_far_points(ds):
                    break
        if self.strategy.measures.coverage and self.room > 0:
            closed &= self._refill(ds)
        self.require_size(len(self.selection), "points or more")
        if not closed:
            self.selection.notes.append(
                "The search for holes used up its work budget, so holes wider than ds may be left."
            )

    def _add_optima(self, ds: float) -> None:
        optima, scale = self.archive.optima, self.distance_scale
        for k, place in enumerate(optima.points * scale):
            nearest = np.linalg.norm(self.selection.chosen.points * scale - place, axis=1).min(initial=np.inf)
            if nearest >= ds * (1 - NOISE):
                self.selection.off_lattice.append(optima[k : k + 1])

    def _refill(self, ds: float) -> bool:
        self.clock.begin("coverage")
        self._has_looked_for_holes = True
        for _ in range(MOST_ROUNDS):
            self.look_for_holes(self.selection.chosen.points, ds)
            if not self.add_far_points(ds):
                return True
        return False

    def sharpen(self, points: FloatArray, ds: float | None) -> None:
        if self.archive.front is not None or self.archive.payoff_table.is_single or not len(points):
            return
        budget = self.strategy.measures
        # The regret comes first, as its LPs may show points that the coverage error must count.
        if has_boxes(self.archive, len(points), budget):
            self.clock.begin("regret")
            lps = int(budget.regret_lps + budget.regret_lps_per_point * len(points))
            regret.tighten(self.oracle, points, lps, self.bound_boxes)
        if budget.coverage and not self._has_looked_for_holes:
            self.clock.begin("coverage")
            self.look_for_holes(points, ds or np.inf)

    def judge(self, points: FloatArray, rounding: FloatArray) -> tuple[BoolArray, BoolArray]:
        return verdicts.judge_continuous(self.oracle, points, rounding)

    def bound_boxes(self, corners: FloatArray) -> BoolArray:
        """Ask for cuts that bound the depth below some corners. Return which depths are then attained."""
        self.oracle.solve(rays(corners, self.direction, np.minimum(corners, 1.0)))
        return np.ones(len(corners), bool)

    @property
    def direction(self) -> FloatArray:
        """The direction of the rays, in which every objective moves by the same distance."""
        return direction_of(1 / self.distance_scale)

    @property
    def room(self) -> int:
        """How many more points may be selected. One over the limit shows that it is passed."""
        return self.options.max_points + 1 - len(self.selection)

    def known(self) -> PointSet:
        """Return the archive's nondominated points, distinct and sorted."""
        proven = self.archive.nondominated()
        if self._known is None or self._known[0] is not proven:
            self._known = proven, proven[distinct_rows(snapped(self.archive.space.graded(proven.points)))]
        return self._known[1]

    def far_known(self, points: FloatArray, radius: float, most: int) -> PointSet:
        """Return known points that are more than ``radius`` from ``points`` and from each other."""
        known = self.known()
        spread = known.points * self.distance_scale
        distances = nearest_distance(spread, points * self.distance_scale)
        return known[farthest_first(spread, distances, radius, most, self.clock.tick)]

    def add_far_points(self, ds: float) -> bool:
        """Select known points that are more than ds from all others, and return whether there was one."""
        self.selection.off_lattice.append(
            self.far_known(self.selection.chosen.points, ds * (1 + ON_FACE), self.room)
        )
        return len(self.selection.off_lattice[-1]) > 0

    def known_error(self, points: FloatArray) -> float:
        return known_coverage_error(self.archive, points)

    def diameter(self) -> float:
        return float(np.linalg.norm(self.known().points.max(axis=0) * self.distance_scale))
