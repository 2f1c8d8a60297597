"""The doses of a plan: its goals, such as D95, and its dose-volume histograms."""

import operator
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from molprep.arrays import FloatArray, IntArray, SparseMatrix
from molprep.assessment import Assessment, Histograms
from molprep.radiotherapy.prescription import Goal

_RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_DECIMALS = 8
"""A dose that is at a bound but for rounding is at that bound."""
_LEAST_STEPS = 200
"""The histograms have at least so many steps of dose, each of a round size."""


@dataclass(frozen=True, eq=False)
class Dosimetry:
    """``structures`` holds rows of ``dose``. The beamlets are a problem's first variables."""

    dose: SparseMatrix
    structures: Mapping[str, IntArray]
    goals: tuple[Goal, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(goal.name for goal in self.goals))

    def assess(self, solutions: SparseMatrix) -> Assessment:
        fluences = solutions[:, : self.dose.shape[1]].toarray()
        step = _round_step(max((self._highest(x) for x in fluences), default=0.0) / _LEAST_STEPS)
        figures, counts = [], []
        for x in fluences:
            doses = self._doses(x)
            figures.append([_figure(goal, doses[goal.structure]) for goal in self.goals])
            counts.append(
                {name: np.bincount((own / step).round(6).astype(int)) for name, own in doses.items()}
            )
        columns = np.reshape(figures, (len(fluences), len(self.goals))).round(_DECIMALS).T
        is_met = [
            _RELATIONS[goal.relation](own, goal.bound) for goal, own in zip(self.goals, columns, strict=True)
        ]
        return Assessment(
            {goal.name: column for goal, column in zip(self.goals, columns, strict=True)},
            {goal.name: goal.unit for goal in self.goals},
            tuple(goal.text for goal in self.goals),
            tuple(
                tuple(goal.text for goal, met in zip(self.goals, is_met, strict=True) if met[plan])
                for plan in range(len(fluences))
            ),
            self._histograms(counts, step),
        )

    def _doses(self, fluence: FloatArray) -> dict[str, FloatArray]:
        everywhere = np.asarray(self.dose @ fluence).round(_DECIMALS).clip(0)
        return {name: everywhere[voxels] for name, voxels in self.structures.items()}

    def _highest(self, fluence: FloatArray) -> float:
        return max(float(own.max()) for own in self._doses(fluence).values())

    def _histograms(self, counts: list[dict[str, IntArray]], step: float) -> Histograms:
        """``counts`` has the voxels in each step of dose. The last dose is one that no voxel gets."""
        steps = 1 + max((len(own) for plan in counts for own in plan.values()), default=0)
        volumes = {}
        for name, voxels in self.structures.items():
            table = np.reshape(
                [np.pad(plan[name], (0, steps - len(plan[name]))) for plan in counts], (-1, steps)
            )
            volumes[name] = (100 * table[:, ::-1].cumsum(axis=1)[:, ::-1] / len(voxels)).round(4)
        return Histograms(np.array([float(f"{k * step:.6g}") for k in range(steps)]), volumes)


def _figure(goal: Goal, doses: FloatArray) -> float:
    """D95 is the 5th percentile, interpolated between voxels, as in pyRadPlan."""
    if goal.figure == "D":
        return float(np.percentile(doses, 100 - goal.level))
    if goal.figure == "V":
        return float(100 * np.count_nonzero(doses >= goal.level) / len(doses))
    return float(getattr(doses, goal.figure)())


def _round_step(most: float) -> float:
    if most <= 0:
        return 1.0
    decade = 10.0 ** np.floor(np.log10(most))
    return float(max(size * decade for size in (1, 2, 2.5, 5) if size == 1 or size * decade <= most))
