"""The normalized normal constraint method.

Messac, Ismail-Yahaya and Mattson, Structural and Multidisciplinary Optimization 25, 2003. It has inequalities
where nbi has equations, so a reference point whose normal passes beside the set still gives a point.
"""

from functools import partial

import numpy as np

from molprep.arrays import FloatArray
from molprep.engine.probes import restricted
from molprep.engine.tolerances import SAME
from molprep.methods.anchors import Grid, individual_minima, keep_nondominated, longest_edge, simplex_grid
from molprep.methods.selection import Selection
from molprep.search.study import Study


def grid(study: Study, selection: Selection) -> Grid:
    minima = individual_minima(study)
    return Grid(longest_edge(minima * study.stretch), partial(_run, study, selection, minima))


def payoff_ranges(minima: FloatArray) -> FloatArray:
    """Return the method's own normalisation: each objective's range over the individual minima."""
    ranges = minima.max(axis=0)
    return np.where(ranges > SAME, ranges, 1.0)


def _run(study: Study, selection: Selection, minima: FloatArray, divisions: int) -> None:
    constrain(study, selection, minima, simplex_grid(study, divisions) / divisions @ minima)


def constrain(study: Study, selection: Selection, minima: FloatArray, origins: FloatArray) -> None:
    """For each q: minimise the last objective with (m_p - m_k).(y - q) <= 0 for k < p, all normalised."""
    p = study.p
    rows = (minima[-1] - minima[:-1]) / payoff_ranges(minima) ** 2
    rows /= np.abs(rows).max(axis=1, keepdims=True)
    upper = origins @ rows.T
    probes = restricted(np.eye(p + 1)[p - 1], np.c_[rows, np.zeros(p - 1)], upper - np.inf, upper, origins)
    keep_nondominated(study, selection, origins, probes)
