"""What a model file holds, and the compact store that readers fill."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from molprep.arrays import BoolArray, FloatArray, IntArray, SparseMatrix
from molprep.errors import InputError
from molprep.formats.models.signs import Signs
from molprep.formats.text.decoding import excerpt
from molprep.problem import Objective
from molprep.special import Special

Sense: TypeAlias = Literal["min", "max"]

_SENSES: dict[str, Sense] = {
    **dict.fromkeys(("min", "minimize", "minimise", "minimum", "minimization", "minimisation"), "min"),
    **dict.fromkeys(("max", "maximize", "maximise", "maximum", "maximization", "maximisation"), "max"),
}


@dataclass(frozen=True, slots=True, eq=False)
class Model:
    """A linear model with any number of objectives, none included. Fields are as in Problem."""

    C: SparseMatrix
    A: SparseMatrix
    row_lower: FloatArray
    row_upper: FloatArray
    lower: FloatArray
    upper: FloatArray
    objectives: Sequence[Objective]
    variable_names: Sequence[str]
    row_names: Sequence[str]
    integer: BoolArray
    name: str | None = None
    notes: Sequence[str] = ()
    """Remarks on the file that do not bear on its meaning."""
    signs: Signs = field(default_factory=Signs)
    special: Sequence[Special] = ()
    auxiliary: BoolArray | bool = False


class RepeatedEntry(Exception):
    """Two entries have the same place. ``line`` is that of the second."""

    def __init__(self, row: int, column: int, first_line: int, line: int) -> None:
        self.row, self.column, self.first_line, self.line = row, column, first_line, line


class Entries:
    """Matrix entries with the lines they came from, at 20 bytes each."""

    def __init__(self) -> None:
        self._rows, self._columns, self._lines = array("i"), array("i"), array("i")
        self._values = array("d")

    def __len__(self) -> int:
        return len(self._values)

    def add(self, row: int, column: int, value: float, line: int) -> None:
        self._rows.append(row)
        self._columns.append(column)
        self._values.append(value)
        self._lines.append(line)

    def extend(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike, lines: ArrayLike) -> None:
        self._rows.frombytes(np.asarray(rows, np.intc).tobytes())
        self._columns.frombytes(np.asarray(columns, np.intc).tobytes())
        self._values.frombytes(np.asarray(values, np.float64).tobytes())
        self._lines.frombytes(np.asarray(lines, np.intc).tobytes())

    def matrix(self, shape: tuple[int, int]) -> SparseMatrix:
        """Return the entries as a matrix, or raise RepeatedEntry."""
        rows, columns = np.frombuffer(self._rows, np.intc), np.frombuffer(self._columns, np.intc)
        values = np.frombuffer(self._values, np.float64)
        matrix: SparseMatrix = sparse.coo_array((values, (rows, columns)), shape=shape).tocsr()
        if matrix.nnz != len(values):
            raise _first_repeat(rows, columns, np.frombuffer(self._lines, np.intc))
        return matrix


def _first_repeat(rows: IntArray, columns: IntArray, lines: IntArray) -> RepeatedEntry:
    order = np.lexsort((lines, columns, rows))
    earlier, later = order[:-1], order[1:]
    same = (rows[earlier] == rows[later]) & (columns[earlier] == columns[later])
    pair = np.argmin(lines[later[same]])
    first, second = earlier[same][pair], later[same][pair]
    return RepeatedEntry(int(rows[first]), int(columns[first]), int(lines[first]), int(lines[second]))


def distinct(names: list[str]) -> list[str]:
    """Return the names, with ``#2``, ``#3`` and so on after each repeat of one."""
    taken = set(names)
    if len(taken) == len(names):
        return names
    uses: dict[str, int] = {}
    renamed = []
    for name in names:
        uses[name] = uses.get(name, 0) + 1
        while uses[name] > 1 and f"{name}#{uses[name]}" in taken:
            uses[name] += 1
        renamed.append(name if uses[name] == 1 else f"{name}#{uses[name]}")
    return renamed


def examples(names: Sequence[str]) -> str:
    """Return the first of some names in quotes, and how many more there are."""
    return excerpt(names[0]) + (f" and {len(names) - 1:,} more" if len(names) > 1 else "")


def sense_of(word: str) -> Sense:
    """Return the sense that ``word`` spells, in any case and in British or American English."""
    sense = _SENSES.get(word.strip().lower())
    if sense is None:
        raise InputError(f"the sense must be min or max, not {excerpt(word)}")
    return sense


def weighted_sense(sense: Sense, weight: float) -> Sense:
    """Return the sense of an objective that CPLEX or Gurobi would blend in with ``weight``."""
    return sense if weight >= 0 else "max" if sense == "min" else "min"


def unsupported(feature: str) -> InputError:
    """Return the refusal of something that a linear program cannot hold."""
    return InputError(f"{feature} are not supported: molprep solves linear programs")


def located(error: InputError, source: str, line: int | None) -> InputError:
    """Return ``error`` with a file and a line, unless it already names a file."""
    return error if error.source else InputError(error.cause, source, error.line or line)
