"""The search region: the boxes that some points leave open, each with a proven bound on its depth.

The depth of the box below u is the largest t with an attainable y <= u - t * direction. The regret, how much
worse the best of the points can be than any solution, is the largest depth (Masin and Bukchin, Operations
Research 56(2), 2008). Every bound in the archive limits every box, so few need a subproblem of their own.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from molprep.archive import Archive
from molprep.archive.tables import Bounds
from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.geometry.boxes import UNBOUNDED, depths, local_upper_bounds, shortfalls, split
from molprep.tolerances import ON_FACE, TOUCH

_MOST_COMPARISONS = 20_000_000
"""Past this many pairs of a point and an answer, only the latest answers count as witnesses of the regret."""
_BLOCK_CELLS = 1_000_000


@dataclass(frozen=True, slots=True)
class Regret:
    """``bound`` is proven. It is ``exact`` if some solution has that regret."""

    bound: float
    exact: bool


def gaps_of(archive: Archive, points: FloatArray, direction: FloatArray) -> FloatArray:
    """Return a proven bound on how much any solution beats each point in every objective at once."""
    found = _depths_below(archive, points, direction, archive.bounds)
    return np.where((found > UNBOUNDED) | archive.refuted, np.inf, found.clip(0))


def _depths_below(archive: Archive, corners: FloatArray, direction: FloatArray, bounds: Bounds) -> FloatArray:
    found = depths(corners, direction, bounds.caps, bounds.weights, bounds.offsets)
    space, finite = archive.space, np.isfinite(corners)
    if not space.stepped.any():
        return found
    # A depth is reached in some objective, and there it is a whole number of steps.
    with np.errstate(invalid="ignore"):
        on_grid = (corners + space.floor(found[:, None] * direction - corners)) / direction
    on_grid = np.where(space.stepped, on_grid, found[:, None])
    return np.where(finite.any(axis=1), np.where(finite, on_grid, -np.inf).max(axis=1), found)


class SearchRegion:
    """A step of ``direction`` is 1 of distance in every objective.

    A search marks a box ``relaxed`` once the relaxation has bounded it, ``measured`` once it has had a
    subproblem of its own, and ``closed`` if it needs no further one.
    """

    def __init__(
        self, archive: Archive, direction: FloatArray, points: FloatArray, tick: Callable[[], None]
    ) -> None:
        self._archive, self.direction, self._tick = archive, direction, tick
        self.noise = ON_FACE * float((archive.space.ordinary_size / direction).min())
        self.points, self._missed = points, np.empty(0)
        self.corners = local_upper_bounds(points, tick)
        self._depths, self._bounds_seen = np.full(len(self.corners), np.inf), 0
        self.relaxed, self.measured, self.closed = np.zeros((3, len(self.corners)), bool)
        self.floor = 0.0
        """Boxes that are no deeper are of no interest, so later bounds need not be held against them."""

    @property
    def depths(self) -> FloatArray:
        """The bound on each box, from all that has been proven so far."""
        bounds = self._archive.bounds
        if self._bounds_seen < len(bounds):
            live = np.flatnonzero(self._depths > self.floor)
            found = self._bounded(self.corners[live], bounds[self._bounds_seen :])
            self._depths[live], self._bounds_seen = np.minimum(self._depths[live], found), len(bounds)
        return self._depths

    def deeper_than(self, depth: float) -> IntArray:
        """Return the open boxes that may be, the deepest first."""
        rows = np.flatnonzero((self.depths > depth) & ~self.closed)
        return rows[np.argsort(-self._depths[rows], kind="stable")]

    def shortfalls(self, points: FloatArray, others: FloatArray) -> FloatArray:
        """Return by how much each point is worse than each of ``others``. A solver's noise counts as 0."""
        return shortfalls(points, others, self.direction, self._archive.space.blur(others))

    def missed_by(self, others: FloatArray) -> FloatArray:
        """Return the regret of each of ``others``: its least shortfall over the region's points."""
        step = 1 + _BLOCK_CELLS // (len(self.points) + 1)
        blocks = (others[first : first + step] for first in range(0, len(others), step))
        return np.concatenate(
            [[], *(self.shortfalls(self.points, block).min(axis=0, initial=np.inf) for block in blocks)]
        )

    def missed(self) -> FloatArray:
        """Return the regret of each answer in the archive."""
        later = self._archive.answers.points[len(self._missed) :]
        skipped = max(0, len(later) - _MOST_COMPARISONS // (len(self.points) + 1))
        self._missed = np.r_[self._missed, np.full(skipped, -np.inf), self.missed_by(later[skipped:])]
        return np.asarray(self._missed)

    def attained(self) -> float:
        """Return the largest regret of a known solution."""
        return float(self.missed().max(initial=0.0))

    def regret(self) -> Regret:
        bound = float(self.depths.max())
        bound = np.inf if bound > UNBOUNDED else 0.0 if bound <= self.noise else bound
        if self._archive.front is not None:
            # Every facet of the front is among the bounds.
            return Regret(bound, True)
        attained = self.attained()
        bound = max(bound, attained) if attained > self.noise else bound
        return Regret(bound, bound - attained <= self.noise + TOUCH * bound)

    def add(self, point: FloatArray) -> None:
        """Take out what ``point`` weakly dominates."""
        self._missed = np.minimum(
            self.missed(), self.shortfalls(point[None], self._archive.answers.points)[0]
        )
        self.points = np.r_[self.points, point[None]]
        holds, corners, parents = split(self.corners, point, self._tick)
        own = np.minimum(self.depths[parents], self._bounded(corners, self._archive.bounds))
        self.corners, self._depths = np.r_[self.corners[~holds], corners], np.r_[self._depths[~holds], own]
        self.closed = np.r_[self.closed[~holds], self.closed[parents]]
        self.relaxed = np.r_[self.relaxed[~holds], np.zeros(len(parents), bool)]
        self.measured = np.r_[self.measured[~holds], np.zeros(len(parents), bool)]

    def reset(self, points: FloatArray) -> BoolArray:
        """Become the region that ``points`` leave open, and return which of its boxes are new."""
        before = {corner.tobytes(): row for row, corner in enumerate(self.corners)}
        corners, known = local_upper_bounds(points, self._tick), self.depths
        rows = np.array([before.get(corner.tobytes(), -1) for corner in corners])
        new: BoolArray = rows < 0
        self.points, self._missed, self.corners, self._depths = points, np.empty(0), corners, known[rows]
        self.relaxed, self.measured, self.closed = (
            marks[rows] & ~new for marks in (self.relaxed, self.measured, self.closed)
        )
        self._depths[new] = self._bounded(corners[new], self._archive.bounds)
        return new

    def _bounded(self, corners: FloatArray, bounds: Bounds) -> FloatArray:
        return _depths_below(self._archive, corners, self.direction, bounds)
