"""From a Problem to its exact nondominated set."""

from dataclasses import replace
from typing import Any

from molprep.clock import Progress
from molprep.measures.warnings import penalty_warnings
from molprep.options import Options
from molprep.problem import Problem
from molprep.result import FrontResult
from molprep.run.conduct import conduct
from molprep.run.results import result_of
from molprep.run.state import Run, options_for


def front(problem: Problem, **options: Any) -> FrontResult:
    """Return the exact nondominated set. The keywords are those of ``solve`` that ``molprep front`` takes."""
    return exact_front(problem, options_for(problem, options))


def exact_front(problem: Problem, options: Options, progress: Progress | None = None) -> FrontResult:
    """Enumerate the vertices and maximal faces, however long that takes."""
    return conduct(problem, replace(options, coverage="exact", time_budget=None), progress, _enumerated)


def _enumerated(run: Run) -> FrontResult:
    run.start_search(run.prepare("front"))
    assert run.archive.front is not None, "the strategy puts no limit on it"
    run.selection.off_lattice, run.selection.is_front = [run.archive.front.vertices], True
    run.selection.notes += penalty_warnings(run.archive)
    return FrontResult(**vars(result_of(run)))
