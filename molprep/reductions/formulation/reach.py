"""How large a sum of variables can get: by their bounds, by those that rows imply, or in the relaxation."""

import math
from collections.abc import Mapping
from dataclasses import replace
from enum import IntEnum
from functools import cached_property

import numpy as np
from scipy import sparse

from molprep.arrays import FloatArray
from molprep.backends.highs import HighsSession
from molprep.backends.protocol import LinearProgram, Status
from molprep.clock import Clock
from molprep.reductions.formulation.builder import Terms
from molprep.reductions.program import Program
from molprep.reductions.propagation import implied_bounds
from molprep.tolerances import ROUNDING, SAME

ROOM = 1e-3
"""An LP's optimum is widened by this share of its terms, which is far more than its tolerances."""
_LOOSE = 1e7
"""A bound of this size often stands for none. As a big M it defeats a solver's tolerance on integers, so a
tighter one is worth an LP."""
_MOST_IN_VAIN = 20
"""After so many LPs in a row that left a bound loose, the other loose bounds get none."""


class Effort(IntEnum):
    """Where bounds are looked for. Each step adds to the one before."""

    ROWS = 0
    RELAXATION = 1
    CASES = 2
    LOOSE_BOUNDS = 3


class NoBound(Exception):
    """A sum has no known bound, because ``column`` has none."""

    def __init__(self, column: int, rises: bool) -> None:
        self.column, self.side = column, "an upper" if rises else "a lower"


def is_loose(bound: float, terms: Terms) -> bool:
    return bound >= _LOOSE and bound >= _LOOSE * max(abs(value) for _, value in terms)


def _loosened(program: Program) -> Program:
    """Only a program that stays infeasible with this room has no solution that a solver would accept."""
    lower, upper = program.row_lower, program.row_upper
    return replace(
        program, row_lower=lower - ROOM * (1 + abs(lower)), row_upper=upper + ROOM * (1 + abs(upper))
    )


def _bounds(program: Program) -> tuple[FloatArray, FloatArray] | None:
    """Return the bounds that the rows imply, or None if there is surely no solution."""
    lower, upper = implied_bounds(program)
    if (lower > upper).any():
        lower, upper = implied_bounds(_loosened(program))
    return None if (lower > upper).any() else (lower, upper)


class Reach:
    def __init__(self, program: Program, clock: Clock, effort: Effort) -> None:
        self._program, self._clock, self._effort = program, clock, effort
        self._in_vain = 0
        self._sessions: dict[bool, HighsSession] = {}
        # With no solution, any bounds will do.
        lower, upper = _bounds(program) or [np.clip(0.0, program.lower, program.upper)] * 2
        self.lower: list[float] = lower.tolist()
        self.upper: list[float] = upper.tolist()

    def most(self, terms: Terms) -> float:
        """Return a bound on the sum, which may be infinite."""
        bound = sum(self.most_of(*term) for term in terms)
        is_worth_an_lp = bound == math.inf or (is_loose(bound, terms) and self._in_vain < _MOST_IN_VAIN)
        if self._effort >= Effort.RELAXATION and is_worth_an_lp:
            bound = min(bound, self._relaxed(terms))
            self._in_vain = self._in_vain + 1 if is_loose(bound, terms) else 0
        return math.inf if self._effort < Effort.LOOSE_BOUNDS and is_loose(bound, terms) else bound

    def most_of(self, column: int, value: float) -> float:
        """Return the bound on one term that is known with no LP."""
        return value and value * (self.upper if value > 0 else self.lower)[column]

    def finite_most(self, terms: Terms) -> float:
        if (bound := self.most(terms)) == math.inf:
            raise self.lack(terms)
        return bound

    def lack(self, terms: Terms) -> NoBound:
        """Return the error for a sum that has no bound."""
        # Only the last effort's error is shown, so only that one is worth more LPs.
        is_last = self._effort == max(Effort)
        column, value = next((term for term in terms if is_last and self.most([term]) == math.inf), terms[0])
        return NoBound(column, value > 0)

    def lacks(self, column: int, sign: float) -> bool:
        """Return whether a sign times a column has no good bound that is known with no LP."""
        return is_loose(self.most_of(column, sign), [(column, sign)])

    def whole_side(self, terms: Terms, side: float) -> float:
        """Return the most that a sum can be if it is at most ``side``: less, where it is a whole number."""
        is_whole = all(self._program.integer[column] and value % 1 == 0 for column, value in terms)
        return min(side, math.floor(side + SAME + ROUNDING * abs(side))) if is_whole else side

    def hold(self, column: int, sign: float, most: float) -> None:
        """Take note that ``sign`` times a column is at most ``most``."""
        if sign > 0:
            self.upper[column] = min(self.upper[column], most)
        else:
            self.lower[column] = max(self.lower[column], -most)

    def given(self, values: Mapping[int, float]) -> dict[int, tuple[float, float]] | None:
        """Return the bounds that some columns' rows imply at these values, or None if they forbid them."""
        self._clock.tick()
        part = self._program.with_rows(np.unique(self._by_column[:, list(values)].indices))
        columns = np.union1d(part.A.indices, list(values))
        lower, upper = (
            np.array([values.get(j, side[j]) for j in columns.tolist()]) for side in (self.lower, self.upper)
        )
        found = _bounds(replace(part.with_columns(columns), lower=lower, upper=upper))
        return found and dict(zip(columns.tolist(), zip(*found, strict=True), strict=True))

    @cached_property
    def _by_column(self) -> "sparse.csc_array[np.float64]":
        return sparse.csc_array(self._program.A)

    def _relaxed(self, terms: Terms, is_loosened: bool = False) -> float:
        costs = np.zeros(len(self.lower))
        for column, value in terms:
            costs[column] += value
        if is_loosened not in self._sessions:
            program = _loosened(self._program) if is_loosened else self._program
            self._sessions[is_loosened] = HighsSession(linear_program(program, costs), {}, 0)
        session = self._sessions[is_loosened]
        session.set_costs(np.arange(len(costs), dtype=np.int32), -costs)
        outcome = self._clock.wait_for(session.solve, session.close)
        if outcome.status is Status.INFEASIBLE:
            return 0.0 if is_loosened else self._relaxed(terms, is_loosened=True)
        if outcome.status is not Status.OPTIMAL or outcome.x is None:
            return math.inf
        return float(costs @ outcome.x + ROOM * np.abs(costs) @ (np.abs(outcome.x) + 1))


def linear_program(program: Program, costs: FloatArray) -> LinearProgram:
    return LinearProgram(costs, program.A, program.row_lower, program.row_upper, program.lower, program.upper)
