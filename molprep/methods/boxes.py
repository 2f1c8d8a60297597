"""The box method for integer and mixed-integer models, with any number of objectives.

What the chosen points do not weakly dominate is a union of boxes (Klamroth, Lacour and Vanderpooten, European
Journal of Operational Research 245(3), 2015). Each MILP asks one box for a point at some depth. An answer is
nondominated, also where no weighted sum reaches it, and splits the boxes it lies in. "No" bounds the depth.

- For a spacing and for a count: Ceyhan, Köksalan and Lokman, the same journal 272(1), 2019.
- For the whole set: Tamby and Vanderpooten, INFORMS Journal on Computing 33(1), 2021.

The MILPs of a batch depend on the answers before it alone, so any number of workers gives the same points.
"""

import math
from dataclasses import replace

import numpy as np

from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.engine.integer.prober import EMPTY, IntegerProber
from molprep.engine.integer.task import Question
from molprep.errors import InputError
from molprep.search.budget import exchanges, milps_per_batch
from molprep.search.integer.neighbours import explore
from molprep.search.integer.region import Region
from molprep.search.integer.survey import IntegerSurvey
from molprep.search.regret import TIE, Regret

_DEEP_ENOUGH = 0.6
"""A point at this share of a box's depth is chosen. Deeper ones are outliers, which stand for few others:
on five published sets, shares of 0.5 to 0.7 leave a regret a fifth smaller than the deepest points do."""
_DEPTH_GAP = 0.2
"""The relative gap to which a box's depth is measured. Less orders the boxes better, and takes longer."""
_TIGHT_ENOUGH = 0.8
"""A box counts as measured once this share of its bound is attained."""
_MOST_NOISE = 1e-3
_SPARE = 0.9
"""A point is spare if, without it, the known points have less than this share of the regret."""
_EXCHANGE_TRIALS = 4
"""The points that are tried as the spare one, before the exchanges end."""
_RELAXED_AHEAD = 4
"""The relaxation bounds this many boxes for each that is about to get a MILP."""


class Boxes:
    """Chooses among a prober's answers. A step of ``direction`` is 1 of distance in every objective."""

    def __init__(
        self, prober: IntegerProber, survey: IntegerSurvey, direction: FloatArray, most: int
    ) -> None:
        self.prober, self.survey, self.region, self._most = prober, survey, Region(prober, direction), most
        self.chosen = np.empty(0, np.int64)
        self._covering = np.empty((0, prober.p))
        self._gaps = np.empty(0)

    def with_spacing(self, ds: float) -> None:
        """Choose points at least ds apart, until no box is deeper than ds."""
        self.prober.clock.begin("boxes")
        # A point that lies on a cap may be beyond it by rounding.
        noise = float((self._blur(self.survey.ideal + self.survey.ranges) / self.region.direction).max())
        least = ds * (1 - TIE) - min(noise, _MOST_NOISE * ds)
        self._choose_known(least)
        self._explore_at(ds)
        while len(rows := self._deepest(ds * (1 + TIE))[: milps_per_batch(len(self.chosen))]):
            self._ask(rows, [self._best_of(row, ds) for row in rows])
            if not self._choose_known(least):
                self.region.closed[rows] = True

    def with_count(self, count: int, extremes: bool) -> None:
        """Choose a point of the deepest box, again and again. Then exchange those that have become spare."""
        prober, survey = self.prober, self.survey
        prober.clock.begin("boxes")
        held = survey.optima[: prober.p * (extremes and count >= 3 * prober.p)]
        # Without the ends, the middle of the set stands for it best.
        middle = [] if len(held) else [Question(survey.weights, np.full(prober.p, np.inf))]
        for number in np.r_[held, prober.required(prober.solve(middle))].tolist():
            if self._is_new(prober.points[number]):
                self._choose(number)
        explore(prober, self.region.direction, count)
        while len(self.chosen) < count and (number := self._most_wanted()) != EMPTY:
            self._choose(number)
            prober.clock.done, prober.clock.total = len(self.chosen), count
        prober.clock.begin("exchanging points")
        for _ in range(exchanges(count)):
            if not self._exchange(held):
                break

    def regret(self) -> Regret:
        """Measure the deepest boxes, until most of the largest bound is attained."""
        while len(rows := self._deepest(max(self.proven_regret().attained, 0.0) / _TIGHT_ENOUGH)):
            rows = rows[~self.region.measured[rows]][: milps_per_batch(len(self.chosen))]
            if not len(rows):
                break
            self._ask(rows, [self._depth_of(row) for row in rows])
        return self.proven_regret()

    def _most_wanted(self) -> int:
        """Return the best point that is deep in the deepest box, or EMPTY if no box holds a point."""
        prober, region = self.prober, self.region
        while len(rows := self._deepest(0.0)):
            depths = region.reached(rows, np.ones(len(prober.points), bool))
            measured = region.measured[rows] | (depths >= _TIGHT_ENOUGH * region.depths[rows])
            within = (
                prober.points - self._blur(prober.points) <= region.caps(rows, _DEEP_ENOUGH * depths)[:, None]
            ).all(axis=2)
            within &= prober.candidates
            ready = measured & within.any(axis=1)
            if ready[0]:
                return int(np.where(within[0], prober.points @ self.survey.weights, np.inf).argmin())
            places = np.flatnonzero(~ready)[: milps_per_batch(len(self.chosen))]
            questions = [
                self._best_of(rows[i], _DEEP_ENOUGH * depths[i]) if measured[i] else self._depth_of(rows[i])
                for i in places
            ]
            self._ask(rows[places], questions)
        return EMPTY

    def _exchange(self, held: IntArray) -> bool:
        """Take the most wanted point for one that later choices made spare. Return whether that helped."""
        prober, region, before = self.prober, self.region, self.chosen
        if (wanted := self._most_wanted()) == EMPTY:
            return False
        worst, both = self.proven_regret().attained, np.r_[before, wanted]
        for _ in range(_EXCHANGE_TRIALS):
            shortfalls = self._shortfalls(prober.points[both], prober.points)
            losses = np.where(np.isin(both, np.r_[held, wanted]), np.inf, 0.0)
            np.maximum.at(losses, shortfalls.argmin(axis=0), np.partition(shortfalls, 1, axis=0)[1])
            if losses.min() >= _SPARE * worst:
                break
            region.reset(prober.points[both])
            opened = np.flatnonzero(self._reset(np.delete(both, losses.argmin())))
            region.relax(opened[region.depths[opened] >= worst])
            if (
                prober.solve([self._best_of(row, worst) for row in opened[region.depths[opened] >= worst]])
                == EMPTY
            ).all():
                return True
        self._reset(before)
        return False

    def _reset(self, chosen: IntArray) -> BoolArray:
        """Choose just these, and return which boxes are new."""
        self.chosen, self._covering, self._gaps = chosen, self.prober.points[chosen], np.empty(0)
        return self.region.reset(self._covering)

    def proven_regret(self) -> Regret:
        """Return the regret as far as it is proven, with no further MILP."""
        attained = float(self._missed().max())
        bound = max(float(self.region.depths.max()), attained, 0.0)
        return Regret(bound, attained, bound <= max(attained, 0.0) * (1 + TIE))

    def whole_set(self) -> None:
        """Choose every nondominated point.

        Minimising one objective, with the others capped, closes a box with each answer. A point that is only
        weakly nondominated is chosen too, until the one that dominates it is found.
        """
        prober, region = self.prober, self.region
        stepless = np.flatnonzero(~prober.grid.stepped)
        prober.clock.begin("front")
        self._choose_known(0.0)
        self._explore_at(1.0)
        # On the grid's own direction, a box that holds a point is at least 1 deep.
        while len(rows := region.deeper_than(0.5)):
            if len(stepless) > 1:
                rows = rows[: milps_per_batch(len(rows))]
                self._ask(rows, [self._best_of(row, 0.0) for row in rows])
                self._choose_known(0.0)
                self._require_isolated_points()
                continue
            first = int(stepless[0]) if len(stepless) else 0
            widths = np.minimum(region.corners[rows], prober.points.max(axis=0) + 1) - self.survey.ideal
            volumes = np.delete(widths, first, axis=1).prod(axis=1)
            asked = [
                (row, first)
                for row in rows[np.argsort(-volumes, kind="stable")][: milps_per_batch(len(rows))]
            ]
            if prober.p == 2 and len(rows) == 1 and not len(stepless):
                asked.append((rows[0], 1))
            rows, axes = np.array(asked).T
            weights = np.eye(prober.p)[axes]
            caps = np.where(weights > 0, np.inf, region.caps(rows, 0.0))
            ids = prober.solve([Question(*pair) for pair in zip(weights, caps, strict=True)])
            for number in ids[ids != EMPTY].tolist():
                if self._is_new(prober.points[number]):
                    self._choose(number)

    def cover(self, point: FloatArray) -> None:
        """Count ``point`` among those whose regret is measured."""
        self._missed()
        self._gaps = np.minimum(self._gaps, self._shortfalls(point[None], self.prober.points)[0])
        self._covering = np.r_[self._covering, point[None]]
        self.region.add(point)

    def _explore_at(self, ds: float) -> None:
        """Find the solutions from which the MILPs for a spacing start."""
        across = min(self.survey.across(ds * self.region.direction), self._most)
        explore(self.prober, self.region.direction, math.ceil(across) ** (self.prober.p - 1))

    def _blur(self, points: FloatArray) -> FloatArray:
        return self.prober.resolution(points) * ~self.prober.grid.stepped / 2

    def _is_new(self, point: FloatArray) -> bool:
        return not (self._covering <= point + self._blur(point)).all(axis=1).any()

    def _shortfalls(self, covering: FloatArray, points: FloatArray) -> FloatArray:
        """Return by how much each of ``covering`` is worse than each point. Solver noise counts as 0."""
        excess = covering[:, None] - points
        excess[np.abs(excess) <= self._blur(points)] = 0.0
        return np.asarray((excess / self.region.direction).max(axis=2))

    def _missed(self) -> FloatArray:
        """Return the regret of each answer."""
        later = self.prober.points[len(self._gaps) :]
        self._gaps = np.r_[self._gaps, self._shortfalls(self._covering, later).min(axis=0, initial=np.inf)]
        return np.asarray(self._gaps)

    def _choose(self, number: int) -> None:
        points = self.prober.points
        dominated = (points[number] <= points[self.chosen] + self._blur(points[number])).all(axis=1)
        self.chosen = np.r_[self.chosen[~dominated], number]
        self.cover(points[number])
        self.prober.clock.points = len(self.chosen)
        if len(self.chosen) > self._most:
            raise InputError(
                f"this run has more than {self._most:,} points, which is the limit. "
                "Try --points 100 or a larger --ds, or raise the limit with --max-points."
            )

    def _choose_known(self, depth: float) -> bool:
        """Choose answers that are missed by more than ``depth``, and return whether there was one."""
        before = len(self._covering)
        while (missed := np.where(self.prober.candidates, self._missed(), -np.inf)).max() > depth:
            self._choose(int(missed.argmax()))
        return len(self._covering) > before

    def _deepest(self, depth: float) -> IntArray:
        """Return a few boxes that the relaxation leaves deeper than ``depth``, deepest first."""
        while True:
            rows = self.region.deeper_than(depth)[: _RELAXED_AHEAD * milps_per_batch(len(self.chosen))]
            if not self.region.relax(rows):
                return rows

    def _best_of(self, row: int, depth: float) -> Question:
        """Return the question for a nondominated point that is so deep in a box."""
        return Question(self.survey.weights, self.region.caps(np.array([row]), depth)[0])

    def _depth_of(self, row: int) -> Question:
        """Return the question for the deepest point of a box."""
        region = self.region
        return replace(
            self._best_of(row, 0.0), origin=region.corners[row], direction=region.direction, gap=_DEPTH_GAP
        )

    def _ask(self, rows: IntArray, questions: list[Question]) -> None:
        """Ask one question of each box. A box that has no answer is closed."""
        self.region.closed[rows] |= self.prober.solve(questions) == EMPTY
        self.region.measured[rows] = True

    def _require_isolated_points(self) -> None:
        """Nondominated points with the same whole values, or all but touching, are on a continuous piece."""
        whole = self.prober.relaxation.model.program.integer
        plans, points = self.prober.solutions(self.chosen)[:, whole], self.prober.points[self.chosen]
        distinct = {
            (plans[i : i + 1].indices.tobytes(), plans[i : i + 1].data.tobytes()) for i in range(len(points))
        }
        touching = (np.abs(points[:-1] - points[-1]) <= 4 * self._blur(points[-1])).all(axis=1).any()
        if len(distinct) < len(points) or (touching and not whole.all()):
            raise InputError(
                "the nondominated set of this mixed-integer model has continuous pieces, so it cannot "
                "be listed. Use molprep solve --ds D for evenly spaced points with a proven regret."
            )
