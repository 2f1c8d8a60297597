"""An even part of the points that a run has found on its way, for when it is cut short."""

from bisect import bisect_left

import numpy as np

from molprep.archive import Archive
from molprep.archive.tables import PointSet
from molprep.arrays import FloatArray
from molprep.geometry.centres import choose_centres
from molprep.geometry.distances import distinct_rows, farthest_first, nearest_distance, snapped
from molprep.tolerances import ON_FACE, SAME

MOST_POINTS = 5_000
"""A stopped run must end at once, and so many points are chosen in a fraction of a second."""
CANDIDATES_PER_POINT = 4
_CROWDED = 0.25
"""A point adds next to nothing if it is nearer to the others than this share of what the middle pick was."""


def thinned(archive: Archive, chosen: PointSet, count: int, ds: float | None, held: PointSet) -> PointSet:
    """Return up to ``count`` proven points, or points at least ds apart, of the archive and ``chosen``.

    Those that are ``held`` come first, and each other is the furthest from those before it.
    """
    known, scale = PointSet.joined([chosen, archive.nondominated()]), archive.distance_scale
    known = known[:: 1 + len(known) // (CANDIDATES_PER_POINT * MOST_POINTS)]
    if not len(known):
        return held
    if ds is not None:
        count = 1 if scale is None else MOST_POINTS
    if scale is None:
        scale = 1 / np.maximum(np.ptp(known.points, axis=0), ON_FACE)
    count, fixed = min(count, len(held) + MOST_POINTS), held.points * scale
    if ds is None:
        known = known[distinct_rows(snapped(known.points))]
        known = known[choose_centres(known.points * scale, count, fixed, "greedy", lambda: None)]
    places, radius = known.points * scale, ds or SAME * float(scale.max())
    rows = farthest_first(places, nearest_distance(places, fixed), radius, max(count - len(held), 0))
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
