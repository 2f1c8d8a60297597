"""A few plain lines on how good a set of points is."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from molprep.cli.display.terminal import columns, counted, figure

if TYPE_CHECKING:
    from molprep.problem import Objective
    from molprep.records import Metrics, Representation
    from molprep.result import Result

_OFF_LATTICE = {
    "count": "to cover the nondominated set, on no lattice (--ds or --divisions uses one)",
    "spacing": "at least ds apart, on no lattice",
    "unfinished": "where the run had found them when it ended",
}


def coverage_words(metrics: "Metrics", proven: bool = True) -> str:
    """Return the coverage error, never without its kind. Only ``proven`` points bound it."""
    if metrics.coverage_error is None:
        return "not measured"
    kind = (
        "exact" if metrics.coverage_kind == "exact" else "estimate, a lower bound" if proven else "estimate"
    )
    return f"{figure(metrics.coverage_error, 4)} ({kind})"


def quality_rows(
    metrics: "Metrics", objectives: Sequence["Objective"], verbose: bool, proven: bool = True
) -> list[tuple[str, str]]:
    """Return a label and a value for each figure worth showing."""
    rows = [] if metrics.ds is None else [("ds", figure(metrics.ds, 4))]
    if metrics.uniformity is not None:
        rows.append(("uniformity", figure(metrics.uniformity, 4)))
    rows.append(("coverage error", coverage_words(metrics, proven)))
    if metrics.regret is not None:
        from molprep.report.wording import regret_sentence, rounded_up

        kind = "exact" if metrics.regret_kind == "exact" else "a proven upper bound"
        rows.append(("regret", f"{rounded_up(metrics.regret)} ({kind})"))
        rows.append(("", regret_sentence(metrics.regret, objectives)))
    if verbose and metrics.ideal:
        rows.append(("ideal point", _point(metrics.ideal)))
    if verbose and metrics.nadir:
        rows.append(("nadir point", f"{_point(metrics.nadir)} ({metrics.nadir_kind})"))
    if verbose and metrics.hypervolume is not None:
        reference = _point(metrics.hypervolume_reference or ())
        rows.append(("hypervolume", f"{figure(metrics.hypervolume)} from {reference}"))
    return rows


def share_rows(result: "Representation") -> list[tuple[str, str]]:
    """Return a row that says what the limits came to, if any was given as a share."""
    if not result.run.shares:
        return []
    from molprep.report.wording import limits_in_words

    return [("limits", limits_in_words(result))]


def block(headline: str, rows: Sequence[tuple[str, str]]) -> str:
    """Return a headline with labelled values under it."""
    return f"{headline}\n" + columns([("", *row) for row in rows], "<<<") if rows else headline


def work(lp_solves: int, seconds: float, milp_solves: int = 0) -> str:
    """Return what a run cost."""
    milps = f"{counted(milp_solves, 'MILP')}, " if milp_solves else ""
    return f"{milps}{counted(lp_solves, 'LP')}, {seconds:.2f} s"


def first_line(result: "Result", found: str, seconds: float) -> str:
    """Return what was ``found``, whether the run was cut short, and what it cost."""
    from molprep.report.wording import budget_words

    cost = work(result.counts.lp_solves, seconds, result.counts.milp_solves)
    words = "; ".join(filter(None, [found, budget_words(result), cost]))
    return "Partial result: " * (result.status == "partial") + words


def result_summary(result: "Result", seconds: float, verbose: bool) -> str:
    """Return the summary of ``solve``."""
    counts = result.counts
    headline = counted(len(result.points), "nondominated point")
    if result.unproven:
        proven = len(result.points) - len(result.unproven)
        headline = f"{counted(len(result.points), 'point')}, {proven:,} of them proven nondominated"
    if counts.fill_points and counts.lattice_points:
        headline += f" ({counts.lattice_points:,} lattice, {counts.fill_points:,} fill)"
    rows = share_rows(result) + quality_rows(result.metrics, result.objectives, verbose, not result.unproven)
    if placed := _placement_words(result):
        rows.insert(0, ("placed", placed))
    if result.unproven and (widest := float(result.gaps.max())) < math.inf:
        from molprep.report.wording import rounded_up

        rows.append(
            ("largest gap", f"{rounded_up(widest)} (no solution beats a point by more in every objective)")
        )
    if result.goals:
        meeting = [str(row + 1) for row, met in enumerate(result.goals_met) if len(met) == len(result.goals)]
        ids = f" (id {', '.join(meeting[:12])}{', ...' * (len(meeting) > 12)})" * bool(meeting)
        rows.append(("goals", f"all are met by {len(meeting):,} of the plans{ids}"))
    if verbose:
        taken = {"reference points": counts.reference_points, "intersections": counts.intersections}
        rows += [(label, f"{count:,}") for label, count in taken.items() if count is not None]
        rows.append(("solver", f"{result.run.solver} {result.run.solver_version}"))
        rows.append(("times", ", ".join(f"{name} {spent:.2f} s" for name, spent in result.run.times.items())))
    summary = block(first_line(result, headline, seconds), rows)
    is_published = result.run.options.get("method") == "published" and result.placement == "lattice"
    return f"{summary}\n{_row_of_table_1(result)}" if is_published else summary


def _placement_words(result: "Result") -> str | None:
    if result.placement in (None, *_OFF_LATTICE):
        return _OFF_LATTICE.get(result.placement or "")
    filled = ", and in the holes that it left" if result.placement == "filled lattice" else ""
    return f"on the lattice of --method {result.run.options['method']}{filled}"


def _row_of_table_1(result: "Result") -> str:
    """Reference points, intersections and nondominated points, as Shao and Ehrgott list them."""
    counts = result.counts.reference_points, result.counts.intersections, len(result.points)
    row = (*map(str, counts), figure(result.metrics.ds, 4), f"{result.run.times['cpu']:.2f}")
    return columns([("", "RP", "IP", "NP", "ds", "CPU s"), ("", *row)], "<>>>>>")


def alternatives_summary(result: "Result", seconds: float, verbose: bool) -> str:
    """Return the summary of ``alternatives``."""
    from molprep.report.wording import limits_in_words, rounded_up

    metrics, first = result.metrics, result.objectives[0]
    headline = f"{counted(len(result.points), 'plan')} with {limits_in_words(result)}"
    lines = [first_line(result, headline, seconds)]
    if not len(result.points):
        return lines[0]
    rows: list[tuple[str, ...]] = [("", "", "least", "best plan", "most", "")]
    if metrics.ranges is None:
        rows[0] = ("", "among the plans", *rows[0][2:])
    elif metrics.ranges_kind == "estimate":
        rows[0] = ("", "", "least found", "best plan", "most found", "")
    values = {first.name: result.points[:, 0], **result.tracked}
    units = {first.name: first.unit, **result.tracked_units}
    for name, (least, most) in (metrics.ranges or {k: (v.min(), v.max()) for k, v in values.items()}).items():
        cells = ("unbounded" if math.isinf(each) else figure(each) for each in (least, values[name][0], most))
        rows.append(("", name, *cells, units.get(name) or ""))
    lines.append(columns(rows, "<<>>><"))
    if metrics.spread_error is not None:
        lines.append(
            f"  spread error {rounded_up(metrics.spread_error)} (a proven upper bound): any solution within "
            "the limits is that close to a mix of these plans, as a share of each range."
        )
    elif metrics.ranges is not None:
        lines.append("  spread error not proven")
    return "\n".join(lines)


def _point(values: Sequence[float]) -> str:
    return f"({', '.join(map(figure, values))})"
