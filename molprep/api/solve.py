"""From a Problem to a Result."""

from dataclasses import replace
from functools import partial
from typing import Any

from molprep.algorithms import METHODS
from molprep.algorithms.search import Search
from molprep.clock import Progress
from molprep.measures.thinning import MOST_POINTS
from molprep.options import DEFAULT_POINTS, Options
from molprep.oracle.base import Oracle
from molprep.problem import Problem
from molprep.records import Representation
from molprep.result import Result
from molprep.run.around import look_closer
from molprep.run.conduct import conduct
from molprep.run.from_result import Start, changes_from, stored_start
from molprep.run.results import result_of
from molprep.run.salvage import salvaged_result
from molprep.run.state import Run, options_for


def solve(problem: Problem, **options: Any) -> Result:
    """Return evenly spaced nondominated points of ``problem``, each with a solution.

    The keywords are the options of ``molprep solve``: ds, divisions or points; normalize, fill, extremes,
    coverage, presolve, gap, limit, at_least and at_most (mappings), start (a Result or a path), around,
    method, relax, solver, solver_option (a mapping), rays, jobs, scheduler (an address or a Dask Client),
    time_limit, time_budget, checkpoint and max_points. They override the instance's own options.

    At the time limit the Result has the status "partial". If the solver fails, or on Ctrl-C, the
    SolverError or Interrupted that is raised carries such a Result as ``result``.
    """
    return solved(problem, options_for(problem, options))


def solved(problem: Problem, options: Options, progress: Progress | None = None) -> Result:
    """Do the work of ``solve``, with options that are already merged."""
    stored = stored_start(problem, options)
    result = conduct(problem, options, progress, partial(_represent, stored), salvaged_result)
    if stored is None:
        return result
    return replace(result, notes=(*result.notes, *changes_from(stored, result, options)))


def _represent(stored: Representation | None, run: Run) -> Result:
    options, clock = run.options, run.oracle.clock
    clock.most_points = MOST_POINTS if options.ds or options.divisions else options.points or DEFAULT_POINTS
    start = None if stored is None else Start.offered(run, stored)
    if start is None or start.centre is None:
        search = _search(run, start, known=len(start or ()))
        _choose(search)
        measures, ds = search.strategy.measures, run.selection.ds
    else:
        search = _search(run, start, known=options.points or DEFAULT_POINTS)
        look_closer(run, int(start.ids[start.centre]), _choose_afresh)
        # Elsewhere no spacing has been filled, and nothing has looked for an integer model's gaps.
        measures, ds = search.strategy.measures, None
        measures = replace(measures, coverage=measures.coverage and not run.oracle.discrete)
    run.selection.is_even = True
    search.sharpen(run.selection.chosen.points, ds)
    return result_of(run, measures)


def _choose_afresh(run: Run) -> None:
    _choose(_search(run, None, known=len(run.selection.kept)))


def _search(run: Run, start: Start | None, known: int) -> Search[Oracle]:
    strategy = run.prepare("solve", known)
    if start is not None:
        start.check()
    search = run.start_search(strategy)
    search.fix_distances()
    return search


def _choose(search: Search[Oracle]) -> None:
    if search.options.time_budget is not None:
        search.sketch()
    METHODS[search.strategy.method](search)
