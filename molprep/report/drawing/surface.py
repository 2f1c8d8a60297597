"""The grey shapes under the points: the exact faces, or else triangles and lines between neighbours."""

from collections import Counter
from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay, QhullError

from molprep.arrays import FloatArray, IntArray
from molprep.records import Representation
from molprep.report.ranges import value_ranges

_LONGEST_SIDE = 2.2
"""In steps between neighbours there. Longer sides would close more holes, and would bridge more bays."""
_WIDEST_ANGLE = np.radians(145)
"""Three points with a wider one lie along a curve."""


def approximate_faces(result: Representation) -> list[FloatArray]:
    """Join neighbouring points of three objectives: by triangles on a surface, and by lines along a curve.

    A model without integers attains each of these, but may do better. Its nondominated set is connected.
    """
    if len(result.points) < 2:
        return []
    low, high = value_ranges(result.points)
    signs = [objective.sign for objective in result.objectives]
    unit = (result.points - low) / np.where(high > low, high - low, np.inf) * signs
    # Seen along the diagonal, no nondominated point hides another.
    flat = unit @ (np.array([[1, -1, 0], [1, 1, -2]]) / np.sqrt([[2], [6]])).T
    try:
        corners = Delaunay(flat).simplices
    except QhullError:
        order = np.argsort(flat[:, np.ptp(flat, axis=0).argmax()])
        return list(result.points[np.c_[order[:-1], order[1:]]])
    # Before 1.17.1, SciPy's spanning tree takes only 32-bit indices.
    ends = np.array(list(_sides(corners)), np.int32)
    lengths = np.linalg.norm(unit[ends[:, 0]] - unit[ends[:, 1]], axis=1)
    tree = minimum_spanning_tree(sparse.csr_array((lengths, (ends[:, 0], ends[:, 1])), (len(unit),) * 2))
    triangles = _on_a_surface(unit, corners, spacing=(tree + tree.T).max(axis=1).toarray().ravel())
    drawn = _sides(triangles)
    lines = [pair for pair in map(sorted, np.transpose(tree.nonzero()).tolist()) if tuple(pair) not in drawn]
    return [*result.points[triangles], *(result.points[pair] for pair in lines)]


def _sides(corners: IntArray) -> Counter[tuple[int, int]]:
    return Counter(side for triangle in corners.tolist() for side in combinations(sorted(triangle), 2))


def _on_a_surface(unit: FloatArray, corners: IntArray, spacing: FloatArray) -> IntArray:
    a, b, c = np.sort(np.linalg.norm(unit[corners] - unit[np.roll(corners, 1, axis=1)], axis=2), axis=1).T
    is_short = c <= _LONGEST_SIDE * spacing[corners].max(axis=1)
    is_sliver = a**2 + b**2 - c**2 < 2 * a * b * np.cos(_WIDEST_ANGLE)
    # Where one objective is constant, the other two trade off along a curve.
    is_level = (np.ptp(unit[corners], axis=1) < 1e-6).any(axis=1)
    kept: IntArray = corners[is_short & ~is_sliver & ~is_level]
    # A triangle with no neighbour is a sharp bend in a curve.
    sides = _sides(kept)
    joined = [any(sides[side] > 1 for side in combinations(sorted(each), 2)) for each in kept.tolist()]
    return kept if len(unit) == 3 else kept[np.flatnonzero(joined)]


def outlines(result: Representation) -> list[FloatArray]:
    """Return the corners of each exact face: one point, two ends, or a polygon in order round it.

    The corners of a face of three or more dimensions have no such order.
    """
    if result.front is None:
        return []
    vertices = result.front.vertices
    spans = np.ptp(vertices, axis=0) if len(vertices) else np.ones(1)
    found = []
    for face in result.front.faces:
        corners = vertices[list(face.vertices)]
        if len(corners) > 2 and face.dimension <= 2:
            centred = (corners - corners.mean(axis=0)) / np.where(spans > 0, spans, 1.0)
            along, across = np.linalg.svd(centred, full_matrices=False)[0].T[:2]
            if face.dimension < 2:
                corners = corners[[along.argmin(), along.argmax()]]
            else:
                corners = corners[np.argsort(np.arctan2(across, along))]
        found.append(corners)
    return found
