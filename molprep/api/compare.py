"""Every method on one Problem, at about the same number of points."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from molprep.api.attempts import attempt
from molprep.api.findings import MethodScore
from molprep.api.measure import all_metrics
from molprep.api.session import Session
from molprep.api.solve import run
from molprep.engine.clock import Progress
from molprep.errors import InputError, TimeLimitError
from molprep.methods.dispatch import search_divisions
from molprep.options import DEFAULT_POINTS, METHODS, Options
from molprep.problem import Problem
from molprep.result import Result
from molprep.search.study import Study, chart
from molprep.search.survey import survey

_NEAR = 0.08


def compare(problem: Problem, options: Options, progress: Progress | None = None) -> tuple[MethodScore, ...]:
    """Return a row for rnbi with and without filling, and one for each other method.

    The number of points is ``options.points``, or what rnbi gives at ``ds`` or ``divisions``. LPs and seconds
    are those of one run of the method alone. Coverage is measured afterwards, in the same way for all.
    """
    began = time.monotonic()

    def trial(method: str, fill: bool, **spacing: float | None) -> Result:
        left = options.time_limit and max(options.time_limit - (time.monotonic() - began), 1e-9)
        plain = replace(
            options, ds=None, divisions=None, points=None, rays=False, hypervolume=False, checkpoint=None
        )
        chosen = replace(plain, method=method, fill=fill, coverage="off", time_limit=left, **spacing)  # type: ignore[arg-type]
        result = run(problem, chosen, progress and partial(_labelled, progress, method))
        if result.status == "partial":
            raise TimeLimitError("the time limit passed before all methods had run")
        return result

    def scores(session: Session) -> tuple[MethodScore, ...]:
        if session.discrete:
            raise InputError(
                "an integer model has only one method, as the others need a continuous front. "
                "Give --relax to compare them on the linear relaxation."
            )
        study = chart(session.prober, options, survey(session.prober))
        results: dict[tuple[str, bool], Result | str] = {}
        count = options.points or DEFAULT_POINTS
        if options.ds is not None or options.divisions is not None:
            results["rnbi", True] = given = trial("rnbi", True, ds=options.ds, divisions=options.divisions)
            count = len(given.points)
        for method, fill in (("rnbi", True), *((method, False) for method in METHODS)):
            try:
                if (method, fill) not in results:
                    search = _nearest_spacing if method == "rnbi" else _nearest_divisions
                    results[method, fill] = search(partial(trial, method, fill), study, count)
            except InputError as error:
                results[method, fill] = str(error)
        return tuple(_score(study, method, fill, result, count) for (method, fill), result in results.items())

    return attempt(problem, replace(options, checkpoint=None), progress, scores)


def _labelled(progress: Progress, method: str, phase: str, done: int, total: int | None, points: int) -> None:
    progress(f"{method}: {phase}", done, total, points)


def _nearest_spacing(trial: Callable[..., Result], study: Study, count: int) -> Result:
    if study.survey.single:
        return trial(ds=1.0)
    ds = start = study.cover.spacing(count)
    tried: list[Result] = []
    while len(tried) < 5 and ds > start / 8:
        tried.append(trial(ds=float(f"{ds:.3g}")))
        found = len(tried[-1].points)
        if abs(found - count) <= _NEAR * count:
            break
        ds *= max(found / count, 0.2) ** (1 / (study.p - 1))
    return min(tried, key=lambda result: abs(len(result.points) - count))


def _nearest_divisions(trial: Callable[..., Result], study: Study, count: int) -> Result:
    tried: list[Result] = []

    def size(divisions: int) -> int:
        tried.append(trial(divisions=divisions))
        return len(tried[-1].points)

    search_divisions(size, count, study.p, _NEAR)
    return min(tried, key=lambda result: abs(len(result.points) - count))


def _score(study: Study, method: str, fill: bool, result: Result | str, count: int) -> MethodScore:
    if isinstance(result, str):
        return MethodScore(method=method, fill=fill, metrics=None, lp_solves=None, seconds=None, note=result)
    points = study.prober.model.from_user(result.points)
    short = len(points) < count / 2 and not study.survey.single
    return MethodScore(
        method=method,
        fill=fill,
        metrics=all_metrics(study, points, result.metrics.ds),
        lp_solves=result.counts.lp_solves,
        seconds=result.run.times["total"],
        note="few of its reference points give a point, even on a fine grid" if short else None,
        ds=result.run.options.get("ds"),
        divisions=result.run.options.get("divisions"),
    )
