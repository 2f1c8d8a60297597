"""Searches the front of many objectives, where hulls explode and a lattice hardly meets it.

A pool of proven points grows in two ways. Weighted sums, with weights spread over orders of magnitude, reach
the vertices. Mixtures of pool points that fall into gaps are improved until they are nondominated, and so
reach the faces between. The random numbers have a fixed seed.
"""

import numpy as np

from molprep.arrays import FloatArray
from molprep.engine.points import Proven
from molprep.engine.prober import Prober
from molprep.engine.probes import improvements, weighted_sums
from molprep.engine.tolerances import GAP
from molprep.geometry.centres import choose_centres
from molprep.geometry.distances import farthest_first, nearest_distance
from molprep.geometry.polyhedra import lowest
from molprep.search.budget import Budget
from molprep.search.cover import Cover
from molprep.search.front import exact_front, supporting

_FILL_ROUNDS = 60
_IGNORED = 1e-5
_CUTS = 1500
_SLIDE = 30.0


class PoolSearch(Cover):
    def __init__(self, prober: Prober, stretch: FloatArray, budget: Budget, sketch_first: bool) -> None:
        """``sketch_first`` says that the exact front has not been tried."""
        super().__init__(prober, stretch)
        self._sketch_first = sketch_first
        self._random = np.random.default_rng(0)
        self._budget = budget
        self._explored = 0
        """The number of answers that ``explore`` ended with. Those are mostly vertices."""

    def explore(self) -> None:
        if self._explored:
            return
        p = len(self.stretch)
        if self._sketch_first:
            # Its LPs find vertices that random weights would rarely hit, whether or not it ends.
            exact_front(self.prober, self._budget.vertex_search())
        count = self._budget.pool_start_lps // 2
        exponents = self._random.random((count, p)) * self._random.uniform(1, 5, (count, 1))
        self.prober.solve(weighted_sums(np.r_[10.0**-exponents, self._on_subsets(count)]))
        unproven = supporting(self.prober.model, self.prober.everything())
        self.prober.solve(
            improvements(unproven.points[~unproven.nondominated][: 2 * self._budget.pool_start_lps])
        )
        self._explored = self.prober.asked

    def _on_subsets(self, count: int) -> FloatArray:
        """Return weights that all but ignore some objectives. The rim is made of the fronts of the others."""
        p, random = len(self.stretch), self._random
        sizes = 2 + ((p - 2) * random.random((count, 1)) ** 2).astype(np.int64)
        counted = random.random((count, p)).argsort(axis=1) < sizes
        weights = random.exponential(size=(count, p)) ** 1.5 + 1e-2
        return np.where(counted, weights / weights.max(axis=1, keepdims=True), _IGNORED * (1 + weights))

    def fill(self, chosen: FloatArray, ds: float, most: int, added: list[Proven]) -> bool:
        self.explore()
        quiet = 0
        for _ in range(_FILL_ROUNDS):
            added.append(self.far_known(chosen, ds * (1 + GAP), most))
            chosen, most = np.r_[chosen, added[-1].points], most - len(added[-1])
            quiet = 0 if len(added[-1]) else quiet + 1
            if quiet == 3 or most <= 0:
                return most > 0
            self._grow(chosen, min(len(chosen), 2000))
        added.append(self.far_known(chosen, ds * (1 + GAP), most))
        return False

    def choose(self, count: int, fixed: Proven) -> Proven:
        self.explore()
        for round_number in range(40):
            chosen = self.far_known(np.empty((0, len(self.stretch))), GAP * self.diameter(), count)
            if round_number >= self._budget.pool_rounds and len(chosen) == count:
                break
            self._grow(chosen.points, count if len(chosen) == count else 2 * len(chosen))
        # Each choice is followed by a search for what it missed, which the next choice then covers.
        for last in (False, False, True):
            known = self.known()
            rows = choose_centres(known.points * self.stretch, count, self.tick, fixed.points * self.stretch)
            chosen = Proven.joined([fixed, known[rows]])
            if not last:
                self._grow(chosen.points, count)
        return chosen

    def error(self, chosen: FloatArray, ds: float) -> tuple[float, bool]:
        self.explore()
        error, quiet = self.known_error(chosen), 0
        last = self.prober.asked + self._budget.coverage_lps
        for _ in range(12):
            if self.prober.asked >= last:
                break
            self._grow(chosen, 100)
            error, before = self.known_error(chosen), error
            quiet = quiet + 1 if error <= 1.01 * before else 0
            if quiet == 3:
                break
        return error, False

    def spacing(self, count: int) -> float:
        self.choose(count, Proven.none(len(self.stretch)))
        picks = self.far_known(np.empty((0, len(self.stretch))), 0.0, count + 1).points * self.stretch
        return float(nearest_distance(picks[-1:], picks[:-1])[0])

    def _grow(self, chosen: FloatArray, count: int) -> None:
        """Look for nondominated points far from ``chosen``, starting from the furthest known ones."""
        count = self._budget.pool_growth(count)
        known, random, chosen = self.known(), self._random, chosen * self.stretch
        order = np.argsort(-nearest_distance(known.points * self.stretch, chosen), kind="stable")
        seeds = known[order[(len(order) * random.random(6 * count) ** 3).astype(np.int64)]]
        shares = 0.6 * random.random((len(seeds), 1))
        neighbours = random.choice(known.points, (len(seeds), 12)) - seeds.points[:, None]
        apart = np.linalg.norm(neighbours * self.stretch, axis=2)
        toward = neighbours[np.arange(len(seeds)), np.where(apart > 0, apart, np.inf).argmin(axis=1)]
        candidates = (
            self._near_faces(chosen, min(max(60 * count, 6000), 30_000)),
            seeds.points + shares * toward,
            seeds.points + shares * neighbours[:, 0],
            # Away from a neighbour is where a thin wing of the front may go on.
            seeds.points - shares * toward,
        )
        targets = []
        for points, share in zip(candidates, (0.45, 0.25, 0.15, 0.15), strict=True):
            spread = points * self.stretch
            far = farthest_first(spread, nearest_distance(spread, chosen), 0.0, int(share * count), self.tick)
            targets.append(points[far])
        self.prober.solve(improvements(np.concatenate(targets)))
        weights = seeds.weights[: count // 3]
        weights = weights * 10 ** random.normal(0, 0.7, weights.shape)
        weights = np.maximum(weights / weights.max(axis=1, keepdims=True), _IGNORED)
        self.prober.solve(weighted_sums(np.r_[weights, self._on_subsets(count // 3)]))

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
        cuts = self.prober.everything().proven()
        cuts = cuts[random.permutation(len(cuts))[:_CUTS]]
        normals = cuts.weights / np.linalg.norm(cuts.weights / self.stretch, axis=1, keepdims=True)
        depth = lowest(np.c_[normals, (normals * cuts.points).sum(axis=1)], np.c_[mixtures, -np.ones(count)])
        promise = nearest_distance(mixtures * self.stretch, chosen) - _SLIDE * depth
        return np.asarray(mixtures[np.argsort(-promise, kind="stable")[: count // 20]])
