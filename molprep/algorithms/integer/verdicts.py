"""Decides whether rounded points stand for attainable and for nondominated ones of an integer model."""

import numpy as np

from molprep.arrays import BoolArray, FloatArray
from molprep.oracle.integer.protocol import IntegerOracle
from molprep.oracle.integer.subproblem import BoxSubproblem
from molprep.tolerances import NOISE


def judge_integer(
    oracle: IntegerOracle, points: FloatArray, rounding: FloatArray
) -> tuple[BoolArray, BoolArray]:
    """The witness is the best point of the box, or the point itself. Improved, it must stay in the box."""
    # A double cannot count more steps than this, so a point further out is as unattainable.
    farthest = 1 / np.finfo(float).eps
    points, space = points.clip(-farthest, farthest), oracle.archive.space
    margin = np.minimum(rounding, farthest) + 2 * space.blur(points)
    low, high = space.ceil(points - margin), np.minimum(space.floor(points + margin), oracle.limits)
    oracle.clock.begin("judging", 2 * len(points))
    rows = np.flatnonzero((low <= high).all(axis=1))
    best = oracle.solve([BoxSubproblem(oracle.weights, high[row], low[row]) for row in rows])
    attainable, nondominated = np.zeros((2, len(points)), bool)
    attainable[rows] = best.optimal
    # On a steep piece, the room that the box gives in one objective buys more than that in another.
    for caps in (best.points[best.optimal], points[attainable] + NOISE * np.abs(points[attainable])):
        undecided = ~nondominated[attainable]
        rows = np.flatnonzero(attainable)[undecided]
        found = oracle.solve([BoxSubproblem(oracle.weights, each) for each in caps[undecided]])
        stays = (found.points + space.resolution(found.points) / 2 >= low[rows]).all(axis=1)
        nondominated[rows] = found.optimal & stays
    return attainable, nondominated
