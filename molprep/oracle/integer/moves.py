"""The neighbours of a pure integer model's solution: one unit moves from one variable to another."""

import numpy as np

from molprep.arrays import FloatArray, IntArray
from molprep.oracle.integer.model import MilpModel
from molprep.tolerances import NOISE


class UnitMoves:
    """Variable n, the last, stands for none: a move may only take a unit, or only give one."""

    def __init__(self, model: MilpModel, limits: FloatArray) -> None:
        self._program, self._limits = model.program, limits
        self._A, self._G = (np.pad(M.toarray(), ((0, 0), (0, 1))) for M in (model.program.A, model.G))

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

    @staticmethod
    def moved(x: FloatArray, taken: int, given: int) -> FloatArray:
        moved = np.append(x, 0.0)
        moved[taken] -= 1
        moved[given] += 1
        return moved[:-1]
