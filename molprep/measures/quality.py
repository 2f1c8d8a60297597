"""The metrics of a set of points."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from molprep.archive import Archive
from molprep.archive.values import user_point
from molprep.arrays import FloatArray
from molprep.geometry.coverage import ACCURACY, coverage_error
from molprep.geometry.distances import farthest_first, nearest_distance, uniformity
from molprep.measures.region import Regret, SearchRegion
from molprep.measures.thinning import CANDIDATES_PER_POINT
from molprep.records import Metrics
from molprep.strategy.record import MeasureBudget
from molprep.tolerances import ON_FACE, TIE

_REFERENCE_MARGIN = 0.1
"""The hypervolume's reference point lies this share of each range beyond the nadir point."""
_MOST_FOR_HYPERVOLUME = {
    2: 10**7,
    3: 10**7,
    4: 20_000,
    5: 1_500,
    6: 300,
    7: 100,
    8: 50,
    12: 20,
    15: 16,
    31: 12,
}
"""The points whose exact hypervolume takes about a second, up to each number of objectives."""


def basic_metrics(
    archive: Archive, points: FloatArray, distance_scale: FloatArray | None, ds: float | None
) -> Metrics:
    """Return the metrics that claim nothing of the parts of the set that a run did not reach."""
    metrics = Metrics(ds=ds, cardinality=len(points))
    if distance_scale is not None and len(points) > 1:
        metrics = replace(metrics, uniformity=_tidy(uniformity(points * distance_scale)))
    if archive.payoff is None:
        return metrics
    return replace(
        metrics,
        ideal=user_point(archive, archive.payoff.ideal) if archive.payoff.proven else None,
        nadir=user_point(archive, archive.nadir()),
        nadir_kind="exact" if archive.nadir_is_exact else "estimate",
    )


def all_metrics(
    archive: Archive,
    points: FloatArray,
    ds: float | None,
    budget: MeasureBudget,
    tick: Callable[[], None],
    nondominated: bool = True,
) -> Metrics:
    """Return every metric that the budget allows. ``nondominated`` says that all the points are."""
    metrics = basic_metrics(archive, points, archive.distance_scale, ds)
    if not len(points) or archive.distance_scale is None:
        return metrics
    regret = None
    if has_boxes(archive, len(points), budget):
        regret = SearchRegion(archive, 1 / archive.fixed_scale, points, tick).regret()
    has_ends = archive.payoff is not None and archive.optima.proven.all()
    is_entire_set = nondominated and has_ends and regret is not None and regret.bound == 0
    if is_entire_set:
        metrics = replace(metrics, nadir_kind="exact")
    if budget.coverage and archive.payoff is not None:
        error, exact = (0.0, True) if is_entire_set else _coverage_error(archive, points, ds, budget, tick)
        if archive.space.discrete and not nondominated and archive.payoff.provisional:
            plans = archive.answers.points[archive.best_plans()] * archive.distance_scale
            error, exact = float(nearest_distance(plans, points * archive.distance_scale).max()), False
        # If plans with no proof are all that is known, nothing shows how far the rest may be.
        if exact or nondominated or error > 0:
            kind: Literal["exact", "estimate"] = "exact" if exact else "estimate"
            metrics = replace(metrics, coverage_error=_tied(error, ds), coverage_kind=kind)
        if exact and regret is None:
            # No point is worse in one objective by more than it is far.
            within_ds = ds if ds and error <= ds * (1 + TIE) else math.inf
            regret = Regret(min(error * (1 + ACCURACY), within_ds), False)
    if regret is None and 0 < budget.boxed_points < len(points):
        regret = _regret_of_some(archive, points, int(budget.boxed_points), tick)
    if regret is not None and math.isfinite(regret.bound):
        metrics = replace(
            metrics, regret=_tied(regret.bound, ds), regret_kind="exact" if regret.exact else "bound"
        )
    return _with_hypervolume(metrics, archive, points) if budget.hypervolume else metrics


def has_boxes(archive: Archive, count: int, budget: MeasureBudget) -> bool:
    """Return whether the boxes of so many points are worth listing."""
    return 0 < count <= (budget.boxed_points if archive.front is None else budget.boxed_points_on_front)


def _regret_of_some(archive: Archive, points: FloatArray, most: int, tick: Callable[[], None]) -> Regret:
    """Further points can only lessen a regret, so that of an even part of the points bounds theirs."""
    part, distance_scale = points[:: 1 + len(points) // (CANDIDATES_PER_POINT * most)], archive.fixed_scale
    part = part[farthest_first(part * distance_scale, np.full(len(part), np.inf), 0.0, most, tick)]
    return Regret(SearchRegion(archive, 1 / distance_scale, part, tick).regret().bound, False)


def known_coverage_error(archive: Archive, points: FloatArray) -> float:
    """Return how far a proven nondominated point is from the nearest of ``points``, at most."""
    scale = archive.fixed_scale
    return float(nearest_distance(archive.nondominated().points * scale, points * scale).max(initial=0.0))


def _coverage_error(
    archive: Archive, points: FloatArray, ds: float | None, budget: MeasureBudget, tick: Callable[[], None]
) -> tuple[float, bool]:
    """Return the coverage error, and whether it is exact and not a lower bound."""
    distance_scale, payoff = archive.fixed_scale, archive.payoff_table
    if payoff.is_single and payoff.proven and archive.optima.proven.all():
        error = float(np.linalg.norm((points - payoff.ideal) * distance_scale, axis=1).min())
        return error if error > ON_FACE * distance_scale.max() else 0.0, True
    if archive.front is None:
        return max(known_coverage_error(archive, points), _shown_by_plans(archive, points)), False
    mesh = archive.front.mesh.scaled(distance_scale)
    return coverage_error(mesh, points * distance_scale, ds or math.inf, budget.halving_work, tick)


def _shown_by_plans(archive: Archive, points: FloatArray) -> float:
    """A nondominated point is as good as each plan, and so as far from ``points`` as that plan is better."""
    plans = archive.answers.points[archive.best_plans()] if archive.space.discrete else points[:0]
    gains = ((points - plan).clip(0) * archive.fixed_scale for plan in plans + archive.space.blur(plans))
    return max((float(np.linalg.norm(each, axis=1).min()) for each in gains), default=0.0)


def _with_hypervolume(metrics: Metrics, archive: Archive, points: FloatArray) -> Metrics:
    if len(points) > next((most for p, most in _MOST_FOR_HYPERVOLUME.items() if archive.p <= p), 0):
        return metrics
    import moocore

    ideal, ranges, units = archive.payoff_table.ideal, archive.ranges(), np.abs(archive.space.units)
    reference = np.where(ranges > 0, (1 + _REFERENCE_MARGIN) * ranges, 1 / units)
    volume = float(moocore.hypervolume(points - ideal, ref=reference)) * math.prod(units.tolist())
    if not math.isfinite(volume):
        return metrics
    return replace(
        metrics, hypervolume=_tidy(volume), hypervolume_reference=user_point(archive, ideal + reference)
    )


def _tied(distance: float, ds: float | None) -> float:
    """Filling leaves a tie with ds, to nine digits, as it is."""
    return ds if ds is not None and ds < distance <= ds * (1 + TIE) else _tidy(distance)


def _tidy(value: float) -> float:
    return float(f"{value:.10g}")
