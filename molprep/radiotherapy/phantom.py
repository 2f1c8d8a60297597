"""A synthetic case: one slice of a round body, with a C-shaped target wrapped round an organ at risk.

Lengths are in mm. The dose is a toy pencil beam, and describes no machine and no patient.
"""

import math
from numbers import Real

import numpy as np
from scipy import sparse
from scipy.special import erf

from molprep.arrays import FloatArray, SparseMatrix
from molprep.errors import InputError
from molprep.formats.text.limits import DEFAULT_LIMITS, SizeLimits
from molprep.generators.sizes import check_count, check_model_size
from molprep.problem import Problem
from molprep.radiotherapy.case import Case, Structure
from molprep.radiotherapy.paper import beam_intensity

_BODY_RADIUS = 100.0
_ORGAN_RADIUS = 14.0
_TARGET_RADII = (20.0, 45.0)
_OPENING = math.radians(50)
"""Half the angle of the gap in the C."""
_LARGEST_VOXEL = 8.0
"""Coarser voxels miss the gap between target and organ, and the objectives cease to conflict."""

_BEAMLET_WIDTH = 5.0
_BEAMLETS = 20
_PENUMBRA = 3.0
_REACH = 3
"""A beamlet's dose is cut off beyond this many beamlets to each side."""
_ATTENUATION = 0.005
_BUILD_UP = 5.0

_TARGET_BOUNDS = (60.0, 66.0)
_ORGAN_BOUND = 20.0
_NORMAL_BOUND = 45.0
_CAPS = (20.0, 25.0, 25.0)


def phantom(
    voxel_size: float = 5.0, beams: int = 7, *, seed: int = 0, limits: SizeLimits = DEFAULT_LIMITS
) -> Problem:
    """Return the paper's model of the phantom, to be written as MPS."""
    return beam_intensity(phantom_case(voxel_size, beams, seed, limits), for_a_file=True)


def phantom_case(voxel_size: float, beams: int, seed: int = 0, limits: SizeLimits = DEFAULT_LIMITS) -> Case:
    """The beams are evenly spread. ``seed`` moves the target a little and turns the gap in it."""
    if not (isinstance(voxel_size, Real) and 1e-3 <= voxel_size <= _LARGEST_VOXEL):
        raise InputError(f"voxel-size must be from 0.001 to {_LARGEST_VOXEL:g} mm, not {voxel_size!r}")
    check_count("beams", beams, 3, 360)
    check_count("seed", seed, 0)
    count = int(math.pi * (_BODY_RADIUS / voxel_size) ** 2)
    check_model_size(limits, rows=count, nonzeros=count * beams * _REACH)
    steps = math.ceil(_BODY_RADIUS / voxel_size)
    axis = (np.arange(-steps, steps) + 0.5) * voxel_size
    places = (axis[None, :] + 1j * axis[:, None]).ravel()
    places = places[abs(places) < _BODY_RADIUS]
    random = np.random.default_rng(seed)
    centre = complex(*random.uniform(-10, 10, 2))
    around = (places - centre) * np.exp(-1j * random.uniform(0, 2 * math.pi))
    organ = abs(around) <= _ORGAN_RADIUS
    ring = (abs(around) >= _TARGET_RADII[0]) & (abs(around) <= _TARGET_RADII[1])
    target = ring & (abs(np.angle(around)) >= _OPENING)
    turns = np.exp(-2j * math.pi * np.arange(beams) / beams)
    seen = ((places * turn, (centre * turn).imag) for turn in turns)
    dose = sparse.hstack([_beam(place.real, place.imag, axis) for place, axis in seen], format="csr")
    structures = [
        Structure("target", np.flatnonzero(target), "tumour", *_TARGET_BOUNDS),
        Structure("core", np.flatnonzero(organ), "organ", upper=_ORGAN_BOUND),
        Structure("body", np.flatnonzero(~(target | organ)), "normal", upper=_NORMAL_BOUND),
    ]
    name = f"synthetic-phantom-{voxel_size:g}mm-{beams}beams-seed{seed}"
    return Case(name, sparse.csr_array(dose), structures, _CAPS)


def _beam(along: FloatArray, across: FloatArray, axis: float) -> SparseMatrix:
    """Return the dose of each beamlet of a parallel beam, for voxels in the beam's own coordinates."""
    depth = along + np.sqrt(np.maximum(_BODY_RADIUS**2 - across**2, 0))
    depth_dose = np.exp(-_ATTENUATION * depth) * (1 - 0.6 * np.exp(-depth / _BUILD_UP))
    position = (across - axis) / _BEAMLET_WIDTH + _BEAMLETS / 2
    beamlets = np.floor(position).astype(np.int64)[:, None] + np.arange(-_REACH, _REACH + 1)
    # The profile is the beamlet's opening, blurred by a Gaussian.
    edge, sharpness = position[:, None] - beamlets, _BEAMLET_WIDTH / (_PENUMBRA * math.sqrt(2))
    profile = (erf(edge * sharpness) - erf((edge - 1) * sharpness)) / 2
    # Rounding hides the last digits of exp and erf, which differ between machines.
    dose = np.round(depth_dose[:, None] * profile, 4)
    kept = (dose >= 1e-3) & (beamlets >= 0) & (beamlets < _BEAMLETS)
    return sparse.csr_array((dose[kept], (np.nonzero(kept)[0], beamlets[kept])), (len(along), _BEAMLETS))
