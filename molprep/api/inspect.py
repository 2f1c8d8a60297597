"""The ranges of a Problem's objectives, and a spacing to start from."""

from dataclasses import replace
from typing import Any

import numpy as np

from molprep.archive.payoff import least_values
from molprep.archive.values import user_point
from molprep.clock import Progress
from molprep.errors import TimeLimitError
from molprep.geometry.boxes import UNBOUNDED
from molprep.options import DEFAULT_POINTS, Options
from molprep.problem import Problem
from molprep.run.conduct import conduct
from molprep.run.diagnosis.magnitudes import magnitudes
from molprep.run.findings import Inspection
from molprep.run.notes import model_notes, range_warnings
from molprep.run.salvage import has_plans
from molprep.run.state import Run, Stop, options_for


def inspect(problem: Problem, **options: Any) -> Inspection:
    """Return the ranges of the objectives. The keywords are those of ``solve`` that the command takes."""
    return inspected(problem, options_for(problem, options))


def inspected(problem: Problem, options: Options, progress: Progress | None = None) -> Inspection:
    options = replace(options, time_budget=None)
    try:
        return conduct(problem, options, progress, _completed, _cut_short, returns_at_limit=False)
    except TimeLimitError as error:
        error.result = error.result or _known_so_far(problem, None)
        raise


def _cut_short(run: Run, stop: Stop) -> Inspection | None:
    return _known_so_far(run.problem, run) if stop.reason == "time_limit" else None


def _known_so_far(problem: Problem, run: Run | None) -> Inspection:
    """Return the best and the worst values of the plans that a stopped run has, and NaN if it has none."""
    unknown = (np.nan,) * len(problem.objectives)
    found = Inspection(
        objectives=problem.objectives,
        ideal=unknown,
        nadir=unknown,
        nadir_kind="estimate",
        anti_ideal=unknown,
        suggested_ds=None,
        magnitudes=magnitudes(problem),
        notes=problem.notes,
        ideal_bound=unknown,
    )
    if run is None:
        return found
    archive = run.archive
    least = least_values(archive)
    bounded = np.abs(least) < UNBOUNDED
    bound = np.where(bounded, user_point(archive, np.where(bounded, least, 0.0)), np.nan)
    found = replace(found, objectives=archive.objectives, ideal_bound=tuple(bound.tolist()))
    if not has_plans(run):
        return found
    points = (
        archive.answers.points[archive.best_plans()] if run.oracle.discrete else archive.nondominated().points
    )
    return replace(
        found, ideal=user_point(archive, points.min(axis=0)), nadir=user_point(archive, points.max(axis=0))
    )


def _completed(run: Run) -> Inspection:
    problem, search, archive, ds = run.problem, run.start_search(run.prepare("inspect")), run.archive, None
    search.fix_distances()
    if not archive.payoff_table.is_single:
        search.clock.begin("spacing")
        ds = float(f"{search.spacing(DEFAULT_POINTS):.3g}")
    anti_ideal = run.oracle.anti_ideal()
    bounded, notes = np.isfinite(anti_ideal), model_notes(run) + range_warnings(run)
    if not (archive.payoff_table.proven and archive.optima.proven.all()):
        notes.append("With the gap, the values are the best found.")
    worst = user_point(archive, np.where(bounded, anti_ideal, 0.0))
    return Inspection(
        objectives=archive.scaled_objectives(),
        ideal=user_point(archive, archive.payoff_table.ideal),
        nadir=user_point(archive, archive.nadir()),
        nadir_kind="exact" if archive.nadir_is_exact else "estimate",
        anti_ideal=tuple(value if finite else None for value, finite in zip(worst, bounded, strict=True)),
        suggested_ds=ds,
        magnitudes=magnitudes(problem),
        notes=tuple(notes),
    )
