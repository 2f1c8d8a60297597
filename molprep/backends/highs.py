"""The default backend: HiGHS through highspy, with nothing in between."""

import threading
from collections.abc import Mapping
from concurrent.futures import wait
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.backends.basis import BASIC, basis_of
from molprep.backends.protocol import Capability, IntegerProgram, LinearProgram, Outcome, Status
from molprep.backends.refusals import Refusals
from molprep.clock import POLL_SECONDS, on_new_thread
from molprep.errors import InputError, did_you_mean

_SETTINGS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
    "large_matrix_value": 1e20,
    # The default is the dual simplex, which is slow after a change of costs.
    "simplex_strategy": 0,
}
_RETRIES: tuple[dict[str, Any], ...] = (
    {},
    {"presolve": "off", "simplex_scale_strategy": 4, "simplex_strategy": 1},
    {"solver": "ipm", "primal_feasibility_tolerance": 1e-8, "dual_feasibility_tolerance": 1e-8},
)
_STATUSES = {
    "kOptimal": Status.OPTIMAL,
    "kInfeasible": Status.INFEASIBLE,
    "kUnbounded": Status.UNBOUNDED,
    "kUnboundedOrInfeasible": Status.INFEASIBLE_OR_UNBOUNDED,
}
_METHODS: dict[str, dict[str, Any]] = {
    "any": {"solver": "choose", "simplex_strategy": 0},
    "primal": {"solver": "simplex", "simplex_strategy": 4},
    "dual": {"solver": "simplex", "simplex_strategy": 1},
    "interior": {"solver": "ipm"},
}
_ROWS_PER_INTERIOR_PIVOT = 150
"""An interior point iteration takes about as long as one pivot for each so many rows, on energy models."""
_MOST_INCUMBENTS = 4
_NO_LIMIT = 2**31 - 1
_REFUSED = Outcome(Status.FAILED, message="HiGHS refused the model: a number in it is too large")
_INTEGER_ATTEMPTS: tuple[dict[str, Any], ...] = (
    {"mip_feasibility_tolerance": 1e-6},
    {"mip_feasibility_tolerance": 1e-9},
    {"mip_feasibility_tolerance": 1e-9, "presolve": "off"},
)
_LOSSY_MILP_PRESOLVE = (1, 14)
"""The presolve of this version of HiGHS loses solutions of mixed-integer models."""
_LIMITS = ("kTimeLimit", "kSolutionLimit", "kIterationLimit", "kInterrupt")
REFUSALS = Refusals(
    ("objective_bound", "objective_target"),
    (("run_crossover", "off"), ("run_crossover", "choose"), ("solver", "pdlp"), ("solver", "hipdlp")),
)
_PATIENCE = 1.0
"""A MILP that is told to stop has so many seconds to hand in what it has."""
_QUICK: dict[str, Any] = {
    **{
        f"mip_heuristic_run_{name}": False
        for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
    },
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 20,
    "mip_pscost_minreliable": 0,
}
"""On a MILP that closes in few nodes, these steps cost more than the search that they shorten."""


class HighsBackend:
    """HiGHS, which releases the GIL while it solves."""

    capabilities = (
        Capability.DUALS
        | Capability.WARM_START
        | Capability.THREADS
        | Capability.STEERING
        | Capability.INTEGERS
    )

    def missing(self) -> str | None:
        return None if find_spec("highspy") else "Install it with: pip install highspy"

    def version(self) -> str:
        import highspy

        return str(highspy.Highs().version())

    def open(self, lp: LinearProgram, options: Mapping[str, str], attempt: int) -> "HighsSession":
        return HighsSession(lp, options, attempt)

    def open_integer(
        self, program: IntegerProgram, options: Mapping[str, str], attempt: int
    ) -> "HighsIntegerSession":
        return HighsIntegerSession(program, options, attempt)


def set_options(highs: Any, options: Mapping[str, str], refusals: Refusals) -> None:
    """Set the user's options, or raise why one cannot be had."""
    import highspy

    for key, text in options.items():
        if highs.getOptionType(key)[0] != highspy.HighsStatus.kOk:
            known = [name for name in dir(highspy.HighsOptions) if not name.startswith("_")]
            raise InputError(f'HiGHS has no option "{key}".{did_you_mean(key, known)}')
        if highs.setOptionValue(key, text) != highspy.HighsStatus.kOk:
            raise InputError(f'HiGHS does not take "{text}" for its option {key}')
        refusals.check(f"{key}={text}", key, highs.getOptionValue(key)[1])


def loaded_highs(
    lp: LinearProgram,
    options: Mapping[str, str],
    settings: Mapping[str, Any] | None = None,
    integer: BoolArray | bool = False,
) -> tuple[Any, bool]:
    """Return a HiGHS instance with our settings and then the user's, and whether it took ``lp``."""
    import highspy

    highs = highspy._Highs()
    for key, value in {**_SETTINGS, **(settings or {})}.items():
        highs.setOptionValue(key, value)
    set_options(highs, options, REFUSALS)
    # Standard output carries data only.
    highs.setOptionValue("log_to_console", False)
    # HiGHS loads columns in half the time of rows, and holds the GIL while it does.
    matrix, column_wise, minimise = lp.matrix.tocsc(), 1, 1
    m, n = matrix.shape
    status = highs.passModel(
        *(n, m, matrix.nnz, column_wise, minimise, 0.0),
        *(lp.cost, lp.lower, lp.upper, lp.row_lower, lp.row_upper),
        *(matrix.indptr, matrix.indices, matrix.data, np.broadcast_to(integer, n).astype(np.int32)),
    )
    return highs, status != highspy.HighsStatus.kError


class HighsSession:
    """One LP in one HiGHS instance."""

    def __init__(self, lp: LinearProgram, options: Mapping[str, str], attempt: int) -> None:
        import highspy

        self._highspy, self._options = highspy, options
        self._closed, self._interior = [False], False
        self._lower, self._upper = np.r_[lp.lower, lp.row_lower], np.r_[lp.upper, lp.row_upper]
        self._values = np.empty(0)
        self._rows, self._columns = lp.matrix.shape
        self._highs, self._loaded = loaded_highs(lp, options, _RETRIES[min(attempt, 2)])
        self._method = "any"
        self._seconds = self._users_seconds = self._highs.getOptionValue("time_limit")[1]
        if attempt >= 2 or "solver" in options:
            self._poll_for_close()

    def _poll_for_close(self) -> None:
        """The simplex method heeds a time limit that is lowered while it runs. Interior point must ask."""
        closed, self._interior = self._closed, True

        def poll(kind: int, message: str, state: Any, reply: Any, extra: object) -> None:
            reply.user_interrupt = closed[0]

        self._highs.setCallback(poll, None)
        self._highs.startCallback(self._highspy.cb.HighsCallbackType.kCallbackIpmInterrupt)

    def steer(self, method: str, iterations: int | None, seconds: float | None) -> None:
        chosen: dict[str, Any] = {}
        if self._options.keys().isdisjoint(_METHODS["any"]):
            chosen["simplex_iteration_limit"] = min(iterations or _NO_LIMIT, _NO_LIMIT)
            if method != self._method:
                self._method, chosen = method, chosen | _METHODS[method]
            if method == "interior":
                self._highs.clearSolver()
                self._poll_for_close()
        self._seconds = min(np.inf if seconds is None else seconds, self._users_seconds)
        for key in chosen.keys() - self._options.keys():
            self._highs.setOptionValue(key, chosen[key])

    def set_costs(self, columns: IntArray, costs: FloatArray) -> None:
        self._highs.changeColsCost(len(columns), columns, costs)

    def set_row_bounds(self, rows: IntArray, lower: FloatArray, upper: FloatArray) -> None:
        self._lower[self._columns + rows], self._upper[self._columns + rows] = lower, upper
        self._highs.changeRowsBounds(len(rows), rows, lower, upper)

    def solve(self) -> Outcome:
        if not self._loaded:
            return _REFUSED
        highs = self._highs
        # HiGHS holds the time of all solves together against its limit.
        highs.setOptionValue("time_limit", highs.getRunTime() + self._seconds)
        if self._closed[0]:
            return Outcome(Status.FAILED, message="the session is closed")
        highs.run()
        reported = highs.getModelStatus()
        status = _STATUSES.get(reported.name, Status.FAILED)
        iterations = max(0, highs.getInfoValue("simplex_iteration_count")[1])
        if self._interior:
            steps = max(0, highs.getInfoValue("ipm_iteration_count")[1])
            iterations += steps * (1 + self._rows // _ROWS_PER_INTERIOR_PIVOT)
        if status is not Status.OPTIMAL:
            return Outcome(status, iterations=iterations, message=highs.modelStatusToString(reported))
        self._solution = solution = highs.getSolution()
        self._values = np.array(solution.col_value)
        return Outcome(status, self._values, np.array(solution.row_dual), iterations)

    def get_basis(self) -> NDArray[np.int8]:
        # getBasis makes a Python object for each entry. The same follows from the values, far faster.
        values = np.concatenate([self._values, self._solution.row_value])
        basic = self._highs.getBasicVariables()[1]
        places = np.where(basic >= 0, basic, self._columns - 1 - basic)
        return basis_of(values, self._lower, self._upper, places)

    def set_basis(self, basis: NDArray[np.int8]) -> None:
        kinds = self._highspy.HighsBasisStatus
        statuses = np.array([kinds.kLower, kinds.kBasic, kinds.kUpper, kinds.kZero], dtype=object)[basis]
        start = self._highspy.HighsBasis()
        start.col_status = statuses[: self._columns].tolist()
        start.row_status = statuses[self._columns :].tolist()
        start.alien = np.count_nonzero(basis == BASIC) != self._rows
        self._highs.setBasis(start)

    def close(self) -> None:
        self._closed[0] = True
        self._highs.setOptionValue("time_limit", 0.0)


def integer_settings(search: IntegerProgram, attempt: int) -> dict[str, Any]:
    """Return HiGHS's options for a MILP. Its own gap of 1e-4 would return dominated points."""
    import highspy

    settings: dict[str, Any] = {"mip_rel_gap": search.gap, "simplex_strategy": 1} | (
        _QUICK if search.quick else {}
    )
    if not attempt:
        settings |= {"primal_feasibility_tolerance": 1e-7, "dual_feasibility_tolerance": 1e-7}
    if (highspy.HIGHS_VERSION_MAJOR, highspy.HIGHS_VERSION_MINOR) == _LOSSY_MILP_PRESOLVE:
        settings["presolve"] = "off"
    if search.nodes is not None:
        settings["mip_max_nodes"] = min(search.nodes, _NO_LIMIT)
    if search.seconds is not None:
        settings["time_limit"] = search.seconds
    return settings | _INTEGER_ATTEMPTS[min(attempt, 2)]


class HighsIntegerSession:
    """One MILP in one HiGHS instance."""

    def __init__(self, program: IntegerProgram, options: Mapping[str, str], attempt: int) -> None:
        settings = integer_settings(program, attempt) | {"mip_improving_solution_save": True}
        self._highs, self._loaded = loaded_highs(program.lp, options, settings, program.integer)
        self._closed = threading.Event()
        if program.start is not None and self._loaded:
            count = len(program.start)
            self._highs.setSolution(count, np.arange(count, dtype=np.int32), program.start)

    def solve(self) -> Outcome:
        """No limit or callback reaches an LP that a MILP has begun, so that may have to be left behind."""
        if not self._loaded:
            return _REFUSED
        outcome = on_new_thread(self._solve, daemon=True)
        while not wait([outcome], POLL_SECONDS).done:
            if self._closed.is_set() and not wait([outcome], _PATIENCE).done:
                return Outcome(Status.STOPPED, message="the session is closed")
        return outcome.result()

    def _solve(self) -> Outcome:
        highs = self._highs
        highs.run()
        reported = highs.getModelStatus()
        status = Status.STOPPED if reported.name in _LIMITS else _STATUSES.get(reported.name, Status.FAILED)
        message = highs.modelStatusToString(reported)
        if status not in (Status.OPTIMAL, Status.STOPPED):
            return Outcome(status, message=message)
        solution, found = highs.getSolution(), highs.getSavedMipSolutions()[-_MOST_INCUMBENTS:]
        return Outcome(
            status,
            np.array(solution.col_value) if solution.value_valid else None,
            message=message,
            bound=highs.getInfoValue("mip_dual_bound")[1],
            incumbents=tuple(np.array(each.col_value) for each in found),
        )

    def close(self) -> None:
        self._closed.set()
        self._highs.setOptionValue("time_limit", 0.0)
