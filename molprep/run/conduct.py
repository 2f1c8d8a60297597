"""The one way in which every command opens a run, is stopped, and learns why a model has no answer."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Generic, TypeAlias, TypeVar

from molprep.archive.selection import Selection
from molprep.archive.tables import Answers
from molprep.arrays import IntArray
from molprep.clock import Clock, Progress
from molprep.errors import (
    BudgetSpentError,
    InfeasibleError,
    Interrupted,
    LicenceError,
    SolverError,
    SolverLimitError,
    TimeLimitError,
)
from molprep.options import Options
from molprep.oracle.base import EndlessObjectives, Oracle
from molprep.oracle.dispatcher import Dispatcher
from molprep.oracle.opening import open_oracle
from molprep.problem import Problem
from molprep.reductions.chain import reduce
from molprep.run.diagnosis.infeasibility import Eased, eased
from molprep.run.diagnosis.magnitudes import blame
from molprep.run.diagnosis.unboundedness import with_runaways
from molprep.run.limits import limited, share_values, with_tracked_bounds, without_shares
from molprep.run.resources import open_dispatcher
from molprep.run.state import Run, Stop
from molprep.shares import Share

T = TypeVar("T")
BestValues: TypeAlias = Callable[[Oracle, IntArray], Answers]

_ROUGH_SHARES = (
    "A limit that is a share is of the best value found. That is not proven, so the limit may be too loose."
)


def conduct(
    problem: Problem,
    options: Options,
    progress: Progress | None,
    work: Callable[[Run], T],
    cut_short: Callable[[Run, Stop], T | None] = lambda run, stop: None,
    best: BestValues = lambda oracle, objectives: oracle.best(objectives),
    returns_at_limit: bool = True,
) -> T:
    """Return what ``work`` makes of a run.

    If the run is stopped, ``cut_short`` makes what it can of it, or None. That is returned when a time budget
    ends, and with ``returns_at_limit`` at the time limit too. Otherwise it is the ``result`` of the error.
    ``best`` finds the values that limits such as 5% refer to.
    """
    clock, attempts = Clock(options.time_limit, progress, options.time_budget), _Attempts(work, best)

    def salvaged(stop: Stop) -> T | None:
        clock.stop_enforcing()
        return None if attempts.run is None else cut_short(attempts.run, stop)

    try:
        with open_dispatcher(with_tracked_bounds(problem, options), options, clock) as dispatcher:
            return attempts.carry_out(dispatcher, Eased(problem, options, ()))
    except BudgetSpentError:
        if (outcome := salvaged(Stop("time_budget", clock.phase))) is None:
            raise TimeLimitError("the time budget ended before any solution was found") from None
        return outcome
    except TimeLimitError as error:
        error.result = outcome = salvaged(Stop("time_limit", clock.phase))
        if outcome is None or not returns_at_limit:
            raise
        return outcome
    except SolverError as error:
        if not isinstance(error, LicenceError) or (attempts.run is not None and len(attempts.run.archive)):
            error.result = salvaged(Stop("solver", clock.phase, str(error)))
        raise
    except KeyboardInterrupt:
        interrupted = Interrupted()
        interrupted.result = salvaged(Stop("interrupted", clock.phase))
        raise interrupted from None


class _Attempts(Generic[T]):
    """A model that has no solution only by a rounding in its data gets a second attempt."""

    def __init__(self, work: Callable[[Run], T], best: BestValues) -> None:
        self._work, self._best = work, best
        self.run: Run | None = None

    def carry_out(self, dispatcher: Dispatcher, given: Eased) -> T:
        try:
            return self._attempt(dispatcher, given)
        except (TimeLimitError, SolverError, KeyboardInterrupt):
            if self.run is not None:
                self.run.oracle.wind_up()
            raise

    def _attempt(self, dispatcher: Dispatcher, given: Eased) -> T:
        self.run, aside = None, replace(dispatcher, memo=None)
        try:
            self.run = _opened(dispatcher, given, self._best)
            return self._work(self.run)
        except (SolverLimitError, LicenceError):
            raise
        except (EndlessObjectives, InfeasibleError, SolverError) as error:
            options = given.options if self.run is None else self.run.options
            held, phase = without_shares(limited(given.problem.objectives, options)), aside.clock.phase
            if isinstance(error, EndlessObjectives):
                raise with_runaways(error, aside, with_tracked_bounds(given.problem, options), held) from None
            if isinstance(error, SolverError):
                error.args = (str(error) + blame(given.problem),)
            if given.notes or (self.run is not None and self.run.archive.payoff is not None):
                raise
            try:
                again = eased(error, aside, given.problem, given.options, held)
            finally:
                aside.clock.phase = phase
        return self._attempt(dispatcher, again)


def _opened(dispatcher: Dispatcher, given: Eased, best: BestValues) -> Run:
    """Reduce the model, give it an oracle, and turn limits such as 5% into values."""
    options, notes = given.options, list(given.notes)
    problem, objectives = (
        with_tracked_bounds(given.problem, options),
        limited(given.problem.objectives, options),
    )
    chain = reduce(problem, dispatcher.clock, presolve=options.presolve, relax=options.relax)
    tag = b"eased" * bool(given.notes)
    oracle = open_oracle(chain, without_shares(objectives), options, dispatcher, tag)
    values, are_proven = share_values(problem, objectives, oracle.archive, partial(best, oracle))
    if values:
        options, unlimited = replace(options, limit={**options.limit, **values}), oracle
        held = limited(objectives, options)
        tag += repr([o.limit for o in held]).encode()
        oracle = open_oracle(unlimited.chain, held, options, dispatcher, tag)
        oracle.inherit(unlimited)
        notes += [_ROUGH_SHARES] * (not are_proven)
    shares = {o.name: repr(o.limit) for o in objectives if isinstance(o.limit, Share)}
    return Run(problem, options, oracle, Selection(len(objectives), notes=notes), shares)
