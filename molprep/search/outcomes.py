"""Tells the rays that miss the attainable set from those that meet it: the paper's LP (7)."""

import numpy as np

from molprep.arrays import BoolArray, FloatArray
from molprep.engine.prober import Prober
from molprep.engine.probes import distances
from molprep.engine.tolerances import TOUCH


def meets(prober: Prober, origins: FloatArray, direction: FloatArray) -> BoolArray:
    """Return which of the lines through ``origins`` hold an attainable point.

    The LP measures by how much a line misses, so no answer rests on a verdict of infeasibility. Its duals
    separate the line from the attainable set, and most other lines that miss with it.
    """
    met = np.zeros(len(origins), bool)
    pending, quota = np.arange(len(origins)), 16
    # The same lines through points near the front, so that a nearby basis is chosen.
    origins = origins + (0.5 - origins) @ direction[:, None] / (direction @ direction) * direction
    prober.clock.begin("intersections", len(origins))
    while len(pending):
        asked = np.zeros(len(pending), bool)
        asked[:: 1 + len(pending) // quota] = True
        rows, pending = pending[asked], pending[~asked]
        answers = prober.solve(distances(origins[rows], origins[rows], direction))
        met[rows] = answers.spare[:, 1] <= TOUCH
        for cut in np.flatnonzero(~met[rows]):
            weights = answers.weights[cut]
            margin = (answers.points[cut] - origins[pending]) @ weights
            pending = pending[margin <= 2 * TOUCH * np.abs(weights).sum()]
        quota *= 2
        prober.clock.done = len(origins) - len(pending)
    return met
