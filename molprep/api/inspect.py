"""The ranges of a Problem's objectives, and a spacing to start from."""

from typing import Any

import numpy as np

from molprep.api.findings import Inspection
from molprep.api.magnitudes import magnitudes
from molprep.api.notes import model_notes, range_warnings
from molprep.api.run import open_run, options_for
from molprep.archive.values import user_point
from molprep.clock import Progress
from molprep.options import DEFAULT_POINTS, Options
from molprep.problem import Problem


def inspect(problem: Problem, **options: Any) -> Inspection:
    """Return the ranges of the objectives. The keywords are those of ``solve`` that the command takes."""
    return inspected(problem, options_for(problem, options))


def inspected(problem: Problem, options: Options, progress: Progress | None = None) -> Inspection:
    with open_run(problem, options, progress) as run:
        search, archive, ds = run.start_search(run.prepare("inspect")), run.archive, None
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
