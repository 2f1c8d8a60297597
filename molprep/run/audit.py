"""The last check of a result. It sees the user's own model and what is to be returned, and no search."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from molprep.arrays import BoolArray, FloatArray, SparseMatrix
from molprep.feasibility import breaches, ordinary_steps
from molprep.geometry.distances import search_tree, uniformity
from molprep.problem import Objective, Problem
from molprep.records import Solutions
from molprep.tolerances import RESIDUAL, SAME

_MOST_FOR_MOOCORE = 255
_MOST_NAMED = 8


class Verdict(NamedTuple):
    """Which points pass, and a clause for each failure, with the points that have it."""

    passed: BoolArray
    faults: dict[str, BoolArray]

    @staticmethod
    def of(count: int, faults: dict[str, BoolArray]) -> "Verdict":
        found = {clause: marks for clause, marks in faults.items() if marks.any()}
        return Verdict(~np.any([np.zeros(count, bool), *found.values()], axis=0), found)


class Auditor:
    """``units`` is the ordinary size of each variable. Without ``integer``, the relaxation is checked."""

    def __init__(
        self, problem: Problem, objectives: tuple[Objective, ...], units: FloatArray, integer: bool
    ) -> None:
        self._problem, self._objectives, self._units = problem, objectives, units[: len(problem.lower)]
        self._relax = not integer

    def attained(self, values: FloatArray, solutions: Solutions) -> Verdict:
        """Check each solution against the model and the limits, and each value against its solution.

        A mix of feasible solutions is feasible, so those that are mixed are checked.
        """
        problem, base, mix = self._problem, solutions.base, solutions.mix
        faults = self._infeasible(base)
        sums, terms = (base @ problem.C.T).toarray(), (abs(base) @ abs(problem.C).T).toarray()
        if mix is not None:
            convex = (np.abs(mix.sum(axis=1) - 1) <= RESIDUAL) & (abs(mix).sum(axis=1) <= 1 + RESIDUAL)
            faults = {clause: mix @ marks.astype(float) != 0 for clause, marks in faults.items()}
            faults["a solution is no mix of others"] = ~convex
            sums, terms = np.asarray(mix @ sums), np.asarray(mix @ terms)
        constants, signs = np.array([(o.constant, o.sign) for o in self._objectives]).T
        limits = np.array([o.sign * np.inf if o.limit is None else o.limit for o in self._objectives])
        steps = ordinary_steps(problem.C, self._units, problem.integer & (not self._relax), np.minimum)
        margin = RESIDUAL * terms + SAME * steps + 4 * np.spacing(np.abs(values))
        right = np.abs(sums + constants - values) <= margin
        within = (
            signs * (values - limits) <= margin + SAME * np.ptp(values, axis=0, keepdims=True)
            if len(values)
            else right
        )
        for fine, words in ((right, "is not that of its solution"), (within, "is beyond its limit")):
            for objective, column in zip(self._objectives, fine.T, strict=True):
                faults[f'a value of "{objective.name}" {words}'] = ~column
        return Verdict.of(len(values), faults)

    def _infeasible(self, solutions: SparseMatrix) -> dict[str, BoolArray]:
        faults = defaultdict[str, BoolArray](lambda: np.zeros(solutions.shape[0], bool))
        for breach in breaches(self._problem, solutions, self._units, self._relax):
            verb = "violates" if breach.kind in ("row", "special") else "has a wrong value of"
            clause = f"a solution {verb} {breach.part}"
            if clause not in faults and len(faults) >= _MOST_NAMED:
                clause = "a solution does not fit some other part"
            faults[clause][breach.solution] = True
        return dict(faults)

    def apart(self, values: FloatArray, ds: float | None) -> Verdict:
        """Check that no point dominates another, and that none are closer than ds. Earlier points stay."""
        points = values * [o.sign / o.scale for o in self._objectives]
        best, crowded = _nondominated(points), np.zeros(len(points), bool)
        if ds is not None and len(points) > 1:
            least = ds * (1 - RESIDUAL) - 4 * float(np.linalg.norm(np.spacing(np.abs(points).max(axis=0))))
            if uniformity(points[best]) < least:
                for kept, later in sorted(search_tree(points).query_pairs(least)):
                    crowded[later] |= best[kept] and not crowded[kept]
        faults = {
            "a point is no better than another in any objective": ~best,
            "two points are closer than ds": crowded,
        }
        return Verdict.of(len(points), faults)


def _nondominated(points: FloatArray) -> BoolArray:
    """Of equal points, the first counts."""
    import moocore

    if points.shape[1] <= _MOST_FOR_MOOCORE:
        return np.array(moocore.is_nondominated(points), bool)
    earlier = np.tri(len(points), k=-1, dtype=bool)
    beaten = ((points <= y).all(1) & ((points < y).any(1) | earlier[i]) for i, y in enumerate(points))
    return ~np.array([each.any() for each in beaten], bool)
