"""Normal boundary intersection.

Das and Dennis, SIAM Journal on Optimization 8(3), 1998; Section 3.4 of Shao and Ehrgott. It suits two
objectives. With more, it finds only what lies straight below the convex hull of the individual minima.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from molprep.arrays import FloatArray
from molprep.engine.probes import restricted
from molprep.methods.anchors import Grid, individual_minima, keep_nondominated, longest_edge, simplex_grid
from molprep.methods.selection import Selection
from molprep.search.study import Study


def grid(study: Study, selection: Selection) -> Grid:
    minima = individual_minima(study)
    return Grid(longest_edge(minima * study.stretch), partial(_run, study, selection, minima))


def hull_normal(minima: FloatArray) -> FloatArray:
    """Return the unit normal of the hull that points toward the ideal point, which is the origin."""
    normal: FloatArray = np.linalg.svd(minima[1:] - minima[0])[2][-1]
    height = float(normal @ minima[0])
    away = height if abs(height) > 1e-9 * np.abs(minima).max() else normal.sum()
    return -normal if away > 0 else normal


def _run(study: Study, selection: Selection, minima: FloatArray, divisions: int) -> None:
    """For each q of the hull: maximise t with q + t n attainable."""
    origins = simplex_grid(study, divisions) / divisions @ minima
    normal = hull_normal(minima * study.stretch) / study.stretch
    rows = np.c_[np.eye(study.p), -normal / np.abs(normal).max()]
    probes = restricted(-np.eye(study.p + 1)[-1], rows, origins, origins, origins)
    # A normal of mixed signs can run on for ever, through points that are dominated.
    keep_nondominated(study, selection, origins, replace(probes, solvable=False))
