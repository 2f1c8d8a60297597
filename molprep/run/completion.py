"""A result leaves out the variables that molprep added to a model. This finds the best values for them."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from molprep.archive.tables import NO_ID
from molprep.arrays import FloatArray, IntArray, SparseMatrix
from molprep.errors import InfeasibleError
from molprep.oracle.opening import open_oracle
from molprep.problem import Problem, model_hash
from molprep.reductions.chain import reduce
from molprep.run.state import Run

_ROOMS = (0.0, 1e-9)
"""The share of its terms by which a row may miss its side. Room shows in values, so 0 comes first."""
_COLUMNS_AT_ONCE = 20_000
"""The solutions share a subproblem until it has so many columns."""


def completed(run: Run, solutions: SparseMatrix) -> "SparseMatrix | None":
    """Return solutions with the best values of the added variables, or None if one of them has none."""
    problem, width = run.problem, len(run.oracle.chain.original.lower)
    own = np.flatnonzero(~problem.auxiliary)
    if len(own) == width:
        return solutions
    run.oracle.clock.begin("completing the start")
    added, places = np.setdiff1d(np.arange(width), own), sparse.eye_array(width, format="csr")
    given = sparse.csr_array(solutions[:, own] @ places[own])
    step, found = 1 + _COLUMNS_AT_ONCE // len(added), [np.empty((0, len(added)))]
    for first in range(0, given.shape[0], step):
        for room in _ROOMS:
            x = _best_solution(run, _remainder(run, given[first : first + step], added, room))
            if x is not None:
                break
        if x is None:
            return None
        found.append(x.reshape(-1, len(added)))
    return sparse.csr_array(given + sparse.csr_array(np.concatenate(found)) @ places[added])


def _remainder(run: Run, given: SparseMatrix, added: IntArray, room: float) -> Problem:
    """Return what is left to choose: a copy of the added variables and their rows for each solution."""
    program, count = run.oracle.chain.original, given.shape[0]
    program = program.with_rows(np.flatnonzero(np.diff(program.A[:, added].indptr)))
    used, terms = (given @ program.A.T).toarray(), (abs(given) @ abs(program.A).T).toarray()
    costs = program.C[:, added].toarray() * [[objective.sign] for objective in run.problem.objectives]
    largest = np.abs(costs).max(axis=1, keepdims=True)
    return Problem(
        np.tile((costs / np.where(largest > 0, largest, 1.0)).sum(axis=0), (1, count)),
        sparse.block_diag([program.A[:, added]] * count),
        row_lower=(program.row_lower - used - room * terms).ravel(),
        row_upper=(program.row_upper - used + room * terms).ravel(),
        lower=np.tile(program.lower[added], count),
        upper=np.tile(program.upper[added], count),
        integer=np.tile(program.integer[added], count),
    )


def _best_solution(run: Run, problem: Problem) -> FloatArray | None:
    try:
        chain = reduce(problem, run.oracle.clock, presolve=False, relax=False)
    except InfeasibleError:
        return None
    options, tag = replace(run.options, gap=0.0, normalize=False), model_hash(problem).encode()
    oracle = open_oracle(chain, problem.objectives, options, run.oracle.dispatcher, tag)
    ids = oracle.least(np.ones((1, 1))).ids
    return None if ids[0] == NO_ID else np.asarray(oracle.archive.solutions(ids).toarray()[0])
