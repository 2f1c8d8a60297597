"""The local upper bounds of a set of points: what no point weakly dominates is the union of their boxes.

Klamroth, Lacour and Vanderpooten, European Journal of Operational Research 245(3), 2015.
"""

from collections.abc import Callable

import numpy as np

from molprep.arrays import BoolArray, FloatArray, IntArray

_BLOCK = 1_000_000
_FAR = 1e100
"""Stands for an infinite coordinate in a product, where a weight of 0 must cancel it."""


def split(bounds: FloatArray, point: FloatArray) -> tuple[BoolArray, FloatArray, IntArray]:
    """Return which boxes hold ``point``, the bounds that replace theirs, and the row that each came from."""
    touched = np.flatnonzero((point <= bounds).all(axis=1))
    near, p = bounds[touched], len(point)
    strictly = (point < near).all(axis=1)
    holds = np.zeros(len(bounds), bool)
    holds[touched[strictly]] = True
    candidates = np.where(np.eye(p, dtype=bool), point, near[strictly, None]).reshape(-1, p)
    rivals = np.concatenate([candidates, near[~strictly]])
    within = candidates[:, 0, None] <= rivals[:, 0]
    for k in range(1, p):
        within &= candidates[:, k, None] <= rivals[:, k]
    needed = within.sum(axis=1) == 1
    return holds, candidates[needed], np.repeat(touched[strictly], p)[needed]


def local_upper_bounds(points: FloatArray, tick: Callable[[], None] = lambda: None) -> FloatArray:
    """Return the corners of the boxes, some of whose coordinates are infinite."""
    bounds, done = np.full((1, points.shape[1]), np.inf), []
    # In this order, a bound whose last coordinate has been passed is never split again.
    for number, point in enumerate(points[np.lexsort(points.T)]):
        if number % 32 == 31:
            passed = bounds[:, -1] < point[-1]
            done.append(bounds[passed])
            bounds = bounds[~passed]
            tick()
        holds, parts, _ = split(bounds, point)
        bounds = np.concatenate([bounds[~holds], parts])
    return np.concatenate([*done, bounds])


def depths(corners: FloatArray, normals: FloatArray, offsets: FloatArray) -> FloatArray:
    """Return the largest t with u - t e on the right side of each cut w.y >= b, for each corner u."""
    totals = normals.sum(axis=1)
    planes, corners = np.c_[normals, -offsets] / totals[:, None], np.minimum(corners, _FAR)
    rows, step = np.c_[corners, np.ones(len(corners))], 1 + _BLOCK // (len(planes) + 1)
    blocks = [(rows[i : i + step] @ planes.T).min(axis=1, initial=np.inf) for i in range(0, len(rows), step)]
    found = np.concatenate([np.empty(0), *blocks])
    return np.where(found > _FAR**0.5, np.inf, found)


def shortfall(points: FloatArray, others: FloatArray) -> FloatArray:
    """Return, for each of ``others``, the least amount by which one of ``points`` is worse in its worst."""
    step, blocks = 1 + _BLOCK // len(points), [np.empty(0)]
    for first in range(0, len(others), step):
        block = others[first : first + step]
        worst = points[:, 0] - block[:, :1]
        for k in range(1, points.shape[1]):
            np.maximum(worst, points[:, k] - block[:, k, None], out=worst)
        blocks.append(worst.min(axis=1))
    return np.concatenate(blocks)
