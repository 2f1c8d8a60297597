"""Does a command's work on the presolved model, or else on the whole one, or says why there is no answer."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from molprep.api.explain import explained
from molprep.api.limits import within_limits
from molprep.api.magnitudes import blame
from molprep.api.session import Session, sessions
from molprep.engine.clock import Clock, Progress
from molprep.errors import InfeasibleError, InputError, SolverError, UnboundedError
from molprep.options import Options, merge_options
from molprep.problem import Problem

T = TypeVar("T")


def options_for(problem: Problem, given: Mapping[str, Any]) -> Options:
    """Return the options of a call from Python, which override the instance's own."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a Problem, not {type(problem).__name__}. "
            "Make one with molprep.load, or with a function such as molprep.from_pyomo."
        )
    return merge_options(problem.options, given)


def attempt(problem: Problem, options: Options, progress: Progress | None, work: Callable[[Session], T]) -> T:
    """Return what ``work`` makes of a session."""
    with sessions(problem, options, Clock(options.time_limit, progress)) as opener:
        opened: list[Session] = []

        def open_session(given: Problem, chosen: Options) -> Session:
            opened.append(opener(given, chosen))
            return opened[-1]

        try:
            return _reduced_or_whole(partial(within_limits, open_session, problem), options, opened, work)
        except (InfeasibleError, UnboundedError) as error:
            objectives = opened[-1].prober.model.objectives if opened else ()
            raise explained(error, opener, problem, options, objectives) from None
        except SolverError as error:
            error.args = (str(error) + blame(problem),)
            raise


def _reduced_or_whole(
    open_session: Callable[[Options], Session],
    options: Options,
    opened: list[Session],
    work: Callable[[Session], T],
) -> T:
    try:
        return work(open_session(options))
    except (SolverError, InfeasibleError, UnboundedError) as error:
        if not opened or opened[-1].reduction.postsolve is None:
            raise
        cause, reduced = str(error).partition(". ")[0].rstrip("."), opened[-1].prober
        solvable = not isinstance(error, InfeasibleError) and reduced.everything().optimal.any()
    whole = open_session(replace(options, presolve=False))
    whole.prober.lp_solves += reduced.lp_solves
    whole.notes.append(f"The run went on without presolve, because with it {cause}.")
    try:
        return work(whole)
    except InfeasibleError:
        if not solvable:
            raise
    raise SolverError("the solver contradicts itself: it finds solutions with presolve, and none without.")
