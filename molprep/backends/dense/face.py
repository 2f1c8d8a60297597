"""The two ends of a solve that can be checked: an answer on the optimal face, or a proof of none."""

from typing import NamedTuple

from molprep.backends.dense.device import Array
from molprep.backends.dense.iterate import Iterate
from molprep.backends.dense.newton import Newton

_EXACT = 1e-12
"""What may be left of a miss or a price on the face, as a share of the largest value or cost."""
_PROGRESS = 0.7
"""Refining goes on while each round leaves at most this share of the error."""


class Face(NamedTuple):
    """``binds`` marks the bounds at which variables are. With no ``error`` to speak of, it is optimal."""

    v: Array
    y: Array
    binds: Array
    error: float

    @property
    def is_optimal(self) -> bool:
        return self.error <= _EXACT


def onto_face(point: Iterate, newton: Newton, binds: Array) -> Face:
    """Put the variables at the bounds that bind, and take the price off all others (Mehrotra and Ye, 1993).

    The last factor serves to refine both. No guess is trusted: the error counts every sign and every row.
    """
    xp, rows, n = point.xp, point.rows, point.rows.width
    is_held = binds.any(axis=0) | point.is_fixed
    v, y = (
        xp.where(binds[1], point.bounds[1], xp.where(is_held, point.bounds[0], point.v)),
        point.y * is_held[n:],
    )
    before, size = xp.inf, 1 + float(abs(v).max())
    while True:
        sums, prices = rows.sums_of(v), point.cost - rows.transposed_times(y)
        v[n:] = xp.where(is_held[n:], v[n:], sums)
        error = float(abs(xp.concatenate([(v[n:] - sums) / size, prices * ~is_held])).max())
        if not _EXACT / 1e3 < error < _PROGRESS * before:
            break
        # Apart, the rounding of the one does not reach the other.
        v = v + newton.solve(0 * v, v[n:] - sums)[0] * ~is_held
        y, before = y + newton.solve(-prices * ~is_held, 0 * y)[1] * is_held[n:], error
    outside, wrong_price = point.signs * (point.bounds - v) / size, -point.signs * prices * binds
    broken = -rows.distances(v)[1][rows.waiting] / size
    errors = xp.concatenate([xp.asarray([error]), outside.ravel(), wrong_price.ravel(), broken])
    return Face(v, y, binds, float(errors.max()))


def proves_infeasible(point: Iterate, prices: Array) -> bool:
    """Farkas: the duals give a sum of the rows, which must be 0, and is positive within all the bounds.

    A variable with no bound is taken to stay within a million times the largest present value.
    """
    xp = point.xp
    pressed = xp.where(prices > 0, point.bounds[0], point.bounds[1])
    is_bounded = xp.isfinite(pressed)
    terms = prices * xp.where(is_bounded, pressed, 0.0)
    doubt = 1e6 * (1 + abs(point.v).max()) * abs(prices * ~is_bounded).sum() + 1e-9 * abs(terms).sum()
    return bool(terms.sum() > doubt)
