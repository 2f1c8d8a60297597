"""One LP held by a solver, cut down to the rows and columns that matter where that pays.

Columns outside the working set rest at a bound and rows outside it are left out. After each solve the
entire model is priced and checked, and the set grows until nothing outside it is violated. So the
answer is that of the entire LP.
"""

import time
from dataclasses import dataclass
from typing import TypeAlias, cast

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from molprep.arrays import BoolArray, FloatArray, SparseMatrix
from molprep.backends.protocol import LinearProgram, Outcome, Session, Status, SteeredSession, WarmSession
from molprep.oracle.continuous.model import SPARE, LpModel
from molprep.oracle.continuous.simplex.pace import Steering, pivot_work
from molprep.oracle.continuous.subproblems import Subproblems
from molprep.oracle.solver import Solver

Start: TypeAlias = NDArray[np.int8]
"""A basis over all columns and rows, with 4 added for those in the working set."""

AT_LOWER, _BASIC, AT_UPPER, _FREE, _WORKING = range(5)
_LARGE = 30_000
"""Below this many entries, a pivot on the entire model is cheaper than a change of working set."""
_DENSE = 6
"""With fewer entries in a row, pivots are sparse, and cost little more on the entire model."""
_PAYING_SHARE = 0.3
"""A working set with more of the matrix than this saves less than it costs to load."""
_MOST_ROUNDS = 40
"""A set that still grows after so many solves gives way to the entire model."""
_VIOLATION = 1e-9
"""A row or a reduced cost outside the set that is off by more than a solver's tolerance joins it."""
_LEAST_PIVOTS, _UNKNOWN_PIVOTS = 10, 1000
"""The work of any solve before its first pivot, and the pivots of one whose solver does not count them."""
_LAUNCH = 5_000_000
"""The work that stands for starting a solver's program."""
_GRACE_SECONDS = 0.3
"""A solve may outlast the time limit by this much, so that the run's own clock is the first to see it."""
_LEAST_JOINING = 20
"""So many nearly active columns and rows join the set, however few are active."""
_FIRST_ROWS = 10
"""With no solution known, one row in so many at most is in the first set."""
_MARGINS = (1.0, 0.4)
"""Nearly active columns and rows that join the set, for each active row. A row slows a pivot more."""
_CROWDED = (5.0, 2.1)
"""From this many columns or rows for each active row, the set sheds the idle ones."""


@dataclass(frozen=True, slots=True, eq=False)
class Form:
    """The model's core and bounds, as the solver is to see them."""

    matrix: SparseMatrix
    row_bounds: tuple[FloatArray, FloatArray]
    column_bounds: tuple[FloatArray, FloatArray]


def has_working_sets(model: LpModel) -> bool:
    """Return whether the model is dense and has few equations, which are in every working set."""
    A, equations = model.program.A, np.count_nonzero(model.program.row_lower == model.program.row_upper)
    return bool(A.nnz >= max(_LARGE, _DENSE * A.shape[0]) and equations <= _PAYING_SHARE * A.shape[0])


def feasible_start(model: LpModel, start: Start, point: FloatArray, subproblem: Subproblems) -> Start:
    """Extend the basis of a weighted sum, whose answer is ``point``, to a feasible one for a ray."""
    added, p = subproblem.rows.reshape(subproblem.rows.shape[-2:]), model.p
    if len(added) != p or (added[:, p] >= 0).any() or np.isinf(subproblem.upper).all():
        return start
    rows = np.full(p, _BASIC, np.int8)
    rows[((subproblem.upper[0] - point) / added[:, p]).argmax()] = AT_UPPER
    extended = np.concatenate([start, rows])
    extended[model.n + p] += _BASIC - (extended[model.n + p] & 3)
    return extended


class WorkingLp:
    """Solves one subproblem after another, each from the basis of the last."""

    def __init__(
        self, model: LpModel, solver: Solver, start: Start | None, attempt: int, steering: Steering
    ) -> None:
        self.model, self._solver, self._attempt, self._steering = model, solver, attempt, steering
        self._form: Form
        self._cost = np.empty(0)
        self._height, self._width = model.core.shape
        self._session: Session | None = None
        self._added = np.empty((0, 0))
        self._basis = None if start is None else start & 3
        self._feasible = self._basis
        self._generates = solver.warm and attempt == 0 and has_working_sets(model)
        self._working: BoolArray | None = None
        if self._generates:
            self._working = (
                self._first_set() if start is None else start[: self._width + self._height] >= _WORKING
            )
        self._held: BoolArray | None = None
        """The working set that the open session holds, or None for the entire model."""
        self._last = Outcome(Status.FAILED)
        self._added_rows = self._priced = self._priced_places = np.empty(0, np.int32)
        self._told: tuple[str, int | None]
        """How the open session is steered."""
        self._size = 0
        self.work = 0
        """Pivots times the size of the LP they were made on."""

    def solve(
        self, form: Form, added: FloatArray, cost: FloatArray, lower: FloatArray, upper: FloatArray
    ) -> Outcome:
        """Return the outcome of one subproblem. ``cost``, x and the duals are those of the entire model."""
        same_rows = added is self._added or np.array_equal(added, self._added)
        if self._session is not None and form is self._form and same_rows:
            self._change(self._session, cost, lower, upper)
            self._added = added
        else:
            self._keep_basis()
            self._form = form
            self._open(added, cost, lower, upper)
        for round_number in range(_MOST_ROUNDS + 2):
            outcome = self._last = self._run()
            if self._working is None:
                return outcome
            if outcome.status is Status.OPTIMAL:
                outcome = self._last = self._widened(outcome)
                slack = self._slack(outcome)
                self._keep_basis()
                if not (slack[~self._working] < -_VIOLATION).any():
                    self._feasible = self._basis
                    return outcome
                # The set sheds idle members once for each subproblem. Then it only grows, so this ends.
                self._working = self._chosen(slack, self._working, shed=not round_number)
            if outcome.status is not Status.OPTIMAL or round_number == _MOST_ROUNDS:
                self._working = None
            self._open(added, cost, lower, upper)
        raise AssertionError("the last round solves the entire model")

    def start(self) -> Start:
        """Return what restarts another LP from the last solve, which was optimal."""
        working = self._working
        if working is None:
            self._keep_basis()
            if self._generates:
                self._feasible = self._basis
                working = self._chosen(
                    self._slack(self._last), np.ones(self._width + self._height, bool), shed=True
                )
        assert self._basis is not None
        start = self._basis.copy()
        if working is not None:
            start[: len(working)][working] += _WORKING
        return start

    def close(self) -> None:
        if self._session is not None:
            self._solver.release(self._session)
            self._session = None

    def _change(self, session: Session, cost: FloatArray, lower: FloatArray, upper: FloatArray) -> None:
        if len(lower):
            session.set_row_bounds(self._added_rows, lower, upper)
        if cost is not self._cost:
            self._cost = cost
            session.set_costs(self._priced_places, cost[self._priced])

    def _run(self) -> Outcome:
        """Solve by the method chosen. A simplex that stalls or is slow gives way to an interior point."""
        method, most = self._steering.method, self._steering.most_pivots
        if most is None and (self._basis is not None or self._last.status is Status.OPTIMAL):
            # A cold start would seldom take so many, so a warm one that does has stalled.
            most = self._height + self._width + _UNKNOWN_PIVOTS
        outcome = self._steered(method, None if method == "interior" else most)
        if (
            outcome.status is Status.FAILED
            and method != "interior"
            and outcome.iterations >= (most or np.inf)
        ):
            outcome = self._steered("interior", None)
        return outcome

    def _steered(self, method: str, most: int | None) -> Outcome:
        assert self._session is not None
        solver = self._solver
        is_set = (method, most) == self._told and method != "interior" and solver.deadline is None
        if solver.steerable and not is_set:
            seconds = solver.deadline and max(solver.deadline - time.monotonic(), 0.0) + _GRACE_SECONDS
            cast(SteeredSession, self._session).steer(method, most, seconds)
            self._told = method, most
        outcome = self._session.solve()
        counted = solver.warm or outcome.iterations > 0
        self.work += self._size * (outcome.iterations + _LEAST_PIVOTS if counted else _UNKNOWN_PIVOTS)
        self.work += 0 if solver.warm else _LAUNCH
        return outcome

    def _open(self, added: FloatArray, cost: FloatArray, lower: FloatArray, upper: FloatArray) -> None:
        self.close()
        form, width, basis, self._cost = self._form, self._width, self._basis, cost
        matrix, (row_lower, row_upper), (low, high) = form.matrix, form.row_bounds, form.column_bounds
        if basis is not None and len(basis) != width + self._height + len(added):
            basis = self._basis = np.r_[basis[: width + self._height], np.full(len(added), _BASIC, np.int8)]
            basis[width - SPARE : width] = _FREE
        if (
            self._working is not None
            and self._working[:width].mean() * self._working[width:].mean() > _PAYING_SHARE
        ):
            self._working = None
        if self._working is not None:
            inside = self._working[:width]
            columns, rows = self._columns, self._rows = (
                np.flatnonzero(inside),
                np.flatnonzero(self._working[width:]),
            )
            self._resting = np.zeros(width)
            if basis is not None:
                self._resting[~inside] = np.where(basis[:width] == AT_UPPER, high, low)[~inside]
                basis = np.r_[basis[columns], basis[width + rows], basis[width + self._height :]]
            band = matrix[rows]
            self._band = band.T
            used = band @ self._resting if self._resting.any() else 0.0
            matrix, cost, low, high = band[:, columns], cost[columns], low[columns], high[columns]
            row_lower, row_upper = row_lower[rows] - used, row_upper[rows] - used
        m, n = matrix.shape
        first = n - added.shape[1]
        at_row, at_column = np.nonzero(added)
        ends = matrix.nnz + np.searchsorted(at_row, np.arange(len(added)), side="right")
        layout = (
            np.concatenate([matrix.data, added[at_row, at_column]]),
            np.concatenate([matrix.indices, first + at_column], dtype=np.int32),
            np.concatenate([matrix.indptr, ends], dtype=np.int32),
        )
        lp = LinearProgram(
            cost,
            sparse.csr_array(layout, shape=(m + len(added), n)),
            np.concatenate([row_lower, lower]),
            np.concatenate([row_upper, upper]),
            low,
            high,
        )
        self._added, self._size = added, pivot_work(matrix)
        self._added_rows = np.arange(m, m + len(added), dtype=np.int32)
        held = np.arange(width, dtype=np.int32) if self._working is None else self._columns.astype(np.int32)
        self._priced_places = np.flatnonzero(self.model.has_cost[held]).astype(np.int32)
        self._priced = held[self._priced_places]
        self._last = Outcome(Status.FAILED)
        self._session, self._told = self._solver.open(lp, self._attempt), ("any", None)
        self._held = self._working
        if basis is not None and self._solver.warm:
            cast(WarmSession, self._session).set_basis(basis)

    def _keep_basis(self) -> None:
        if self._session is None or not self._solver.warm or self._last.status is not Status.OPTIMAL:
            return
        basis = cast(WarmSession, self._session).get_basis()
        if self._held is not None:
            entire = np.full(len(self._held) + len(self._added), _BASIC, np.int8)
            if self._basis is not None:
                entire[: self._width] = self._basis[: self._width]
            entire[np.concatenate([self._held, np.ones(len(self._added), bool)])] = basis
            basis = entire
        self._basis = basis

    def _widened(self, outcome: Outcome) -> Outcome:
        assert outcome.x is not None
        assert outcome.row_duals is not None
        x, duals = self._resting.copy(), np.zeros(self._height + len(self._added))
        x[self._columns] = outcome.x
        duals[self._rows] = outcome.row_duals[: len(self._rows)]
        duals[self._height :] = outcome.row_duals[len(self._rows) :]
        return Outcome(Status.OPTIMAL, x, duals, outcome.iterations)

    def _slack(self, outcome: Outcome) -> FloatArray:
        """Return how far each column is from entering the basis, and then each row from binding."""
        assert outcome.x is not None
        assert outcome.row_duals is not None
        form, duals = self._form, outcome.row_duals
        (low, high), (row_lower, row_upper) = form.column_bounds, form.row_bounds
        gain = duals[: self._height] @ form.matrix if self._held is None else self._band @ duals[self._rows]
        gain = np.asarray(gain) - self._cost
        columns = np.where(low == high, np.inf, np.where(outcome.x >= high, gain, -gain))
        activity = form.matrix @ outcome.x
        return np.concatenate([columns, np.minimum(activity - row_lower, row_upper - activity)])

    def _chosen(self, slack: FloatArray, held: BoolArray, shed: bool) -> BoolArray:
        """Return the active rows and columns, the most violated ones, and those nearest to that."""
        assert self._basis is not None
        width, end, basis = self._width, self._width + self._height, self._basis
        columns = (basis[:width] == _BASIC) | (basis[:width] == _FREE)
        if self._feasible is None:
            columns[:] = True
        else:
            # With the columns of a feasible solution, the smaller LP stays feasible whatever rows join.
            columns |= basis[:width] != self._feasible[:width]
        chosen: BoolArray = np.concatenate([columns, basis[width:end] != _BASIC]) | self._fixtures()
        active = np.count_nonzero(chosen[width:])
        sides = zip(
            (slice(0, width), slice(width, end)), self.model.norms[::-1], _MARGINS, _CROWDED, strict=True
        )
        for part, norms, margin, crowded in sides:
            wanted = _LEAST_JOINING + int(margin * active)
            if not shed or np.count_nonzero(held[part]) <= crowded * (_LEAST_JOINING + active):
                chosen[part] |= held[part]
                wanted //= 2
            urgency = np.where(chosen[part], np.inf, (slack[part] + _VIOLATION) / norms)
            nearest = np.argpartition(urgency, wanted)[:wanted] if wanted < len(norms) else slice(None)
            chosen[part][nearest] = True
        return chosen

    def _fixtures(self) -> BoolArray:
        """Return the members of every working set: equations, and the columns y, t and s."""
        row_lower, row_upper = self.model.row_bounds
        return np.concatenate([np.arange(self._width) >= self.model.n, row_lower == row_upper])

    def _first_set(self) -> BoolArray:
        """With no solution known: every column, and the rows that the smallest x violates."""
        (row_lower, row_upper), model = self.model.row_bounds, self.model
        activity = model.core @ np.clip(0.0, *model.column_bounds)
        violated = np.flatnonzero((activity < row_lower) | (activity > row_upper))
        chosen = self._fixtures()
        chosen[: self._width] = True
        chosen[self._width + violated[:: 1 + _FIRST_ROWS * len(violated) // self._height]] = True
        return chosen
