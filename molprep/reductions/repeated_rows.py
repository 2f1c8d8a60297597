"""An equation that the model states more than once is kept once, so that it can serve as a definition."""

import numpy as np

from molprep.arrays import IntArray
from molprep.reductions.program import PrimalDual, Program, scattered


def drop_repeated_rows(program: Program) -> "RepeatedRows | None":
    equations = np.flatnonzero(program.row_lower == program.row_upper)
    band, sides = program.A[equations], program.row_lower[equations]
    # Equal rows have equal sums with any values. Only rows with equal sums need to be compared.
    sums = band @ np.sqrt(2.0 + np.arange(band.shape[1])) + sides
    _, first, group = np.unique(sums, return_index=True, return_inverse=True)
    later = np.flatnonzero(first[group] != np.arange(len(sums)))
    earlier = first[group[later]]
    same = (abs(band[later] - band[earlier]).sum(axis=1) == 0) & (sides[later] == sides[earlier])
    return RepeatedRows(program, equations[later[same]]) if same.any() else None


class RepeatedRows:
    name = "repeated rows"

    def __init__(self, program: Program, repeated: IntArray) -> None:
        self._height = len(program.rows)
        self._kept = np.delete(np.arange(self._height), repeated)
        self.program = program.with_rows(self._kept)

    def restore(self, solved: PrimalDual) -> PrimalDual:
        return solved._replace(duals=scattered(solved.duals, self._kept, self._height))
