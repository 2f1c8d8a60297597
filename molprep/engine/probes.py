"""The subproblems. Each adds a few rows and a cost in y, t and s to the model's own rows."""

from dataclasses import dataclass, replace

import numpy as np

from molprep.arrays import FloatArray, IntArray
from molprep.engine.model import SPARE
from molprep.engine.tolerances import STEEPEST

_SMALL_COST = 0.01
"""Costs that span six orders of magnitude start here, clear of both a solver's tolerance and its rounding."""


@dataclass(frozen=True, slots=True, eq=False)
class Probes:
    """LPs of one shape: minimise ``cost[i] @ v`` with ``lower[i] <= frame @ v <= upper[i]``, v = (y, t, s).

    ``frame`` is one matrix, or one for each probe. ``aim[i]`` is a point near the likely answer, or the
    weights of a weighted sum: it orders the probes and picks the basis they start from.
    """

    frame: FloatArray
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
    """t, s and the costs of y count in shares of the sizes at the aim, which differ on a stretched model."""

    def __len__(self) -> int:
        return len(self.cost)

    def take(self, rows: IntArray | slice) -> "Probes":
        return replace(
            self,
            frame=self.frame if self.frame.ndim == 2 else self.frame[rows],
            cost=self.cost[rows],
            lower=self.lower[rows],
            upper=self.upper[rows],
            aim=self.aim[rows],
        )

    def zoomed(self, sizes: FloatArray) -> "Probes":
        """Return relative probes, whose rows each hold one objective or none, for y divided by ``sizes``."""
        held = np.abs(self.frame[..., : len(sizes)]) @ sizes
        held = np.where(held > 0, held, 1.0)
        return replace(self, lower=self.lower / held, upper=self.upper / held, relative=False)


def weighted_sums(weights: FloatArray, solvable: bool = True, tied: bool = False) -> Probes:
    """Minimise w.y."""
    count, p = weights.shape
    none = np.empty((count, 0))
    cost = np.c_[weights, np.zeros((count, SPARE))]
    return Probes(np.empty((0, p + SPARE)), cost, none, none, weights, True, solvable, tied)


def rays(origins: FloatArray, direction: FloatArray, aim: FloatArray | None = None) -> Probes:
    """Minimise t with y <= q + t * direction. The direction is nonnegative: one, or one for each q."""
    count, p = origins.shape
    frame = np.tile(np.eye(p, p + SPARE), (*direction.shape[:-1], 1, 1))
    frame[..., p] = -direction
    cost = np.tile(np.eye(p + SPARE)[p], (count, 1))
    return Probes(frame, cost, np.full((count, p), -np.inf), origins, origins if aim is None else aim)


def improvements(points: FloatArray, gains: FloatArray | float = 1.0) -> Probes:
    """Minimise the sum of y with y <= point + t: the paper's LP (8), with a costly t.

    A nondominated point stays where it is, and any other attainable one moves to a nondominated point
    that is better. With t the LP is feasible even if rounding has put the point just outside.
    ``gains`` weighs the terms of the sum.
    """
    p = points.shape[1]
    probes = rays(points, np.ones(p))
    probes.cost[:, :p], probes.cost[:, p] = _SMALL_COST * gains, _SMALL_COST * STEEPEST
    return replace(probes, relative=True)


def distances(lower: FloatArray, upper: FloatArray, direction: FloatArray | None = None) -> Probes:
    """Minimise s with lower - s <= y - t * direction <= upper + s: how far a box or a line is missed."""
    p = lower.shape[1]
    rows = np.c_[np.eye(p), np.zeros(p) if direction is None else -direction]
    probes = _elastic(np.eye(p + SPARE)[-1], rows, lower, upper, (lower + upper) / 2)
    return replace(probes, relative=direction is None)


def restricted(
    cost: FloatArray, rows: FloatArray, lower: FloatArray, upper: FloatArray, aim: FloatArray
) -> Probes:
    """Minimise ``cost`` in (y, t) with lower <= rows @ (y, t) <= upper, up to a costly slack s.

    An answer with a positive s proves by its duals that the rows cannot be met.
    """
    costs = _SMALL_COST * np.append(cost, np.full((*cost.shape[:-1], 1), STEEPEST), axis=-1)
    return _elastic(costs, rows, lower, upper, aim)


def _elastic(
    cost: FloatArray, rows: FloatArray, lower: FloatArray, upper: FloatArray, aim: FloatArray
) -> Probes:
    count, ones = len(aim), np.ones(len(rows))
    frame = np.r_[np.c_[rows, -ones], np.c_[rows, ones], np.eye(rows.shape[1] + 1)[-1:]]
    free = np.full(lower.shape, np.inf)
    costs = np.broadcast_to(cost, (count, frame.shape[1])).copy()
    return Probes(frame, costs, np.c_[-free, lower, np.zeros(count)], np.c_[upper, free, free[:, 0]], aim)
