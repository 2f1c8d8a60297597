"""A case: the dose that each beamlet gives each voxel, the structures, and what is asked of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from molprep.arrays import FloatArray, IntArray, SparseMatrix
from molprep.radiotherapy.dosimetry import Dosimetry
from molprep.radiotherapy.prescription import Prescription

Role: TypeAlias = Literal["tumour", "organ", "normal"]
ROLES: tuple[Role, ...] = ("tumour", "organ", "normal")


@dataclass(frozen=True, slots=True, eq=False)
class Structure:
    """Some rows of the dose matrix, with bounds in Gy: one for all, or one for each voxel.

    Only the paper's model needs a ``role``.
    """

    name: str
    voxels: IntArray
    role: Role | None = None
    lower: float | FloatArray = 0.0
    upper: float | FloatArray = math.inf


@dataclass(frozen=True, slots=True, eq=False)
class Case:
    """``dose[i, j]`` is what voxel i gets from a unit of beamlet j. ``caps`` bound alpha, beta and gamma.

    ``first_voxel`` is the number by which names and messages call row 0.
    """

    name: str
    dose: SparseMatrix
    structures: Sequence[Structure]
    caps: tuple[float, float, float] = (math.inf, math.inf, math.inf)
    first_voxel: int = 0
    prescription: Prescription = field(default_factory=lambda: Prescription({}))
    notes: tuple[str, ...] = ()

    def beamlet_names(self, first: int = 0) -> list[str]:
        return [f"beamlet_{first + j}" for j in range(self.dose.shape[1])]

    def dosimetry(self) -> Dosimetry:
        """Structures that share a name count as one."""
        voxels: dict[str, IntArray] = {}
        for each in self.structures:
            voxels[each.name] = np.union1d(voxels.get(each.name, each.voxels), each.voxels)
        return Dosimetry(
            self.dose, {name: own for name, own in voxels.items() if len(own)}, self.prescription.goals
        )
