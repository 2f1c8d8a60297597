"""Small questions about a model that has no answer. They go through the same oracle, and get its proofs."""

from typing import Any

import numpy as np

from molprep.arrays import FloatArray
from molprep.options import Options
from molprep.oracle.base import Oracle
from molprep.oracle.dispatcher import Dispatcher
from molprep.oracle.opening import open_oracle
from molprep.problem import Objective, Problem
from molprep.reductions.chain import reduce

MOST_NAMED = 12
_NEGLIGIBLE = 1e-9


def side_oracle(
    dispatcher: Dispatcher, problem: Problem, objectives: tuple[Objective, ...], relax: bool
) -> Oracle:
    chain = reduce(problem, dispatcher.clock, presolve=False, relax=relax)
    return open_oracle(chain, objectives, Options(), dispatcher)


def best_solution(dispatcher: Dispatcher, problem: Problem) -> FloatArray:
    """Return a solution that is best in the first objective."""
    oracle = side_oracle(dispatcher, problem, problem.objectives, relax=False)
    return np.asarray(oracle.archive.solutions(oracle.best(np.array([0])).ids).toarray()[0])


def support(dispatcher: Dispatcher, matrix: Any, lower: FloatArray, upper: FloatArray) -> list[int]:
    """Return the columns that the nonnegative solution with the least sum uses."""
    problem = Problem(np.ones((1, matrix.shape[1])), matrix, row_lower=lower, row_upper=upper)
    x = best_solution(dispatcher, problem)
    return np.flatnonzero(x > _NEGLIGIBLE * x.max(initial=0.0)).tolist()


def listed(words: list[str]) -> str:
    if len(words) > MOST_NAMED:
        words = [*words[:MOST_NAMED], f"{len(words) - MOST_NAMED:,} more"]
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"
