"""The optimal face of an LP as a model of its own, on which ties are settled with no tiny weight."""

from dataclasses import replace

import numpy as np

from molprep.arrays import FloatArray
from molprep.engine.model import SPARE, Model

_PRICED = 0.1
"""A price above this share of what would void an answer is real. Solvers' own tolerances are far below."""


def optimal_face(model: Model, rates: FloatArray, noise: FloatArray) -> Model:
    """Return the model with each column and row that has a price held at its bound."""
    program, n, width = model.program, model.n, model.core.shape[1]
    m = program.A.shape[0]
    lower, upper = np.concatenate([model.column_bounds, model.row_bounds], axis=1)
    signs = np.sign(rates[: len(lower)]) * (np.abs(rates) > _PRICED * noise)[: len(lower)]
    low: FloatArray = np.asarray(np.where((signs < 0) & np.isfinite(upper), upper, lower))
    high: FloatArray = np.asarray(np.where((signs > 0) & np.isfinite(lower), lower, upper))
    held = replace(
        program,
        lower=low[:n],
        upper=high[:n],
        row_lower=low[width : width + m],
        row_upper=high[width : width + m],
    )
    return replace(model, program=held, at_limit=np.isfinite(low[n : width - SPARE]))


def precedence(leading: FloatArray, noise: FloatArray, following: FloatArray) -> float:
    """Return a factor of the leading weights with which their sum with the following has the same optimum.

    The arguments are the prices under each, on the model and on its optimal face.
    """
    opposed = (np.abs(leading) > _PRICED * noise) & (leading * following < 0)
    return 2 * float(np.abs(following[opposed] / leading[opposed]).max(initial=0.5))
