"""The first LPs of a run: feasibility, the ideal point, and the ranges that set the unit space."""

from dataclasses import dataclass

import numpy as np

from molprep.arrays import FloatArray
from molprep.engine.points import Answers, Proven
from molprep.engine.prober import Prober
from molprep.engine.probes import optima_and_centre, weighted_sums
from molprep.errors import InfeasibleError, SolverError, UnboundedError


@dataclass(frozen=True, slots=True, eq=False)
class Survey:
    """In the unit space that follows the survey, the ideal point is 0."""

    optima: Proven
    """For each objective, a nondominated point at which it is best."""
    centre: FloatArray
    """A point well inside the nondominated set."""
    single: bool
    """The objectives do not conflict, so the nondominated set is one point."""
    anti_ideal: FloatArray | None
    """Each objective's worst value, which may be infinite. None unless it was asked for."""


def survey(prober: Prober, anti_ideal: bool = False) -> Survey:
    """Find each objective's best value, and move the prober to the unit space."""
    p = prober.model.p
    prober.clock.begin("ideal point", 2 * p + 2)
    first = prober.solve(weighted_sums(np.ones((1, p)), solvable=False))
    if not first.optimal[0]:
        _require_feasible(prober)
    best = prober.solve(weighted_sums(np.eye(p), solvable=False))
    _require_bounded(prober, first, best)
    ids = np.r_[best.ids, first.ids]
    terms = abs(prober.solutions(ids)) @ abs(prober.model.C).T
    magnitude = terms.toarray().max(axis=0)

    ideal = np.minimum(best.points.diagonal(), first.points[0])
    prober.rebase(ideal, _spread(prober.everything().points[ids].max(axis=0) - ideal, magnitude))
    for _ in range(3):
        # The best value of one objective may come with needlessly bad values of the others, which inflate
        # the ranges. Those of nondominated points replace them, until the two about agree.
        ids, spread = prober.solve(optima_and_centre(p)).ids, prober.model.spread
        ranges = prober.everything().points[ids].max(axis=0) * spread
        ratio = _spread(ranges, magnitude) / spread
        if (np.abs(np.log10(ratio)) < 1).all():
            break
        prober.rebase(np.zeros(p), ratio)
    known = prober.everything()[ids]
    single = bool((known.points < 1e-9).all())
    worst = worst_values(prober) if anti_ideal else None
    return Survey(known[:p].proven(), known.points[p], single, worst)


def worst_values(prober: Prober) -> FloatArray:
    """Return the anti-ideal point, with infinity for an objective that has no worst value."""
    prober.clock.begin("anti-ideal point", prober.model.p)
    worst = prober.solve(weighted_sums(-np.eye(prober.model.p), solvable=False))
    return np.where(worst.optimal, worst.points.diagonal(), np.inf)


def _spread(ranges: FloatArray, magnitude: FloatArray) -> FloatArray:
    """Return the ranges, kept large enough that rounding in C x stays below the tolerances."""
    constant = ranges <= 1e-11 * np.maximum(magnitude, 1.0)
    return np.where(
        constant, np.maximum(magnitude, 1.0), np.maximum(ranges, 1e-5 * np.maximum(magnitude, 1e-2))
    )


def _require_feasible(prober: Prober) -> None:
    # With no cost an LP cannot be unbounded, so "no optimum" then means "no solution".
    model = prober.model
    if prober.solve(weighted_sums(np.zeros((1, model.p)), solvable=False)).optimal[0]:
        return
    limited = [f"{o.name}={o.limit:g}" for o in model.objectives if o.limit is not None]
    within = f" within the limits {', '.join(limited)}. Try looser limits." if limited else ""
    raise InfeasibleError(f"the model is infeasible: no solution satisfies its constraints{within}")


def _require_bounded(prober: Prober, first: Answers, best: Answers) -> None:
    if best.optimal.all():
        if not first.optimal[0]:
            raise SolverError("the solver finds each objective bounded, but no optimum of their sum")
        return
    objectives = prober.model.objectives
    endless = [o.name for o, bounded in zip(objectives, best.optimal, strict=True) if not bounded]
    others = [o.name for o in objectives if o.name != endless[0] and o.limit is None]
    names = " and ".join(f'"{name}"' for name in endless)
    subject = f"objective {names}" if len(endless) == 1 else f"objectives {names}"
    advice = (
        f"Set a limit on another objective, such as --limit {others[0]}=VALUE, or bound the variables."
        if others
        else "The limits on the other objectives do not stop it, so bound the variables."
    )
    raise UnboundedError(f"{subject} can be improved without bound. {advice}")
