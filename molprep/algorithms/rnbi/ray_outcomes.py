"""Whether each ray of the reference simplex misses the attainable set or meets it: the paper's LP (7)."""

import math

import numpy as np

from molprep.algorithms.continuous.search import ConvexSearch
from molprep.algorithms.rnbi.published import Simplex
from molprep.algorithms.rnbi.sweep import FIRST_ROUND
from molprep.algorithms.search import note_rays
from molprep.arrays import BoolArray, FloatArray
from molprep.geometry.lattice import (
    Lattice,
    canonical,
    compositions,
    direction_of,
    simplex_size,
    slid_to_middle,
)
from molprep.oracle.continuous.protocol import ContinuousOracle
from molprep.oracle.continuous.subproblems import least_misses
from molprep.tolerances import ON_FACE, SAME, TOUCH


def list_outcomes(search: ConvexSearch, lattice: Lattice, simplex: Simplex) -> None:
    """Give the selection a simplex of reference points below all attainable points, with their outcomes."""
    p, step, selection, scale = search.p, lattice.step, search.selection, search.distance_scale
    hits = selection.chosen.points
    highest = np.r_[hits, simplex.v0[None]].max(axis=0)
    top = np.ceil((highest - lattice.anchor) / step - SAME).astype(np.int64)
    divisions = int(top.sum())
    if search.options.divisions is None:
        depth = (simplex.beta - float(lattice.anchor @ scale)) / (step[0] * scale[0])
        divisions -= p * math.floor(depth / p + ON_FACE)
    search.require_size(simplex_size(divisions, p), "reference points for --rays")
    rays = top - compositions(divisions, p)
    found = {ray.tobytes() for ray in np.round(lattice.coordinates(hits)).astype(np.int64)}
    hit, origins = np.array([ray.tobytes() in found for ray in canonical(rays)]), lattice.origins(rays)
    met = hit.copy()
    met[~hit] = _meets(search.oracle, origins[~hit], direction_of(step))
    note_rays(selection, origins, met, hit)


def _meets(oracle: ContinuousOracle, origins: FloatArray, direction: FloatArray) -> BoolArray:
    """Return which of the lines through ``origins`` hold an attainable point.

    The LP measures by how much a line misses, so no answer rests on a verdict of infeasibility. Its duals
    separate the line from the attainable set, and most other lines that miss with it.
    """
    met = np.zeros(len(origins), bool)
    pending, quota = np.arange(len(origins)), FIRST_ROUND
    origins = slid_to_middle(origins, direction)
    oracle.clock.begin("intersections", len(origins))
    while len(pending):
        asked = np.zeros(len(pending), bool)
        asked[:: 1 + len(pending) // quota] = True
        rows, pending = pending[asked], pending[~asked]
        answers = oracle.solve(least_misses(origins[rows], origins[rows], direction))
        met[rows] = answers.misses <= TOUCH
        for cut in np.flatnonzero(~met[rows]):
            weights = answers.weights[cut]
            margin = (answers.points[cut] - origins[pending]) @ weights
            pending = pending[margin <= 2 * TOUCH * np.abs(weights).sum()]
        quota *= 2
        oracle.clock.done = len(origins) - len(pending)
    return met
