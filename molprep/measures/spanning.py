"""Which plans span a set of quantities best, and how much a mix of them can miss.

Each quantity runs from 0 to 1 here.
"""

from typing import NamedTuple

import numpy as np

from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.geometry.covering import best_rows
from molprep.geometry.hull_distance import MOST_DIMENSIONS, deciding_weights, lowest_in_cuts
from molprep.geometry.polyhedra import lowest
from molprep.tolerances import SAME

_ROUNDS = {1: 1, 2: 12, 3: 12, 4: 8, 5: 4}
"""A choice is judged by its own hull, and made again with that in mind, so often for each dimension."""
_KEPT_WEIGHTS = 200
"""The directions in which a choice misses most are added to those that judge the next."""
_RANDOM_WEIGHTS = 2_000


class Cuts(NamedTuple):
    """Every solution has ``weights @ y >= floors``. The sizes of each row add up to 1."""

    weights: FloatArray
    floors: FloatArray


def random_weights(k: int) -> FloatArray:
    """Return the same directions every time. Most involve only a few quantities, as most trade-offs do."""
    weights = np.random.default_rng(0).standard_normal((_RANDOM_WEIGHTS, k)) ** 3
    return np.asarray(weights / np.abs(weights).sum(axis=1, keepdims=True))


def room_beyond(points: FloatArray, cuts: Cuts, weights: FloatArray) -> FloatArray:
    """Return the room that the cuts leave beyond the points, in each of some directions."""
    return lowest(points, weights) - lowest_in_cuts(*cuts, points.mean(axis=0), weights)


def spread_error(points: FloatArray, cuts: Cuts) -> float | None:
    """Return a proven bound on how far any solution is from a mix of the points, if there is one."""
    k = points.shape[1]
    if not k:
        return 0.0
    axes = cuts.weights[np.abs(cuts.weights).max(axis=1, initial=0.0) == 1]
    if k > MOST_DIMENSIONS or len(np.unique(axes, axis=0)) < 2 * k:
        return None
    error = float(room_beyond(points, cuts, deciding_weights(points)).max())
    return None if error == np.inf else 0.0 if error < SAME / 10 else float(f"{error:.10g}")


def spanning_rows(points: FloatArray, count: int, attained: BoolArray) -> IntArray:
    """Return up to ``count`` rows, the first among them, whose hull comes closest to that of all.

    ``attained`` says which rows are at each end of a range. If there is room, each end gets one.
    """
    k = points.shape[1]
    if len(points) <= count:
        return np.arange(len(points))
    ends = attained[:, attained.any(axis=0)]
    held = _attaining(ends) if count > ends.shape[1] else np.zeros(1, np.int64)
    if not k:
        return np.sort(held)
    weights, best, least = np.r_[np.eye(k), -np.eye(k), random_weights(k)], held, np.inf
    for _ in range(_ROUNDS.get(k, 1)):
        heights = points @ weights.T
        rows = best_rows(heights - heights.min(axis=0), count, held)
        if k > MOST_DIMENSIONS:
            return np.sort(rows)
        own = deciding_weights(points[rows])
        missed = lowest(points[rows], own) - lowest(points, own)
        if missed.max() < least:
            best, least = rows, missed.max()
        weights = np.r_[weights, own[np.argsort(-missed, kind="stable")[:_KEPT_WEIGHTS]]]
    return np.sort(best)


def _attaining(ends: BoolArray) -> IntArray:
    """Return the first row, and few others with which every end of a range is attained."""
    rows = [0]
    while not (reached := ends[rows].any(axis=0)).all():
        rows.append(int(ends[:, ~reached].sum(axis=1).argmax()))
    return np.array(rows)
