"""Distances within and between finite sets of points."""

import heapq
from collections.abc import Callable
from typing import Any

import numpy as np

from molprep.arrays import FloatArray, IntArray

_FEW_DISTANCES = 2_000_000
"""Up to this many, computing them all is quicker than a tree."""
_FEW_PAIRS = 20_000
"""So many distances take under a millisecond, which spares a short run the import of the tree."""
_MANY_POINTS, _SAMPLED = 3_000, 100
"""With more points, the closest pair is sought in a tree, within the distance that one in so many shows."""
_GRID = 2.0**26
"""The steps into which a unit is cut. Rounding is far finer, and a real difference far coarser."""
ODD_OFFSET = 0.3819660113
"""The golden section, far from every simple fraction. A grid so offset has no usual value on a line."""
_TIE_BIAS = 1.37e-5
"""Each later candidate counts as this share smaller. That is above rounding, and is no usual ratio."""


def search_tree(points: FloatArray) -> Any:
    """Return a k-d tree. SciPy's spatial package is slow to import, and a plain sweep needs none of it."""
    from scipy.spatial import cKDTree

    return cKDTree(points, balanced_tree=False)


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
    if not len(others) or not len(points):
        return np.full(len(points), np.inf)
    if len(points) * len(others) <= _FEW_PAIRS:
        return np.asarray(np.sqrt(((points[:, None] - others) ** 2).sum(axis=2).min(axis=1)))
    distances: FloatArray = search_tree(others).query(points)[0]
    return distances


def spanning_edges(points: FloatArray) -> tuple[IntArray, IntArray, FloatArray]:
    """Return the two ends and the length of each edge of a minimum spanning tree, by Prim's method."""
    nearest, apart = np.zeros(len(points), np.int64), np.linalg.norm(points - points[0], axis=1)
    joined = np.arange(len(points)) == 0
    while not joined.all():
        new = int(np.where(joined, np.inf, apart).argmin())
        joined[new], distances = True, np.linalg.norm(points - points[new], axis=1)
        closer = ~joined & (distances < apart)
        nearest[closer], apart[closer] = new, distances[closer]
    return np.arange(1, len(points)), nearest[1:], apart[1:]


def uniformity(points: FloatArray) -> float:
    """Return the distance between the two closest points (Sayin's delta)."""
    if len(points) > _MANY_POINTS:
        tree = search_tree(points)
        sampled = tree.query(points[::_SAMPLED], k=2)[0][:, 1].min()
        return float(tree.query(points, k=2, distance_upper_bound=sampled)[0][:, 1].min(initial=sampled))
    axis = np.ptp(points, axis=0).argmax()
    points = points[np.argsort(points[:, axis])]
    closest = np.inf
    for lag in range(1, len(points)):
        steps = points[lag:] - points[:-lag]
        if steps[:, axis].min() >= closest:
            break
        closest = min(closest, np.sqrt((steps**2).sum(axis=1).min()))
    return float(closest)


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
    if len(points) * min(most or len(points), len(points)) <= _FEW_DISTANCES:
        return live[_farthest_by_scans(points, left, radius, most)]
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


def _farthest_by_scans(points: FloatArray, left: FloatArray, radius: float, most: int | None) -> IntArray:
    columns, unit = points.T.copy(), float(left.max())
    picks: list[int] = []
    while len(picks) != most and left.max() > radius:
        picks.append(int(np.where(left > radius, snapped(left, unit), -1.0).argmax()))
        left = np.minimum(left, np.sqrt(((columns - columns[:, picks[-1], None]) ** 2).sum(axis=0)))
    return np.array(picks, dtype=np.int64)
