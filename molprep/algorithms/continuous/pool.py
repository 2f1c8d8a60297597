"""Searches the front of many objectives, where hulls explode and a lattice hardly meets it.

A pool of proven points grows in two ways. Weighted sums, with weights spread over orders of magnitude, reach
the vertices. Mixtures of chosen points that fall into holes are improved until they are nondominated, and so
reach the faces between. The random numbers have a fixed seed.
"""

from functools import cached_property

import numpy as np

from molprep.algorithms.continuous import benson
from molprep.algorithms.continuous.search import LEAST_POINTS, MOST_ROUNDS, WIDER, ConvexSearch
from molprep.archive.tables import PointSet
from molprep.arrays import FloatArray
from molprep.geometry.centres import choose_centres
from molprep.geometry.distances import farthest_first, nearest_distance
from molprep.oracle.continuous.subproblems import improvements, weighted_sums
from molprep.strategy.record import PoolBudget
from molprep.tolerances import ON_FACE

_IGNORED = 1e-5
"""The weight of an objective that hardly counts. It still proves the answer nondominated."""
_QUIET_ROUNDS = 3
"""A search ends after so many rounds in a row that add no point, or find no wider hole."""
_SPARE_MIXTURES = 4_000
"""Mixtures cost no LP, so a round draws this many more than it improves."""


class PoolSearch(ConvexSearch):
    """It takes any convex model."""

    _explored = False

    @property
    def _budget(self) -> PoolBudget:
        assert isinstance(self.strategy.budget, PoolBudget)
        return self.strategy.budget

    @cached_property
    def _random(self) -> np.random.Generator:
        return np.random.default_rng(0)

    def explore(self) -> None:
        if self._explored:
            return
        count = self._budget.start_lps // 2
        # Most vertices lie where some objective hardly counts, so the weights span orders of magnitude.
        exponents = self._random.random((count, self.p)) * self._random.random((count, 1))
        self.oracle.solve(weighted_sums(np.r_[_IGNORED**exponents, self._on_subsets(count)]))
        found = benson.supporting(self.archive, self.archive.answers)
        self.oracle.solve(improvements(found.points[~found.nondominated][: 2 * self._budget.start_lps]))
        self._explored = True

    def close_holes(self, ds: float) -> bool:
        self.explore()
        quiet = 0
        for _ in range(MOST_ROUNDS):
            quiet = 0 if self.add_far_points(ds) else quiet + 1
            if quiet == _QUIET_ROUNDS or self.room <= 0:
                return self.room > 0
            self._grow(self.selection.chosen.points, len(self.selection))
        self.add_far_points(ds)
        return False

    def choose(self, count: int, held: PointSet) -> None:
        self.clock.begin("choosing points")
        self._gather(count)
        known, scale = self.known(), self.distance_scale
        rows = choose_centres(known.points * scale, count, held.points * scale, "thorough", self.clock.tick)
        self.selection.off_lattice = [held, known[rows]]

    def look_for_holes(self, points: FloatArray, ds: float) -> None:
        self.explore()
        error, quiet = self.known_error(points), 0
        last = len(self.archive) + self.strategy.measures.coverage_lps
        for _ in range(MOST_ROUNDS):
            if quiet == _QUIET_ROUNDS or len(self.archive) >= last:
                break
            self._grow(points, len(points))
            error, before = self.known_error(points), error
            quiet = quiet + 1 if error <= WIDER * before else 0

    def spacing(self, count: int) -> float:
        self._gather(count)
        picks = self._spread(0.0, count + 1) * self.distance_scale
        return float(nearest_distance(picks[-1:], picks[:-1])[0])

    def _spread(self, radius: float, count: int) -> FloatArray:
        return self.far_known(np.empty((0, self.p)), radius, count).points

    def _gather(self, count: int) -> None:
        """Grow the pool until ``count`` points can be chosen well from it."""
        self.explore()
        for number in range(MOST_ROUNDS):
            spread = self._spread(ON_FACE * self.diameter(), count)
            if number >= self._budget.rounds and len(spread) == count:
                break
            self._grow(spread, count if len(spread) == count else 2 * len(spread))

    def _grow(self, chosen: FloatArray, count: int) -> None:
        """Look for nondominated points far from ``chosen``, starting from the furthest known ones."""
        count = int(min(max(LEAST_POINTS, count) * self._budget.holes_per_point, self._budget.most_holes))
        known, scale, random = self.known().points, self.distance_scale, self._random
        distances = nearest_distance(known * scale, chosen * scale)
        far = known[np.argsort(-distances, kind="stable")[: count // 3]]
        # A far point moves toward another, or away from it, where a thin wing of the front may go on.
        moved = far + random.uniform(-0.5, 0.5, (len(far), 1)) * (random.choice(known, len(far)) - far)
        self.oracle.solve(improvements(np.r_[moved, self._far_mixtures(chosen, count - len(far))]))
        self.oracle.solve(weighted_sums(self._on_subsets(2 * len(far))))

    def _on_subsets(self, count: int) -> FloatArray:
        """Return weights that all but ignore some objectives. The boundary is made of the others' fronts."""
        p, random = self.p, self._random
        # Small subsets and uneven weights come up most.
        sizes = 2 + ((p - 2) * random.random((count, 1)) ** 2).astype(np.int64)
        counted = random.random((count, p)).argsort(axis=1) < sizes
        weights = random.exponential(size=(count, p)) ** 1.5 + 1e-2
        return np.where(counted, weights / weights.max(axis=1, keepdims=True), _IGNORED * (1 + weights))

    def _far_mixtures(self, chosen: FloatArray, count: int) -> FloatArray:
        """Return mixtures of two or three of ``chosen`` that are far from all those, and from each other."""
        drawn, random = count + _SPARE_MIXTURES, self._random
        corners = random.choice(chosen, (drawn, 3))
        shares = random.dirichlet(np.ones(3), drawn)
        shares[::2, 2] = 0.0
        mixtures = (shares[:, None] @ corners)[:, 0] / shares.sum(axis=1, keepdims=True)
        places = mixtures * self.distance_scale
        distances = nearest_distance(places, chosen * self.distance_scale)
        rows = farthest_first(places, distances, 0.0, count, self.clock.tick)
        return np.asarray(mixtures[rows])
