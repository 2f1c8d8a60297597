"""The prices of the user's own constraints, which the reduced model no longer has."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from molprep.api.session import Session
from molprep.arrays import FloatArray
from molprep.backends.protocol import LinearProgram, Outcome
from molprep.engine.reduction.program import Program
from molprep.engine.reduction.scaling import scale_factors
from molprep.engine.solver import Solver
from molprep.engine.tolerances import NOISE, ROUNDING, SAME
from molprep.errors import SolverError


def row_prices(session: Session, x: FloatArray) -> dict[str, float]:
    """Return how fast each right-hand side moves the first objective, with the others held as at ``x``."""
    problem, clock = session.problem, session.prober.clock
    program = Program.of(problem, relax=True)
    rows, units = scale_factors(program)
    program = program.scaled(rows, units)
    sizes = np.array([_typical(program.C[k : k + 1].data) * o.sign for k, o in enumerate(problem.objectives)])
    C = sparse.csr_array(sparse.diags_array(1 / sizes) @ program.C)
    values, terms = C @ (x / units), 1 + abs(C) @ np.abs(x / units)
    lower = np.r_[program.row_lower, np.full(len(values) - 1, -np.inf)]
    lp = LinearProgram(
        C[:1].toarray()[0],
        sparse.csr_array(sparse.vstack([program.A, C[1:]])),
        lower,
        lower,
        program.lower,
        program.upper,
    )
    clock.begin("duals")
    # The point may be out of reach by its own rounding.
    for attempt, room in enumerate((0.0, 10 * NOISE, ROUNDING)):
        lp = replace(lp, row_upper=np.r_[program.row_upper, (values + room * terms)[1:]])
        outcome = clock.aside(partial(_solved, session.solver, lp, attempt), session.solver.cancel)
        session.prober.lp_solves += 1
        if outcome.x is None or outcome.row_duals is None:
            continue
        if abs(lp.cost @ outcome.x - values[0]) <= 10 * SAME * terms[0]:
            prices = outcome.row_duals[: len(rows)] * rows * sizes[0] + 0.0
            return dict(zip(problem.row_names, prices.tolist(), strict=True))
    raise SolverError("the solver does not find the point again in the original model, so it has no duals.")


def _typical(coefficients: FloatArray) -> float:
    return float(2.0 ** np.round(np.median(np.log2(np.abs(coefficients))))) if len(coefficients) else 1.0


def _solved(solver: Solver, lp: LinearProgram, attempt: int) -> Outcome:
    session = solver.open(lp, attempt)
    try:
        return session.solve()
    finally:
        solver.release(session)
