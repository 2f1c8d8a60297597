"""Judges points that came from anywhere."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from molprep.arrays import FloatArray
from molprep.clock import Progress
from molprep.errors import InputError
from molprep.measures.quality import all_metrics
from molprep.measures.warnings import scale_warnings
from molprep.options import Options
from molprep.problem import Problem
from molprep.records import Representation
from molprep.run.conduct import conduct
from molprep.run.findings import Evaluation
from molprep.run.notes import model_notes
from molprep.run.state import Run, options_for

_FARTHEST_MEASURED = 1e40
"""The squares of larger coordinates, and their products in a hypervolume, could overflow."""


def evaluate(problem: Problem, points: Any, *, tolerance: ArrayLike = 0.0, **options: Any) -> Evaluation:
    """Judge a Result, a data frame with a column for each objective, or an array with a row for each point.

    Each value may be off by ``tolerance``. Other keywords are those of ``solve`` that the command takes.
    """
    chosen, names = options_for(problem, options), [objective.name for objective in problem.objectives]
    try:
        if isinstance(points, Representation):
            points = points.points[:, [[o.name for o in points.objectives].index(name) for name in names]]
        elif set(names) <= set(getattr(points, "columns", ())):
            points = points[names]
        values = np.atleast_2d(np.asarray(points, np.float64))
        margins = np.broadcast_to(np.asarray(tolerance, np.float64), values.shape)
    except (TypeError, ValueError):
        values = margins = np.empty(0)
    if values.shape[1:] != (len(names),) or not len(values) or not np.isfinite(values + margins).all():
        raise InputError(f"evaluate needs points with a finite number for each of {', '.join(names)}")
    return evaluated(problem, values, np.abs(margins), chosen)


def evaluated(
    problem: Problem,
    points: FloatArray,
    tolerance: FloatArray,
    options: Options,
    progress: Progress | None = None,
) -> Evaluation:
    """Judge ``points``, each of whose values may be off by its ``tolerance``."""
    exact = replace(options, gap=0.0, time_budget=None)
    return conduct(problem, exact, progress, partial(_judged, points, tolerance))


def _judged(points: FloatArray, tolerance: FloatArray, run: Run) -> Evaluation:
    strategy, archive, solves = run.prepare("evaluate"), run.archive, run.oracle.dispatcher.solves
    search = run.start_search(strategy)
    search.fix_distances()
    given = archive.space.from_user(points).clip(-_FARTHEST_MEASURED, _FARTHEST_MEASURED)
    attainable, nondominated = search.judge(given, tolerance / np.abs(archive.space.units))
    real = given[attainable]
    if len(real):
        search.sharpen(real, None)
    return Evaluation(
        objectives=archive.scaled_objectives(),
        points=points,
        attainable=attainable,
        nondominated=nondominated,
        metrics=all_metrics(
            archive, real, None, strategy.measures, search.clock.tick, bool(nondominated[attainable].all())
        ),
        lp_solves=solves.lps,
        milp_solves=solves.milps,
        notes=(*model_notes(run), *scale_warnings(archive)),
    )
