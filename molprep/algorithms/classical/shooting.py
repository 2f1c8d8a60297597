"""Global shooting.

Benson and Sayin, Naval Research Logistics 44, 1997; Section 3.3 of Shao and Ehrgott. Its rays fan out from
the anti-ideal point, so they reach the whole nondominated set but are not evenly spaced on it.
"""

from functools import partial

import numpy as np

from molprep.algorithms.classical.grid import keep_nondominated, select_on_grid, simplex_grid
from molprep.algorithms.continuous.search import ConvexSearch
from molprep.algorithms.rnbi.published import Simplex, reference_simplex
from molprep.oracle.continuous.subproblems import rays


def select(search: ConvexSearch) -> None:
    simplex = reference_simplex(search)
    select_on_grid(search, simplex.edge, partial(_run, search, simplex))


def _run(search: ConvexSearch, simplex: Simplex, divisions: int) -> None:
    """For each q of the reference simplex: go from v0 toward q while some solution is as good."""
    backward = simplex_grid(search, divisions) / divisions * simplex.height / search.distance_scale
    origins = simplex.v0 - backward
    largest = backward.max(axis=1, keepdims=True)
    directions = np.divide(backward, largest, out=np.ones(backward.shape), where=largest > 0)
    keep_nondominated(search, origins, rays(origins, directions), directions)
