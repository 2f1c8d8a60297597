"""A variable that an equation defines is replaced by its definition.

Modellers build a cost from subtotals, each a variable with an equation of its own. A penalty among those is
then an entry of the matrix, where it spoils a solver's tolerances unseen. Substituting from the top down
brings it into the objective, where the oracle can cap it. Variables that only report a sum go the same way.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from molprep.arrays import BoolArray, FloatArray, IntArray, SparseMatrix, entry_rows, times
from molprep.reductions.margins import remaining_sides
from molprep.reductions.program import PrimalDual, Program, scattered
from molprep.tolerances import NOISE

_MOST_FILL = 2
"""A substitution may add this many entries for each that it removes. More would slow every pivot."""
_ORDINARY_COST = 1e3
"""A cost more than this many times the smallest of its objective may be a penalty, which is left in place."""


def substitute_definitions(program: Program) -> "Substitution | None":
    """Substitute the variables that are in one equation only. Their definitions do not hold each other."""
    if not (program.row_lower == program.row_upper).any():
        return None
    rows, columns, pivots = _candidates(program)
    sides = program.row_lower[rows]
    band = program.A[rows]
    rest = times(band, band.indices != columns[entry_rows(band)])
    # The variable's bounds, as bounds on the rest of its row. Those that the other variables imply go.
    ends = pivots * program.lower[columns], pivots * program.upper[columns]
    lower, upper = _less(sides, np.maximum(*ends))[0], _less(sides, np.minimum(*ends))[1]
    least, most = _activity_range(rest, program)
    lower[least >= lower - NOISE * np.abs(lower)] = -np.inf
    upper[most <= upper + NOISE * np.abs(upper)] = np.inf
    chosen = np.flatnonzero((np.isinf(lower) & np.isinf(upper)) | _is_total(program, columns, rest, sides))
    if not 0 < len(chosen) < len(program.columns):
        return None
    definitions = rows[chosen], columns[chosen], pivots[chosen], rest[chosen]
    return Substitution(program, *definitions, lower[chosen], upper[chosen])


def _less(sides: FloatArray, amounts: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the least and the most that ``sides - amounts`` can stand for. An amount may be infinite."""
    is_finite, each = np.isfinite(amounts), sparse.csr_array(sparse.eye_array(len(sides)))
    low, high = remaining_sides(sides, sides, each, np.where(is_finite, amounts, 0.0))
    return np.where(is_finite, low, -amounts), np.where(is_finite, high, -amounts)


def _candidates(program: Program) -> tuple[IntArray, IntArray, FloatArray]:
    """Return the row, the column and the coefficient of at most one entry of each equation."""
    A, n = program.A, len(program.columns)
    rows = entry_rows(A)
    in_equation = (program.row_lower == program.row_upper)[rows]
    lone = (np.bincount(A.indices[in_equation], minlength=n) == 1) & ~program.integer
    entries = np.flatnonzero(in_equation & lone[A.indices])
    rows, columns = rows[entries], A.indices[entries]
    height, width = np.bincount(A.indices, minlength=n)[columns], np.diff(A.indptr)[rows]
    has_cost = (np.bincount(program.C.indices, minlength=n) > 0)[columns]
    little_fill = (height - 1) * (width - 1) <= _MOST_FILL * (height + width)
    usable, is_objective = np.flatnonzero(little_fill), _is_objective(program)[columns]
    # Of several in one row, the defined one is likeliest an entire objective, then free, then with a cost.
    is_free = np.isinf(program.lower[columns]) & np.isinf(program.upper[columns])
    usable = usable[np.lexsort((~has_cost[usable], ~is_free[usable], ~is_objective[usable], rows[usable]))]
    first = usable[np.unique(rows[usable], return_index=True)[1]]
    return rows[first], columns[first], A.data[entries[first]]


def _is_total(program: Program, columns: IntArray, rest: SparseMatrix, sides: FloatArray) -> BoolArray:
    """Return which variables are an entire objective, or a subtotal of one, whatever their bounds.

    Any other bounded variable with a cost may be a slack, such as unmet demand. Substituting that would add
    its penalty to the costs of all else in its row.
    """
    C, n = program.C, len(program.columns)
    objectives, sizes = entry_rows(C), np.abs(C.data)
    smallest = np.full(C.shape[0], np.inf)
    np.minimum.at(smallest, objectives, sizes)

    def in_any(entries: BoolArray) -> BoolArray:
        return np.bincount(C.indices[entries], minlength=n) > 0

    has_cost = in_any(sizes > 0)
    is_ordinary = ~in_any(sizes > _ORDINARY_COST * smallest[objectives])
    is_subtotal = is_ordinary[columns] & (sides == 0) & (abs(rest) @ has_cost == 0)
    # Variables that are in no other row could drift far off together, and their costs would then cancel.
    in_one_row = np.bincount(program.A.indices, minlength=n) == 1
    is_subtotal &= np.bincount(entry_rows(rest), in_one_row[rest.indices] & (rest.data != 0), len(sides)) < 2
    return np.asarray(has_cost[columns] & (_is_objective(program)[columns] | is_subtotal))


def _is_objective(program: Program) -> BoolArray:
    """Return which variables have a cost, and only in objectives that hold nothing else."""
    C, n = program.C, len(program.columns)
    shared = np.diff(C.indptr)[entry_rows(C)] > 1
    has_cost = np.bincount(C.indices, minlength=n) > 0
    return np.asarray(has_cost & (np.bincount(C.indices[shared], minlength=n) == 0))


def _activity_range(rows: SparseMatrix, program: Program) -> tuple[FloatArray, FloatArray]:
    rising, falling = times(rows, rows.data > 0), times(rows, rows.data < 0)
    least = np.asarray(rising @ program.lower + falling @ program.upper)
    return least, np.asarray(rising @ program.upper + falling @ program.lower)


class Substitution:
    """Row i reads ``pivots[i] * x[columns[i]] + rest[i] @ x = side``, and becomes a range on its rest."""

    name = "definitions"

    def __init__(
        self,
        program: Program,
        rows: IntArray,
        columns: IntArray,
        pivots: FloatArray,
        rest: SparseMatrix,
        lower: FloatArray,
        upper: FloatArray,
    ) -> None:
        self._shape = program.A.shape
        self._rows, self._columns, self._pivots = rows, columns, pivots[:, None]
        self._kept_columns = np.delete(np.arange(self._shape[1]), columns)
        self._terms = sparse.csr_array(sparse.diags_array(-1 / pivots) @ rest[:, self._kept_columns])
        constants = program.row_lower[rows] / pivots
        self._constants = constants[:, None]

        row_lower, row_upper = program.row_lower.copy(), program.row_upper.copy()
        row_lower[rows], row_upper[rows] = lower, upper
        self._kept_rows = np.flatnonzero(np.isfinite(row_lower) | np.isfinite(row_upper))
        ranged = replace(program, row_lower=row_lower, row_upper=row_upper).with_rows(self._kept_rows)
        # Where the defined variables stand, apart from their own equations.
        costs, uses = program.C[:, columns], ranged.A[:, columns]
        uses = times(uses, ~np.isin(self._kept_rows, rows)[entry_rows(uses)])
        self._costs, self._uses = costs.T, uses.T
        others = ranged.with_columns(self._kept_columns)
        row_lower, row_upper = remaining_sides(others.row_lower, others.row_upper, uses, constants)
        self.program = replace(
            others,
            C=_sum(others.C, costs, self._terms),
            offsets=others.offsets + costs @ constants,
            A=_sum(others.A, uses, self._terms),
            row_lower=row_lower,
            row_upper=row_upper,
        )

    def restore(self, solved: PrimalDual) -> PrimalDual:
        """Each equation's dual takes up its variable's reduced cost."""
        x = scattered(solved.x, self._kept_columns, self._shape[1])
        x[self._columns] = self._terms @ solved.x + self._constants
        duals = scattered(solved.duals, self._kept_rows, self._shape[0])
        reduced = np.asarray(self._costs @ solved.weights - self._uses @ solved.duals)
        duals[self._rows] += reduced / self._pivots
        return PrimalDual(x, duals, solved.weights)


def _sum(own: SparseMatrix, uses: SparseMatrix, terms: SparseMatrix) -> SparseMatrix:
    """Return ``own + uses @ terms``, without the entries that cancel but for rounding."""
    if not uses.nnz:
        return own
    total = sparse.csr_array(own + uses @ terms)
    real = abs(total) > NOISE * (abs(own) + abs(uses) @ abs(terms))
    return sparse.csr_array(total.multiply(real)).sorted_indices()
