"""Gives the variables that molprep added to a model their best values, as the user's own are given.

A stored result leaves them out. And CVXPY's stand-in for a convex objective only bounds it: at a nondominated
point the two are equal, but an alternative need not be one.
"""

import numpy as np
from scipy import sparse

from molprep.arrays import FloatArray, IntArray, SparseMatrix
from molprep.errors import InfeasibleError, SolverError
from molprep.options import Options
from molprep.problem import Problem
from molprep.reductions.program import Program
from molprep.run.diagnosis.side_problems import best_solution
from molprep.run.resources import open_dispatcher
from molprep.run.solutions import own_columns
from molprep.run.state import Run
from molprep.tolerances import RESIDUAL, ROUNDING

_ROOMS = (0.0, ROUNDING, RESIDUAL)
"""The share of its terms by which a row may miss its side. Room shows in values, so 0 comes first."""
_COLUMNS_AT_ONCE = 20_000
"""The solutions share a subproblem until it has so many columns."""


def with_best_auxiliaries(run: Run, solutions: SparseMatrix) -> SparseMatrix:
    """Return a run's own solutions, with each objective at its true value."""
    if not run.problem.auxiliary.any():
        return solutions
    if (entire := completed(run, solutions)) is None:
        raise SolverError("the objectives of a plan could not be computed from its variables")
    return own_columns(run.problem, entire)


def completed(run: Run, solutions: SparseMatrix) -> "SparseMatrix | None":
    """Return solutions with the best values of the added variables, or None if one of them has none."""
    program, own = run.oracle.chain.original, np.flatnonzero(~run.problem.auxiliary)
    if len(own) == (width := len(program.lower)):
        return solutions
    added, places = np.setdiff1d(np.arange(width), own), sparse.eye_array(width, format="csr")
    given = sparse.csr_array(solutions[:, own] @ places[own])
    step, found = 1 + _COLUMNS_AT_ONCE // len(added), [np.empty((0, len(added)))]
    signs = [objective.sign for objective in run.problem.objectives]
    for first in range(0, given.shape[0], step):
        for room in _ROOMS:
            x = _best(run, _remainder(program, signs, given[first : first + step], added, room))
            if x is not None:
                break
        if x is None:
            return None
        found.append(x.reshape(-1, len(added)))
    return sparse.csr_array(given + sparse.csr_array(np.concatenate(found)) @ places[added])


def _remainder(
    program: Program, signs: list[float], given: SparseMatrix, added: IntArray, room: float
) -> Problem:
    """Return what is left to choose: a copy of the added variables and their rows for each solution."""
    program, count = program.with_rows(np.flatnonzero(np.diff(program.A[:, added].indptr))), given.shape[0]
    used, terms = (given @ program.A.T).toarray(), (abs(given) @ abs(program.A).T).toarray()
    costs = program.C[: len(signs), added].toarray() * np.c_[signs]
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


def _best(run: Run, problem: Problem) -> FloatArray | None:
    """It has a solver of its own, as that of a run which was stopped takes no more work."""
    with open_dispatcher(problem, Options(jobs=1), run.oracle.clock) as dispatcher:
        try:
            return best_solution(dispatcher, problem)
        except InfeasibleError:
            return None
