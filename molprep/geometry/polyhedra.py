"""The polyhedron conv(points) + orthant: its facets, its vertices and its nondominated faces."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial, reduce
from operator import and_

import numpy as np

from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.clock import awaited, on_new_thread
from molprep.errors import SolverError
from molprep.geometry.distances import distinct_rows
from molprep.tolerances import NOISE

_BLOCK = 200_000
"""Products are taken this many at a time, which fits a processor's cache."""
_QHULL_SETTINGS = ("Qx", "Qx C-1e-13", "Qx Q12 C-1e-12", "Qx Q12 C-1e-11")
"""Where rounding defeats Qhull, it is allowed to merge ever less flat facets."""


def facet_normals(points: FloatArray, tick: Callable[[], None]) -> FloatArray:
    """Return the inner normals of the facets, which are nonnegative and sum to 1.

    They are the corners of the function w -> min w.y on the simplex of weights. That function's graph has
    full dimension however flat the points are, so Qhull needs no special cases.
    """
    from scipy.spatial import HalfspaceIntersection, QhullError

    p = points.shape[1]
    shifted = points - points.min(axis=0)
    halfspaces = np.zeros((len(points) + p + 1, p + 1))
    halfspaces[: len(points)] = np.c_[
        shifted[:, -1:] - shifted[:, :-1], np.ones(len(points)), -shifted[:, -1]
    ]
    halfspaces[len(points) : -2, : p - 1] = -np.eye(p - 1)
    halfspaces[-2] = np.r_[np.ones(p - 1), 0.0, -1.0]
    halfspaces[-1, -2:] = -1.0
    inside = np.r_[np.full(p - 1, 1 / p), -0.5]
    message = ""
    for settings in _QHULL_SETTINGS:
        try:
            build = partial(HalfspaceIntersection, halfspaces, inside, qhull_options=settings)
            # Qhull cannot be interrupted, and a large hull can take hours.
            corners = awaited(on_new_thread(build, daemon=True), tick).intersections
        except QhullError as error:
            message = str(error).strip().partition("\n")[0]
            continue
        weights = corners[corners[:, -1] > -0.5, :-1]
        weights = np.c_[weights, 1 - weights.sum(axis=1)]
        normals = np.where(weights < NOISE, 0.0, weights)
        return np.asarray(normals[distinct_rows(np.round(normals * 2.0**32))])
    raise SolverError(f"Qhull could not build a hull of the nondominated points: {message}")


def lowest_within_cuts(weights: FloatArray, offsets: FloatArray, normals: FloatArray) -> FloatArray:
    """Return min w.y over y >= 0 and the cuts ``weights @ y >= offsets``, for each normal w.

    All weights sum to 1. The minimum is concave in w, and is the upper hull of the cuts over the simplex.
    """
    from scipy.spatial import ConvexHull

    p = weights.shape[1]
    graph = np.r_[np.c_[weights[:, 1:], offsets], np.eye(p, k=-1), [[*[1 / p] * (p - 1), -1.0]]]
    planes = ConvexHull(graph, qhull_options="QJ Pp").equations
    planes = planes[planes[:, -2] > 1e-6]
    heights = -np.delete(planes, -2, axis=1) / planes[:, -2:-1]
    return lowest(heights, np.c_[normals[:, 1:], np.ones(len(normals))])


def lowest(points: FloatArray, normals: FloatArray) -> FloatArray:
    """Return min w.y over the points, for each normal w."""
    size = 8 + _BLOCK // len(points)
    columns = points.T.copy()
    blocks = [(normals[i : i + size] @ columns).min(axis=1) for i in range(0, len(normals), size)]
    return np.concatenate([np.empty(0), *blocks])


def incidence(
    points: FloatArray, normals: FloatArray, tolerance: float, tick: Callable[[], None]
) -> tuple[IntArray, IntArray]:
    """Return the pairs (facet, point) in which the point lies on the facet, sorted by facet."""
    size = 8 + _BLOCK // len(points)
    columns, facets, members = points.T.copy(), [], []
    for first in range(0, len(normals), size):
        heights = normals[first : first + size] @ columns
        on = np.flatnonzero(heights <= heights.min(axis=1, keepdims=True) + tolerance)
        facets.append(first + on // len(points))
        members.append(on % len(points))
        tick()
    return np.concatenate(facets), np.concatenate(members)


class FaceLattice:
    """Which points lie on which facets, with sets of facets as the bits of whole numbers."""

    def __init__(self, points: FloatArray, pairs: tuple[IntArray, IntArray], positive: BoolArray) -> None:
        """``positive`` tells which entries of each facet's normal are positive."""
        self._positive = positive
        self._with_weight = [_bits(np.flatnonzero(column).tolist()) for column in positive.T]
        self._facets_at: list[list[int]] = [[] for _ in points]
        self._members: list[list[int]] = [[] for _ in positive]
        for facet, point in zip(pairs[0].tolist(), pairs[1].tolist(), strict=True):
            self._facets_at[point].append(facet)
            self._members[facet].append(point)
        self._masks = masks = [_bits(facets) for facets in self._facets_at]
        # A point is no vertex if another lies on all its facets. Of equals the lowest stays.
        rank = np.argsort(np.argsort(points.sum(axis=1), kind="stable")).tolist()
        self._vertices = {
            i
            for i, facets in enumerate(self._facets_at)
            if facets
            and not any(
                masks[j] & masks[i] == masks[i] and (masks[j] != masks[i] or rank[j] < rank[i])
                for j in min((self._members[facet] for facet in facets), key=len)
            )
        }

    def facets_of(self, face: Iterable[int]) -> list[int]:
        """Return the facets that contain all the points of ``face``."""
        lists = sorted((self._facets_at[vertex] for vertex in face), key=len)
        return sorted(set(lists[0]).intersection(*lists[1:]))

    def nondominated_faces(self, tick: Callable[[], None]) -> list[tuple[int, ...]]:
        """Return the vertices of each maximal nondominated face, of whatever dimension.

        A face is nondominated when the normals of its facets sum to a positive vector. While entry k
        of that sum is 0, each nondominated part of the face lies in another facet with entry k positive.
        A facet with a positive normal is nondominated as a whole, so the search only enters the others.
        """
        whole = self._positive.all(axis=1)
        having = [(column & ~whole).tolist() for column in self._positive.T]
        facets = np.flatnonzero(whole).tolist()
        found = {tuple([i for i in self._members[facet] if i in self._vertices]) for facet in facets} - {()}
        seen: set[tuple[int, ...]] = set()
        pending = [tuple(sorted(self._vertices))]
        while pending:
            face = pending.pop()
            containing = reduce(and_, (self._masks[vertex] for vertex in face))
            lacking = [k for k, mask in enumerate(self._with_weight) if not containing & mask]
            if not lacking:
                found.add(face)
                continue
            parts: dict[int, list[int]] = defaultdict(list)
            counts = having[lacking[0]]
            for vertex in face:
                for facet in self._facets_at[vertex]:
                    if counts[facet]:
                        parts[facet].append(vertex)
            fresh = [part for part in _maximal({tuple(part) for part in parts.values()}) if part not in seen]
            seen.update(fresh)
            pending += fresh
            tick()
        return sorted(_maximal(found))


def _maximal(sets: set[tuple[int, ...]]) -> list[tuple[int, ...]]:
    """Return the sets that lie in no other."""
    kept: list[tuple[int, ...]] = []
    holders: dict[int, int] = defaultdict(int)
    for members in sorted(sets, key=len, reverse=True):
        if not reduce(and_, (holders[member] for member in members)):
            bit = 1 << len(kept)
            for member in members:
                holders[member] |= bit
            kept.append(members)
    return kept


def _bits(positions: list[int]) -> int:
    packed = bytearray(positions[-1] // 8 + 1 if positions else 0)
    for position in positions:
        packed[position >> 3] |= 1 << (position & 7)
    return int.from_bytes(packed, "little")
