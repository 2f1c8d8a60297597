"""The normalized normal constraint method.

Messac, Ismail-Yahaya and Mattson, Structural and Multidisciplinary Optimization 25, 2003. It has inequalities
where nbi has equations, so a reference point whose normal passes beside the set still gives a point.
"""

import numpy as np

from molprep.algorithms.classical.grid import keep_nondominated, select_on_hull, simplex_grid
from molprep.algorithms.continuous.search import ConvexSearch
from molprep.arrays import FloatArray
from molprep.oracle.continuous.subproblems import restricted
from molprep.tolerances import SAME


def select(search: ConvexSearch) -> None:
    select_on_hull(search, _run)


def payoff_ranges(minima: FloatArray) -> FloatArray:
    """Return the method's own normalisation: each objective's range over the individual minima."""
    ranges = minima.max(axis=0)
    return np.where(ranges > SAME, ranges, 1.0)


def _run(search: ConvexSearch, minima: FloatArray, divisions: int) -> None:
    constrain(search, minima, simplex_grid(search, divisions) / divisions @ minima)


def constrain(search: ConvexSearch, minima: FloatArray, origins: FloatArray) -> None:
    """For each q: minimise the last objective with (m_p - m_k).(y - q) <= 0 for k < p, all normalised."""
    p = search.p
    rows = (minima[-1] - minima[:-1]) / payoff_ranges(minima) ** 2
    rows /= np.abs(rows).max(axis=1, keepdims=True)
    upper = origins @ rows.T
    subproblems = restricted(
        np.eye(p + 1)[p - 1], np.c_[rows, np.zeros(p - 1)], upper - np.inf, upper, origins
    )
    keep_nondominated(search, origins, subproblems)
