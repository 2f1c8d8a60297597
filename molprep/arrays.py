"""Names for the array types used throughout, and two ways to work on the entries of a sparse matrix."""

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


def times(matrix: SparseMatrix, factors: FloatArray | BoolArray) -> SparseMatrix:
    """Return a copy with each stored entry multiplied by its own factor, and no zeros."""
    product = matrix.copy()
    product.data *= factors
    product.eliminate_zeros()
    return product
