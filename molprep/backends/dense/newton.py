"""Newton's equations, D dv - M' dy = r and M dv = miss, by one Cholesky factor in the main columns.

Private columns and row sums are eliminated, which leaves each row a weight. A *firm* column has a price that
hardly changes, and a firm row a slack that hardly does. Both are left out of the factor, and so the steps
grow cheaper as the optimum shows. Feasibility is still met exactly: only their complementarity is not.
"""

from molprep.backends.dense.device import Array
from molprep.backends.dense.rows import Rows

_BLOCK_CELLS = 24_000_000
"""Rows are made dense in blocks of this size."""
_RIDGES = (4, 1e3, 1e6)
"""The roundings by which the diagonal is raised, until rounding lets the factorisation through."""
_MOST_GRADIENTS, _ENOUGH = 6, 1e-6
"""A rough factor serves while so many steps leave only this share of the squared error."""


class Singular(Exception):
    """No factor was found."""


class Newton:
    """``give`` is 1 / D, and ``play`` what each row may miss for a unit of its dual.

    A rough factor is in single precision, which takes half the time.
    """

    def __init__(
        self, rows: Rows, give: Array, play: Array, firm_columns: Array, firm_rows: Array, is_rough: bool
    ) -> None:
        self._rows, self._give, xp = rows, give, rows.device.xp
        self._type = xp.float32 if is_rough else xp.float64
        self.is_too_rough = False
        private, own = give[rows.mains : rows.width], give[rows.width :] + play
        self._weights = 1 / (rows.private_squares @ private + own)
        self._weights[rows.sums] = 0.0
        self._sums = self._factor_of_sums(private, own)
        self._kept = xp.flatnonzero(~firm_columns & (give[: rows.mains] > 0))
        self.is_outside = xp.ones(len(give), bool)
        """Which variables are not in the factor."""
        self.is_outside[self._kept] = False
        self._left_out = xp.where(firm_rows, self._weights, 0.0)
        used = xp.flatnonzero(self._weights > self._left_out)
        self._factor = self._cholesky(self._normal_matrix(used))
        self.operations = len(self._kept) ** 2 * (len(used) + len(self._kept) / 3)

    def _factor_of_sums(self, private: Array, own: Array) -> Array:
        """Return L, with which the inverse of the eliminated part is the rows' weights plus L L'."""
        rows, xp = self._rows, self._rows.device.xp
        if not len(rows.sums):
            return xp.zeros((len(own), 0))
        shares = -(rows.private @ (private[:, None] * rows.private[rows.sums].toarray().T))
        shares *= self._weights[:, None]
        shares[rows.sums] = xp.eye(len(rows.sums))
        # As a sum of squares, the Schur complement loses no digits.
        left = rows.private.T @ shares
        factor = self._cholesky(left.T @ (private[:, None] * left) + shares.T @ (own[:, None] * shares))
        return rows.device.solve_triangular(factor, shares.T, lower=True, check_finite=False).T

    def _normal_matrix(self, used: Array) -> Array:
        rows, kept, xp = self._rows, self._kept, self._rows.device.xp
        step, normal = 1 + _BLOCK_CELLS // (1 + rows.mains), xp.zeros(0)
        for first in range(0, len(used) + 1, step):
            part = used[first : first + step]
            block = rows.main[part].astype(self._type, copy=False).toarray()
            block = block.take(kept, axis=1) if len(kept) < rows.mains else block
            block *= xp.sqrt(self._weights[part]).astype(self._type)[:, None]
            if not first:
                if len(rows.sums):
                    block = xp.concatenate([block, (rows.main.T @ self._sums)[kept].T.astype(self._type)])
                normal = block.T @ block
            else:
                normal += block.T @ block
        normal[xp.diag_indices(len(kept))] += 1 / self._give[kept]
        return normal

    def _cholesky(self, matrix: Array) -> Array:
        xp = self._rows.device.xp
        diagonal = xp.diag_indices(len(matrix))
        for ridge in _RIDGES:
            matrix[diagonal] *= 1 + ridge * xp.finfo(matrix.dtype).eps
            try:
                factor = self._rows.device.cholesky(matrix)
            except xp.linalg.LinAlgError:
                continue
            if xp.isfinite(factor[diagonal]).all():
                return factor
        raise Singular

    def _weighted(self, misses: Array) -> Array:
        return self._weights * misses + self._sums @ (misses @ self._sums)

    def _by_factor(self, side: Array) -> Array:
        side = side.astype(self._type)
        for trans in ("N", "T") if len(side) else ():
            side = self._rows.device.solve_triangular(self._factor, side, trans, True, check_finite=False)
        return side.astype(float)

    def _solved(self, side: Array) -> Array:
        """Solve the normal equations. Conjugate gradients make up for the rounding of a rough factor."""
        rows, kept, xp = self._rows, self._kept, self._rows.device.xp
        heading, found, entire = self._by_factor(side), 0 * side, xp.zeros(rows.mains)
        first = left = float(side @ heading)
        if self._type == xp.float64 or not first > 0:
            return heading
        for _ in range(_MOST_GRADIENTS):
            entire[kept] = heading
            moved = rows.main @ entire
            effect = (rows.main.T @ (self._weighted(moved) - self._left_out * moved))[
                kept
            ] + heading / self._give[kept]
            length = left / float(heading @ effect)
            found, side = found + length * heading, side - length * effect
            guess, before = self._by_factor(side), left
            if not (left := float(side @ guess)) > _ENOUGH * first:
                return found
            heading = guess + left / before * heading
        self.is_too_rough = True
        return found

    def solve(self, r: Array, miss: Array) -> tuple[Array, Array]:
        """Return dv and dy."""
        rows, kept, xp = self._rows, self._kept, self._rows.device.xp
        dv = self._give * r
        dv[kept] = 0.0
        dy = self._weighted(miss - rows.sums_of(dv) + dv[rows.width :])
        dx = xp.zeros(rows.mains)
        dx[kept] = dv[kept] = self._solved(r[kept] + (rows.main.T @ dy)[kept])
        moved = rows.main @ dx
        dy -= self._weighted(moved)
        dv[rows.mains :] += self._give[rows.mains :] * xp.concatenate([rows.private.T @ dy, -dy])
        return dv, dy + self._left_out * moved
