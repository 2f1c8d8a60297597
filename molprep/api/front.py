"""From a Problem to its exact nondominated set."""

from dataclasses import replace

import numpy as np

from molprep.api.findings import Progress
from molprep.api.session import open_session
from molprep.api.user_space import front_of, point_of, solutions_of, weights_of
from molprep.options import Options
from molprep.problem import Problem
from molprep.records import ExactFront
from molprep.search.study import chart
from molprep.search.survey import survey


def exact_front(problem: Problem, options: Options, progress: Progress | None = None) -> ExactFront:
    """Enumerate the vertices and maximal faces, however long that takes."""
    with open_session(problem, replace(options, coverage="exact"), progress) as session:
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
            solutions=solutions_of(prober, vertices, problem.variable_names),
            ideal=point_of(prober, np.zeros(study.p)),
            nadir=point_of(prober, study.worst_known()),
            lp_solves=prober.lp_solves,
            run=session.record(),
        )
