"""The shape of a tall matrix: which columns cost a factorisation nothing, and which rows can wait."""

from typing import NamedTuple

import numpy as np

from molprep.arrays import BoolArray, FloatArray, IntArray, SparseMatrix, by_row, with_entries

MOST_MAIN_COLUMNS = 15_000
"""The normal equations of so many take 1.8 GB."""
_SHORT = 4
"""A column with more entries is not looked at as a private one."""
_FEW, _MOST_SUMS = 8, 30
"""A row with more than a few short columns adds them up. So many such rows are kept apart."""
_LEAST_ENTRIES, _LEAST_DENSITY = 1_000_000, 30
"""With fewer entries, in all or in a row, a warm simplex is quicker."""
_LEAST_MAIN_COLUMNS, _LEAST_PRIVATE_COLUMNS = 250, 5_000
"""It is also quicker if its bases stay small, which they do with fewer columns of both kinds."""


class Shape(NamedTuple):
    """A *private* column, such as a voxel's excess in a tail mean, is in one row, and in any of the ``sums``.

    All others are *main* columns.
    """

    private: IntArray
    sums: IntArray
    has_private: BoolArray
    """For each row."""


def shape_of(matrix: SparseMatrix) -> Shape:
    short = np.flatnonzero(np.bincount(matrix.indices, minlength=matrix.shape[1]) <= _SHORT)
    part = matrix[:, short]
    part.data[:] = 1.0
    counts = np.diff(part.indptr)
    sums = np.argsort(-counts, kind="stable")[:_MOST_SUMS]
    sums = sums[counts[sums] > _FEW]
    is_private = np.where(np.isin(np.arange(len(counts)), sums), 0, 1) @ part == 1
    return Shape(short[is_private], sums, np.asarray(part @ is_private, bool))


def is_tall_and_dense(matrix: SparseMatrix, equations: int) -> bool:
    """Return whether this solver is the quicker one for a model's LPs."""
    height, width = matrix.shape
    if matrix.nnz < max(_LEAST_ENTRIES, _LEAST_DENSITY * height):
        return False
    private = len(shape_of(matrix).private)
    main = width - private
    is_large = main >= _LEAST_MAIN_COLUMNS or private >= _LEAST_PRIVATE_COLUMNS
    return is_large and main <= min(MOST_MAIN_COLUMNS, height - equations)


def lengths_and_leaders(matrix: SparseMatrix) -> tuple[FloatArray, IntArray]:
    """Return each row's length, and the column in which it counts most. Rows that share that are alike."""
    squares, leaders = np.square(matrix.data, dtype=np.float32), np.zeros(matrix.shape[0], np.int64)
    lengths = np.sqrt(by_row(matrix, squares, np.add, 1.0)) + 1e-30
    squares /= (with_entries(matrix, squares).sum(axis=0) + 1e-30)[matrix.indices]
    tops = by_row(matrix, squares, np.maximum, 0.0).astype(np.float32)
    entries = np.flatnonzero(squares == np.repeat(tops, np.diff(matrix.indptr)))
    leaders[np.searchsorted(matrix.indptr, entries, "right") - 1] = matrix.indices[entries]
    return lengths, leaders
