"""Names, numbers and the quality of a Result, in words that a decision maker can read."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from molprep.printable import printable
from molprep.problem import Objective
from molprep.records import VERDICTS, Representation
from molprep.report.drawing.axes import Axis

_STOPS = {
    "solver": "the solver failed",
    "time_limit": "it reached its time limit",
    "interrupted": "it was interrupted",
}
_VERDICTS_MEAN = (
    "Some solution beats a dominated point. No solution has the values of an unattainable one, "
    "so the figures leave it out."
)


@dataclass(frozen=True, slots=True)
class Finding:
    """One measure of quality: a headline, and a sentence that says what it means."""

    headline: str
    meaning: str


def with_unit(objective: Objective | Axis) -> str:
    """Return the name of an objective, followed by its unit if that says more."""
    unit = objective.unit
    return printable(f"{objective.name} ({unit})" if unit and unit != objective.name else objective.name)


def is_front(result: Representation) -> bool:
    """Tell the output of ``molprep front``, whose points are the vertices, from a representation."""
    metrics = result.metrics
    measured = (metrics.uniformity, metrics.coverage_error, metrics.regret) != (None, None, None)
    return result.front is not None and not measured and len(result.points) == len(result.front.vertices)


def rounded(value: float, span: float | None = None) -> str:
    """Return ``value`` with enough digits to show a thousandth of ``span``, or else with four."""
    value = float(value)
    if value == 0 or (span and abs(value) < span * 5e-4):
        return "0"
    magnitude = math.floor(math.log10(abs(value)))
    digits = min(15, max(1, magnitude - math.floor(math.log10(span)) + 4)) if span else 4
    if -5 < magnitude < 12 or 0 < magnitude < digits:
        text = f"{value:,.{max(0, digits - magnitude - 1)}f}"
        return text.rstrip("0").rstrip(".") if "." in text else text
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}"


def caption(result: Representation, distances: bool = True) -> str:
    """Return one line that says how many points there are and how far they can be trusted."""
    parts = [_count(result)]
    if result.kind == "alternatives":
        parts[0] += f" with {limits_in_words(result)}"
    if result.status == "partial":
        parts.append("partial run")
    elif result.metrics.spread_error is not None:
        parts.append(f"spread error at most {rounded_up(result.metrics.spread_error)}")
    elif distances and result.metrics.coverage_error is not None and len(result.points) > 1:
        error = rounded(result.metrics.coverage_error)
        exact = result.metrics.coverage_kind == "exact"
        parts.append(f"coverage error {error} (exact)" if exact else f"coverage error ≥ {error} (estimate)")
        parts[-1] += ", in scaled units" if _is_scaled(result) else ""
    return ", ".join(parts)


def rounded_up(bound: float) -> str:
    """Return an upper bound with four digits, which is still an upper bound."""
    step = 10.0 ** (math.floor(math.log10(abs(bound))) - 3) if bound else 1.0
    return rounded(math.ceil(bound / step - 1e-6) * step)


def _regret_amounts(regret: float, objectives: Sequence[Objective]) -> str:
    """Return the regret in each objective's own unit, as in "5 EUR in cost and 2 t in co2"."""
    amounts = [
        printable(f"{rounded_up(max(regret, 0.0) * o.scale)}{unit} in {o.name}")
        for o in objectives
        for unit in [f" {o.unit}" if o.unit and o.unit != o.name else ""]
    ]
    if len(objectives) > 3 and {(o.scale, o.unit) for o in objectives} == {(objectives[0].scale, None)}:
        return f"{rounded_up(max(regret, 0.0) * objectives[0].scale)} in each objective"
    return " and ".join(filter(None, [", ".join(amounts[:-1]), amounts[-1]]))


def regret_sentence(regret: float, objectives: Sequence[Objective]) -> str:
    """Return what a proven regret promises."""
    amounts = _regret_amounts(regret, objectives)
    return f"Whichever solution you would choose, one of these points is worse by at most {amounts}."


def partial_warning(result: Representation) -> str | None:
    """Return what a reader must know about a run that did not finish, or None if it did."""
    if result.status != "partial":
        return None
    reason = f" because {_STOPS[result.stop_reason]}" if result.stop_reason else ""
    return (
        f"This is a partial result: the run stopped early{reason}. "
        "Whole regions of the trade-off may be missing."
    )


def budget_words(result: Representation) -> str | None:
    """Return where the time budget cut the run short, or None if it did not."""
    return result.budget_ended_in and f'the time budget ended in the phase "{result.budget_ended_in}"'


def tally(verdicts: Sequence[str]) -> str:
    """Return how many points have each verdict."""
    shares = ", ".join(f"{verdicts.count(verdict):,} {verdict}" for verdict in VERDICTS)
    return f"{len(verdicts):,} point{'s' * (len(verdicts) != 1)}: {shares}"


def findings(result: Representation) -> list[Finding]:
    """Return the cardinality, the regret, the coverage error and the uniformity in plain words."""
    if not len(result.points):
        return [Finding(_count(result), "The run stopped before it had proved any point nondominated.")]
    if result.kind == "alternatives":
        return _findings_of_alternatives(result)
    which = "At each proven one" if result.unproven else "At each"
    meaning = (
        _VERDICTS_MEAN if result.verdicts else f"{which}, no objective can improve unless another gets worse."
    )
    found = [Finding(_count(result), meaning)]
    if is_front(result):
        return found
    if (regret := result.metrics.regret) is not None:
        meaning = regret_sentence(regret, result.objectives)
        found.append(Finding(f"Regret at most {rounded_up(regret)}, proven", meaning))
    if not result.discrete or result.metrics.regret is None:
        found.append(_coverage(result))
    if result.metrics.uniformity is not None:
        distance = rounded(result.metrics.uniformity)
        found.append(Finding(f"Uniformity {distance}", f"No two points are closer together than {distance}."))
    return found


def _findings_of_alternatives(result: Representation) -> list[Finding]:
    first, error = printable(result.objectives[0].name), result.metrics.spread_error
    own = "decisions" if result.metrics.ranges is None else "quantities"
    which = "Each proven one" if result.unproven else "Each"
    best = "found" if 0 in result.unproven else "of all"
    found = [
        Finding(
            _count(result), f"{which} has the best {first} that its {own} allow. Plan 1 is the best {best}."
        )
    ]
    if error is not None:
        meaning = (
            "Any solution within the limits differs from a mix of these plans "
            f"by at most {rounded_up(100 * error)} % of each range."
        )
        found.append(Finding(f"Spread error at most {rounded_up(error)}, proven", meaning))
    return found


def distance_note(result: Representation) -> str:
    """Return the sentence that says how distances are measured."""
    if result.run.options.get("normalize") is True:
        return "Distances are straight lines, with the range of each objective scaled to 1."
    if not _is_scaled(result):
        return "Distances are straight lines, in the objectives' own units."
    scales = (f"{printable(o.name)} by {rounded(o.scale)}" for o in result.objectives if o.scale != 1)
    return f"Distances are straight lines, after dividing {', '.join(scales)}."


def objective_limits(objectives: Sequence[Objective], shares: Mapping[str, str]) -> list[str]:
    """Return each limit, as in "cost at most 105 (5% from the best)"."""
    return [
        f"{with_unit(o)} {'at most' if o.sense == 'min' else 'at least'} {o.limit:.10g}"
        + printable(f" ({shares.get(o.name)} from the best)") * (o.name in shares)
        for o in objectives
        if o.limit is not None
    ]


def limits_in_words(result: Representation) -> str:
    """Return the limits and the bounds of the run, or nothing."""
    options, words = result.run.options, objective_limits(result.objectives, result.run.shares)
    for side in ("least", "most"):
        bounds = options.get(f"at_{side}")
        for name, value in bounds.items() if isinstance(bounds, Mapping) else ():
            words += [printable(f"{name} at {side} {value:.10g}")] if isinstance(value, int | float) else []
    return " and ".join(words)


def limits_note(result: Representation) -> str | None:
    """Return the sentence that names the limits of the run, or None if it had none."""
    return f"The run looked only at {words}." if (words := limits_in_words(result)) else None


def _coverage(result: Representation) -> Finding:
    if result.status == "partial":
        return Finding("Coverage unknown", "The run is partial, so holes of any size may remain.")
    if result.metrics.coverage_error is None:
        return Finding("Coverage not measured", "This run does not say how large its holes are.")
    error = rounded(result.metrics.coverage_error)
    if result.metrics.coverage_kind == "exact":
        meaning = f"Every nondominated outcome lies within {error} of one of these points."
        return Finding(f"Coverage error {error}, exact", meaning)
    meaning = f"The farthest outcome found is {error} from its nearest point. Another may be farther."
    return Finding(f"Coverage error {error}, estimated", meaning)


def _count(result: Representation) -> str:
    count = len(result.points)
    if result.verdicts:
        return tally(result.verdicts)
    if result.kind == "alternatives":
        proven = f" ({count - len(result.unproven):,} proven)" * bool(result.unproven)
        return f"{count:,} alternative plan{'s' * (count != 1)}{proven}"
    if result.unproven:
        return f"{count:,} point{'s' * (count != 1)}, {count - len(result.unproven):,} proven nondominated"
    if is_front(result) and count > 1:
        kind = "nondominated points" if result.discrete else "vertices of the nondominated set"
        return f"All {count:,} {kind}"
    return f"{count:,} nondominated point{'' if count == 1 else 's'}" if count else "No points"


def _is_scaled(result: Representation) -> bool:
    return any(objective.scale != 1 for objective in result.objectives)
