"""The steps that every command takes, for every kind of model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from molprep.algorithms import SEARCHES
from molprep.algorithms.search import Search
from molprep.archive import Archive
from molprep.archive.selection import Selection
from molprep.archive.tables import PointSet
from molprep.archive.values import user_values
from molprep.errors import (
    InputError,
    SolverError,
)
from molprep.options import Options, merge_options
from molprep.oracle.base import Oracle
from molprep.problem import OBJECTIVES_NEEDED, Problem
from molprep.records import StopReason
from molprep.run.audit import Auditor
from molprep.run.solutions import solutions_of
from molprep.strategy import choose_strategy, require_applicable
from molprep.strategy.continuous import uses_reference_simplex
from molprep.strategy.record import Command, Strategy

_CAUSES = {
    "time_budget": "The time budget ended",
    "time_limit": "The time limit passed",
    "solver": "The solver failed",
    "interrupted": "The run was stopped",
}


class Stop(NamedTuple):
    """Why a run ended early, in which phase, and in the words of the error if one ended it."""

    reason: StopReason | Literal["time_budget"]
    phase: str
    error: str = ""

    @property
    def is_planned(self) -> bool:
        """The user asked for the best that a time budget gives, so the result counts as complete."""
        return self.reason == "time_budget"

    def notes(self, consequence: str = "") -> list[str]:
        advice = "A longer one may do better." if self.is_planned else consequence
        cause = f'{_CAUSES[self.reason]} in the phase "{self.phase}". {advice}'.rstrip()
        return [cause, self.error[0].upper() + self.error[1:]] if self.error else [cause]


@dataclass(frozen=True, slots=True, eq=False)
class Run:
    """All that a run has found is in ``archive``, and all that it has chosen in ``selection``."""

    problem: Problem
    options: Options
    """The options, with each limit as a value."""
    oracle: Oracle
    selection: Selection
    shares: Mapping[str, str] = field(default_factory=dict)
    """The limits that were given as shares, as in "5%"."""

    @property
    def archive(self) -> Archive:
        return self.oracle.archive

    def prepare(self, command: Command, known: int = 0) -> Strategy:
        """Solve the first LPs, and choose a strategy by what they took.

        Those LPs give a continuous model's payoff table. How an integer model gets one is up to the strategy.
        """
        require_applicable(self.oracle, self.options, command)
        self.oracle.calibrate()
        if command == "solve" and uses_reference_simplex(self.options):
            self.archive.anti_ideal = self.oracle.anti_ideal()
        strategy = choose_strategy(self.oracle, self.options, command, known)
        self.oracle.clock.detail(
            f"{strategy}\n  reductions: {', '.join(dict.fromkeys(self.oracle.chain.names)) or 'none'}"
        )
        if strategy.payoff != "proven":
            self.oracle.find_first_plans()
        if strategy.payoff != "first plans":
            self.oracle.find_payoff_table()
        self.require_attained(self.archive.optima)
        return strategy

    def start_search(self, strategy: Strategy) -> Search[Oracle]:
        """Enumerate the front if the strategy affords that. Return the search that then suits."""
        search = SEARCHES[strategy.search](self.oracle, strategy, self.options, self.selection)
        self.archive.front = search.exact_front()
        if self.archive.front is None:
            return search
        return SEARCHES["exact"](self.oracle, strategy, self.options, self.selection)

    def auditor(self) -> Auditor:
        return Auditor(
            self.problem, self.archive.scaled_objectives(), self.oracle.chain.units, not self.options.relax
        )

    def require_attained(self, points: PointSet) -> None:
        """Audit points that the run cannot do without."""
        values, solutions = (
            user_values(self.archive, points.points),
            solutions_of(self.problem, self.archive, points),
        )
        if faults := self.auditor().attained(values, solutions).faults:
            raise SolverError(f"{' and '.join(faults)} of the original model, so the run's answers are void.")


def options_for(problem: Problem, given: Mapping[str, Any], fewest_objectives: int = 2) -> Options:
    """Return the options of a call from Python, which override the instance's own."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a Problem, not {type(problem).__name__}. "
            "Make one with molprep.load, or with a function such as molprep.from_pyomo."
        )
    if len(problem.objectives) < fewest_objectives:
        raise InputError(f"{OBJECTIVES_NEEDED[2]}, and this problem has 1. molprep.alternatives takes it.")
    return merge_options(problem.options, given)
