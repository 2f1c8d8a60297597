"""The rows that every LP of a model has. The model's own may take gigabytes, and are never copied for one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from molprep.arrays import FloatArray, SparseMatrix


@dataclass(frozen=True, eq=False)
class Core:
    """``own`` is in the first columns. ``links``, below it, has all the columns."""

    own: SparseMatrix
    links: SparseMatrix

    @cached_property
    def shape(self) -> tuple[int, int]:
        return self.own.shape[0] + self.links.shape[0], self.links.shape[1]

    @property
    def nnz(self) -> int:
        return self.own.nnz + self.links.nnz

    @cached_property
    def entire(self) -> SparseMatrix:
        return stacked([self.own, self.links], np.empty((0, 0)))

    def sums(self, x: FloatArray) -> FloatArray:
        """Return the sums of the rows, for one solution or for one in each row of ``x``."""
        return np.concatenate([self.own @ x.T[: self.own.shape[1]], self.links @ x.T]).T

    def prices(self, duals: FloatArray) -> FloatArray:
        """Return what the duals in each row charge each column. Of a tall model's, nearly all are 0."""
        height, width = self.own.shape
        charged, used = (
            np.asarray(duals[:, height:] @ self.links),
            np.flatnonzero(duals[:, :height].any(axis=0)),
        )
        charged[:, :width] += duals[:, used] @ self.own[used]
        return charged


def stacked(blocks: list[SparseMatrix], added: FloatArray) -> SparseMatrix:
    """Return some blocks of rows, and below them ``added``, which is in the last columns of the last block.

    This is sparse.vstack, in a fraction of its time.
    """
    (count, last), width, (at_row, at_column) = added.shape, blocks[-1].shape[1], np.nonzero(added)
    counts = [
        np.zeros(1, int),
        *(np.diff(block.indptr) for block in blocks),
        np.bincount(at_row, minlength=count),
    ]
    ends = np.concatenate(counts).cumsum(dtype=np.int32)
    values = np.concatenate([*(block.data for block in blocks), added[at_row, at_column]])
    columns = np.concatenate([*(block.indices for block in blocks), width - last + at_column], dtype=np.int32)
    return sparse.csr_array((values, columns, ends), shape=(len(ends) - 1, width))
