"""CPLEX, through its own Python package."""

import os
from functools import reduce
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
    by_columns,
    senses_and_sides,
    typed,
    unknown_option,
)
from molprep.backends.protocol import LinearProgram, Outcome, Status
from molprep.backends.refusals import Refusals

_INFINITY = 1e20
STOPS = (104, 105, 106, 107, 108, 111, 112, 113, 114, 131, 132)
"""The statuses of a MILP that a limit has ended."""
_STATUSES = {
    # 5 and 115 are optima that miss a row after unscaling, which molprep judges for itself.
    **dict.fromkeys((1, 5, 101, 102, 115), Status.OPTIMAL),
    **dict.fromkeys((3, 103), Status.INFEASIBLE),
    **dict.fromkeys((2, 4, 118, 119), Status.INFEASIBLE_OR_UNBOUNDED),
    **dict.fromkeys(STOPS, Status.STOPPED),
}
_RESTRICTED_VERSION = 1016
_FEASIBILITY, _OPTIMALITY = "simplex.tolerances.feasibility", "simplex.tolerances.optimality"
_INTEGRALITY, _PRESOLVE = "mip.tolerances.integrality", "preprocessing.presolve"


class CplexDriver(LpDriver, MilpDriver):
    vocabulary = Vocabulary(
        always={"threads": 1, "read.datacheck": 0},
        lp_attempts=(
            {_FEASIBILITY: 1e-9, _OPTIMALITY: 1e-9},
            {_FEASIBILITY: 1e-9, _OPTIMALITY: 1e-9, _PRESOLVE: 0, "emphasis.numerical": 1},
            {_FEASIBILITY: 1e-8, _OPTIMALITY: 1e-8, "lpmethod": 4},
        ),
        milp_attempts=(
            {_FEASIBILITY: 1e-7, _OPTIMALITY: 1e-7, _INTEGRALITY: 1e-6},
            {_FEASIBILITY: 1e-9, _OPTIMALITY: 1e-9, _INTEGRALITY: 0.0},
            {_FEASIBILITY: 1e-9, _INTEGRALITY: 0.0, _PRESOLVE: 0, "emphasis.numerical": 1},
        ),
        quick={},
        methods={
            name: {"lpmethod": code}
            for name, code in {"any": 0, "primal": 1, "dual": 2, "interior": 4}.items()
        },
        gap="mip.tolerances.mipgap",
        nodes="mip.limits.nodes",
        seconds="timelimit",
        pivots="simplex.limits.iterations",
        refusals=Refusals(["simplex.limits.lowerobj", "simplex.limits.upperobj"], [("solutiontype", 2)]),
    )

    def __init__(self, environment: Any, lp: LinearProgram, integer: BoolArray | None) -> None:
        cplex = _imported()
        self._model = model = cplex.Cplex()
        for stream in ("log", "results", "warning", "error"):
            getattr(model, f"set_{stream}_stream")(None)
        # CPLEX has read the file ILOG_CPLEX_PARAMETER_FILE, whose cutoffs leave no trace in a bound.
        model.parameters.mip.tolerances.reset()
        self._aborter = model.use_aborter(cplex.Aborter())
        (starts, *entries), (m, n) = by_columns(lp), lp.matrix.shape
        senses, sides = senses_and_sides(lp.row_lower, lp.row_upper, _INFINITY)
        layout = starts[:-1], np.diff(starts), *entries
        bounds = (bound.clip(-_INFINITY, _INFINITY).tolist() for bound in (lp.lower, lp.upper))
        model.copylp(n, m, 1, lp.cost.tolist(), sides, senses, *(part.tolist() for part in layout), *bounds)
        if integer is not None:
            model.variables.set_types(list(enumerate(np.where(integer, "I", "C").tolist())))

    def read_option(self, name: str, text: str) -> tuple[str, Any]:
        path = name.lower().replace("_", ".").removeprefix("parameters.").removeprefix("cpxparam.")
        if not hasattr(parameter := self._parameter(path), "default"):
            known = (str(each).removeprefix("parameters.") for each, _ in self._model.parameters.get_all())
            raise unknown_option("CPLEX", name, known)
        return path, typed(type(parameter.default()), text)

    def set_option(self, name: str, value: Any) -> None:
        parameter = self._parameter(name)
        parameter.set(type(parameter.default())(value))

    def set_costs(self, columns: IntArray, costs: FloatArray) -> None:
        self._model.objective.set_linear(list(zip(columns.tolist(), costs.tolist(), strict=True)))

    def set_row_bounds(self, rows: IntArray, lower: FloatArray, upper: FloatArray) -> None:
        senses, sides = senses_and_sides(lower, upper, _INFINITY)
        self._model.linear_constraints.set_senses(list(zip(rows.tolist(), senses, strict=True)))
        self._model.linear_constraints.set_rhs(list(zip(rows.tolist(), sides, strict=True)))

    def solve_lp(self) -> Outcome:
        status, message = self._solve()
        solution = self._model.solution
        pivots = solution.progress.get_num_iterations() + solution.progress.get_num_barrier_iterations()
        if status is not Status.OPTIMAL:
            return Outcome(status, iterations=pivots, message=message)
        duals = solution.get_dual_values() if self._model.linear_constraints.get_num() else []
        return Outcome(status, np.array(solution.get_values()), np.array(duals), pivots)

    def basic(self) -> BoolArray:
        return np.asarray(np.concatenate(self._model.solution.basis.get_basis()) == BASIC)

    def set_basis(self, columns: NDArray[np.int8], rows: NDArray[np.int8]) -> None:
        self._model.start.set_start(columns.tolist(), (rows == BASIC).astype(int).tolist(), [], [], [], [])

    def solve_milp(self, start: FloatArray | None) -> Outcome:
        model, solution = self._model, self._model.solution
        if start is not None:
            model.MIP_starts.add(
                [list(range(len(start))), start.tolist()], model.MIP_starts.effort_level.auto
            )
        status, message = self._solve()
        if status not in (Status.OPTIMAL, Status.STOPPED):
            return Outcome(status, message=message)
        has_solution = solution.get_solution_type() != solution.type.none
        pool = sorted(range(solution.pool.get_num()), key=solution.pool.get_objective_value, reverse=True)
        bound = solution.MIP.get_best_objective()
        return Outcome(
            status,
            np.array(solution.get_values()) if has_solution else None,
            message=message,
            bound=bound if abs(bound) < _INFINITY else None,
            incumbents=tuple(np.array(solution.pool.get_values(i)) for i in pool[-MOST_INCUMBENTS:]),
        )

    def interrupt(self) -> None:
        self._aborter.abort()

    def free(self) -> None:
        self._model.end()
        self._aborter.end()

    def _parameter(self, path: str) -> Any:
        return reduce(lambda group, part: getattr(group, part, None), path.split("."), self._model.parameters)

    def _solve(self) -> tuple[Status, str]:
        self._model.solve()
        solution = self._model.solution
        status = _STATUSES.get(solution.get_status(), Status.FAILED)
        return status, f"CPLEX ended with: {solution.get_status_string()}"


class CplexBackend(DirectBackend):
    """Each model is an environment of its own."""

    title, package = "CPLEX", "cplex"
    lp_driver = milp_driver = CplexDriver

    def version(self) -> str:
        return str(_imported().__version__)

    def is_too_large(self, error: Exception) -> bool:
        return error.args[2:3] == (_RESTRICTED_VERSION,)

    def is_unlicensed(self, error: Exception) -> bool:
        return "licens" in str(error).lower()


def _imported() -> Any:
    # Without this, CPLEX takes Ctrl-C for itself during each solve.
    os.environ.setdefault("CPLEX_PY_DISABLE_SIGHANDLER", "1")
    import cplex

    return cplex
