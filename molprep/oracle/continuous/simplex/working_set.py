"""A dense LP, cut down to the rows and columns that matter.

Columns outside the working set rest at a bound and rows outside it are left out. After each solve the
entire model is priced and checked, and the set grows until nothing outside it is violated. So the
answer is that of the entire LP.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from molprep.arrays import BoolArray, FloatArray
from molprep.backends.basis import AT_UPPER, BASIC, FREE
from molprep.backends.protocol import Outcome, Status
from molprep.oracle.continuous.core import Core
from molprep.oracle.continuous.held import Basis, Form, HeldLp, Question
from molprep.oracle.continuous.model import LpModel
from molprep.oracle.continuous.simplex.lp import WORKING, SimplexLp, Start, extended
from molprep.oracle.solver import Solver
from molprep.tolerances import ROUNDING

_LARGE = 30_000
"""Below this many entries, a pivot on the entire model is cheaper than a change of working set."""
_DENSE = 6
"""With fewer entries in a row, pivots are sparse, and cost little more on the entire model."""
_PAYING_SHARE = 0.3
"""A working set with more of the matrix than this saves less than it costs to load."""
_FEWEST = 25
"""However few are active, so many join, as loading the set costs about as many pivots."""
_MARGINS = (1.0, 0.4)
"""Nearly active columns and rows that join the set, for each active row. A row slows a pivot more."""
_CROWDED = (5.0, 2.1)
"""From this many columns or rows for each active row, the set sheds the idle ones."""


def has_working_sets(model: LpModel) -> bool:
    """Return whether the model is dense and has few equations, which are in every working set."""
    A, equations = model.program.A, np.count_nonzero(model.program.row_lower == model.program.row_upper)
    return bool(A.nnz >= max(_LARGE, _DENSE * A.shape[0]) and equations <= _PAYING_SHARE * A.shape[0])


class _Part:
    """The LP of a working set. ``members`` marks its columns, and then its rows."""

    def __init__(self, form: Form, members: BoolArray, basis: Basis | None) -> None:
        width, (low, high) = form.matrix.shape[1], form.column_bounds
        self._entire, self.members, inside = form, members, members[:width]
        columns, rows = self._columns, self._rows = np.flatnonzero(inside), np.flatnonzero(members[width:])
        self._resting = np.zeros(width)
        if basis is not None:
            self._resting[~inside] = np.where(basis[:width] == AT_UPPER, high, low)[~inside]
        band = form.matrix.entire[rows]
        used = band @ self._resting if self._resting.any() else 0.0
        self._band = band.T
        self._form = Form(
            Core(band[:, columns], sparse.csr_array((0, len(columns)))),
            (form.row_bounds[0][rows] - used, form.row_bounds[1][rows] - used),
            (low[columns], high[columns]),
            np.searchsorted(columns, form.priced[inside[form.priced]]).astype(np.int32),
        )

    def places(self, question: Question) -> BoolArray:
        """Return which entries of an entire basis are those of this LP."""
        return np.concatenate([self.members, np.ones(len(question.added), bool)])

    def narrowed(self, question: Question) -> Question:
        return question._replace(form=self._form, cost=question.cost[self._columns])

    def widened(self, outcome: Outcome, question: Question) -> tuple[Outcome, FloatArray]:
        """Return an optimum in the entire model, and how far each column and row is from being active."""
        assert outcome.x is not None
        assert outcome.row_duals is not None
        form, (own, added) = self._entire, np.split(outcome.row_duals, [len(self._rows)])
        x, duals = self._resting.copy(), np.zeros(form.matrix.shape[0])
        x[self._columns], duals[self._rows] = outcome.x, own
        (low, high), (row_lower, row_upper) = form.column_bounds, form.row_bounds
        gain, activity = self._band @ own - question.cost, form.matrix.entire @ x
        columns = np.where(low == high, np.inf, np.where(x >= high, gain, -gain))
        slack = np.concatenate([columns, np.minimum(activity - row_lower, row_upper - activity)])
        return Outcome(Status.OPTIMAL, x, np.concatenate([duals, added])), slack


class WorkingLp(HeldLp):
    _part: _Part
    _slack: FloatArray

    def __init__(self, model: LpModel, solver: Solver, start: Start) -> None:
        super().__init__(solver, 0)
        self._model, self._start, (self._height, self._width) = model, start, model.core.shape
        self._lp: SimplexLp | None = None
        self._basis = self._feasible = None if start.basis is None else start.basis % WORKING
        equations = model.row_bounds[0] == model.row_bounds[1]
        self._fixtures = np.concatenate([np.arange(self._width) >= model.n, equations])
        """The members of every working set: the columns y, t and s, and equations."""
        members = self._first_set() if start.basis is None else start.basis[: len(self._fixtures)] >= WORKING
        # A basis that marks no set, as that of a retry, is one of the entire model.
        self._members: BoolArray = members if members.any() else ~members

    def solve(self, question: Question) -> Outcome:
        if self._lp is None or not question.has_matrix_of(self._question):
            self._load(question)
        # The set sheds idle members once for each subproblem. Then it only grows, so this ends.
        shed = True
        while True:
            outcome = self._solve_part(question)
            if outcome.status is not Status.OPTIMAL:
                if self._members.all():
                    return outcome
                self._members = np.ones_like(self._members)
            elif (self._slack[~self._members] < -ROUNDING).any():
                self._members, shed = self._chosen(shed), False
            else:
                self._feasible = self._basis
                return outcome
            self._load(question)

    def basis(self) -> Basis:
        assert self._basis is not None
        members = self._chosen(shed=True) if self._members.all() else self._members
        basis = self._basis.copy()
        basis[: len(members)][members] += WORKING
        return basis

    def close(self) -> None:
        if self._lp is not None:
            self._lp.close()

    def _load(self, question: Question) -> None:
        self.close()
        if self._members[: self._width].mean() * self._members[self._width :].mean() > _PAYING_SHARE:
            self._members = np.ones_like(self._members)
        self._question, self._basis = question, extended(self._basis, question)
        self._part = _Part(question.form, self._members, self._basis)
        basis = None if self._basis is None else self._basis[self._part.places(question)]
        self._lp = SimplexLp(self._solver, 0, replace(self._start, basis=basis))

    def _solve_part(self, question: Question) -> Outcome:
        """Solve the LP of the present set, and keep the entire basis and slack of an optimum."""
        assert self._lp is not None
        outcome = self._lp.solve(self._part.narrowed(question))
        self.work, self._lp.work = self.work + self._lp.work, 0.0
        if outcome.status is Status.OPTIMAL:
            places = self._part.places(question)
            basis = np.full(len(places), BASIC, np.int8)
            if self._basis is not None:
                basis[: self._width] = self._basis[: self._width]
            basis[places] = np.asarray(self._lp.basis())
            self._basis, (outcome, self._slack) = basis, self._part.widened(outcome, question)
        return outcome

    def _chosen(self, shed: bool) -> BoolArray:
        """Return the active rows and columns, the most violated ones, and those nearest to that."""
        assert self._basis is not None
        width, end, basis = self._width, self._width + self._height, self._basis
        columns = (basis[:width] == BASIC) | (basis[:width] == FREE)
        # With the columns of a feasible solution, the smaller LP stays feasible whatever rows join.
        columns |= True if self._feasible is None else basis[:width] != self._feasible[:width]
        chosen: BoolArray = np.concatenate([columns, basis[width:end] != BASIC]) | self._fixtures
        active = np.count_nonzero(chosen[width:])
        parts = slice(0, width), slice(width, end)
        for part, norms, margin, crowded in zip(parts, self._model.norms, _MARGINS, _CROWDED, strict=True):
            wanted = _FEWEST + int(margin * active)
            if not shed or np.count_nonzero(self._members[part]) <= crowded * (_FEWEST + active):
                chosen[part] |= self._members[part]
                wanted //= 2
            urgency = np.where(chosen[part], np.inf, (self._slack[part] + ROUNDING) / norms)
            nearest = np.argpartition(urgency, wanted)[:wanted] if wanted < len(norms) else slice(None)
            chosen[part][nearest] = True
        return chosen

    def _first_set(self) -> BoolArray:
        """With no solution known: every column, and a sample of the rows that the smallest x violates."""
        (row_lower, row_upper), model = self._model.row_bounds, self._model
        activity = model.core.sums(np.clip(0.0, *model.column_bounds))
        violated = np.flatnonzero((activity < row_lower) | (activity > row_upper))
        chosen = self._fixtures.copy()
        chosen[: self._width] = True
        chosen[self._width + violated[:: 1 + len(violated) // _FEWEST]] = True
        return chosen
