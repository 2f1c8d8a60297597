"""A large cost that every choice in an equation has is a constant, and is taken out of the objective.

What is left are the differences between the choices, which a MILP solver could not tell beside that cost.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from molprep.arrays import SparseMatrix, entry_rows
from molprep.reductions.program import PrimalDual, Program
from molprep.tolerances import NOISE

_ALIKE = 1e-3
"""Costs that differ by more than this share are told apart as they are."""


def take_out_common_costs(program: Program) -> "CommonCosts | None":
    """Subtract from each objective a multiple of each equation whose variables all cost nearly that much."""
    equations = np.flatnonzero((program.row_lower == program.row_upper) & (np.diff(program.A.indptr) > 1))
    if not program.integer.any() or not len(equations):
        return None
    band, costs = program.A[equations], program.C.toarray()
    multiples = np.zeros((len(costs), len(program.rows)))
    for k, cost in enumerate(costs):
        ratios = cost[band.indices] / band.data
        least, most = (extreme.reduceat(ratios, band.indptr[:-1]) for extreme in (np.minimum, np.maximum))
        alike = (most > least) & (most - least < _ALIKE * np.abs(least))
        # Of equations that share a variable, only the first may take its cost.
        rows, first = entry_rows(band), np.full(len(cost), len(equations))
        np.minimum.at(first, band.indices[alike[rows]], rows[alike[rows]])
        alike[rows[first[band.indices] != rows]] = False
        multiples[k, equations[alike]] = least[alike]
    return CommonCosts(program, sparse.csr_array(multiples)) if multiples.any() else None


class CommonCosts:
    name = "common costs"

    def __init__(self, program: Program, multiples: SparseMatrix) -> None:
        self._multiples = multiples
        left = sparse.csr_array(program.C - multiples @ program.A)
        C = sparse.csr_array(left.multiply(abs(left) > NOISE / 100 * abs(program.C))).sorted_indices()
        sides = np.where(np.isfinite(program.row_lower), program.row_lower, 0.0)
        self.program = replace(program, C=C, offsets=program.offsets + multiples @ sides)

    def restore(self, solved: PrimalDual) -> PrimalDual:
        return solved._replace(duals=solved.duals + np.asarray(self._multiples.T @ solved.weights))
