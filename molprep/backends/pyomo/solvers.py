"""The solvers that Pyomo calls itself: HiGHS through its persistent interface, and all the others."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from typing import Any

from molprep.backends.direct.cplex import STOPS
from molprep.backends.highs import REFUSALS, integer_settings, set_options
from molprep.backends.protocol import IntegerProgram, Outcome, Status
from molprep.backends.pyomo.model import Changes, PyomoModel
from molprep.errors import InputError, did_you_mean

_VERDICTS = {
    "optimal": Status.OPTIMAL,
    "locallyOptimal": Status.OPTIMAL,
    "globallyOptimal": Status.OPTIMAL,
    "convergenceCriteriaSatisfied": Status.OPTIMAL,
    "infeasible": Status.INFEASIBLE,
    "provenInfeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
    "infeasibleOrUnbounded": Status.INFEASIBLE_OR_UNBOUNDED,
}
_STOPS = ("maxTimeLimit", "iterationLimit", "maxIterations", "maxEvaluations")
_XPRESS_STOPPED = 1
_TOLERANCES = {
    "highs": ("primal_feasibility_tolerance", "dual_feasibility_tolerance"),
    "gurobi": ("FeasibilityTol", "OptimalityTol"),
    "cplex": ("simplex_tolerances_feasibility", "simplex_tolerances_optimality"),
    "xpress": ("feastol", "optimalitytol"),
}
_GAPS = {
    "highs": "mip_rel_gap",
    "gurobi": "MIPGap",
    "cplex": "mip_tolerances_mipgap",
    "xpress": "miprelstop",
    "scip": "limits/gap",
    "mosek": "dparam.mio_tol_rel_gap",
}
_LIMITS = {
    "highs": ("time_limit", "mip_max_nodes"),
    "gurobi": ("TimeLimit", "NodeLimit"),
    "cplex": ("timelimit", "mip_limits_nodes"),
    "xpress": ("timelimit", "maxnode"),
    "scip": ("limits/time", "limits/nodes"),
}
"""Each solver's options for the seconds and the nodes of a MILP."""
_HIGHS_ATTEMPTS: tuple[dict[str, Any], ...] = (
    {"presolve": "choose", "solver": "choose", "simplex_strategy": 0},
    {"presolve": "off", "solver": "simplex", "simplex_strategy": 1, "simplex_scale_strategy": 4},
    {"presolve": "choose", "solver": "ipm", "simplex_strategy": 0},
)
_NOT_LP_SOLVERS = (
    # These run whatever program an option names, or send the model to a server.
    *("_", "asl", "py"),
    *("gdpopt", "mindtpy", "mpec_", "multistart", "trustregion", "scipy.", "contrib.", "cp_", "path"),
)


class HighsDriver:
    """HiGHS, which keeps the model and its basis between solves."""

    magnification = 1.0

    def __init__(self, options: Mapping[str, str], attempt: int) -> None:
        from pyomo.contrib.solver.solvers.highs import Highs

        _check_highs_options(options)
        self._options: dict[str, Any] = {"output_flag": False, "threads": 1, "small_matrix_value": 1e-12}
        self._options |= _tolerances("highs", attempt) | _HIGHS_ATTEMPTS[attempt] | dict(options)
        self._solver = Highs()
        self._loaded = self._integer = False
        self._given, self._attempt, self._spent = options, attempt, 0.0
        config = self._solver.config
        config.load_solutions = config.raise_exception_on_nonoptimal_result = False
        # Pyomo would otherwise search the whole model for changes before each solve.
        for check in config.auto_updates:
            config.auto_updates[check] = check == "update_parameters"

    def solve(self, model: PyomoModel, changes: Changes, method: str | None) -> Outcome:
        solver = self._solver
        if not self._loaded:
            solver.set_instance(model.block)
            self._loaded = True
        else:
            if changes.added:
                solver.add_constraints(changes.added)
            if changes.removed:
                solver.remove_constraints(changes.removed)
            if changes.objective:
                solver.set_objective(model.block.cost)
        strategy = 4 if method == "primal" else 1
        plain = {"presolve": "off", "solver": "simplex", "simplex_strategy": strategy} if method else {}
        # HiGHS holds the time of all solves together against its limit.
        limit = {"time_limit": self._spent + float(self._options.get("time_limit", "inf"))}
        solver.config.solver_options.set_value(self._options | plain | limit)
        results = solver.solve(model.block)
        self._spent = results.timing_info.highs_time
        verdict = results.termination_condition.name
        status, message = _status(verdict, self._integer), f"HiGHS ended with {verdict}"
        bound = results.objective_bound if self._integer else None
        if status not in (Status.OPTIMAL, Status.STOPPED) or results.incumbent_objective is None:
            return Outcome(status, message=message, bound=bound)
        loader = results.solution_loader
        values = loader.get_vars() if hasattr(loader, "get_vars") else loader.get_primals()
        found = model.optimum_of(values, {} if self._integer else loader.get_duals())
        return replace(found, status=status, message=message, bound=bound)

    def solve_integer(self, model: PyomoModel, changes: Changes, search: IntegerProgram) -> Outcome:
        self._options |= {"solver": "choose"} | integer_settings(search, self._attempt) | dict(self._given)
        self._integer = True
        return self.solve(model, changes, None)


class AnyDriver:
    """Any LP solver of Pyomo's, through the interface that they all share."""

    magnification = 1.0

    def __init__(self, name: str, options: Mapping[str, str], attempt: int) -> None:
        self._name, self._solver, self._integer = name, _create(name), False
        self._keywords = {"load_solutions": False}
        if any(key.lower() == "executable" for key in options):
            raise InputError("a solver option cannot name a program. Put the solver on the PATH.")
        if "highs" in name:
            _check_highs_options(options)
        for key, value in (_tolerances(name, attempt) | {k: _typed(v) for k, v in options.items()}).items():
            self._solver.options[key] = value

    def solve_integer(self, model: PyomoModel, changes: Changes, search: IntegerProgram) -> Outcome:
        key = next((key for family, key in _GAPS.items() if family in self._name), None)
        if key is None:
            raise InputError(
                f"molprep cannot set the gap of {self._name}, so it cannot prove its points. "
                f"For integer models use glpk, cbc, or one of {', '.join(_GAPS)}."
            )
        self._solver.options[key], self._integer = search.gap, True
        limits = next((keys for family, keys in _LIMITS.items() if family in self._name), ())
        for name, limit in zip(limits, (search.seconds, search.nodes), strict=False):
            if limit is not None and name not in self._solver.options:
                self._solver.options[name] = limit
        if search.start is not None and getattr(self._solver, "warm_start_capable", bool)():
            model.set_start(search.start)
            self._keywords["warmstart"] = True
        return self.solve(model, changes, None)

    def solve(self, model: PyomoModel, changes: Changes, method: str | None) -> Outcome:
        from pyomo.common.collections import ComponentMap
        from pyomo.core import Suffix
        from pyomo.opt import SolverStatus
        from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

        block = model.block
        if not hasattr(block, "dual"):
            block.dual = Suffix(direction=Suffix.LOCAL if self._integer else Suffix.IMPORT)
        if isinstance(self._solver, PersistentSolver):
            self._solver.set_instance(block)
            results = self._solver.solve(block, save_results=True, **self._keywords)
        else:
            results = self._solver.solve(block, **self._keywords)
        verdict = results.solver.termination_condition.name
        status, message = _status(verdict, self._integer), f"{self._name} ended with {verdict}"
        if self._integer and self._was_stopped():
            status, results.solver.status = Status.STOPPED, SolverStatus.aborted
        has_solution = bool(results.solution) and bool(results.solution(0).variable)
        if status is not Status.OPTIMAL and not (status is Status.STOPPED and has_solution):
            return Outcome(status, message=message)
        block.dual.clear()
        for variable in model.variables:
            variable.set_value(None)
        block.solutions.load_from(results)
        if (
            not (block.dual or self._integer)
            and results.solution
            and any(row.active for row in block.fixed.rows.values())
        ):
            return Outcome(Status.FAILED, message=f"{self._name} gives no duals through Pyomo")
        values = ComponentMap((item, item.value) for item in model.variables if item.value is not None)
        found, bound = model.optimum_of(values, block.dual), results.problem.lower_bound
        # MOSEK gives 0 where it has no bound.
        has_bound = self._integer and isinstance(bound, Real) and "mosek" not in self._name
        return replace(found, status=status, message=message, bound=float(bound) if has_bound else None)

    def _was_stopped(self) -> bool:
        """Pyomo takes most limits of CPLEX and Xpress for errors, so those solvers are asked themselves."""
        model = getattr(self._solver, "_solver_model", None)
        if model is not None and self._name.startswith("cplex"):
            return model.solution.get_status() in STOPS
        return (
            model is not None
            and self._name.startswith("xpress")
            and model.attributes.solvestatus == _XPRESS_STOPPED
        )


def _status(verdict: str, integer: bool) -> Status:
    return Status.STOPPED if integer and verdict in _STOPS else _VERDICTS.get(verdict, Status.FAILED)


def installed_version(name: str) -> str | None:
    """Return the version of a solver that Pyomo registers, or None if it is not installed."""
    solver = _create(name)
    if not solver.available(exception_flag=False):
        return None
    return ".".join(map(str, solver.version() or ())) or "unknown"


def _create(name: str) -> Any:
    from pyomo.environ import SolverFactory

    # Given a name that it does not know, the factory runs a program of that name.
    known = [solver for solver in SolverFactory if not solver.startswith(_NOT_LP_SOLVERS)]
    if name not in known:
        hint = did_you_mean(f"pyomo:{name}", (f"pyomo:{solver}" for solver in known))
        raise InputError(f'Pyomo has no LP solver "{name}".{hint}')
    return SolverFactory(name)


def _tolerances(name: str, attempt: int) -> dict[str, Any]:
    keys = next((keys for family, keys in _TOLERANCES.items() if family in name), ())
    return dict.fromkeys(keys, (1e-9, 3e-9, 1e-8)[attempt])


def _typed(text: str) -> int | float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


def _check_highs_options(options: Mapping[str, str]) -> None:
    """Refuse what HiGHS would refuse, since Pyomo drops a wrong option without a word."""
    import highspy

    set_options(highspy.Highs(), options, REFUSALS._replace(no_basis=()))
