"""The bounds and types of an LP file's variables, with what the file leaves out as its writer means it."""

import math
import re
from array import array
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from molprep.arrays import BoolArray, FloatArray
from molprep.errors import InputError
from molprep.formats.models.lp.names import shown
from molprep.formats.models.lp.sections import Section
from molprep.formats.models.lp.terms import Columns
from molprep.formats.models.model import Model, examples, unsupported
from molprep.formats.models.writers import Writer
from molprep.formats.text.decoding import excerpt
from molprep.special import Semi

_GUROBI_CONSTANT = re.compile(r"Constant[0-9]*")


class Domains(NamedTuple):
    lower: FloatArray
    upper: FloatArray
    integer: BoolArray
    semis: list[Semi]


class Variables:
    def __init__(self, columns: Columns, writer: Writer) -> None:
        self._columns, self._writer = columns, writer
        self._lower, self._upper = array("d"), array("d")
        self._integers, self._binaries = array("i"), array("i")
        self._under_integers = array("i")
        """The columns of a section called Integers, which some programs do not read as they do Generals."""
        self._semis: dict[int, float | None] = {}

    def bound(self, name: str, lower: float | None, upper: float | None) -> None:
        column = self._columns[name]
        if column >= len(self._lower):
            self._extend()
        if lower is not None:
            self._lower[column] = lower
        if upper is not None:
            self._upper[column] = upper

    def free(self, name: str) -> None:
        self.bound(name, -math.inf, None)
        if math.isfinite(self._upper[self._columns[name]]):
            if self._writer.free_keeps_upper is None:
                raise InputError(
                    f'{excerpt(shown(name))} is "free" after an upper bound, which CPLEX then erases '
                    f'and Gurobi keeps. Remove the upper bound, or write "{shown(name)} >= -inf" to keep it.'
                )
            if self._writer.free_keeps_upper:
                return
        self._upper[self._columns[name]] = math.inf

    def add_integer(self, name: str, section: Section) -> None:
        (self._binaries if section.kind == "binary" else self._integers).append(self._columns[name])
        if section.title.lower().startswith("int"):
            self._under_integers.append(self._columns[name])

    def add_semi(self, name: str, threshold: float | None, title: str) -> None:
        """Xpress gives the least value but 0 as a ``threshold`` here, and not as a bound."""
        self._semis[self._columns[name]] = threshold
        if "integer" in title.lower():
            self._integers.append(self._columns[name])

    def domains(self, names: list[str]) -> Domains:
        self._extend()
        writer, lower, upper = self._writer, np.array(self._lower), np.array(self._upper)
        unbounded = [j for j in self._under_integers if math.isnan(lower[j]) and math.isnan(upper[j])]
        if unbounded and writer.integers_are_binary is None:
            raise InputError(
                f"with no bounds, {examples([names[j] for j in unbounded])} under Integers is 0 or 1 in "
                "CPLEX and Xpress, and from 0 up in Gurobi and HiGHS. "
                'Write "Generals" or "Binaries" in place of "Integers".'
            )
        if writer.integers_are_binary:
            upper[unbounded] = 1.0
        lower[[j for j, least in self._semis.items() if least is None and math.isnan(lower[j])]] = (
            writer.lp_semi_threshold
        )
        if writer.lone_upper_frees:
            lower[np.isnan(lower) & ~np.isnan(upper)] = -np.inf
        lower, upper = np.where(np.isnan(lower), 0.0, lower), np.where(np.isnan(upper), np.inf, upper)
        integer, binaries = np.zeros(len(names), dtype=bool), self._binaries
        integer[self._integers] = integer[binaries] = True
        lower[binaries], upper[binaries] = np.maximum(lower[binaries], 0.0), np.minimum(upper[binaries], 1.0)
        semis = []
        for j, threshold in self._semis.items():
            if threshold is not None and lower[j] != 0:
                raise unsupported(f"a threshold and a lower bound together, as of {excerpt(names[j])},")
            semis.append(Semi(names[j], (j,), lower[j] if threshold is None else threshold, upper[j]))
        return Domains(lower, upper, integer, semis)

    def _extend(self) -> None:
        """NaN marks a bound that the file has not given."""
        missing = array("d", [math.nan]) * (len(self._columns) - len(self._lower))
        self._lower.extend(missing)
        self._upper.extend(missing)


def without_constant_columns(model: Model) -> Model:
    """Gurobi writes an objective's constant as a variable that is fixed at 1."""
    names, is_one = model.variable_names, (model.lower == 1) & (model.upper == 1)
    fixed = [j for j in np.flatnonzero(is_one).tolist() if _GUROBI_CONSTANT.fullmatch(names[j])]
    if not fixed:
        return model
    stand_ins = np.setdiff1d(
        fixed, np.r_[model.A.indices, [j for each in model.special for j in each.columns]]
    )
    shifts, kept = model.C[:, stand_ins].toarray().sum(axis=1), np.delete(np.arange(len(names)), stand_ins)
    return replace(
        model,
        C=model.C[:, kept],
        A=model.A[:, kept],
        lower=model.lower[kept],
        upper=model.upper[kept],
        integer=model.integer[kept],
        objectives=[
            replace(o, constant=o.constant + shift) for o, shift in zip(model.objectives, shifts, strict=True)
        ],
        variable_names=[names[j] for j in kept.tolist()],
        special=[
            replace(each, columns=tuple(kept.searchsorted(each.columns).tolist())) for each in model.special
        ],
    )
