"""Families of variables, named by patterns in which * is any text and ? one character."""

import fnmatch
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from molprep.arrays import IntArray

_STEM = re.compile(r"[^(\[]*+[(\[]|.*?_(?=\d)|\D*+(?=\d)", re.DOTALL)
_CLOSING = {"(": ")", "[": "]"}


class Names:
    """The names of a model's variables, searched as one text."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names, self._text = names, "\n".join(["", *names, ""])
        self._starts = np.cumsum([0, *map(len, names)]) + np.arange(len(names) + 1)

    def matching(self, pattern: str) -> IntArray:
        """Return the columns whose whole name matches."""
        # Only names that hold the longest literal piece can match, and finding those takes no Python step.
        piece = max(re.split(r"[*?]", f"\n{pattern}\n"), key=lambda piece: (len(piece.strip()), len(piece)))
        piece = piece.removesuffix("\n") or "\n"
        places = [found.start() for found in re.finditer(re.escape(piece) + "[^\n]*+", self._text[:-1])]
        # A bracket in a name is literal, where fnmatch would open a set of characters.
        matches, names = re.compile(fnmatch.translate(pattern.replace("[", "[[]"))).match, self._names
        candidates = np.searchsorted(self._starts, places, side="right") - 1
        return np.array([column for column in candidates.tolist() if matches(names[column])], np.intc)


class Family(NamedTuple):
    pattern: str
    size: int
    example: str


def families(names: Sequence[str]) -> list[Family]:
    """Return the groups of names that agree up to their index, in the order of the model."""
    stems = [
        found[0] + "*" + _CLOSING.get(found[0][-1], "") if (found := _STEM.match(name)) and found[0] else name
        for name in names
    ]
    first = dict(zip(reversed(stems), reversed(names), strict=True))
    return [
        Family(stem if size > 1 else first[stem], size, first[stem]) for stem, size in Counter(stems).items()
    ]
