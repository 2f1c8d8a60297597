"""FICO Xpress, through its own Python package."""

import warnings
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.backends.basis import AT_LOWER, BASIC, FREE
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
from molprep.backends.direct.xpress_signal import ctrl_c_kept
from molprep.backends.protocol import LinearProgram, Outcome, Status
from molprep.backends.refusals import Refusals

_INFINITY = 1e20
_STATUSES = {
    "OPTIMAL": Status.OPTIMAL,
    "INFEASIBLE": Status.INFEASIBLE,
    "UNBOUNDED": Status.INFEASIBLE_OR_UNBOUNDED,
}


class XpressDriver(LpDriver, MilpDriver):
    vocabulary = Vocabulary(
        # By default, Xpress passes over solutions that are only a little better than its best.
        always={"threads": 1, "miprelcutoff": 0.0, "mipaddcutoff": 0.0},
        lp_attempts=(
            {"feastol": 1e-9, "optimalitytol": 1e-9},
            {"feastol": 1e-9, "optimalitytol": 1e-9, "presolve": 0},
            {"feastol": 1e-8, "optimalitytol": 1e-8, "defaultalg": 4},
        ),
        milp_attempts=(
            {"feastol": 1e-7, "optimalitytol": 1e-7, "miptol": 1e-6},
            {"feastol": 1e-9, "optimalitytol": 1e-9, "miptol": 1e-9},
            {"feastol": 1e-9, "miptol": 1e-9, "presolve": 0},
        ),
        # A few rounds of cuts, at the root alone. With none, lot sizing is several times slower.
        quick={"heuremphasis": 0, "cutstrategy": 1, "covercuts": 5, "gomcuts": 1, "cutfreq": 0},
        methods={
            name: {"defaultalg": code} for code, name in enumerate(("any", "dual", "primal", "interior"), 1)
        },
        gap="miprelstop",
        nodes="maxnode",
        seconds="timelimit",
        pivots="lpiterlimit",
        refusals=Refusals(["mipabscutoff"], [("crossover", 0)]),
    )

    def __init__(self, environment: Any, lp: LinearProgram, integer: BoolArray | None) -> None:
        import xpress

        self._xpress, self._model = xpress, (model := xpress.problem())
        model.setOutputEnabled(False)
        senses, sides = senses_and_sides(lp.row_lower, lp.row_upper, _INFINITY)
        starts, *entries = by_columns(lp)
        bounds = (bound.clip(-_INFINITY, _INFINITY) for bound in (lp.lower, lp.upper))
        arguments = ("", senses, sides, None, lp.cost, starts, None, *entries, *bounds)
        if integer is None:
            model.loadLP(*arguments)
        else:
            model.loadMIP(*arguments, coltype=["I"] * int(integer.sum()), entind=np.flatnonzero(integer))

    def read_option(self, name: str, text: str) -> tuple[str, Any]:
        known, key = self._model.getControl(), name.lower().removeprefix("xprs_")
        if key not in known:
            raise unknown_option("Xpress", name, known)
        return key, typed(int if isinstance(known[key], int) else type(known[key]), text)

    def set_option(self, name: str, value: Any) -> None:
        self._model.setControl(name, value)

    def set_costs(self, columns: IntArray, costs: FloatArray) -> None:
        self._model.chgObj(columns.tolist(), costs.tolist())

    def set_row_bounds(self, rows: IntArray, lower: FloatArray, upper: FloatArray) -> None:
        senses, sides = senses_and_sides(lower, upper, _INFINITY)
        self._model.chgRowType(rows.tolist(), senses)
        self._model.chgRHS(rows.tolist(), sides)

    def solve_lp(self) -> Outcome:
        model = self._model
        model.lpOptimize()
        status, message = self._verdict(Status.FAILED)
        pivots = model.attributes.simplexiter + model.attributes.bariter
        if status is not Status.OPTIMAL:
            # A solve that ends early leaves the model presolved, and closed to changes.
            model.postSolve()
            return Outcome(status, iterations=pivots, message=message)
        duals = model.getDuals() if model.attributes.rows else []
        return Outcome(status, np.array(model.getSolution()), np.array(duals), pivots)

    def basic(self) -> BoolArray:
        rows, columns = self._model.getBasis()
        return np.asarray(np.r_[columns, rows] == BASIC)

    def set_basis(self, columns: NDArray[np.int8], rows: NDArray[np.int8]) -> None:
        statuses = np.where(rows == BASIC, BASIC, AT_LOWER), np.where(columns == FREE, AT_LOWER, columns)
        self._model.loadBasis(*(part.tolist() for part in statuses))

    def solve_milp(self, start: FloatArray | None) -> Outcome:
        model, found = self._model, deque[FloatArray](maxlen=MOST_INCUMBENTS)
        if start is not None:
            model.addMipSol(start)
        model.addIntsolCallback(lambda node, _: found.append(np.array(node.getCallbackSolution())))
        model.mipOptimize()
        status, message = self._verdict(Status.STOPPED)
        if status not in (Status.OPTIMAL, Status.STOPPED):
            return Outcome(status, message=message)
        has_solution = self._state("SolStatus") in ("OPTIMAL", "FEASIBLE")
        # Until the relaxation is solved, the attribute is no bound.
        has_bound = self._state("MIPStatus") not in ("NOT_LOADED", "LP_NOT_OPTIMAL")
        bound = model.attributes.bestbound
        return Outcome(
            status,
            np.array(model.getSolution()) if has_solution else None,
            message=message,
            bound=bound if has_bound and abs(bound) < _INFINITY else None,
            incumbents=tuple(found),
        )

    def interrupt(self) -> None:
        self._model.interrupt()

    def free(self) -> None:
        self._model.reset()

    def _verdict(self, if_stopped: Status) -> tuple[Status, str]:
        solve, solution = self._state("SolveStatus"), self._state("SolStatus")
        if solve == "COMPLETED":
            return _STATUSES.get(solution, Status.FAILED), f"Xpress ended with {solution}"
        cause = self._xpress.StopType(self._model.attributes.stopstatus).name
        if cause == "LICENSELOST":
            raise RuntimeError("the license was lost")
        return if_stopped if solve == "STOPPED" else Status.FAILED, f"Xpress ended with {cause}"

    def _state(self, attribute: str) -> str:
        return str(getattr(self._xpress, attribute)(self._model.getAttrib(attribute.lower())).name)


class XpressBackend(DirectBackend):
    title, package = "Xpress", "xpress"
    lp_driver = milp_driver = XpressDriver

    def version(self) -> str:
        import xpress

        return str(xpress.__version__)

    @contextmanager
    def environment(self) -> Iterator[Any]:
        import xpress

        with warnings.catch_warnings(action="ignore", category=xpress.LicenseWarning):
            licence = xpress.init()
        with licence, ctrl_c_kept():
            yield None

    def is_too_large(self, error: Exception) -> bool:
        return "too many rows and columns" in str(error)

    def is_unlicensed(self, error: Exception) -> bool:
        return "licens" in str(error).lower()
