"""Keeps penalties and bounds that stand for "no limit" from the solver, until an answer needs them.

An LP is first solved with its huge coefficients capped and its far bounds left out. That is a relaxation, so
an answer that pays no capped coefficient and keeps every bound is the answer of the LP itself. Otherwise
what the answer touched is put back, and the LP is solved again.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from molprep.arrays import BoolArray, FloatArray, IntArray, entry_rows
from molprep.backends.protocol import Outcome, Status
from molprep.oracle.continuous.core import Core
from molprep.oracle.continuous.held import Form, Question
from molprep.oracle.continuous.model import LpModel
from molprep.oracle.continuous.simplex import Start, held_lp
from molprep.oracle.solver import Solver
from molprep.tolerances import NOISE

_LARGEST_COST = 1e7
"""With larger costs in the basis, rounding in the duals would pass a solver's tolerance."""
_LARGEST_ENTRY = 1e4
"""The most that a unit of a variable adds to an objective's row, in its ranges, or to a paid cost."""
_ENDLESS = np.array([[-np.inf], [np.inf]])


class Costs(NamedTuple):
    """The costs of all columns, the factor that they hold, and the size of the largest in x."""

    entire: FloatArray
    scale: float
    largest: float


def costs_of(model: LpModel, costs: FloatArray, magnification: float) -> list[Costs]:
    """Return what each row of costs in y, t and s comes to. Equal rows share one array."""
    distinct = costs[:1] if (costs == costs[0]).all() else costs
    scales = magnification * model.cost_scale(distinct)
    entire = model.column_costs(distinct * scales[:, None])
    largest = np.abs(entire[:, : model.n]).max(axis=1)
    return list(map(Costs, entire, scales.tolist(), largest.tolist())) * (len(costs) // len(distinct))


class CappedLp:
    """Solves one subproblem after another. ``scale`` is the factor of the costs in the last solve.

    A subproblem is *linked* if it adds rows in y, so that the rows which tie y to x are needed.
    """

    def __init__(
        self, model: LpModel, solver: Solver, start: Start, attempt: int = 0, capped: bool = True
    ) -> None:
        self.model, self.held = model, held_lp(model, solver, start, attempt)
        self.scale, self.solves, self.has_put_back = 1.0, 0, False
        self._outliers = outliers_of(model)
        # Smaller entries relax a limit, but could put a value that is held at its limit out of reach.
        self._caps_costs, self._caps_entries = capped, capped and not model.at_limit.any()
        self._dropped = self._outliers.far & capped
        if self._dropped.any():
            self._dropped &= ~start.rests_on(self._dropped.shape[1])
        self._forms: dict[bool, Form] = {}
        self._relaxed = {linked: self._is_relaxed(linked) for linked in (False, True)}

    def solve(self, added: FloatArray, costs: Costs, lower: FloatArray, upper: FloatArray) -> Outcome:
        """Return the outcome of one subproblem, whose duals belong to its cost times ``scale``."""
        entire, self.scale, largest = costs
        linked, ceiling = len(added) > 0, _LARGEST_COST if self._caps_costs else np.inf
        # Each further round has fewer outliers left out.
        while True:
            capped, n = entire, self.model.n
            if largest > ceiling:
                capped = np.concatenate([entire[:n].clip(-ceiling, ceiling), entire[n:]])
            self.solves += 1
            outcome = self.held.solve(Question(self._form(linked), capped, added, lower, upper))
            if not (capped is not entire or self._relaxed[linked]):
                break
            if outcome.status in (Status.FAILED, Status.INFEASIBLE):
                break
            if outcome.x is None:
                ceiling = np.inf
                self._put_back(True, self._dropped)
                continue
            shrinking = self._pay(entire, capped, outcome.x)
            if not self._restore(outcome.x, linked) and shrinking == 1:
                break
            entire, self.scale, largest = entire * shrinking, self.scale * shrinking, largest * shrinking
        return outcome

    def close(self) -> None:
        self.held.close()

    def _is_relaxed(self, linked: bool) -> bool:
        return bool(self._dropped.any() or len(self._caps(linked)))

    def _put_back(self, entries: bool, bounds: BoolArray) -> None:
        self._caps_entries, self._dropped = self._caps_entries and not entries, self._dropped & ~bounds
        self._relaxed = {linked: self._is_relaxed(linked) for linked in (False, True)}
        self._forms.clear()
        self.has_put_back = True

    def _pay(self, entire: FloatArray, capped: FloatArray, x: FloatArray) -> float:
        """Return the factor for all costs that uncaps those which ``x`` pays."""
        low, high = self.model.column_bounds
        paid = (entire != capped) & (np.abs(x - np.where(entire > 0, low, high)) > NOISE)
        return _LARGEST_ENTRY / float(np.abs(entire[paid]).max()) if paid.any() else 1.0

    def _restore(self, x: FloatArray, linked: bool) -> bool:
        """Put back the entries that ``x`` pays and the bounds that it crosses. Return whether it does."""
        paid, crossed = bool((np.abs(x[self._caps(linked)]) > NOISE).any()), self._dropped
        if crossed.any():
            values, bounds = np.concatenate([x, self.model.core.sums(x)]), self._outliers.bounds
            crossed = crossed & np.array([values < bounds[0], values > bounds[1]])
        if paid or crossed.any():
            self._put_back(paid, crossed)
        return paid or bool(crossed.any())

    def _caps(self, linked: bool) -> IntArray:
        """Return the columns whose entries in the objectives' rows are capped."""
        return self._outliers.columns[linked] if self._caps_entries else np.empty(0, np.int64)

    def _form(self, linked: bool) -> Form:
        if linked not in self._forms:
            found, width = self._outliers, self.model.core.shape[1]
            lower, upper = np.where(self._dropped, _ENDLESS, found.bounds)
            rows, columns = (lower[width:], upper[width:]), (lower[:width], upper[:width])
            matrix = found.matrix(linked, self._caps_entries)
            self._forms[linked] = Form(matrix, rows, columns, self.model.cost_columns)
        return self._forms[linked]


class Outliers:
    """A model's far bounds, lower and upper, for columns and then rows, and its objectives' huge entries."""

    def __init__(self, model: LpModel) -> None:
        self._core, C = model.core, model.program.C
        self.bounds = model.bounds
        self.far: BoolArray = np.isfinite(self.bounds) & (self.bounds * [[-1], [1]] > model.chain.far)
        self.far[:, model.n : model.core.shape[1]] = self.far[:, -model.p :] = False
        objective = entry_rows(model.core.links)
        of_x = model.core.links.indices < model.n
        # An objective with no limit needs no row in a weighted sum, and a dense row slows every pivot.
        self._idle = of_x & np.isinf(model.limits)[objective]
        self._ceilings = np.where(
            of_x, (_LARGEST_ENTRY * model.space.extent / model.link_scale)[objective], np.inf
        )
        huge = np.abs(C.data) > _LARGEST_ENTRY * model.space.extent[entry_rows(C)]
        self.columns = {
            True: C.indices[huge],
            False: C.indices[huge & np.isfinite(model.limits)[entry_rows(C)]],
        }
        self.has_huge_entries = bool(huge.any())
        self._matrices: dict[tuple[bool, bool], Core] = {}

    def matrix(self, linked: bool, capped: bool) -> Core:
        capped &= len(self.columns[linked]) > 0
        if linked and not capped:
            return self._core
        if (linked, capped) not in self._matrices:
            links = self._core.links.copy()
            links.data[:] = links.data.clip(-self._ceilings, self._ceilings) if capped else links.data
            links.data[self._idle & (not linked)] = 0.0
            links.eliminate_zeros()
            self._matrices[linked, capped] = Core(self._core.own, links)
        return self._matrices[linked, capped]


_KNOWN: "WeakKeyDictionary[LpModel, Outliers]" = WeakKeyDictionary()


def outliers_of(model: LpModel) -> Outliers:
    """Return the model's outliers, which all its tasks share."""
    if model not in _KNOWN:
        _KNOWN[model] = Outliers(model)
    return _KNOWN[model]
