"""The C-shaped phantom of the AAPM's Task Group 119 (Ezzell and others, 2009), as a case with its goals."""

from functools import partial
from importlib.util import find_spec
from numbers import Real
from typing import Any, BinaryIO

import numpy as np
from scipy import sparse

from molprep.errors import InputError, MolprepError
from molprep.formats.text.output import Writer
from molprep.generators.sizes import check_count
from molprep.libraries import too_old
from molprep.radiotherapy.pyradplan import voxels_of

CASE = "case.yaml"
_STRUCTURES = {"target": "OuterTarget", "core": "Core", "body": "BODY"}
_TEXT = """\
# The AAPM's TG-119 C-shape phantom (Ezzell and others, Medical Physics 36, 2009).
# Its CT, its contours and the dose engine are those of pyRadPlan (DKFZ). For research only.
name: {name}
dose: dose.npz
structures:
  - {{name: target, voxels: target.txt, lower: 45, upper: 60}}
  - {{name: core, voxels: core.txt}}
  - {{name: body, voxels: body.txt, upper: 60}}
objectives:
  - {{name: coverage, structure: target, dose: coldest 5%}}
  - {{name: hot, structure: target, dose: hottest 10%}}
  - {{name: core, structure: core, dose: hottest 10%}}
  - {{name: body, structure: body, dose: mean}}
goals:
  - target D95 >= 50
  - target D10 <= 55
  - core D10 <= 25
"""


def tg119_files(beams: int = 9, bixel_size: float = 5.0, voxel_size: float = 5.0) -> dict[str, Writer]:
    """Compute the doses of evenly spread photon beams. Return a writer for each file of the case."""
    check_count("beams", beams, 1, 72)
    for flag, size in (("bixel-size", bixel_size), ("voxel-size", voxel_size)):
        if not (isinstance(size, Real) and 2 <= size <= 20):
            raise InputError(f"{flag} must be from 2 to 20 mm, not {size!r}")
    if find_spec("pyRadPlan") is None:
        raise MolprepError(
            "--tg119 needs pyRadPlan, which is not installed. Install it with: "
            "pip install pyradplan (or, in a checkout: pip install '.[radiotherapy]')"
        )
    if advice := too_old("pyradplan"):
        raise MolprepError(advice)
    ct, cst, dij = _computed(beams, bixel_size, voxel_size)
    voxels, dose = voxels_of(ct, cst, dij), sparse.csc_array(dij.physical_dose.flat[0])
    text = _TEXT.format(name=f"TG-119, {beams} beams")

    def write_case(out: BinaryIO) -> None:
        out.write(text.encode())

    return {
        CASE: write_case,
        "dose.npz": partial(sparse.save_npz, matrix=dose, compressed=False),
        **{f"{name}.txt": partial(np.savetxt, X=voxels[own], fmt="%d") for name, own in _STRUCTURES.items()},
    }


def _computed(beams: int, bixel_size: float, voxel_size: float) -> tuple[Any, Any, Any]:
    import pyRadPlan

    ct, cst = pyRadPlan.load_tg119()
    plan = pyRadPlan.PhotonPlan(machine="Generic")
    gantry = np.linspace(0, 360, beams, endpoint=False)
    plan.prop_stf = {"gantry_angles": gantry, "couch_angles": 0 * gantry, "bixel_width": bixel_size}
    plan.prop_dose_calc = {"dose_grid": {"resolution": dict.fromkeys("xyz", voxel_size)}}
    return ct, cst, pyRadPlan.calc_dose_influence(ct, cst, pyRadPlan.generate_stf(ct, cst, plan), plan)
