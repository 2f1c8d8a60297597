"""From a Problem to a Result."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from molprep.api.assembly import audit_selection, result_of
from molprep.api.attempts import attempt, options_for
from molprep.api.integer import IntegerRun
from molprep.api.measure import all_metrics, spacing_metrics, warnings
from molprep.api.session import Session
from molprep.api.user_space import payoff_of, with_tracked
from molprep.arrays import FloatArray
from molprep.engine.clock import Progress
from molprep.errors import Interrupted, SolverError, TimeLimitError
from molprep.geometry.coverage import ACCURACY
from molprep.geometry.distances import farthest_first
from molprep.methods.dispatch import demand, needs_anti_ideal, select
from molprep.methods.selection import Selection
from molprep.options import DEFAULT_POINTS, Options
from molprep.problem import Problem
from molprep.records import Metrics, Payoff, StopReason
from molprep.result import Result
from molprep.search.study import Study, chart, given_stretch
from molprep.search.survey import Survey, survey

_MOST_SALVAGED = 5000


def solve(problem: Problem, **options: Any) -> Result:
    """Return evenly spaced nondominated points of ``problem``, each with a solution.

    The keywords are the options of ``molprep solve``: ds, divisions or points; normalize, fill, extremes,
    coverage, presolve, gap, limit (a mapping), method, relax, solver, solver_option (a mapping), rays, jobs,
    scheduler (an address or a Dask Client), time_limit, checkpoint and max_points.
    They override the instance's own options.

    At the time limit the Result has the status "partial". If the solver fails, or on Ctrl-C, the
    SolverError or Interrupted that is raised carries such a Result as ``result``.
    """
    return run(problem, options_for(problem, options))


def run(problem: Problem, options: Options, progress: Progress | None = None) -> Result:
    """Do the work of ``solve``, with options that are already merged."""
    salvages: list[Callable[[tuple[str, ...]], Result]] = []
    sessions: list[Session] = []

    def work(session: Session) -> Result:
        sessions.append(session)
        if session.discrete:
            stages = IntegerRun.of(session, options.gap)
            salvages.append(lambda notes: stages.result(False, notes))
            return with_tracked(problem, stages.solve())
        reached = _Reached(session)
        salvages.append(lambda notes: _partial(reached, notes))
        return with_tracked(problem, _stages(session, reached))

    def partial(reason: StopReason, cause: str, *details: str) -> Result | None:
        if not sessions:
            return None
        proven = "" if sessions[-1].discrete and options.gap else "The points are nondominated, but parts"
        stop = (
            f'{cause} in the phase "{sessions[-1].prober.clock.phase}". {proven or "Parts"} of the '
            "nondominated set may have none."
        )
        notes = (stop, *(detail[0].upper() + detail[1:] for detail in details))
        result = max((salvage(notes) for salvage in salvages), key=lambda result: len(result.points))
        return replace(with_tracked(problem, result), status="partial", stop_reason=reason)

    try:
        return attempt(problem, options, progress, work)
    except TimeLimitError:
        if (result := partial("time_limit", "The time limit passed")) is None:
            raise
        return result
    except SolverError as error:
        error.result = partial("solver", "The solver failed", str(error))
        raise
    except KeyboardInterrupt:
        interrupted = Interrupted()
        interrupted.result = partial("interrupted", "The run was stopped")
        raise interrupted from None


@dataclass(slots=True)
class _Reached:
    """The records of the stages so far, from which a run that is stopped makes its result."""

    session: Session
    survey: Survey | None = None
    payoff: Payoff | None = None
    study: Study | None = None
    selection: Selection = field(default_factory=Selection)


def _stages(session: Session, reached: _Reached) -> Result:
    prober, options = session.prober, session.options
    prober.most_points = (
        _MOST_SALVAGED if options.ds or options.divisions else options.points or DEFAULT_POINTS
    )
    ranges = reached.survey = survey(prober, needs_anti_ideal(options))
    payoff = reached.payoff = payoff_of(session, ranges.optima)
    study = reached.study = chart(prober, options, ranges, *demand(prober, options, ranges))
    selection = select(study, reached.selection)
    points = audit_selection(session, selection, study.objectives, complete=True)
    metrics = all_metrics(study, points.proven.points, selection.ds, selection.coverage)
    notes = selection.notes + warnings(session, study) + _advice(study, metrics)
    return result_of(session, study.objectives, selection, points, metrics, notes, payoff, study.front)


def _advice(study: Study, metrics: Metrics) -> list[str]:
    options, error, ds = study.options, metrics.coverage_error, metrics.ds
    if study.survey.single:
        return []
    notes = []
    lattice_only = options.method == "rnbi" and not options.fill
    if ds is not None and metrics.cardinality <= 1 and options.points != 1:
        span = float(np.linalg.norm(study.worst_known() * study.stretch))
        notes.append(
            f"A spacing of {ds:.4g} gives {'only one point' if metrics.cardinality else 'no point'}. "
            f"The nondominated set is about {span:.3g} across. "
            f"Try --ds {span / 12:.2g} or --points 100."
        )
    if lattice_only and error is not None and ds is not None and error > ds:
        notes.append(
            f"The coverage error of {'at least ' * (metrics.coverage_kind != 'exact')}{error:.4g} exceeds "
            f"ds = {ds:.4g}: the rays miss parts of the nondominated set. Leave out --no-fill to cover them."
        )
    if ds is not None and options.method == "rnbi" and options.fill:
        figures = {"coverage error": error, "regret": metrics.regret}
        notes += [
            f"The run could not keep its promise that the {name} is at most ds = {ds:.4g}."
            for name, value in figures.items()
            if value is not None and value > ds * (1 + ACCURACY)
        ]
    return notes


def _partial(reached: _Reached, stop: tuple[str, ...]) -> Result:
    """Return what was proven before the stop. It claims no coverage."""
    session, study, selection = reached.session, reached.study, reached.selection
    prober = session.prober
    # The scales of --normalize may not be known yet, and there is no time left to find them.
    stretch = study.stretch if study else None if session.options.normalize else given_stretch(prober)
    if not len(selection):
        selection = _salvaged(session, selection.ds, stretch)
    objectives = study.objectives if study else prober.model.objectives
    points = audit_selection(session, selection, objectives, complete=False)
    metrics = Metrics(cardinality=len(points.values))
    if stretch is not None and reached.survey is not None:
        metrics = spacing_metrics(prober, stretch, points.proven.points, selection.ds)
    notes = [*selection.notes, *session.notes, *stop]
    return result_of(session, objectives, selection, points, metrics, notes, reached.payoff, None)


def _salvaged(session: Session, ds: float | None, stretch: FloatArray | None) -> Selection:
    """Return a spread of the points that were proven on the way, keeping to the spacing asked for."""
    options = session.options
    known = session.prober.everything().proven()
    known = known[:: 1 + len(known) // (4 * _MOST_SALVAGED)]
    ds = ds or options.ds
    most = _MOST_SALVAGED if ds else options.points or DEFAULT_POINTS
    if stretch is None:
        stretch, most = 1 / np.maximum(known.points.max(axis=0, initial=0.0), 1e-9), 1 if ds else most
    radius = ds or 1e-6 * float(stretch.max())
    rows = farthest_first(known.points * stretch, np.full(len(known), np.inf), radius, most)
    return Selection(fill=[known[rows]], ds=ds)
