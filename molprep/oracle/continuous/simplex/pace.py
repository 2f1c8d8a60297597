"""Chooses the method of each LP on a large model, from the work that each method has taken so far.

Work is pivots times the size of the LP, so the choice is the same on every machine.
"""

from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from molprep.arrays import SparseMatrix

_ROW_WORK, _COLUMN_WORK = 20, 4
"""In a pivot, a row and a column cost about as much as so many entries."""
_LARGE_ROWS = 10_000
"""From this many rows, an interior point solve may beat the simplex method, and one is measured."""
_WORTH_STEERING = 1e8
"""Below this work for each LP, about a tenth of a second, the solver's own choice is left alone."""
_ROWS_PER_PIVOT = 8
"""A dual simplex that starts from a basis first prices every row, this many in the time of one pivot."""
_HOPE = 0.5
"""A method that has not been tried is expected to take this share of the work of the others."""
_LONG_JUMP = 1 / 3
"""A jump to an end of the front is expected to take this share of the pivots of a cold simplex."""
_FADING = 0.9
"""Each batch shrinks what is held against a method that was not used, as the steps grow shorter."""


def pivot_work(matrix: SparseMatrix) -> int:
    """Return the work of one pivot."""
    return int(matrix.nnz + _ROW_WORK * matrix.shape[0] + _COLUMN_WORK * matrix.shape[1])


@dataclass(frozen=True, slots=True)
class Steering:
    """``most_pivots`` is what a cold interior point solve takes, which is tried after that many."""

    method: str = "any"
    most_pivots: int | None = None


class Effort(NamedTuple):
    """What one task took."""

    steering: Steering
    had_basis: bool
    work: float
    subproblems: int


class Pace:
    def __init__(self, core: SparseMatrix, steerable: bool) -> None:
        self._pivot, self._rows, self._steerable = pivot_work(core), core.shape[0], steerable
        self._interior, self._cold = inf, 0.0
        """The work of a cold solve by interior point, and by the simplex method."""
        self._means: dict[tuple[bool, str], float] = {}
        """The work of a warm solve, by whether it is a weighted sum and by its method."""
        self._later_work, self._later_lps, self._batches = 0.0, 0, 0

    @property
    def usual_work(self) -> float:
        """The mean work of the LPs after the first batch, which is cold on any solver."""
        return self._later_work / max(self._later_lps, 1)

    def steering(self, number: int, has_basis: bool, weighted: bool, long_jump: bool) -> Steering:
        """Return how to solve task ``number`` of a batch. Only the first may try out a method."""
        if not self._steerable:
            return Steering()
        if not has_basis:
            return Steering("interior" if self._rows >= _LARGE_ROWS and number == 0 else "any")
        if self.usual_work < _WORTH_STEERING and self._interior == inf:
            return Steering()
        # New costs leave a basis feasible, and new bounds leave it optimal.
        methods = ("primal", "dual") if weighted else ("dual", "primal")
        start_up = {"primal": 0.0, "dual": self._pivot * self._rows / _ROWS_PER_PIVOT}
        jumps_are_slow = _LONG_JUMP * self._cold > self._interior
        informed = jumps_are_slow or any((weighted, method) in self._means for method in methods)
        expected = {}
        for method in () if long_jump and jumps_are_slow else methods:
            if (weighted, method) in self._means:
                expected[method] = self._means[weighted, method] + start_up[method]
            elif number == 0 or not informed:
                expected[method] = _HOPE * min(self.usual_work, self._interior) + start_up[method]
        expected["interior"] = self._interior
        most = None if self._interior == inf else round(self._interior / self._pivot)
        return Steering(min(expected, key=expected.__getitem__), most)

    def note(self, weighted: bool, long_jumps: bool, efforts: list[Effort]) -> None:
        """Take in a batch. The long jumps to the ends of the front say little of a method's later steps."""
        for key in self._means:
            self._means[key] *= _FADING
        for steering, had_basis, work, count in efforts:
            if steering.method == "interior":
                self._interior = min(work / count, self._interior)
            elif not had_basis:
                self._cold = max(self._cold, work / count)
            elif not long_jumps:
                usual = "primal" if weighted else "dual"
                key = weighted, usual if steering.method == "any" else steering.method
                self._means[key] = (self._means.get(key, work / count) + work / count) / 2
            if self._batches:
                self._later_work, self._later_lps = self._later_work + work, self._later_lps + count
        self._batches += 1
