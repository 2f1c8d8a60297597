"""HiGHS's presolve and postsolve, apart from any solve."""

import numpy as np
from scipy import sparse

from molprep.arrays import FloatArray
from molprep.backends.highs import loaded_highs
from molprep.backends.protocol import LinearProgram


class HighsPresolve:
    def __init__(self, lp: LinearProgram) -> None:
        self._highs, self._loaded = loaded_highs(lp, {})

    def run(self) -> LinearProgram | None:
        """Return the reduced LP, or None for any other outcome. A verdict of infeasible is not believed."""
        highs = self._highs
        if not self._loaded or highs.presolve().name != "kOk":
            return None
        if highs.getModelPresolveStatus().name != "kReduced":
            return None
        lp = highs.getPresolvedLp()
        stored = lp.a_matrix_
        matrix = sparse.csc_array((stored.value_, stored.index_, stored.start_), (lp.num_row_, lp.num_col_))
        sides = map(np.array, (lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_))
        return LinearProgram(np.zeros(lp.num_col_), sparse.csr_array(matrix), *sides)

    def stop(self) -> None:
        self._highs.setOptionValue("time_limit", 0.0)

    def postsolve(self, x: FloatArray) -> FloatArray:
        """Return the solution of the whole LP. The caller checks it, as HiGHS cannot without a basis."""
        import highspy

        solution = highspy.HighsSolution()
        solution.col_value, solution.value_valid = x, True
        self._highs.postsolve(solution)
        values = self._highs.getSolution().col_value
        width = self._highs.getNumCol()
        return np.fromiter(values, np.float64, width) if len(values) == width else np.full(width, np.nan)
