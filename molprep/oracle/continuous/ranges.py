"""The ranges of the objectives, as some solutions show them, and the sizes beside a paid penalty."""

import numpy as np

from molprep.arrays import FloatArray, SparseMatrix
from molprep.errors import SolverError
from molprep.oracle.continuous.model import PENALTY, LpModel
from molprep.tolerances import PENALISED, RESIDUAL, SAME

_LEAST_EXTENT = 1e-5
"""A range counts as at least this share of the objective's terms, so that rounding stays below ON_FACE."""
_CONSTANT = SAME * _LEAST_EXTENT
"""A range under this share of the objective's terms cannot be told from rounding."""


def measured_ranges(
    model: LpModel, solutions: SparseMatrix, ranges: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the extent, in the present space, and the finest sizes of solutions that span ``ranges``."""
    terms, present = _terms(model, solutions), model.space.extent
    ranges, largest = ranges * present, terms.max(axis=0)
    constant = ranges <= _CONSTANT * np.maximum(largest, 1.0)
    least = _LEAST_EXTENT * largest.clip(1e-2)
    extent = np.where(constant, np.maximum(largest, 1.0), np.maximum(ranges, least))
    shown = np.where(terms > 100 * RESIDUAL, terms, np.inf).min(axis=0)
    ordinary_size = np.minimum(shown, _ordinary_terms(model, solutions)) / extent
    return extent / present, np.where(ordinary_size < PENALISED, ordinary_size, 1.0)


def require_resolved(model: LpModel, solutions: SparseMatrix, ranges: FloatArray) -> None:
    """Refuse an objective that looks constant only because huge terms hide its ordinary ones."""
    terms = _terms(model, solutions)
    for k in np.flatnonzero(ranges * model.space.extent <= 10 * _CONSTANT * terms.max(axis=0)).tolist():
        costs = np.abs(model.program.C[k : k + 1].data)
        if len(costs) and _CONSTANT * terms[:, k].max() > np.quantile(costs, 0.1, method="lower"):
            raise SolverError(
                f'the objective "{model.objectives[k].name}" is beyond double precision: every best solution '
                f"has terms of {terms[:, k].min() * abs(model.space.factors[k]):.3g}, which hide the rest."
            )


def _terms(model: LpModel, solutions: SparseMatrix) -> FloatArray:
    """Return the total size of each objective's terms in each solution, where a typical coefficient is 1."""
    return np.asarray((abs(solutions) @ abs(model.program.C).T).toarray())


def _ordinary_terms(model: LpModel, solutions: SparseMatrix) -> FloatArray:
    """Return how large the terms beside a paid penalty can be, as no solution may show them alone."""
    C, reach = model.program.C, abs(solutions).max(axis=0).toarray().ravel()
    sizes = np.full(C.shape[0], np.inf)
    for k in range(C.shape[0]):
        costs, used = np.abs(C[k : k + 1].data), reach[C[k : k + 1].indices]
        levels = np.unique(costs[costs <= costs[used > 0].max(initial=0.0)])
        jumps = np.flatnonzero(levels[1:] >= PENALTY * levels[:-1])
        if len(jumps):
            ordinary = costs <= levels[jumps[0]]
            sizes[k] = costs[ordinary] @ np.maximum(used[ordinary], 1.0)
    return sizes
