"""What is constant in each variable moves to the rows' sides and the objectives' offsets.

That keeps large constants away from the solver's tolerances. A fixed or useless variable goes altogether.
"""

from dataclasses import replace

import numpy as np

from molprep.arrays import BoolArray, FloatArray, IntArray, with_entries
from molprep.reductions.margins import margin, remaining_sides
from molprep.reductions.program import PrimalDual, Program, scattered

_NARROW = 1e-4
"""A variable whose bounds leave it less than this share of its size is counted from its bound."""


def shift_constants(program: Program) -> "Shift | None":
    lower, upper = program.lower, program.upper
    nearest = np.clip(0.0, lower, upper)
    in_no_row = np.bincount(program.A.indices, minlength=len(lower)) == 0
    constant = (lower == upper) | _is_useless(program, nearest)
    narrow = upper - lower <= _NARROW * np.abs(nearest)
    shift = np.where(constant | narrow | in_no_row, nearest, 0.0)
    # A program keeps one column, even if nothing is left to choose.
    kept = np.arange(1) if constant.all() else np.flatnonzero(~constant)
    return Shift(program, shift, kept) if shift.any() or len(kept) < len(lower) else None


def _is_useless(program: Program, values: FloatArray) -> BoolArray:
    """Return which variables are in no objective, and help no row by leaving the given values."""
    A, n = program.A, len(values)
    # Of each column: its positive and its negative entries, in the rows with a floor and in those with a cap.
    sides = np.isfinite([program.row_lower, program.row_upper]).astype(np.float32)
    positive, negative = (
        np.asarray(sides @ with_entries(A, marks.astype(np.float32))) > 0
        for marks in (A.data > 0, A.data < 0)
    )
    helps_rising, helps_falling = positive[0] | negative[1], positive[1] | negative[0]
    helps = (helps_rising & (values < program.upper)) | (helps_falling & (values > program.lower))
    return np.asarray(~helps & (np.bincount(program.C.indices, minlength=n) == 0))


class Shift:
    name = "constants"

    def __init__(self, program: Program, shift: FloatArray, kept: IntArray) -> None:
        self._width, self._kept, self._moved = len(shift), kept, np.flatnonzero(shift)
        self._shift = shift[self._moved, None]
        rest = program.with_columns(kept)
        sides = remaining_sides(program.row_lower, program.row_upper, program.A, shift)
        # A row of constants holds if it is met within its margin.
        room = (np.diff(rest.A.indptr) == 0) * margin(
            abs(program.A) @ np.abs(shift), np.diff(program.A.indptr)
        )
        row_lower, row_upper = (np.where(np.abs(side) <= room, 0.0, side) for side in sides)
        self.program = replace(
            rest,
            offsets=program.offsets + program.C @ shift,
            row_lower=row_lower,
            row_upper=row_upper,
            lower=rest.lower - shift[kept],
            upper=rest.upper - shift[kept],
        )

    def restore(self, solved: PrimalDual) -> PrimalDual:
        x = scattered(solved.x, self._kept, self._width)
        x[self._moved] += self._shift
        return solved._replace(x=x)
