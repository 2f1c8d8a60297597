"""Makes the Result of a run from its archive, whether it finished or was stopped. It solves nothing."""

import hashlib
from dataclasses import replace
from typing import Any

import numpy as np

from molprep.archive import Archive
from molprep.archive.front import ExactFront
from molprep.archive.selection import Selection
from molprep.archive.tables import PointSet
from molprep.archive.values import user_values, user_weights
from molprep.arrays import FloatArray, IntArray
from molprep.geometry.mesh import face_dimension
from molprep.measures.quality import all_metrics, basic_metrics
from molprep.measures.region import gaps_of
from molprep.options import check_options
from molprep.problem import Problem, is_discrete, model_hash
from molprep.records import (
    Counts,
    Face,
    Front,
    Payoff,
    Placement,
    Rays,
    Representation,
    RunRecord,
    Solutions,
)
from molprep.result import Result
from molprep.run.notes import gap_notes, model_notes, range_warnings, spacing_advice
from molprep.run.resources import shaping_options
from molprep.run.solutions import assessed, reported, solutions_of
from molprep.run.state import Run, Stop
from molprep.strategy.record import MeasureBudget
from molprep.version import __version__


def result_of(run: Run, measures: MeasureBudget | None = None, stop: Stop | None = None) -> Result:
    """Return the selected points that pass the audit. Coverage and regret need ``measures``."""
    problem, archive, selection = run.problem, run.archive, run.selection
    is_complete = stop is None or stop.is_planned
    values = user_values(archive, selection.chosen.points)
    rows, notes = _audited(run, selection, values)
    points, on_lattice = selection.chosen[rows], rows < sum(map(len, selection.lattice))
    notes += gap_notes(run, points)
    if measures is None:
        metrics = basic_metrics(archive, points.points, archive.distance_scale, selection.ds)
    else:
        run.oracle.clock.begin("measuring")
        metrics = all_metrics(
            archive, points.points, selection.ds, measures, run.oracle.clock.tick, bool(points.proven.all())
        )
        if is_complete and archive.payoff is not None:
            notes += range_warnings(run) + spacing_advice(run, metrics)
    rays = None
    if selection.rays is not None and run.options.rays:
        rays = Rays(user_values(archive, selection.rays[0]), selection.rays[1])
    result = assembled(
        run,
        stop,
        solutions_of(problem, archive, points),
        notes,
        objectives=archive.scaled_objectives(),
        points=values[rows],
        origins=tuple(np.where(on_lattice, "lattice", "fill").tolist()),
        weights=user_weights(archive, points.weights),
        metrics=metrics,
        front=_front(archive, archive.front) if archive.front is not None and is_complete else None,
        rays=rays,
        placement=None if measures is None else _placement(selection, stop),
        payoff=_payoff(run),
        unproven=tuple(np.flatnonzero(~points.proven).tolist()),
        gaps=_gaps(run, points),
    )
    digest = digest_of(result, result.run.model_hash, problem, run.options.relax)
    return replace(result, run=replace(result.run, digest=digest))


def assembled(run: Run, stop: Stop | None, solutions: Solutions, notes: list[str], **own: Any) -> Result:
    """Return a result with the ``own`` fields of its kind, and all that follows from the run."""
    problem, solves, origins = run.problem, run.oracle.dispatcher.solves, own["origins"]
    outcomes = None if run.selection.rays is None else run.selection.rays[1]
    reason = None if stop is None or stop.reason == "time_budget" else stop.reason
    assessment = assessed(problem, solutions)
    return Result(
        counts=Counts(
            reference_points=run.selection.reference_points,
            intersections=None if outcomes is None else len(outcomes) - outcomes.count("missed"),
            lattice_points=origins.count("lattice"),
            fill_points=origins.count("fill"),
            lp_solves=solves.lps,
            milp_solves=solves.milps,
        ),
        status="complete" if reason is None else "partial",
        stop_reason=reason,
        budget_ended_in=stop.phase if stop is not None and stop.is_planned else None,
        notes=tuple(dict.fromkeys([*model_notes(run), *notes, *run.selection.notes])),
        stored_solutions=reported(problem, solutions),
        tracked=assessment.tracked,
        tracked_units=assessment.units,
        goals=assessment.goals,
        goals_met=assessment.goals_met,
        histograms=assessment.histograms,
        discrete=run.archive.space.discrete,
        run=_run_record(run),
        **own,
    )


def digest_of(result: Representation, model: str, problem: Problem, relax: bool) -> str:
    """Return a hash of what a result claims of its points, and of the model that it claims that for."""
    digest = hashlib.sha256(repr((model, [o.name for o in result.objectives], result.unproven)).encode())
    digest.update((problem.integer & (not relax)).tobytes() + bytes([relax and bool(problem.special)]))
    # An integer model's proofs rest on its reductions, so those made with other rules for rounding are void.
    digest.update(b"margins" * (is_discrete(problem) and not relax))
    for numbers in (result.points, np.nan_to_num(result.weights)):
        digest.update((numbers + 0.0).astype("<f8").tobytes())
    return digest.hexdigest()


def _placement(selection: Selection, stop: Stop | None) -> Placement:
    if stop is not None and not selection.is_even:
        return "unfinished"
    if selection.lattice:
        return "filled lattice" if any(map(len, selection.off_lattice)) else "lattice"
    return "count" if selection.ds is None else "spacing"


def _gaps(run: Run, points: PointSet) -> FloatArray:
    """A plan that none beats in all objectives may still be beaten in one, by the least step that counts."""
    archive, gaps = run.archive, np.zeros(len(points))
    if not points.proven.all():
        direction = 1 / (archive.given_scale() if archive.distance_scale is None else archive.distance_scale)
        unproven = points.points[~points.proven]
        least = (archive.space.resolution(unproven) / direction).min(axis=1) * (run.options.gap or 1.0)
        gaps[~points.proven] = np.maximum(gaps_of(archive, unproven, direction), least)
    return gaps


def _audited(run: Run, selection: Selection, values: FloatArray) -> tuple[IntArray, list[str]]:
    """Return the rows that pass, in the order of their values, and a note on the others."""
    if selection.is_front:
        run.require_attained(selection.chosen)
        return _sorted_rows(values), []
    auditor = run.auditor()
    passed, faults = auditor.attained(values, solutions_of(run.problem, run.archive, selection.chosen))
    apart, clashes = auditor.apart(values[passed], selection.ds if run.options.method == "rnbi" else None)
    rows = np.flatnonzero(passed)[apart]
    note = (
        f"The last audit left out {len(values) - len(rows):,} of {len(values):,} points: "
        f"{'; '.join(faults | clashes)}. The figures are those of the others."
    )
    return rows[_sorted_rows(values[rows])], [note] if len(rows) < len(values) else []


def _sorted_rows(values: FloatArray) -> IntArray:
    return np.lexsort(values.T[::-1])


def _payoff(run: Run) -> Payoff | None:
    if run.archive.payoff is None:
        return None
    archive, optima = run.archive, run.archive.optima
    solutions = solutions_of(run.problem, archive, optima)
    values, weights = user_values(archive, optima.points), user_weights(archive, optima.weights)
    return Payoff(values, weights, reported(run.problem, solutions), assessed(run.problem, solutions).tracked)


def _front(archive: Archive, front: ExactFront) -> Front:
    """Return the front with its vertices sorted by the user's values."""
    values = user_values(archive, front.vertices.points)
    order = _sorted_rows(values)
    place = np.argsort(order).tolist()
    faces = [
        Face(
            tuple(sorted(place[vertex] for vertex in face)),
            face_dimension(front.vertices.points, face),
            tuple(weights),
        )
        for face, weights in zip(front.faces, user_weights(archive, front.weights).tolist(), strict=True)
    ]
    return Front(values[order], tuple(sorted(faces, key=lambda face: (-face.dimension, face.vertices))))


def _run_record(run: Run) -> RunRecord:
    budget, stated = run.options.time_budget, check_options(run.problem.options)
    return RunRecord(
        version=__version__,
        solver=run.oracle.dispatcher.solver.name,
        solver_version=run.oracle.dispatcher.solver.version(),
        name=run.problem.name,
        model_hash=model_hash(run.problem),
        options=shaping_options(run.options) | ({"time_budget": budget} if budget else {}),
        times=run.oracle.clock.times(),
        shares=dict(run.shares),
        overrides=tuple(key for key, value in stated.items() if getattr(run.options, key) != value),
    )
