"""The search region: the boxes that some points leave open, each with a proven bound on its depth.

The depth of the box below u is the largest t with an attainable y <= u - t * direction. The regret is the
largest depth. Every proof in hand bounds every box, so most are settled with no MILP of their own.
"""

from contextlib import suppress

import numpy as np

from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.engine.integer.prober import IntegerProber, Proofs
from molprep.engine.probes import rays
from molprep.engine.tolerances import SAME
from molprep.errors import SolverError
from molprep.geometry.boxes import local_upper_bounds, split
from molprep.search.regret import cuts

_BLOCK = 200_000
_FAR = 1e100
"""Stands for an infinite coordinate, which a weight of 0 or an infinite cap must cancel."""


class Region:
    """A ``measured`` box has had a MILP of its own, and a ``closed`` one needs no further one."""

    def __init__(self, prober: IntegerProber, direction: FloatArray) -> None:
        self.prober, self.direction = prober, direction
        self.corners, self._depths = np.full((1, prober.p), np.inf), np.full(1, np.inf)
        self.closed, self._relaxed = np.zeros(1, bool), np.zeros(1, bool)
        self.measured = np.zeros(1, bool)
        self._seen = len(prober.proofs.bounds)

    @property
    def depths(self) -> FloatArray:
        """The bound on each box, from all that has been proven so far."""
        proofs = self.prober.proofs
        if self._seen < len(proofs.bounds):
            live, new = np.flatnonzero(self._depths > 0), Proofs(*(part[self._seen :] for part in proofs))
            self._depths[live] = np.minimum(self._depths[live], self._bounds(self.corners[live], new))
            self._seen = len(proofs.bounds)
        return self._depths

    def deeper_than(self, depth: float) -> IntArray:
        """Return the boxes that may be, the deepest first."""
        rows = np.flatnonzero((self.depths > depth) & ~self.closed)
        return rows[np.argsort(-self._depths[rows], kind="stable")]

    def add(self, point: FloatArray) -> None:
        """Take out what ``point`` weakly dominates."""
        holds, corners, parents = split(self.corners, point)
        own = np.minimum(self.depths[parents], self._bounds(corners, self.prober.proofs))
        self.corners, self._depths = np.r_[self.corners[~holds], corners], np.r_[self._depths[~holds], own]
        self.closed = np.r_[self.closed[~holds], self.closed[parents]]
        self._relaxed = np.r_[self._relaxed[~holds], np.zeros(len(parents), bool)]
        self.measured = np.r_[self.measured[~holds], np.zeros(len(parents), bool)]

    def reset(self, points: FloatArray) -> BoolArray:
        """Become the region that ``points`` leave open, and return which of its boxes are new."""
        before = {corner.tobytes(): row for row, corner in enumerate(self.corners)}
        corners, depths = local_upper_bounds(points, self.prober.clock.tick), self.depths
        rows = np.array([before.get(corner.tobytes(), -1) for corner in corners])
        new: BoolArray = rows < 0
        self.corners, self._depths, self.measured = corners, depths[rows], self.measured[rows] & ~new
        self.closed, self._relaxed = self.closed[rows] & ~new, self._relaxed[rows] & ~new
        self._depths[new] = self._bounds(corners[new], self.prober.proofs)
        return new

    def caps(self, rows: IntArray, depths: FloatArray | float) -> FloatArray:
        """Return the worst values of a point that is strictly inside each box, and at least so deep."""
        corners, grid = self.corners[rows], self.prober.grid
        inside = np.where(grid.stepped, -grid.floor(-corners), corners) - self.prober.resolution(corners)
        return np.minimum(inside, grid.floor(corners - np.reshape(depths, (-1, 1)) * self.direction))

    def reached(self, rows: IntArray, among: BoolArray) -> FloatArray:
        """Return how deep the deepest of some known points is in each box."""
        margins = (self.corners[rows, None] - self.prober.points[among]) / self.direction
        return np.asarray(margins.min(axis=2).max(axis=1, initial=-np.inf))

    def relax(self, rows: IntArray) -> bool:
        """Bound these boxes by a ray LP of the relaxation each. Return whether any had not had one."""
        rows = rows[~self._relaxed[rows]]
        if not len(rows):
            return False
        self._relaxed[rows] = True
        relaxation, steps = self.prober.relaxation, self.prober.grid.steps
        model = relaxation.model
        scale, shift = steps / model.spread, model.origin / model.spread
        corners, direction = self.corners[rows] * scale - shift, self.direction * scale
        # These LPs only save MILPs, so the run can do without one that fails.
        with suppress(SolverError):
            ends = relaxation.solve(rays(corners, direction / direction.max(), np.minimum(corners, 1.0)))
            normals, offsets = cuts(ends)
            margin = SAME * (normals.sum(axis=1) + np.abs(offsets))
            self.prober.add_cuts(normals * scale, offsets - margin + normals @ shift)
        return True

    def _bounds(self, corners: FloatArray, proofs: Proofs) -> FloatArray:
        (caps, weights, bounds), direction = proofs, self.direction
        far, found = np.minimum(corners, _FAR), np.empty(len(corners))
        rates, step = np.maximum(weights @ direction, 1 / _FAR), 1 + _BLOCK // (len(bounds) + 1)
        for first in range(0, len(far), step):
            block = far[first : first + step]
            # A point is either on the right side of the cut, or beyond one of its caps.
            depths = (block @ weights.T - bounds) / rates
            for k in range(len(direction)):
                np.maximum(depths, (block[:, k, None] - caps[:, k]) / direction[k], out=depths)
            found[first : first + step] = depths.min(axis=1, initial=_FAR).clip(-(_FAR**0.5), _FAR)
        # A depth is reached in some objective, and there it is a whole number of steps.
        with np.errstate(invalid="ignore"):
            on_grid = (corners + self.prober.grid.floor(found[:, None] * direction - corners)) / direction
        on_grid = np.where(self.prober.grid.stepped, on_grid, found[:, None])
        finite = np.isfinite(corners)
        return np.where(finite.any(axis=1), np.where(finite, on_grid, -np.inf).max(axis=1), found)
