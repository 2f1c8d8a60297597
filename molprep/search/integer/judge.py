"""Decides whether rounded points stand for attainable and for nondominated ones of an integer model."""

import numpy as np

from molprep.arrays import BoolArray, FloatArray
from molprep.engine.integer.prober import EMPTY, IntegerProber
from molprep.engine.integer.task import Question


def judge(
    prober: IntegerProber, weights: FloatArray, points: FloatArray, rounding: FloatArray
) -> tuple[BoolArray, BoolArray]:
    """Return whether an attainable point, and whether a nondominated one, lies within ``rounding`` of each.

    The witness is the best point of the box, which must stay in the box when it is improved.
    """
    margin = rounding + prober.resolution(points) * ~prober.grid.stepped
    low, high = (
        -prober.grid.floor(margin - points),
        np.minimum(prober.grid.floor(points + margin), prober.limits),
    )
    prober.clock.begin("judging", 2 * len(points))
    ids, rows = np.full(len(points), EMPTY), np.flatnonzero((low <= high).all(axis=1))
    ids[rows] = prober.solve([Question(weights, high[row], low[row]) for row in rows])
    attainable, nondominated = ids != EMPTY, np.zeros(len(points), bool)
    better = prober.required(
        prober.solve([Question(weights, point) for point in prober.points[ids[attainable]]])
    )
    found = prober.points[better]
    nondominated[attainable] = (found + prober.resolution(found) / 2 >= low[attainable]).all(axis=1)
    return attainable, nondominated
