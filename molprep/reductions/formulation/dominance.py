"""Bounds that only the objectives give.

Take any solution. Every nondominated one is as good as it in some objective. So a variable is bounded where
it matters if each objective, held to that solution's value, bounds it.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np
from scipy import sparse

from molprep.arrays import FloatArray
from molprep.backends.highs import HighsBackend
from molprep.backends.protocol import IntegerProgram, Status
from molprep.clock import Clock
from molprep.problem import Problem, changed
from molprep.reductions.formulation.builder import Builder
from molprep.reductions.formulation.reach import ROOM, Effort, Reach, linear_program
from molprep.reductions.program import Program
from molprep.special import Special
from molprep.tolerances import INFINITE_BOUND

_BOXES = (1e3, 1e6, 1e9)
"""One solution is looked for within these bounds in turn. They are no part of the model that is solved."""


def add_bounds_by_dominance(
    problem: Problem,
    waiting: Sequence[Special],
    builder: Builder,
    clock: Clock,
    formulated: Callable[[Problem], Program],
) -> None:
    """Add a row for each bound that the variables of ``waiting`` lack, and that the objectives give."""
    costs = problem.C.toarray() * [[objective.sign] for objective in problem.objectives]
    trials = (_solution(formulated(_boxed(problem, size)), costs, clock) for size in _BOXES)
    if (x := next((x for x in trials if x is not None), None)) is None:
        return
    program = builder.program()
    plain = Reach(program, clock, Effort.ROWS)
    columns = sorted({column for each in waiting for column in each.columns})
    bounds = {(j, sign): -math.inf for j in columns for sign in (1.0, -1.0) if plain.lacks(j, sign)}
    for cost in costs:
        row = sparse.csr_array(np.pad(cost, (0, len(program.lower) - len(x)))[None])
        held = replace(
            program,
            A=sparse.csr_array(sparse.vstack([program.A, row])),
            row_lower=np.r_[program.row_lower, -np.inf],
            row_upper=np.r_[program.row_upper, cost @ x + ROOM * np.abs(cost) @ (np.abs(x) + 1)],
            rows=np.arange(len(program.rows) + 1),
        )
        reach = Reach(held, clock, Effort.LOOSE_BOUNDS)
        bounds = {term: max(most, reach.most([term])) for term, most in bounds.items() if most < math.inf}
    for term, most in bounds.items():
        if most < math.inf:
            builder.row([term], upper=most)


def _boxed(problem: Problem, size: float) -> Problem:
    """Return the problem with finite bounds on every variable of a special constraint."""
    reach = np.full(len(problem.lower), INFINITE_BOUND)
    reach[[column for each in problem.special for column in each.columns]] = size
    lower, upper = problem.lower, problem.upper
    return changed(
        problem,
        lower=np.where(np.isinf(lower), np.minimum(upper, 0.0) - reach, lower),
        upper=np.where(np.isinf(upper), np.maximum(lower, 0.0) + reach, upper),
        keeps_dominated=True,
    )


def _solution(program: Program, costs: FloatArray, clock: Clock) -> FloatArray | None:
    """Return the first solution found, with the best continuous values for its whole ones."""
    largest = np.abs(costs).max(axis=1, keepdims=True)
    total, n = (costs / np.where(largest > 0, largest, 1.0)).sum(axis=0), costs.shape[1]
    lp, backend = linear_program(program, np.pad(total, (0, len(program.lower) - n))), HighsBackend()
    with closing(backend.open_integer(IntegerProgram(lp, program.integer, gap=1.0), {}, 1)) as tree:
        found = clock.wait_for(tree.solve, tree.close).x
    if found is None:
        return None
    # A binary that is not quite whole lets much through a large M. This LP has none of that.
    lower, upper = (np.where(program.integer, found.round(), side) for side in (lp.lower, lp.upper))
    with closing(backend.open(replace(lp, lower=lower, upper=upper), {}, 0)) as session:
        outcome = clock.wait_for(session.solve, session.close)
    return outcome.x[:n] if outcome.status is Status.OPTIMAL and outcome.x is not None else None
