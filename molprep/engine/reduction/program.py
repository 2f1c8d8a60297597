"""A linear model as bare arrays."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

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
    """The number that each row has in the user's model. Presolve loses track of them."""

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
            np.arange(problem.A.shape[0]),
        )

    @property
    def size(self) -> int:
        """A count that grows with the cost of one pivot."""
        return self.A.nnz + self.C.nnz + 4 * sum(self.A.shape)

    def with_rows(self, kept: BoolArray) -> "Program":
        if kept.all():
            return self
        rows = np.flatnonzero(kept)
        sides = {"row_lower": self.row_lower[rows], "row_upper": self.row_upper[rows]}
        return replace(self, A=self.A[rows], rows=self.rows[rows], **sides)  # type: ignore[arg-type]

    def scaled(self, rows: FloatArray, units: FloatArray) -> "Program":
        """Return the program with its rows multiplied by ``rows``, and its variables counted in ``units``."""
        if (rows == 1).all() and (units == 1).all():
            return self
        return replace(
            self,
            C=times(self.C, units[self.C.indices]),
            A=times(self.A, rows[owners(self.A)] * units[self.A.indices]),
            row_lower=self.row_lower * rows,
            row_upper=self.row_upper * rows,
            lower=self.lower / units,
            upper=self.upper / units,
        )


def owners(matrix: SparseMatrix) -> IntArray:
    """Return the row of each entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def times(matrix: SparseMatrix, factors: FloatArray | BoolArray) -> SparseMatrix:
    """Return a copy with each entry multiplied by its own factor, and no zeros."""
    layout = (matrix.data * factors, matrix.indices.copy(), matrix.indptr.copy())
    product: SparseMatrix = sparse.csr_array(layout, shape=matrix.shape)
    product.eliminate_zeros()
    return product
