"""The subproblems. Each adds a few rows and a cost in y, t and s to the model's own rows."""

from dataclasses import dataclass, replace

import numpy as np

from molprep.arrays import FloatArray, IntArray
from molprep.oracle.continuous.model import SPARE
from molprep.tolerances import STEEPEST

_SMALL_COST = 0.01
"""Costs that span six orders of magnitude start here, clear of both a solver's tolerance and its rounding."""


@dataclass(frozen=True, slots=True, eq=False)
class Subproblems:
    """LPs of one shape: minimise ``cost[i] @ v`` with ``lower[i] <= rows @ v <= upper[i]``, v = (y, t, s).

    ``rows`` is one matrix, or one for each subproblem. ``aim[i]`` is a point near the likely answer, or the
    weights of a weighted sum: it orders the subproblems and picks the basis they start from.
    """

    rows: FloatArray
    cost: FloatArray
    lower: FloatArray
    upper: FloatArray
    aim: FloatArray
    weighted: bool = False
    solvable: bool = True
    """Each has an optimum, so that any other verdict is a failure of the solver."""
    tied: bool = False
    """Ties are settled by the objectives with no weight, so that each answer is nondominated."""
    relative: bool = False
    """t, s and the costs of y count in shares of the sizes at the aim, which differ on a penalised model."""

    def __len__(self) -> int:
        return len(self.cost)

    @property
    def each_rows(self) -> FloatArray:
        """The added rows, as one matrix for each subproblem."""
        return np.broadcast_to(self.rows, (len(self), *self.rows.shape[-2:]))

    def take(self, chosen: IntArray | slice) -> "Subproblems":
        return replace(
            self,
            rows=self.rows if self.rows.ndim == 2 else self.rows[chosen],
            cost=self.cost[chosen],
            lower=self.lower[chosen],
            upper=self.upper[chosen],
            aim=self.aim[chosen],
        )

    def zoomed(self, sizes: FloatArray) -> "Subproblems":
        """Return these for y divided by ``sizes``. Each of their rows must hold one objective or none."""
        held = np.abs(self.rows[..., : len(sizes)]) @ sizes
        held = np.where(held > 0, held, 1.0)
        return replace(self, lower=self.lower / held, upper=self.upper / held, relative=False)


def weighted_sums(weights: FloatArray, solvable: bool = True, tied: bool = False) -> Subproblems:
    """Minimise w.y."""
    count, p = weights.shape
    none = np.empty((count, 0))
    cost = np.c_[weights, np.zeros((count, SPARE))]
    return Subproblems(np.empty((0, p + SPARE)), cost, none, none, weights, True, solvable, tied)


def rays(origins: FloatArray, direction: FloatArray, aim: FloatArray | None = None) -> Subproblems:
    """Minimise t with y <= q + t * direction. The direction is nonnegative: one, or one for each q.

    The paper's (7) has an equation. With <=, every ray has an answer, whose duals tell if it met the front.
    """
    count, p = origins.shape
    rows = np.tile(np.eye(p, p + SPARE), (*direction.shape[:-1], 1, 1))
    rows[..., p] = -direction
    cost = np.tile(np.eye(p + SPARE)[p], (count, 1))
    return Subproblems(rows, cost, np.full((count, p), -np.inf), origins, origins if aim is None else aim)


def improvements(points: FloatArray, gains: FloatArray | float = 1.0) -> Subproblems:
    """Minimise the sum of y with y <= point + t: the paper's LP (8), with a costly t.

    A nondominated point stays where it is, and any other attainable one moves to a nondominated point
    that is better. With t the LP is feasible even if rounding has put the point just outside.
    ``gains`` weighs the terms of the sum.
    """
    p = points.shape[1]
    subproblems = rays(points, np.ones(p))
    subproblems.cost[:, :p], subproblems.cost[:, p] = _SMALL_COST * gains, _SMALL_COST * STEEPEST
    return replace(subproblems, relative=True)


def least_misses(lower: FloatArray, upper: FloatArray, direction: FloatArray | None = None) -> Subproblems:
    """Minimise s with lower - s <= y - t * direction <= upper + s: how far a box or a line is missed."""
    p = lower.shape[1]
    sums = np.c_[np.eye(p), np.zeros(p) if direction is None else -direction]
    subproblems = _elastic(np.eye(p + SPARE)[-1], sums, lower, upper, (lower + upper) / 2)
    return replace(subproblems, relative=direction is None)


def restricted(
    cost: FloatArray, sums: FloatArray, lower: FloatArray, upper: FloatArray, aim: FloatArray
) -> Subproblems:
    """Minimise ``cost`` in (y, t) with lower <= sums @ (y, t) <= upper, up to a costly slack s.

    An answer with a positive s proves by its duals that the rows cannot be met.
    """
    costs = _SMALL_COST * np.append(cost, np.full((*cost.shape[:-1], 1), STEEPEST), axis=-1)
    return _elastic(costs, sums, lower, upper, aim)


def _elastic(
    cost: FloatArray, sums: FloatArray, lower: FloatArray, upper: FloatArray, aim: FloatArray
) -> Subproblems:
    count, ones = len(aim), np.ones(len(sums))
    rows = np.r_[np.c_[sums, -ones], np.c_[sums, ones], np.eye(sums.shape[1] + 1)[-1:]]
    free = np.full(lower.shape, np.inf)
    costs = np.broadcast_to(cost, (count, rows.shape[1])).copy()
    return Subproblems(rows, costs, np.c_[-free, lower, np.zeros(count)], np.c_[upper, free, free[:, 0]], aim)
