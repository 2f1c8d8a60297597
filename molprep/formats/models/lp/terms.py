"""Names and linear expressions in the LP format."""

import re
from itertools import count, filterfalse
from typing import NamedTuple

import numpy as np

from molprep.arrays import IntArray
from molprep.errors import InputError
from molprep.formats.models.model import unsupported
from molprep.formats.text.decoding import excerpt
from molprep.formats.text.numerals import UNSIGNED, coefficient
from molprep.tolerances import INFINITE_BOUND

# An index in brackets, as in x[-1] or flow(a-b,c), may hold characters that otherwise end a name.
NAME = (
    r"[^\s0-9.,;/()+\-*^<>=:\[\]]"
    r"(?:[^\s(+\-*^<>=:\[\]]++|\[[^\s<>=\[\]]*+\]|\([^\s<>=()]*+\)|\()*+"
)
_NAME = re.compile(NAME)
_TERM = re.compile(rf"([+-][\s+-]*+)?+({UNSIGNED})?+(\s*+\*)?+\s*+({NAME})?+\s*+")
_D_EXPONENT = re.compile(rf"{UNSIGNED}[dD][+-]?[0-9]++(?=\s++{NAME})")
_NOT_NAMES = ("nan", "inf", "infinity")
_NAMES = re.compile(rf"(?:(?!(?i:{'|'.join(_NOT_NAMES)})\n){NAME}\n)*+")


class ParsedTerms(NamedTuple):
    columns: list[int]
    values: list[float]
    constant: float


class TermError(Exception):
    """An expression is wrong at ``offset`` characters from its start."""

    def __init__(self, cause: str, offset: int) -> None:
        self.cause, self.offset = cause, offset


class Columns(dict[str, int]):
    """The index of each variable. Looking up a new name checks it and adds it."""

    def __missing__(self, name: str) -> int:
        if name.lower() in _NOT_NAMES:
            raise InputError(f"{excerpt(name)} is not a finite number, and cannot be a variable")
        if not _NAME.fullmatch(name):
            raise InputError(f"{excerpt(name)} is not the name of a variable")
        self[name] = index = len(self)
        return index

    def all_of(self, names: list[str]) -> IntArray | None:
        """Look up many names at once. Return None, and add none, if one cannot be a name."""
        new = list(filterfalse(self.__contains__, dict.fromkeys(names)))
        if new and not _NAMES.fullmatch("\n".join(new) + "\n"):
            return None
        self.update(zip(new, count(len(self)), strict=False))
        return np.fromiter(map(self.__getitem__, names), np.intc, len(names))


def read_terms(text: str, columns: Columns) -> ParsedTerms:
    """Return the terms of a linear expression. A variable may occur more than once."""
    return _regular_terms(text, columns) or _any_terms(text, columns)


def _regular_terms(text: str, columns: Columns) -> ParsedTerms | None:
    """Read "3 x - 2 y + 1 z", the form in which programs write, with no Python step for each term."""
    words = text.replace("+ ", "+").replace("- ", "-").split()
    numerals = words[::2]
    joined = " ".join(numerals)
    if not words or len(words) % 2 or joined.count(" +") + joined.count(" -") != len(numerals) - 1:
        return None
    # Without these letters a numeral is none of nan, inf and 1_000.
    if "n" in joined or "N" in joined or "_" in joined or not joined.isascii():
        return None
    try:
        values = list(map(float, numerals))
        if max(values) >= INFINITE_BOUND or min(values) <= -INFINITE_BOUND:
            return None
        return ParsedTerms(list(map(columns.__getitem__, words[1::2])), values, 0.0)
    except ValueError:
        return None


def _any_terms(text: str, columns: Columns) -> ParsedTerms:
    indices: list[int] = []
    values: list[float] = []
    constant = 0.0
    first = len(text) - len(text.lstrip())
    for term in _TERM.finditer(text, first):
        start = term.start()
        if start == len(text):
            break
        signs, numeral, times, name = term.groups()
        try:
            if not (numeral or name) or (times and not (numeral and name)) or not (signs or start == first):
                raise _fault(text, start, term.end(), bool(numeral or name) and not times)
            value = coefficient(numeral) if numeral else 1.0
            if signs and signs.count("-") % 2:
                value = -value
            if not name:
                constant += value
                continue
            if numeral and name[0] in "dD" and (both := _D_EXPONENT.match(text, term.start(2))):
                raise InputError(
                    f"{excerpt(both[0])} could be one number, or hold the variable {excerpt(name)}. "
                    "Write an exponent with E, or put a space before the variable."
                )
            indices.append(columns[name])
            values.append(value)
        except InputError as error:
            raise TermError(error.cause, start) from None
    return ParsedTerms(indices, values, constant)


def _fault(text: str, start: int, end: int, whole_term: bool) -> InputError:
    rest = text[start : start + 200].split("\n")[0].strip()
    if text[:start].rstrip().endswith("{"):
        return unsupported("formulas in braces")
    if whole_term:
        return InputError(f"expected +, - or a comparison before {excerpt(rest)}")
    if rest.startswith("[") and text[start - 1 : start].isalnum():
        return InputError(f"an index must be closed and hold no blanks, unlike {excerpt(rest)}")
    if text[end : end + 1] in ("[", "^") or (rest.startswith("*") and _NAME.match(rest[1:].lstrip())):
        return unsupported("quadratic terms")
    advice = ". Use a decimal point." if re.match(r",[0-9]", rest) else ""
    return InputError(f"expected a term such as 3 x, not {excerpt(rest)}{advice}")
