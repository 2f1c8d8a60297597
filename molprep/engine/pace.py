"""Chooses the method of each LP on a large model, from the work that each method has taken so far.

Work is pivots times the size of the LP, so the choice is the same on every machine.
"""

from dataclasses import dataclass
from math import inf

from molprep.arrays import SparseMatrix

_LARGE_ROWS = 10_000
"""From this many rows, an interior point solve may beat the simplex method, and one is measured."""
_DEAR = 1e8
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
    return int(matrix.nnz + 20 * matrix.shape[0] + 4 * matrix.shape[1])


@dataclass(frozen=True, slots=True)
class Steering:
    """``most_pivots`` is what a cold interior point solve takes, which is tried after that many."""

    method: str = "any"
    most_pivots: int | None = None


class Pace:
    def __init__(self, core: SparseMatrix, steerable: bool) -> None:
        self._pivot, self._rows, self._steerable = pivot_work(core), core.shape[0], steerable
        self._interior: float | None = None
        self._cold = 0.0
        self._means: dict[tuple[bool, str], float] = {}
        self._warm = [0.0, 0]

    @property
    def warm_work(self) -> float:
        """The mean work of the LPs so far that started from a basis."""
        return self._warm[0] / max(self._warm[1], 1)

    def cold(self, number: int) -> Steering:
        """Return how to solve task ``number`` of a batch with no basis to start from."""
        measured = self._steerable and self._rows >= _LARGE_ROWS and number == 0
        return Steering("interior" if measured else "any")

    def warm(self, weighted: bool, number: int, typical: bool) -> Steering:
        """Return how to solve task ``number`` of a batch. Only the first may try out a method."""
        if not self._steerable or (self.warm_work < _DEAR and self._interior is None):
            return Steering()
        # New costs leave a basis feasible, and new bounds leave it optimal.
        methods = ("primal", "dual") if weighted else ("dual", "primal")
        start_up = {"primal": 0.0, "dual": self._pivot * self._rows / _ROWS_PER_PIVOT}
        interior = self._interior or inf
        far = _LONG_JUMP * self._cold > interior
        informed = far or any((weighted, method) in self._means for method in methods)
        expected = {}
        for method in methods * (typical or not far):
            if (weighted, method) in self._means:
                expected[method] = self._means[weighted, method] + start_up[method]
            elif number == 0 or not informed:
                expected[method] = _HOPE * min(self.warm_work, interior) + start_up[method]
        expected["interior"] = interior
        most = None if self._interior is None else round(interior / self._pivot)
        return Steering(min(expected, key=expected.__getitem__), most)

    def note(self, weighted: bool, tasks: list[tuple[Steering, bool, float, int]], typical: bool) -> None:
        """Take in a batch: each task's steering, whether it had a basis, its work and its probes.

        The long jumps to the ends of the front are not ``typical`` of a method's later steps.
        """
        for key in self._means:
            self._means[key] *= _FADING
        for steering, started, work, count in tasks:
            if steering.method == "interior":
                self._interior = min(work / count, self._interior or work)
            elif started and typical:
                usual = "primal" if weighted else "dual"
                key = weighted, usual if steering.method == "any" else steering.method
                self._means[key] = (self._means.get(key, work / count) + work / count) / 2
            elif not started:
                self._cold = max(self._cold, work / count)
            if started:
                self._warm = [self._warm[0] + work, self._warm[1] + count]
