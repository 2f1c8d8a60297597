"""Asks LPs about the deepest boxes that some points leave open, until their regret is known well enough."""

from collections.abc import Callable

import numpy as np

from molprep.arrays import BoolArray, FloatArray
from molprep.geometry.lattice import direction_of
from molprep.measures.region import SearchRegion
from molprep.oracle.continuous.protocol import ContinuousOracle
from molprep.oracle.continuous.subproblems import improvements, rays
from molprep.tolerances import TIE

_CLOSE_ENOUGH = 1.3
"""The bound is tightened until it is at most this many times a regret that is attained."""


def tighten(
    oracle: ContinuousOracle, points: FloatArray, lps: int, bound_boxes: Callable[[FloatArray], BoolArray]
) -> None:
    """Spend up to ``lps`` on cuts that lower the bound on the regret of ``points``.

    ``bound_boxes`` asks for the cuts below some corners, and returns which of their depths are attained.
    """
    archive = oracle.archive
    region = SearchRegion(archive, 1 / archive.fixed_scale, points, oracle.clock.tick)
    batch, last = 2, len(archive) + lps
    while True:
        region.floor = max(region.floor, region.attained())
        most = max(0, min(batch, last - len(archive)))
        rows = region.deeper_than(_CLOSE_ENOUGH * region.floor + region.noise)[:most]
        if not len(rows):
            return
        region.closed[rows] = attained = bound_boxes(region.corners[rows])
        region.floor = float(region.depths[rows[attained]].max(initial=region.floor))
        batch += max(2, batch // 2)


def find_deep_points(oracle: ContinuousOracle, points: FloatArray, ds: float) -> bool:
    """Return False once the regret of ``points`` is proven to be at most ds, or True if it is not.

    The archive then has nondominated points that are further than ds from all of them.
    """
    direction, batch = 1 / oracle.archive.fixed_scale, 4
    region = SearchRegion(oracle.archive, direction, points, oracle.clock.tick)
    region.floor = ds * (1 + TIE)
    while len(rows := region.deeper_than(region.floor + region.noise)[:batch]):
        region.closed[rows], corners = True, region.corners[rows]
        ends = oracle.solve(rays(corners, direction_of(direction), np.minimum(corners, 1.0)))
        deep = ends[region.missed_by(ends.points) > region.floor]
        oracle.solve(improvements(deep.points[~deep.nondominated]))
        if len(deep):
            return True
        batch *= 2
    return region.attained() > region.floor
