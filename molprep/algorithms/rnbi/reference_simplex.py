"""The reference simplex of Shao and Ehrgott, which lies below all attainable points."""

import math
from dataclasses import dataclass

import numpy as np

from molprep.algorithms.continuous.search import ConvexSearch
from molprep.arrays import FloatArray
from molprep.oracle.continuous.subproblems import weighted_sums


@dataclass(frozen=True, slots=True, eq=False)
class Simplex:
    apex: FloatArray
    """The anti-ideal point, with the nadir value of each objective that has no worst value."""
    smallest_sum: float
    """The paper's beta: the least sum of the objectives, as a distance from the ideal point."""
    edge: float


def reference_simplex(search: ConvexSearch) -> Simplex:
    apex, distance_scale = search.archive.anti_ideal, search.distance_scale
    assert apex is not None, "the strategy has it found for the methods that use this simplex"
    endless = np.isinf(apex)
    if endless.any():
        apex = np.where(endless, search.nadir(), apex)
        objectives = search.archive.objectives
        names = ", ".join(objectives[k].name for k in np.flatnonzero(endless))
        source = "the nadir point" if search.archive.nadir_is_exact else "an estimate of the nadir point"
        search.selection.notes.append(
            f"There is no worst value of {names}, so the reference simplex uses {source}."
        )
    lowest = search.oracle.solve(weighted_sums(distance_scale[None] / distance_scale.max())).points[0]
    smallest_sum = float(lowest @ distance_scale)
    return Simplex(apex, smallest_sum, math.sqrt(2) * (float(apex @ distance_scale) - smallest_sum))
