"""Choose one point of a Result: by weights, by a target, or at the knee."""

from collections.abc import Mapping, Sequence

import numpy as np

from molprep.arrays import BoolArray, FloatArray
from molprep.errors import InputError, did_you_mean
from molprep.options import check_option
from molprep.printable import printable
from molprep.records import Representation
from molprep.report.ranges import value_ranges

_TIE = 1e-9


def pick(
    result: Representation,
    *,
    weights: Sequence[float] | Mapping[str, float] | None = None,
    target: Sequence[float] | Mapping[str, float] | None = None,
    knee: bool = False,
    limit: Mapping[str, float] | None = None,
) -> int:
    """Return the row of ``result.points`` that one rule chooses among those within ``limit``.

    Each objective is scaled so that its best value is 0 and its worst 1. ``weights`` takes the least
    weighted sum. ``target`` takes the least largest shortfall (Wierzbicki's achievement function).
    ``knee`` takes the least plain sum, on the ranges of the points within the limits. Ties go to the
    least sum, and then to the point nearest the ideal. Weights and targets are in the order of the
    objectives, or mappings from their names.
    """
    if not isinstance(result, Representation):
        raise InputError(
            f"expected a Result, not {type(result).__name__}. Open one with molprep.read_result."
        )
    check_rule(weights, target, knee)
    if not len(result.points):
        raise InputError("this result holds no points to choose from")
    rows = np.flatnonzero(_within(result, check_option("limit", limit or {})[1]))
    signs = np.array([objective.sign for objective in result.objectives])
    costs = result.points * signs
    best, worst = value_ranges(costs[rows] if knee else costs)
    varies = worst > best
    spans = np.where(varies, worst - best, np.inf)
    scaled = (costs[rows] - best) / spans
    scores = [scaled.sum(axis=1), np.square(scaled).sum(axis=1)]
    if weights is not None:
        importance = _one_each(result, weights, "--weights")
        if importance.min() < 0 or importance.max() == 0:
            raise InputError("--weights must be 0 or more, for maximised objectives too, and not all 0")
        scores.insert(0, scaled @ (importance / importance.max()))
    if target is not None:
        shortfall = costs[rows] - _one_each(result, target, "--target") * signs
        # A constant objective misses the target equally everywhere, and would hide the others.
        largest = (shortfall / spans)[:, varies].max(axis=1) if varies.any() else np.zeros(len(rows))
        scores[:0] = [shortfall.any(axis=1).astype(np.float64), largest]
    tied = np.arange(len(rows))
    for score in scores:
        tied = tied[score[tied] <= score[tied].min() + _TIE]
    return int(rows[tied[0]])


def check_rule(weights: object, target: object, knee: bool) -> None:
    """Raise InputError unless exactly one rule is given."""
    if (weights is not None) + (target is not None) + knee != 1:
        raise InputError("choose by exactly one of --weights, --target and --knee")


def _one_each(
    result: Representation, values: Sequence[float] | Mapping[str, float], option: str
) -> FloatArray:
    order = [objective.name for objective in result.objectives]
    names = ", ".join(map(printable, order))
    if isinstance(values, Mapping):
        if set(values) != set(order):
            raise InputError(f"{option} needs one number for each of {names}, and no other name")
        values = [values[name] for name in order]
    try:
        vector = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{option} takes numbers, one for each of {names}") from None
    if vector.shape != (len(order),):
        raise InputError(
            f"{option} needs {len(result.objectives)} numbers, for {names}, and has {vector.size}"
        )
    if not np.isfinite(vector).all():
        raise InputError(f"{option} takes finite numbers only")
    return vector


def _within(result: Representation, limits: Mapping[str, float]) -> BoolArray:
    names = [objective.name for objective in result.objectives]
    kept = np.ones(len(result.points), dtype=bool)
    for position, (name, limit) in enumerate(limits.items()):
        if name not in names:
            hint = did_you_mean(name, names) or f" The objectives are {', '.join(names)}."
            raise InputError(printable(f'--limit names "{name}", which is not an objective.{hint}'))
        sign = result.objectives[names.index(name)].sign
        costs = sign * result.points[:, names.index(name)]
        best = sign * costs[kept].min()
        kept &= costs <= sign * limit + _TIE * np.ptp(costs) + 1e-12 * abs(limit)
        if not kept.any():
            raise InputError(
                f"no point has {printable(name)} {'at most' if sign > 0 else 'at least'} {limit:.12g}. "
                f"The best{' within the limits before it' if position else ''} is {best + 0.0:.12g}."
            )
    return kept
