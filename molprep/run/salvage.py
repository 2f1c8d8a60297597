"""What a run returns when it is cut short: by its time budget, or else by a limit, a signal or a failure."""

import numpy as np

from molprep.algorithms.search import held_answers
from molprep.archive.payoff import remeasure
from molprep.archive.tables import PointSet
from molprep.measures.choice import even_plans, spaced_plans
from molprep.measures.thinning import MOST_POINTS, thinned, uncrowded
from molprep.options import DEFAULT_POINTS
from molprep.result import Result
from molprep.run.results import result_of
from molprep.run.state import Run, Stop
from molprep.strategy.record import MeasureBudget

_MOST_BOXED = {2: MOST_POINTS, 3: 2_000, 4: 500, 5: 150, 6: 40}
"""The points whose boxes can be listed in a fraction of a second, by the number of objectives."""


def salvaged_result(run: Run, stop: Stop) -> Result | None:
    return _budgeted_result(run, stop) if stop.is_planned else _stopped_result(run, stop)


def _budgeted_result(run: Run, stop: Stop) -> Result | None:
    """Return the best plans that the time budget has found."""
    if not has_plans(run):
        return None
    salvage(run, afresh=True)
    run.selection.notes += stop.notes()
    # An estimate of the coverage error rests on points that were not chosen, from all over the set.
    archive, selection = run.archive, run.selection
    has_witnesses = archive.front is not None and selection.is_even
    has_witnesses |= archive.space.discrete and len(archive.best_plans()) > len(selection)
    return result_of(run, _quick_measures(run, has_witnesses and run.options.coverage != "off"), stop)


def _stopped_result(run: Run, stop: Stop) -> Result:
    """Return a partial result. It has unproven plans only if the user allowed a gap or gave a time budget."""
    archive = run.archive
    salvage(run)
    parts = "The points are nondominated, but parts" if run.selection.chosen.proven.all() else "Parts"
    run.selection.notes += stop.notes(f"{parts} of the nondominated set may have none.")
    if archive.space.discrete and not run.options.allows_unproven:
        others = int(np.count_nonzero(~archive.answers.nondominated[archive.best_plans()]))
        run.selection.notes.append(
            f"The run had {others:,} other plan{'s' * (others != 1)} that it had not proven. "
            "With --time-budget, it returns its best plans, each with its gap."
        )
    return result_of(run, _quick_measures(run, coverage=False), stop)


def has_plans(run: Run) -> bool:
    return len(run.archive.best_plans() if run.archive.space.discrete else run.archive.nondominated()) > 0


def measure_by_known_plans(run: Run) -> None:
    """Set the distances, and an integer model's payoff table, from all that is known."""
    archive = run.archive
    if archive.space.discrete and len(archive):
        remeasure(archive, run.options.normalize)
    elif archive.distance_scale is None and not run.options.normalize:
        archive.distance_scale = archive.given_scale()
    elif archive.distance_scale is None and archive.payoff is not None:
        archive.distance_scale = archive.range_scale(archive.ranges())


def salvage(run: Run, afresh: bool = False) -> None:
    """Select from the archive. Proven points that are selected stay, or with ``afresh`` only even ones."""
    archive, selection = run.archive, run.selection
    afresh &= not selection.is_even
    afresh |= archive.space.discrete and run.options.allows_unproven
    run.oracle.clock.stop_enforcing()
    measure_by_known_plans(run)
    ds, count, before = selection.ds or run.options.ds, run.options.points or DEFAULT_POINTS, selection.chosen
    if not run.options.allows_unproven and archive.payoff is not None and archive.payoff.provisional:
        archive.payoff = None
    elif len(before) and not afresh and before.proven.all():
        selection.cut_short = True
        return
    if afresh and archive.space.discrete and len(archive):
        points = _best_plans(run, before, count, ds)
    else:
        held = archive.answers[selection.kept].proven()
        points = thinned(archive, before[before.proven], count, ds, held)
        if afresh and ds is None and archive.distance_scale is not None:
            points = points[: uncrowded(points.points * archive.distance_scale, len(held))]
    selection.restart(ds)
    selection.off_lattice, selection.cut_short = [points], True


def _best_plans(run: Run, before: PointSet, count: int, ds: float | None) -> PointSet:
    archive, direction = run.archive, 1 / run.archive.fixed_scale
    if ds is not None:
        return archive.answers[
            spaced_plans(archive, direction, ds, MOST_POINTS, run.selection.kept)
        ].point_set()
    held = held_answers(archive, run.options, run.selection, count)
    return archive.answers[even_plans(archive, direction, count, held, before.sources[:, 0])].point_set()


def _quick_measures(run: Run, coverage: bool) -> MeasureBudget:
    """The run must end at once."""
    most = 0 if run.archive.refuted else _MOST_BOXED.get(run.archive.p, 0)
    return MeasureBudget(
        coverage=coverage, halving_work=0, boxed_points=most, boxed_points_on_front=most, hypervolume=False
    )
