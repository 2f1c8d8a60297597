"""The nondominated set by exhausting the weight simplex, and the coverage error by bisection."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.spatial import Delaunay, HalfspaceIntersection, KDTree

ON = 1e-8
"""A point this near a hyperplane, as a share of the ranges, lies on it."""


@dataclass(frozen=True)
class TrueFront:
    """The vertices, and the maximal nondominated faces as sets of their rows."""

    vertices: np.ndarray
    faces: list

    @property
    def ranges(self):
        """The range of each objective, or 1 where it does not vary."""
        ranges = np.ptp(self.vertices, axis=0)
        return np.where(ranges > 1e-7, ranges, 1.0)

    @property
    def diagonal(self):
        return float(np.linalg.norm(np.ptp(self.vertices, axis=0)))

    def simplices(self):
        """Return a triangulation as an (S, p, p) array. A simplex of lower dimension repeats corners."""
        p, found = self.vertices.shape[1], []
        for face in self.faces:
            corners = self.vertices[sorted(face)]
            flat = self.flattened(face)
            pieces = [range(len(face))]
            if len(face) > flat.shape[1] + 1:
                pieces = Delaunay(flat, qhull_options="QJ Qbb").simplices
            found += [corners[np.resize(list(piece), p)] for piece in pieces]
        return np.array(found)

    def flattened(self, face):
        """Return the face's vertices in coordinates of its own affine hull."""
        corners = self.vertices[sorted(face)] / self.ranges
        left, sizes, _ = np.linalg.svd(corners - corners.mean(axis=0), full_matrices=False)
        return left[:, sizes > 10 * ON]

    def coverage_error(self, points, accuracy=1e-3):
        """Return the greatest distance from the front to ``points``, short by that share at most."""
        tree, pieces, best = KDTree(points), self.simplices(), 0.0
        p = pieces.shape[1]
        edges = np.array(list(combinations(range(p), 2)))
        while len(pieces):
            distances, nearest = tree.query(
                np.concatenate([pieces, pieces.mean(axis=1, keepdims=True)], axis=1)
            )
            best = max(best, distances.max())
            # The distance to one point is convex, so over a simplex it is greatest at a corner.
            reach = np.linalg.norm(pieces[:, None] - points[nearest][:, :, None], axis=3).max(axis=2)
            pieces = pieces[reach.min(axis=1) > best * (1 + accuracy) + 1e-12]
            lengths = np.linalg.norm(pieces[:, edges[:, 0]] - pieces[:, edges[:, 1]], axis=2)
            ends = pieces[np.arange(len(pieces))[:, None], edges[lengths.argmax(axis=1)]]
            middle = ends.mean(axis=1, keepdims=True)
            halves = [
                np.where((pieces == ends[:, [k]]).all(axis=2, keepdims=True), middle, pieces) for k in (0, 1)
            ]
            pieces = np.concatenate(halves)
        return float(best)


def true_front(attainable):
    p = attainable.p
    seeds = np.array([attainable.lexicographic(np.roll(np.arange(p), -k)) for k in range(p)])
    low, ranges = seeds.min(axis=0), np.ptp(seeds, axis=0)
    ranges = np.where(ranges > 1e-7, ranges, 1.0)
    points, confirmed, growing = list((seeds - low) / ranges), set(), True
    while growing:
        normals, growing = facet_normals(np.array(points)), False
        for normal in normals:
            if (key := tuple(normal.round(11))) not in confirmed:
                confirmed.add(key)
                point = (attainable.minimise(normal / ranges) - low) / ranges
                if normal @ point < (points @ normal).min() - ON / 10:
                    points.append(point)
                    growing = True
    vertices, faces = vertices_and_faces(np.array(points), normals)
    return TrueFront(low + vertices * ranges, faces)


def facet_normals(points):
    """Return the facet normals of the hull of ``points`` plus the orthant, each summing to 1.

    They are the corners of the graph of the least weighted sum, over the simplex of weights.
    """
    count, p = points.shape
    floor = points.min() - 2
    sums = np.c_[points[:, -1:] - points[:, :-1], np.ones(count), -points[:, -1]]
    walls = np.r_[-np.eye(p - 1, p + 1), [[*np.ones(p - 1), 0, -1]], [[*np.zeros(p - 1), -1, floor]]]
    inside = np.r_[np.full(p - 1, 1 / p), floor + 1]
    corners = HalfspaceIntersection(np.r_[sums, walls], inside, qhull_options="Qt Q12").intersections
    heads = corners[np.isfinite(corners).all(axis=1) & (corners[:, -1] > floor + 0.5), :-1]
    normals = np.c_[heads, 1 - heads.sum(axis=1)]
    normals[normals < 1e-11] = 0.0
    return normals[np.unique(normals.round(11), axis=0, return_index=True)[1]]


def vertices_and_faces(points, normals):
    """Every face is an intersection of facets, and is nondominated if it is bounded."""
    p = points.shape[1]
    repeats = KDTree(points).query_pairs(10 * ON, output_type="ndarray")[:, 1]
    points = np.delete(points, repeats, axis=0)
    sums = points @ normals.T
    touching = sums <= sums.min(axis=0) + ON
    # A vertex lies on more facets than any other point of the faces that hold it.
    on = [frozenset(np.flatnonzero(row).tolist()) for row in touching]
    kept = [
        i for own, i in dict(zip(on, range(len(on)), strict=True)).items() if not any(own < o for o in on)
    ]
    points, touching = points[kept], touching[kept]
    # A facet is the set of its vertices and, as negative numbers, of its endless directions.
    facets = [
        frozenset(np.flatnonzero(column).tolist()) | {k - p for k in range(p) if normal[k] < 1e-9}
        for column, normal in zip(touching.T, normals, strict=True)
    ]
    seen = fresh = {facet for facet in facets if max(facet, default=-1) >= 0}
    while fresh:
        fresh = {
            face & facets[other]
            for face in fresh
            if min(face) < 0
            for other in np.flatnonzero(touching[[v for v in face if v >= 0]].any(axis=0))
        } - seen
        seen = seen | fresh
    bounded = [face for face in seen if min(face) >= 0]
    return points, [face for face in bounded if not any(face < other for other in bounded)]


def hypervolume(points, reference):
    """Return the volume that ``points`` dominate below ``reference``, slice by slice."""
    if points.shape[1] == 1:
        return float(reference[0] - points.min())
    points = points[np.argsort(points[:, -1])]
    depths = np.diff(np.r_[points[:, -1], reference[-1]])
    return sum(depth * hypervolume(points[: i + 1, :-1], reference[:-1]) for i, depth in enumerate(depths))


def assignment_front():
    """Return the front of Shao and Ehrgott's Section 3.5: a triangle and a segment."""
    vertices = np.array([[11.0, 11, 14], [19, 14, 10], [13, 16, 11], [15, 9, 17]])
    return TrueFront(vertices, [frozenset({0, 1, 2}), frozenset({0, 3})])
