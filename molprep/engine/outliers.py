"""Keeps penalties and bounds that stand for "no limit" from the solver, until an answer needs them.

An LP is first solved with its huge coefficients capped and its far bounds left out. That is a relaxation, so
an answer that pays no capped coefficient and keeps every bound is the answer of the LP itself. Otherwise
what the answer touched is put back, and the LP is solved again.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.backends.protocol import Outcome, Status
from molprep.engine.model import Model
from molprep.engine.pace import Steering
from molprep.engine.reduction.program import owners
from molprep.engine.solver import Solver
from molprep.engine.tolerances import NOISE
from molprep.engine.working_set import AT_LOWER, AT_UPPER, Form, Start, WorkingLp

_LARGEST_COST = 1e7
"""With larger costs in the basis, rounding in the duals would pass a solver's tolerance."""
_PAID_COST = 1e5
"""Where a capped cost is paid after all, all costs are scaled so that it is this large."""
_LARGEST_ENTRY = 1e4
"""The most that one unit of a variable adds to an objective's row, in ranges of that objective."""
_MOST_ROUNDS = 8
_ENDLESS = np.array([[-np.inf], [np.inf]])


class Costs(NamedTuple):
    """The costs of all columns, the factor that they hold, and the size of the largest in x."""

    whole: FloatArray
    scale: float
    largest: float


def costs_of(model: Model, costs: FloatArray) -> list[Costs]:
    """Return what each row of costs in y, t and s comes to. Equal rows share one array."""
    distinct = costs[:1] if (costs == costs[0]).all() else costs
    scales = model.cost_scale(distinct)
    whole = column_costs(model, distinct * scales[:, None])
    largest = np.abs(whole[:, : model.n]).max(axis=1)
    return list(map(Costs, whole, scales.tolist(), largest.tolist())) * (len(costs) // len(distinct))


class TamedLp:
    """Solves one probe after another. ``scale`` is the factor of the costs in the last solve."""

    def __init__(
        self,
        model: Model,
        solver: Solver,
        start: Start | None,
        steering: Steering,
        attempt: int = 0,
        tamed: bool = True,
    ) -> None:
        self.model, self.lp = model, WorkingLp(model, solver, start, attempt, steering)
        self.scale, self.solves = 1.0, 0
        self._outliers = outliers(model)
        self._tamed = self._capped = tamed
        self._dropped = self._outliers.far & tamed
        if start is not None and self._dropped.any():
            statuses = start[: self._dropped.shape[1]] & 3
            self._dropped &= np.array([statuses != AT_LOWER, statuses != AT_UPPER])
        self._forms: dict[bool, Form] = {}
        self._relaxed = {linked: self._is_relaxed(linked) for linked in (False, True)}

    def solve(self, frame: FloatArray, costs: Costs, lower: FloatArray, upper: FloatArray) -> Outcome:
        """Return the outcome of one probe, whose duals belong to its cost times ``scale``."""
        whole, self.scale, largest = costs
        linked, ceiling = len(frame) > 0, _LARGEST_COST if self._tamed else np.inf
        for _ in range(_MOST_ROUNDS):
            capped, n = whole, self.model.n
            if largest > ceiling:
                capped = np.concatenate([whole[:n].clip(-ceiling, ceiling), whole[n:]])
            self.solves += 1
            outcome = self.lp.solve(self._form(linked), frame, capped, lower, upper)
            if not (capped is not whole or self._relaxed[linked]):
                break
            if outcome.status in (Status.FAILED, Status.INFEASIBLE):
                break
            if outcome.x is None:
                ceiling = np.inf
                self._put_back(True, self._dropped)
                continue
            shrinking = self._pay(whole, capped, outcome.x)
            if not self._restore(outcome.x, linked) and shrinking == 1:
                break
            whole, self.scale, largest = whole * shrinking, self.scale * shrinking, largest * shrinking
        return outcome

    def _is_relaxed(self, linked: bool) -> bool:
        return bool(self._dropped.any() or len(self._caps(linked)))

    def _put_back(self, entries: bool, bounds: BoolArray) -> None:
        self._capped, self._dropped = self._capped and not entries, self._dropped & ~bounds
        self._relaxed = {linked: self._is_relaxed(linked) for linked in (False, True)}
        self._forms.clear()

    def _pay(self, whole: FloatArray, capped: FloatArray, x: FloatArray) -> float:
        """Return the factor for all costs that uncaps those which ``x`` pays."""
        low, high = self.model.column_bounds
        paid = (whole != capped) & (np.abs(x - np.where(whole > 0, low, high)) > NOISE)
        return _PAID_COST / float(np.abs(whole[paid]).max()) if paid.any() else 1.0

    def _restore(self, x: FloatArray, linked: bool) -> bool:
        """Put back the entries that ``x`` pays and the bounds that it crosses. Return whether it does."""
        paid, crossed = bool((np.abs(x[self._caps(linked)]) > NOISE).any()), self._dropped
        if crossed.any():
            values, bounds = np.concatenate([x, self.model.core @ x]), self._outliers.bounds
            crossed = crossed & np.array([values < bounds[0], values > bounds[1]])
        if paid or crossed.any():
            self._put_back(paid, crossed)
        return paid or bool(crossed.any())

    def _caps(self, linked: bool) -> IntArray:
        """Return the columns whose entries in the objectives' rows are capped."""
        return self._outliers.columns[linked] if self._capped else np.empty(0, np.int64)

    def _form(self, linked: bool) -> Form:
        if linked not in self._forms:
            found, width = self._outliers, self.model.core.shape[1]
            lower, upper = np.where(self._dropped, _ENDLESS, found.bounds)
            rows, columns = (lower[width:], upper[width:]), (lower[:width], upper[:width])
            self._forms[linked] = Form(found.matrix(linked, self._capped), rows, columns)
        return self._forms[linked]


class Outliers:
    """A model's far bounds, lower and upper, for columns and then rows, and its objectives' huge entries."""

    def __init__(self, model: Model) -> None:
        self._core, self._first, C = model.core, model.program.A.nnz, model.program.C
        self.bounds = np.concatenate([model.column_bounds, model.row_bounds], axis=1)
        self.far: BoolArray = np.isfinite(self.bounds) & (self.bounds * [[-1], [1]] > model.far)
        self.far[:, model.n : model.core.shape[1]] = self.far[:, -model.p :] = False
        objective = owners(model.core[-model.p :])
        of_x = model.core.indices[self._first :] < model.n
        # An objective with no limit needs no row in a weighted sum, and a dense row slows every pivot.
        self._idle = of_x & np.isinf(model.limits)[objective]
        self._ceilings = np.where(of_x, (_LARGEST_ENTRY * model.spread / model.link_scale)[objective], np.inf)
        huge = np.abs(C.data) > _LARGEST_ENTRY * model.spread[owners(C)]
        self.columns = {True: C.indices[huge], False: C.indices[huge & np.isfinite(model.limits)[owners(C)]]}
        self._matrices: dict[tuple[bool, bool], sparse.csr_array] = {}

    def matrix(self, linked: bool, capped: bool) -> "sparse.csr_array":
        capped &= len(self.columns[linked]) > 0
        if linked and not capped:
            return self._core
        if (linked, capped) not in self._matrices:
            matrix = self._core.copy()
            links = matrix.data[self._first :]
            links[:] = links.clip(-self._ceilings, self._ceilings) if capped else links
            links[self._idle & (not linked)] = 0.0
            matrix.eliminate_zeros()
            self._matrices[linked, capped] = matrix
        return self._matrices[linked, capped]


def outliers(model: Model) -> Outliers:
    if Outliers not in model.derived:
        model.derived[Outliers] = Outliers(model)
    found: Outliers = model.derived[Outliers]
    return found


def column_costs(model: Model, costs: FloatArray) -> FloatArray:
    """Return, for each row of costs in y, t and s, the same costs with those of y put on x."""
    whole, (columns, gains) = np.zeros((len(costs), model.core.shape[1])), model.priced
    whole[:, columns] = costs[:, : model.p] @ gains
    whole[:, model.n + model.p :] = costs[:, model.p :]
    return whole
