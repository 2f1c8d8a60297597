"""The inner approximation of the front: the hull of the points found so far, plus the orthant."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from molprep.archive.tables import Answers
from molprep.arrays import FloatArray, IntArray
from molprep.geometry.mesh import Mesh, triangulate
from molprep.geometry.polyhedra import FaceLattice, facet_normals, incidence
from molprep.tolerances import ON_FACE, WEIGHT


class InnerApproximation:
    def __init__(self, known: Answers, tick: Callable[[], None]) -> None:
        self.known, self._tick = known, tick
        self.normals = facet_normals(known.points, tick)
        self.steep = self.normals.min(axis=1) <= WEIGHT
        self._pairs = incidence(known.points, self.normals, ON_FACE, tick)
        ends, points = np.cumsum(np.bincount(self._pairs[0])).tolist(), self._pairs[1].tolist()
        self.members = [points[first:end] for first, end in pairwise([0, *ends])]

    @cached_property
    def _lattice(self) -> FaceLattice:
        return FaceLattice(self.known.points, self._pairs, self.normals > WEIGHT)

    @cached_property
    def _faces(self) -> list[tuple[int, ...]]:
        return self._lattice.nondominated_faces(self._tick)

    @cached_property
    def mesh(self) -> Mesh:
        return triangulate(self.known.points, self._faces, self._tick)

    @cached_property
    def slopes(self) -> FloatArray:
        """The weights for which each known point is optimal, which sum to 1."""
        weights = self.known.weights.clip(0)
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))

    def slopes_at(self, simplices: IntArray, shares: FloatArray) -> FloatArray:
        """Return the weights of some points of the mesh, if the front were smooth."""
        return np.asarray((shares[:, None] @ self.slopes[self.mesh.corners[simplices]])[:, 0])

    def normals_at(self, simplices: IntArray) -> FloatArray:
        """Return positive weights for each face that the simplices are in, for which it is best."""
        faces = (self._faces[face] for face in np.unique(self.mesh.faces[simplices]))
        return np.array([self.normals[self._lattice.facets_of(face)].mean(axis=0) for face in faces])

    def boundary(self) -> Iterator[tuple[int, int, list[int]]]:
        """Yield each facet with a zero weight, each of its neighbours, and the points that the two share."""
        on = sparse.csr_array((np.ones(len(self._pairs[0])), self._pairs))
        steep = np.flatnonzero(self.steep)
        shared = (on[steep] @ on.T).tocoo()
        # Where facets with different zero weights meet, even an edge is a piece of the boundary.
        support = self.normals > WEIGHT
        crease = self.steep[shared.col] & (support[steep[shared.row]] != support[shared.col]).any(axis=1)
        enough = shared.data >= np.where(crease, 2, max(2, support.shape[1] - 1))
        for facet, other in sorted(
            zip(steep[shared.row[enough]].tolist(), shared.col[enough].tolist(), strict=True)
        ):
            if facet != other:
                yield facet, other, sorted(set(self.members[facet]).intersection(self.members[other]))
