"""Bounds by cases: a variable is bounded if it is in each of several cases, of which one must hold."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from molprep.reductions.formulation.builder import Builder, Terms
from molprep.reductions.formulation.reach import Effort, Reach
from molprep.special import Indicator, Sos, Special
from molprep.tolerances import ROUNDING

_Bounds = Iterator[tuple[int, float, float]]
"""Columns, each with a sign and the most that their product can be."""


def add_bounds_by_cases(
    constraints: Sequence[Special], builder: Builder, reach: Reach, effort: Effort
) -> None:
    """Each bound becomes a row too, as a constraint that it makes needless gets no row of its own."""
    found = [*_of_indicators(constraints, reach, effort)]
    if effort >= Effort.CASES:
        found += [bound for each in constraints if isinstance(each, Sos) for bound in _of_set(each, reach)]
    for column, sign, most in found:
        if most < reach.most_of(column, sign):
            builder.row([(column, sign)], upper=most)
            reach.hold(column, sign, most)


def _of_indicators(constraints: Sequence[Special], reach: Reach, effort: Effort) -> _Bounds:
    """The cases are the two values of a binary, or indicators that the rows do not let all be off."""
    found = defaultdict[tuple[int, float], dict[tuple[int, int], float]](dict)
    for indicator in constraints:
        if isinstance(indicator, Indicator):
            case = indicator.columns[0], indicator.value
            for terms, side in capped_sums(indicator):
                for column, sign, most in _implied(terms, side, reach):
                    found[column, sign][case] = min(found[column, sign].get(case, math.inf), most)
    for (column, sign), cases in found.items():
        if pairs := [max(cases[b, 0], cases[b, 1]) for b, value in cases if value and (b, 0) in cases]:
            yield column, sign, min(pairs)
        elif effort >= Effort.CASES and reach.given({b: 1.0 - value for b, value in cases}) is None:
            yield column, sign, max(cases.values())


def _of_set(members: Sos, reach: Reach) -> _Bounds:
    """A member is 0, or else those that are not its neighbours are."""
    for place, column in enumerate(members.columns):
        signs = [sign for sign in (1.0, -1.0) if reach.lacks(column, sign)]
        if signs and (
            zeros := {j: 0.0 for i, j in enumerate(members.columns) if abs(i - place) >= members.order}
        ):
            bounds = reach.given(zeros)
            lower, upper = (0.0, 0.0) if bounds is None else bounds.get(column, (-math.inf, math.inf))
            yield from ((column, sign, max(0.0, upper if sign > 0 else -lower)) for sign in signs)


def capped_sums(indicator: Indicator) -> Iterator[tuple[Terms, float]]:
    """Yield each finite side of the indicator's row, as a sum that is at most that side."""
    terms = list(zip(indicator.columns[1:], indicator.coefficients, strict=True))
    for sign, side in ((1.0, indicator.upper), (-1.0, -indicator.lower)):
        if side < math.inf:
            yield [(column, sign * value) for column, value in terms], side


def _implied(terms: Terms, side: float, reach: Reach) -> _Bounds:
    """Yield the most that a sign times a column can be, for each column that lacks a good bound."""
    leasts = [-reach.most_of(column, -value) for column, value in terms]
    finite = [least for least in leasts if least > -math.inf]
    room = side - math.fsum(finite) + ROUNDING * sum(map(abs, [side, *finite]))
    for (column, value), least in zip(terms, leasts, strict=True):
        is_endless = least == -math.inf
        others_are_bounded = len(terms) - len(finite) == is_endless
        if others_are_bounded and reach.lacks(column, value):
            yield column, math.copysign(1.0, value), (room if is_endless else room + least) / abs(value)
