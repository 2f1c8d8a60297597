"""Good solutions with no MILP, from moving one unit between two variables of a pure integer model.

This Pareto local search proves nothing, but a MILP that starts from a good solution takes about half as long.
It finds much where the rows are budgets, as in choosing projects, and nothing among those of an assignment.
"""

import math

import numpy as np
from scipy import sparse

from molprep.arrays import FloatArray, IntArray
from molprep.geometry.boxes import undominated
from molprep.oracle.integer.protocol import IntegerOracle

_VISITS_PER_POINT, _MOST_PLANS = 15, 3_000
"""The search ends at these numbers of solutions visited and kept, where it takes as long as a few MILPs."""


def explore(oracle: IntegerOracle, direction: FloatArray, count: int) -> None:
    """Search round evenly spread solutions, for ``count`` points. Keep those that no other one dominates."""
    if (moves := oracle.unit_moves()) is None:
        return
    answers = oracle.archive.answers
    known = _nondominated(answers.points)
    points, solutions = answers.points[known], list(oracle.solutions()[known].toarray())
    # How far each point is from those that were visited.
    visited, apart = np.empty((0, len(direction))), np.full(len(points), np.inf)
    for _ in range(min(_VISITS_PER_POINT * count, _MOST_PLANS)):
        if not apart[row := int(apart.argmax())] or len(points) > _MOST_PLANS:
            break
        oracle.clock.tick()
        visited, distances = np.r_[visited, points[[row]]], _distances(points, points[[row]], direction)
        found, taken, given = moves.around(solutions[row])
        # The few nearest points dominate nearly all neighbours, and are quickly tried.
        nearest = np.argsort(distances, kind="stable")[: math.isqrt(len(points))]
        new = np.flatnonzero(undominated(found, points[nearest]))
        new = new[undominated(found[new], points)]
        new = new[_nondominated(found[new])]
        apart = np.minimum(apart, distances)
        if len(new):
            kept = undominated(points, found[new])
            solutions = [solutions[i] for i in np.flatnonzero(kept)] + [
                moves.moved(solutions[row], taken[i], given[i]) for i in new
            ]
            points = np.r_[points[kept], found[new]]
            apart = np.r_[apart[kept], _distances(found[new], visited, direction)]
    oracle.add_solutions(sparse.csr_array(np.array(solutions)[undominated(points, answers.points)]))


def _distances(points: FloatArray, others: FloatArray, direction: FloatArray) -> FloatArray:
    return np.asarray((np.abs(points[:, None] - others) / direction).sum(axis=2).min(axis=1))


def _nondominated(points: FloatArray) -> IntArray:
    """Return the rows that no other dominates, and of equal ones the first."""
    left, kept = np.argsort(points.sum(axis=1), kind="stable"), []
    while len(left):
        kept.append(left[0])
        left = left[(points[left] < points[left[0]]).any(axis=1)]
    return np.array(kept, np.int64)
