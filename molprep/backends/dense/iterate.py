"""The point that the method moves: where it starts, and how rows join and leave it."""

from molprep.backends.dense.device import Array
from molprep.backends.dense.rows import Rows
from molprep.backends.protocol import LinearProgram

_FIRST_MARGIN, _FIRST_GAP = 0.4, 3.0
"""At the start a row's room is this share of a usual sum, and the gap is so many times the cost."""
_OWN_PRICE = 0.03
"""An LP's own rows are few and hold its objectives, so they start with this price."""
_WORTH_A_COPY = 0.05
"""Rows leave once this share of them would."""


class Iterate:
    """``v`` has the variables of ``Rows``, and ``y`` its duals. The costs are divided by ``scale``.

    Arrays of two rows are for the lower and the upper bounds. Where a variable ``has`` one, ``room`` is the
    distance to it and ``z`` its price. Elsewhere they are 1 and 0.
    """

    def __init__(self, rows: Rows, lp: LinearProgram) -> None:
        self.rows, self.xp = rows, rows.device.xp
        self.scale, xp = float(abs(lp.cost).max(initial=0.0)) or 1.0, self.xp
        self._costs = xp.asarray(lp.cost / self.scale)[rows.order]
        self._column_bounds = xp.stack([xp.asarray(lp.lower), xp.asarray(lp.upper)])[:, rows.order]
        self.signs = xp.asarray([[1.0], [-1.0]])
        self._start()
        self.changes = xp.ones((2, len(self.v)))
        """The shares by which the last step changed the room, and the price, at each nearer bound."""

    @property
    def mu(self) -> float:
        return float((self.room * self.z).sum()) / self.pairs or 1e-300

    @property
    def nearer(self) -> Array:
        """Marks the bound that holds each variable more."""
        is_upper = self.z[1] / self.room[1] > self.z[0] / self.room[0]
        return self.xp.stack([~is_upper, is_upper]) & self.has

    def _lay_out(self) -> None:
        xp, numbers = self.xp, self.rows.numbers
        self.bounds = xp.concatenate([self._column_bounds, self.rows.sides[:, numbers]], axis=1)
        self.is_fixed = self.bounds[0] == self.bounds[1]
        self.has = xp.isfinite(self.bounds) & ~self.is_fixed
        self.pairs = max(int(self.has.sum()), 1)
        self.cost = xp.concatenate([self._costs, xp.zeros(len(numbers))])

    def _inside(self, v: Array, bounds: Array, margin: Array) -> tuple[Array, Array]:
        """Return values that are a margin within their bounds, and their room."""
        xp = self.xp
        margin = xp.minimum(margin, (bounds[1] - bounds[0]) / 3)
        v = xp.clip(v, bounds[0] + margin, bounds[1] - margin)
        room = self.signs * (v - bounds)
        return v, xp.where(xp.isfinite(room) & (room > 0), room, 1.0)

    def _start(self) -> None:
        """Move all columns from their smallest values by as much as the rows that those break ask for."""
        xp, rows, n = self.xp, self.rows, self.rows.width
        rest = xp.clip(xp.zeros(n), *self._column_bounds)
        rows.add(rows.nearest(rows.distances(rest)[1], 0.0))
        self._lay_out()
        sums = rows.sums_of(rest)
        misses, reach = abs(xp.clip(sums, *self.bounds[:, n:]) - sums), abs(rows.main) @ xp.ones(rows.mains)
        is_broken = (misses > 0) & (reach > 0)
        size = float(xp.median(misses[is_broken] / reach[is_broken])) if is_broken.any() else 1.0
        sums = rows.sums_of(self._inside(rest, self._column_bounds, size)[0])[rows.own :]
        self._margin = _FIRST_MARGIN * (float(abs(sums).mean()) if len(sums) else size) or size
        margins = xp.where(xp.arange(len(self.cost)) < rows.mains, size, self._margin)
        x = self._with_own_rows_met(self._inside(rest, self._column_bounds, margins[:n])[0])
        v = xp.concatenate([x, rows.sums_of(x)])
        mu = _FIRST_GAP * max(float(abs(self.cost) @ (margins + abs(v))), size) / self.pairs
        margins[n : n + rows.own] = mu / _OWN_PRICE
        self.v, self.room = self._inside(v, self.bounds, margins)
        self.z = self.has * mu / self.room
        self.y = (self.z[0] - self.z[1])[n:]

    def _with_own_rows_met(self, x: Array) -> Array:
        """Move the columns that are in no shared row, as the objectives are, to give the cost its size."""
        xp, rows = self.xp, self.rows
        columns = xp.flatnonzero(rows.order >= rows.shared.host.shape[1])
        if rows.own and len(columns):
            lower, upper = self.bounds[:, rows.width : rows.width + rows.own]
            misses = xp.where(xp.isfinite(upper), upper, lower) - rows.sums_of(x)[: rows.own]
            block, has_side = rows.main[: rows.own][:, columns].toarray(), xp.isfinite(misses)
            x[columns] += xp.linalg.lstsq(block[has_side], misses[has_side], rcond=None)[0]
        return x

    def review_rows(self) -> bool:
        """Hold about as many of the nearest rows as there are main columns. Return whether all are met."""
        xp, rows = self.xp, self.rows
        if not rows.waiting.any():
            return True
        (sums, distances), first = rows.distances(self.v), rows.width + rows.own
        are_met = not (distances[rows.waiting] < 0).any()
        slack = xp.where(self.has, self.room, xp.inf).min(axis=0)[first:] / rows.shared.lengths[rows.members]
        ordered = xp.sort(slack[xp.isfinite(slack)])
        reach = float(ordered[min(rows.mains, 3 * len(ordered) // 4)]) if len(ordered) else self._margin
        is_far = xp.minimum(slack, distances[rows.members]) > reach
        is_idle = is_far & (self.changes[0, first:] < 1) & rows.may_leave[rows.members]
        if is_idle.sum() > _WORTH_A_COPY * len(is_idle):
            self._keep(xp.concatenate([xp.ones(first, bool), ~is_idle]))
        if len(new := rows.nearest(distances, reach)):
            self._add(new, sums[new], xp.maximum(abs(distances[new]), reach / 2) * rows.shared.lengths[new])
        return are_met

    def _keep(self, kept: Array) -> None:
        self.rows.keep(kept[self.rows.width :])
        self._lay_out()
        self.v, self.y = self.v[kept], self.y[kept[self.rows.width :]]
        self.room, self.z, self.changes = self.room[:, kept], self.z[:, kept], self.changes[:, kept]

    def _add(self, new: Array, sums: Array, margins: Array) -> None:
        xp, mu = self.xp, self.mu
        self.rows.add(new)
        self._lay_out()
        v, room = self._inside(sums, self.rows.sides[:, new], margins)
        z = self.has[:, len(self.v) :] * mu / room
        self.v, self.y = xp.concatenate([self.v, v]), xp.concatenate([self.y, z[0] - z[1]])
        self.room, self.z = xp.concatenate([self.room, room], 1), xp.concatenate([self.z, z], 1)
        self.changes = xp.concatenate([self.changes, xp.ones(z.shape)], 1)
