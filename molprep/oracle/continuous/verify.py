"""Checks a solver's answers in the reduced model, which tells a task whether to solve again."""

from typing import NamedTuple

import numpy as np

from molprep.arrays import BoolArray, FloatArray
from molprep.oracle.continuous.model import LpModel
from molprep.oracle.continuous.subproblems import Subproblems
from molprep.tolerances import allowance


class Optima(NamedTuple):
    """One row for each subproblem: x with y, t and s, the duals, and the factor of their costs."""

    x: FloatArray
    duals: FloatArray
    scales: FloatArray


def prices(model: LpModel, subproblems: Subproblems, optima: Optima) -> tuple[FloatArray, FloatArray]:
    """Return the rate at which each column, row and added row changes the cost, and its noise."""
    height, n = model.core.shape[0], model.n
    own, added = optima.duals[:, :height], optima.duals[:, height:]
    scaled = subproblems.cost * optima.scales[:, None]
    cost = model.column_costs(scaled)
    reduced, terms = cost - model.core.prices(own), np.abs(cost) + model.magnitudes.prices(np.abs(own))
    reduced[:, n:] -= np.einsum("ik,ikj->ij", added, subproblems.each_rows)
    terms[:, n:] += np.einsum("ik,ikj->ij", np.abs(added), np.abs(subproblems.each_rows))
    # Reduced costs of x are of the order of the largest cost before scaling, and those of y after it.
    unit, largest = (np.abs(part).max(axis=1, keepdims=True).clip(1.0) for part in (subproblems.cost, scaled))
    noise = np.c_[
        allowance(terms[:, :n], unit),
        allowance(terms[:, n:], largest),
        np.broadcast_to(allowance(np.abs(own).max(axis=1, keepdims=True), unit), own.shape),
        allowance(np.zeros(added.shape), largest),
    ]
    return np.c_[reduced, optima.duals], noise


def verified(model: LpModel, subproblems: Subproblems, optima: Optima) -> BoolArray:
    """Return which answers satisfy the optimality conditions."""
    x, rows = optima.x, subproblems.each_rows
    spare = x[:, model.n :, None]
    values = np.c_[x, model.core.sums(x), (rows @ spare)[..., 0]]
    terms = np.c_[np.abs(x), model.magnitudes.sums(np.abs(x)), (np.abs(rows) @ np.abs(spare))[..., 0]]
    lower, upper = (
        np.c_[np.broadcast_to(own, (len(x), len(own))), added]
        for own, added in zip(model.bounds, (subproblems.lower, subproblems.upper), strict=True)
    )
    margin, (rates, noise) = allowance(terms), prices(model, subproblems, optima)
    above, below = values - lower, upper - values
    wrong = np.minimum(above, below) < -margin
    wrong |= ((rates > noise) & (above > margin)) | ((rates < -noise) & (below > margin))
    return np.asarray(np.isfinite(x).all(axis=1) & np.isfinite(optima.duals).all(axis=1) & ~wrong.any(axis=1))
