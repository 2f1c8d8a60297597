"""Takes the slack out of a plan's helpers: the variables that only count what its decisions come to.

A search that ends early leaves the worst load or the unmet demand anywhere above its true value. No MILP is
used here, as the time for those may be up.
"""

from dataclasses import replace

import numpy as np

from molprep.arrays import FloatArray
from molprep.backends.protocol import LinearProgram, Status
from molprep.oracle.integer.model import MilpModel
from molprep.oracle.integer.rounding import Rounding
from molprep.oracle.integer.subproblem import BoxSubproblem, program_of
from molprep.oracle.solver import Solver
from molprep.tolerances import NOISE, SAME


class SingleMoves:
    """Moves each variable on which the objectives agree as far as the rows let it go alone."""

    def __init__(self, model: MilpModel) -> None:
        self._program = program = model.program
        rises, falls = ((model.G * sign > 0).sum(axis=0) > 0 for sign in (1, -1))
        self.directions = falls.astype(float) - rises
        """1 or -1 where that way some objective gains and none loses, and else 0."""
        self._moves = (program.A * self.directions).tocsc()
        self._moves.eliminate_zeros()
        self._columns = np.repeat(np.arange(len(rises)), np.diff(self._moves.indptr))
        self._sizes = abs(program.A)

    def applied(self, given: FloatArray) -> FloatArray:
        program, x = self._program, given.copy()
        # Each variable moves once, as two that make room for each other could go on for ever.
        unmoved = self.directions != 0
        while (steps := self._steps(x) * unmoved).any():
            column = int(steps.argmax())
            x[column] += self.directions[column] * steps[column]
            unmoved[column] = False
        return x.clip(program.lower, program.upper)

    def _steps(self, x: FloatArray) -> FloatArray:
        program, rows, rates = self._program, self._moves.indices, self._moves.data
        sums, noise = program.A @ x, NOISE * (self._sizes @ np.abs(x))
        room = np.where(rates > 0, (program.row_upper - sums)[rows], (sums - program.row_lower)[rows])
        steps = np.where(self.directions > 0, program.upper - x, x - program.lower)
        room += noise[rows] * program.integer[self._columns]
        np.minimum.at(steps, self._columns, room / np.abs(rates))
        steps = np.where(program.integer, np.floor(steps), steps)
        return np.where(np.isfinite(steps) & (steps > SAME), steps, 0.0)


class Tightening:
    """``weights`` choose between helpers that cannot all be at their best.

    Integers that are not binary are *counts*. ``moves_counts`` lets an LP move them, and ``whole`` then says
    for each plan whether that left them whole.
    """

    def __init__(self, model: MilpModel, solver: Solver, weights: FloatArray, moves_counts: bool) -> None:
        self._model, self._solver, self._weights, self._single = model, solver, weights, SingleMoves(model)
        program = model.program
        self._counts = program.integer & (program.upper - program.lower > 1) & moves_counts
        self.lps, self.whole = 0, list[bool]()

    def applied(self, x: FloatArray) -> FloatArray:
        """Return a solution that is better than ``x`` in some objective and worse in none, or else ``x``."""
        G, space = self._model.G, self._model.space
        tight = self._single.applied(self._together(x))
        gains = np.asarray(G @ (x - tight))
        return tight if (gains > space.resolution(np.asarray(G @ x)) / 2).any() else x

    def _together(self, x: FloatArray) -> FloatArray:
        """Helpers that rest on each other move in an LP, in which the binaries keep their values."""
        if self._model.program.integer.all() and not self._counts.any():
            return x
        point = np.asarray(self._model.G @ x)
        below = program_of(self._model, BoxSubproblem(self._weights, point))
        lp, rounding, moved = below.lp, Rounding(below, self._solver), None
        if self._counts.any():
            # The caps of a subproblem have room, which integers do not use and an LP would.
            tight = replace(lp, row_upper=np.r_[self._model.program.row_upper, point])
            moved = self._with_counts_moved(rounding, tight, x)
            self.whole.append(moved is not None)
        found = None if moved is None else rounding.rounded(lp, moved)
        if found is None:
            found = rounding.rounded(lp, x)
        self.lps += rounding.lps
        return x if found is None else found

    def _with_counts_moved(self, rounding: Rounding, lp: LinearProgram, x: FloatArray) -> FloatArray | None:
        """Where counts are decisions too, the LP's values are fractions, and only those with a cost move."""
        costed = self._counts & (self._single.directions != 0)
        are_some = costed.any() and (costed != self._counts).any()
        for free in (self._counts, costed) if are_some else (self._counts,):
            held = self._model.program.integer & ~free
            low, high = np.where(held, x, lp.lower), np.where(held, x, lp.upper)
            relaxed = rounding.solve_lp(replace(lp, lower=low, upper=high), 0)
            values = relaxed.x if relaxed.status is Status.OPTIMAL else None
            if values is not None and (np.abs(values - values.round())[free] <= SAME).all():
                return values
        return None
