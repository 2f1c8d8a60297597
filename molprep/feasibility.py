"""Whether solutions fit a model as the user wrote it. The audit, starts and ``assign`` all ask here."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from molprep.arrays import BoolArray, FloatArray, SparseMatrix, by_row, magnitudes_of
from molprep.problem import Problem
from molprep.tolerances import NOISE, RESIDUAL, ROUNDING, SAME

_CACHED_CELLS, _LONG_ROW = 100_000, 20


class Breach(NamedTuple):
    """The first failure of one kind in one solution. ``demand`` says what it lacks, with the values."""

    solution: int
    kind: Literal["row", "bound", "integer", "special"]
    part: str
    demand: str


def breaches(problem: Problem, solutions: SparseMatrix, units: FloatArray, relax: bool) -> Iterator[Breach]:
    """Check solutions, one in each row. ``units`` is the ordinary size of each variable."""
    integer, sizes = problem.integer & (not relax), magnitudes_of(problem.A)
    floors = SAME * ordinary_steps(problem.A, units, integer, np.maximum)
    # Where rows are long, going through them again costs more than leaving the cache.
    step = 1 + max(_CACHED_CELLS, problem.A.nnz // _LONG_ROW) // sum(problem.A.shape)
    for first in range(0, solutions.shape[0], step):
        x = np.ascontiguousarray(solutions[first : first + step].toarray().T)
        margins = SAME * units[:, None] + RESIDUAL * np.abs(x)
        # An integer has no rounding, which a big M would otherwise excuse.
        whole, others = (
            np.asarray(sizes @ np.abs(x * own[:, None])) if own.any() else 0.0 for own in (integer, ~integer)
        )
        room = floors[:, None] + RESIDUAL * others + np.minimum(RESIDUAL * whole, SAME + ROUNDING * whole)

        sums = np.asarray(problem.A @ x)
        for j, i, demand in _outside(sums, problem.row_lower, problem.row_upper, room):
            yield Breach(first + j, "row", f'the row "{problem.row_names[i]}"', demand)
        for j, i, demand in _outside(x, problem.lower, problem.upper, margins):
            yield Breach(first + j, "bound", f'the variable "{problem.variable_names[i]}"', demand)
        if relax:
            continue
        for j, i in _first_failures(integer[:, None] & (np.abs(x - x.round()) > NOISE)):
            demand = f"must be an integer, and is {x[i, j]:.10g}"
            yield Breach(first + j, "integer", f'the variable "{problem.variable_names[i]}"', demand)
        held = [each.holds(x[list(each.columns)], margins[list(each.columns)]) for each in problem.special]
        for j, i in _first_failures(~np.array(held, bool).reshape(-1, x.shape[1])):
            part = f'the {problem.special[i].kind} "{problem.special[i].name}"'
            yield Breach(first + j, "special", part, "does not hold")


def ordinary_steps(matrix: SparseMatrix, units: FloatArray, integer: BoolArray, pick: np.ufunc) -> FloatArray:
    """Return the largest or the smallest that one ordinary step of a variable adds to each row."""
    steps = np.abs(matrix.data) * units[matrix.indices]
    np.minimum(steps, 1.0, out=steps, where=integer[matrix.indices])
    return by_row(matrix, steps, pick, 1.0)


def _outside(
    values: FloatArray, lower: FloatArray, upper: FloatArray, room: FloatArray
) -> Iterator[tuple[int, int, str]]:
    for j, i in _first_failures(~(np.maximum(lower[:, None] - values, values - upper[:, None]) <= room)):
        side = f"at least {lower[i]:.10g}" if values[i, j] < lower[i] else f"at most {upper[i]:.10g}"
        yield j, i, f"must be {side}, and is {values[i, j]:.10g}"


def _first_failures(fails: BoolArray) -> list[tuple[int, int]]:
    """Return each column that has a failure, with the row of its first."""
    return [(j, int(fails[:, j].argmax())) for j in np.flatnonzero(fails.any(axis=0)).tolist()]
