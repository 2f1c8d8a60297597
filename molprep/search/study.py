"""The stage after the survey: the front or a search that stands in for it, and the distances on it."""

from dataclasses import dataclass, replace

import numpy as np

from molprep.arrays import FloatArray
from molprep.engine.model import Model
from molprep.engine.prober import Prober
from molprep.engine.tolerances import GAP, SAME
from molprep.engine.working_set import has_working_sets
from molprep.errors import InputError
from molprep.options import Options
from molprep.problem import Objective
from molprep.search.budget import GLANCE, Budget
from molprep.search.cover import Cover, ExactCover
from molprep.search.front import Front, exact_front
from molprep.search.hull_search import HullSearch
from molprep.search.pool_search import PoolSearch
from molprep.search.sandwich import Sandwich
from molprep.search.survey import Survey

_JUMP = 20
"""A step from one nondominated value to the next, as a multiple of the first, that looks like a penalty."""
_SKETCH = 400
"""The first LPs of a front that is given up sketch all of it. The later ones only add detail."""


@dataclass(frozen=True, slots=True, eq=False)
class Study:
    """What the methods know of a model. Points are in unit space, where the ideal point is 0."""

    prober: Prober
    options: Options
    budget: Budget
    survey: Survey
    front: Front | None
    cover: Cover

    @property
    def p(self) -> int:
        return self.prober.model.p

    @property
    def stretch(self) -> FloatArray:
        """The length of 1 of unit space along each objective, in the distances that the user sees."""
        return self.cover.stretch

    @property
    def objectives(self) -> tuple[Objective, ...]:
        return scaled_objectives(self.prober.model, self.options, self.stretch)

    @property
    def nadir_is_exact(self) -> bool:
        return self.front is not None or self.p == 2 or self.survey.single

    def worst_known(self) -> FloatArray:
        """Return the worst value of each objective at the nondominated points found so far."""
        return worst_known(self.prober, self.survey, self.front)

    def nadir(self) -> FloatArray:
        """Return the nadir point if the front is known, and else the worst values that a search finds."""
        if self.front is None:
            self.prober.clock.begin("nadir point")
            self.cover.explore()
        return self.worst_known()

    def penalty_warnings(self) -> list[str]:
        """Return a warning for each objective whose range is nearly all one jump, as a penalty makes it."""
        model, points, warnings = self.prober.model, self.cover.known().points, []
        for k, objective in enumerate(model.objectives):
            values = np.unique(points[points[:, k] > SAME * model.fine[k], k])
            jumps = values[1:] / values[:-1]
            stretched = model.fine[k] < 1
            # A jump counts if it dwarfs the best value too, as the first small steps from that never do.
            counts = stretched | (values[1:] * model.spread[k] > _JUMP * abs(model.origin[k])) & bool(
                model.origin[k]
            )
            if (jumps := jumps * counts).max(initial=0.0) > _JUMP:
                ordinary, worst = model.to_user(values[[jumps.argmax(), -1], None])[:, k]
                warnings.append(
                    f'"{objective.name}" jumps from {ordinary:.6g} to as far as {worst:.6g}, as when a '
                    "penalty is paid, so nearly all of its range is spent on that. "
                    + "There, values that agree to nine digits cannot be told apart. " * bool(stretched)
                    + f"To leave it out, give --limit {objective.name}={ordinary:.10g}."
                )
        return warnings

    def require_size(self, count: float, what: str, allowance: int = 1) -> None:
        """Refuse a run that needs more than ``allowance`` times the limit on points."""
        most = self.options.max_points
        if count > allowance * most:
            coarser = "fewer --divisions" if self.options.divisions else "a larger --ds (see molprep inspect)"
            raise InputError(
                f"this run needs about {min(count, 1e300):.2g} {what}; the limit is {allowance * most:,}. "
                f"Try --points 100 or {coarser}, or raise the limit with --max-points."
                + "".join(f" {warning}" for warning in self.penalty_warnings())
            )


def chart(
    prober: Prober,
    options: Options,
    survey: Survey,
    needed: bool = True,
    rays: float = 0,
    count: int | None = None,
) -> Study:
    """Enumerate the front where that pays, and fix the distances.

    ``needed`` says that the run fills or measures, and ``rays`` how many LPs a known front would save.
    ``count`` is the number of points of a run with no spacing, and 0 for a command that returns none.
    """
    model = prober.model
    budget = Budget(
        options, model.p, model.size, prober.pace.warm_work, count or None, not has_working_sets(model)
    )
    if count == 0 and budget.costly:
        budget = replace(budget, count=GLANCE)
    worth, before = budget.front(needed or options.normalize, rays), prober.asked
    front = exact_front(prober, worth)
    sandwich = Sandwich(prober, range(before + _SKETCH, prober.asked))

    def cover(stretch: FloatArray) -> Cover:
        if front is not None:
            return ExactCover(prober, stretch, front, budget)
        if model.p > 4:
            return PoolSearch(prober, stretch, budget, not worth.lps)
        return HullSearch(prober, stretch, budget, sandwich)

    stretch = given_stretch(prober)
    if options.normalize:
        nadir = Study(prober, options, budget, survey, front, cover(np.ones(model.p))).nadir()
        stretch = 1 / np.where(nadir > 0, nadir, 1.0)
    return Study(prober, options, budget, survey, front, cover(stretch))


def scaled_objectives(model: Model, options: Options, stretch: FloatArray) -> tuple[Objective, ...]:
    """Return the objectives with the limits in force, and the scales that distances use."""
    if not options.normalize:
        return model.objectives
    scales = (np.abs(model.units) / stretch).tolist()
    return tuple(
        replace(o, scale=float(f"{scale:.13g}")) for o, scale in zip(model.objectives, scales, strict=True)
    )


def given_stretch(prober: Prober) -> FloatArray:
    """Return the stretch that the objectives' own scales give."""
    stretch: FloatArray = np.abs(prober.model.units) / [o.scale for o in prober.model.objectives]
    return stretch


def worst_known(prober: Prober, survey: Survey, front: Front | None = None) -> FloatArray:
    known = prober.everything().proven() if front is None else front.vertices
    worst = np.r_[known.points, survey.optima.points].max(axis=0)
    return np.where(worst > GAP, worst, 0.0)
