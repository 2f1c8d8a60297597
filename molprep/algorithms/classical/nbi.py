"""Normal boundary intersection.

Das and Dennis, SIAM Journal on Optimization 8(3), 1998; Section 3.4 of Shao and Ehrgott. It suits two
objectives. With more, it finds only what lies straight below the convex hull of the individual minima.
"""

from dataclasses import replace

import numpy as np

from molprep.algorithms.classical.grid import keep_nondominated, select_on_hull, simplex_grid
from molprep.algorithms.continuous.search import ConvexSearch
from molprep.arrays import FloatArray
from molprep.oracle.continuous.subproblems import restricted
from molprep.tolerances import ON_FACE


def select(search: ConvexSearch) -> None:
    select_on_hull(search, _run)


def hull_normal(minima: FloatArray) -> FloatArray:
    """Return the unit normal of the hull that points toward the ideal point, which is the origin."""
    normal: FloatArray = np.linalg.svd(minima[1:] - minima[0])[2][-1]
    height = float(normal @ minima[0])
    away = height if abs(height) > ON_FACE * np.abs(minima).max() else normal.sum()
    return -normal if away > 0 else normal


def _run(search: ConvexSearch, minima: FloatArray, divisions: int) -> None:
    """For each q of the hull: maximise t with q + t n attainable."""
    origins = simplex_grid(search, divisions) / divisions @ minima
    normal = hull_normal(minima * search.distance_scale) / search.distance_scale
    rows = np.c_[np.eye(search.p), -normal / np.abs(normal).max()]
    subproblems = restricted(-np.eye(search.p + 1)[-1], rows, origins, origins, origins)
    # A normal of mixed signs can run on for ever, through points that are dominated.
    keep_nondominated(search, origins, replace(subproblems, solvable=False))
