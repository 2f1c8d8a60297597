"""Decides whether rounded points stand for attainable and for nondominated ones."""

from dataclasses import replace
from itertools import product

import numpy as np

from molprep.arrays import BoolArray, FloatArray
from molprep.engine.prober import Prober
from molprep.engine.probes import distances, improvements, rays, restricted
from molprep.engine.tolerances import GAP, SAME, TOUCH


def judge(prober: Prober, points: FloatArray, rounding: FloatArray) -> tuple[BoolArray, BoolArray]:
    """Return whether an attainable point, and whether a nondominated one, lies within ``rounding`` of each.

    The first is one LP. The second is no convex question, so a witness is sought: the nondominated points
    below the point itself and below the corners of its box, and the faces that those lie on.
    """
    p = prober.model.p
    sizes = prober.model.sizes(points)
    margin = rounding + SAME * sizes
    low, high = points - margin, points + margin
    prober.clock.begin("judging", 2 * len(points))
    attainable = prober.solve(distances(points - rounding, points + rounding)).spare[:, 1] <= SAME - TOUCH
    nondominated = np.zeros(len(points), bool)
    corners = (
        np.array(list(product((1.0, -1.0), repeat=p)))
        if p <= 4
        else np.r_[1 - 2 * np.eye(p), 2 * np.eye(p) - 1]
    )
    for offset in (np.zeros(p), None, *corners):
        rows = np.flatnonzero(attainable & ~nondominated)
        if offset is None:
            # The boundary straight below the point, with the box's own proportions.
            shape = margin[rows] / sizes[rows]
            probes = rays(points[rows], shape / shape.max(axis=1, keepdims=True))
            starts = prober.solve(replace(probes, relative=True)).points
        else:
            # With no rounding, the box is too small for its corners to show anything new.
            rows = rows[(rounding / sizes)[rows].max(axis=1) > SAME] if offset.any() else rows
            starts = points[rows] + offset * rounding[rows]
        found = prober.solve(improvements(starts))
        inside = ((found.points >= low[rows]) & (found.points <= high[rows])).all(axis=1)
        nondominated[rows[inside]] = True
        rows, found = rows[~inside], found[~inside]
        weights = found.weights * sizes[rows]
        weights /= weights.sum(axis=1, keepdims=True)
        cost = np.c_[weights, np.zeros(len(rows))]
        probes = restricted(cost, np.eye(p, p + 1), low[rows], high[rows], points[rows])
        best = prober.solve(replace(probes, relative=True))
        # A point of the box that is as good as the witness for its weights lies on the witness's face.
        gap = ((best.points - found.points) / sizes[rows] * weights).sum(axis=1)
        nondominated[rows[(best.spare[:, 1] <= GAP) & (gap <= 1e-14 + SAME * weights.min(axis=1))]] = True
    return attainable, nondominated
