"""HiGHS's presolve and postsolve, apart from any solve."""

import threading
from typing import Any

import numpy as np
from scipy import sparse

from molprep.arrays import FloatArray
from molprep.backends.highs import loaded_highs
from molprep.backends.protocol import LinearProgram

_AGGREGATOR = 1 << 12
"""The bit of this rule in HiGHS's option presolve_rule_off."""


class HighsPresolve:
    """It travels to a cluster as its LP, and presolves that again there."""

    def __init__(self, lp: LinearProgram, aggregate: bool) -> None:
        self._arguments, self._turn = (lp, aggregate), threading.Lock()
        self._highs, self._loaded = loaded_highs(
            lp, {}, {} if aggregate else {"presolve_rule_off": _AGGREGATOR}
        )
        self._has_run = False

    def __reduce__(self) -> tuple[Any, ...]:
        return HighsPresolve, self._arguments

    def run(self) -> LinearProgram | None:
        """Return the reduced LP, or None for any other outcome. A verdict of infeasible is not believed."""
        highs, self._has_run = self._highs, True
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

    def postsolve(
        self, x: FloatArray, reduced_costs: FloatArray, row_duals: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Return x and the row duals of the entire LP, or NaN. HiGHS cannot check them without a basis."""
        import highspy

        given, (m, n) = highspy.HighsSolution(), self._arguments[0].matrix.shape
        given.col_value, given.col_dual, given.row_dual = (
            part.tolist() for part in (x, reduced_costs, row_duals)
        )
        given.value_valid = given.dual_valid = True
        with self._turn:
            if not self._has_run:
                self.run()
            self._highs.postsolve(given)
            found = self._highs.getSolution()
        values, duals = found.col_value, found.row_dual
        if (len(duals), len(values)) != (m, n):
            return np.full(n, np.nan), np.full(m, np.nan)
        return np.fromiter(values, np.float64, n), np.fromiter(duals, np.float64, m)
