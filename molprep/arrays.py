"""Names for the array types used throughout, and some ways to work on the entries of a sparse matrix."""

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

FloatArray: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.signedinteger[Any]]
BoolArray: TypeAlias = NDArray[np.bool_]
SparseMatrix: TypeAlias = "csr_array[np.float64, tuple[int, int]]"


def entry_rows(matrix: SparseMatrix) -> IntArray:
    """Return the row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def with_entries(matrix: SparseMatrix, values: NDArray[Any]) -> SparseMatrix:
    """Return a matrix with other values in the same places. It shares their indices."""
    return type(matrix)((values, matrix.indices, matrix.indptr), shape=matrix.shape)


def magnitudes_of(matrix: SparseMatrix) -> SparseMatrix:
    return with_entries(matrix, np.abs(matrix.data))


def widened(matrix: SparseMatrix, width: int) -> SparseMatrix:
    """Return the same entries, with empty columns after them."""
    return type(matrix)((matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], width))


def by_row(matrix: SparseMatrix, values: NDArray[Any], join: np.ufunc, otherwise: float) -> FloatArray:
    """Return each row's sum, maximum or the like, of some values that are one for each entry."""
    found, filled = np.full(matrix.shape[0], otherwise), np.diff(matrix.indptr) > 0
    found[filled] = join.reduceat(values, matrix.indptr[:-1][filled])
    return found


def times(matrix: SparseMatrix, factors: FloatArray | BoolArray) -> SparseMatrix:
    """Return a copy with each stored entry multiplied by its own factor, and no zeros."""
    product = matrix.copy()
    product.data *= factors
    product.eliminate_zeros()
    return product
