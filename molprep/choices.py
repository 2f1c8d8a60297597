"""Numbers that the user gives for the objectives: in their order, or by name."""

import re
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from molprep.arrays import FloatArray
from molprep.errors import InputError, did_you_mean
from molprep.printable import printable

Numbers: TypeAlias = Sequence[float] | Mapping[str, float]

_NAMED = re.compile(r"\s*(.+?)\s*=\s*([^=,]+)(?:,|\Z)", re.DOTALL)


def parse_numbers(text: str) -> Numbers:
    """Return the numbers in "1,2.5,1" or in "cost=1,co2=2.5". Raise ValueError for anything else."""
    if "=" not in text:
        return [float(word) for word in text.split(",")]
    pairs = _NAMED.findall(text)
    if _NAMED.sub("", text) or len(dict(pairs)) < len(pairs):
        raise ValueError(text)
    return {name: float(word) for name, word in pairs}


def joined_names(parts: Sequence[str], known: Sequence[str]) -> list[str]:
    """Return the names in a list that was cut at its commas, though a known name may hold some."""
    names, start, wanted = [], 0, set(known)
    lengths = sorted({name.count(",") + 1 for name in known}, reverse=True)
    while start < len(parts):
        ends = (start + length for length in lengths)
        end = next((end for end in ends if ",".join(parts[start:end]).strip() in wanted), start + 1)
        names.append(",".join(parts[start:end]).strip())
        start = end
    return names


def place_of(name: str, names: Sequence[str], option: str) -> int:
    """Return the place of the objective that an option names."""
    if name not in names:
        hint = did_you_mean(str(name), names) or f" The objectives are {', '.join(names)}."
        raise InputError(printable(f'{option} names "{name}", which is not an objective.{hint}'))
    return names.index(name)


def one_each(values: Numbers, names: Sequence[str], option: str) -> FloatArray:
    """Return a number for each objective, with NaN for those that a mapping leaves out."""
    listed = ", ".join(map(printable, names))
    named = isinstance(values, Mapping)
    places = (
        [place_of(name, names, option) for name in values]
        if isinstance(values, Mapping)
        else range(len(names))
    )
    try:
        given = np.asarray(list(values.values()) if isinstance(values, Mapping) else values, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{option} takes numbers, one for each of {listed}") from None
    if given.shape != (len(places),) or (named and not places):
        raise InputError(f"{option} needs {len(names)} numbers, for {listed}, and has {given.size}")
    if not np.isfinite(given).all():
        raise InputError(f"{option} takes finite numbers only")
    vector = np.full(len(names), np.nan)
    vector[list(places)] = given
    return vector
