"""How far a convex set can reach beyond the hull of some of its points, in the largest coordinate.

The distance from y to a hull is the largest of min(w.p) - w.y, over the points p and the weights w whose
sizes add up to 1. That largest is found at a facet of the hull widened by a cube, which is never flat.
"""

from itertools import product

import numpy as np

from molprep.arrays import FloatArray
from molprep.geometry.distances import distinct_rows
from molprep.geometry.polyhedra import lowest

MOST_DIMENSIONS = 5
"""With more, the hulls take longer than the subproblems that they would save."""
_WIDENINGS = (0.0, 1e-8, 1e-6, 1e-4)
"""Cuts that leave a flat set are moved out by the least of these with which Qhull finds its corners."""
_FLAT = 1e-3
"""A hull that is thinner than this has facets that say little."""
_QHULL_SETTINGS = ("Qt", "Qt Q12 C-1e-11", "QJ Pp")


def deciding_weights(points: FloatArray) -> FloatArray:
    """Return weights among which, for any y, are those that give its distance from the points' hull."""
    k = points.shape[1]
    if k == 1:
        return np.array([[1.0], [-1.0]])
    return _facet_weights((points[:, None] + np.array(list(product((0.0, 1.0), repeat=k)))).reshape(-1, k))


def promising_weights(points: FloatArray) -> FloatArray:
    """Return the deciding weights or, where those are slow to find, the ones of the hull's own facets."""
    is_flat = np.linalg.matrix_rank(points - points[0], _FLAT) < points.shape[1]
    if is_flat or points.shape[1] < MOST_DIMENSIONS:
        return deciding_weights(points)
    return _facet_weights(points)


def _facet_weights(points: FloatArray) -> FloatArray:
    from scipy.spatial import ConvexHull, QhullError

    for settings in _QHULL_SETTINGS:
        try:
            normals = -ConvexHull(points, qhull_options=settings).equations[:, :-1]
            break
        except QhullError:
            if settings == _QHULL_SETTINGS[-1]:
                raise
    weights = np.where(np.abs(normals) < 1e-12, 0.0, normals) / np.abs(normals).sum(axis=1, keepdims=True)
    return np.asarray(weights[distinct_rows(np.round(weights * 2.0**32))])


def lowest_in_cuts(
    cuts: FloatArray, floors: FloatArray, inside: FloatArray, weights: FloatArray
) -> FloatArray:
    """Return for each w a lower bound on w.y over the y with ``cuts @ y >= floors``, which enclose a point.

    The sizes of each row of ``cuts`` and of ``weights`` add up to 1.
    """
    from scipy.spatial import HalfspaceIntersection, QhullError

    if cuts.shape[1] == 1:
        up, down = float(floors[cuts[:, 0] > 0].max()), float(floors[cuts[:, 0] < 0].max())
        return np.where(weights[:, 0] > 0, up, down)
    room = float((cuts @ inside - floors).min())
    for widening in (each for each in _WIDENINGS if room + each >= _WIDENINGS[1] / 2):
        try:
            corners = HalfspaceIntersection(np.c_[-cuts, floors - widening], inside).intersections
        except QhullError:
            continue
        # The widened cuts hold the set with a cube of that size round each of its points.
        return lowest(corners, weights) + widening
    return np.full(len(weights), -np.inf)
