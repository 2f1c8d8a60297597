"""Whole blocks of an LP file's constraints, in the form in which programs write them, read at once."""

import re
from typing import NamedTuple

import numpy as np

from molprep.arrays import FloatArray, IntArray
from molprep.formats.models.lp.terms import Columns
from molprep.formats.text import decoding
from molprep.formats.text.word_arrays import Words
from molprep.tolerances import INFINITE_BOUND

_RIGHT_SIDE = re.compile(r"=[ \t]++[-+]?+[0-9.][-+0-9.eE]*+[ \t]*+\n\s*+")
_COMPARISONS = {"<=": -1, "=<": -1, "<": -1, "=": 0, "==": 0, ">=": 1, "=>": 1, ">": 1}
_LABEL, _SIGN, _NUMBER, _SIGNED, _NAME, _COMPARISON, _RIGHT = range(7)
_OPENINGS = (_SIGN, _NUMBER, _SIGNED, _NAME)
_MAY_FOLLOW = np.array(
    [
        np.isin(np.arange(7), kinds)
        for kinds in (
            _OPENINGS,
            (_NUMBER, _NAME),
            (_NAME,),
            (_NAME,),
            (_SIGN, _SIGNED, _COMPARISON),
            (_RIGHT,),
            (_LABEL, *_OPENINGS),
        )
    ]
)
_KIND_BY_INITIAL = np.full(256, _NAME, np.int8)
_KIND_BY_INITIAL[list(b"0123456789.")] = _NUMBER
_KIND_BY_INITIAL[list(b"+-")] = _SIGNED
_KIND_BY_INITIAL[list(b"<>=")] = _COMPARISON


class Constraints(NamedTuple):
    """``ends`` counts the terms up to each row's last. The rows ``labelled`` have the names ``labels``."""

    ends: IntArray
    columns: IntArray
    values: FloatArray
    lower: FloatArray
    upper: FloatArray
    labelled: IntArray
    labels: list[str]


def block_end(text: str, start: int, end: int) -> int:
    """Return where a constraint seems to end, about one block on from ``start``."""
    found = _RIGHT_SIDE.search(text, min(start + decoding.BLOCK_LENGTH, end), end)
    return found.end() if found else end


def scan_constraints(block: str, columns: Columns) -> Constraints | None:
    """Return the constraints of ``block``, or None if it holds anything unusual and must be read in turn."""
    texts, words = np.array(block.split(), dtype=object), Words(block)
    if len(texts) != words.counts.sum():
        return None
    each = np.arange(len(texts))
    kinds = _kinds(words, each)
    rights = np.flatnonzero(kinds == _RIGHT)
    before = np.r_[_RIGHT, kinds[:-1]]
    if not _MAY_FOLLOW[before, kinds].all() or kinds[-1] != _RIGHT:
        return None
    if not np.isin(rights[:-1] + 1, words.first, kind="table").all():
        return None
    numeric = (kinds == _NUMBER) | (kinds == _SIGNED) | (kinds == _RIGHT)
    numbers = _numbers(texts[numeric].tolist())
    senses = np.array([_COMPARISONS.get(word, 2) for word in texts[rights - 1].tolist()])
    labels = " ".join(texts[kinds == _LABEL].tolist()) + " "
    names = labels.split(": ")[:-1]
    if numbers is None or 2 in senses or labels.count(":") != len(names) or "" in names:
        return None
    terms = np.flatnonzero(kinds == _NAME)
    if any(mark in labels for mark in "<>=") or (found := columns.all_of(texts[terms].tolist())) is None:
        return None
    factors = np.where((kinds == _SIGN) & (words.initials(each) == ord("-")), -1.0, 1.0)
    factors[numeric] = numbers
    sides = factors[rights]
    factors[rights] = 1.0
    # A term is a name after a number, a sign, both or neither.
    signed_number = (before[terms] == _NUMBER) & (before[terms - 1] == _SIGN)
    return Constraints(
        np.searchsorted(terms, rights),
        found,
        factors[terms - 1] * np.where(signed_number, factors[terms - 2], 1.0),
        np.where(senses >= 0, sides, -np.inf),
        np.where(senses <= 0, sides, np.inf),
        np.searchsorted(rights, np.flatnonzero(kinds == _LABEL)),
        names,
    )


def _kinds(words: Words, each: IntArray) -> IntArray:
    kinds: IntArray = _KIND_BY_INITIAL[words.initials(each)]
    kinds[(kinds == _SIGNED) & (words.lengths(each) == 1)] = _SIGN
    kinds[words.finals(each) == ord(":")] = _LABEL
    kinds[1:][(kinds[:-1] == _COMPARISON) & ((kinds[1:] == _NUMBER) | (kinds[1:] == _SIGNED))] = _RIGHT
    return kinds


def _numbers(numerals: list[str]) -> FloatArray | None:
    joined = "".join(numerals)
    # Python also takes 1_000, and the digits of other scripts.
    if "_" in joined or not joined.isascii():
        return None
    try:
        numbers = np.fromiter(map(float, numerals), np.float64, len(numerals))
    except ValueError:
        return None
    return numbers if (np.abs(numbers) < INFINITE_BOUND).all() else None
