"""Gurobi, through gurobipy."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.backends.basis import BASIC
from molprep.backends.direct.backend import DirectBackend
from molprep.backends.direct.driver import (
    MOST_INCUMBENTS,
    LpDriver,
    MilpDriver,
    Vocabulary,
    senses_and_sides,
    typed,
    unknown_option,
)
from molprep.backends.protocol import LinearProgram, Outcome, Status
from molprep.backends.refusals import Refusals

_STATUSES = {
    "OPTIMAL": Status.OPTIMAL,
    "INFEASIBLE": Status.INFEASIBLE,
    "INF_OR_UNBD": Status.INFEASIBLE_OR_UNBOUNDED,
    # Gurobi has found a ray, and says nothing of feasibility.
    "UNBOUNDED": Status.INFEASIBLE_OR_UNBOUNDED,
}
_SENSES = {"E": "=", "G": ">", "L": "<"}
_COLUMN_STATUSES = np.array([-1, 0, -2, -3])
_NO_LICENCE = (10009, 10022, 10023, 10028, 10030)
"""The error codes for no licence, and for a licence server or a compute server that cannot be had."""
_SIZE_LIMIT_EXCEEDED = 10010
_TAKES_CTRL_C = 13
"""Up to this version, optimize keeps Ctrl-C for itself. optimizeAsync does not, but is slower to start."""


class GurobiDriver(LpDriver, MilpDriver):
    vocabulary = Vocabulary(
        # All but the first are Gurobi's defaults, which a file gurobi.env may have changed.
        always={"Threads": 1, "MIPGapAbs": 1e-10, "Cutoff": np.inf, "Crossover": -1, "SolutionTarget": -1},
        lp_attempts=(
            {"FeasibilityTol": 1e-9, "OptimalityTol": 1e-9},
            {"FeasibilityTol": 1e-9, "OptimalityTol": 1e-9, "Presolve": 0, "NumericFocus": 2},
            {"FeasibilityTol": 1e-8, "OptimalityTol": 1e-8, "Method": 2, "NumericFocus": 3},
        ),
        milp_attempts=(
            {"FeasibilityTol": 1e-7, "OptimalityTol": 1e-7, "IntFeasTol": 1e-6},
            {"FeasibilityTol": 1e-9, "OptimalityTol": 1e-9, "IntFeasTol": 1e-9, "IntegralityFocus": 1},
            {"FeasibilityTol": 1e-9, "IntFeasTol": 1e-9, "Presolve": 0, "NumericFocus": 3},
        ),
        quick={},
        methods={
            name: {"Method": code} for code, name in enumerate(("any", "primal", "dual", "interior"), -1)
        },
        gap="MIPGap",
        nodes="NodeLimit",
        seconds="TimeLimit",
        pivots="IterationLimit",
        refusals=Refusals(["Cutoff"], [("Crossover", 0), ("SolutionTarget", 1)]),
    )

    def __init__(self, environment: Any, lp: LinearProgram, integer: BoolArray | None) -> None:
        import gurobipy

        self._constants, self._model = gurobipy.GRB, gurobipy.Model(env=environment)
        kinds = "C" if integer is None else np.where(integer, "I", "C")
        columns = self._model.addMVar(len(lp.cost), lb=lp.lower, ub=lp.upper, obj=lp.cost, vtype=kinds)
        senses, sides = senses_and_sides(lp.row_lower, lp.row_upper, np.inf)
        if senses:
            self._model.addMConstr(lp.matrix, columns, np.array([_SENSES[each] for each in senses]), sides)
        self._model.update()
        self._columns, self._rows = self._model.getVars(), self._model.getConstrs()

    def read_option(self, name: str, text: str) -> tuple[str, Any]:
        known = {each.lower(): each for each in dir(self._constants.Param) if not each.startswith("_")}
        if (key := known.get(name.lower().replace("_", ""))) is None:
            raise unknown_option("Gurobi", name, known.values())
        _, kind, _, least, most, _ = self._model.getParamInfo(key)
        value = typed(kind, text)
        # Gurobi would move a value into its range without a word.
        if kind is not str and not least <= value <= most:
            raise ValueError(value)
        return key, 0 if key == "LogToConsole" else value

    def set_option(self, name: str, value: Any) -> None:
        self._model.setParam(name, value)

    def set_costs(self, columns: IntArray, costs: FloatArray) -> None:
        self._model.setAttr("Obj", [self._columns[j] for j in columns.tolist()], costs.tolist())

    def set_row_bounds(self, rows: IntArray, lower: FloatArray, upper: FloatArray) -> None:
        chosen, (senses, sides) = (
            [self._rows[i] for i in rows.tolist()],
            senses_and_sides(lower, upper, np.inf),
        )
        self._model.setAttr("Sense", chosen, [_SENSES[each] for each in senses])
        self._model.setAttr("RHS", chosen, sides)

    def solve_lp(self) -> Outcome:
        model, name = self._model, self._optimize()
        status, pivots = _STATUSES.get(name, Status.FAILED), int(model.IterCount + model.BarIterCount)
        if status is not Status.OPTIMAL:
            return Outcome(status, iterations=pivots, message=f"Gurobi ended with {name}")
        return Outcome(status, self._values("X"), np.array(model.getAttr("Pi", self._rows)), pivots)

    def basic(self) -> BoolArray:
        return np.asarray(np.r_[self._values("VBasis"), self._model.getAttr("CBasis", self._rows)] == 0)

    def set_basis(self, columns: NDArray[np.int8], rows: NDArray[np.int8]) -> None:
        self._model.update()
        self._model.setAttr("VBasis", self._columns, _COLUMN_STATUSES[columns].tolist())
        self._model.setAttr("CBasis", self._rows, np.where(rows == BASIC, 0, -1).tolist())

    def solve_milp(self, start: FloatArray | None) -> Outcome:
        model = self._model
        if start is not None:
            model.setAttr("Start", self._columns, start.tolist())
        name = self._optimize()
        is_stopped = name == "INTERRUPTED" or name.endswith("_LIMIT")
        status = Status.STOPPED if is_stopped else _STATUSES.get(name, Status.FAILED)
        if status not in (Status.OPTIMAL, Status.STOPPED):
            return Outcome(status, message=f"Gurobi ended with {name}")
        found = []
        for number in reversed(range(1, min(model.SolCount, MOST_INCUMBENTS))):
            model.setParam("SolutionNumber", number)
            found.append(self._values("PoolNX" if hasattr(self._constants.Attr, "PoolNX") else "Xn"))
        best, bound = self._values("X") if model.SolCount else None, getattr(model, "ObjBound", None)
        return Outcome(
            status, best, message=f"Gurobi ended with {name}", bound=bound, incumbents=tuple(found)
        )

    def interrupt(self) -> None:
        self._model.terminate()

    def free(self) -> None:
        self._model.dispose()

    def _optimize(self) -> str:
        if self._constants.VERSION_MAJOR <= _TAKES_CTRL_C:
            self._model.optimizeAsync()
            self._model.sync()
        else:
            self._model.optimize()
        return _status_names()[self._model.Status]

    def _values(self, attribute: str) -> FloatArray:
        return np.array(self._model.getAttr(attribute, self._columns))


class GurobiBackend(DirectBackend):
    title, package = "Gurobi", "gurobipy"
    lp_driver = milp_driver = GurobiDriver

    def version(self) -> str:
        import gurobipy

        return ".".join(map(str, gurobipy.gurobi.version()))

    @contextmanager
    def environment(self) -> Iterator[Any]:
        import gurobipy

        with gurobipy.Env(empty=True) as environment:
            # The banner is printed on starting.
            environment.setParam("LogToConsole", 0)
            yield environment.start()

    def is_too_large(self, error: Exception) -> bool:
        return getattr(error, "errno", None) == _SIZE_LIMIT_EXCEEDED

    def is_unlicensed(self, error: Exception) -> bool:
        return getattr(error, "errno", None) in _NO_LICENCE


@cache
def _status_names() -> dict[int, str]:
    from gurobipy import GRB

    return {getattr(GRB.Status, name): name for name in dir(GRB.Status) if name.isupper()}
