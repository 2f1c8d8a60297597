"""Checks a solver's answers against the whole model: feasible, and optimal by their duals."""

from typing import NamedTuple

import numpy as np

from molprep.arrays import BoolArray, FloatArray
from molprep.engine.model import Model
from molprep.engine.outliers import column_costs
from molprep.engine.probes import Probes
from molprep.engine.tolerances import allowance


class Solved(NamedTuple):
    """One row for each probe: x with y, t and s, the duals, and the factor of the costs they belong to."""

    x: FloatArray
    duals: FloatArray
    scales: FloatArray


def prices(model: Model, probes: Probes, solved: Solved) -> tuple[FloatArray, FloatArray]:
    """Return the rate at which each column, row and added row changes the cost, and its noise."""
    rows, n = model.core.shape[0], model.n
    own, added = solved.duals[:, :rows], solved.duals[:, rows:]
    frame = np.broadcast_to(probes.frame, (len(own), *probes.frame.shape[-2:]))
    scaled = probes.cost * solved.scales[:, None]
    cost = column_costs(model, scaled)
    reduced, terms = cost - own @ model.core, np.abs(cost) + np.abs(own) @ model.magnitudes
    reduced[:, n:] -= np.einsum("ik,ikj->ij", added, frame)
    terms[:, n:] += np.einsum("ik,ikj->ij", np.abs(added), np.abs(frame))
    # Reduced costs of x are of the order of the largest cost before scaling, and those of y after it.
    unit, largest = (np.abs(part).max(axis=1, keepdims=True).clip(1.0) for part in (probes.cost, scaled))
    noise = np.c_[
        allowance(terms[:, :n], unit),
        allowance(terms[:, n:], largest),
        allowance(np.abs(own).max(axis=1, keepdims=True) + 0 * own, unit),
        allowance(0 * added, largest),
    ]
    return np.c_[reduced, solved.duals], noise


def verified(model: Model, probes: Probes, solved: Solved) -> BoolArray:
    """Return which answers satisfy the optimality conditions."""
    x, count = solved.x, len(solved.x)
    frame = np.broadcast_to(probes.frame, (count, *probes.frame.shape[-2:]))
    spare = x[:, model.n :, None]
    values = np.c_[x, (model.core @ x.T).T, (frame @ spare)[..., 0]]
    terms = np.c_[np.abs(x), (model.magnitudes @ np.abs(x).T).T, (np.abs(frame) @ np.abs(spare))[..., 0]]
    lower, upper = (
        np.c_[np.broadcast_to(np.r_[columns, rows], (count, len(columns) + len(rows))), added]
        for columns, rows, added in zip(
            model.column_bounds, model.row_bounds, (probes.lower, probes.upper), strict=True
        )
    )
    margin, (rates, noise) = allowance(terms), prices(model, probes, solved)
    above, below = values - lower, upper - values
    wrong = np.minimum(above, below) < -margin
    wrong |= ((rates > noise) & (above > margin)) | ((rates < -noise) & (below > margin))
    good: BoolArray = np.isfinite(x).all(axis=1) & np.isfinite(solved.duals).all(axis=1) & ~wrong.any(axis=1)
    return good
