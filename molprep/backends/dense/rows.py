"""The rows of one LP that the method works on. Of a hundred thousand, a few thousand come to matter."""

from functools import cached_property

import numpy as np

from molprep.arrays import SparseMatrix, widened
from molprep.backends.dense.device import Array, Device
from molprep.backends.dense.shape import lengths_and_leaders, shape_of
from molprep.backends.protocol import LinearProgram


class SharedRows:
    """The rows that all LPs of a model share, held once on the device."""

    def __init__(self, matrix: SparseMatrix, device: Device) -> None:
        self.host, self.device, self.shape = matrix, device, shape_of(matrix)
        self.matrix = device.matrix(matrix)
        self.lengths, self.leaders = map(device.xp.asarray, lengths_and_leaders(matrix))


class Rows:
    """The working rows, as the equations M v = 0, with v = (main columns, private columns, row sums).

    The LP's own last rows come first, and then the shared rows ``members``. An inequality that has no private
    column waits until a solution comes near it.
    """

    def __init__(self, shared: SharedRows, lp: LinearProgram) -> None:
        self.shared, self.device, xp = shared, shared.device, shared.device.xp
        (self.own, self.width), height, shape = lp.matrix.shape, shared.host.shape[0], shared.shape
        main = np.delete(np.arange(self.width), shape.private)
        self.order, self.mains = xp.asarray(np.r_[main, shape.private]), len(main)
        self.sides = xp.asarray(np.array([lp.row_lower, lp.row_upper]))
        has_side = np.isfinite([lp.row_lower[:height], lp.row_upper[:height]]).any(axis=0)
        stays = (shape.has_private | (lp.row_lower == lp.row_upper)[:height]) & has_side
        self.waiting, self.members = xp.asarray(has_side & ~stays), xp.arange(0)
        self.main, self.private = self._split(self.device.matrix(lp.matrix))
        is_sum = np.r_[
            np.diff(lp.matrix[:, shape.private].indptr) > 0, np.isin(np.flatnonzero(stays), shape.sums)
        ]
        self.sums = xp.asarray(np.flatnonzero(is_sum))
        """The places of the rows that add up private columns."""
        self.add(xp.asarray(np.flatnonzero(stays)))
        self.may_leave = self.waiting.copy()
        """A row leaves once at most, or the working rows could cycle."""

    @property
    def numbers(self) -> Array:
        """The number that each working row has in the LP."""
        xp = self.device.xp
        return xp.concatenate([self.shared.host.shape[0] + xp.arange(self.own), self.members])

    @cached_property
    def private_squares(self) -> Array:
        """Rows that join later have no private column, so this is only of those that were there at first."""
        return self.private.power(2)

    def add(self, new: Array) -> None:
        band, stack = widened(self.shared.matrix[new], self.width), self.device.sparse.vstack
        self.main, self.private = (
            stack(parts, format="csr")
            for parts in zip((self.main, self.private), self._split(band), strict=True)
        )
        self.members, self.waiting[new] = self.device.xp.concatenate([self.members, new]), False
        self.__dict__.pop("private_squares", None)

    def keep(self, kept: Array) -> None:
        """Let the other members wait again."""
        members = kept[self.own :]
        self.waiting[self.members[~members]], self.may_leave[self.members[~members]] = True, False
        self.members, places = self.members[members], self.device.xp.flatnonzero(kept)
        self.main, self.private = self.main[places], self.private[places]
        self.__dict__.pop("private_squares", None)

    def _split(self, band: Array) -> tuple[Array, Array]:
        if self.mains == self.width:
            return band, self.device.sparse.csr_matrix((band.shape[0], 0))
        return band[:, self.order[: self.mains]], band[:, self.order[self.mains :]]

    def sums_of(self, v: Array) -> Array:
        return self.main @ v[: self.mains] + self.private @ v[self.mains : self.width]

    def transposed_times(self, y: Array) -> Array:
        return self.device.xp.concatenate([self.main.T @ y, self.private.T @ y, -y])

    def solution(self, v: Array) -> Array:
        """Return the columns' values in the LP's own order."""
        x = self.device.xp.empty(self.width)
        x[self.order] = v[: self.width]
        return x

    def distances(self, v: Array) -> tuple[Array, Array]:
        """Return the sum of each shared row, and how far it is from its nearer side, for a length of 1."""
        height, width = self.shared.host.shape
        sums = self.shared.matrix @ self.solution(v)[:width]
        slack = self.device.xp.minimum(sums - self.sides[0, :height], self.sides[1, :height] - sums)
        return sums, slack / self.shared.lengths

    def nearest(self, distances: Array, reach: float) -> Array:
        """Return waiting rows within ``reach``: of those that are alike, the nearest."""
        xp = self.device.xp
        near = xp.flatnonzero(self.waiting & (distances < reach))
        near = near[xp.argsort(distances[near])]
        kinds = 2 * self.shared.leaders[near] + xp.isfinite(self.sides[0, near])
        return near[xp.sort(xp.unique(kinds, return_index=True)[1])]
