"""A spread of the points that a run has found on its way, for when it is cut short."""

from bisect import bisect_left

import numpy as np

from molprep.archive import Archive
from molprep.archive.tables import PointSet
from molprep.geometry.distances import farthest_first, nearest_distance
from molprep.tolerances import ON_FACE, SAME

MOST_POINTS = 5_000
"""A stopped run must end at once, and so many points are chosen in a fraction of a second."""
CANDIDATES_PER_POINT = 4
_CROWDED = 0.25
"""A point adds next to nothing if it is nearer to the others than this share of what the middle pick was."""


def spread(archive: Archive, chosen: PointSet, count: int, ds: float | None, held: PointSet) -> PointSet:
    """Return up to ``count`` proven points, or points at least ds apart, of the archive and ``chosen``.

    Those that are ``held`` are among them.
    """
    known, stretch = archive.nondominated(), archive.stretch
    known = PointSet.joined([chosen, known])
    known = known[:: 1 + len(known) // (CANDIDATES_PER_POINT * MOST_POINTS)]
    if ds is not None:
        count = 1 if stretch is None else MOST_POINTS
    if stretch is None:
        stretch = 1 / np.maximum(np.ptp(known.points, axis=0), ON_FACE) if len(known) else np.ones(archive.p)
    radius = ds or SAME * float(stretch.max())
    apart = nearest_distance(known.points * stretch, held.points * stretch)
    rows = farthest_first(known.points * stretch, apart, radius, min(max(count - len(held), 0), MOST_POINTS))
    picks = known.points[rows] * stretch

    def room(place: int) -> float:
        """It shrinks from pick to pick."""
        return float(min(apart[rows[place]], nearest_distance(picks[[place]], picks[:place])[0]))

    if ds is None and len(rows) > 1:
        least = _CROWDED * room(len(rows) // 2)
        rows = rows[: bisect_left(range(len(rows)), True, key=lambda place: room(place) < least)]
    return PointSet.joined([held, known[rows]])
