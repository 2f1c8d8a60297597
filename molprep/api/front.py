"""From a Problem to its exact nondominated set."""

from dataclasses import replace

import numpy as np

from molprep.api.attempts import attempt
from molprep.api.session import Session
from molprep.api.user_space import audited, front_of, point_of, weights_of
from molprep.engine.clock import Progress
from molprep.options import Options
from molprep.problem import Problem
from molprep.records import ExactFront
from molprep.search.study import chart
from molprep.search.survey import survey


def exact_front(problem: Problem, options: Options, progress: Progress | None = None) -> ExactFront:
    """Enumerate the vertices and maximal faces, however long that takes."""
    return attempt(problem, replace(options, coverage="exact"), progress, _front)


def _front(session: Session) -> ExactFront:
    prober = session.prober
    study = chart(prober, session.options, survey(prober))
    found = study.front
    assert found is not None
    front, order = front_of(prober, found)
    vertices = found.vertices[order]
    return ExactFront(
        objectives=prober.model.objectives,
        front=front,
        weights=weights_of(prober, vertices.weights),
        solutions=audited(session, vertices)[1],
        ideal=point_of(prober, np.zeros(study.p)),
        nadir=point_of(prober, study.worst_known()),
        lp_solves=prober.lp_solves,
        run=session.record(),
        notes=(*session.notes, *study.penalty_warnings()),
    )
