"""Distances within and between finite sets of points."""

import heapq
from collections.abc import Callable
from typing import Any

import numpy as np

from molprep.arrays import FloatArray, IntArray

_GRID = 2.0**26
"""The steps into which a unit is cut. Rounding is far finer, and a real difference far coarser."""
ODD_OFFSET = 0.3819660113
"""The golden section, far from every simple fraction. A grid so offset has no usual value on a line."""
_TIE_BIAS = 1.37e-5
"""Each later candidate counts as this share smaller. That is above rounding, and is no usual ratio."""


def search_tree(points: FloatArray) -> Any:
    """Return a k-d tree. SciPy's spatial package is slow to import, and some commands need none of it."""
    from scipy.spatial import KDTree

    return KDTree(points, balanced_tree=False)


def snapped(values: FloatArray, unit: float | FloatArray = 1.0) -> FloatArray:
    """Round to a fine grid, so that rounding noise cannot decide a tie."""
    grid: FloatArray = np.floor(values / unit * _GRID + ODD_OFFSET) / _GRID * unit
    return grid


def first_largest(rows: FloatArray, bias: float = _TIE_BIAS) -> IntArray:
    """Return the place of each row's largest entry. A tie goes to the first, whatever the rounding."""
    return np.asarray((rows * (1 - bias * np.arange(rows.shape[1]))).argmax(axis=1))


def distinct_rows(rows: FloatArray | IntArray) -> IntArray:
    """Return the index of the first of each set of equal rows, in lexicographic order."""
    order = np.lexsort(rows.T[::-1])
    first = np.ones(len(rows), bool)
    first[1:] = (rows[order[1:]] != rows[order[:-1]]).any(axis=1)
    return order[first]


def nearest_distance(points: FloatArray, others: FloatArray) -> FloatArray:
    """Return the distance from each of ``points`` to the nearest of ``others``: infinite if there is none."""
    return np.asarray(search_tree(others).query(points)[0])


def spanning_edges(points: FloatArray) -> tuple[IntArray, IntArray, FloatArray]:
    """Return the two ends and the length of each edge of a minimum spanning tree."""
    from scipy.sparse.csgraph import minimum_spanning_tree
    from scipy.spatial.distance import cdist

    distances = cdist(points, points)
    # SciPy takes a length of about 0 for no edge. Adding the same to all leaves the tree as it is.
    first, second = minimum_spanning_tree(np.triu(distances + distances.max() + 1, 1)).nonzero()
    return first, second, distances[first, second]


def uniformity(points: FloatArray) -> float:
    """Return the distance between the two closest points (Sayin's delta)."""
    return float(search_tree(points).query(points, k=2)[0][:, 1].min())


def farthest_first(
    points: FloatArray,
    distances: FloatArray,
    radius: float,
    most: int | None = None,
    tick: Callable[[], None] = lambda: None,
) -> IntArray:
    """Pick the point furthest from all chosen ones, again and again, while that is further than ``radius``.

    ``distances`` are those to the points chosen before. The picks are more than ``radius`` apart.
    """
    live = np.flatnonzero(distances > radius)
    if not len(live):
        return live
    points = points[live]
    reach = 2 * float(np.linalg.norm(np.ptp(points, axis=0))) + 2 * radius + 1e-300
    left = np.where(np.isinf(distances[live]), reach, distances[live])
    unit = float(left.max())
    keys = -snapped(left, unit)
    heap = list(zip(keys.tolist(), range(len(live)), strict=True))
    heapq.heapify(heap)
    tree = search_tree(points)
    picks: list[int] = []
    while heap and len(picks) != most:
        key, i = heapq.heappop(heap)
        if left[i] <= radius:
            continue
        if keys[i] != key:
            heapq.heappush(heap, (keys[i], i))
            continue
        picks.append(i)
        near = np.array(tree.query_ball_point(points[i], left[i] * (1 + 1e-6), return_sorted=False))
        left[near] = np.minimum(left[near], np.sqrt(((points[near] - points[i]) ** 2).sum(axis=1)))
        keys[near] = -snapped(left[near], unit)
        tick()
    return live[np.array(picks, dtype=np.int64)]
