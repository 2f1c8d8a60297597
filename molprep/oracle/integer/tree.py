"""Solves one integer program and rounds its answer. Where that loses something, it branches by itself."""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from molprep.arrays import FloatArray
from molprep.backends.protocol import IntegerProgram, LinearProgram, Outcome, Status
from molprep.oracle.integer.rounding import Rounding
from molprep.oracle.roles import Role
from molprep.oracle.solver import Solver

_MOST_BRANCHES = 200
"""A subproblem whose solutions still leak after so many MILPs is given up."""
_EMPTY = (Status.INFEASIBLE, Status.INFEASIBLE_OR_UNBOUNDED)
"""The relaxation has shown each subproblem to be bounded."""


class Failure(Exception):
    """The solver gave no answer that can be believed."""


class Tree:
    """``quick_nodes`` go to the solver's quick settings, before its thorough ones are tried."""

    def __init__(
        self, solver: Solver, role: Role, program: IntegerProgram, quick_nodes: int, deadline: float | None
    ) -> None:
        self._solver, self._program, self._quick_nodes = solver, program, quick_nodes
        self._role, self._deadline = role, deadline
        self.rounding = Rounding(program, solver)
        self.best: FloatArray | None = None
        self.runner_up: FloatArray | None = None
        """The solver's last incumbent but one, as it gave it. Few of the earlier ones are nondominated."""
        self.value = self.bound = np.inf
        self.milps = 0
        self.stop: str | None = None
        """The solver's words for the limit that ended the search, if one did."""
        self.outgrew_quick = False

    @property
    def proven(self) -> float:
        """The bound, which is the best solution's own cost where no difference is left."""
        return self.value if self.bound >= self.value - self.rounding.slack(self.best) else self.bound

    def run(self, root: LinearProgram, start: FloatArray | None) -> None:
        """Search the program within the bounds of ``root``."""
        nodes = [(root, start, -np.inf)]
        while nodes:
            if self.milps > _MOST_BRANCHES:
                raise Failure("its solutions are not feasible once rounded. Lower the big M of the model")
            lp, start, inherited = nodes.pop()
            bound, children = (inherited, []) if self.stop is not None else self._solve(lp, start)
            nodes += [(child, None, max(bound, inherited)) for child in children]
            if not children:
                self.bound = min(self.bound, max(bound, inherited))
        if self.stop is not None and self.best is None and self._program.start is not None:
            self.keep(self._program.start)

    def keep(self, x: FloatArray | None) -> None:
        if x is not None and (value := float(self._program.lp.cost @ x)) < self.value:
            self.best, self.value = x, value

    def replace_best(self, x: FloatArray) -> None:
        """Take a solution that is no worse in any objective, also where its cost is the same."""
        self.best, self.value = x, min(self.value, float(self._program.lp.cost @ x))

    def _solve(self, lp: LinearProgram, start: FloatArray | None) -> tuple[float, list[LinearProgram]]:
        """Return a bound on one node, and the nodes that replace it if it is not settled."""
        rounding, gap, leaky, message = self.rounding, self._program.gap, None, ""
        if self.milps and rounding.breaks_a_fixed_row(lp):
            return np.inf, []
        for attempt in range(3):
            outcome = self._solve_milp(replace(self._program, lp=lp, start=start), attempt)
            if outcome.status is Status.STOPPED:
                self.stop = outcome.message or "a limit was reached"
                self._keep_found(lp, outcome)
                return _stated_bound(outcome), []
            # No proof comes with that verdict, so beside a big M it takes other settings that agree.
            if outcome.status in _EMPTY and start is None and (attempt or not rounding.has_big_m):
                return np.inf, []
            if outcome.status is not Status.OPTIMAL or outcome.x is None or not np.isfinite(outcome.x).all():
                message = outcome.message or outcome.status.name.lower()
                continue
            claimed = float(lp.cost @ outcome.x)
            if start is not None and not gap and claimed > lp.cost @ start + rounding.slack(start):
                message = "its optimum is worse than a known solution"
                continue
            self._keep_found(lp, outcome)
            bound = self._bound_beside(outcome.x, outcome)
            if self.value <= claimed + rounding.slack(self.best) + gap / 2 * abs(claimed):
                return bound, []
            leaky, message = (outcome.x, bound), "its solution is not feasible once rounded"
            if attempt:
                break
        if leaky is None:
            raise Failure(message)
        children = rounding.branches(lp, leaky[0])
        return (leaky[1] if children else self._solve_as_lp(lp, message)), children

    def _solve_as_lp(self, lp: LinearProgram, message: str) -> float:
        """Return the bound on a node whose solution leaks through no integer, but by a tolerance on rows."""
        relaxed = self.rounding.solve_lp(lp, 1)
        if relaxed.status is Status.INFEASIBLE:
            return np.inf
        if (
            relaxed.status is not Status.OPTIMAL
            or relaxed.x is None
            or not self.rounding.holds(lp, relaxed.x)
        ):
            raise Failure(message)
        self.keep(relaxed.x)
        return float(lp.cost @ relaxed.x)

    def _bound_beside(self, x: FloatArray, outcome: Outcome) -> float:
        """Return what is proven by an outcome that calls ``x`` optimal."""
        claimed, gap, bound = float(self._program.lp.cost @ x), self._program.gap, _stated_bound(outcome)
        if bound == -np.inf:
            # Solvers take the gap as a share of the solution's cost, or of the bound.
            return claimed - gap / (1 - gap) * abs(claimed)
        return claimed if not gap and self.rounding.closes(bound, x) else bound

    def _keep_found(self, lp: LinearProgram, outcome: Outcome) -> None:
        if outcome.x is not None and np.isfinite(outcome.x).all():
            self.keep(self.rounding.rounded(lp, outcome.x))
            earlier = [x for x in outcome.incumbents if not np.array_equal(x, outcome.x)]
            self.runner_up = earlier[-1] if earlier else None

    def _solve_milp(self, program: IntegerProgram, attempt: int) -> Outcome:
        if not self._quick_nodes or self.outgrew_quick:
            return self._outcome(program, attempt)
        nodes = min(self._quick_nodes, program.nodes or self._quick_nodes)
        first = self._outcome(replace(program, quick=True, nodes=nodes), attempt)
        if first.status is not Status.STOPPED:
            return first
        self.outgrew_quick = True
        if nodes == program.nodes:
            return first
        found = None if first.x is None else self.rounding.rounded(program.lp, first.x)
        self.keep(found)
        second = self._outcome(program if found is None else replace(program, start=found), attempt)
        if second.status is Status.STOPPED:
            return replace(second, bound=max(_stated_bound(first), _stated_bound(second)))
        if second.status in _EMPTY and found is not None:
            return Outcome(Status.FAILED, message="it found a solution, and then called the MILP infeasible")
        return second

    def _outcome(self, program: IntegerProgram, attempt: int) -> Outcome:
        seconds = None if self._deadline is None else self._deadline - time.monotonic()
        if seconds is not None and seconds <= 0:
            return Outcome(Status.STOPPED)
        self.milps += 1
        limited = replace(program, seconds=seconds)
        return self._solver.guarded(partial(self._solver.solve_once, limited, attempt, self._role))


def _stated_bound(outcome: Outcome) -> float:
    return outcome.bound if outcome.bound is not None and np.isfinite(outcome.bound) else -np.inf
