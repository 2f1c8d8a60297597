"""The reference simplex of Shao and Ehrgott, which lies below all attainable points."""

import math
from dataclasses import dataclass

import numpy as np

from molprep.arrays import FloatArray
from molprep.engine.probes import weighted_sums
from molprep.search.study import Study


@dataclass(frozen=True, slots=True, eq=False)
class Simplex:
    apex: FloatArray
    """The anti-ideal point, with the nadir value of each objective that has no worst value."""
    smallest_sum: float
    """The paper's beta: the least sum of the objectives, as a distance from the ideal point."""
    edge: float


def reference_simplex(study: Study, notes: list[str]) -> Simplex:
    apex, stretch = study.survey.anti_ideal, study.stretch
    assert apex is not None, "the survey finds it for the methods that use this simplex"
    endless = np.isinf(apex)
    if endless.any():
        apex = np.where(endless, study.nadir(), apex)
        objectives = study.prober.model.objectives
        names = ", ".join(objectives[k].name for k in np.flatnonzero(endless))
        source = "the nadir point" if study.nadir_is_exact else "an estimate of the nadir point"
        notes.append(f"There is no worst value of {names}, so the reference simplex uses {source}.")
    lowest = study.prober.solve(weighted_sums(stretch[None] / stretch.max())).points[0]
    smallest_sum = float(lowest @ stretch)
    return Simplex(apex, smallest_sum, math.sqrt(2) * (float(apex @ stretch) - smallest_sum))
