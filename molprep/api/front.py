"""From a Problem to its exact nondominated set."""

from dataclasses import replace
from typing import Any

from molprep.clock import Progress
from molprep.geometry.distances import distinct_rows, snapped
from molprep.measures.warnings import penalty_warnings
from molprep.options import Options
from molprep.problem import Problem
from molprep.result import FrontResult
from molprep.run.conduct import conduct
from molprep.run.results import result_of
from molprep.run.state import Run, Stop, options_for


def front(problem: Problem, **options: Any) -> FrontResult:
    """Return the exact nondominated set. The keywords are those of ``solve`` that ``molprep front`` takes.

    The error that stops a run, also at its time limit, has the points proven so far as its ``result``.
    """
    return front_of(problem, options_for(problem, options))


def front_of(problem: Problem, options: Options, progress: Progress | None = None) -> FrontResult:
    """Enumerate the vertices and maximal faces, however long that takes."""
    options = replace(options, coverage="exact", time_budget=None)
    return conduct(problem, options, progress, _enumerated, _found_so_far, returns_at_limit=False)


def _enumerated(run: Run) -> FrontResult:
    run.start_search(run.prepare("front"))
    assert run.archive.front is not None, "the strategy puts no limit on it"
    run.selection.off_lattice, run.selection.is_front = [run.archive.front.vertices], True
    run.selection.notes += penalty_warnings(run.archive)
    return FrontResult(**vars(result_of(run)))


def _found_so_far(run: Run, stop: Stop) -> FrontResult:
    known, selection = run.archive.nondominated(), run.selection
    selection.off_lattice, selection.is_front = [known[distinct_rows(snapped(known.points))]], False
    selection.notes += stop.notes("The points are nondominated, but they are not the whole set.")
    if run.archive.payoff is not None and run.archive.payoff.provisional:
        run.archive.payoff = None
    return FrontResult(**vars(result_of(run, stop=stop)))
