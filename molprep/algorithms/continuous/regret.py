"""Asks LPs about the deepest boxes that some points leave open, until their regret is known well enough."""

from typing import TYPE_CHECKING

import numpy as np

from molprep.arrays import FloatArray
from molprep.measures.region import SearchRegion
from molprep.oracle.continuous.subproblems import improvements, rays
from molprep.tolerances import TIE

if TYPE_CHECKING:
    from molprep.algorithms.continuous.search import ConvexSearch

_CLOSE_ENOUGH = 1.3
"""The bound is tightened until it is at most this many times a regret that is attained."""


def tighten(search: "ConvexSearch", points: FloatArray, lps: int) -> None:
    """Spend up to ``lps`` on cuts that lower the bound on the regret of ``points``."""
    archive = search.archive
    region, batch, last = (
        SearchRegion(archive, 1 / search.distance_scale, points, search.clock.tick),
        2,
        len(archive) + lps,
    )
    while True:
        region.floor = max(region.floor, region.attained())
        most = max(0, min(batch, last - len(archive)))
        rows = region.deeper_than(_CLOSE_ENOUGH * region.floor + region.noise)[:most]
        if not len(rows):
            return
        region.closed[rows] = attained = search.bound_boxes(region.corners[rows])
        region.floor = float(region.depths[rows[attained]].max(initial=region.floor))
        batch += max(2, batch // 2)


def find_deep_points(search: "ConvexSearch", ds: float) -> bool:
    """Return False once the selection's regret is proven to be at most ds, or True on finding that it is not.

    The archive then has nondominated points that are further than ds from all that are selected.
    """
    points = search.selection.chosen.points
    region, batch = SearchRegion(search.archive, 1 / search.distance_scale, points, search.clock.tick), 4
    region.floor = ds * (1 + TIE)
    while len(rows := region.deeper_than(region.floor + region.noise)[:batch]):
        region.closed[rows], corners = True, region.corners[rows]
        ends = search.oracle.solve(rays(corners, search.direction, np.minimum(corners, 1.0)))
        deep = ends[region.missed_by(ends.points) > region.floor]
        search.oracle.solve(improvements(deep.points[~deep.nondominated]))
        if len(deep):
            return True
        batch *= 2
    return region.attained() > region.floor
