"""One nondominated point: the nearest to a target, or the best in an order of priorities.

Nearest is by Wierzbicki's achievement function: the least largest shortfall, in shares of each objective's
range over the payoff table. Either way, the last subproblem minimises a positive sum below some caps.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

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
    if oracle.archive.payoff_table.is_single:
        return oracle.archive.optima[:1]
    oracle.clock.begin("aiming")
    caps, point = (
        _in_order(oracle, preference) if preference.target is None else _toward(oracle, preference.target)
    )
    return oracle.improve(caps, point)


def _toward(oracle: Oracle, target: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return where the ray from the target meets what is attainable or worse, and a point below that."""
    archive = oracle.archive
    ideal, ranges = archive.payoff_table.ideal, archive.ranges()
    origin = np.where(np.isnan(target), ideal, archive.space.from_user(target)).clip(
        ideal - FARTHEST, ideal + FARTHEST
    )
    # A constant objective misses the target equally everywhere, and would hide the others.
    origin, direction = np.where(ranges > 0, origin, np.inf), np.where(ranges > 0, ranges, 1.0)
    point = oracle.shoot(origin, direction)
    return np.maximum(origin + ((point - origin) / direction).max() * direction, point), point


def _in_order(oracle: Oracle, preference: Preference) -> tuple[FloatArray, FloatArray]:
    """Return the worst values that the order allows, and a point within them."""
    space, p = oracle.archive.space, oracle.archive.p
    caps, point = np.full(p, np.inf), oracle.archive.optima.points[preference.order[0][0]]
    for place, (k, allow) in enumerate(preference.order):
        if place:
            point = oracle.minimise(k, caps, point)
        caps[k] = (
            point[k] if allow is None else space.from_user(np.full(p, allow(space.to_user(point)[k])))[k]
        )
    return caps, point
