"""Every method on one Problem, at about the same number of points."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from molprep.algorithms.grid_size import try_divisions, try_spacings
from molprep.algorithms.search import Search
from molprep.api.solve import solved
from molprep.clock import Progress, Standing
from molprep.errors import InputError, TimeLimitError
from molprep.measures.quality import all_metrics
from molprep.options import DEFAULT_POINTS, METHOD_CHOICES, Options
from molprep.oracle.base import Oracle
from molprep.problem import Problem, is_discrete
from molprep.result import Result
from molprep.run.conduct import conduct
from molprep.run.findings import MethodScore
from molprep.run.state import Run, options_for

_ROWS = (("rnbi", True), *((method, False) for method in METHOD_CHOICES))


def compare(problem: Problem, **options: Any) -> tuple[MethodScore, ...]:
    """Return a row for rnbi with and without filling, and one for each other method.

    The number of points is ``points``, or what ``method`` gives at ``ds`` or ``divisions``. A row's LPs and
    seconds are those of one run of its method alone. Coverage is measured afterwards, alike for all.
    """
    return compared(problem, options_for(problem, options))


def compared(problem: Problem, options: Options, progress: Progress | None = None) -> tuple[MethodScore, ...]:
    """Do the work of ``compare``, with options that are already merged."""
    began = time.monotonic()
    options = replace(options, time_budget=None, start=None, around=None, checkpoint=None)
    plain = replace(
        options, ds=None, divisions=None, points=None, rays=False, hypervolume=False, coverage="off"
    )

    def trial(method: str, fill: bool, **spacing: float | None) -> Result:
        left = options.time_limit and max(options.time_limit - (time.monotonic() - began), 1e-9)
        chosen = replace(plain, method=method, fill=fill, time_limit=left, **spacing)  # type: ignore[arg-type]
        result = solved(problem, chosen, None if progress is None else _Labelled(progress, method))
        if result.status == "partial":
            raise TimeLimitError("the time limit passed before all methods had run")
        return result

    if is_discrete(problem) and not options.relax:
        raise InputError(
            "an integer model has only one method, as the others need a continuous front. "
            "Give --relax to compare them on the linear relaxation."
        )
    return conduct(problem, options, progress, partial(_scores, trial, options))


def _scores(trial: Callable[..., Result], options: Options, run: Run) -> tuple[MethodScore, ...]:
    search = run.start_search(run.prepare("compare"))
    search.fix_distances()
    results: dict[tuple[str, bool], Result | str] = {}
    count = options.points or DEFAULT_POINTS
    if options.ds is not None or options.divisions is not None:
        own = options.method, options.fill and options.method == "rnbi"
        results[own] = given = trial(*own, ds=options.ds, divisions=options.divisions)
        count = max(len(given.points), 1)
    for method, fill in _ROWS:
        try:
            if (method, fill) not in results:
                results[method, fill] = _nearest(partial(trial, method, fill), method, search, count)
        except InputError as error:
            results[method, fill] = str(error)
    return tuple(_score(search, *row, results[row], count) for row in _ROWS)


@dataclass(frozen=True, slots=True)
class _Labelled:
    progress: Progress
    method: str

    def advance(self, phase: str, done: int, total: int | None, standing: Standing) -> None:
        self.progress.advance(f"{self.method}: {phase}", done, total, standing)

    def detail(self, text: str) -> None:
        """The strategies of the trials would bury the comparison."""


def _nearest(trial: Callable[..., Result], method: str, search: Search[Oracle], count: int) -> Result:
    """Return the method's result on the grid that comes nearest to ``count`` points."""
    tried: list[Result] = []

    def size(**spacing: float) -> int:
        tried.append(trial(**spacing))
        return len(tried[-1].points)

    if search.archive.payoff_table.is_single:
        size(divisions=1)
    elif method == "rnbi":
        try_spacings(search.spacing(count), lambda ds: size(ds=float(f"{ds:.3g}")), count, search.p)
    else:
        try_divisions(lambda divisions: size(divisions=divisions), count, search.p)
    return min(tried, key=lambda result: abs(len(result.points) - count))


def _score(search: Search[Oracle], method: str, fill: bool, result: Result | str, count: int) -> MethodScore:
    if isinstance(result, str):
        return MethodScore(method=method, fill=fill, metrics=None, lp_solves=None, seconds=None, note=result)
    archive, ds = search.archive, result.metrics.ds
    points = archive.space.from_user(result.points)
    search.sharpen(points, ds)
    is_short = len(points) < count / 2 and not archive.payoff_table.is_single
    return MethodScore(
        method=method,
        fill=fill,
        metrics=all_metrics(archive, points, ds, search.strategy.measures, search.clock.tick),
        lp_solves=result.counts.lp_solves,
        seconds=result.run.times["total"],
        note="few of its reference points give a point, even on a fine grid" if is_short else None,
        ds=result.run.options.get("ds"),
        divisions=result.run.options.get("divisions"),
    )
