"""The beam intensity model of Shao and Ehrgott (Section 5), for research and not for treatment."""

import numpy as np

from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.errors import InputError
from molprep.problem import Objective, Problem
from molprep.radiotherapy.case import ROLES, Case, Role
from molprep.radiotherapy.clinical import Measures
from molprep.radiotherapy.rows import DoseRows

DEVIATIONS = ("alpha", "beta", "gamma")
OBJECTIVES = ("tumour_underdose", "organ_overdose", "normal_overdose")


def beam_intensity(case: Case, for_a_file: bool = False) -> Problem:
    """Return the problem of minimising alpha, beta and gamma over beamlet intensities x >= 0, with

        TLB - alpha <= A_T x <= TUB,    A_C x <= CUB + beta,    A_N x <= NUB + gamma,

    alpha >= 0, beta >= -min(CUB) and gamma >= 0. A voxel in several structures meets the bounds of each.
    ``for_a_file`` names the rows by their roles, and counts the beamlets as the voxels are counted.
    """
    (tumour, tlb, tub), (organ, _, cub), (normal, _, nub) = (_merged(case, role) for role in ROLES)
    rows = DoseRows(case, case.first_voxel * for_a_file)
    for name, floor, cap in zip(DEVIATIONS, (0.0, -float(cub.min()), 0.0), case.caps, strict=True):
        if not cap >= floor:
            raise InputError(f"the cap on {name} is {cap:g} Gy, below its least value of {floor + 0:g} Gy")
        rows.add_variables([name], floor, cap)
    alpha, beta, gamma = deviations = range(len(rows.names))[-3:]
    _check_tumour(case, tumour, tlb, tub, rows.reached(tumour))

    def names(role: Role, voxels: IntArray, side: str = "") -> list[str]:
        owners = np.full(case.dose.shape[0], role + side, object)
        for each in () if for_a_file else case.structures:
            if each.role == role:
                owners[each.voxels] = f"{each.name} {role}{side}" if each.name != role else role + side
        return rows.labels(owners[voxels].tolist(), voxels)

    rows.add_doses(names("tumour", tumour, "_min"), tumour, tlb, np.inf, (alpha, 1.0))
    rows.add_doses(names("tumour", tumour, "_max"), tumour, -np.inf, tub)
    for role, voxels, upper, excess in zip(
        ROLES[1:], (organ, normal), (cub, nub), (beta, gamma), strict=True
    ):
        reached = rows.reached(voxels)
        rows.add_doses(names(role, voxels[reached]), voxels[reached], -np.inf, upper[reached], (excess, -1.0))
    Measures(case, rows).add_constraints()
    objectives = [Objective(name, unit="Gy") for name in OBJECTIVES]
    costs = [np.eye(1, column + 1, column)[0] for column in deviations]
    return rows.problem(objectives, costs) if for_a_file else rows.planning_problem(objectives, costs)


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
