"""The last check of a result. It sees the user's own model and what is to be returned, and no search."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from molprep.arrays import BoolArray, FloatArray, SparseMatrix, entry_rows
from molprep.geometry.distances import search_tree, uniformity
from molprep.problem import Objective, Problem
from molprep.records import Solutions
from molprep.tolerances import RESIDUAL, SAME

_BLOCK_CELLS = 2_000_000
_CACHED_CELLS = 100_000
_MOST_FOR_MOOCORE = 31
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
        self._integer, self._special = problem.integer & integer, problem.special if integer else ()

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
        margin = (
            RESIDUAL * terms + SAME * self._ordinary(problem.C, np.minimum) + 4 * np.spacing(np.abs(values))
        )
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

    def _ordinary(self, matrix: SparseMatrix, pick: np.ufunc) -> FloatArray:
        """Return the largest or the smallest that one ordinary step of a variable adds to each row."""
        steps = np.abs(matrix.data) * self._units[matrix.indices]
        # An integer has no rounding, which a big M would otherwise excuse.
        steps = np.where(self._integer[matrix.indices], np.minimum(steps, 1.0), steps)
        sizes = np.ones(matrix.shape[0])
        sizes[entry_rows(matrix)] = steps
        pick.at(sizes, entry_rows(matrix), steps)
        return sizes

    def _infeasible(self, solutions: SparseMatrix) -> dict[str, BoolArray]:
        """Each solution is blamed on the first row, variable and special constraint that it fails."""
        problem = self._problem
        faults = defaultdict[str, BoolArray](lambda: np.zeros(solutions.shape[0], bool))
        special_names = [constraint.name for constraint in self._special]
        floors, sizes = SAME * self._ordinary(problem.A, np.maximum)[:, None], abs(problem.A)
        step = 1 + _CACHED_CELLS // sum(problem.A.shape)
        for first in range(0, solutions.shape[0], step):
            x = np.ascontiguousarray(solutions[first : first + step].toarray().T)
            rows = problem.A @ x
            beyond = np.maximum(problem.row_lower[:, None] - rows, rows - problem.row_upper[:, None])
            outside = np.maximum(problem.lower[:, None] - x, x - problem.upper[:, None])
            integers = x[self._integer]
            outside[self._integer] = np.where(integers == np.round(integers), outside[self._integer], np.inf)
            met = beyond <= floors
            if not met.all():
                met = beyond <= floors + RESIDUAL * (sizes @ np.abs(x))
            margins = SAME * self._units[:, None] + RESIDUAL * np.abs(x)
            held = [each.holds(x[list(each.columns)], margins[list(each.columns)]) for each in self._special]
            checks = (
                (met, "violates the row", problem.row_names),
                (outside <= margins, "has a wrong value of", problem.variable_names),
                (np.reshape(held, (-1, x.shape[1])), "violates the special constraint", special_names),
            )
            for fine, words, names in checks:
                for failing in np.flatnonzero(~fine.all(axis=0)).tolist():
                    clause = f'a solution {words} "{names[int(fine[:, failing].argmin())]}"'
                    if clause not in faults and len(faults) >= _MOST_NAMED:
                        clause = "a solution does not fit some other part"
                    faults[clause][first + failing] = True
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
    if len(points) > 1 and points.shape[1] <= _MOST_FOR_MOOCORE and len(points) ** 2 > _BLOCK_CELLS:
        import moocore

        return np.array(moocore.is_nondominated(points), bool)
    passed, step = np.ones(len(points), bool), 1 + _BLOCK_CELLS // (len(points) + 1)
    for first in range(0, len(points), step):
        block = points[first : first + step]
        no_worse, better = (
            np.ones((len(block), len(points)), bool),
            np.tri(len(block), len(points), first - 1, bool),
        )
        for own, others in zip(block.T, points.T, strict=True):
            no_worse &= others <= own[:, None]
            better |= others < own[:, None]
        passed[first : first + step] = ~(no_worse & better).any(axis=1)
    return passed
