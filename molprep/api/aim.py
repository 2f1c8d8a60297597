"""From a Problem and a wish to one nondominated point."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from molprep.api.attempts import attempt, options_for
from molprep.api.integer import IntegerRun
from molprep.api.limits import allowed
from molprep.api.prices import row_prices
from molprep.api.session import Session
from molprep.api.user_space import audited, payoff_of, point_of, weights_of, with_tracked
from molprep.choices import Numbers, one_each, place_of
from molprep.engine.clock import Progress
from molprep.errors import InputError
from molprep.methods.aim import Goal, aim_continuous
from molprep.options import Options
from molprep.problem import Problem
from molprep.records import Counts, Metrics
from molprep.result import AimResult
from molprep.search.survey import survey
from molprep.shares import share_of


def aim(
    problem: Problem,
    *,
    target: Numbers | None = None,
    order: str | Sequence[str] | None = None,
    duals: bool = False,
    **options: Any,
) -> AimResult:
    """Return a Result with one point: the nondominated one nearest to ``target``, or best in ``order``.

    ``target`` is as for ``pick``. ``order`` names objectives, and "cost:2%" lets cost give up 2 % before the
    next is optimised. Other keywords are those of ``solve`` that ``molprep aim`` takes.
    """
    chosen = options_for(problem, options)
    return aimed(problem, goal_of(problem, target, order), duals, chosen)


def goal_of(problem: Problem, target: Numbers | None, order: str | Sequence[str] | None) -> Goal:
    names = [objective.name for objective in problem.objectives]
    if (target is None) == (not order):
        raise InputError("aim by exactly one of --target and --order")
    if target is not None:
        return Goal(one_each(target, names, "--target"))
    steps: dict[int, Callable[[float], float] | None] = {}
    for entry in order.split(",") if isinstance(order, str) else order or ():
        word = str(entry).strip()
        name, _, allowance = (word, "", "0%") if word in names or ":" not in word else word.rpartition(":")
        k, share = place_of(name.strip(), names, "--order"), share_of(allowance)
        if share is None or k in steps:
            raise InputError(f'--order takes each name once, alone or as in {name}:2%, and not "{entry}"')
        # The last of all objectives has no other to give anything up for.
        last = len(steps) == len(names) - 1
        steps[k] = partial(allowed, problem.objectives[k], share, terms=1e-3) if share and not last else None
    return Goal(None, tuple(steps.items()))


def aimed(
    problem: Problem, goal: Goal, duals: bool, options: Options, progress: Progress | None = None
) -> AimResult:
    return with_tracked(problem, attempt(problem, options, progress, partial(_aim, goal, duals)))


def _aim(goal: Goal, duals: bool, session: Session) -> AimResult:
    if session.discrete:
        if duals:
            raise InputError("an integer model has no duals. Leave out --duals, or give --relax.")
        return AimResult(**vars(IntegerRun.of(session, session.options.gap).aim(goal)))
    prober = session.prober
    ranges = survey(prober)
    point = aim_continuous(prober, ranges, goal)
    values, solutions = audited(session, point)
    prices: Mapping[str, float] | None = row_prices(session, solutions.rows().toarray()[0]) if duals else None
    return AimResult(
        objectives=prober.model.objectives,
        points=values,
        origins=("fill",),
        weights=weights_of(prober, point.weights),
        metrics=Metrics(cardinality=1, ideal=point_of(prober, np.zeros(prober.model.p))),
        counts=Counts(fill_points=1, lp_solves=prober.lp_solves),
        notes=tuple(session.notes),
        run=session.record(),
        stored_solutions=solutions,
        payoff=payoff_of(session, ranges.optima),
        duals=prices,
    )
