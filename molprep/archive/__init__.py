"""What a run knows. The oracle adds to it, algorithms read it, and measures and the result follow from it."""

from dataclasses import dataclass, replace

import numpy as np

from molprep.archive.front import ExactFront
from molprep.archive.plans import BestPlans
from molprep.archive.space import Space
from molprep.archive.tables import NO_ID, Answers, Bounds, Growing, PointSet, growing_rows
from molprep.arrays import FloatArray, IntArray, SparseMatrix
from molprep.problem import Objective
from molprep.tolerances import NOISE, ON_FACE


@dataclass(frozen=True, slots=True, eq=False)
class PayoffTable:
    ids: IntArray
    """For each objective, the answer that is nondominated and best in it, up to the gap."""
    ideal: FloatArray
    ranges: FloatArray
    """A first guess at ``Archive.ranges``, from the table's own points. It is 0 where they agree."""
    proven: bool = True
    """No gap was left, so ``ideal`` is the ideal point."""
    provisional: bool = False
    """It is that of the best plans so far, and changes with them."""

    @property
    def is_single(self) -> bool:
        """Whether the objectives do not conflict, so that the nondominated set is one point."""
        return not self.ranges.any()


class Archive:
    """Solutions in the user's variables, their points in ``space``, and the bounds that proofs give.

    It only grows. A field that is None is not known yet.
    """

    def __init__(self, objectives: tuple[Objective, ...], space: Space, variables: int) -> None:
        self.objectives, self.p = objectives, len(objectives)
        """The objectives, with the limits in force."""
        self.space = space
        self.payoff: PayoffTable | None = None
        self.anti_ideal: FloatArray | None = None
        self.front: ExactFront | None = None
        self.distance_scale: FloatArray | None = None
        """The length of 1 of each coordinate, in the distances that the user sees."""
        self.allows_unproven = False
        """The user takes an integer model's best plans, whether or not they are proven nondominated."""
        self.refuted = False
        """A solution contradicts a bound, so no bound can be believed."""
        self._best_plans = BestPlans()
        self._answers = Growing(Answers.none(self.p), Answers.joined)
        self._bounds = Growing(Bounds.cuts(np.empty((0, self.p)), np.empty(0)), Bounds.joined)
        self._proven = self.answers, PointSet.none(self.p)
        self._solutions, self._count = growing_rows(variables), 0

    def __len__(self) -> int:
        return self._count

    @property
    def answers(self) -> Answers:
        """Every answer that has a solution. Its id is its row."""
        return self._answers.read()

    @property
    def bounds(self) -> Bounds:
        return self._bounds.read()

    def solutions(self, ids: IntArray) -> SparseMatrix:
        """Return the solutions of some answers, one in each row."""
        return self._solutions.read()[ids]

    def add(self, answers: Answers, solutions: SparseMatrix) -> Answers:
        """Keep the answers that have a solution, given in that order. Return all, with their ids."""
        optimal = answers.optimal
        answers = replace(answers, ids=np.where(optimal, self._count + np.cumsum(optimal) - 1, NO_ID))
        self._answers.append(answers if optimal.all() else answers[optimal])
        self._solutions.append(solutions)
        self._count += solutions.shape[0]
        return answers

    def mark_nondominated(self, ids: IntArray) -> None:
        """Take note that the bounds rule out whatever would dominate these optima."""
        weights = self.answers.weights.copy()
        weights[ids] = 1.0
        self._answers = Growing(replace(self.answers, weights=weights, cut_weights=weights), Answers.joined)

    def add_bounds(self, bounds: Bounds) -> None:
        self._bounds.append(bounds)

    @property
    def payoff_table(self) -> PayoffTable:
        assert self.payoff is not None, "every run finds the payoff table first"
        return self.payoff

    @property
    def optima(self) -> PointSet:
        """The best point of each objective."""
        return self.answers[self.payoff_table.ids].point_set()

    def nondominated(self) -> PointSet:
        """Return the proven points that reach as far as anything known: the vertices, if the front is."""
        if self.front is not None:
            return self.front.vertices
        if self._proven[0] is not self.answers:
            self._proven = self.answers, self.answers.proven()
        return self._proven[1]

    def best_plans(self) -> IntArray:
        """Return the answers that no other dominates, proven or not."""
        return self._best_plans.of(self.answers, self.space)

    def nadir(self) -> FloatArray:
        """Return the worst value of each objective at any point that the run could return as things are."""
        if self.allows_unproven or self.payoff_table.provisional:
            known = self.answers.points[self.best_plans()]
        else:
            known = self.nondominated().points
        worst, ideal = np.r_[known, self.optima.points].max(axis=0), self.payoff_table.ideal
        return np.where(worst > ideal + np.maximum(ON_FACE, self.space.blur(ideal)), worst, ideal)

    @property
    def nadir_is_exact(self) -> bool:
        payoff = self.payoff_table
        is_proven = payoff.proven and bool(self.optima.proven.all())
        return self.front is not None or (is_proven and (self.p == 2 or payoff.is_single))

    def ranges(self) -> FloatArray:
        """Return each objective's range: from its ideal value to its nadir value, as far as those are known.

        It means this for every model and command, and ``--normalize`` makes it 1.
        """
        return self.nadir() - self.payoff_table.ideal

    @property
    def fixed_scale(self) -> FloatArray:
        assert self.distance_scale is not None, "a search fixes the distances before any is measured"
        return self.distance_scale

    def given_scale(self) -> FloatArray:
        """Return the scale of distances that the objectives' own scales give."""
        return np.asarray(np.abs(self.space.units) / [objective.scale for objective in self.objectives])

    def range_scale(self, ranges: FloatArray) -> FloatArray:
        """Return the scale with which each range is 1. A constant objective is measured by its value."""
        return np.asarray(1 / np.where(ranges > 0, ranges, np.maximum(np.abs(self.payoff_table.ideal), 1.0)))

    def scaled_objectives(self) -> tuple[Objective, ...]:
        """Return the objectives with the scales that distances use."""
        if self.distance_scale is None or np.allclose(
            self.distance_scale, self.given_scale(), rtol=NOISE, atol=0
        ):
            return self.objectives
        scales = (np.abs(self.space.units) / self.distance_scale).tolist()
        return tuple(
            replace(o, scale=float(f"{scale:.13g}")) for o, scale in zip(self.objectives, scales, strict=True)
        )

    def rebase(self, origin: FloatArray, extent: FloatArray, ordinary_size: FloatArray) -> None:
        """Write all that is known in the space that has the given origin and extent in the present one."""
        self.space = self.space.rebased(origin, extent, ordinary_size)
        answers, bounds = self.answers, self.bounds
        points = (answers.points - origin) / extent
        weights = {key: getattr(answers, key) * extent for key in ("weights", "cut_weights", "proof_weights")}
        answers = replace(answers, points=points, sizes=self.space.sizes(points), **weights)
        self._answers = Growing(answers, Answers.joined)
        offsets = bounds.offsets - bounds.weights @ origin
        self._bounds = Growing(
            Bounds((bounds.caps - origin) / extent, bounds.weights * extent, offsets), Bounds.joined
        )
        if self.payoff is not None:
            ideal, ranges = (self.payoff.ideal - origin) / extent, self.payoff.ranges / extent
            self.payoff = replace(self.payoff, ideal=ideal, ranges=ranges)
        if self.anti_ideal is not None:
            self.anti_ideal = (self.anti_ideal - origin) / extent
        if self.distance_scale is not None:
            self.distance_scale = self.distance_scale * extent
