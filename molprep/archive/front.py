"""The exact nondominated set."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from molprep.archive.tables import PointSet
from molprep.arrays import FloatArray, IntArray
from molprep.geometry.mesh import Mesh, triangulate


@dataclass(frozen=True, eq=False)
class ExactFront:
    """The vertices, and the maximal nondominated faces with the weights for which each is optimal."""

    vertices: PointSet
    faces: list[tuple[int, ...]]
    weights: FloatArray
    tick: Callable[[], None]

    @cached_property
    def mesh(self) -> Mesh:
        return triangulate(self.vertices.points, self.faces, self.tick)

    def at(self, simplices: IntArray, shares: FloatArray) -> PointSet:
        """Return points of the mesh. Each mixes the solutions of some vertices, and rests on their proofs."""
        corners = self.mesh.corners[simplices]
        points = (shares[:, None] @ self.vertices.points[corners])[:, 0]
        weights, sources = self.weights[self.mesh.faces[simplices]], self.vertices.sources[corners, 0]
        return PointSet(points, weights, sources, shares, np.ones(len(points), bool))
