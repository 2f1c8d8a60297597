"""The built-in phantom as a case file, and its clinical objectives by plain arithmetic and by SciPy."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from molprep.radiotherapy.phantom import phantom_case

CLINICAL = """dose: dose.npz
structures:
  - {name: target, voxels: target.txt, lower: 45, upper: 70}
  - {name: core, voxels: core.txt}
  - {name: body, voxels: body.txt, upper: 70}
objectives:
  - {name: coverage, structure: target, dose: coldest 5%}
  - {name: hot, structure: target, dose: hottest 10%}
  - {name: core, structure: core, dose: hottest 10%}
  - {name: body, structure: body, dose: mean}
  - {name: peak, structure: body, dose: max}
constraints:
  - {structure: core, dose: mean, at_most: 30}
goals:
  - target D95 >= 50
  - target D10 <= 65
  - core V20 <= 30%
"""
PAPER = """dose: dose.npz
structures:
  - {name: target, role: tumour, voxels: target.txt, lower: 60, upper: 66}
  - {name: core, role: organ, voxels: core.txt, upper: 20}
  - {name: body, role: normal, voxels: body.txt, upper: 45}
caps: {alpha: 20, beta: 25, gamma: 25}
"""


def write_phantom(folder, voxel_size=8.0, beams=5):
    """Write the matrix and the voxel lists, and return each structure's own rows."""
    case = phantom_case(voxel_size, beams)
    sparse.save_npz(folder / "dose.npz", case.dose)
    for structure in case.structures:
        np.savetxt(folder / f"{structure.name}.txt", structure.voxels, fmt="%d")
    return {structure.name: case.dose[structure.voxels].toarray() for structure in case.structures}


def hottest(doses, share):
    """Each voxel counts for the part of it that lies within the share."""
    parts = np.clip(share * len(doses) - np.arange(len(doses)), 0, 1)
    return np.sort(doses)[::-1] @ parts / parts.sum()


def clinical_values(rows, fluence):
    target, core, body = (rows[name] @ fluence for name in ("target", "core", "body"))
    return [-hottest(-target, 0.05), hottest(target, 0.1), hottest(core, 0.1), body.mean(), body.max()]


def least_weighted_sum(rows, weights):
    """Return that of CLINICAL's objectives, with coverage negated. Each tail has a free level."""
    target, core, body = rows["target"], rows["core"], rows["body"]
    tails = [(-target, 0.05), (target, 0.1), (core, 0.1)]
    hard = np.r_[-target, target, body, core.mean(axis=0)[None]]
    blocks = [[hard, None, None, None, None], [body, None, None, None, -np.ones((len(body), 1))]]
    cost, floors = [weights[3] * body.mean(axis=0)], [np.zeros(body.shape[1])]
    for k, (doses, share) in enumerate(tails):
        blocks.append([doses, None, None, None, None])
        blocks[-1][1 + k] = -np.c_[np.ones(len(doses)), np.eye(len(doses))]
        cost.append(weights[k] * np.r_[1, np.full(len(doses), 1 / share / len(doses))])
        floors.append(np.r_[-np.inf, np.zeros(len(doses))])
    matrix = sparse.block_array([[b if b is None else sparse.coo_array(b) for b in row] for row in blocks])
    sides = np.r_[[-45] * len(target), [70] * (len(target) + len(body)), 30]
    bounds = [(floor, None) for floor in np.concatenate([*floors, [0]])]
    sides = np.pad(sides, (0, matrix.shape[0] - len(sides)))
    return linprog(np.concatenate([*cost, weights[4:]]), matrix, sides, bounds=bounds).fun
