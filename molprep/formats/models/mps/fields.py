"""Cutting MPS lines into fields: by fixed columns, or a whole block of COLUMNS at once."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from molprep.arrays import FloatArray, IntArray
from molprep.errors import InputError
from molprep.formats.text.word_arrays import LONGEST_KEY, Words
from molprep.tolerances import INFINITE_BOUND

_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_ODD_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_GAPS = ((0, 1), (3, 4), (12, 14), (22, 24), (36, 39), (47, 49), (61, 72))


def fixed_fields(line: str) -> list[str]:
    """Return the fields of a line in fixed MPS, where a name may hold spaces.

    A blank second field stays, as it repeats the name above. Other blank fields are left out.
    """
    for start in (14, 39):
        if line[start : start + 1] == "$":
            line = line[:start]
    if "\t" in line or any(line[start:end].strip() for start, end in _GAPS) or len(line.rstrip()) > 80:
        raise InputError("this line is out of step with the columns of fixed MPS, which earlier lines need")
    kind, name, *others = (line[start:end].strip() for start, end in _FIELDS)
    rest = [field for field in others if field]
    if not (rest or (kind and name)):
        raise InputError("this line has too few fields")
    return [kind, name, *rest] if kind else [name, *rest]


class ColumnEntries(NamedTuple):
    """Entries of COLUMNS. ``runs`` says which of ``names`` each has, and ``lines`` count from 0."""

    names: list[str]
    runs: IntArray
    rows: IntArray
    values: FloatArray
    lines: IntArray


class ColumnScanner:
    """Reads whole blocks of COLUMNS for the rows it is given, which it finds by hash."""

    def __init__(self, row_names: Collection[str]) -> None:
        names = Words("\n".join(row_names))
        lengths = names.lengths(names.first)
        self._width = _width(lengths)
        keys = names.keys(names.first, self._width)
        # The key of an overlong name is cut short, and must match no other name.
        keys[lengths > LONGEST_KEY] = 0
        hashes = _hashes(keys)
        self._rows = np.argsort(hashes)
        self._hashes, self._keys = hashes[self._rows], keys[self._rows]

    def scan(self, block: str) -> ColumnEntries | None:
        """Return the entries of ``block``, or None if it holds anything else and must be read by line."""
        words = Words(block)
        lines = np.flatnonzero(words.counts)
        first, counts = words.first[lines], words.counts[lines]
        if (
            not lines.size
            or ((counts != 3) & (counts != 5)).any()
            or (words.initials(first) == ord("*")).any()
        ):
            return None
        owners = np.concatenate((np.arange(len(lines)), np.flatnonzero(counts == 5)))
        places = np.concatenate((first + 1, first[counts == 5] + 3))
        if words.lengths(places).max() > 8 * self._width or words.lengths(first).max() > LONGEST_KEY:
            return None
        keys, values = words.keys(places, self._width), words.values(places + 1)
        found = np.minimum(np.searchsorted(self._hashes, _hashes(keys)), len(self._rows) - 1)
        if (self._keys[found] != keys).any() or not (np.abs(values) < INFINITE_BOUND).all():
            return None
        columns = words.keys(first, _width(words.lengths(first)))
        is_new = np.concatenate(([True], (columns[1:] != columns[:-1]).any(axis=1)))
        names = words.texts(first[is_new])
        # Python knows more kinds of blank than Words does.
        if " ".join(names).split() != names:
            return None
        return ColumnEntries(names, (np.cumsum(is_new) - 1)[owners], self._rows[found], values, lines[owners])


def _width(lengths: IntArray) -> int:
    return (min(int(lengths.max()), LONGEST_KEY) + 7) // 8


def _hashes(keys: NDArray[np.uint64]) -> NDArray[np.uint64]:
    hashes = keys[:, 0]
    for group in keys.T[1:]:
        hashes = (hashes ^ (hashes >> np.uint64(29))) * _ODD_MULTIPLIER + group
    return hashes
