"""Turns limits such as 5% into values."""

from dataclasses import replace

import numpy as np

from molprep.api.session import Opener, Session, limited
from molprep.api.user_space import solutions_of, values_at
from molprep.engine.integer.prober import IntegerProber
from molprep.engine.tolerances import ROUNDING
from molprep.errors import InputError
from molprep.options import Options
from molprep.problem import Objective, Problem
from molprep.records import Solutions
from molprep.search.integer.survey import best_values
from molprep.search.survey import best_answers
from molprep.shares import Share


def within_limits(open_session: Opener, problem: Problem, options: Options) -> Session:
    """Return a session under all the limits. Best values are taken under the absolute ones."""
    session, objectives = open_session(problem, options), limited(problem.objectives, options)
    shares = {k: o.limit for k, o in enumerate(objectives) if isinstance(o.limit, Share)}
    if not shares:
        return session
    rows = np.array(list(shares))
    if session.discrete:
        prober = IntegerProber(session.prober, options.gap)
        best = Solutions(
            problem.variable_names, session.reduction.restored(prober.solutions(best_values(prober, rows)))
        )
    else:
        answers = best_answers(session.prober, rows)
        best = solutions_of(session, answers.with_weights(answers.weights))
    values, terms = values_at(problem.C, objectives, best), abs(best.rows()) @ abs(problem.C).T
    limits = dict(options.limit)
    for row, (k, share) in enumerate(shares.items()):
        limits[objectives[k].name] = allowed(objectives[k], share, values[row, k], float(terms[row, k]))
    bounded = open_session(problem, replace(options, limit=limits))
    bounded.prober.lp_solves = session.prober.lp_solves
    return bounded


def allowed(objective: Objective, share: Share, best: float, terms: float) -> float:
    """Return the value that is ``share`` worse than ``best``, which is a sum of terms of the given size."""
    if abs(best) <= ROUNDING * terms:
        raise InputError(
            f'the best value of "{objective.name}" is 0, so {share!r} of it allows nothing. '
            f"Give a value, as in --limit {objective.name}=VALUE."
        )
    return share.beyond(float(best), objective.sign)
