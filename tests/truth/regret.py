"""The true regret, from every local upper bound."""

import numpy as np


def corners_of(points):
    """Return the local upper bounds: split each box that holds a point, and drop those within another."""
    p = points.shape[1]
    corners = np.full((1, p), np.inf)
    for point in points:
        holds = (point < corners).all(axis=1)
        parts = [np.where(np.arange(p) == k, point, corner) for corner in corners[holds] for k in range(p)]
        corners, parts = corners[~holds], np.unique(np.reshape(parts, (-1, p)), axis=0)
        rivals = np.r_[corners, parts]
        corners = np.r_[corners, parts[[(part <= rivals).all(axis=1).sum() == 1 for part in parts]]]
    return corners


def true_regret(attainable, values):
    """Solve one LP for each local upper bound."""
    none = np.zeros(attainable.p)
    corners = corners_of(attainable.image(values))
    return max((corner - attainable.best_along_diagonal(corner, none)).min() for corner in corners)


def finite_regret(points, everything):
    """Return the regret of ``points`` among a finite set, straight from its definition."""
    return max((points - other).max(axis=1).min() for other in everything)
