"""Near-optimal alternatives: plans that span what some quantities can be within the limits.

The archive's coordinates are the objectives and then the quantities. The values of those lie between the hull
of the plans and the cuts of their subproblems, and the next direction is the one with the most room between.
That is the sandwich search with weights of either sign (Löhne and Weißing, Mathematical Methods of
Operations Research 84(2), 2016).
"""

import math
from typing import NamedTuple

import numpy as np

from molprep.algorithms.alternatives.best_plan import FIRST_SHARE, BestPlan
from molprep.archive.tables import NO_ID
from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.geometry.distances import distinct_rows
from molprep.geometry.hull_distance import MOST_DIMENSIONS, promising_weights
from molprep.geometry.polyhedra import lowest
from molprep.measures.spanning import Cuts, random_weights, room_beyond, spanning_rows
from molprep.oracle.base import Oracle
from molprep.strategy.alternatives import directions_for
from molprep.tolerances import ON_FACE, SAME

_ALIKE = 0.8
"""Directions whose cosine is above this most likely lead to the same plan."""
_SETTLING_WEIGHTS = (1e2, 1.0, 1e-3)
"""An LP may pay to leave a plan's quantities. With less weight on the objective it does that only where this
falls more steeply, and has fewer digits for its proof. So each weight is for the plans that left an end."""


class _Asked(NamedTuple):
    """A weighted sum of the quantities. No solution is better than its answer by more than ``gap``."""

    weights: FloatArray
    answer: int
    gap: float
    stopped: bool


class Spanning:
    """It looks for ``count`` plans. The first ``p`` coordinates are the objectives."""

    def __init__(self, oracle: Oracle, p: int, count: int, best: BestPlan) -> None:
        self._oracle, self._archive, self._clock = oracle, oracle.archive, oracle.clock
        self._p, self._k, self._count = p, oracle.archive.p - p, count
        self._best = best
        self._asked: dict[bytes, _Asked] = {}
        self._settled: dict[int, bool] = {}
        """The answers that need no further search for a better first objective, and whether none is."""
        self._replaced: set[int] = set()
        """The answers whose quantities a settled one has, as nearly as the solver can keep to them."""
        self._axes = np.vstack([np.eye(self._k), 0.0 - np.eye(self._k)])
        self._ends = [weights.tobytes() for weights in self._axes]
        self._was_stopped = False

    def run(self) -> None:
        """Under a time budget, whatever was stopped is asked again, with twice the time."""
        answer, workers = self._best.find(self._oracle), self._oracle.dispatcher.workers.count
        if self._best.is_proven or not self._clock.has_budget:
            self._settled[answer] = self._best.is_proven
        share = workers / (2 * self._k + 2 * self._count)
        # The ranges are what is asked for most: the least values get a first share, and so do the largest.
        for_ranges = max(FIRST_SHARE * min(workers, 2 * self._k) / self._k, share)
        while True:
            self._was_stopped = False
            self._find_ranges(self._clock.budget_share(for_ranges))
            self._explore(self._clock.budget_share(share))
            self._settle(self._clock.budget_share(share))
            if self._clock.has_budget and not self._best.is_proven:
                self._prove_best(self._clock.budget_share(for_ranges))
            if not self._was_stopped:
                return
            share, for_ranges = 2 * share, 2 * for_ranges

    def plans(self) -> IntArray:
        """Return the answers that span the known ones best. The first is the best plan."""
        points = self._archive.answers.points
        is_settled = np.isin(np.arange(len(points)), list(self._settled))
        # Of answers that differ by a solver's noise, the one that has been settled counts as best.
        noise = np.maximum(self._archive.space.blur(points[0]), SAME / 100)[0]
        ids = np.argsort(points[:, 0] - noise * is_settled, kind="stable")
        ids = ids[~np.isin(ids, list(self._replaced))]
        unit, attained = self.unit(ids), self._attained(ids)
        of_unbounded = attained[:, np.tile(self.ends()[0].any(axis=0), 2)]
        rows = np.sort(distinct_rows(np.c_[np.round(unit / SAME), of_unbounded, 0 * ids]))
        return ids[rows[spanning_rows(unit[rows], self._count, attained[rows])]]

    def is_proven(self, answer: int) -> bool:
        """Return whether no solution with the same quantities is better in the first objective."""
        points, prices = self._archive.answers.points, self._archive.answers.proof_weights[answer]
        if self._best.is_proven and points[answer, 0] <= points[:, 0].min() + ON_FACE:
            return True
        return self._settled.get(answer, bool(prices[0] > SAME * np.abs(prices).sum()))

    def ends(self) -> tuple[BoolArray, BoolArray]:
        """Return which least and largest values of the quantities do not exist, and which are proven."""
        asked = [self._asked.get(key) for key in self._ends]
        endless = [each is not None and each.answer == NO_ID for each in asked]
        proven = [each is not None and (each.answer == NO_ID or each.gap == 0) for each in asked]
        return np.reshape(endless, (2, -1)), np.reshape(proven, (2, -1))

    def constant(self) -> BoolArray:
        points, space = self._archive.answers.points, self._archive.space
        noise = np.maximum(space.blur(points[0]), np.maximum(SAME, ON_FACE / space.extent))
        return np.asarray((np.ptp(points, axis=0) <= noise)[self._p :] & ~self.ends()[0].any(axis=0))

    def unit(self, ids: IntArray) -> FloatArray:
        """Return the quantities that have a range, as shares of it."""
        varied, least, spans = self._frame()
        return np.asarray((self._archive.answers.points[ids][:, self._p + varied] - least) / spans)

    def cuts(self) -> Cuts:
        (varied, least, spans), points = self._frame(), self._archive.answers.points[:, self._p :]
        asked = [each for each in self._asked.values() if each.answer != NO_ID and each.gap < np.inf]
        weights = np.reshape([each.weights for each in asked], (-1, self._k))
        reached = points[[each.answer for each in asked]][:, varied]
        floors = (weights[:, varied] * (reached - least)).sum(axis=1) - [each.gap for each in asked]
        rows = ~np.delete(weights, varied, axis=1).any(axis=1)
        own = weights[rows][:, varied] * spans
        sizes = np.abs(own).sum(axis=1)
        return Cuts(own / sizes[:, None], floors[rows] / sizes)

    def _attained(self, ids: IntArray) -> BoolArray:
        """Return for each answer at which of the least and the largest values it is, where those exist."""
        values = self._archive.answers.points[ids, self._p :]
        room = np.c_[values - values.min(axis=0), values.max(axis=0) - values]
        has_end = ~(self.ends()[0] | self.constant()).ravel()
        return np.asarray((room <= ON_FACE * np.tile(np.ptp(values, axis=0), 2)) & has_end)

    def _frame(self) -> tuple[IntArray, FloatArray, FloatArray]:
        """Return the quantities that are neither constant nor unbounded, their least values and ranges."""
        varied = np.flatnonzero(~self.constant() & ~self.ends()[0].any(axis=0))
        values = self._archive.answers.points[:, self._p + varied]
        return varied, values.min(axis=0), np.ptp(values, axis=0)

    def _find_ranges(self, seconds: float | None) -> None:
        self._clock.begin("ranges", 2 * self._k)
        is_first = not self._asked
        self._ask(self._axes, seconds, may_be_endless=is_first)
        if is_first:
            self._oracle.fit_space()

    def _explore(self, seconds: float | None) -> None:
        last, varied = len(self._asked) + directions_for(self._oracle, self._count), self._frame()[0]
        self._clock.begin("spanning the alternatives", last - len(self._asked))
        tried = {key for key, each in self._asked.items() if not each.stopped}
        while len(varied) > 1 and (left := last - len(tried)) > 0:
            varied, _, spans = self._frame()
            points = self.unit(np.arange(len(self._archive)))
            offered, room = self._directions(points)
            weights = np.zeros((len(offered), self._k))
            weights[:, varied] = offered / spans
            weights /= np.abs(weights).max(axis=1, keepdims=True)
            room[[each.tobytes() in tried for each in weights]] = 0.0
            # The directions of one batch cannot learn from each other, so it is small beside what is known.
            rows = _unlike(offered, room, min(left, math.isqrt(len(points))))
            if not rows:
                return
            tried.update(each.tobytes() for each in weights[rows])
            self._ask(weights[rows], seconds)

    def _directions(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return directions, and how far beyond the known plans each may lead."""
        cuts = self.cuts()
        if points.shape[1] <= MOST_DIMENSIONS and np.isfinite(cuts.floors).sum() >= 2 * points.shape[1]:
            offered = promising_weights(points)
            return offered, room_beyond(points, cuts, offered)
        offered = random_weights(points.shape[1])
        likeness = (_normed(offered) @ _normed(cuts.weights).T).max(axis=1, initial=0.0)
        return offered, (lowest(points, offered) - offered.clip(max=0).sum(axis=1)) * (1 - likeness)

    def _ask(self, weights: FloatArray, seconds: float | None, may_be_endless: bool = False) -> None:
        earlier = [self._asked.get(each.tobytes()) for each in weights]
        weights = weights[[each is None or each.stopped for each in earlier]]
        padded = np.pad(weights, ((0, 0), (self._p, 0)))
        found = self._oracle.least(padded, seconds=seconds, may_be_endless=may_be_endless)
        for each, *outcome in zip(weights, found.ids.tolist(), found.gaps, found.stopped, strict=True):
            self._asked[each.tobytes()] = _Asked(each, *outcome)
        self._was_stopped |= bool(found.stopped.any())
        self._clock.points = min(len(self._archive), self._count)

    def _prove_best(self, seconds: float | None) -> None:
        found = self._best.try_again(self._oracle, seconds)
        if self._best.is_proven:
            self._settled[int(found.ids[0])] = True
        self._was_stopped |= bool(found.stopped[0])

    def _settle(self, seconds: float | None) -> None:
        """Give each chosen plan the best first objective that its quantities allow."""
        self._clock.begin("settling the plans")
        tried: set[int] = set()
        while ids := [
            i for i in self.plans().tolist() if not (self.is_proven(i) or i in tried or i in self._settled)
        ]:
            tried.update(ids)
            for weight in (1.0,) if self._oracle.discrete else _SETTLING_WEIGHTS:
                found = self._best_like(ids, weight, seconds)
                tried.update(found)
                at_ends = self._attained(np.arange(len(self._archive)))
                strayed = (at_ends[ids] & ~at_ends[found]).any(axis=1)
                self._replaced.update(
                    old for old, new in zip(ids, found, strict=True) if new in self._settled
                )
                if not (ids := np.array(ids)[strayed].tolist()):
                    break

    def _best_like(self, ids: list[int], weight: float, seconds: float | None) -> list[int]:
        """Return for each answer the best one that has its quantities."""
        points, is_quantity = self._archive.answers.points[ids], np.arange(self._archive.p) >= self._p
        box = np.where(is_quantity, points, -np.inf), np.where(is_quantity, points, np.inf)
        weights = np.tile(weight * np.eye(1, self._archive.p), (len(ids), 1))
        found = self._oracle.least(weights, box=box, seconds=seconds, may_be_endless=False)
        for answer, gap, stopped in zip(found.ids.tolist(), found.gaps, found.stopped, strict=True):
            if answer != NO_ID and not stopped:
                self._settled[answer] = bool(gap == 0)
        self._was_stopped |= bool(found.stopped.any())
        return list(found.ids.tolist())


def _normed(weights: FloatArray) -> FloatArray:
    return np.asarray(weights / np.linalg.norm(weights, axis=1, keepdims=True))


def _unlike(weights: FloatArray, room: FloatArray, most: int) -> list[int]:
    """Return the rows with the most room, leaving out those that are like an earlier one."""
    rows, room, normed = list[int](), room.copy(), _normed(weights)
    while len(rows) < most and room.max() > SAME:
        rows.append(int(room.argmax()))
        room[normed @ normed[rows[-1]] > _ALIKE] = 0.0
    return rows
