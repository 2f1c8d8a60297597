"""An even part of the points that a run has found on its way, for when it is cut short."""

from bisect import bisect_left

import numpy as np

from molprep.archive import Archive
from molprep.archive.tables import PointSet
from molprep.arrays import FloatArray
from molprep.geometry.distances import farthest_first, nearest_distance
from molprep.tolerances import ON_FACE, SAME

MOST_POINTS = 5_000
"""A stopped run must end at once, and so many points are chosen in a fraction of a second."""
CANDIDATES_PER_POINT = 4
_CROWDED = 0.25
"""A point adds next to nothing if it is nearer to the others than this share of what the middle pick was."""


def thinned(archive: Archive, chosen: PointSet, count: int, ds: float | None, held: PointSet) -> PointSet:
    """Return up to ``count`` proven points, or points at least ds apart, of the archive and ``chosen``.

    Those that are ``held`` are among them.
    """
    known, distance_scale = archive.nondominated(), archive.distance_scale
    known = PointSet.joined([chosen, known])
    known = known[:: 1 + len(known) // (CANDIDATES_PER_POINT * MOST_POINTS)]
    if ds is not None:
        count = 1 if distance_scale is None else MOST_POINTS
    if distance_scale is None:
        distance_scale = (
            1 / np.maximum(np.ptp(known.points, axis=0), ON_FACE) if len(known) else np.ones(archive.p)
        )
    radius = ds or SAME * float(distance_scale.max())
    apart = nearest_distance(known.points * distance_scale, held.points * distance_scale)
    rows = farthest_first(
        known.points * distance_scale, apart, radius, min(max(count - len(held), 0), MOST_POINTS)
    )
    return PointSet.joined([held, known[rows]])


def uncrowded(points: FloatArray, held: int) -> int:
    """Return how many of the thinned points are worth having. The first ``held`` were not picked."""

    def room(place: int) -> float:
        """It shrinks from pick to pick."""
        return float(nearest_distance(points[[place]], points[:place])[0])

    if len(points) < held + 2:
        return len(points)
    least = _CROWDED * room((held + len(points)) // 2)
    return bisect_left(range(len(points)), True, held, key=lambda place: room(place) < least)
