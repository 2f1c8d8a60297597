"""The box method for integer and mixed-integer models, with any number of objectives.

What the chosen points do not weakly dominate is a union of boxes (Klamroth, Lacour and Vanderpooten, European
Journal of Operational Research 245(3), 2015). Each MILP asks one box for a point at some depth. An answer is
nondominated, also where no weighted sum reaches it, and splits the boxes it lies in. "No" bounds the depth.
For a spacing and for a count, this follows Ceyhan, Köksalan and Lokman, the same journal 272(1), 2019.

The MILPs of a batch depend on the answers before it alone, so any number of workers gives the same points.
"""

import math
from collections.abc import Callable

import numpy as np

from molprep.algorithms.integer import verdicts
from molprep.algorithms.integer.anytime.needs import Needs, needs_for_count
from molprep.algorithms.integer.anytime.refinement import Refinement
from molprep.algorithms.integer.box_choice import TIGHT_ENOUGH, BoxChoice
from molprep.algorithms.integer.enumeration import enumerate_front, resolution_notes
from molprep.algorithms.search import Search, held_answers, thin_start
from molprep.archive.front import ExactFront
from molprep.archive.payoff import remeasure
from molprep.archive.tables import NO_ID, PointSet
from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.geometry.distances import spanning_edges
from molprep.measures.choice import even_plans, evenness_scale
from molprep.oracle.integer.payoff import solve_feasible
from molprep.oracle.integer.protocol import WIDEST_RATIO, IntegerOracle
from molprep.oracle.integer.subproblem import BoxSubproblem
from molprep.tolerances import TIE

_DEEP_ENOUGH = 0.6
"""A point at this share of a box's depth is chosen. Deeper ones are outliers, which stand for few others:
on five published sets, shares of 0.5 to 0.7 leave a regret a fifth smaller than the deepest points do."""


class BoxSearch(Search[IntegerOracle]):
    """The ranges grow with the points that are found, and with ``--normalize`` the distances follow them."""

    _choice: BoxChoice | None = None

    @property
    def _direction(self) -> FloatArray:
        scales = [objective.scale for objective in self.archive.scaled_objectives()]
        return np.asarray(scales / np.abs(self.archive.space.units))

    def _balanced_direction(self) -> FloatArray:
        """A box may be only as deep as the narrowest range, too little for a solver in the widest."""
        ranges = self.archive.ranges()
        narrowest = (ranges / self._direction)[ranges > 0].min(initial=np.inf)
        return np.asarray(np.maximum(self._direction, ranges / (WIDEST_RATIO * narrowest)))

    def _choice_along(self, direction: FloatArray, ids: IntArray) -> BoxChoice:
        """Return a choice that holds these answers. It is made anew when the direction changes."""
        if self._choice is None or (self._choice.region.direction != direction).any():
            self._choice = BoxChoice(self.oracle, direction, self.options.max_points)
            self._choice.take_new(ids)
        return self._choice

    def exact_front(self) -> ExactFront | None:
        if not self.strategy.front.lps:
            return None
        self.clock.begin("front")
        resolution = self.archive.space.resolution(self.archive.payoff_table.ideal)
        choice = BoxChoice(self.oracle, resolution, self.options.max_points)
        choice.take_known(0.0)
        self._search_locally_at(resolution, 1.0)
        enumerate_front(self.oracle, choice)
        points = self.archive.answers[choice.ids].point_set()
        self.selection.notes += resolution_notes(self.archive, points.points)
        return ExactFront(points, [(row,) for row in range(len(points))], points.weights, self.clock.tick)

    def nadir(self) -> FloatArray:
        """With three objectives or more, the payoff table misses the points where one is given up for all."""
        oracle = self.oracle
        if not (self.archive.nadir_is_exact or self.p == 2 or self.archive.payoff_table.provisional):
            self.clock.begin("nadir point", self.p)
            factors = np.where(np.eye(self.p), 1.0, WIDEST_RATIO)
            oracle.solve([BoxSubproblem(each * oracle.weights, oracle.no_caps) for each in factors])
        return self.archive.nadir()

    def _remeasure(self) -> None:
        remeasure(self.archive, self.options.normalize)
        payoff = self.archive.payoff_table
        if payoff.provisional and payoff.ranges.all():
            self.oracle.weigh(payoff.ranges)

    def fill(self, ds: float) -> None:
        """Points that were ds apart are not so in wider ranges. Then the choice begins anew."""
        self.clock.begin("boxes")
        self._search_locally_at(self._direction, ds)
        while not self._filled_in_present_scale(ds):
            thin_start(self.archive, self.selection, ds)

    def _filled_in_present_scale(self, ds: float) -> bool:
        direction = self._direction
        choice = self._choice_along(direction, self.selection.kept)
        # A point that lies on a cap may be beyond it by rounding.
        noise = float((self.archive.space.blur(self.archive.nadir()) / direction).max())
        least = ds * (1 - TIE) - min(noise, ds / WIDEST_RATIO)
        choice.take_known(least)
        self._select(choice.ids)
        while len(rows := choice.deepest(ds * (1 + TIE))):
            choice.ask(rows, [choice.best_of(row, ds) for row in rows])
            self._remeasure()
            if (self._direction != direction).any():
                return False
            if not choice.take_known(least):
                choice.region.closed[rows] = True
            self._select(choice.ids)
        return True

    def choose(self, count: int, held: PointSet) -> None:
        """Take a point of the deepest box, again and again, at last in exchange for one that became spare.

        Where MILPs are easy, that takes half as many as the refinement, which is left what needs evening out.
        """
        oracle, optima = self.oracle, self.archive.payoff_table.ids
        self.clock.begin("boxes")
        ids = kept = np.r_[self.selection.kept, optima[np.isin(optima, held.sources)]]
        if not len(ids):
            # Without the ends, the middle of the set stands for it best.
            ids = solve_feasible(oracle, [BoxSubproblem(oracle.weights, oracle.no_caps)]).ids
            self._remeasure()
        choice, exchanges = self._choice_along(self._balanced_direction(), ids), math.isqrt(count)
        self._select(choice.ids)
        oracle.search_locally(choice.region.direction, count)
        while exchanges and (wanted := self._most_wanted(choice)) != NO_ID:
            if len(choice.ids) < count:
                choice.take(wanted)
                self.clock.done, self.clock.total = len(choice.ids), count
            else:
                exchanges = exchanges - 1 if choice.exchange(wanted, kept) else 0
            self._select(choice.ids)
            self._remeasure()
            choice = self._choice_along(self._balanced_direction(), choice.ids)
        if len(choice.ids) == count and self._leaves_a_part_bare(choice):
            self.clock.begin("evening out")
            self._choice = None
            self._refine(count, choice.ids)

    def _leaves_a_part_bare(self, choice: BoxChoice) -> bool:
        """The least regret crowds the points at the knee. With more objectives, the ends lie further out."""
        even = evenness_scale(self.archive, choice.region.direction)
        holes = spanning_edges(self.archive.answers.points[choice.ids] * even)[2]
        bare = holes.max(initial=0.0) / 2 / (self.p - 1)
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
            self._select(chosen, needs.regret * float((direction / self._direction).max()))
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

    def _select(self, ids: IntArray, regret: float | None = None) -> None:
        """Select plans for the time being, so that a stopped run has them. With a regret, report them."""
        points = self.archive.answers[ids].point_set()
        self.selection.off_lattice = [points]
        if regret is not None:
            self.clock.points, self.clock.proven = len(points), int(points.proven.sum())
            self.clock.regret = regret

    def sharpen(self, points: FloatArray, ds: float | None) -> None:
        """Measure the deepest boxes, until most of the largest bound is attained. A spacing needs none."""
        if self.selection.ds is None:
            self._remeasure()
        # The refinement of a provisional table has measured the boxes.
        if ds is not None or self.archive.payoff_table.provisional:
            return
        self.clock.begin("regret")
        choice = self._choice_along(self._direction, np.empty(0, np.int64))
        region = choice.region
        for point in points:
            if not (region.points == point).all(axis=1).any():
                region.add(point)
        while len(rows := choice.deepest(region.attained() / TIGHT_ENOUGH)):
            if not len(rows := rows[~region.measured[rows]]):
                break
            choice.ask(rows, [choice.depth_of(row) for row in rows])

    def spacing(self, count: int) -> float:
        if not self.options.normalize:
            self.nadir()
        return float(f"{self._width(self._direction) / count ** (1 / (self.p - 1)):.2g}")

    def judge(self, points: FloatArray, rounding: FloatArray) -> tuple[BoolArray, BoolArray]:
        return verdicts.judge_integer(self.oracle, points, rounding)

    def _most_wanted(self, choice: BoxChoice) -> int:
        """Return the id of the best point that is deep in the deepest box, or NO_ID if all are empty."""
        region = choice.region
        while len(rows := choice.deepest(0.0)):
            answers = self.archive.answers
            depths = ((region.corners[rows, None] - answers.points) / region.direction).min(axis=2)
            reached = depths.max(axis=1)
            measured = region.measured[rows] | (reached >= TIGHT_ENOUGH * region.depths[rows])
            least = answers.points - self.archive.space.blur(answers.points)
            caps = choice.caps(rows, _DEEP_ENOUGH * reached)
            within = (least <= caps[:, None]).all(axis=2) & answers.nondominated
            ready = measured & within.any(axis=1)
            if ready[0]:
                return int(np.where(within[0], answers.points @ self.oracle.weights, np.inf).argmin())
            subproblems = [
                choice.best_of(row, _DEEP_ENOUGH * depth) if is_measured else choice.depth_of(row)
                for row, depth, is_measured in zip(
                    rows[~ready], reached[~ready], measured[~ready], strict=True
                )
            ]
            choice.ask(rows[~ready], subproblems)
        return NO_ID

    def _search_locally_at(self, direction: FloatArray, ds: float) -> None:
        width = min(self._width(ds * direction), self.options.max_points)
        self.oracle.search_locally(direction, math.ceil(width) ** (self.p - 1))

    def _width(self, step: FloatArray) -> float:
        """Guess the set's width in steps. One that bulges towards the ideal spans about 1/p of its ranges."""
        ranges = self.archive.ranges()
        spans = (ranges / step)[ranges > 0]
        return float(np.exp(np.log(spans).mean())) / self.p if len(spans) else 0.0
