"""The objectives that clinics use, as an LP: mean, least and greatest doses, and the means of tails.

The mean of the hottest share s of n doses d is the least t + sum(max(d - t, 0)) / (s n), by Rockafellar and
Uryasev (2000). Romeijn, Ahuja, Dempsey and Kumar (2006) brought that to treatment planning.
"""

import numpy as np

from molprep.arrays import FloatArray
from molprep.problem import Objective, Problem
from molprep.radiotherapy.case import Case
from molprep.radiotherapy.prescription import Measure
from molprep.radiotherapy.rows import DoseRows


def clinical_problem(case: Case) -> Problem:
    rows = DoseRows(case)
    measures, asked = Measures(case, rows), case.prescription.objectives
    costs = [measures.coefficients(measure) for measure in asked.values()]
    measures.add_constraints()
    measures.add_hard_bounds()
    objectives = [
        Objective(name, "min" if each.sign > 0 else "max", unit="Gy") for name, each in asked.items()
    ]
    return rows.planning_problem(objectives, costs)


class Measures:
    """Gives each measure its variables and rows, once."""

    def __init__(self, case: Case, rows: DoseRows) -> None:
        self._case, self._rows, self._voxels = case, rows, case.dosimetry().structures
        self._known: dict[Measure, FloatArray] = {}

    def coefficients(self, measure: Measure) -> FloatArray:
        """Return those of a sum that is no better than the measure, and equal to it once optimised."""
        if measure not in self._known:
            self._known[measure] = self._added(measure)
        return self._known[measure]

    def _added(self, measure: Measure) -> FloatArray:
        rows, voxels, sign = self._rows, self._voxels[measure.structure], measure.sign
        if measure.kind == "mean" or (measure.kind.endswith("est") and measure.share == 1):
            shares = np.bincount(voxels, minlength=self._case.dose.shape[0]) / len(voxels)
            return np.asarray(shares @ self._case.dose)
        size, sides = measure.share * len(voxels), (-np.inf, 0.0) if sign > 0 else (0.0, np.inf)
        voxels = voxels[rows.reached(voxels)] if sign > 0 else voxels
        names, level = rows.labels(str(measure), voxels), rows.add_variables([str(measure)])
        beyond = rows.add_variables(names if measure.kind.endswith("est") else [])
        rows.add_doses(names, voxels, *sides, (level, -1.0), *([(beyond, -sign)] if len(beyond) else []))
        coefficients = np.zeros(len(rows.names))
        coefficients[level], coefficients[beyond] = 1.0, sign / size
        return coefficients

    def add_constraints(self) -> None:
        tightest: dict[Measure, float] = {}
        for measure, bound in self._case.prescription.constraints:
            tightest[measure] = min(measure.sign * bound, tightest.get(measure, np.inf))
        for measure, bound in tightest.items():
            sides = (-np.inf, bound) if measure.sign > 0 else (-bound, np.inf)
            self._rows.add_sum(str(measure), self.coefficients(measure), *sides)

    def add_hard_bounds(self) -> None:
        """Where a variable is a structure's greatest dose, its bound spares a row for each voxel."""
        rows = self._rows
        for each in self._case.structures:
            lower, upper = (np.broadcast_to(side, len(each.voxels)) for side in (each.lower, each.upper))
            if (greatest := Measure(each.name, "max")) in self._known and np.ndim(each.upper) == 0:
                rows.upper[rows.names.index(str(greatest))] = float(each.upper)
                upper = np.full(len(upper), np.inf)
            kept = (lower > 0) | (np.isfinite(upper) & rows.reached(each.voxels))
            floors = np.where(lower > 0, lower, -np.inf)
            rows.add_doses(
                rows.labels(f"{each.name} dose", each.voxels[kept]),
                each.voxels[kept],
                floors[kept],
                upper[kept],
            )
