"""One nondominated point: the nearest to a target, or the best in an order of priorities.

Nearest is by Wierzbicki's achievement function: the smallest worst miss, in shares of each objective's
range. Either way, the last subproblem minimises a positive sum below some caps.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from molprep.archive import Archive
from molprep.archive.space import Space
from molprep.archive.tables import PointSet
from molprep.arrays import FloatArray
from molprep.oracle.base import Oracle
from molprep.tolerances import FARTHEST


@dataclass(frozen=True, slots=True, eq=False)
class Preference:
    """A ``target`` in the user's units, with NaN for the best value, or else an ``order``.

    Each step of the order is an objective, and what turns its best value into the worst that is allowed.
    """

    target: FloatArray | None
    order: tuple[tuple[int, Callable[[float], float] | None], ...] = ()


def aimed_point(oracle: Oracle, preference: Preference) -> PointSet:
    payoff = oracle.archive.payoff_table
    if payoff.is_single and not payoff.provisional:
        return oracle.archive.optima[:1]
    oracle.clock.begin("aiming")
    caps, point = (
        _in_order(oracle, preference) if preference.target is None else _toward(oracle, preference.target)
    )
    return oracle.improve(caps, point)


def best_known(archive: Archive, preference: Preference) -> PointSet:
    """Return the known plan that suits the preference best. It is all that a time budget may leave."""
    known = (
        archive.answers[archive.best_plans()].point_set()
        if archive.space.discrete
        else archive.nondominated()
    )
    if preference.target is not None and archive.payoff is not None:
        origin, direction = _ray_from(archive, preference.target)
        return known[[((known.points - origin) / direction).max(axis=1).argmin()]]
    for k, allow in preference.order:
        known = known[np.argsort(known.points[:, k], kind="stable")]
        known = known[
            known.points[:, k] <= max(_allowed(archive.space, k, allow, known.points[0]), known.points[0, k])
        ]
    return known[:1]


def _toward(oracle: Oracle, target: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return where the ray from the target meets what is attainable or worse, and a point below that."""
    origin, direction = _ray_from(oracle.archive, target)
    point = oracle.shoot(origin, direction)
    return np.maximum(origin + ((point - origin) / direction).max() * direction, point), point


def _ray_from(archive: Archive, target: FloatArray) -> tuple[FloatArray, FloatArray]:
    ideal, ranges = archive.payoff_table.ideal, archive.ranges()
    origin = np.where(np.isnan(target), ideal, archive.space.from_user(target)).clip(
        ideal - FARTHEST, ideal + FARTHEST
    )
    # A constant objective misses the target equally everywhere, and would hide the others.
    counts = (ranges > 0) | (not ranges.any())
    return np.where(counts, origin, np.inf), np.where(ranges > 0, ranges, 1.0)


def _in_order(oracle: Oracle, preference: Preference) -> tuple[FloatArray, FloatArray]:
    """Return the worst values that the order allows, and a point within them."""
    p = oracle.archive.p
    caps, point = np.full(p, np.inf), oracle.archive.optima.points[preference.order[0][0]]
    for place, (k, allow) in enumerate(preference.order):
        if place or oracle.archive.payoff_table.provisional:
            point = oracle.minimise(k, caps, point)
        caps[k] = _allowed(oracle.archive.space, k, allow, point)
    return caps, point


def _allowed(space: Space, k: int, allow: Callable[[float], float] | None, best: FloatArray) -> float:
    if allow is None:
        return float(best[k])
    return float(space.from_user(np.full(len(best), allow(space.to_user(best)[k])))[k])
