"""The box method for integer and mixed-integer models, with any number of objectives.

What the chosen points do not weakly dominate is a union of boxes (Klamroth, Lacour and Vanderpooten, European
Journal of Operational Research 245(3), 2015). Each MILP asks one box for a point at some depth. An answer is
nondominated, also where no weighted sum reaches it, and splits the boxes it lies in. "No" bounds the depth.
For a spacing and for a count, this follows Ceyhan, Köksalan and Lokman, the same journal 272(1), 2019.

The MILPs of a batch depend on the answers before it alone, so any number of workers gives the same points.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from molprep.algorithms import verdicts
from molprep.algorithms.integer import local_search
from molprep.algorithms.integer.anytime.needs import TIGHT_ENOUGH, Needs, needs_for_count
from molprep.algorithms.integer.anytime.refinement import Refinement
from molprep.algorithms.integer.box_choice import BoxChoice
from molprep.algorithms.integer.enumeration import enumerate_front, resolution_notes
from molprep.algorithms.search import Search, held_answers
from molprep.archive.front import ExactFront
from molprep.archive.tables import NO_ID, PointSet
from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.geometry.distances import spanning_edges
from molprep.measures.choice import even_plans, evenness_scale
from molprep.oracle.integer.oracle import MilpOracle
from molprep.oracle.integer.subproblem import BoxSubproblem
from molprep.strategy.record import BoxBudget
from molprep.tolerances import TIE

_DEEP_ENOUGH = 0.6
"""A point at this share of a box's depth is chosen. Deeper ones are outliers, which stand for few others:
on five published sets, shares of 0.5 to 0.7 leave a regret a fifth smaller than the deepest points do."""
_MOST_NOISE = 1e-3
"""A solver's noise may bring two points this share of ds closer together, and no more."""
_UNLIKE_RANGES = 1e3
"""A number of points is placed as if no range were more than this many times another."""
_FAR_ENDS = 2.0
"""With three objectives or more, each one's best point lies far out, so holes may be this much longer."""
_SPARE = 0.9
"""A point is spare if, without it, the known points have less than this share of the regret."""
_EXCHANGE_TRIALS = 4
"""The points that are tried as the spare one, before the exchanges end."""


class BoxSearch(Search[MilpOracle]):
    @property
    def _budget(self) -> BoxBudget:
        assert isinstance(self.strategy.budget, BoxBudget)
        return self.strategy.budget

    @property
    def _direction(self) -> FloatArray:
        scales = [objective.scale for objective in self.archive.scaled_objectives()]
        return np.asarray(scales / np.abs(self.archive.space.units))

    @cached_property
    def _choice(self) -> BoxChoice:
        return BoxChoice(self.oracle, self._direction, self.options.max_points)

    def _balanced_direction(self) -> FloatArray:
        """A box may be only as deep as the narrowest range, too little for a solver in the widest."""
        ranges = self.archive.payoff_table.ranges
        narrowest = (ranges / self._direction)[ranges > 0].min(initial=np.inf)
        return np.asarray(np.maximum(self._direction, ranges / (_UNLIKE_RANGES * narrowest)))

    def _balanced_choice(self) -> BoxChoice:
        if ((direction := self._balanced_direction()) == self._direction).all():
            return self._choice
        return BoxChoice(self.oracle, direction, self.options.max_points)

    @contextmanager
    def _selecting(self, choice: BoxChoice) -> Iterator[BoxChoice]:
        """However the work ends, the points that are chosen by then are selected."""
        try:
            yield choice
        finally:
            self.selection.off_lattice = [self.archive.answers[choice.ids].point_set()]

    def exact_front(self) -> ExactFront | None:
        if not self.strategy.front.lps:
            return None
        self.clock.begin("front")
        resolution = self.archive.space.resolution(self.archive.payoff_table.ideal)
        choice = BoxChoice(self.oracle, resolution, self.options.max_points)
        choice.take_known(0.0)
        self._search_locally_at(choice, 1.0)
        enumerate_front(self.oracle, choice)
        points = self.archive.answers[choice.ids].point_set()
        self.selection.notes += resolution_notes(self.archive, points.points)
        return ExactFront(points, [(row,) for row in range(len(points))], points.weights, self.clock.tick)

    def normal_scale(self) -> FloatArray:
        return self.archive.range_scale(self.archive.payoff_table.ranges)

    def fill(self, ds: float) -> None:
        self.clock.begin("boxes")
        payoff = self.archive.payoff_table
        with self._selecting(self._choice) as choice:
            # A point that lies on a cap may be beyond it by rounding.
            noise = float(
                (self.archive.space.blur(payoff.ideal + payoff.ranges) / choice.region.direction).max()
            )
            least = ds * (1 - TIE) - min(noise, _MOST_NOISE * ds)
            choice.take_new(self.selection.kept)
            choice.take_known(least)
            self._search_locally_at(choice, ds)
            while len(rows := choice.deepest(ds * (1 + TIE))[: choice.batch]):
                choice.ask(rows, [choice.best_of(row, ds) for row in rows])
                if not choice.take_known(least):
                    choice.region.closed[rows] = True

    def choose(self, count: int, held: PointSet) -> None:
        """Choose a point of the deepest box, again and again. Then exchange those that have become spare."""
        oracle, optima = self.oracle, self.archive.payoff_table.ids
        self.clock.begin("boxes")
        kept = np.r_[self.selection.kept, optima[np.isin(optima, held.sources)]]
        with self._selecting(self._balanced_choice()) as choice:
            # Without the ends, the middle of the set stands for it best.
            choice.take_new(
                kept
                if len(kept)
                else oracle.solve_feasible([BoxSubproblem(oracle.weights, oracle.no_caps)]).ids
            )
            self._search_locally(choice.region.direction, count)
            while len(choice.ids) < count and (wanted := self._most_wanted(choice)) != NO_ID:
                choice.take(wanted)
                self.clock.done, self.clock.total = len(choice.ids), count
            self.clock.begin("exchanging points")
            for _ in range(self._budget.exchanges):
                if not self._exchange(choice, kept):
                    break
        if len(choice.ids) == count and self._leaves_a_part_bare(choice):
            self.clock.begin("evening out")
            self._refine(count, choice.ids)
            vars(self).pop("_choice", None)

    def _leaves_a_part_bare(self, choice: BoxChoice) -> bool:
        """The least regret crowds the points at the knee of the front."""
        even = evenness_scale(self.archive, choice.region.direction)
        holes = spanning_edges(self.archive.answers.points[choice.ids] * even)[2]
        bare = holes.max(initial=0.0) / 2 / (1 if self.p == 2 else _FAR_ENDS)
        return bool(0 < choice.region.attained() < bare)

    def _refine(self, count: int, chosen: IntArray) -> None:
        """Select ``count`` of the best plans, by their regret and their coverage, as those plans improve."""

        def survey() -> Needs:
            nonlocal chosen
            self._remeasure()
            direction = self._balanced_direction()
            held = held_answers(self.archive, self.options, self.selection, count)
            chosen = even_plans(self.archive, direction, count, held, chosen)
            needs = needs_for_count(self.oracle, direction, count, chosen)
            self._show(chosen, needs.regret * float((direction / self._direction).max()))
            return needs

        self._improve(survey)

    def _improve(self, survey: Callable[[], Needs]) -> bool:
        """Refine the plans, and return whether that met all their needs."""
        is_settled = Refinement(self.oracle, survey).run()
        if not is_settled:
            self.selection.notes.append(
                f"The solver's bounds stalled, so --gap {self.options.gap:g} is not proven for every point. "
                "To keep trying, add --time-budget."
            )
        return is_settled

    def _remeasure(self) -> None:
        """The payoff table is proven, so the distances stay as they are."""

    def _show(self, chosen: IntArray, regret: float) -> None:
        """Select plans for the time being, and report them."""
        points = self.archive.answers[chosen].point_set()
        self.selection.off_lattice = [points]
        self.clock.points, self.clock.proven, self.clock.regret = (
            len(points),
            int(points.proven.sum()),
            regret,
        )

    def sharpen(self, points: FloatArray, ds: float | None) -> None:
        """Measure the deepest boxes, until most of the largest bound is attained. A spacing needs none."""
        if ds is not None:
            return
        self.clock.begin("regret")
        choice, region = self._choice, self._choice.region
        for point in points:
            if not (region.points == point).all(axis=1).any():
                region.add(point)
        while len(rows := choice.deepest(region.attained() / TIGHT_ENOUGH)):
            rows = rows[~region.measured[rows]][: choice.batch]
            if not len(rows):
                break
            choice.ask(rows, [choice.depth_of(row) for row in rows])

    def spacing(self, count: int) -> float:
        return float(f"{self._width(self._direction) / count ** (1 / (self.p - 1)):.2g}")

    def judge(self, points: FloatArray, rounding: FloatArray) -> tuple[BoolArray, BoolArray]:
        return verdicts.judge_integer(self.oracle, points, rounding)

    def _most_wanted(self, choice: BoxChoice) -> int:
        """Return the id of the best point that is deep in the deepest box, or NO_ID if all are empty."""
        region = choice.region
        while len(rows := choice.deepest(0.0)):
            answers = self.archive.answers
            reached = (
                ((region.corners[rows, None] - answers.points) / region.direction).min(axis=2).max(axis=1)
            )
            measured = region.measured[rows] | (reached >= TIGHT_ENOUGH * region.depths[rows])
            least = answers.points - self.archive.space.blur(answers.points)
            within = (least <= choice.caps(rows, _DEEP_ENOUGH * reached)[:, None]).all(
                axis=2
            ) & answers.candidates
            ready = measured & within.any(axis=1)
            if ready[0]:
                return int(np.where(within[0], answers.points @ self.oracle.weights, np.inf).argmin())
            places = np.flatnonzero(~ready)[: choice.batch]
            subproblems = [
                choice.best_of(rows[i], _DEEP_ENOUGH * reached[i])
                if measured[i]
                else choice.depth_of(rows[i])
                for i in places
            ]
            choice.ask(rows[places], subproblems)
        return NO_ID

    def _exchange(self, choice: BoxChoice, kept: IntArray) -> bool:
        """Take the most wanted point for one that later choices made spare. Return whether that helped."""
        region, before = choice.region, choice.ids
        if (wanted := self._most_wanted(choice)) == NO_ID:
            return False
        worst, both = region.attained(), np.r_[before, wanted]
        for _ in range(_EXCHANGE_TRIALS):
            points = self.archive.answers.points
            shortfalls = region.shortfalls(points[both], points)
            losses = np.where(np.isin(both, np.r_[kept, wanted]), np.inf, 0.0)
            np.maximum.at(losses, shortfalls.argmin(axis=0), np.partition(shortfalls, 1, axis=0)[1])
            if losses.min() >= _SPARE * worst:
                break
            region.reset(points[both])
            opened = np.flatnonzero(choice.reset(np.delete(both, losses.argmin())))
            choice.relax(opened[region.depths[opened] >= worst])
            deep = opened[region.depths[opened] >= worst]
            if not self.oracle.solve([choice.best_of(row, worst) for row in deep]).optimal.any():
                return True
        choice.reset(before)
        return False

    def _search_locally(self, direction: FloatArray, count: int) -> None:
        if self._budget.local_search:
            local_search.explore(self.oracle, direction, count)

    def _search_locally_at(self, choice: BoxChoice, ds: float) -> None:
        width = min(self._width(ds * choice.region.direction), self.options.max_points)
        self._search_locally(choice.region.direction, math.ceil(width) ** (self.p - 1))

    def _width(self, step: FloatArray) -> float:
        """Guess the set's width in steps. One that bulges towards the ideal spans about 1/p of its ranges."""
        ranges = self.archive.payoff_table.ranges
        spans = (ranges / step)[ranges > 0]
        return float(np.exp(np.log(spans).mean())) / self.p if len(spans) else 0.0
