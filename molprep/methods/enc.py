"""The normal constraint method on an extended hull.

Messac and Mattson, AIAA Journal 42(10), 2004. The grid of nc goes on beyond the individual minima, until it
lies under the whole box that holds the nondominated set.
"""

from functools import partial

import numpy as np

from molprep.arrays import FloatArray
from molprep.geometry.lattice import expand
from molprep.methods import nc
from molprep.methods.anchors import Grid, individual_minima, longest_edge
from molprep.methods.selection import Selection
from molprep.search.study import Study


def grid(study: Study, selection: Selection) -> Grid:
    minima = individual_minima(study)
    return Grid(longest_edge(minima * study.stretch), partial(_run, study, selection, minima, study.nadir()))


def _run(study: Study, selection: Selection, minima: FloatArray, nadir: FloatArray, divisions: int) -> None:
    ranges = nc.payoff_ranges(minima)
    # The shares of the minima in the foot of the perpendicular from y to their plane: slopes @ y + offsets.
    slopes = np.linalg.pinv((minima[1:] - minima[0]) / ranges).T / ranges
    slopes = np.r_[-slopes.sum(axis=0, keepdims=True), slopes]
    offsets = np.eye(study.p)[0] - slopes @ minima[0]
    reach = slopes * nadir
    low = np.ceil(divisions * (offsets + reach.clip(None, 0).sum(axis=1)) - 1e-6).astype(np.int64)
    high = np.floor(divisions * (offsets + reach.clip(0, None).sum(axis=1)) + 1e-6).astype(np.int64)
    counts, left = np.empty((1, 0), np.int64), np.array([divisions])
    for k in range(study.p):
        first = np.maximum(low[k], left - high[k + 1 :].sum())
        last = np.minimum(high[k], left - low[k + 1 :].sum())
        study.require_size(float((last - first + 1.0).clip(0).sum()), "reference points")
        parents, values = expand(first, last)
        counts, left = np.c_[counts[parents], values], left[parents] - values
    nc.constrain(study, selection, minima, counts / divisions @ minima)
