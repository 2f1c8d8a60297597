"""A solver plugin with integers, as written against the protocol of this release."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from molprep.backends import Capability, Outcome, Status


class MilpBackend:
    capabilities = Capability.INTEGERS

    def missing(self):
        return None

    def version(self):
        return "1"

    def open(self, lp, options, attempt):
        return MilpSession(lp, None, 0.0, attempt)

    def open_integer(self, program, options, attempt):
        return MilpSession(program.lp, program.integer, program.gap, attempt)


class MilpSession:
    def __init__(self, lp, integer, gap, attempt):
        self.lp, self.integer, self.options = lp, integer, {"mip_rel_gap": gap, "presolve": attempt == 1}
        self.cost, self.lower, self.upper = lp.cost.copy(), lp.row_lower.copy(), lp.row_upper.copy()

    def set_costs(self, columns, costs):
        self.cost[columns] = costs

    def set_row_bounds(self, rows, lower, upper):
        self.lower[rows], self.upper[rows] = lower, upper

    def solve(self):
        found = milp(
            self.cost,
            constraints=LinearConstraint(self.lp.matrix, self.lower, self.upper),
            bounds=Bounds(self.lp.lower, self.lp.upper),
            integrality=None if self.integer is None else np.asarray(self.integer, int),
            options=self.options,
        )
        statuses = {0: Status.OPTIMAL, 2: Status.INFEASIBLE, 3: Status.UNBOUNDED}
        status = statuses.get(found.status, Status.FAILED)
        return Outcome(status, found.x, message=found.message, bound=found.mip_dual_bound)

    def close(self):
        pass
