"""From what a solver calls a solution to one that is integer and feasible, whatever its tolerances."""

from dataclasses import replace
from functools import partial

import numpy as np

from molprep.arrays import BoolArray, FloatArray, SparseMatrix, entry_rows
from molprep.backends.protocol import IntegerProgram, LinearProgram, Outcome, Status
from molprep.oracle.integer.subproblem import ROOM
from molprep.oracle.solver import Solver
from molprep.tolerances import NOISE, RESIDUAL, SAME, allowance

_MOST_ROW_STEPS = 1e12
"""Every float is a multiple of some power of two. An entry of more such steps is a rounded fraction."""
_BIG_M = 1e5
"""Beside an entry this many times another of its row, a solver's tolerance on integers is a real amount."""


class Rounding:
    """For ``program``, and for any LP that differs from it in the bounds of its columns alone."""

    def __init__(self, program: IntegerProgram, solver: Solver) -> None:
        self._cost, self._integer, self._solver = program.lp.cost, program.integer, solver
        self.lps = 0
        self._sizes = sizes = abs(program.lp.matrix)
        self._cost_is_stepped = bool(
            (self._cost == self._cost.round()).all() and self._integer[self._cost != 0].all()
        )
        self._continuous_rows = np.flatnonzero(sizes @ ~self._integer)
        self._widest_margins = ROOM * _row_steps(sizes)
        self._widest_margins[self._continuous_rows] = np.inf
        self.has_big_m = has_big_m(program.lp)

    def slack(self, x: FloatArray | None) -> float:
        """Return the difference in cost that is no difference."""
        if self._cost_is_stepped or x is None:
            return 0.5
        return SAME + self._noise(x)

    def closes(self, bound: float, x: FloatArray) -> bool:
        """Return whether a solver's bound leaves no room for a better solution, but for its tolerances."""
        step = float(np.gcd.reduce(self._cost.astype(np.int64))) if self._cost_is_stepped else 0.0
        return bool(self._cost @ x - bound < max(step - RESIDUAL, SAME + self._noise(x)))

    def _noise(self, x: FloatArray) -> float:
        return 10 * float(allowance(np.abs(self._cost) @ np.abs(x), 0.0))

    def rounded(self, lp: LinearProgram, given: FloatArray) -> FloatArray | None:
        """Return the best solution with the integer values nearest to those given, if there is one."""
        integer, rows = self._integer, self._continuous_rows
        x = np.where(integer, given.round() + 0.0, 0.0).clip(lp.lower, lp.upper)
        if integer.all():
            return None if self._excess(lp, x).any() else x
        used, matrix = (lp.matrix @ (x * integer))[rows], lp.matrix[rows][:, ~integer]
        noise = NOISE * (self._sizes @ np.abs(given))[rows]
        bounds = lp.lower[~integer], lp.upper[~integer]
        # A cap that is an earlier optimum may be out of reach by its own rounding, and a row by the data's.
        widest = allowance(abs(matrix) @ np.abs(given[~integer])) / 2
        for attempt, room in ((0, 0.0), (1, noise), (2, 1e3 * noise), (1, widest)):
            sides = lp.row_lower[rows] - used - room, lp.row_upper[rows] - used + room
            rest = self.solve_lp(LinearProgram(lp.cost[~integer], matrix, *sides, *bounds), attempt)
            if rest.status is Status.OPTIMAL and rest.x is not None:
                x[~integer] = np.where(np.abs(rest.x) < NOISE, 0.0, rest.x).clip(*bounds)
                if not self._excess(lp, x).any():
                    return x
        return None

    def holds(self, lp: LinearProgram, x: FloatArray) -> bool:
        """Return whether ``x`` is a solution as it is."""
        is_within = (x == x.clip(lp.lower, lp.upper)).all()
        return bool(is_within and (x == x.round())[self._integer].all() and not self._excess(lp, x).any())

    def solve_lp(self, lp: LinearProgram, attempt: int) -> Outcome:
        self.lps += 1
        return self._solver.guarded(partial(self._solver.solve_once, lp, attempt))

    def breaks_a_fixed_row(self, lp: LinearProgram) -> bool:
        """Return whether a row's variables are all fixed, at values that only a tolerance lets through."""
        free = lp.lower < lp.upper
        return bool(self._excess(lp, np.where(free, 0.0, lp.lower))[self._sizes @ free == 0].any())

    def branches(self, lp: LinearProgram, x: FloatArray) -> list[LinearProgram]:
        """Split on the variable whose rounding did most harm: below, above and at its rounded value."""
        near = np.where(self._integer, x.round(), x).clip(lp.lower, lp.upper)
        weight = np.abs(lp.cost) + self._sizes.sum(axis=0)
        harm = np.abs(x - near) * weight + NOISE * (self._excess(lp, near) @ self._sizes)
        harm *= self._integer & (lp.lower < lp.upper)
        column, children = int(harm.argmax()), []
        at = near[column]
        for low, high in ((lp.lower[column], at - 1), (at + 1, lp.upper[column]), (at, at)):
            if low <= high and harm[column] > 0:
                children.append(replace(lp, lower=lp.lower.copy(), upper=lp.upper.copy()))
                children[-1].lower[column], children[-1].upper[column] = low, high
        return children

    def _excess(self, lp: LinearProgram, x: FloatArray) -> FloatArray:
        """Return by how much more than rounding each row is missed."""
        # A sum of whole numbers is exact, however large it is.
        sums, margin = lp.matrix @ x, np.minimum(allowance(self._sizes @ np.abs(x)), self._widest_margins)
        return np.asarray(np.maximum(np.maximum(lp.row_lower - sums, sums - lp.row_upper) - margin, 0.0))


def has_big_m(lp: LinearProgram, columns: BoolArray | bool = True) -> bool:
    """Return whether an entry in one of the columns dwarfs another of its row."""
    sizes, rows, largest = np.abs(lp.matrix.data), entry_rows(lp.matrix), np.zeros(len(lp.row_lower))
    np.maximum.at(largest, rows, sizes * np.broadcast_to(columns, len(lp.cost))[lp.matrix.indices])
    return bool(((sizes > 0) & (largest[rows] > _BIG_M * sizes)).any())


def _row_steps(sizes: SparseMatrix) -> FloatArray:
    """Return the power of two of which each row's entries are whole multiples, or inf if that is chance."""
    rows, (fractions, exponents) = entry_rows(sizes), np.frexp(sizes.data)
    digits, steps = np.ldexp(fractions, 53).astype(np.int64), np.full(sizes.shape[0], np.inf)
    lowest = np.where(digits > 0, np.ldexp((digits & -digits).astype(float), exponents - 53), np.inf)
    np.minimum.at(steps, rows, lowest)
    steps[rows[sizes.data > _MOST_ROW_STEPS * steps[rows]]] = np.inf
    return steps
