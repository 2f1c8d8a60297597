"""The limits in force, and what those such as 5% come to."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from molprep.archive import Archive
from molprep.archive.tables import Answers
from molprep.arrays import IntArray
from molprep.errors import InputError, did_you_mean
from molprep.frontends.pypsa_cost import require_entire_cost
from molprep.options import Options
from molprep.problem import Objective, Problem, with_rows
from molprep.records import Solutions
from molprep.run.solutions import own_columns, values_at
from molprep.shares import Share
from molprep.tolerances import ROUNDING


def limited(objectives: tuple[Objective, ...], options: Options) -> tuple[Objective, ...]:
    """Return the objectives with the limits of the options, some of which may be shares."""
    names = [objective.name for objective in objectives]
    for name in options.limit:
        if name not in names:
            hint = did_you_mean(name, names) or f" The objectives are {', '.join(names)}."
            raise InputError(f'there is a limit on "{name}", which is not an objective.{hint}')
    return tuple(replace(o, limit=options.limit.get(o.name, o.limit)) for o in objectives)


def tracked_row(problem: Problem, name: str, flag: str) -> int:
    names = [quantity.name for quantity in problem.tracked]
    if problem.assessor and name in problem.assessor.names:
        raise InputError(f'{flag} names "{name}", which is a goal, and is only reported. Add a constraint.')
    if name not in names:
        listed = f" Those are {', '.join(names)}." if names else ' List it under "track" in the instance.'
        is_objective = name in (objective.name for objective in problem.objectives)
        hint = (
            " For an objective, give --limit."
            if is_objective and flag != "--vary"
            else did_you_mean(name, names)
        )
        raise InputError(f'{flag} names "{name}", which is not a tracked quantity.{hint or listed}')
    return names.index(name)


def tracked_bounds(problem: Problem, options: Options) -> list[tuple[str, int, float]]:
    """Return "least" or "most", the row of ``T`` and the value of each bound on a tracked quantity."""
    return [
        (side, tracked_row(problem, name, f"--at-{side}"), value)
        for side, given in (("least", options.at_least), ("most", options.at_most))
        for name, value in given.items()
    ]


def with_tracked_bounds(problem: Problem, options: Options) -> Problem:
    """Return the problem with a row for each bound on a tracked quantity."""
    if not (given := tracked_bounds(problem, options)):
        return problem
    values = np.array([value - problem.tracked[row].constant for _, row, value in given])
    is_floor = np.array([side == "least" for side, _, _ in given])
    names = [f"{problem.tracked[row].name} at {side}" for side, row, _ in given]
    sides = np.where(is_floor, values, -np.inf), np.where(is_floor, np.inf, values)
    return with_rows(problem, problem.T[[row for _, row, _ in given]], names, *sides)


def without_shares(objectives: tuple[Objective, ...]) -> tuple[Objective, ...]:
    return tuple(replace(o, limit=None) if isinstance(o.limit, Share) else o for o in objectives)


def share_values(
    problem: Problem,
    objectives: tuple[Objective, ...],
    archive: Archive,
    best_of: Callable[[IntArray], Answers],
) -> tuple[dict[str, float], bool]:
    """Return the value of each limit that is a share, and whether the best values are proven.

    ``best_of`` is held to the other limits.
    """
    shares = {k: o.limit for k, o in enumerate(objectives) if isinstance(o.limit, Share)}
    if not shares:
        return {}, True
    for k in shares:
        require_entire_cost(problem, k)
    answers = best_of(np.array(list(shares)))
    best = own_columns(problem, archive.solutions(answers.ids))
    values = values_at(problem.C, objectives, Solutions(problem.variable_names, best))
    terms = abs(best) @ abs(problem.C).T
    limits = {
        objectives[k].name: allowed(objectives[k], share, values[row, k], float(terms[row, k]))
        for row, (k, share) in enumerate(shares.items())
    }
    return limits, not answers.gaps.any()


def allowed(objective: Objective, share: Share, best: float, terms: float) -> float:
    """Return the value that is ``share`` worse than ``best``, which is a sum of terms of the given size."""
    if abs(best) <= ROUNDING * terms:
        raise InputError(
            f'the best value of "{objective.name}" is 0, so {share!r} of it allows nothing. '
            f"Give a value, as in --limit {objective.name}=VALUE."
        )
    return share.beyond(float(best), objective.sign)
