"""An LP as a Pyomo model that is built once and then changed in place."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from pyomo.core import Any as AnyIndex
from pyomo.core import Block, ConcreteModel, Constraint, Integers, Objective, Param, Reals, Var
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.backends.protocol import IntegerProgram, Outcome, Status


@dataclass(slots=True)
class Changes:
    """What an update did to the model, beyond new values of its parameters."""

    removed: list[Any] = field(default_factory=list)
    added: list[Any] = field(default_factory=list)
    objective: bool = False


class PyomoModel:
    """The Pyomo model ``block``. Its names are made of indices, never of a user's text.

    A row becomes an equation, or an inequality for each finite bound, because solvers and their Pyomo
    interfaces disagree on the duals of ranges. It starts in ``block.fixed``, and moves to
    ``block.varying``, where its bounds are parameters, when they first change.

    The solver sees bounds and costs multiplied by ``magnification``, a power of two.
    """

    def __init__(
        self,
        magnification: float,
        integer: BoolArray | None,
        starts: IntArray,
        columns: IntArray,
        entries: FloatArray,
        lower: FloatArray,
        upper: FloatArray,
    ) -> None:
        self._magnification = magnification
        self._starts, self._columns, self._entries = starts, columns, entries
        self._resting = np.minimum(np.maximum(0.0, lower), upper)
        self._cost = np.full(len(lower), np.nan)
        self._row_bounds = np.full((2, len(starts) - 1), np.nan)
        self._sides: dict[int, dict[str, Any]] = {}
        self.block = block = ConcreteModel(name="lp")
        block.x = Var(range(len(lower)))
        self.variables: list[Any] = list(block.x.values())
        lows, highs = np.minimum(lower, upper) * magnification, upper * magnification
        for variable, low, high in zip(self.variables, lows.tolist(), highs.tolist(), strict=True):
            variable.bounds = (low if low > -math.inf else None, high if high < math.inf else None)
        for column in [] if integer is None else np.flatnonzero(integer).tolist():
            self.variables[column].domain = Integers
        block.bound = Param(AnyIndex, mutable=True, within=Reals)
        block.fixed, block.varying = Block(), Block()
        block.fixed.rows, block.varying.rows = Constraint(AnyIndex), Constraint(AnyIndex)
        # Many solvers refuse a model with no row or no objective, so this variable is in one of each.
        # It is whole in a MILP, as glpsol answers in another form if the file holds no integer.
        block.anchor = Var(bounds=(0, None), within=Reals if integer is None else Integers)
        block.varying.anchored = Constraint(expr=block.anchor <= 1)
        block.cost = Objective(expr=block.anchor)

    def update(self, cost: FloatArray, row_lower: FloatArray, row_upper: FloatArray) -> Changes:
        """Make the model that of these costs and row bounds, touching only what differs."""
        changes = Changes(objective=not np.array_equal(cost, self._cost))
        if changes.objective:
            self._cost, used = cost, np.flatnonzero(cost)
            terms = self._terms(used, cost[used] * self._magnification)
            self.block.cost.set_value(LinearExpression([*terms, self.block.anchor]))
        bounds = np.array([np.minimum(row_lower, row_upper), row_upper]) * self._magnification
        differs = (bounds != self._row_bounds).any(axis=0) & (np.diff(self._starts) > 0)
        for row in np.flatnonzero(differs).tolist():
            self._bound_row(row, float(bounds[0, row]), float(bounds[1, row]), changes)
        self._row_bounds = bounds
        return changes

    def optimum(
        self, values: Iterable[tuple[int, float]], duals: Iterable[tuple[int, float]], iterations: int = 0
    ) -> Outcome:
        """Return the outcome with these values by column and duals by row, as the solver gave them.

        A column that the solver never saw rests at the value nearest to 0.
        """
        x, row_duals = self._resting.copy(), np.zeros(len(self._starts) - 1)
        for column, value in values:
            x[column] = value / self._magnification
        for row, dual in duals:
            row_duals[row] += dual / self._magnification
        return Outcome(Status.OPTIMAL, x, row_duals, iterations)

    def set_start(self, x: FloatArray) -> None:
        for variable, value in zip(self.variables, x.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        self.block.anchor.set_value(0.0)

    def optimum_of(self, values: Any, duals: Any) -> Outcome:
        """Return ``optimum`` for mappings from Pyomo's variables and constraints."""
        block = self.block
        return self.optimum(
            ((item.index(), value) for item, value in values.items() if item is not block.anchor),
            ((item.index()[0], dual) for item, dual in duals.items() if item is not block.varying.anchored),
        )

    def _bound_row(self, row: int, lower: float, upper: float, changes: Changes) -> None:
        wanted = {"e": lower} if lower == upper else {"l": lower, "u": upper}
        wanted = {side: bound for side, bound in wanted.items() if math.isfinite(bound)}
        block = self.block
        home = block.varying.rows if row in self._sides else block.fixed.rows
        sides = self._sides.setdefault(row, {})
        for side, constraint in list(sides.items()):
            if side not in wanted or constraint.parent_component() is not home:
                changes.removed.append(sides.pop(side))
                constraint.deactivate()
        for side, number in wanted.items():
            bound: Any = number
            if home is block.varying.rows:
                block.bound[row, side] = number
                bound = block.bound[row, side]
            if side in sides:
                continue
            if (row, side) not in home:
                span = slice(self._starts[row], self._starts[row + 1])
                body = LinearExpression(self._terms(self._columns[span], self._entries[span]))
                relations = {"e": (body, bound), "l": (bound, body, None), "u": (None, body, bound)}
                home[row, side] = relations[side]
            sides[side] = home[row, side]
            sides[side].activate()
            changes.added.append(sides[side])

    def _terms(self, columns: IntArray, coefficients: FloatArray) -> list[Any]:
        pairs = zip(coefficients.tolist(), columns.tolist(), strict=True)
        return [MonomialTermExpression((number, self.variables[column])) for number, column in pairs]


class Driver(Protocol):
    """The way to one solver."""

    magnification: float

    def solve(self, model: PyomoModel, changes: Changes, method: str | None) -> Outcome:
        """Return the solver's own verdict.

        A ``method``, "primal" or "dual", asks for a second opinion: that simplex method, without presolve.
        """

    def solve_integer(self, model: PyomoModel, changes: Changes, search: IntegerProgram) -> Outcome:
        """Return the solver's verdict on a model with whole variables, as far as it heeds ``search``."""
