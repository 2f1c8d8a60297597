"""The case file: a dose matrix, structures as lists of voxels, dose bounds in Gy, and a prescription."""

import math
import os
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from molprep.arrays import FloatArray, IntArray
from molprep.errors import InputError, did_you_mean
from molprep.formats.text.decoding import excerpt, read_text, source_name
from molprep.formats.text.limits import DEFAULT_LIMITS, SizeLimits
from molprep.formats.text.table import numerals
from molprep.formats.text.yaml_file import YamlFile
from molprep.formats.text.yaml_nodes import Node, read_yaml
from molprep.problem import OBJECTIVES_NEEDED, Problem
from molprep.radiotherapy.case import ROLES, Case, Role, Structure
from molprep.radiotherapy.clinical import clinical_problem
from molprep.radiotherapy.dose_matrix import matrix_format, read_dose_matrix
from molprep.radiotherapy.paper import DEVIATIONS, beam_intensity
from molprep.radiotherapy.prescription import (
    CONSTRAINT_KEYS,
    OBJECTIVE_KEYS,
    Measure,
    Prescription,
    constraint_of,
    goal_of,
    gray,
    objective_of,
)

_KEYS = ("name", "dose", "matrix", "first_voxel", "structures", "caps", "objectives", "constraints", "goals")
_STRUCTURE_KEYS = ("name", "role", "voxels", "lower", "upper")
_ROLES: dict[str, Role] = {
    **{role: role for role in ROLES},
    **dict.fromkeys(("tumor", "target"), "tumour"),
    **dict.fromkeys(("oar", "critical"), "organ"),
}
_NO_LINE = Node(None, 0)
_RANGE = re.compile(r"([0-9]{1,18})(?:\.0*)?(?: *(?:-|\u2013|\.\.) *([0-9]{1,18}))?")
_NUMERIC = re.compile(r"[-+\u2212]?[0-9.][-+0-9.,eE\s\u2013]*(?:Gy)?", re.IGNORECASE)


def read_case_file(path: str | os.PathLike[str], limits: SizeLimits = DEFAULT_LIMITS) -> "CaseFile":
    notes, name = list[str](), source_name(path)
    file = CaseFile(read_yaml(read_text(path, limits, notes), name, limits), name, Path(path).parent, limits)
    file.notes += notes
    file.inputs.append(Path(path))
    return file


class CaseFile(YamlFile):
    """What does not fit raises InputError, with the file, the line and the cause."""

    _first = _count = 0

    def problem(self, fewest_objectives: int = 1, notes: Sequence[str] = ()) -> Problem:
        """Return the problem of the case's objectives, or else the paper's."""
        case = self._case(fewest_objectives)
        with self._at(_NO_LINE):
            build = clinical_problem if case.prescription.objectives else beam_intensity
            return build(replace(case, notes=(*notes, *self.notes)))

    def model(self) -> Problem:
        """Return the paper's model, to be written as MPS."""
        case = self._case(1)
        with self._at(_NO_LINE):
            if case.prescription.objectives or case.prescription.goals:
                raise InputError(f"an MPS file cannot hold this case whole. Run: molprep solve {self.source}")
            return beam_intensity(case, for_a_file=True)

    def _case(self, fewest_objectives: int) -> Case:
        keys = self._complete(self.root, "a case", _KEYS, needed=("dose", "structures"))
        if "objectives" in keys and "caps" in keys:
            cause = '"caps" belongs to the paper\'s model. With "objectives", give "constraints" or --limit.'
            raise InputError(cause, self.source, keys["caps"].line)
        path = Path(self._path(keys["dose"], "dose"))
        self._first = self._first_voxel(keys, path)
        dose = read_dose_matrix(path, self._text(keys["matrix"]) if "matrix" in keys else None, self.limits)
        self._count = dose.shape[0]
        name = self._text(keys["name"]) if "name" in keys else "radiotherapy"
        structures = self._structures(keys["structures"], has_roles="objectives" not in keys)
        asked = self._prescription(keys, dict.fromkeys(each.name for each in structures if len(each.voxels)))
        if "objectives" in keys and len(asked.objectives) < fewest_objectives:
            cause = f"{OBJECTIVES_NEEDED[fewest_objectives]}, and the case has {len(asked.objectives)}"
            raise InputError(cause, self.source, keys["objectives"].line)
        return Case(name, dose, structures, self._caps(keys), self._first, asked)

    def _prescription(self, keys: dict[str, Node], names: Collection[str]) -> Prescription:
        def words(node: Node, what: str, known: tuple[str, ...]) -> dict[str, str]:
            return {key: self._text(item, key) for key, item in self._mapping(node, what, known).items()}

        objectives, constraints, goals = dict[str, Measure](), [], []
        for node in self._items(keys, "objectives"):
            with self._at(node):
                objectives.update(
                    [objective_of(words(node, "an objective", OBJECTIVE_KEYS), names, objectives)]
                )
        for node in self._items(keys, "constraints"):
            with self._at(node):
                constraints.append(constraint_of(words(node, "a constraint", CONSTRAINT_KEYS), names))
        for node in self._items(keys, "goals"):
            with self._at(node):
                if not isinstance(node.value, str):
                    raise InputError("a goal is one line of text with no colon, as in: target D95 >= 50")
                goals.append(goal := goal_of(node.value.strip(), names))
                if goal.name in objectives:
                    raise InputError(f"an objective has this goal's name, {excerpt(goal.name)}. Rename that.")
        return Prescription(objectives, tuple(constraints), tuple(dict.fromkeys(goals)))

    def _items(self, keys: dict[str, Node], key: str) -> list[Node]:
        listed = keys.get(key, Node([], 1))
        if not isinstance(listed.value, list):
            raise InputError(f'"{key}" is a list: start each with "- "', self.source, listed.line)
        return listed.value

    def _complete(
        self, node: Node, what: str, known: tuple[str, ...], needed: tuple[str, ...]
    ) -> dict[str, Node]:
        keys = self._mapping(node, what, known)
        for key in needed:
            if key not in keys:
                raise InputError(f'{what} needs the key "{key}"', self.source, node.line)
        return keys

    def _gray(self, node: Node) -> float:
        with self._at(node):
            return gray(self._text(node))

    def _first_voxel(self, keys: dict[str, Node], dose: Path) -> int:
        if "first_voxel" not in keys:
            if matrix_format(dose) == "npz":
                return 0
            # A wrong guess would move every structure by one voxel, and nothing would show it.
            cause = 'say how the voxel lists count: add "first_voxel: 1", as in MATLAB, or "first_voxel: 0"'
            raise InputError(cause, self.source, keys["dose"].line)
        word = self._text(keys["first_voxel"])
        if word not in ("0", "1"):
            cause = f"first_voxel is 0 or 1, not {excerpt(word)}"
            raise InputError(cause, self.source, keys["first_voxel"].line)
        return int(word)

    def _caps(self, keys: dict[str, Node]) -> tuple[float, float, float]:
        caps = self._mapping(keys["caps"], '"caps"', DEVIATIONS) if "caps" in keys else {}
        alpha, beta, gamma = (self._gray(caps[name]) if name in caps else math.inf for name in DEVIATIONS)
        return alpha, beta, gamma

    def _structures(self, listed: Node, has_roles: bool) -> list[Structure]:
        if not isinstance(listed.value, list):
            raise InputError('"structures" is a list: start each with "- name:"', self.source, listed.line)
        parts = [self._structure(node, has_roles) for node in listed.value]
        unclaimed = np.ones(self._count, dtype=bool)
        for structure, _ in parts:
            unclaimed[structure.voxels] = False
        structures = [
            replace(part, voxels=np.flatnonzero(unclaimed)) if rest else part for part, rest in parts
        ]
        # In the paper's model, structures are known by their roles.
        for k, node in enumerate(() if has_roles else listed.value):
            with self._at(node, f"structure {excerpt(structures[k].name)} "):
                if structures[k].name in (each.name for each in structures[:k]):
                    raise InputError("is listed twice")
                if not len(structures[k].voxels):
                    raise InputError("has no voxels, as each is in another structure")
        return structures

    def _role(self, keys: dict[str, Node], node: Node, label: str) -> Role:
        word = self._text(keys["role"])
        role = _ROLES.get(word.lower())
        if role is None:
            cause = f"a role is tumour, organ or normal, not {excerpt(word)}.{did_you_mean(word, ROLES)}"
            raise InputError(cause, self.source, keys["role"].line)
        if ("lower" in keys) != (role == "tumour"):
            cause = (
                'is a tumour, so it needs "lower"'
                if role == "tumour"
                else 'is no tumour, so it has no "lower"'
            )
            raise InputError(f"{label} {cause}", self.source, keys.get("lower", node).line)
        return role

    def _structure(self, node: Node, has_role: bool) -> tuple[Structure, bool]:
        """Return a structure, and whether it is to take the voxels that are in no other."""
        needed = ("role", "voxels", "upper") if has_role else ("name", "voxels")
        keys = self._complete(node, "a structure", _STRUCTURE_KEYS, needed)
        name = self._text(keys["name"] if "name" in keys else keys["role"])
        label = f"structure {excerpt(name)}"
        role = self._role(keys, node, label) if has_role else None
        rest = str(keys["voxels"].value).strip().lower() == "rest"
        with self._at(keys["voxels"], f"{label} "):
            voxels = np.empty(0, dtype=np.int64) if rest else self._voxels(keys["voxels"])
        bounds: dict[str, float | FloatArray] = {}
        for key in sorted(keys.keys() & {"lower", "upper"}):
            with self._at(keys[key], f"{label} "):
                bounds[key] = self._bounds(keys[key], key, len(voxels))
        if np.any(bounds.get("lower", 0.0) > bounds.get("upper", math.inf)):
            cause = f"{label} has a lower bound above its upper bound"
            raise InputError(cause, self.source, keys["lower"].line)
        return Structure(name, voxels, role, **bounds), rest

    def _voxels(self, node: Node) -> IntArray:
        if isinstance(node.value, list):
            numbers = self._expanded([self._text(item) for item in node.value])
        elif _NUMERIC.fullmatch(self._text(node)):
            numbers = self._expanded(self._text(node).split(","))
        else:
            numbers = _read_numbers(self._path(node, "voxel"), self.limits)
        if len(numbers) == 0:
            raise InputError("has no voxels")
        for number in numbers[numbers != np.round(numbers)][:1]:
            raise InputError(f"lists {number:g}, which is not the number of a voxel")
        self._check_range(int(numbers.min()), int(numbers.max()))
        voxels = numbers.astype(np.int64) - self._first
        for voxel in np.flatnonzero(np.bincount(voxels) > 1)[:1]:
            raise InputError(f"lists voxel {voxel + self._first} more than once. List numbers, not a mask.")
        return voxels

    def _expanded(self, words: list[str]) -> FloatArray:
        """Return the voxels of words such as 7 and 10-19."""
        ranges, total = [np.empty(0)], 0
        for word in words:
            found = _RANGE.fullmatch(word.strip())
            if not found or int(found[2] or found[1]) < int(found[1]):
                raise InputError(f"lists {excerpt(word)}, which is not a voxel or a range such as 10-19")
            low, high = int(found[1]), int(found[2] or found[1])
            self._check_range(low, high)
            ranges.append(np.arange(low, high + 1, dtype=np.float64))
            total += high + 1 - low
            if total > self._count:
                # Some voxel is repeated by now, and the caller names it.
                break
        return np.concatenate(ranges)

    def _check_range(self, low: int, high: int) -> None:
        last = self._first + self._count - 1
        if low < self._first or high > last:
            raise InputError(
                f"lists voxel {low if low < self._first else high}, but the dose matrix has rows for voxels "
                f"{self._first} to {last}. Check first_voxel, and that the beamlets are the columns."
            )

    def _bounds(self, node: Node, key: str, count: int) -> float | FloatArray:
        bounds: float | FloatArray
        if isinstance(node.value, list):
            bounds = np.array([self._gray(item) for item in node.value])
        elif _NUMERIC.fullmatch(self._text(node)) or self._text(node).lower().lstrip(".") in ("nan", "inf"):
            bounds = self._gray(node)
        else:
            bounds = _read_numbers(self._path(node, "bound"), self.limits)
        if isinstance(bounds, np.ndarray) and count == 0:
            raise InputError(f"takes the rest of the voxels, so it needs one {key} bound for all")
        if isinstance(bounds, np.ndarray) and len(bounds) != count:
            raise InputError(f"has {count:,} voxels but {len(bounds):,} {key} bounds")
        if np.min(bounds) < 0:
            raise InputError(f"has the {key} bound {np.min(bounds):g} Gy, and a dose cannot be negative")
        return bounds


def _read_numbers(path: str, limits: SizeLimits) -> FloatArray:
    """Return the numbers of a file that has one column of them, or one row, under any lines of text."""
    content = read_text(path, limits)
    lines = enumerate(content.split("\n"), 1)
    cells = [(line, cell) for line, text in lines if (cell := text.replace('"', "").strip(" \t,;"))]
    start = next((index for index, (_, cell) in enumerate(cells) if not cell[0].isalpha()), len(cells))
    for line, cell in cells[:start]:
        if cell.lower() in ("nan", "inf", "na"):
            raise InputError(f"{excerpt(cell)} is not a finite number", path, line)
    cells = [(line, cell) for line, cell in cells[start:] if not cell.startswith("#")]
    if len(cells) == 1:
        line, row = cells[0]
        cells = [
            (line, cell) for cell in re.split(r"\s*[;\t]\s*" if re.search("[;\t]", row) else r"[,\s]+", row)
        ]
    elif ";" not in content:
        for line, cell in (entry for entry in cells if "," in entry[1]):
            cause = "could be one number or two columns. Give one column, with decimal points."
            raise InputError(f"{excerpt(cell)} {cause}", path, line)
    words = [cell for _, cell in cells]
    if not all(word.isascii() and word.isdigit() and len(word) < 19 for word in words):
        words = numerals(cells, ",", path)
    return np.array(words, dtype=np.float64)
