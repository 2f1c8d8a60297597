"""Good solutions with no MILP, from moving one unit between two variables of a pure integer model.

This Pareto local search proves nothing, but a MILP that starts from a good solution takes about half as long.
It finds much where the rows are budgets, as in choosing projects, and nothing among those of an assignment.
"""

import math
from collections.abc import Callable

import numpy as np

from molprep.arrays import FloatArray, IntArray
from molprep.geometry.boxes import undominated
from molprep.oracle.integer.model import MilpModel
from molprep.tolerances import NOISE

_VISITS_PER_POINT, _MOST_PLANS = 15, 3_000
"""The search ends at these numbers of solutions visited and kept, where it takes as long as a few MILPs."""


class Moves:
    """Variable n, the last, stands for none: a move may only take a unit, or only give one."""

    def __init__(self, model: MilpModel, limits: FloatArray) -> None:
        self._program, self._limits = model.program, limits
        self._A, self.G = (np.pad(M.toarray(), ((0, 0), (0, 1))) for M in (model.program.A, model.G))

    def around(self, x: FloatArray) -> tuple[FloatArray, IntArray, IntArray]:
        """Return the point of each feasible neighbour, and the variables that fall and rise by 1 for it."""
        program, A, G = self._program, self._A, self.G
        down = np.flatnonzero(np.r_[x - 1 >= program.lower, True])
        up = np.flatnonzero(np.r_[x + 1 <= program.upper, True])
        taken, given = np.repeat(down, len(up)), np.tile(up, len(down))
        sums, noise = A[:, :-1] @ x, NOISE * (np.abs(A[:, :-1]) @ np.abs(x))
        for row, least, most in zip(
            A, program.row_lower - sums - noise, program.row_upper - sums + noise, strict=True
        ):
            change = row[given] - row[taken]
            feasible = (change >= least) & (change <= most)
            taken, given = taken[feasible], given[feasible]
        points = G[:, :-1] @ x + (G[:, given] - G[:, taken]).T
        allowed = (points <= self._limits).all(axis=1) & (taken != given)
        return points[allowed], taken[allowed], given[allowed]

    @staticmethod
    def moved(x: FloatArray, taken: int, given: int) -> FloatArray:
        moved = np.append(x, 0.0)
        moved[taken] -= 1
        moved[given] += 1
        return moved[:-1]


def explore(
    moves: Moves, known: FloatArray, direction: FloatArray, count: int, tick: Callable[[], None]
) -> FloatArray:
    """Search round evenly spread solutions, for ``count`` points. Return the new ones that none dominates."""
    import moocore

    before = known @ moves.G[:, :-1].T
    best = moocore.is_nondominated(before)
    points, solutions = before[best], list(known[best])
    # How far each point is from those that were visited.
    visited, apart = np.empty((0, len(direction))), np.full(len(points), np.inf)
    for _ in range(min(_VISITS_PER_POINT * count, _MOST_PLANS)):
        if not apart[row := int(apart.argmax())] or len(points) > _MOST_PLANS:
            break
        tick()
        visited, distances = np.r_[visited, points[[row]]], _distances(points, points[[row]], direction)
        found, taken, given = moves.around(solutions[row])
        # The few nearest points dominate nearly all neighbours, and are quickly tried.
        nearest = np.argsort(distances, kind="stable")[: math.isqrt(len(points))]
        new = np.flatnonzero(undominated(found, points[nearest]))
        new = new[undominated(found[new], points)]
        apart = np.minimum(apart, distances)
        if len(new):
            new = new[moocore.is_nondominated(found[new])]
            kept = undominated(points, found[new])
            solutions = [solutions[i] for i in np.flatnonzero(kept)] + [
                moves.moved(solutions[row], taken[i], given[i]) for i in new
            ]
            points = np.r_[points[kept], found[new]]
            apart = np.r_[apart[kept], _distances(found[new], visited, direction)]
    return np.array(solutions)[undominated(points, before)]


def _distances(points: FloatArray, others: FloatArray, direction: FloatArray) -> FloatArray:
    return np.asarray((np.abs(points[:, None] - others) / direction).sum(axis=2).min(axis=1))
