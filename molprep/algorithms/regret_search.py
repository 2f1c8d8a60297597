"""Asks LPs about the deepest boxes that some points leave open, until their regret is known well enough."""

from typing import TYPE_CHECKING

import numpy as np

from molprep.arrays import FloatArray, IntArray
from molprep.measures.region import SearchRegion
from molprep.oracle.lp.subproblems import improvements, rays
from molprep.tolerances import TIE

if TYPE_CHECKING:
    from molprep.algorithms.convex_search import ConvexSearch

_CLOSE_ENOUGH = 1.3
"""The bound is tightened until it is at most this many times a regret that is attained."""
_STRIDE = 4
"""Neighbouring boxes are settled by one cut, so where there are many, one in so many is asked about."""
_POINTS_PER_LP = 8
"""Listing the boxes again costs about an LP for this many points, so a search first spends as many."""


def tighten(search: "ConvexSearch", points: FloatArray, lps: int) -> None:
    """Spend up to ``lps`` on cuts that lower the bound on the regret of ``points``."""
    archive = search.archive
    region, batch, last = (
        SearchRegion(archive, 1 / search.stretch, points, search.clock.tick),
        2,
        len(archive) + lps,
    )
    while True:
        region.floor = max(region.floor, region.attained())
        rows = _deepest(region, _CLOSE_ENOUGH * region.floor, min(batch, last - len(archive)))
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
    region, batch = SearchRegion(search.archive, 1 / search.stretch, points, search.clock.tick), 4
    region.floor = ds * (1 + TIE)
    while len(rows := _deepest(region, region.floor, batch)):
        region.closed[rows], corners = True, region.corners[rows]
        ends = search.oracle.solve(rays(corners, search.direction, np.minimum(corners, 1.0)))
        deep = ends[region.missed_by(ends.points) > region.floor]
        search.oracle.solve(improvements(deep.points[~deep.nondominated]))
        if len(deep) and batch >= len(points) // _POINTS_PER_LP:
            return True
        batch *= 2
    return region.attained() > region.floor


def _deepest(region: SearchRegion, depth: float, most: int) -> IntArray:
    rows = region.deeper_than(depth + region.noise)
    stride = _STRIDE if len(rows) > 2 * _STRIDE * most else 1
    return rows[::stride][: max(most, 0)]
