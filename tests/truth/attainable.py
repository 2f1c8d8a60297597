"""LPs over the attainable set of a Problem, put to HiGHS directly."""

from contextlib import suppress

import highspy
import numpy as np
from scipy import sparse

OPTIMAL = highspy.HighsModelStatus.kOptimal
UNDECIDED = ("kUnknown", "kNotset", "kSolveError")


class Attainable:
    """The set Y of all attainable points, with maximised objectives negated and each divided by its scale.

    The columns of its LP are x, then y without the constants, then one free variable t.
    """

    def __init__(self, problem, scales=None):
        self.problem = problem
        self.p, self.n = p, n = problem.C.shape
        self.signs = np.array([1.0 if o.sense == "min" else -1.0 for o in problem.objectives])
        self.constants = np.array([o.constant for o in problem.objectives])
        self.factors = self.signs / ([o.scale for o in problem.objectives] if scales is None else scales)
        self._shift = self.factors * self.constants
        limits = [
            np.inf if o.limit is None else o.limit * f
            for o, f in zip(problem.objectives, self.factors, strict=True)
        ]
        costs = sparse.diags_array(self.factors) @ problem.C
        matrix = sparse.block_array([[problem.A, None], [costs, -sparse.eye_array(p, p + 1)]], format="csr")
        self._highs = highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("small_matrix_value", 1e-12)
        highs.setOptionValue("primal_feasibility_tolerance", 1e-9)
        highs.setOptionValue("dual_feasibility_tolerance", 1e-9)
        lower = np.r_[problem.lower, np.full(p + 1, -np.inf)]
        highs.addVars(n + p + 1, lower, np.r_[problem.upper, limits - self._shift, np.inf])
        self._add(matrix, np.r_[problem.row_lower, np.zeros(p)], np.r_[problem.row_upper, np.zeros(p)])
        self._caps = highs.getNumRow() + np.arange(p)
        below = sparse.csr_array(np.c_[np.zeros((p, n)), np.eye(p), -np.ones(p)])
        self._add(below, np.full(p, -np.inf), np.full(p, np.inf))

    def image(self, values):
        """Return the points of Y that stand for values in the user's sense and units."""
        return np.asarray(values) * self.factors

    def minimise(self, cost, rows=None, lower=None, upper=None):
        """Return the y that minimises cost.(y, t) with lower <= rows (y, t) <= upper, or None."""
        highs, n, p = self._highs, self.n, self.p
        cost = np.r_[cost, 0.0][: p + 1]
        highs.changeColsCost(p + 1, np.arange(n, n + p + 1), cost / (np.abs(cost).max() or 1.0))
        height = highs.getNumRow()
        if rows is not None:
            moved = rows[:, :p] @ self._shift
            wide = np.zeros((len(rows), n + p + 1))
            wide[:, n : n + rows.shape[1]] = rows
            self._add(sparse.csr_array(wide), lower - moved, upper - moved)
        highs.run()
        for algorithm in ("simplex", "ipm"):
            if highs.getModelStatus().name in UNDECIDED:
                highs.clearSolver()
                highs.setOptionValue("solver", algorithm)
                highs.run()
                highs.setOptionValue("solver", "simplex")
        status = highs.getModelStatus()
        if status.name in UNDECIDED:
            raise ArithmeticError("the oracle's own LP failed")
        point = (
            np.array(highs.getSolution().col_value[n : n + p]) + self._shift if status == OPTIMAL else None
        )
        if rows is not None:
            highs.deleteRows(len(rows), np.arange(height, height + len(rows)))
        return point

    def ideal(self):
        return np.array([self.minimise(row)[k] for k, row in enumerate(np.eye(self.p))])

    def anti_ideal(self):
        worst = [self.minimise(-row) for row in np.eye(self.p)]
        return np.array([np.inf if point is None else point[k] for k, point in enumerate(worst)])

    def best_below(self, caps, cost):
        """Return the y that minimises cost.y with y <= caps, or None."""
        return self._capped(caps, np.r_[cost, 0.0], 0.0)

    def best_along_diagonal(self, origin, cost):
        """Return the y that minimises t + cost.y with y <= origin + t (1, ..., 1)."""
        return self._capped(origin, np.r_[cost, 1.0], np.inf)

    def _capped(self, caps, cost, freedom):
        highs, free = self._highs, np.full(self.p, np.inf)
        highs.changeColBounds(self.n + self.p, -freedom, freedom)
        highs.changeRowsBounds(self.p, self._caps, -free, caps - self._shift)
        try:
            return self.minimise(cost)
        finally:
            highs.changeRowsBounds(self.p, self._caps, -free, free)
            highs.changeColBounds(self.n + self.p, -np.inf, np.inf)

    def first_on_line(self, origin, direction):
        """Return origin + t direction for the least t that puts it in Y, or None."""
        return self.minimise(np.eye(self.p + 1)[-1], np.c_[np.eye(self.p), -direction], origin, origin)

    def improvement(self, point, ranges):
        """Return how much better than ``point`` an attainable one can be, in shares of ``ranges``."""
        # Rounding can put a point just outside Y, and then nothing is below it.
        for room in (0.0, 1e-10, 1e-9, 1e-8):
            with suppress(ArithmeticError):
                if (better := self.best_below(point + room * ranges, 1 / ranges)) is not None:
                    return float(((point - better) / ranges).sum())
        raise AssertionError(f"{point} is not attainable")

    def lexicographic(self, order):
        caps = np.full(self.p, np.inf)
        for k in order:
            point = self.best_below(caps, np.eye(self.p)[k])
            caps[k] = point[k] + 1e-12 * abs(point[k])
        return point

    def _add(self, matrix, lower, upper):
        self._highs.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
