"""Which of an integer model's best plans stand for all of them."""

import numpy as np

from molprep.archive import Archive
from molprep.arrays import FloatArray, IntArray
from molprep.geometry.boxes import shortfalls
from molprep.geometry.covering import best_rows, completed, worst_cost
from molprep.geometry.distances import farthest_first

_COVERAGE_PER_REGRET = 1.8
"""A coverage error of this many times the regret, times the root of p, is as bad as the regret. On an even
front, points that are placed for the regret alone stay just within that."""
_MOST_CANDIDATES = 500
"""The choice compares every pair of plans, so more are thinned out first."""
_LEAST_GAIN, _GAIN_FOR_PROOFS = 0.02, 0.12
"""A new choice must be better by the first share, and by the second too if it gives up every proof."""


def evenness_scale(archive: Archive, direction: FloatArray) -> FloatArray:
    """Return the factors after which a distance is as bad as a regret of that size.

    Evenness is judged in shares of the ranges. The regret goes with the narrowest of them.
    """
    ranges = archive.ranges()
    narrowest = (ranges / direction)[ranges > 0].min(initial=np.inf)
    factor = narrowest / (_COVERAGE_PER_REGRET * np.sqrt(archive.p))
    return np.asarray(np.divide(factor, ranges, out=np.zeros(archive.p), where=ranges > 0))


def far_apart_plans(archive: Archive, direction: FloatArray, most: int, held: IntArray) -> IntArray:
    """Return up to ``most`` of the best plans, far apart, with those that are held."""
    ids = archive.best_plans()
    if len(ids) <= most:
        return ids
    points = archive.answers.points * evenness_scale(archive, direction)
    apart = np.linalg.norm(points[ids, None] - points[held], axis=2).min(axis=1, initial=np.inf)
    return np.union1d(held, ids[farthest_first(points[ids], apart, 0.0, most - len(held))])


def even_plans(
    archive: Archive, direction: FloatArray, count: int, held: IntArray, before: IntArray
) -> IntArray:
    """Return ``count`` plans with a small regret that leave no part bare, ``held`` among them.

    The choice ``before`` stands, with any better plans in its place, unless another is clearly better.
    """
    held, before = np.unique(successors(archive, direction, held)), successors(archive, direction, before)
    if len(archive.best_plans()) <= count or 2 * count > _MOST_CANDIDATES:
        return far_apart_plans(archive, direction, count, _with_held(archive, direction, before, held, count))
    ids = far_apart_plans(archive, direction, _MOST_CANDIDATES, np.union1d(held, before))
    ids = ids[np.lexsort(archive.answers.points[ids].T[::-1])]
    points = archive.answers.points[ids]
    even = points * evenness_scale(archive, direction)
    regrets = shortfalls(points, points, direction, archive.space.blur(points))
    distances = np.sqrt(sum((column[:, None] - column) ** 2 for column in even.T))
    costs = np.stack([regrets, distances], axis=2).reshape(len(ids), -1)
    best = best_rows(costs, count, np.flatnonzero(np.isin(ids, held)))
    if not len(before):
        return ids[best]
    kept = np.flatnonzero(np.isin(ids, _with_held(archive, direction, before, held, count)))
    kept = completed(costs, count, kept)
    gain = (
        _LEAST_GAIN
        + _GAIN_FOR_PROOFS * archive.answers.candidates[ids[np.setdiff1d(kept, best)]].sum() / count
    )
    return ids[best if worst_cost(costs, best) < (1 - gain) * worst_cost(costs, kept) else kept]


def spaced_plans(archive: Archive, direction: FloatArray, ds: float, most: int, held: IntArray) -> IntArray:
    """Return plans that are more than ds apart, and miss no other by more than ds.

    Those that are held come first, and then proven ones.
    """
    ids = archive.best_plans()
    points, proven, missed = (
        archive.answers.points[ids],
        archive.answers.nondominated[ids],
        np.full(len(ids), np.inf),
    )
    rows: list[int] = []
    is_held = np.isin(ids, successors(archive, direction, held))
    while len(rows) < most and (wanted := missed > ds).any():
        for preferred in (is_held, proven):
            wanted &= preferred if (wanted & preferred).any() else True
        rows.append(int(np.where(wanted, missed, -np.inf).argmax()))
        missed = np.minimum(missed, ((points[rows[-1]] - points) / direction).max(axis=1))
    return ids[rows]


def successors(archive: Archive, direction: FloatArray, ids: IntArray) -> IntArray:
    """Return each answer if it is among the best plans, and else the plan that beats it by most."""
    best, points = archive.best_plans(), archive.answers.points
    gone = ~np.isin(ids, best)
    found = ids.copy()
    found[gone] = best[
        shortfalls(points[best], points[ids[gone]], direction, 0 * points[ids[gone]]).argmin(axis=0)
    ]
    return found


def _with_held(
    archive: Archive, direction: FloatArray, ids: IntArray, held: IntArray, count: int
) -> IntArray:
    """Return the plans with those that are held. If there is no room, these replace the nearest."""
    free, points = np.setdiff1d(ids, held), archive.answers.points * evenness_scale(archive, direction)
    for new in np.setdiff1d(held, ids).tolist():
        if len(free) and len(free) + len(held) > count:
            free = np.delete(free, np.linalg.norm(points[free] - points[new], axis=1).argmin())
    return np.union1d(free, held)
