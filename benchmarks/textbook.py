"""The textbook baseline: Shao and Ehrgott's LPs (7) and (8) for every reference point of their simplex.

It shares nothing with molprep. Each of the two LPs lives in one HiGHS instance with default
settings and one thread, restarts warm, and meets neighbouring reference points in turn. The clock runs
only for those LPs: loading the model and finding the simplex are free.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from molprep.arrays import FloatArray
from molprep.problem import Problem

WHOLE_SECONDS = 50.0
"""A simplex that is expected to take longer than this is sampled."""
SAMPLE_SECONDS = 12.0
_LEAST_LINES = 12
_PILOT_STRETCH = 12
_DOMINATED = 1e-6

_OPTIMAL = highspy.HighsModelStatus.kOptimal


@dataclass(frozen=True, slots=True, eq=False)
class Sweep:
    """``seconds`` and ``lp_solves`` are extrapolated if ``visited`` is less than ``reference_points``.

    ``points`` are those that were found. ``capped`` tells that an objective has no maximum.
    """

    seconds: float
    lp_solves: int
    reference_points: int
    visited: int
    whole_lines: bool
    capped: bool
    points: FloatArray


def textbook(
    problem: Problem, ds: float, worst: Sequence[float], whole_seconds: float = WHOLE_SECONDS
) -> Sweep:
    """Sweep the simplex of a problem with three objectives, with reference points ``ds`` apart.

    For an objective with no maximum, the corner of the simplex takes its value from ``worst``.
    """
    if len(problem.objectives) != 3:
        raise ValueError("the textbook baseline is written for three objectives")
    # HiGHS refuses one thread while this thread holds a scheduler for more.
    highspy.Highs.resetGlobalScheduler(True)
    pilot = _Simplex(problem, ds, worst)
    pilot.sample(_LEAST_LINES, _PILOT_STRETCH)
    each = pilot.seconds / pilot.visited
    total, longest = math.comb(pilot.divisions + 2, 2), pilot.divisions + 1
    simplex, stretch = _Simplex(problem, ds, worst), longest
    affordable = SAMPLE_SECONDS / each
    # A small simplex is always swept whole: its pilot is mostly cold starts, and overstates the cost.
    if each * total <= whole_seconds or longest <= 4 * _LEAST_LINES:
        for line in range(longest):
            steps = range(longest - line)
            simplex.walk(line, steps[::-1] if line % 2 else steps)
    else:
        lines = min(max(_LEAST_LINES, round(affordable / (longest / 2))), longest // 2)
        if lines * longest / 2 * each > whole_seconds:
            lines, stretch = 8 * _LEAST_LINES, max(_PILOT_STRETCH, round(affordable / (8 * _LEAST_LINES)))
        simplex.sample(lines, stretch)
    factor = total / simplex.visited
    return Sweep(
        seconds=simplex.seconds * factor,
        lp_solves=round(simplex.lp_solves * factor),
        reference_points=total,
        visited=simplex.visited,
        whole_lines=stretch >= longest,
        capped=simplex.capped,
        points=np.reshape(simplex.points, (-1, 3)) * simplex.signs + simplex.constants,
    )


class _Simplex:
    """The reference points are q = u - h a, for all whole a >= 0 with sum(a) = divisions."""

    def __init__(self, problem: Problem, ds: float, worst: Sequence[float]) -> None:
        self.signs = np.array([objective.sign for objective in problem.objectives])
        self.constants = np.array([objective.constant for objective in problem.objectives])
        costs = problem.C.toarray() * self.signs[:, None]
        maxima = np.array([-_minimum(problem, costs, -cost) for cost in costs])
        self.capped = bool(np.isinf(maxima).any())
        self._corner = np.where(np.isinf(maxima), (np.array(worst) - self.constants) * self.signs, maxima)
        self._step = ds / math.sqrt(2)
        height = self._corner.sum() - _minimum(problem, costs, costs.sum(axis=0))
        self.divisions = math.ceil(height / self._step - 1e-9)
        self._ray = _loaded(problem, costs, np.zeros(costs.shape[1]))
        self._check = _loaded(problem, costs, costs.sum(axis=0))
        self._rows = np.arange(3, dtype=np.int32) + problem.A.shape[0]
        self._ray.addCol(1.0, 0.0, math.inf, 3, self._rows, -np.ones(3))
        self.seconds, self.lp_solves, self.visited = 0.0, 0, 0
        self.points: list[FloatArray] = []

    def walk(self, line: int, steps: range, jumped: bool = False) -> None:
        """Visit part of the lattice line a[0] = ``line``.

        After a jump, the first solve of each LP is left off the clock. A whole sweep makes no jumps.
        """
        cold_ray = cold_check = jumped
        for step in steps:
            q = self._corner - self._step * np.array([line, step, self.divisions - line - step])
            self.visited += 1
            t, cold_ray = self._solve(self._ray, q, q, cold_ray), False
            if t is not None:
                y = q + t
                least, cold_check = self._solve(self._check, np.full(3, -math.inf), y, cold_check), False
                # LP (8) is infeasible only by rounding, when nothing lies below y.
                if least is None or y.sum() - least <= _DOMINATED * self._step * self.divisions:
                    self.points.append(y)

    def sample(self, lines: int, stretch: int) -> None:
        """Visit evenly spread lines, or a stretch of each where they are longer than ``stretch``."""
        longest = self.divisions + 1
        for index in range(lines):
            share = (index + 0.5) / lines
            # Stretches of equal length are spread by area, whole lines by their number.
            line = int(longest * (share if stretch >= longest else 1 - math.sqrt(share)))
            spare = max(0, longest - line - stretch)
            first = int(spare * ((index + 1) * (math.sqrt(5) - 1) / 2 % 1))
            self.walk(line, range(first, min(first + stretch, longest - line)), jumped=True)

    def _solve(self, highs: highspy.Highs, lower: FloatArray, upper: FloatArray, free: bool) -> float | None:
        start = time.perf_counter()
        highs.changeRowsBounds(3, self._rows, lower, upper)
        highs.run()
        optimum = highs.getObjectiveValue() if highs.getModelStatus() == _OPTIMAL else None
        self.seconds += 0.0 if free else time.perf_counter() - start
        self.lp_solves += 1
        return optimum


def _loaded(problem: Problem, costs: FloatArray, cost: FloatArray) -> highspy.Highs:
    """Return the model with this cost, and with a free row for each objective after its own rows."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    matrix = sparse.vstack([problem.A, sparse.csr_array(costs)], format="csr")
    m, n = matrix.shape
    lower, upper = np.r_[problem.row_lower, [-math.inf] * 3], np.r_[problem.row_upper, [math.inf] * 3]
    highs.addVars(n, problem.lower, problem.upper)
    highs.changeColsCost(n, np.arange(n, dtype=np.int32), cost)
    highs.addRows(m, lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    return highs


def _minimum(problem: Problem, costs: FloatArray, cost: FloatArray) -> float:
    highs = _loaded(problem, costs, cost)
    highs.run()
    status = highs.getModelStatus()
    if status != _OPTIMAL and "Unbounded" not in status.name:
        raise RuntimeError(f"HiGHS ended with {status.name} on a corner of the simplex")
    return float(highs.getObjectiveValue()) if status == _OPTIMAL else -math.inf
