"""The facets of conv(points) + orthant where the points' coordinates span many orders of magnitude.

The double description method (Motzkin and others, 1953; Fukuda and Prodon, 1996), on the weights. Points and
weights are nonnegative, and a new normal is a positive mix of two others, so nothing cancels and each
comparison is relative to the values it compares. Qhull is far faster, but has one tolerance for all.
"""

from collections.abc import Callable

import numpy as np

from molprep.arrays import BoolArray, FloatArray, IntArray


class GradedHull:
    """Facet i is ``normals[i] @ y >= offsets[i]``. Each normal sums to 1."""

    def __init__(self, p: int, tolerance: float, tick: Callable[[], None]) -> None:
        self._p, self._tolerance, self._tick = p, tolerance, tick
        # The last row stands for the facet at infinity, which the new facets are mixed from.
        self._normals, self._offsets = np.r_[np.eye(p), np.zeros((1, p))], np.r_[np.zeros(p), -1.0]
        self._on = np.empty((p + 1, 0), bool)
        self.count = 0

    @property
    def normals(self) -> FloatArray:
        return np.asarray(self._normals[self._normals.any(axis=1)])

    def incidence(self) -> tuple[IntArray, IntArray]:
        """Return the pairs (facet, point) in which the point lies on the facet, sorted by facet."""
        facets, points = np.nonzero(self._on[self._normals.any(axis=1)])
        return facets, points

    def add(self, point: FloatArray, sizes: FloatArray) -> None:
        """Add a point, each of whose coordinates is known to a share of its size."""
        point = np.where(point > self._tolerance * sizes, point, 0.0)
        if not self.count:
            self._offsets[:-1] = point
        heights = self._normals @ point - self._offsets
        margins = self._tolerance * (self._normals @ sizes)
        above, below = heights > margins, heights < -margins
        self._on = np.c_[self._on, ~above & ~below]
        self.count += 1
        cut, kept = self._neighbours(below, above)
        normals = heights[kept, None] * self._normals[cut] - heights[cut, None] * self._normals[kept]
        on = self._on[cut] & self._on[kept]
        on[:, -1] = True
        normals /= normals.sum(axis=1, keepdims=True)
        self._normals = np.r_[self._normals[~below], normals]
        self._offsets = np.r_[self._offsets[~below], normals @ point]
        self._on = np.r_[self._on[~below], on]
        self._tick()

    def _neighbours(self, below: BoolArray, above: BoolArray) -> tuple[IntArray, IntArray]:
        """Return the pairs of a facet that is cut off and one that stays which share a ridge."""
        tight = np.c_[self._on[:, :-1], self._normals == 0]
        pairs = []
        for cut in np.flatnonzero(below).tolist():
            shared = tight[:, tight[cut]]
            near = np.flatnonzero(shared.sum(axis=1) >= self._p - 1)
            for kept in near[above[near]].tolist():
                if np.count_nonzero(shared[near][:, shared[kept]].all(axis=1)) == 2:
                    pairs.append((cut, kept))
        found = np.array(pairs, np.int64).reshape(-1, 2)
        return found[:, 0], found[:, 1]
