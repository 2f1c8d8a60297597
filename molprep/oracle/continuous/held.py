"""An LP as any solver holds it: loaded once, and changed from one subproblem to the next."""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from molprep.arrays import FloatArray, IntArray, SparseMatrix
from molprep.backends.protocol import LinearProgram, Outcome, Session
from molprep.oracle.continuous.core import Core, stacked
from molprep.oracle.continuous.interior import onto_optimal_face
from molprep.oracle.solver import Solver

Basis: TypeAlias = NDArray[np.int8]

_ROW_WORK, _COLUMN_WORK = 20, 4
"""In a pivot, a row and a column cost about as much as so many entries."""
OVERHEAD = 15
"""Starting a solve takes as long as so many pivots, and so does proving its answer."""


def pivot_work(matrix: "SparseMatrix | Core") -> int:
    """Return the work of one pivot. Work is counted and not timed, so it is the same on every machine."""
    return int(matrix.nnz + _ROW_WORK * matrix.shape[0] + _COLUMN_WORK * matrix.shape[1])


@dataclass(frozen=True, slots=True, eq=False)
class Form:
    """The model's core and bounds, as the solver is to see them, and the columns that may have a cost."""

    matrix: Core
    row_bounds: tuple[FloatArray, FloatArray]
    column_bounds: tuple[FloatArray, FloatArray]
    priced: IntArray


class Question(NamedTuple):
    """One subproblem: the costs of all columns, and rows that are ``added`` in the last ones."""

    form: Form
    cost: FloatArray
    added: FloatArray
    lower: FloatArray
    upper: FloatArray

    def has_matrix_of(self, other: "Question") -> bool:
        return self.form is other.form and (
            self.added is other.added or np.array_equal(self.added, other.added)
        )

    def program(self, with_own_rows: bool = True) -> LinearProgram:
        """Without the model's own rows, the matrix holds only those below them."""
        core, (row_lower, row_upper) = self.form.matrix, self.form.row_bounds
        return LinearProgram(
            self.cost,
            stacked([core.own, core.links] if with_own_rows else [core.links], self.added),
            np.concatenate([row_lower, self.lower]),
            np.concatenate([row_upper, self.upper]),
            *self.form.column_bounds,
        )


class HeldLp:
    """Solves one subproblem after another. ``work`` adds up what they cost."""

    _question: Question

    def __init__(self, solver: Solver, attempt: int) -> None:
        self._solver, self._attempt, self.work = solver, attempt, 0.0
        self._session: Session | None = None

    def solve(self, question: Question) -> Outcome:
        self._pose(question)
        return onto_optimal_face(question.program(), self._run())

    def basis(self) -> Basis | None:
        """Return what restarts another LP from the last optimal solve, if the solver has such a thing."""
        return None

    def close(self) -> None:
        if self._session is not None:
            self._solver.release(self._session)
            self._session = None

    def _pose(self, question: Question) -> None:
        if self._session is None or not question.has_matrix_of(self._question):
            self._load(question)
            return
        if count := len(question.added):
            rows = question.form.matrix.shape[0] + np.arange(count, dtype=np.int32)
            self._session.set_row_bounds(rows, question.lower, question.upper)
        if question.cost is not self._question.cost:
            self._session.set_costs(question.form.priced, question.cost[question.form.priced])
        self._question = question

    def _load(self, question: Question) -> None:
        self.close()
        self._question, self._session = question, self._solver.open(question.program(), self._attempt)

    def _run(self) -> Outcome:
        assert self._session is not None
        outcome, matrix = self._session.solve(), self._question.form.matrix
        # A solver that starts afresh, and counts nothing, is taken to need a pivot for each row.
        pivots = outcome.iterations or (0 if self._solver.warm else matrix.shape[0])
        self.work += outcome.work + pivot_work(matrix) * (pivots + OVERHEAD)
        return outcome


class SharingLp(HeldLp):
    """An LP of a solver that holds the model's own rows for all its sessions."""

    def solve(self, question: Question) -> Outcome:
        self._pose(question)
        return self._run()

    def _load(self, question: Question) -> None:
        self.close()
        own, below = question.form.matrix.own, question.program(with_own_rows=False)
        self._question, self._session = question, self._solver.open_below(own, below, self._attempt)
