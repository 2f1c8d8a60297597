"""The words of a block of text as arrays, so that large models need no Python step for each entry."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from molprep.arrays import FloatArray, IntArray
from molprep.errors import InputError
from molprep.formats.text.numerals import number

LONGEST_KEY = 256
_INDEX_DIGITS = 9
# A whole number of 15 digits and a power of ten this small are exact, so their quotient rounds correctly.
_EXACT_LENGTH = 15
_POWERS_OF_TEN = np.array([float(10**power) for power in range(_EXACT_LENGTH + 1)])
_BYTE_MASKS = np.array([(1 << 8 * count) - 1 for count in range(9)], dtype="<u8")


class Words:
    """Words separated by spaces and tabs. Methods take the numbers of words, counted through the block.

    ``first`` holds the number of each line's first word, and ``counts`` how many words the line has.
    """

    def __init__(self, block: str) -> None:
        self._bytes = b"\n" + block.encode() + b"\n" + b" " * LONGEST_KEY
        self._data = data = np.frombuffer(self._bytes, np.uint8)
        is_break = data == ord("\n")
        blank = is_break | (data == ord(" ")) | (data == ord("\t"))
        edges = np.flatnonzero(blank[1:] != blank[:-1]) + 1
        self._starts, self._ends = edges[::2].copy(), edges[1::2].copy()
        self._breaks = np.flatnonzero(is_break)
        before = np.searchsorted(self._starts, self._breaks)
        self.first, self.counts = before[:-1], np.diff(before)

    def lines(self, lines: IntArray) -> list[str]:
        return self._slices(self._breaks[lines] + 1, self._breaks[lines + 1])

    def texts(self, words: IntArray) -> list[str]:
        return self._slices(self._starts[words], self._ends[words])

    def lengths(self, words: IntArray) -> IntArray:
        return self._ends[words] - self._starts[words]

    def initials(self, words: IntArray) -> NDArray[np.uint8]:
        return self._data[self._starts[words]]

    def finals(self, words: IntArray) -> NDArray[np.uint8]:
        return self._data[self._ends[words] - 1]

    def keys(self, words: IntArray, width: int) -> NDArray[np.uint64]:
        """Return the first ``width`` groups of 8 bytes of each word, filled up with zeros."""
        groups = sliding_window_view(self._data, 8 * width)[self._starts[words]].view("<u8")
        used = np.clip(self.lengths(words)[:, None] - 8 * np.arange(width), 0, 8)
        keys: NDArray[np.uint64] = groups & _BYTE_MASKS[used]
        return keys

    def indices(self, words: IntArray) -> IntArray:
        """Return the words as whole numbers, with 0 for any that is not a short run of digits."""
        lengths, ends = self.lengths(words), self._ends[words]
        readable = lengths <= _INDEX_DIGITS
        indices = np.zeros(len(words), np.int32)
        for place in range(min(_INDEX_DIGITS, int(lengths.max(initial=0)))):
            digits = (self._data.take(ends - (place + 1), mode="clip") - ord("0")) * (lengths > place)
            readable &= digits < 10
            indices += digits * np.int32(10**place)
        return np.where(readable, indices, 0)

    def values(self, words: IntArray) -> FloatArray:
        """Return the nearest float to each word. If one is not a number, it and maybe others are NaN."""
        negative, ends = self.initials(words) == ord("-"), self._ends[words]
        lengths = np.minimum(self.lengths(words) - negative, _EXACT_LENGTH + 1).astype(np.uint8)
        exact = lengths <= _EXACT_LENGTH
        mantissas = np.zeros(len(words))
        points, decimals = np.zeros_like(lengths), np.zeros_like(lengths)
        for place in reversed(range(lengths.max(initial=0, where=exact))):
            characters, inside = self._data.take(ends - (place + 1), mode="clip"), lengths > place
            digits = characters - ord("0")
            is_digit, is_point = inside & (digits < 10), inside & (characters == ord("."))
            exact &= inside == (is_digit | is_point)
            mantissas *= 1 + is_digit * np.uint8(9)
            mantissas += digits * is_digit
            points += is_point
            decimals += is_digit & (points > 0)
        values: FloatArray = np.where(negative, -mantissas, mantissas) / _POWERS_OF_TEN[decimals]
        others = np.flatnonzero(~exact | (points > 1) | (points == lengths))
        try:
            values[others] = list(map(number, self.texts(words[others])))
        except InputError:
            values[others] = np.nan
        return values

    def _slices(self, starts: IntArray, ends: IntArray) -> list[str]:
        return [
            self._bytes[start:end].decode() for start, end in zip(starts.tolist(), ends.tolist(), strict=True)
        ]
