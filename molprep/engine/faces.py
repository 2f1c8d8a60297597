"""The optimal face of an LP as a model of its own, on which ties are settled with no tiny weight."""

from dataclasses import replace

import numpy as np

from molprep.arrays import BoolArray, FloatArray
from molprep.engine.model import SPARE, Model
from molprep.engine.tolerances import allowance

_PRICED = 0.1
"""A price above this share of what would void an answer is real. Solvers' own tolerances are far below."""
_ALIKE = 1e-3


def plain_prices(rates: FloatArray, noise: FloatArray) -> BoolArray:
    """Return which prices are too large to be rounding."""
    return np.abs(rates) > _PRICED * noise


def paid_prices(
    model: Model, cost: FloatArray, rates: FloatArray, x: FloatArray, to: FloatArray
) -> BoolArray:
    """If ``to`` costs more than x, return the price most to blame and all that are not far smaller.

    A tiny price is real where its variable can move very far.
    """
    step = to - x
    if cost @ step <= allowance(np.abs(cost) @ np.abs(x)):
        return np.zeros(len(rates), bool)
    blamed = rates[(rates * np.r_[step, model.core @ step]).argmax()]
    return np.asarray(np.abs(rates) > _ALIKE * abs(blamed))


def optimal_face(model: Model, rates: FloatArray) -> Model:
    """Return the model with each column and row that has a price held at its bound."""
    program, n, width = model.program, model.n, model.core.shape[1]
    m = program.A.shape[0]
    lower, upper = np.concatenate([model.column_bounds, model.row_bounds], axis=1)
    low: FloatArray = np.asarray(np.where((rates < 0) & np.isfinite(upper), upper, lower))
    high: FloatArray = np.asarray(np.where((rates > 0) & np.isfinite(lower), lower, upper))
    held = replace(
        program,
        lower=low[:n],
        upper=high[:n],
        row_lower=low[width : width + m],
        row_upper=high[width : width + m],
    )
    return replace(model, program=held, at_limit=np.isfinite(low[n : width - SPARE]))


def precedence(leading: FloatArray, following: FloatArray) -> float:
    """Return a factor of the leading weights with which their sum with the following has the same optimum.

    The arguments are the prices under each, on the model and on its optimal face.
    """
    opposed = leading * following < 0
    return 2 * float(np.abs(following[opposed] / leading[opposed]).max(initial=0.5))
