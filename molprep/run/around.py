"""A closer look: a run within the limits that one point's neighbours set, whose points join the others."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from molprep.algorithms.search import thin_start
from molprep.archive import Archive
from molprep.archive.selection import Selection
from molprep.archive.tables import NO_ID, KnownPoints, PointSet
from molprep.archive.values import user_values, user_weights
from molprep.arrays import FloatArray
from molprep.errors import InputError, MolprepError
from molprep.geometry.distances import nearest_distance
from molprep.options import DEFAULT_POINTS
from molprep.oracle.continuous.model import worst_allowed
from molprep.oracle.opening import open_oracle
from molprep.run.salvage import salvage
from molprep.run.solutions import entire_solutions
from molprep.run.state import Run
from molprep.tolerances import SAME, TIE

_ROOM = 1e-4
"""The limits lie this share beyond the neighbours. A limit on the very value of a vertex troubles solvers."""


def look_closer(run: Run, centre: int, choose: Callable[[Run], object]) -> None:
    """Select the kept points, and those that ``choose`` places near the answer ``centre``."""
    if centre == NO_ID:
        raise InputError("the point that --around names does not fit this model and these limits")
    archive, selection, points = run.archive, run.selection, run.archive.answers.points
    caps = _neighbourhood(points[selection.kept], points[centre])
    if run.options.ds is not None:
        selection.kept = selection.kept[np.argsort(selection.kept != centre, kind="stable")]
        thin_start(archive, selection, run.options.ds)
    inside = selection.kept[(points[selection.kept] <= caps).all(axis=1)]
    inner = _run_within(run, caps, len(selection.kept) - len(inside))
    inner.selection.kept = inner.oracle.adopt(_known(archive, archive.answers[inside].point_set()))
    try:
        choose(inner)
    except (MolprepError, KeyboardInterrupt):
        inner.oracle.wind_up()
        salvage(inner)
        raise
    finally:
        _take_over(run, inner)


def _neighbourhood(points: FloatArray, centre: FloatArray) -> FloatArray:
    """Return the worst values among the neighbours: for each objective, the nearest point that is worse."""
    spans = np.ptp(points, axis=0)
    apart = np.linalg.norm((points - centre) / np.where(spans > 0, spans, 1.0), axis=1)
    is_worse = points > centre + SAME * spans
    nearest = np.where(is_worse, apart[:, None], np.inf).argmin(axis=0)[is_worse.any(axis=0)]
    # With three objectives or more, those few may all lie to one side.
    further = np.argsort(apart, kind="stable")[: 2 * len(centre) - 1] if len(centre) > 2 else nearest
    worst = points[np.r_[nearest, further]].max(axis=0, initial=-np.inf)
    return np.where(is_worse.any(axis=0), worst + _ROOM * (worst - centre), np.inf)


def _run_within(run: Run, caps: FloatArray, outside: int) -> Run:
    """It keeps each limit of the entire run that is tighter than its cap, and measures distances alike."""
    archive, options = run.archive, run.options
    caps = caps + archive.space.blur(caps)
    is_tighter = caps < archive.space.from_user(worst_allowed(archive.objectives))
    limits = user_values(archive, np.where(is_tighter, caps, 0.0)[None])[0]
    objectives = tuple(
        replace(o, limit=limit) if tighter else o
        for o, limit, tighter in zip(archive.scaled_objectives(), limits.tolist(), is_tighter, strict=True)
    )
    count = None if options.ds else (options.points or DEFAULT_POINTS) - outside
    options = replace(options, points=count, normalize=False, extremes=False, coverage="off")
    oracle = open_oracle(run.oracle.chain, objectives, options, run.oracle.dispatcher, limits.tobytes())
    return Run(run.problem, options, oracle, Selection(archive.p))


def _take_over(run: Run, inner: Run) -> None:
    archive, selection, chosen = run.archive, run.selection, inner.selection.chosen
    known, kept = _known(inner.archive, chosen), archive.answers.points[selection.kept]
    points, distance_scale = archive.space.from_user(known.values), archive.fixed_scale
    is_new = nearest_distance(points, kept) > SAME
    if selection.ds is not None:
        # The inner run knows nothing of the kept points beyond its limits.
        is_new &= nearest_distance(points * distance_scale, kept * distance_scale) >= selection.ds * (1 - TIE)
    selection.kept = np.r_[selection.kept, run.oracle.adopt(known.take(np.flatnonzero(is_new)))]
    run.oracle.inherit_bounds(inner.oracle)
    if archive.space.discrete:
        ids = selection.kept
        selection.kept = ids[np.isin(ids, archive.best_plans()) | archive.answers.nondominated[ids]]
    selection.off_lattice, selection.cut_short = [archive.answers[selection.kept].point_set()], True


def _known(archive: Archive, points: PointSet) -> KnownPoints:
    values, weights = user_values(archive, points.points), user_weights(archive, points.weights)
    return KnownPoints(values, weights, points.proven, entire_solutions(archive, points).rows())
