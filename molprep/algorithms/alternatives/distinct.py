"""Plans that differ in their decisions. Each is as far as it can be from the nearest of those before it.

The distance between two plans is the total difference in some integer variables: for binaries, the number
that differ. Of the settings that are equally far, the one with the best first objective is taken.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from molprep.algorithms.alternatives.best_plan import BestPlan
from molprep.archive.tables import NO_ID
from molprep.arrays import FloatArray, IntArray
from molprep.errors import InfeasibleError, InputError
from molprep.oracle.base import Oracle
from molprep.problem import Objective, Problem, changed, with_rows
from molprep.special import Piecewise

_ROOM = 1e-2
"""Rows that only give bounds lie this share beyond the limits, so that rounding cuts off no plan at one."""


@dataclass(eq=False)
class DistinctPlans:
    """It grows in place, so that a run that is stopped keeps its plans."""

    problem: Problem
    """Its objectives hold the limits, as values."""
    columns: IntArray
    best: BestPlan
    solutions: list[FloatArray] = field(default_factory=list)
    proven: list[bool] = field(default_factory=list)
    """Whether no solution with the plan's setting is better in the first objective."""
    are_all: bool = False
    """No other setting is within the limits."""

    def find(self, oracle: Oracle, count: int, oracle_of: Callable[[Problem], Oracle]) -> None:
        clock = oracle.clock
        answer = self.best.find(oracle)
        self._keep(oracle, answer, self.best.is_proven)
        while len(self.solutions) < count and not self.are_all:
            try:
                oracle = oracle_of(self._with_distance())
            except InfeasibleError:
                self.are_all = True
                break
            left = clock.budget_left()
            clock.begin("distinct plans", 2 * (count - len(self.solutions)))
            self._add_furthest(oracle, None if left is None else left / (count - len(self.solutions)))
        if clock.has_budget:
            waiting = [row for row, is_proven in enumerate(self.proven) if not is_proven]
            clock.begin("settling the plans", len(waiting))
            for place, row in enumerate(waiting):
                seconds = (clock.budget_left() or 0.0) / (len(waiting) - place)
                self._settle(oracle_of(self._with_setting_of(row)), row, seconds)

    def _settle(self, oracle: Oracle, row: int, seconds: float) -> None:
        """Give a plan whose subproblem was stopped the best first objective that its setting allows."""
        found = oracle.least(np.eye(1, oracle.archive.p), seconds=seconds, may_be_endless=False)
        if found.ids[0] != NO_ID:
            solution, is_proven = self._solution(oracle, int(found.ids[0])), bool(found.gaps[0] == 0)
            changes = np.asarray(self.problem.C @ (solution - self.solutions[row]))
            if is_proven or self.problem.objectives[0].sign * changes[0] < 0:
                self.solutions[row], self.proven[row] = solution, is_proven

    def _with_setting_of(self, row: int) -> Problem:
        """Rows hold it, as the bounds of a semi-integer variable always let it be 0."""
        rows = sparse.eye_array(len(self.problem.lower), format="csr")[self.columns]
        setting = self.solutions[row][self.columns].round()
        return with_rows(self.problem, rows, [f"setting {j}" for j in self.columns], setting, setting)

    def _add_furthest(self, oracle: Oracle, seconds: float | None) -> None:
        first, *_, distance = np.eye(oracle.archive.p)
        is_open = np.isinf(self.problem.upper - self.problem.lower)[self.columns]
        # Where the reductions have left no integer, an LP is asked, and that may have no solution.
        may_have_none = not oracle.discrete
        furthest = oracle.least(
            distance[None], seconds=seconds, may_be_endless=may_have_none or bool(is_open.any())
        )
        was_stopped = furthest.stopped[0]
        if furthest.ids[0] == NO_ID and (was_stopped or is_open.any()):
            left = oracle.clock.budget_left()
            furthest = oracle.least(0 * distance[None], seconds=left, may_be_endless=may_have_none)
            if furthest.ids[0] != NO_ID and not was_stopped:
                name = self.problem.variable_names[self.columns[is_open.argmax()]]
                raise InputError(
                    "the variables of --distinct can differ without bound within the limits, so no plan is "
                    f'furthest from the others. Give bounds to those that have none, such as "{name}".'
                )
        if furthest.ids[0] == NO_ID:
            self.are_all = not furthest.stopped[0]
            return
        caps = np.where(distance > 0, oracle.archive.answers.points[furthest.ids], np.inf)
        best = oracle.least(first[None], box=(np.full(caps.shape, -np.inf), caps), seconds=seconds)
        answer = best.ids[0] if best.ids[0] != NO_ID else furthest.ids[0]
        self._keep(oracle, int(answer), bool(best.gaps[0] == 0))

    def _keep(self, oracle: Oracle, answer: int, is_proven: bool) -> None:
        self.solutions.append(self._solution(oracle, answer))
        self.proven.append(is_proven)
        oracle.clock.points = len(self.solutions)

    def _solution(self, oracle: Oracle, answer: int) -> FloatArray:
        return np.asarray(
            oracle.archive.solutions(np.array([answer])).toarray()[0, : len(self.problem.lower)]
        )

    def _with_distance(self) -> Problem:
        """Return the problem with a last objective: the distance to the nearest plan, which is 1 or more."""
        problem, columns, n = self.problem, self.columns, len(self.problem.lower)
        settings = np.array(self.solutions)[:, columns].round()
        # From a bound, the difference is linear. From any other value it is a further variable.
        signs = np.select(
            [settings <= problem.lower[columns], settings >= problem.upper[columns]], [1.0, -1.0]
        )
        inner = sorted({(int(columns[j]), float(settings[i, j])) for i, j in np.argwhere(signs == 0)})
        column_of, width = {pair: n + 1 + place for place, pair in enumerate(inner)}, n + 1 + len(inner)
        rows = sparse.lil_array((len(settings), width))
        rows[:, columns], rows[:, n] = signs, -1.0
        for i, j in np.argwhere(signs == 0):
            rows[i, column_of[columns[j], settings[i, j]]] = 1.0
        differences = [
            Piecewise("the distance of --distinct", (place, j), (value,), (0.0,), -1.0, 1.0)
            for (j, value), place in column_of.items()
        ]
        added, p = width - n, len(problem.objectives)
        wider = changed(
            problem,
            C=sparse.block_diag([problem.C, sparse.eye_array(1, added)]),
            A=sparse.hstack([problem.A, sparse.csr_array((problem.A.shape[0], added))]),
            T=None,
            tracked=(),
            lower=np.r_[problem.lower, 1.0, np.zeros(added - 1)],
            upper=np.r_[problem.upper, np.full(added, np.inf)],
            integer=np.r_[problem.integer, np.ones(added, bool)],
            auxiliary=False,
            objectives=[*problem.objectives, Objective("distance to the other plans", "max")],
            variable_names=[*problem.variable_names, *(f"distance {j}" for j in range(added))],
            special=[*problem.special, *differences],
        )
        names = [f"distance to plan {number}" for number in range(1, len(settings) + 1)]
        wider = with_rows(wider, rows, names, (signs * settings).sum(axis=1), np.inf)
        if not differences:
            return wider
        # As rows, the limits can give the bounds that the differences need.
        held = [k for k in range(p) if problem.objectives[k].limit is not None]
        factors, limits, constants = np.array(
            [(o.sign, o.limit, o.constant) for o in problem.objectives if o.limit is not None]
        ).T
        caps = factors * (limits - constants) + _ROOM * (np.abs(limits) + np.abs(constants))
        return with_rows(wider, wider.C[held] * factors[:, None], [f"limit {k}" for k in held], -np.inf, caps)
