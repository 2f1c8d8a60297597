"""From a Problem to its exact nondominated set."""

from dataclasses import replace
from typing import Any

import numpy as np

from molprep.api.attempts import attempt, options_for
from molprep.api.integer import IntegerRun
from molprep.api.session import Session
from molprep.api.user_space import audited, front_of, point_of, weights_of, with_tracked
from molprep.engine.clock import Progress
from molprep.errors import InputError
from molprep.options import Options
from molprep.problem import Problem
from molprep.records import Counts, Metrics
from molprep.result import FrontResult
from molprep.search.study import chart
from molprep.search.survey import survey


def front(problem: Problem, **options: Any) -> FrontResult:
    """Return the exact nondominated set. The keywords are those of ``solve`` that ``molprep front`` takes."""
    return exact_front(problem, options_for(problem, options))


def exact_front(problem: Problem, options: Options, progress: Progress | None = None) -> FrontResult:
    """Enumerate the vertices and maximal faces, however long that takes."""
    return with_tracked(problem, attempt(problem, replace(options, coverage="exact"), progress, _front))


def _front(session: Session) -> FrontResult:
    if session.discrete:
        if session.options.gap:
            raise InputError("the whole nondominated set cannot be proven with a gap. Give --gap 0.")
        return IntegerRun.of(session).front()
    prober = session.prober
    study = chart(prober, session.options, survey(prober))
    found = study.front
    assert found is not None
    faces, order = front_of(prober, found)
    vertices = found.vertices[order]
    ideal, nadir = point_of(prober, np.zeros(study.p)), point_of(prober, study.worst_known())
    return FrontResult(
        objectives=prober.model.objectives,
        points=faces.vertices,
        origins=("fill",) * len(vertices),
        front=faces,
        weights=weights_of(prober, vertices.weights),
        stored_solutions=audited(session, vertices)[1],
        metrics=Metrics(cardinality=len(vertices), ideal=ideal, nadir=nadir, nadir_kind="exact"),
        counts=Counts(fill_points=len(vertices), lp_solves=prober.lp_solves),
        run=session.record(),
        notes=(*session.notes, *study.penalty_warnings()),
    )
