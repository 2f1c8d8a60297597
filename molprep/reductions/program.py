"""A linear model as bare arrays, and what every reduction of one provides."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from molprep.arrays import BoolArray, FloatArray, IntArray, SparseMatrix
from molprep.problem import Problem


@dataclass(frozen=True, slots=True, eq=False)
class Program:
    """Fields are as in Problem. The objectives are ``C x + offsets``, without their own constants."""

    C: SparseMatrix
    offsets: FloatArray
    A: SparseMatrix
    row_lower: FloatArray
    row_upper: FloatArray
    lower: FloatArray
    upper: FloatArray
    integer: BoolArray
    rows: IntArray
    columns: IntArray
    """The number that each row and each column has in the user's model, or -1 after presolve."""

    @staticmethod
    def of(problem: Problem, relax: bool) -> "Program":
        return Program(
            problem.C,
            np.zeros(problem.C.shape[0]),
            problem.A,
            problem.row_lower,
            problem.row_upper,
            problem.lower,
            problem.upper,
            problem.integer & (not relax),
            *map(np.arange, problem.A.shape),
        )

    @property
    def size(self) -> int:
        """A count that grows with the cost of one pivot."""
        return self.A.nnz + self.C.nnz + 4 * sum(self.A.shape)

    def with_rows(self, kept: IntArray) -> "Program":
        if len(kept) == len(self.rows):
            return self
        return replace(
            self,
            A=self.A[kept],
            row_lower=self.row_lower[kept],
            row_upper=self.row_upper[kept],
            rows=self.rows[kept],
        )

    def with_columns(self, kept: IntArray) -> "Program":
        if len(kept) == len(self.columns):
            return self
        return replace(
            self,
            C=self.C[:, kept],
            A=self.A[:, kept],
            lower=self.lower[kept],
            upper=self.upper[kept],
            integer=self.integer[kept],
            columns=self.columns[kept],
        )


class PrimalDual(NamedTuple):
    """Solutions, one in each column, with the row duals that show each to minimise ``weights @ C x``."""

    x: FloatArray
    duals: FloatArray
    weights: FloatArray


class Reduction(Protocol):
    """One change of a program. ``program`` is the outcome."""

    name: str
    program: Program

    def restore(self, solved: PrimalDual) -> PrimalDual:
        """Return solutions and duals of ``program`` as those of the program that it was made from."""


Reducer: TypeAlias = Callable[[Program], Reduction | None]
"""Makes a reduction of a program, or returns None where it has nothing to change."""


class Conflict(Exception):
    """One row or one column of the user's model, by its number, can take no value."""

    def __init__(self, *, row: int | None = None, column: int | None = None) -> None:
        self.row, self.column = row, column

    def is_beyond(self, rows: int, columns: int) -> bool:
        return (self.column or 0) >= columns if self.row is None else self.row >= rows


def scattered(values: FloatArray, places: IntArray, size: int) -> FloatArray:
    """Return ``size`` rows, with ``values`` at the given places and zeros elsewhere."""
    entire = np.zeros((size, values.shape[1]))
    # Most values and duals of a large model are 0.
    used = np.flatnonzero((values != 0).any(axis=1))
    entire[places[used]] = values[used]
    return entire
