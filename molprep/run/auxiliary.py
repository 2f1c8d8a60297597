"""Gives the variables that a front end added their best values.

CVXPY's stand-in for a convex objective only bounds it. At a nondominated point the two are equal, but an
alternative need not be one.
"""

from contextlib import closing

import numpy as np
from scipy import sparse

from molprep.arrays import SparseMatrix
from molprep.backends.highs import HighsSession
from molprep.backends.protocol import LinearProgram, Status
from molprep.clock import Clock
from molprep.errors import SolverError
from molprep.problem import Problem


def with_best_auxiliaries(problem: Problem, solutions: SparseMatrix, clock: Clock) -> SparseMatrix:
    """Return the solutions with the same values of the user's variables, and each objective's true value."""
    free = problem.auxiliary & ~problem.integer
    free[[column for constraint in problem.special for column in constraint.columns]] = False
    if not free.any():
        return solutions
    rows, every = np.flatnonzero(abs(problem.A) @ free), solutions.toarray()
    own, added = problem.A[rows][:, ~free], problem.A[rows][:, free]
    lower, upper = problem.row_lower[rows], problem.row_upper[rows]
    cost = np.array([objective.sign for objective in problem.objectives]) @ problem.C[:, free]
    lp = LinearProgram(cost, added, lower, upper, problem.lower[free], problem.upper[free])
    with closing(HighsSession(lp, {}, 0)) as session:
        for x in every:
            used, now = np.asarray(own @ x[~free]), np.asarray(added @ x[free])
            # A row that the solution misses by rounding may be missed by as much again.
            sides = np.minimum(lower - used, now), np.maximum(upper - used, now)
            session.set_row_bounds(np.arange(len(rows), dtype=np.int32), *sides)
            outcome = clock.wait_for(session.solve, session.close)
            if outcome.status is not Status.OPTIMAL:
                raise SolverError(f"the objectives of a plan could not be computed: {outcome.message}")
            x[free] = outcome.x
    return sparse.csr_array(every)
