"""The rows and binaries for each kind of special constraint. Every big M is a bound that the model has.

Each function asks for its bounds before it adds anything, so that it can be called again when more are known.
"""

import math
from functools import singledispatch
from itertools import pairwise
from typing import NamedTuple

from molprep.reductions.formulation.builder import Builder, Terms
from molprep.reductions.formulation.either_way import capped_sums
from molprep.reductions.formulation.reach import Reach
from molprep.special import Extreme, Indicator, Outside, Piecewise, Semi, Sos, Special
from molprep.tolerances import ROUNDING

_LEAST_M = 1e-3
"""A bound that is 0 but for its safety margin would put a tiny entry in a row. A larger M is as valid."""


def add_free_rows(constraint: Special, builder: Builder) -> None:
    """Add the rows that need no bound, and may give some: a maximum is at least each of its arguments."""
    if isinstance(constraint, Extreme):
        sign, (result, *arguments) = _sign_of(constraint), constraint.columns
        for argument in arguments:
            builder.row([(result, sign), (argument, -sign)], lower=0.0)
        if constraint.constant is not None:
            builder.row([(result, sign)], lower=sign * constraint.constant)


@singledispatch
def formulate(constraint: Special, builder: Builder, reach: Reach) -> None:
    raise NotImplementedError(type(constraint).__name__)


@formulate.register
def _ordered_set(constraint: Sos, builder: Builder, reach: Reach) -> None:
    """One window of neighbours is chosen, and the variables outside it are 0."""
    columns, order = constraint.columns, constraint.order
    if len(columns) <= order:
        return
    reaches = [[(sign, reach.finite_most([(j, sign)])) for sign in (1.0, -1.0)] for j in columns]
    windows = builder.one_of(len(columns) - order + 1)
    for place, column in enumerate(columns):
        holding = windows[max(place - order + 1, 0) : place + 1]
        for sign, most in reaches[place]:
            if most > 0:
                builder.row(
                    [(column, sign), *((window, -max(most, _LEAST_M)) for window in holding)], upper=0.0
                )


@formulate.register
def _semi_continuous(constraint: Semi, builder: Builder, reach: Reach) -> None:
    if constraint.lower <= 0 <= constraint.upper:
        return
    column, sign = constraint.columns[0], 1.0 if constraint.lower > 0 else -1.0
    near, far = (constraint.lower, constraint.upper) if sign > 0 else (-constraint.upper, -constraint.lower)
    most = min(far, max(reach.finite_most([(column, sign)]), near))
    is_on = builder.column(1.0, integer=True)
    builder.row([(column, sign), (is_on, -near)], lower=0.0)
    builder.row([(column, sign), (is_on, -most)], upper=0.0)


@formulate.register
def _indicator(constraint: Indicator, builder: Builder, reach: Reach) -> None:
    binary, rows = constraint.columns[0], []
    is_always_on = reach.lower[binary] == reach.upper[binary] == constraint.value
    for terms, side in capped_sums(constraint):
        rows.append(
            (terms, reach.whole_side(terms, side), None if is_always_on else reach.finite_most(terms))
        )
    for terms, side, most in rows:
        if most is None:
            builder.row(terms, upper=side)
        else:
            _add_switched_row(builder, terms, side, most, binary, constraint.value)


@formulate.register
def _outside(constraint: Outside, builder: Builder, reach: Reach) -> None:
    """Either the binary has the other value, or the sum is below, or it is above."""
    rows = [
        (terms, side, reach.finite_most(terms))
        for way in constraint.ways()
        for terms, side in capped_sums(way)
    ]
    is_off, *choices = builder.one_of(3)
    value = float(constraint.value)
    builder.row([(is_off, 1.0), (constraint.columns[0], 2 * value - 1)], value, value)
    for choice, (terms, side, most) in zip(choices, rows, strict=True):
        _add_switched_row(builder, terms, reach.whole_side(terms, side), most, choice, 1)


def _add_switched_row(
    builder: Builder, terms: Terms, side: float, most: float, binary: int, value: int
) -> None:
    """If the binary has the value, the sum is at most its side. It never exceeds ``most``."""
    if most > side:
        big_m = max(_sum_up(most, -side), _LEAST_M * max((abs(a) for _, a in terms), default=0.0))
        builder.row([*terms, (binary, big_m if value else -big_m)], upper=_sum_up(side, big_m * value))


def _sum_up(first: float, second: float) -> float:
    """Return the sum, rounded up. Beside a large M, rounding down would take much from a small side."""
    total = first + second
    is_short = math.isfinite(total) and math.fsum((first, second, -total)) > 0
    return math.nextafter(total, math.inf) if is_short else total


@formulate.register
def _extreme(constraint: Extreme, builder: Builder, reach: Reach) -> None:
    """A maximum is at most the one argument that is chosen. A minimum is a maximum with the signs turned."""
    sign, (result, *arguments) = _sign_of(constraint), constraint.columns
    if constraint.is_logical:
        terms = [(result, sign), *((argument, -sign) for argument in arguments)]
        builder.row(terms, upper=0.0 if sign > 0 else len(arguments) - 1.0)
        return
    constants = [] if constraint.constant is None else [sign * constraint.constant]
    largest = max([*constants, *(reach.most([(j, sign)]) for j in arguments)])
    reach.hold(result, sign, largest)
    cases = [([(result, sign), (j, -sign)], 0.0) for j in arguments] + [
        ([(result, sign)], c) for c in constants
    ]
    if len(cases) == 1:
        builder.row(cases[0][0], upper=cases[0][1])
        return
    if reach.most([(result, sign)]) == math.inf and any(reach.most(terms) == math.inf for terms, _ in cases):
        raise reach.lack([(j, sign) for j in arguments])
    mosts = [reach.finite_most(terms) for terms, _ in cases]
    builder.row([(result, sign)], upper=largest)
    for choice, (terms, side), most in zip(builder.one_of(len(cases)), cases, mosts, strict=True):
        _add_switched_row(builder, terms, side, most, choice, 1)


def _sign_of(constraint: Extreme) -> float:
    return 1.0 if constraint.function == "max" else -1.0


class _Piece(NamedTuple):
    """The points (x, y) + t * (dx, dy), for t from 0 to ``length``."""

    x: float
    y: float
    dx: float = 0.0
    dy: float = 0.0
    length: float = 0.0


@formulate.register
def _piecewise(constraint: Piecewise, builder: Builder, reach: Reach) -> None:
    """One piece is chosen, and how far along it. The relaxation is the hull of the graph.

    This is the multiple choice model of Jeroslow and Lowe, Mathematical Programming Study 22, 1984.
    """
    (y, x), pieces = constraint.columns, _pieces(constraint, reach)
    for piece in pieces:
        if piece.length == math.inf and len(pieces) > 1:
            raise reach.lack([(x, piece.dx)])
    x_terms, y_terms = [(x, -1.0)], [(y, -1.0)]
    for choice, piece in zip(builder.one_of(len(pieces)), pieces, strict=True):
        along = builder.column(piece.length)
        if len(pieces) > 1:
            builder.row([(along, 1.0), (choice, -piece.length)], upper=0.0)
        x_terms += [(choice, piece.x), (along, piece.dx)]
        y_terms += [(choice, piece.y), (along, piece.dy)]
    builder.row(x_terms, 0.0, 0.0)
    builder.row(y_terms, 0.0, 0.0)
    ends = [piece.y + (piece.dy and piece.dy * t) for piece in pieces for t in (0.0, piece.length)]
    reach.hold(y, 1.0, max(*ends, *constraint.ys))
    reach.hold(y, -1.0, -min(*ends, *constraint.ys))


def _pieces(constraint: Piecewise, reach: Reach) -> list[_Piece]:
    """Return the pieces of the graph. Those beyond the breakpoints go as far as x and y can."""
    (y, x), points = constraint.columns, list(zip(constraint.xs, constraint.ys, strict=True))
    pieces, covered = [], set()
    for (x0, y0), (x1, y1) in pairwise(points):
        if x1 > x0:
            pieces.append(_Piece(x0, y0, 1.0, (y1 - y0) / (x1 - x0), x1 - x0))
        elif constraint.joins_jumps:
            pieces.append(_Piece(x0, min(y0, y1), 0.0, 1.0, abs(y1 - y0)))
        else:
            continue
        covered |= {(x0, y0), (x1, y1)}
    for (x0, y0), dx, slope in ((points[0], -1.0, constraint.before), (points[-1], 1.0, constraint.after)):
        if slope is None:
            continue
        length, dy = _sum_up(reach.most([(x, dx)]), -dx * x0), dx * slope
        if dy and length > 0:
            rise = _sum_up(reach.most([(y, math.copysign(1.0, dy))]), -y0 if dy > 0 else y0)
            length = min(length, rise and (rise + ROUNDING * (abs(rise) + abs(y0))) / abs(dy))
        if length > 0:
            pieces.append(_Piece(x0, y0, dx, dy, max(length, _LEAST_M)))
            covered.add((x0, y0))
    return pieces + [_Piece(*point) for point in dict.fromkeys(points) if point not in covered]
