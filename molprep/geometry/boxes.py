"""The local upper bounds of a set of points: what no point weakly dominates is the union of their boxes.

Klamroth, Lacour and Vanderpooten, European Journal of Operational Research 245(3), 2015.
"""

from collections.abc import Callable

import numpy as np

from molprep.arrays import BoolArray, FloatArray, IntArray

_BLOCK = 200_000
FAR = 1e100
"""Stands for an infinite coordinate in a product, where a weight of 0 must cancel it."""
UNBOUNDED = 1e50
"""A depth beyond this comes from such a coordinate, so nothing bounds its box."""


def split(
    bounds: FloatArray, point: FloatArray, tick: Callable[[], None]
) -> tuple[BoolArray, FloatArray, IntArray]:
    """Return which boxes hold ``point``, the bounds that replace theirs, and the row that each came from.

    A box that is cut in one coordinate is needless if it reaches beyond another box in that one alone.
    """
    touched = np.flatnonzero((point <= bounds).all(axis=1))
    near, p = bounds[touched], len(point)
    rows = touched[(point < near).all(axis=1)]
    cut, holds, needed = bounds[rows], np.zeros(len(bounds), bool), np.ones((len(rows), p), bool)
    holds[rows], step = True, 1 + _BLOCK // (len(near) + 1)
    for first in range(0, len(cut), step):
        beyond = cut[first : first + step].T[:, :, None] > near.T[:, None]
        axes, own, _ = np.nonzero(beyond & (beyond.sum(axis=0, dtype=np.uint16) == 1))
        needed[first + own, axes] = False
        tick()
    own, axes = np.nonzero(needed)
    return holds, np.where(np.arange(p) == axes[:, None], point, cut[own]), rows[own]


def local_upper_bounds(points: FloatArray, tick: Callable[[], None] = lambda: None) -> FloatArray:
    """Return the corners of the boxes, some of whose coordinates are infinite."""
    bounds, done = np.full((1, points.shape[1]), np.inf), []
    # In this order, a bound whose last coordinate has been passed is never split again.
    for number, point in enumerate(points[np.lexsort(points.T)]):
        if number % 32 == 31:
            passed = bounds[:, -1] < point[-1]
            done.append(bounds[passed])
            bounds = bounds[~passed]
        holds, parts, _ = split(bounds, point, tick)
        bounds = np.concatenate([bounds[~holds], parts])
    return np.concatenate([*done, bounds])


def depths(
    corners: FloatArray, direction: FloatArray, caps: FloatArray, weights: FloatArray, offsets: FloatArray
) -> FloatArray:
    """Return the largest t for each corner u, with which y = u - t * direction meets every bound.

    Bound i is met if y reaches ``caps[i]`` in some objective, or has ``weights[i] @ y >= offsets[i]``.
    """
    corners, found = np.minimum(corners, FAR), np.empty(len(corners))
    rates, step = weights @ direction, 1 + _BLOCK // (len(offsets) + 1)
    capped = np.flatnonzero(np.isfinite(caps).any(axis=0)).tolist()
    for first in range(0, len(corners), step):
        block = corners[first : first + step]
        each = block @ weights.T
        each -= offsets
        each /= rates
        for k in capped:
            np.maximum(each, (block[:, k, None] - caps[:, k]) / direction[k], out=each)
        found[first : first + step] = each.min(axis=1, initial=FAR)
    return found.clip(-UNBOUNDED, FAR)


def shortfalls(points: FloatArray, others: FloatArray, direction: FloatArray, blur: FloatArray) -> FloatArray:
    """Return by how many steps of ``direction`` each point is worse than each of ``others``, in its worst.

    A difference from one of ``others`` within its ``blur`` counts as 0.
    """
    worst = np.full((len(points), len(others)), -np.inf)
    for k, step in enumerate(direction.tolist()):
        excess = points[:, k, None] - others[:, k]
        if blur[:, k].any():
            excess[np.abs(excess) <= blur[:, k]] = 0.0
        excess /= step
        np.maximum(worst, excess, out=worst)
    return worst


def undominated(others: FloatArray, points: FloatArray) -> BoolArray:
    """Return which of ``others`` none of ``points`` weakly dominates."""
    step, found = 1 + _BLOCK // len(points), np.empty(len(others), bool)
    for first in range(0, len(others), step):
        block = others[first : first + step]
        covers = points[:, 0] <= block[:, :1]
        for k in range(1, points.shape[1]):
            covers &= points[:, k] <= block[:, k, None]
        found[first : first + step] = ~covers.any(axis=1)
    return found
