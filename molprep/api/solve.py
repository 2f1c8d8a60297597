"""From a Problem to a Result."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from molprep.api.findings import Progress
from molprep.api.measure import all_metrics, idle_warnings, scale_warnings, spacing_metrics
from molprep.api.session import Session, open_session
from molprep.api.user_space import front_of, objectives_of, solutions_of, sorted_rows, values_of, weights_of
from molprep.arrays import FloatArray
from molprep.errors import Interrupted, SolverError, TimeLimitError
from molprep.geometry.distances import farthest_first
from molprep.methods.dispatch import demand, needs_anti_ideal, select
from molprep.methods.selection import Selection
from molprep.options import DEFAULT_POINTS, Options, merge_options
from molprep.problem import Objective, Problem
from molprep.records import Counts, Metrics, Rays, StopReason
from molprep.result import Result
from molprep.search.front import Front
from molprep.search.study import Study, chart, given_stretch
from molprep.search.survey import Survey, survey

_MOST_SALVAGED = 5000


def solve(problem: Problem, **options: Any) -> Result:
    """Return evenly spaced nondominated points of ``problem``, each with a solution.

    The keywords are the options of ``molprep solve``: ds, divisions or points; normalize, fill, coverage,
    limit (a mapping), method, relax, solver, solver_option (a mapping), rays, jobs, scheduler (an address or
    a Dask Client), time_limit, checkpoint and max_points. They override the instance's own options.

    At the time limit the Result has the status "partial". If the solver fails, or on Ctrl-C, the
    SolverError or Interrupted that is raised carries such a Result as ``result``.
    """
    return run(problem, merge_options(getattr(problem, "options", {}), options))


def run(problem: Problem, options: Options, progress: Progress | None = None) -> Result:
    """Do the work of ``solve``, with options that are already merged."""
    reached = None
    try:
        with open_session(problem, options, progress) as session:
            reached = _Reached(session)
            return _stages(session, reached)
    except TimeLimitError:
        if reached is None:
            raise
        return _partial(reached, "time_limit", "The time limit passed")
    except SolverError as error:
        error.result = reached and _partial(reached, "solver", "The solver failed", str(error))
        raise
    except KeyboardInterrupt:
        interrupted = Interrupted()
        interrupted.result = reached and _partial(reached, "interrupted", "The run was stopped")
        raise interrupted from None


@dataclass(slots=True)
class _Reached:
    """The records of the stages so far, from which a run that is stopped makes its result."""

    session: Session
    survey: Survey | None = None
    study: Study | None = None
    selection: Selection = field(default_factory=Selection)


def _stages(session: Session, reached: _Reached) -> Result:
    prober, options = session.prober, session.options
    ranges = reached.survey = survey(prober, needs_anti_ideal(options))
    study = reached.study = chart(prober, options, ranges, *demand(prober, options, ranges))
    selection = select(study, reached.selection)
    metrics = all_metrics(study, selection.proven(study.p).points, selection.ds, selection.coverage)
    selection.notes += idle_warnings(session.problem) + scale_warnings(study) + _advice(study, metrics)
    return _result(session, objectives_of(study), selection, metrics, study.front)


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
    return notes


def _partial(reached: _Reached, reason: StopReason, cause: str, *details: str) -> Result:
    """Return what was proven before the stop. It claims no coverage."""
    session, study, selection = reached.session, reached.study, reached.selection
    prober = session.prober
    # The scales of --normalize may not be known yet, and there is no time left to find them.
    stretch = study.stretch if study else None if session.options.normalize else given_stretch(prober)
    if not len(selection):
        selection = _salvaged(session, selection.ds, stretch)
    points = selection.proven(prober.model.p).points
    metrics = Metrics(cardinality=len(points))
    if stretch is not None and reached.survey is not None:
        metrics = spacing_metrics(prober, stretch, points, selection.ds)
    selection.notes.append(
        f'{cause} in the phase "{prober.clock.phase}". The points are nondominated, but parts of the '
        "nondominated set may have none."
    )
    selection.notes += [detail[0].upper() + detail[1:] for detail in details]
    objectives = objectives_of(study) if study else prober.model.objectives
    result = _result(session, objectives, selection, metrics, None)
    return replace(result, status="partial", stop_reason=reason)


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


def _result(
    session: Session,
    objectives: tuple[Objective, ...],
    selection: Selection,
    metrics: Metrics,
    front: Front | None,
) -> Result:
    prober = session.prober
    proven, on_lattice = selection.proven(len(objectives)), sum(map(len, selection.lattice))
    values = values_of(prober, proven.points)
    order = sorted_rows(values)
    rays = None if selection.rays is None else Rays(values_of(prober, selection.rays[0]), selection.rays[1])
    return Result(
        objectives=objectives,
        points=values[order],
        origins=tuple("lattice" if row < on_lattice else "fill" for row in order.tolist()),
        weights=weights_of(prober, proven.weights[order]),
        metrics=metrics,
        counts=Counts(
            reference_points=selection.reference_points,
            intersections=None if rays is None else len(rays.outcomes) - rays.outcomes.count("missed"),
            lattice_points=on_lattice,
            fill_points=len(proven) - on_lattice,
            lp_solves=prober.lp_solves,
        ),
        notes=tuple(dict.fromkeys(selection.notes)),
        stored_solutions=solutions_of(prober, proven[order], session.problem.variable_names),
        front=None if front is None else front_of(prober, front)[0],
        rays=rays,
        run=session.record(),
    )
