"""Does a command's work on the presolved model, or else on the whole one, or says why there is no answer."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from molprep.api.explain import explained
from molprep.api.magnitudes import blame
from molprep.api.session import Opener, Session, sessions
from molprep.engine.clock import Clock, Progress
from molprep.errors import InfeasibleError, InputError, SolverError, UnboundedError
from molprep.options import Options
from molprep.problem import Problem

T = TypeVar("T")


def attempt(problem: Problem, options: Options, progress: Progress | None, work: Callable[[Session], T]) -> T:
    """Return what ``work`` makes of a session."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a Problem, not {type(problem).__name__}. "
            "Make one with molprep.load or molprep.from_pyomo."
        )
    _require_continuous(problem, options)
    with sessions(problem, options, Clock(options.time_limit, progress)) as open_session:
        try:
            return _reduced_or_whole(open_session, problem, options, work)
        except (InfeasibleError, UnboundedError) as error:
            raise explained(error, open_session, problem, options) from None
        except SolverError as error:
            error.args = (str(error) + blame(problem),)
            raise


def _reduced_or_whole(
    open_session: Opener, problem: Problem, options: Options, work: Callable[[Session], T]
) -> T:
    session = open_session(problem, options)
    try:
        return work(session)
    except (SolverError, InfeasibleError, UnboundedError) as error:
        if session.reduction.postsolve is None:
            raise
        cause = str(error).partition(". ")[0].rstrip(".")
    whole = open_session(problem, replace(options, presolve=False))
    whole.prober.lp_solves = session.prober.lp_solves
    whole.notes.append(f"The run went on without presolve, because with it {cause}.")
    return work(whole)


def _require_continuous(problem: Problem, options: Options) -> None:
    count = int(problem.integer.sum())
    if count and not options.relax:
        first = problem.variable_names[int(problem.integer.argmax())]
        raise InputError(
            f'the model has {count} integer variable{"s" * (count > 1)}, such as "{first}", and molprep '
            "solves continuous models. Give --relax (in Python, relax=True) to solve the linear relaxation."
        )
