"""Searches a front that is too large to enumerate, for up to four objectives.

The hull of the points found so far stands in for the front. It shows where the gaps must be, and an LP then
turns each such place into a proven point. Only proven points are returned or measured.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from molprep.arrays import FloatArray
from molprep.engine.points import Answers, Proven
from molprep.engine.prober import Prober
from molprep.engine.probes import improvements, rays, weighted_sums
from molprep.engine.tolerances import GAP, WEIGHT
from molprep.geometry.cells import samples
from molprep.geometry.centres import choose_centres
from molprep.geometry.coverage import gap_points
from molprep.geometry.distances import distinct_rows, farthest_first, nearest_distance, snapped
from molprep.geometry.mesh import Mesh, convex, triangulate
from molprep.geometry.polyhedra import FaceLattice, incidence
from molprep.search.cover import Cover, mesh_spacing, sample_count
from molprep.search.front import distinct_normals, supporting
from molprep.search.sweep import direction_of

_ROUNDS = 40
_RIM = 0.9
"""The rim is traced until its points are this share of the spacing apart."""
_SHARP = 5.0
_IN_LINE = 0.02
_BESIDE = 0.08
_CLOSE = 1.01
"""The search ends when the hull shows no gap this much wider than the widest proven one."""


class HullSearch(Cover):
    def __init__(self, prober: Prober, stretch: FloatArray, surplus: range) -> None:
        """``surplus`` numbers the answers that are too many and too close together to be worth a hull."""
        super().__init__(prober, stretch)
        self._surplus = surplus
        self._direction = direction_of(1 / stretch)
        self._asked: set[tuple[int, ...]] = set()
        self._projected = np.empty((0, len(stretch)))
        self._negligible: list[int] = []
        self._built: _Hull | None = None

    def explore(self) -> None:
        ranges = np.maximum(self.known().points.max(axis=0), 1e-3)
        self._trace_rim(0.15 if len(ranges) <= 3 else 0.3, 1 / ranges)

    def fill(self, chosen: FloatArray, ds: float, most: int, added: list[Proven]) -> bool:
        self._trace_rim(_RIM * ds, self.stretch)
        for _ in range(_ROUNDS):
            added.append(self.far_known(chosen, ds * (1 + GAP), most))
            chosen, most = np.r_[chosen, added[-1].points], most - len(added[-1])
            if most <= 0:
                return False
            if not (self._probe_gaps(chosen, ds, most) or self._probe_widest(chosen)):
                return True
        return False

    def choose(self, count: int) -> Proven:
        mesh = self._sketch(count)
        points = samples(mesh.scaled(self.stretch), sample_count(mesh, count), self.tick)[0]
        chosen = self._project(points[choose_centres(points, count, self.tick)] / self.stretch)
        chosen = chosen[distinct_rows(snapped(chosen.points))]
        return Proven.joined([chosen, self.far_known(chosen.points, 0.0, count - len(chosen))])

    def error(self, chosen: FloatArray, ds: float) -> tuple[float, bool]:
        for _ in range(_ROUNDS):
            if not self._asked:
                self.explore()
            self._trace_rim(
                _RIM * max(self.known_error(chosen), min(ds, 0.02 * self.diameter())), self.stretch
            )
            if not self._probe_widest(chosen):
                break
        return self.known_error(chosen), False

    def spacing(self, count: int) -> float:
        return mesh_spacing(self, self._sketch(count), count)

    def _corners(self) -> Answers:
        known = self.prober.everything()
        surplus = (known.ids >= self._surplus.start) & (known.ids < self._surplus.stop)
        return supporting(known[~surplus & ~np.isin(known.ids, self._negligible)])

    def _hull(self) -> "_Hull":
        known = self._corners()
        if self._built is None or not np.array_equal(self._built.known.ids, known.ids):
            self._built = _Hull(known, self.tick)
        return self._built

    def _sketch(self, count: int) -> Mesh:
        """Return a hull that is fine enough to place ``count`` points on."""
        self.explore()
        p, budget = len(self.stretch), min(max(count, 40), 2000)
        self._trace_rim(self.diameter() / max(count, 40) ** (1 / (p - 1)), self.stretch)
        while budget > 0:
            hull = self._hull()
            names = [(-1, *hull.known.ids[rows].tolist()) for rows in hull.members]
            fresh = [i for i in np.flatnonzero(~hull.steep).tolist() if names[i] not in self._asked]
            if not fresh:
                break
            sizes = [_size(hull.known.points[hull.members[i]] * self.stretch) for i in fresh]
            largest = np.array(fresh)[
                np.argsort(sizes, kind="stable")[::-1][: min(budget, 8 + len(fresh) // 3)]
            ]
            self._asked.update(names[i] for i in largest)
            self.prober.solve(weighted_sums(hull.normals[largest]))
            budget -= len(largest)
        return self._hull().mesh

    def _trace_rim(self, length: float, stretch: FloatArray) -> None:
        """Split each long piece of the hull's rim with the true point that lies furthest beyond it."""
        if not self._asked:
            # The first points may span too little to show where the rim is.
            self._asked.add(())
            hull = self._hull()
            if len(hull.known) <= 3 * len(stretch):
                self.prober.solve(weighted_sums(hull.normals + 1e-6))
        for _ in range(_ROUNDS // 3):
            hull, weights, pieces = self._hull(), [], []
            slopes = hull.known.weights / hull.known.weights.sum(axis=1, keepdims=True)
            for facet, other, rows in hull.rim():
                name = (
                    int((hull.normals[facet] > WEIGHT) @ 2 ** np.arange(len(stretch))),
                    *hull.known.ids[rows].tolist(),
                )
                if name in self._asked:
                    continue
                # Where the rim turns sharply, even a short piece may cut off a long corner.
                piece, turn = hull.known.points[rows] * stretch, np.ptp(slopes[rows], axis=0).sum()
                if _size(piece) * max(1.0, _SHARP * turn) > length:
                    self._asked.add(name)
                    pieces.append(piece)
                    # The rim's normal leads, its neighbour's breaks ties, and all stay positive.
                    weights.append(hull.normals[facet] + 1e-4 * hull.normals[other] + 1e-6)
            if not weights:
                return
            found = self.prober.solve(weighted_sums(np.array(weights)))
            # A point in line with its piece shows that the piece is right as it is, however long.
            # One that is beside a known point adds only detail. Neither needs pieces of its own.
            points = found.points * stretch
            room = nearest_distance(points, hull.known.points * stretch)
            room[[_distance_to(*pair) < _IN_LINE * length for pair in zip(pieces, points, strict=True)]] = 0.0
            useful = farthest_first(points, room, _BESIDE * length, None, self.tick)
            self._negligible += np.delete(found.ids, useful).tolist()

    def _probe_widest(self, chosen: FloatArray) -> bool:
        return self._probe_gaps(chosen, _CLOSE * self.known_error(chosen) + GAP * self.diameter(), 8)

    def _probe_gaps(self, chosen: FloatArray, radius: float, most: int) -> bool:
        """Prove a point at each place where the hull is further than ``radius`` from ``chosen``."""
        mesh = self._hull().mesh.scaled(self.stretch)
        targets = gap_points(mesh, chosen * self.stretch, radius, most, np.inf, self.tick)[0]
        targets = targets[nearest_distance(targets, self._projected) > 1e-3 * radius]
        if len(targets):
            self._projected = np.r_[self._projected, targets]
            self._project(targets / self.stretch)
        return bool(len(targets))

    def _project(self, targets: FloatArray) -> Proven:
        """Return a nondominated point near each attainable target."""
        ends = self.prober.solve(rays(targets, self._direction))
        better = self.prober.solve(improvements(ends.points[~ends.nondominated]))
        return Proven.joined([ends.proven(), better.proven()])


class _Hull:
    """The hull of some points plus the orthant."""

    def __init__(self, known: Answers, tick: Callable[[], None]) -> None:
        self.known, self._tick = known, tick
        self.normals = distinct_normals(known.points, tick)
        self.steep = self.normals.min(axis=1) <= WEIGHT
        self._pairs = incidence(known.points, self.normals, GAP, tick)
        ends, points = np.cumsum(np.bincount(self._pairs[0])).tolist(), self._pairs[1].tolist()
        self.members = [points[first:end] for first, end in pairwise([0, *ends])]

    @cached_property
    def mesh(self) -> Mesh:
        faces = FaceLattice(self.known.points, self._pairs, self.normals > WEIGHT).nondominated_faces(
            self._tick
        )
        return triangulate(self.known.points, faces, self._tick)

    def rim(self) -> Iterator[tuple[int, int, list[int]]]:
        """Yield each facet with a zero weight, each of its neighbours, and the points that the two share."""
        on = sparse.csr_array((np.ones(len(self._pairs[0])), self._pairs))
        steep = np.flatnonzero(self.steep)
        shared = (on[steep] @ on.T).tocoo()
        # Where facets with different zero weights meet, even an edge is a piece of the rim.
        support = self.normals > WEIGHT
        crease = self.steep[shared.col] & (support[steep[shared.row]] != support[shared.col]).any(axis=1)
        enough = shared.data >= np.where(crease, 2, max(2, support.shape[1] - 1))
        for facet, other in sorted(
            zip(steep[shared.row[enough]].tolist(), shared.col[enough].tolist(), strict=True)
        ):
            if facet != other:
                yield facet, other, sorted(set(self.members[facet]).intersection(self.members[other]))


def _size(points: FloatArray) -> float:
    return math.dist(points.min(axis=0), points.max(axis=0))


def _distance_to(piece: FloatArray, point: FloatArray) -> float:
    """Return the distance from ``point`` to a point of the hull of ``piece`` that is about the nearest."""
    along = np.linalg.lstsq((piece[1:] - piece[0]).T, point - piece[0])[0]
    return math.dist(convex(np.r_[1 - along.sum(), along][None])[0] @ piece, point)
