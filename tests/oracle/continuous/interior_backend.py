"""A solver with no basis: HiGHS's interior point method, without crossover and stopped short."""

from dataclasses import replace

import numpy as np

from molprep.backends import Capability, Outcome, Status
from molprep.backends.highs import HighsBackend, loaded_highs

GAP = 1e-7
_INTERIOR = {"solver": "ipm", "run_crossover": "off", "presolve": "off"}


class InteriorBackend(HighsBackend):
    """Its solutions lie inside the optimal face, its duals are tiny in place of 0, and they leave a gap."""

    capabilities = Capability.DUALS

    def __init__(self):
        self.gaps = []

    def open(self, lp, options, attempt):
        return _Session(self, lp)


class _Session:
    def __init__(self, backend, lp):
        self._backend = backend
        self._lp = replace(
            lp, cost=lp.cost.copy(), row_lower=lp.row_lower.copy(), row_upper=lp.row_upper.copy()
        )

    def set_costs(self, columns, costs):
        self._lp.cost[columns] = costs

    def set_row_bounds(self, rows, lower, upper):
        self._lp.row_lower[rows], self._lp.row_upper[rows] = lower, upper

    def solve(self):
        """Mix a late iterate with as much of an early one as gives the gap."""
        late, early = self._iterate(1e-11, 1e-9), self._iterate(1e-1, 1e-3)
        if late is None or early is None:
            return HighsBackend().open(self._lp, {}, 0).solve()
        (x, duals, small), (other_x, other_duals, large) = late, early
        share = np.clip((GAP - small) / max(large - small, 1e-300), 0, 1)
        self._backend.gaps.append(small + share * (large - small))
        return Outcome(Status.OPTIMAL, x + share * (other_x - x), duals + share * (other_duals - duals), 20)

    def _iterate(self, optimality, feasibility):
        """Return a solution, duals, and their gap relative to the value."""
        lp = self._lp
        tolerances = {f"{side}_feasibility_tolerance": feasibility for side in ("primal", "dual")}
        highs, _ = loaded_highs(lp, {}, _INTERIOR | tolerances | {"ipm_optimality_tolerance": optimality})
        highs.run()
        solution = highs.getSolution()
        if highs.getModelStatus().name not in ("kOptimal", "kUnknown") or not solution.dual_valid:
            return None
        x, duals = np.array(solution.col_value), np.array(solution.row_dual)
        values, prices = np.r_[x, lp.matrix @ x], np.r_[lp.cost - duals @ lp.matrix, duals]
        sides = np.where(prices > 0, np.r_[lp.lower, lp.row_lower], np.r_[lp.upper, lp.row_upper])
        gap = prices @ (values - np.where(np.isfinite(sides), sides, values))
        return x, duals, gap / max(1.0, abs(lp.cost @ x))

    def close(self):
        pass
