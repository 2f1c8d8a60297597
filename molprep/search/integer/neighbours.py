"""Good solutions with no MILP, from moving one unit between two variables of a pure integer model.

This Pareto local search proves nothing, but a MILP that starts from a good solution takes about half as long.
It finds much where the rows are budgets, as in choosing projects, and nothing among those of an assignment.
"""

import numpy as np

from molprep.arrays import FloatArray, IntArray
from molprep.engine.integer.prober import IntegerProber
from molprep.engine.tolerances import NOISE
from molprep.geometry.boxes import shortfall
from molprep.search.budget import neighbourhoods

_NEAR = 12
"""So many of the points nearest to a solution dominate nearly all of its neighbours."""
_MOST_POINTS = 3_000


def explore(prober: IntegerProber, direction: FloatArray, count: int) -> None:
    """Search round evenly spread solutions, and give the prober those that no other one dominates."""
    program = prober.relaxation.model.program
    visits = neighbourhoods(count, *program.A.shape, prober.p)
    if not visits or not program.integer.all():
        return
    moves, known = _Moves(prober), _nondominated(prober.points)
    points, solutions = prober.points[known], list(prober.solutions(known).toarray())
    # How far each point is from those that were visited.
    visited, apart = np.empty((0, prober.p)), np.full(len(points), np.inf)
    for _ in range(visits):
        if not apart[row := int(apart.argmax())] or len(points) > _MOST_POINTS:
            break
        prober.clock.tick()
        visited, distances = np.r_[visited, points[[row]]], _distances(points, points[[row]], direction)
        found, taken, given = moves.around(solutions[row])
        new = np.flatnonzero(shortfall(points[np.argsort(distances, kind="stable")[:_NEAR]], found) > 0)
        new = new[shortfall(points, found[new]) > 0]
        new = new[_nondominated(found[new])]
        apart = np.minimum(apart, distances)
        if len(new):
            kept = shortfall(found[new], points) > 0
            solutions = [solutions[i] for i in np.flatnonzero(kept)] + [
                _moved(solutions[row], taken[i], given[i]) for i in new
            ]
            points = np.r_[points[kept], found[new]]
            apart = np.r_[apart[kept], _distances(found[new], visited, direction)]
    prober.add_solutions([solutions[i] for i in np.flatnonzero(shortfall(prober.points, points) > 0)])


class _Moves:
    """Variable n, the last, stands for none: a move may only take a unit, or only give one."""

    def __init__(self, prober: IntegerProber) -> None:
        self._program, self._limits = prober.relaxation.model.program, prober.limits
        self._A, self._G = (np.pad(M.toarray(), ((0, 0), (0, 1))) for M in (self._program.A, prober.grid.G))

    def around(self, x: FloatArray) -> tuple[FloatArray, IntArray, IntArray]:
        """Return the point of each feasible neighbour, and the variables that fall and rise by 1 for it."""
        program, A, G = self._program, self._A, self._G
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


def _moved(x: FloatArray, taken: int, given: int) -> FloatArray:
    moved = np.append(x, 0.0)
    moved[taken] -= 1
    moved[given] += 1
    return moved[:-1]


def _distances(points: FloatArray, others: FloatArray, direction: FloatArray) -> FloatArray:
    return np.asarray((np.abs(points[:, None] - others) / direction).sum(axis=2).min(axis=1))


def _nondominated(points: FloatArray) -> IntArray:
    """Return the rows that no other dominates, and of equal ones the first."""
    left, kept = np.argsort(points.sum(axis=1), kind="stable"), []
    while len(left):
        kept.append(left[0])
        left = left[(points[left] < points[left[0]]).any(axis=1)]
    return np.array(kept, np.int64)
