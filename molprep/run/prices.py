"""The prices of the user's own constraints, which the reduced model no longer has.

At a degenerate point many duals are optimal, and a right-hand side has one rate for a unit more and another
for a unit less. The first is the optimum of an LP over the directions in which the solution can move.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from molprep.arrays import BoolArray, FloatArray
from molprep.backends.protocol import LinearProgram, Outcome, Session, Status
from molprep.errors import SolverError
from molprep.oracle.continuous.held import pivot_work
from molprep.reductions.program import Program
from molprep.reductions.scaling import Scaling
from molprep.run.state import Run
from molprep.tolerances import NOISE, ROUNDING, SAME, allowance

_MOST_WORK = 2e7
"""Each tight row gets an LP of its own, while their number times the work of a pivot is under this."""


def row_prices(run: Run, x: FloatArray) -> tuple[dict[str, float], list[str]]:
    """Return how fast a rise in each right-hand side moves the first objective, with the others held as at x.

    Return also a note, if some prices may be the rate for a fall.
    """
    problem, scaling = run.problem, Scaling(Program.of(run.problem, relax=True))
    program, count = scaling.program, len(scaling.factors)
    sizes = np.array([_typical(program.C[k : k + 1].data) * o.sign for k, o in enumerate(problem.objectives)])
    run.oracle.clock.begin("duals")
    lp, solution, duals = _solved_again(
        run, program, sparse.csr_array(sparse.diags_array(1 / sizes) @ program.C), x / scaling.units
    )
    duals, doubtful = duals[:count], _rates_of_a_rise(run, lp, solution, duals[:count])
    prices = duals * scaling.factors * sizes[0] + 0.0
    names = [f'"{problem.row_names[row]}"' for row in np.flatnonzero(doubtful)[:3]]
    others = " and others" if doubtful.sum() > len(names) else ""
    note = (
        f"The point is degenerate, so the price of {', '.join(names)}{others} "
        "is only one of the rates that hold there. One more unit may cost more, or be impossible."
    )
    return dict(zip(problem.row_names, prices.tolist(), strict=True)), [note] if names else []


def _solved_again(
    run: Run, program: Program, C: sparse.csr_array, x: FloatArray
) -> tuple[LinearProgram, FloatArray, FloatArray]:
    """Return the LP of the first objective with the others held, its solution and its duals."""
    values, terms, solver = C @ x, 1 + abs(C) @ np.abs(x), run.oracle.dispatcher.solver
    lower = np.r_[program.row_lower, np.full(len(values) - 1, -np.inf)]
    matrix = sparse.csr_array(sparse.vstack([program.A, C[1:]]))
    # The point may be out of reach by its own rounding.
    for attempt, room in enumerate((0.0, 10 * NOISE, ROUNDING)):
        upper = np.r_[program.row_upper, (values + room * terms)[1:]]
        lp = LinearProgram(C[:1].toarray()[0], matrix, lower, upper, program.lower, program.upper)
        session = solver.open(lp, attempt)
        try:
            outcome = _solve(run, session)
        finally:
            solver.release(session)
        if outcome.x is None or outcome.row_duals is None:
            continue
        if abs(lp.cost @ outcome.x - values[0]) <= 10 * SAME * terms[0]:
            return lp, outcome.x, outcome.row_duals.copy()
    raise SolverError("the solver does not find the point again in the original model, so it has no duals.")


def _rates_of_a_rise(run: Run, lp: LinearProgram, x: FloatArray, duals: FloatArray) -> BoolArray:
    """Turn ``duals``, those of the first rows, into the rates for a rise. Return which could not be."""
    sums, margins = lp.matrix @ x, allowance(abs(lp.matrix) @ np.abs(x))
    cone = replace(
        lp,
        row_lower=np.where(sums - lp.row_lower <= margins, 0.0, -np.inf),
        row_upper=np.where(lp.row_upper - sums <= margins, 0.0, np.inf),
        lower=np.where(x - lp.lower <= allowance(np.abs(x)), 0.0, -np.inf),
        upper=np.where(lp.upper - x <= allowance(np.abs(x)), 0.0, np.inf),
    )
    tight = (cone.row_lower == 0) | (cone.row_upper == 0)
    is_degenerate = tight.sum() + ((cone.lower == 0) | (cone.upper == 0)).sum() > len(x)
    doubtful: BoolArray = tight[: len(duals)] & is_degenerate
    if not doubtful.any() or doubtful.sum() * pivot_work(lp.matrix) > _MOST_WORK:
        return doubtful
    solver = run.oracle.dispatcher.solver
    session = solver.open(cone, 0)
    try:
        for row in np.flatnonzero(doubtful)[:, None]:
            session.set_row_bounds(row, cone.row_lower[row] + 1, cone.row_upper[row] + 1)
            outcome = _solve(run, session)
            if outcome.status is Status.OPTIMAL and outcome.x is not None:
                rate, terms = lp.cost @ outcome.x, np.abs(lp.cost) @ np.abs(outcome.x)
                duals[row], doubtful[row] = rate if abs(rate) > ROUNDING * terms else 0.0, False
            session.set_row_bounds(row, cone.row_lower[row], cone.row_upper[row])
    finally:
        solver.release(session)
    return doubtful


def _solve(run: Run, session: Session) -> Outcome:
    dispatcher = run.oracle.dispatcher
    dispatcher.solves.lps += 1
    return dispatcher.clock.wait_for(session.solve, dispatcher.solver.cancel)


def _typical(coefficients: FloatArray) -> float:
    return float(2.0 ** np.round(np.median(np.log2(np.abs(coefficients))))) if len(coefficients) else 1.0
