"""Judges points that came from anywhere."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from molprep.api.attempts import attempt, options_for
from molprep.api.findings import Evaluation
from molprep.api.integer import IntegerRun
from molprep.api.measure import all_metrics, scale_warnings
from molprep.api.session import Session
from molprep.api.user_space import payoff_of
from molprep.arrays import FloatArray
from molprep.engine.clock import Progress
from molprep.errors import InputError
from molprep.options import Options
from molprep.problem import Problem
from molprep.records import Representation
from molprep.search.judge import judge
from molprep.search.study import chart
from molprep.search.survey import survey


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
    return attempt(problem, options, progress, partial(_evaluate, points, tolerance))


def _evaluate(points: FloatArray, tolerance: FloatArray, session: Session) -> Evaluation:
    if session.discrete:
        return IntegerRun.of(session).evaluate(points, tolerance)
    options = session.options
    prober = session.prober
    study = chart(prober, options, survey(prober), needed=options.coverage != "off", count=0)
    payoff_of(session, study.survey.optima)
    unit = prober.model.from_user(points)
    # Solvers take 1e20 for infinity, and a point that far out is unattainable just the same at 1e12.
    rounding = np.minimum(tolerance / np.abs(prober.model.units), 1e9)
    attainable, nondominated = judge(prober, unit.clip(-1e12, 1e12), rounding)
    metrics = all_metrics(study, unit.clip(-1e40, 1e40), None)
    return Evaluation(
        objectives=study.objectives,
        points=points,
        attainable=attainable,
        nondominated=nondominated,
        metrics=metrics,
        lp_solves=prober.lp_solves,
        notes=(*session.notes, *scale_warnings(session, study.worst_known() * study.stretch)),
    )
