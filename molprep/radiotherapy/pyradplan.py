"""Cases from pyRadPlan: from its own objects, and the AAPM's TG-119 phantom, which it ships."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from molprep.arrays import IntArray
from molprep.errors import InputError, did_you_mean
from molprep.problem import Problem
from molprep.radiotherapy import prescription
from molprep.radiotherapy.case import Case, Structure
from molprep.radiotherapy.clinical import clinical_problem
from molprep.radiotherapy.dose_matrix import checked_doses


def from_pyradplan(
    ct: Any,
    cst: Any,
    dij: Any,
    objectives: Sequence[Mapping[str, Any]],
    *,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    constraints: Sequence[Mapping[str, Any]] = (),
    goals: Sequence[str] = (),
    name: str = "radiotherapy",
) -> Problem:
    """Return the problem of pyRadPlan's CT, structure set and dose influence matrix.

    ``objectives``, ``constraints`` and ``goals`` are as in a case file. ``bounds`` maps a structure to its
    least and its greatest dose in Gy, or None. A solution is the fluence vector that pyRadPlan takes.
    """
    voxels, bounds = voxels_of(ct, cst, dij), bounds or {}
    named = [each for each, own in voxels.items() if len(own)]
    for unknown in bounds.keys() - named:
        raise InputError(f'there is no structure "{unknown}" with voxels.{did_you_mean(unknown, named)}')
    structures = []
    for each in named:
        lower, upper = bounds.get(each, (None, None))
        structures.append(
            Structure(each, voxels[each], None, lower or 0.0, np.inf if upper is None else upper)
        )
        if not 0 <= structures[-1].lower <= structures[-1].upper:
            raise InputError(f'the bounds of "{each}" are its least dose, from 0, and then its greatest')
    measures: dict[str, prescription.Measure] = {}
    for given in objectives:
        measures.update(
            [prescription.objective_of(_words(given, prescription.OBJECTIVE_KEYS), named, measures)]
        )
    asked = prescription.Prescription(
        measures,
        tuple(
            prescription.constraint_of(_words(each, prescription.CONSTRAINT_KEYS), named)
            for each in constraints
        ),
        tuple(prescription.goal_of(text, named) for text in ([goals] if isinstance(goals, str) else goals)),
    )
    return clinical_problem(
        Case(name, checked_doses(dij.physical_dose.flat[0]), structures, prescription=asked)
    )


def voxels_of(ct: Any, cst: Any, dij: Any) -> dict[str, IntArray]:
    """Return each structure's rows of the dose matrix. As in pyRadPlan, an overlap goes by priority."""
    if dij.physical_dose.size != 1:
        raise InputError(
            f"this dose matrix has {dij.physical_dose.size} scenarios, and molprep plans for one"
        )
    on_grid = cst.apply_overlap_priorities().resample_on_new_ct(ct.resample_to_grid(dij.dose_grid))
    return {voi.name: np.sort(voi.indices_numpy) for voi in on_grid.vois}


def _words(given: Mapping[str, Any], known: tuple[str, ...]) -> dict[str, str]:
    if not isinstance(given, Mapping) or given.keys() - known:
        raise InputError(f"expected a mapping with the keys {', '.join(known)}, not {given!r}")
    return {key: str(value) for key, value in given.items() if value is not None}
