"""Judges points that came from anywhere."""

from functools import partial

import numpy as np

from molprep.api.attempts import attempt
from molprep.api.findings import Evaluation
from molprep.api.measure import all_metrics, scale_warnings
from molprep.api.session import Session
from molprep.api.user_space import payoff_of
from molprep.arrays import FloatArray
from molprep.engine.clock import Progress
from molprep.options import Options
from molprep.problem import Problem
from molprep.search.judge import judge
from molprep.search.study import chart
from molprep.search.survey import survey


def evaluate(
    problem: Problem,
    points: FloatArray,
    tolerance: FloatArray,
    options: Options,
    progress: Progress | None = None,
) -> Evaluation:
    """Judge ``points``, each of whose values may be off by its ``tolerance``."""
    return attempt(problem, options, progress, partial(_evaluate, points, tolerance))


def _evaluate(points: FloatArray, tolerance: FloatArray, session: Session) -> Evaluation:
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
        notes=(*session.notes, *scale_warnings(study)),
    )
