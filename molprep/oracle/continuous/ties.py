"""Settles the ties of a weighted sum on its optimal face, which makes the answer nondominated."""

from dataclasses import replace

import numpy as np

from molprep.archive.tables import FAILED, NO_SOLUTION, OPTIMAL
from molprep.arrays import BoolArray, FloatArray
from molprep.oracle.continuous.model import SPARE, LpModel
from molprep.oracle.continuous.solving import Batch
from molprep.oracle.continuous.subproblems import weighted_sums
from molprep.oracle.continuous.verify import prices
from molprep.tolerances import allowance

_LEAST_COST = 1e-4
"""An objective whose ordinary costs reach the solver smaller than this has not been minimised."""
_REAL_PRICE = 0.1
"""A price above this share of what would void an answer is real. Solvers' own tolerances are far below."""
_ALIKE = 1e-3
"""Once a tiny price has proven real, so are all that are at least this share of it."""


def settle_ties(batch: Batch, i: int, among: BoolArray | None = None) -> None:
    """Minimise the other objectives on the optimal face of answer i, and give it positive weights."""
    model, row = batch.model, slice(i, i + 1)
    others = _unminimised(batch, i) if among is None else _unminimised(batch, i) & among
    if not others.any():
        return
    rates, noise = (part[0] for part in prices(model, batch.subproblems.take(row), batch.optima(row)))
    held = np.abs(rates) > _REAL_PRICE * noise
    cost = model.column_costs(batch.subproblems.cost[row] * batch.scales[i])[0]
    tie = weighted_sums(others[None].astype(np.float64), batch.subproblems.solvable)
    start = batch.start.with_new_costs(batch.bases.get(i))
    while True:
        inner = Batch(_optimal_face(model, rates * held), batch.solver, tie, start, batch.magnification)
        if inner.solve().verdicts[0] == OPTIMAL:
            settle_ties(inner, 0, others)
        batch.solves, batch.work = batch.solves + inner.solves, batch.work + inner.work
        missed = _paid_prices(model, cost, rates, batch.x[i], inner.x[0]) & ~held
        if inner.verdicts[0] != OPTIMAL or not missed.any():
            break
        held |= missed
    if inner.verdicts[0] != OPTIMAL:
        # The face holds the solution that was just verified, so it is not empty.
        batch.verdicts[i] = FAILED if inner.verdicts[0] == NO_SOLUTION else inner.verdicts[0]
        batch.message = inner.message or "it finds no solution on a face that has one"
        batch.bases.pop(i, None)
        return
    following = prices(inner.model, weighted_sums(inner.weights), inner.optima(slice(None)))[0][0]
    factor = _precedence(rates * held, following)
    batch.weights[i] += inner.weights[0] * inner.scales[0] / (factor * batch.scales[i])
    batch.x[i], batch.duals[i] = inner.x[0], batch.duals[i] + inner.duals[0] / factor
    if inner.bases:
        batch.bases[i] = inner.bases[0]


def _unminimised(batch: Batch, i: int) -> BoolArray:
    """Return the objectives that had no weight in answer i, or too little for the solver to see."""
    columns, gains = batch.model.priced
    largest = np.abs(gains[:, batch.x[i, columns] != 0]).max(axis=1, initial=0.0)
    seen = batch.weights[i] * batch.scales[i] * np.maximum(largest, 1 / batch.model.space.extent)
    return np.asarray(seen < min(_LEAST_COST, seen.max()))


def _optimal_face(model: LpModel, rates: FloatArray) -> LpModel:
    """Return the model with each column and row that has a price held at its bound."""
    n, width, (lower, upper) = model.n, model.core.shape[1], model.bounds
    low = np.where((rates < 0) & np.isfinite(upper), upper, lower)
    high = np.where((rates > 0) & np.isfinite(lower), lower, upper)
    rows = slice(width, width + model.program.A.shape[0])
    held = replace(model.program, lower=low[:n], upper=high[:n], row_lower=low[rows], row_upper=high[rows])
    return replace(model, program=held, at_limit=np.isfinite(low[n : width - SPARE]))


def _paid_prices(
    model: LpModel, cost: FloatArray, rates: FloatArray, x: FloatArray, to: FloatArray
) -> BoolArray:
    """If ``to`` costs more than x, return the price most to blame and all that are not far smaller.

    A tiny price is real where its variable can move very far.
    """
    step = to - x
    if cost @ step <= allowance(np.abs(cost) @ np.abs(x)):
        return np.zeros(len(rates), bool)
    blamed = rates[(rates * np.r_[step, model.core.sums(step)]).argmax()]
    return np.asarray(np.abs(rates) > _ALIKE * abs(blamed))


def _precedence(leading: FloatArray, following: FloatArray) -> float:
    """Return a factor of the leading weights with which their sum with the following has the same optimum.

    The arguments are the prices under each, on the model and on its optimal face.
    """
    opposed = leading * following < 0
    return 2 * float(np.abs(following[opposed] / leading[opposed]).max(initial=0.5))
