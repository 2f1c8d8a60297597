"""A primal-dual interior point method, with the correctors of Mehrotra and of Gondzio.

It works on the normal equations in the main columns, as Breedveld, van den Berg and Heijmen do in the
beamlets (Computational Optimization and Applications 68, 2017).
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from molprep.backends.dense.device import Array
from molprep.backends.dense.face import Face, onto_face, proves_infeasible
from molprep.backends.dense.iterate import Iterate
from molprep.backends.dense.newton import Newton, Singular
from molprep.backends.protocol import Status

_MOST_STEPS = 150
_FIRM = 0.05
"""A price or a slack that the last step changed by less than this share is firm."""
_CORRECTORS, _BOLDER = 2, 0.25
"""So many correctors may each try for a step that is this much longer."""
_TO_BOUNDARY = 0.97
_NEAR, _LAST = 1e-2, 1e-14
"""The optimal face is tried between these relative gaps."""
_CLEAR = 0.45
"""It is clear what binds if a full step keeps the room or the price of each variable within this share."""
_ENDLESS = 1e15
_TETHER = 10
"""A variable that nothing holds settles at so many times the largest room of the start."""
_FREE_ROOM = 1e3
"""A free variable moves as if it had bounds so many times its size away."""


class Step(NamedTuple):
    v: Array
    y: Array
    room: Array
    z: Array


class InteriorPoint:
    """A careful one leaves nothing out of its factors, and works in double precision throughout."""

    def __init__(self, point: Iterate, is_careful: bool) -> None:
        self.point, self._xp = point, point.xp
        self._firm, self._is_rough = 0.0 if is_careful else _FIRM, not is_careful
        self._tether, self._first_mu = _TETHER * float(point.room.max()), point.mu
        self.steps, self.operations = 0, 0.0
        self.face: Face | None = None
        """The last try at the optimal face."""

    def run(self, is_wanted: Callable[[], bool]) -> Status:
        """Return OPTIMAL or INFEASIBLE with its proof, or else FAILED."""
        with suppress(Singular):
            while self.steps < _MOST_STEPS and is_wanted():
                self.steps += 1
                if (status := self._advance()) is not None:
                    return status
        return Status.FAILED

    def _advance(self) -> Status | None:
        point, rows = self.point, self.point.rows
        meets_all_rows = point.review_rows()
        miss, pull = point.v[rows.width :] - rows.sums_of(point.v), rows.transposed_times(point.y)
        unpriced = (point.cost - pull - point.z[0] + point.z[1]) * ~point.is_fixed
        if proves_infeasible(point, -pull):
            return Status.INFEASIBLE
        products, size = point.room * point.z, 1 + float(abs(point.cost) @ abs(point.v))
        gap = float(products.sum()) / size
        if not float(abs(point.v).max()) + gap < _ENDLESS:
            return Status.FAILED
        # A variable with one bound and no price would drift off without end. This vanishes with the gap.
        unpriced += (point.signs * point.has).sum(axis=0) * min(point.mu, self._first_mu) / self._tether
        newton = self._factored()
        affine = self._direction(newton, -products, miss, unpriced)
        changes = self._changes(affine)
        if gap < _NEAR and meets_all_rows and (changes.min(axis=0).max() < _CLEAR or gap < _LAST):
            self.face = onto_face(point, newton, point.nearer & (changes[0] > changes[1]))
            if self.face.is_optimal:
                return Status.OPTIMAL
        if gap < _LAST and point.has.any():
            return Status.FAILED
        primal, dual = self._lengths(affine)
        left = (
            ((point.room + primal * affine.room) * (point.z + dual * affine.z)).sum() / point.pairs / point.mu
        )
        goal = point.mu * max(float(left) ** 2, 0.01)
        second = min(primal, dual) ** 0.5 * affine.room * affine.z
        step = self._centred(newton, self._direction(newton, goal - products - second, miss, unpriced), goal)
        self._is_rough &= not newton.is_too_rough
        point.changes = self._xp.maximum(changes, self._changes(step))
        primal, dual = (_TO_BOUNDARY * length for length in self._lengths(step))
        point.v, point.room = point.v + primal * step.v, point.room + primal * step.room
        point.y, point.z = point.y + dual * step.y, point.z + dual * step.z
        return None

    def _factored(self) -> Newton:
        point, rows, n = self.point, self.point.rows, self.point.rows.width
        mu = point.mu if point.has.any() else _NEAR**3
        give = ~point.is_fixed / (
            (point.z / point.room).sum(axis=0) + mu / (_FREE_ROOM * (1 + abs(point.v))) ** 2
        )
        # An equation weighs as much as a row that binds.
        play = point.is_fixed[n:] * mu / (point.y**2 + float((point.z**2).sum()) / point.pairs + mu)
        total, moved = (
            rows.private_squares @ each[rows.mains : n] + each[n:] + play
            for each in (give, give * point.changes[0])
        )
        firm_columns, firm_rows = point.changes[1, : rows.mains] < self._firm, moved < self._firm * total
        newton = Newton(rows, give, play, firm_columns, firm_rows, self._is_rough)
        self.operations += newton.operations
        return newton

    def _changes(self, step: Step) -> Array:
        """Return the shares by which a step changes the room and the price at each nearer bound."""
        xp, point, nearer = self._xp, self.point, self.point.nearer
        room, price = abs(step.room) / point.room, abs(step.z) / xp.where(nearer, point.z, 1.0)
        is_loose = ~nearer.any(axis=0)
        return xp.stack([(room * nearer).sum(axis=0), (price * nearer).sum(axis=0) + is_loose])

    def _direction(self, newton: Newton, wanted: Array, miss: Array, unpriced: Array) -> Step:
        """``wanted`` is the change of each product of room and price."""
        point = self.point
        wanted = wanted * point.has / point.room
        dv, dy = newton.solve(wanted[0] - wanted[1] - unpriced, miss)
        d_room = point.signs * dv * point.has
        dz = wanted - point.z / point.room * d_room
        # What is not in the factor gets its error in the price at its nearer bound.
        left = (unpriced - point.rows.transposed_times(dy) - dz[0] + dz[1]) * newton.is_outside
        return Step(dv, dy, d_room, dz + point.signs * left * point.nearer)

    def _lengths(self, step: Step) -> tuple[float, float]:
        falls = step.room / self.point.room, step.z / self._xp.where(self.point.has, self.point.z, 1.0)
        primal, dual = (1 / max(1.0, -float(each.min())) for each in falls)
        return primal, dual

    def _centred(self, newton: Newton, step: Step, goal: float) -> Step:
        """Gondzio's correctors lift the few products that cut a step short."""
        xp, point, lengths = self._xp, self.point, self._lengths(step)
        for _ in range(_CORRECTORS):
            if min(lengths) > 0.9:
                break
            primal, dual = (min(1.0, length + _BOLDER) for length in lengths)
            products = (point.room + primal * step.room) * (point.z + dual * step.z)
            wanted = xp.maximum(xp.clip(products, goal / 10, 10 * goal) - products, -10 * goal)
            more = self._direction(newton, wanted, 0 * point.y, 0 * point.v)
            tried = Step(*(own + added for own, added in zip(step, more, strict=True)))
            if sum(reached := self._lengths(tried)) < sum(lengths) + _BOLDER / 10:
                break
            step, lengths = tried, reached
        return step
