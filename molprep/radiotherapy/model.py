"""The beam intensity model of Shao and Ehrgott (Section 5), for research and not for treatment."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from scipy import sparse

from molprep.arrays import BoolArray, FloatArray, IntArray, SparseMatrix
from molprep.errors import InputError
from molprep.problem import Objective, Problem

Role: TypeAlias = Literal["tumour", "organ", "normal"]

ROLES: tuple[Role, ...] = ("tumour", "organ", "normal")
DEVIATIONS = ("alpha", "beta", "gamma")
OBJECTIVES = ("tumour_underdose", "organ_overdose", "normal_overdose")


@dataclass(frozen=True, slots=True, eq=False)
class Structure:
    """Some rows of the dose matrix, with bounds in Gy: one for all, or one for each voxel.

    Only a tumour has a lower bound.
    """

    role: Role
    voxels: IntArray
    upper: float | FloatArray
    lower: float | FloatArray = 0.0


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


def beam_intensity(case: Case) -> Problem:
    """Return the problem of minimising alpha, beta and gamma over beamlet intensities x >= 0, with

        TLB - alpha <= A_T x <= TUB,    A_C x <= CUB + beta,    A_N x <= NUB + gamma,

    alpha >= 0, beta >= -min(CUB) and gamma >= 0. A voxel in several structures meets the bounds of each.
    """
    (tumour, tlb, tub), (organ, _, cub), (normal, _, nub) = (_merged(case, role) for role in ROLES)
    floors = (0.0, -float(cub.min()), 0.0)
    for name, floor, cap in zip(DEVIATIONS, floors, case.caps, strict=True):
        if not cap >= floor:
            raise InputError(f"the cap on {name} is {cap:g} Gy, below its least value of {floor + 0:g} Gy")
    reached = np.diff(case.dose.indptr) > 0
    _check_tumour(case, tumour, tlb, tub, reached[tumour])
    blocks, names, row_lower, row_upper = [], [], [], []
    for label, voxels, lower, upper, deviation in (
        ("tumour_min", tumour, tlb, np.inf, (1, 0, 0)),
        ("tumour_max", tumour, -np.inf, tub, (0, 0, 0)),
        # A voxel that no beamlet reaches meets its upper bound whatever the plan.
        ("organ", organ[reached[organ]], -np.inf, cub[reached[organ]], (0, -1, 0)),
        ("normal", normal[reached[normal]], -np.inf, nub[reached[normal]], (0, 0, -1)),
    ):
        slack = sparse.csr_array(np.tile(np.array(deviation, dtype=np.float64), (len(voxels), 1)))
        blocks.append(sparse.hstack([case.dose[voxels], slack], format="csr"))
        names += [f"{label}_{voxel + case.first_voxel}" for voxel in voxels.tolist()]
        row_lower.append(np.broadcast_to(lower, len(voxels)))
        row_upper.append(np.broadcast_to(upper, len(voxels)))
    beamlets = case.dose.shape[1]
    return Problem(
        sparse.eye_array(3, beamlets + 3, k=beamlets),
        sparse.vstack(blocks, format="csr"),
        row_lower=np.concatenate(row_lower),
        row_upper=np.concatenate(row_upper),
        lower=np.r_[np.zeros(beamlets), floors],
        upper=np.r_[np.full(beamlets, np.inf), case.caps],
        objectives=[Objective(name, unit="Gy") for name in OBJECTIVES],
        variable_names=[*(f"beamlet_{j + case.first_voxel}" for j in range(beamlets)), *DEVIATIONS],
        row_names=names,
        name=case.name,
    )


def _merged(case: Case, role: Role) -> tuple[IntArray, FloatArray, FloatArray]:
    """Return the voxels of one role in order, with the tightest lower and upper bound on each."""
    parts = [structure for structure in case.structures if structure.role == role]
    if not any(len(part.voxels) for part in parts):
        raise InputError(f"the case needs a structure with the role {role}, and at least one voxel in it")
    voxels, place = np.unique(np.concatenate([part.voxels for part in parts]), return_inverse=True)
    lower, upper = np.zeros(len(voxels)), np.full(len(voxels), np.inf)
    np.maximum.at(lower, place, np.concatenate([np.broadcast_to(p.lower, len(p.voxels)) for p in parts]))
    np.minimum.at(upper, place, np.concatenate([np.broadcast_to(p.upper, len(p.voxels)) for p in parts]))
    return voxels, lower, upper


def _check_tumour(case: Case, voxels: IntArray, tlb: FloatArray, tub: FloatArray, reached: BoolArray) -> None:
    for index in np.flatnonzero(tlb > tub)[:1]:
        raise InputError(
            f"tumour voxel {voxels[index] + case.first_voxel} has a lower bound of {tlb[index]:g} Gy, "
            f"above its upper bound of {tub[index]:g} Gy"
        )
    for index in np.flatnonzero(~reached & (tlb > 0))[:1]:
        raise InputError(
            f"no beamlet reaches tumour voxel {voxels[index] + case.first_voxel}, so no plan can treat it. "
            "Check the voxel numbers and first_voxel."
        )
