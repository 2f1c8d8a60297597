"""Choose one point of a Result: by weights, by a target, or at the knee."""

from collections.abc import Mapping
from numbers import Integral

import numpy as np

from molprep.arrays import BoolArray
from molprep.choices import Numbers, one_each, place_of
from molprep.errors import InputError
from molprep.options import check_option
from molprep.printable import printable
from molprep.records import Representation
from molprep.report.ranges import value_ranges
from molprep.shares import Share

_TIE = 1e-9


def pick(
    result: Representation,
    *,
    weights: Numbers | None = None,
    target: Numbers | None = None,
    knee: bool = False,
    id: int | None = None,
    limit: Mapping[str, float | str] | None = None,
) -> int:
    """Return the row of ``result.points`` that one rule chooses among the attainable ones within ``limit``.

    Each objective is scaled so that its best value is 0 and its worst 1. ``weights`` takes the least
    weighted sum. ``target`` takes the point whose worst miss is smallest, as Wierzbicki does.
    ``knee`` takes the least plain sum, on the ranges of the points within the limits. Ties go to the
    least sum, and then to the point nearest the ideal. Weights and targets are in the order of the
    objectives, or mappings from their names. One that is left out has weight 0, or its best value as
    target. ``id`` takes the point with that id.
    """
    if not isinstance(result, Representation):
        raise InputError(
            f"expected a Result, not {type(result).__name__}. Open one with molprep.read_result."
        )
    check_rule(weights, target, knee, id, bool(limit))
    if id is not None:
        count = len(result.points)
        if not isinstance(id, Integral) or not 1 <= id <= count:
            raise InputError(f"no point has the id {id}: this result has {count:,} point{'s' * (count != 1)}")
        if not result.attainable[int(id) - 1]:
            raise InputError(f"point {id} is unattainable: no solution has its values. Choose another.")
        return int(id) - 1
    if not result.attainable.any():
        raise InputError(f"this result holds no {'attainable ' * bool(result.verdicts)}points to choose from")
    rows = np.flatnonzero(_within(result, check_option("limit", limit or {})[1]))
    names = [objective.name for objective in result.objectives]
    signs = np.array([objective.sign for objective in result.objectives])
    costs = result.points * signs
    best, worst = value_ranges(costs[rows if knee else result.attainable])
    varies = worst > best
    spans = np.where(varies, worst - best, np.inf)
    scaled = (costs[rows] - best) / spans
    scores = [scaled.sum(axis=1), np.square(scaled).sum(axis=1)]
    if weights is not None:
        importance = np.nan_to_num(one_each(weights, names, "--weights"))
        if importance.min() < 0 or importance.max() == 0:
            raise InputError("--weights must be 0 or more, for maximised objectives too, and not all 0")
        scores.insert(0, scaled @ (importance / importance.max()))
    if target is not None:
        hoped = one_each(target, names, "--target") * signs
        shortfall = costs[rows] - np.where(np.isnan(hoped), best, hoped)
        # A constant objective misses the target equally everywhere, and would hide the others.
        largest = (shortfall / spans)[:, varies].max(axis=1) if varies.any() else np.zeros(len(rows))
        scores[:0] = [shortfall.any(axis=1).astype(np.float64), largest]
    tied = np.arange(len(rows))
    for score in scores:
        tied = tied[score[tied] <= score[tied].min() + _TIE]
    return int(rows[tied[0]])


def check_rule(weights: object, target: object, knee: bool, id: int | None, limited: bool) -> None:
    """Raise InputError unless exactly one rule is given."""
    rules = (weights is not None) + (target is not None) + knee
    if id is not None and (rules or limited):
        raise InputError("--id names one point, so it takes no other rule and no --limit")
    if id is None and rules != 1:
        hint = ". A limit only narrows the choice." if limited and not rules else ""
        raise InputError(f"choose by exactly one of --weights, --target and --knee, or by --id{hint}")


def _within(result: Representation, limits: Mapping[str, float]) -> BoolArray:
    names = [objective.name for objective in result.objectives]
    kept = result.attainable
    for position, (name, given) in enumerate(limits.items()):
        column = place_of(name, names, "--limit")
        sign = result.objectives[column].sign
        costs = sign * result.points[:, column]
        best = sign * costs[kept].min()
        real = costs[result.attainable]
        limit = given.beyond(sign * real.min(), sign) if isinstance(given, Share) else given
        kept = kept & (costs <= sign * limit + _TIE * np.ptp(real) + 1e-12 * abs(limit))
        if not kept.any():
            raise InputError(
                f"no point has {printable(name)} {'at most' if sign > 0 else 'at least'} {limit:.12g}. "
                f"The best{' within the limits before it' if position else ''} is {best + 0.0:.12g}."
            )
    return kept
