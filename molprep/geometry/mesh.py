"""Convex faces of any dimension, cut into simplices."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from molprep.arrays import FloatArray, IntArray
from molprep.geometry.distances import first_largest, snapped
from molprep.tolerances import NOISE

_FLAT = 1e-8
_MOVED = 1e-11


@dataclass(frozen=True, slots=True, eq=False)
class Mesh:
    """Simplices whose union is a set of faces.

    Simplex i is part of face ``faces[i]``. Its corners are the first ``dimensions[i] + 1`` entries of
    ``corners[i]``, which are rows of ``vertices``; the rest of the row repeats the first.
    """

    vertices: FloatArray
    corners: IntArray
    dimensions: IntArray
    faces: IntArray

    def scaled(self, distance_scale: FloatArray) -> "Mesh":
        return Mesh(self.vertices * distance_scale, self.corners, self.dimensions, self.faces)

    def by_dimension(self) -> Iterator[tuple[IntArray, FloatArray]]:
        """Yield the numbers and the corner points of the simplices of each dimension, lowest first."""
        for dimension in sorted(set(self.dimensions.tolist())):
            rows = np.flatnonzero(self.dimensions == dimension)
            yield rows, self.vertices[self.corners[rows, : dimension + 1]]

    def shares(self, points: FloatArray, simplices: IntArray) -> FloatArray:
        """Return the convex weights of the corners that give each point, which lies in its simplex."""
        corners = self.vertices[self.corners[simplices]]
        edges = corners[:, 1:] - corners[:, :1]
        along = ((points - corners[:, 0])[:, None] @ np.linalg.pinv(edges, 1e-12))[:, 0]
        shares = convex(np.c_[1 - along.sum(axis=1), along])
        # In a sliver, rounding gives large shares of both signs, and clipping them would move the point.
        moved = np.abs((shares[:, None] @ corners)[:, 0] - points).max(axis=1, initial=0.0) > _MOVED
        for i in np.flatnonzero(moved).tolist():
            from scipy.optimize import nnls

            system = np.r_[(corners[i] - points[i]).T, np.ones((1, corners.shape[1]))]
            shares[i] = convex(nnls(system, np.eye(len(system))[-1])[0][None])[0]
        return shares

    def cells_to_cover(self, length: float) -> float:
        """Return about how many cubes of side ``length`` the simplices fill."""
        total = 0.0
        for _, corners in self.by_dimension():
            sides = spanning_axes(corners[:, 1:] - corners[:, :1], euclidean=True)[1]
            total += float(np.prod(np.minimum(sides / length, 1e12), axis=1).sum()) / math.factorial(
                sides.shape[1]
            )
        return total


def convex(shares: FloatArray) -> FloatArray:
    """Return shares cleared of rounding noise: none negative, and summing to 1."""
    shares = np.where(shares < NOISE, 0.0, shares)
    cleared: FloatArray = shares / shares.sum(axis=1, keepdims=True)
    return cleared


def spanning_axes(edges: FloatArray, euclidean: bool = False) -> tuple[IntArray, FloatArray]:
    """For each stack of edges, return the axes that best tell its points apart, and the extent each adds.

    With ``euclidean`` the roles are swapped, and the extents are the heights of the edges over each other.
    """
    left = edges.copy() if euclidean else edges.transpose(0, 2, 1).copy()
    count, steps = len(edges), min(edges.shape[1:])
    axes, extents, each = np.zeros((count, steps), np.int64), np.zeros((count, steps)), np.arange(count)
    for step in range(steps):
        lengths = np.sqrt((left**2).sum(axis=2))
        axes[:, step] = best = first_largest(lengths)
        extents[:, step] = lengths[each, best]
        unit = left[each, best] / np.maximum(extents[:, step, None], 1e-300)
        left -= (left @ unit[:, :, None]) * unit[:, None]
    return axes, extents


def face_dimension(vertices: FloatArray, face: Sequence[int]) -> int:
    """Return the dimension of a nondominated face, which three or more vertices make at least 2."""
    p = vertices.shape[1]
    if len(face) <= 3 or p <= 3:
        return min(len(face), p) - 1
    edges = vertices[list(face)] - vertices[face[0]]
    return int(np.clip(np.linalg.matrix_rank(edges, _FLAT), 1, p - 1))


def triangulate(vertices: FloatArray, faces: Sequence[Sequence[int]], tick: Callable[[], None]) -> Mesh:
    """Return a mesh of faces, each given by its vertices, in a space where all ranges are about 1."""
    p = vertices.shape[1]
    corners: list[list[int]] = []
    dimensions: list[int] = []
    owners: list[int] = []
    spans: dict[int, tuple[IntArray, FloatArray]] = {}
    for size in {len(face) for face in faces if len(face) > min(p, 3)}:
        numbers = [number for number, face in enumerate(faces) if len(face) == size]
        points = vertices[np.array([faces[number] for number in numbers])]
        spans.update(zip(numbers, zip(*spanning_axes(points - points[:, :1]), strict=True), strict=True))
    for number, face in enumerate(faces):
        simplices = _simplices(vertices, np.array(face), *spans[number]) if number in spans else [list(face)]
        for simplex in simplices:
            corners.append(simplex + simplex[:1] * (p - len(simplex)))
            dimensions.append(len(simplex) - 1)
            owners.append(number)
        if number % 64 == 0:
            tick()
    return Mesh(vertices, np.array(corners), np.array(dimensions), np.array(owners))


def _simplices(vertices: FloatArray, face: IntArray, axes: IntArray, extents: FloatArray) -> list[list[int]]:
    dimension = int(np.clip(np.count_nonzero(extents > _FLAT), 1, vertices.shape[1] - 1))
    if len(face) == dimension + 1:
        return [face.tolist()]
    flat = (vertices[face] - vertices[face[0]])[:, axes[:dimension]]
    if dimension == 1:
        return [face[[flat.argmin(), flat.argmax()]].tolist()]
    if dimension == 2:
        centred = flat - flat.mean(axis=0)
        ring = face[np.argsort(np.arctan2(centred[:, 1], centred[:, 0]))].tolist()
        ring = ring[ring.index(face[0]) :] + ring[: ring.index(face[0])]
        return [[ring[0], ring[i], ring[i + 1]] for i in range(1, len(ring) - 1)]
    from scipy.spatial import Delaunay

    # Made round, even a sliver is easy for Qhull, and a triangulation survives the affine map.
    flat = flat - flat.mean(axis=0)
    spread = flat.T @ flat + 1e-15 * extents[0] ** 2 * np.eye(dimension)
    flat = flat @ np.linalg.inv(np.linalg.cholesky(spread)).T
    simplices = np.sort(Delaunay(snapped(flat), qhull_options="QJ Qbb Pp").simplices, axis=1)
    volumes = np.abs(np.linalg.det(flat[simplices[:, 1:]] - flat[simplices[:, :1]]))
    solid: list[list[int]] = sorted(face[simplices[volumes > 1e-9 * volumes.max()]].tolist())
    return solid
