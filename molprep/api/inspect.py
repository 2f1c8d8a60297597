"""The ranges of a Problem's objectives, and a spacing to start from."""

from typing import Any

import numpy as np

from molprep.api.attempts import attempt, options_for
from molprep.api.findings import Inspection
from molprep.api.integer import IntegerRun
from molprep.api.magnitudes import magnitudes
from molprep.api.measure import warnings
from molprep.api.session import Session
from molprep.api.user_space import payoff_of, point_of
from molprep.engine.clock import Progress
from molprep.options import DEFAULT_POINTS, Options
from molprep.problem import Problem
from molprep.search.study import chart
from molprep.search.survey import survey, worst_values


def inspect(problem: Problem, **options: Any) -> Inspection:
    """Return the ranges of the objectives. The keywords are those of ``solve`` that the command takes."""
    return inspected(problem, options_for(problem, options))


def inspected(problem: Problem, options: Options, progress: Progress | None = None) -> Inspection:
    return attempt(problem, options, progress, _inspect)


def _inspect(session: Session) -> Inspection:
    if session.discrete:
        return IntegerRun.of(session, session.options.gap).inspect()
    problem, options = session.problem, session.options
    prober = session.prober
    study = chart(prober, options, survey(prober), count=0)
    payoff_of(session, study.survey.optima)
    ds = None
    if not study.survey.single:
        prober.clock.begin("spacing")
        ds = float(f"{study.cover.spacing(DEFAULT_POINTS):.3g}")
    anti_ideal = worst_values(prober)
    bounded = np.isfinite(anti_ideal)
    worst = point_of(prober, np.where(bounded, anti_ideal, 0.0))
    return Inspection(
        notes=tuple(warnings(session, study)),
        magnitudes=magnitudes(problem),
        objectives=study.objectives,
        ideal=point_of(prober, np.zeros(study.p)),
        nadir=point_of(prober, study.worst_known()),
        nadir_kind="exact" if study.nadir_is_exact else "estimate",
        anti_ideal=tuple(value if finite else None for value, finite in zip(worst, bounded, strict=True)),
        suggested_ds=ds,
    )
