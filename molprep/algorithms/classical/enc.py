"""The normal constraint method on an extended hull.

Messac and Mattson, AIAA Journal 42(10), 2004. The grid of nc goes on beyond the individual minima, until it
lies under the whole box that holds the nondominated set.
"""

from functools import partial

import numpy as np

from molprep.algorithms.classical import nc
from molprep.algorithms.classical.grid import select_on_hull
from molprep.algorithms.continuous.search import ConvexSearch
from molprep.arrays import FloatArray
from molprep.geometry.lattice import expand
from molprep.tolerances import SAME


def select(search: ConvexSearch) -> None:
    select_on_hull(search, partial(_run, search.nadir()))


def _run(nadir: FloatArray, search: ConvexSearch, minima: FloatArray, divisions: int) -> None:
    ranges = nc.payoff_ranges(minima)
    # The shares of the minima in the foot of the perpendicular from y to their plane: slopes @ y + offsets.
    slopes = np.linalg.pinv((minima[1:] - minima[0]) / ranges).T / ranges
    slopes = np.r_[-slopes.sum(axis=0, keepdims=True), slopes]
    offsets = np.eye(search.p)[0] - slopes @ minima[0]
    reach = slopes * nadir
    low = np.ceil(divisions * (offsets + reach.clip(None, 0).sum(axis=1)) - SAME).astype(np.int64)
    high = np.floor(divisions * (offsets + reach.clip(0, None).sum(axis=1)) + SAME).astype(np.int64)
    counts, left = np.empty((1, 0), np.int64), np.array([divisions])
    for k in range(search.p):
        first = np.maximum(low[k], left - high[k + 1 :].sum())
        last = np.minimum(high[k], left - low[k + 1 :].sum())
        search.require_size(float((last - first + 1.0).clip(0).sum()), "reference points")
        parents, values = expand(first, last)
        counts, left = np.c_[counts[parents], values], left[parents] - values
    nc.constrain(search, minima, counts / divisions @ minima)
