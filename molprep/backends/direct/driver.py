"""The few calls in which the makers' packages differ. All else is in the sessions that use them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.backends.protocol import LinearProgram, Outcome
from molprep.backends.refusals import Refusals
from molprep.errors import InputError, did_you_mean

MOST_INCUMBENTS = 4
Settings = Mapping[str, Any]


class Vocabulary(NamedTuple):
    """A solver's options for what molprep asks of it. Each tuple has an entry for each attempt."""

    always: Settings
    lp_attempts: tuple[Settings, Settings, Settings]
    milp_attempts: tuple[Settings, Settings, Settings]
    quick: Settings
    """For a MILP that should close in few nodes."""
    methods: Mapping[str, Settings]
    """By the names that ``steer`` takes."""
    gap: str
    nodes: str
    seconds: str
    pivots: str
    refusals: Refusals = Refusals()


class Driver(ABC):
    """One program in one solver. None of its rows has two different, finite sides."""

    vocabulary: ClassVar[Vocabulary]

    @abstractmethod
    def __init__(self, environment: Any, lp: LinearProgram, integer: BoolArray | None) -> None: ...

    @abstractmethod
    def read_option(self, name: str, text: str) -> tuple[str, Any]:
        """Return a user's option in the solver's spelling and type. An unknown name is an InputError."""

    @abstractmethod
    def set_option(self, name: str, value: Any) -> None: ...

    @abstractmethod
    def interrupt(self) -> None:
        """Ask a solve on another thread to end."""

    @abstractmethod
    def free(self) -> None: ...


class LpDriver(Driver):
    @abstractmethod
    def set_costs(self, columns: IntArray, costs: FloatArray) -> None: ...

    @abstractmethod
    def set_row_bounds(self, rows: IntArray, lower: FloatArray, upper: FloatArray) -> None: ...

    @abstractmethod
    def solve_lp(self) -> Outcome: ...

    @abstractmethod
    def basic(self) -> BoolArray:
        """Return which columns, and then which rows, are in the basis."""

    @abstractmethod
    def set_basis(self, columns: NDArray[np.int8], rows: NDArray[np.int8]) -> None:
        """The statuses are those of the protocol, and each fits its bounds."""


class MilpDriver(Driver):
    @abstractmethod
    def solve_milp(self, start: FloatArray | None) -> Outcome: ...


def senses_and_sides(lower: FloatArray, upper: FloatArray, infinity: float) -> tuple[list[str], list[float]]:
    """Return "E", "G" or "L" for each row, and its right-hand side."""
    senses = np.where(lower == upper, "E", np.where(np.isfinite(lower), "G", "L"))
    return senses.tolist(), np.where(np.isfinite(lower), lower, upper).clip(max=infinity).tolist()


def by_columns(lp: LinearProgram) -> tuple[IntArray, IntArray, FloatArray]:
    """Return each column's start, and each entry's row and value. A matrix with no entry gets a zero."""
    matrix = lp.matrix.tocsc()
    if matrix.nnz or not matrix.shape[0]:
        return matrix.indptr, matrix.indices, matrix.data
    return np.r_[matrix.indptr[:-1], 1], np.zeros(1, np.int32), np.zeros(1)


def typed(kind: type, text: str) -> Any:
    """Return the value of an option of that type. A whole number may be spelt as 1e6 is."""
    if kind is bool:
        return {"true": True, "1": True, "false": False, "0": False}[text.lower()]
    if kind is int and not text.isdecimal() and float(text).is_integer():
        return int(float(text))
    return kind(text)


def unknown_option(solver: str, name: str, known: Iterable[str]) -> InputError:
    return InputError(f'{solver} has no option "{name}".{did_you_mean(name, known)}')
