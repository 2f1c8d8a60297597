"""Exact simplifications that keep large constants and penalties away from the solver's rows."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from molprep.arrays import FloatArray, SparseMatrix
from molprep.engine.reduction.program import Program, owners, times
from molprep.engine.tolerances import NOISE, ROUNDING
from molprep.errors import InfeasibleError
from molprep.problem import Problem

_NARROW = 1e-4
"""A variable whose bounds leave it less than this share of its size is counted from its bound."""


def without_trivial_rows(program: Program, problem: Problem) -> Program:
    """Turn rows with one entry into bounds, and drop empty and free rows."""
    A, low, high = program.A, program.row_lower, program.row_upper
    entries = np.diff(A.indptr)
    impossible = (low > high) | (low == np.inf) | (high == -np.inf)
    impossible |= (entries == 0) & ((low > ROUNDING) | (high < -ROUNDING))
    if impossible.any():
        name = problem.row_names[program.rows[impossible.argmax()]]
        raise InfeasibleError(f'the model is infeasible: nothing satisfies the row "{name}"')
    single = np.flatnonzero(entries == 1)
    columns, coefficients = A.indices[A.indptr[single]], A.data[A.indptr[single]]
    ends = np.sort([low[single] / coefficients, high[single] / coefficients], axis=0)
    lower, upper, whole = program.lower.copy(), program.upper.copy(), program.integer
    np.maximum.at(lower, columns, ends[0])
    np.minimum.at(upper, columns, ends[1])
    lower[whole], upper[whole] = np.ceil(lower[whole] - ROUNDING), np.floor(upper[whole] + ROUNDING)
    impossible = (lower == np.inf) | (upper == -np.inf)
    if not impossible.any():
        nearer = np.minimum(np.abs(lower), np.abs(upper))
        impossible = lower - upper > ROUNDING * np.where(nearer > 0, nearer, 1.0)
    if impossible.any():
        name = problem.variable_names[int(impossible.argmax())]
        raise InfeasibleError(f'the model is infeasible: no value of "{name}" is within its bounds')
    bounded = replace(program, lower=np.minimum(lower, upper), upper=upper)
    return bounded.with_rows((entries > 1) & (np.isfinite(low) | np.isfinite(high)))


def shifted(program: Program) -> tuple[Program, FloatArray]:
    """Move what is constant in each variable to the rows' sides and the objectives' offsets.

    Return the program, and the value that its 0 stands for. A fixed variable loses its entries.
    """
    A, C, lower, upper = program.A, program.C, program.lower, program.upper
    nearest = np.clip(0.0, lower, upper)
    unconstrained = np.bincount(A.indices, minlength=len(lower)) == 0
    shift = np.where(unconstrained | (upper - lower <= _NARROW * np.abs(nearest)), nearest, 0.0)
    free = lower < upper
    if not shift.any() and free[A.indices].all() and free[C.indices].all():
        return program, shift
    used, terms, emptied = A @ shift, abs(A) @ np.abs(shift), abs(A) @ free == 0

    def left(sides: FloatArray) -> FloatArray:
        return np.where(np.abs(sides - used) <= ROUNDING * terms * emptied, 0.0, sides - used)

    moved = replace(
        program,
        C=times(C, free[C.indices]),
        offsets=program.offsets + C @ shift,
        A=times(A, free[A.indices]),
        row_lower=left(program.row_lower),
        row_upper=left(program.row_upper),
        lower=lower - shift,
        upper=upper - shift,
    )
    return moved, shift


def without_defining_rows(program: Program) -> tuple[Program, SparseMatrix, FloatArray]:
    """Where an objective is one variable, which one equation defines, make that equation the objective.

    Return the program, and the matrix and the constants that give the old variables from its own.
    """
    A, C, n = program.A, program.C, len(program.lower)
    alone = np.diff(C.indptr)[owners(C)] == 1
    named = np.zeros(n, bool)
    named[C.indices[alone]] = True
    named[C.indices[~alone]] = False
    named &= (np.bincount(A.indices, minlength=n) == 1) & ~program.integer
    entries = np.flatnonzero(named[A.indices])
    rows = np.searchsorted(A.indptr, entries, side="right") - 1
    usable = (program.row_lower[rows] == program.row_upper[rows]) & (np.bincount(rows)[rows] == 1)
    entries, rows = entries[usable], rows[usable]
    if not len(rows):
        return program, sparse.eye_array(n, format="csr"), np.zeros(n)
    columns, pivots, sides = A.indices[entries], A.data[entries], program.row_lower[rows]
    others = np.ones(n, bool)
    others[columns] = False
    rest = times(A, others[A.indices])
    solved = sparse.csr_array((-1 / pivots, (columns, rows)), shape=A.shape[::-1])
    substitution = sparse.csr_array(sparse.diags_array(others.astype(float)) + solved @ rest)
    constants = np.zeros(n)
    constants[columns] = sides / pivots
    # The variable's bounds stay as the sides of its row, unless the other bounds imply them.
    ends = np.sort([sides - pivots * program.lower[columns], sides - pivots * program.upper[columns]], axis=0)
    least, most = _activity_range(rest[rows], program)
    row_lower, row_upper = program.row_lower.copy(), program.row_upper.copy()
    row_lower[rows] = np.where(least >= ends[0] - NOISE * np.abs(ends[0]), -np.inf, ends[0])
    row_upper[rows] = np.where(most <= ends[1] + NOISE * np.abs(ends[1]), np.inf, ends[1])
    reduced = replace(
        program,
        C=sparse.csr_array(C @ substitution).sorted_indices(),
        offsets=program.offsets + C @ constants,
        A=rest,
        row_lower=row_lower,
        row_upper=row_upper,
        lower=np.where(others, program.lower, 0.0),
        upper=np.where(others, program.upper, 0.0),
    )
    return reduced, substitution, constants


def _activity_range(rows: SparseMatrix, program: Program) -> tuple[FloatArray, FloatArray]:
    rising, falling = times(rows, rows.data > 0), times(rows, rows.data < 0)
    least = np.asarray(rising @ program.lower + falling @ program.upper)
    return least, np.asarray(rising @ program.upper + falling @ program.lower)
