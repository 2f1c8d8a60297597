"""Searches the front of many objectives, where hulls explode and a lattice hardly meets it.

A pool of proven points grows in two ways. Weighted sums, with weights spread over orders of magnitude, reach
the vertices. Mixtures of pool points that fall into holes are improved until they are nondominated, and so
reach the faces between. The random numbers have a fixed seed.
"""

from functools import cached_property

import numpy as np

from molprep.algorithms.continuous import benson
from molprep.algorithms.continuous.search import ConvexSearch
from molprep.archive.front import ExactFront
from molprep.archive.tables import PointSet
from molprep.arrays import FloatArray
from molprep.geometry.centres import choose_centres
from molprep.geometry.distances import farthest_first, nearest_distance
from molprep.geometry.polyhedra import lowest
from molprep.oracle.continuous.subproblems import improvements, weighted_sums
from molprep.strategy.record import PoolBudget
from molprep.tolerances import ON_FACE

_IGNORED = 1e-5
"""The weight of an objective that hardly counts. It still proves the answer nondominated."""
_ORDERS_OF_MAGNITUDE = (1, 5)
"""The first weights span from so few to so many, as most vertices lie where one objective hardly counts."""
_QUIET_ROUNDS, _QUIET_GROWTH = 3, 1.01
"""A search ends after so many rounds in a row that add no point, or that widen the widest hole by less."""
_MOST_ROUNDS, _MOST_MEASURING_ROUNDS, _CHOICES = 60, 12, 3
_LEAST_HOLES, _MEASURING_HOLES, _MOST_HOLES = 40, 100, 2_000
"""The holes that a round tries. A small round finds too little to show that the search may end."""
_SEEDS_PER_HOLE, _NEIGHBOURS, _LONGEST_STEP = 6, 12, 0.6
"""A candidate is a far point, moved up to this share of the way to one of some random others."""
_SHARES = (0.6, 0.2, 0.2)
"""A round's holes: near faces, toward any other point, and away from a near neighbour."""
_WEIGHT_NOISE = 0.7
"""The weights of far points are tried again, changed by about so many orders of magnitude."""
_MIXTURES_PER_HOLE, _MIXTURES = 60, (6_000, 30_000)
_KEPT_MIXTURES, _MOST_CUTS = 20, 1_500
"""Of the mixtures, which cost no LP, one in so many is kept, by its distance from up to so many cuts."""
_SLIDE = 30.0
"""A mixture that is improved moves about this many times its distance from the nearest cut."""


class PoolSearch(ConvexSearch):
    """It takes any convex model."""

    _explored = 0
    """The number of answers that ``explore`` ended with. Those are mostly vertices."""

    @property
    def _budget(self) -> PoolBudget:
        assert isinstance(self.strategy.budget, PoolBudget)
        return self.strategy.budget

    @cached_property
    def _random(self) -> np.random.Generator:
        return np.random.default_rng(0)

    def exact_front(self) -> ExactFront | None:
        # Benson's algorithm may change the space, so it runs before any point is selected.
        benson.exact_front(self.oracle, self._budget.vertex_search)
        return super().exact_front()

    def explore(self) -> None:
        if self._explored:
            return
        count = self._budget.start_lps // 2
        exponents = self._random.random((count, self.p)) * self._random.uniform(
            *_ORDERS_OF_MAGNITUDE, (count, 1)
        )
        self.oracle.solve(weighted_sums(np.r_[10.0**-exponents, self._on_subsets(count)]))
        found = benson.supporting(self.archive, self.archive.answers)
        self.oracle.solve(improvements(found.points[~found.nondominated][: 2 * self._budget.start_lps]))
        self._explored = len(self.archive)

    def close_holes(self, ds: float) -> bool:
        self.explore()
        quiet = 0
        for _ in range(_MOST_ROUNDS):
            quiet = 0 if self.add_far_points(ds) else quiet + 1
            if quiet == _QUIET_ROUNDS or self.room <= 0:
                return self.room > 0
            self._grow(self.selection.chosen.points, min(len(self.selection), _MOST_HOLES))
        self.add_far_points(ds)
        return False

    def choose(self, count: int, held: PointSet) -> None:
        self.clock.begin("choosing points")
        self.selection.off_lattice = [self._centres(count, held)]

    def look_for_holes(self, points: FloatArray, ds: float) -> None:
        self.explore()
        error, quiet, last = (
            self.known_error(points),
            0,
            len(self.archive) + self.strategy.measures.coverage_lps,
        )
        for _ in range(_MOST_MEASURING_ROUNDS):
            if quiet == _QUIET_ROUNDS or len(self.archive) >= last:
                break
            self._grow(points, _MEASURING_HOLES)
            error, before = self.known_error(points), error
            quiet = quiet + 1 if error <= _QUIET_GROWTH * before else 0

    def spacing(self, count: int) -> float:
        self._centres(count, PointSet.none(self.p))
        picks = self._spread(0.0, count + 1) * self.distance_scale
        return float(nearest_distance(picks[-1:], picks[:-1])[0])

    def _spread(self, radius: float, count: int) -> FloatArray:
        return self.far_known(np.empty((0, self.p)), radius, count).points

    def _centres(self, count: int, held: PointSet) -> PointSet:
        self.explore()
        for number in range(_MOST_ROUNDS):
            spread = self._spread(ON_FACE * self.diameter(), count)
            if number >= self._budget.rounds and len(spread) == count:
                break
            self._grow(spread, count if len(spread) == count else 2 * len(spread))
        chosen = self._choose_known(count, held)
        # Each choice is followed by a search for what it missed, which the next choice then covers.
        for _ in range(_CHOICES - 1):
            self._grow(chosen.points, count)
            chosen = self._choose_known(count, held)
        return chosen

    def _choose_known(self, count: int, held: PointSet) -> PointSet:
        known, scale = self.known(), self.distance_scale
        rows = choose_centres(known.points * scale, count, held.points * scale, "thorough", self.clock.tick)
        return PointSet.joined([held, known[rows]])

    def _grow(self, chosen: FloatArray, count: int) -> None:
        """Look for nondominated points far from ``chosen``, starting from the furthest known ones."""
        count = int(min(max(_LEAST_HOLES, count * self._budget.holes_per_point), self._budget.most_holes))
        known, random, chosen = self.known(), self._random, chosen * self.distance_scale
        order = np.argsort(-nearest_distance(known.points * self.distance_scale, chosen), kind="stable")
        # The cube draws most seeds from the furthest points.
        seeds = known[order[(len(order) * random.random(_SEEDS_PER_HOLE * count) ** 3).astype(np.int64)]]
        steps = _LONGEST_STEP * random.random((len(seeds), 1))
        neighbours = random.choice(known.points, (len(seeds), _NEIGHBOURS)) - seeds.points[:, None]
        apart = np.linalg.norm(neighbours * self.distance_scale, axis=2)
        toward = neighbours[np.arange(len(seeds)), np.where(apart > 0, apart, np.inf).argmin(axis=1)]
        candidates = (
            self._near_faces(chosen, int(np.clip(_MIXTURES_PER_HOLE * count, *_MIXTURES))),
            seeds.points + steps * neighbours[:, 0],
            # Away from a neighbour is where a thin wing of the front may go on.
            seeds.points - steps * toward,
        )
        targets = []
        for points, share in zip(candidates, _SHARES, strict=True):
            spread = points * self.distance_scale
            far = farthest_first(
                spread, nearest_distance(spread, chosen), 0.0, int(share * count), self.clock.tick
            )
            targets.append(points[far])
        self.oracle.solve(improvements(np.concatenate(targets)))
        weights = seeds.weights[: count // 3]
        weights = weights * 10 ** random.normal(0, _WEIGHT_NOISE, weights.shape)
        weights = np.maximum(weights / weights.max(axis=1, keepdims=True), _IGNORED)
        self.oracle.solve(weighted_sums(np.r_[weights, self._on_subsets(count // 3)]))

    def _on_subsets(self, count: int) -> FloatArray:
        """Return weights that all but ignore some objectives. The boundary is made of the others' fronts."""
        p, random = self.p, self._random
        # Small subsets and uneven weights come up most.
        sizes = 2 + ((p - 2) * random.random((count, 1)) ** 2).astype(np.int64)
        counted = random.random((count, p)).argsort(axis=1) < sizes
        weights = random.exponential(size=(count, p)) ** 1.5 + 1e-2
        return np.where(counted, weights / weights.max(axis=1, keepdims=True), _IGNORED * (1 + weights))

    def _near_faces(self, chosen: FloatArray, count: int) -> FloatArray:
        """Return mixtures of known points that are far from ``chosen`` and close to a known cut.

        Most mixtures are dominated, and move a long way when they are improved. These hardly move.
        """
        random, known = self._random, self.known()
        vertices = known.points[known.sources[:, 0] < self._explored]
        vertices = vertices if len(vertices) else known.points
        corners = random.choice(known.points, (count, 3))
        corners[: 2 * count // 3] = random.choice(vertices, (2 * count // 3, 3))
        shares = random.dirichlet(np.ones(3), count)
        shares[::2, 2] = 0.0
        mixtures = (shares[:, None] @ corners)[:, 0] / shares.sum(axis=1, keepdims=True)
        cuts = self.archive.nondominated()
        cuts = cuts[random.permutation(len(cuts))[:_MOST_CUTS]]
        normals = cuts.weights / np.linalg.norm(cuts.weights / self.distance_scale, axis=1, keepdims=True)
        depth = lowest(np.c_[normals, (normals * cuts.points).sum(axis=1)], np.c_[mixtures, -np.ones(count)])
        promise = nearest_distance(mixtures * self.distance_scale, chosen) - _SLIDE * depth
        return np.asarray(mixtures[np.argsort(-promise, kind="stable")[: count // _KEPT_MIXTURES]])
