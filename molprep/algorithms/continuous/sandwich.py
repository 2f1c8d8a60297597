"""The sandwich search: the front lies between the hull of the known points and their cuts.

Rennen, van Dam and den Hertog, INFORMS Journal on Computing 23(4), 2011; Bokrantz and Forsgren, the same
journal, 25(2), 2013. A weighted sum along a facet of the hull either confirms it or finds a point beyond it,
and the next to be asked are the facets with the widest gap to the cuts. A steep part of the front can be long
and yet thin, so the boundary is traced by its length.
"""

import math

import numpy as np

from molprep.algorithms.continuous.benson import supporting
from molprep.algorithms.continuous.inner_approximation import InnerApproximation
from molprep.algorithms.continuous.search import MOST_ROUNDS
from molprep.archive.tables import PointSet
from molprep.arrays import FloatArray, IntArray
from molprep.geometry.boxes import FAR
from molprep.geometry.distances import farthest_first
from molprep.geometry.mesh import convex
from molprep.geometry.polyhedra import lowest, lowest_within_cuts
from molprep.oracle.continuous.protocol import ContinuousOracle
from molprep.oracle.continuous.subproblems import weighted_sums
from molprep.tolerances import ON_FACE, WEIGHT

LEAST_WEIGHT = 1e-6
"""Added to every weight, so that each answer is proven nondominated."""
_TIE_WEIGHT = 1e-4
"""The share of a neighbouring facet's normal that settles the ties along a piece of the boundary."""
_SHARP = 5.0
"""Where the boundary turns sharply, a piece may cut off a corner this many times its length."""
_MOST_BESIDE_A_PENALTY = 60
"""A penalty flattens the hull until rounding decides its facets, so it starts from no more points."""
_DETAIL = 0.02
"""This share of the length wanted is mere detail: pieces so alike are one, and a point so near is in line."""


class Sandwich:
    def __init__(self, oracle: ContinuousOracle) -> None:
        self._oracle, self._archive, self._tick = oracle, oracle.archive, oracle.clock.tick
        self._asked: set[tuple[float, ...]] = set()
        self._built: InnerApproximation | None = None
        self._negligible: list[int] = []
        """The answers that are too nearly in line with others to be worth a place in the hull."""
        self.boundary_lps = 0
        if self._archive.space.is_penalised:
            known = self._archive.answers[self._archive.answers.nondominated]
            kept = farthest_first(known.points, np.full(len(known), np.inf), 0.0, _MOST_BESIDE_A_PENALTY)
            self._negligible += np.setdiff1d(
                np.delete(known.ids, kept), self._archive.payoff_table.ids
            ).tolist()

    def hull(self) -> InnerApproximation:
        known = self._archive.answers
        known = supporting(self._archive, known[~np.isin(known.ids, self._negligible)])
        if self._built is None or not np.array_equal(self._built.known.ids, known.ids):
            self._built = InnerApproximation(known, self._tick)
        return self._built

    def tighten(self, distance_scale: FloatArray, lps: int) -> None:
        """Ask about up to ``lps`` facets, those first whose gap, times their size, is largest."""
        while lps > 0:
            hull = self.hull()
            names = [(-1, *hull.known.ids[rows].tolist()) for rows in hull.members]
            fresh = np.array(
                [i for i in np.flatnonzero(~hull.steep) if names[i] not in self._asked], np.int64
            )
            gaps = self._gaps(hull, hull.normals[fresh]) / (hull.normals[fresh] @ (1 / distance_scale))
            is_open = gaps > ON_FACE * distance_scale.min()
            fresh, gaps = fresh[is_open], gaps[is_open]
            if not len(fresh):
                return
            sizes = np.array([_size(hull.known.points[hull.members[i]] * distance_scale) for i in fresh])
            # Each new point replaces about p facets, so more would be asked in vain. Pairs suit two workers.
            pairs = 2 + len(fresh) // (2 * self._archive.p)
            widest = fresh[np.argsort(-gaps * sizes, kind="stable")[: min(lps, 2 * pairs)]]
            self._asked.update(names[i] for i in widest)
            self._oracle.solve(weighted_sums(hull.normals[widest]))
            lps -= len(widest)

    def _gaps(self, hull: InnerApproximation, normals: FloatArray) -> FloatArray:
        """Return by how much the hull's value along each normal exceeds the bound that the cuts give."""
        known = hull.known
        offsets = (hull.slopes * known.points).sum(axis=1) - known.duality_gaps / known.weights.sum(axis=1)
        return lowest(known.points, normals) - lowest_within_cuts(hull.slopes, offsets, normals)

    def trace_boundary(self, length: float, distance_scale: FloatArray, lps: float = math.inf) -> None:
        """Split each long piece of the hull's boundary with the true point that lies furthest beyond it.

        All tracing together takes at most ``lps``, which go to the longest pieces.
        """
        for _ in range(MOST_ROUNDS):
            hull, left = self.hull(), lps - self.boundary_lps
            pieces = self._long_pieces(hull, length, distance_scale)
            if len(pieces) > left / 2:
                pieces = sorted(pieces, key=lambda piece: -piece[0])[: int(min(left, 2 + left // 2))]
            if not pieces:
                return
            _, names, corners, weights = zip(*pieces, strict=True)
            self._asked.update(*names)
            self.boundary_lps += len(pieces)
            found = self._oracle.solve(weighted_sums(np.array(weights)))
            offsets = np.array(
                [_distance_to(*pair) for pair in zip(corners, found.points * distance_scale, strict=True)]
            )
            self._negligible += found.ids[offsets < _DETAIL * length].tolist()

    def _long_pieces(
        self, hull: InnerApproximation, length: float, distance_scale: FloatArray
    ) -> list[tuple[float, tuple[tuple[float, ...], ...], FloatArray, FloatArray]]:
        """Return the reach, the names, the corners and the weights to ask, of each piece not asked about."""
        bits, pieces = (hull.normals > WEIGHT) @ 2 ** np.arange(len(distance_scale)), {}
        for facet, other, rows in hull.boundary():
            corners, turn = hull.known.points[rows] * distance_scale, np.ptp(hull.slopes[rows], axis=0).sum()
            extent = np.r_[corners.min(axis=0), corners.max(axis=0)] / (_DETAIL * length)
            name = (int(bits[facet]), length, *extent.round().tolist())
            reach = _size(corners) * max(1.0, _SHARP * turn)
            exact = (int(bits[facet]), *hull.known.ids[rows].tolist())
            if reach > length and name not in pieces and self._asked.isdisjoint((name, exact)):
                # The boundary's normal leads, and its neighbour's breaks ties.
                weights = hull.normals[facet] + _TIE_WEIGHT * hull.normals[other] + LEAST_WEIGHT
                pieces[name] = (reach, (name, exact), corners, weights)
        return list(pieces.values())

    def confirmed(self, simplices: IntArray, shares: FloatArray) -> tuple[IntArray, PointSet]:
        """Return which points of the hull's mesh lie on a cut with positive weights, and those points."""
        hull, cuts = self.hull(), self._archive.nondominated()
        corners = hull.mesh.corners[simplices]
        points = (shares[:, None] @ hull.known.points[corners])[:, 0]
        normals = cuts.weights / cuts.weights.sum(axis=1, keepdims=True)
        # A point that lies above a cut may be improved by that height over the least weight.
        gains = (points @ normals.T - (normals * cuts.points).sum(axis=1)) / normals.min(axis=1)
        best = np.abs(gains).argmin(axis=1)
        sizes = self._archive.space.sizes(points).min(axis=1)
        rows = np.flatnonzero(np.abs(gains[np.arange(len(best)), best]) <= WEIGHT * sizes)
        mixtures = PointSet(
            points, normals[best], hull.known.ids[corners], shares, np.ones(len(points), bool)
        )
        return rows, mixtures[rows]

    def under(self, corners: FloatArray, direction: FloatArray) -> FloatArray:
        """Ask about the facets that the rays down from ``corners`` leave the hull through.

        Return by how much the hull has grown at each ray.
        """
        hull = self.hull()
        normals = np.where(hull.normals > WEIGHT, hull.normals, 0.0)
        offsets = lowest(hull.known.points, normals)
        exits = ((np.minimum(corners, FAR) @ normals.T - offsets) / (normals @ direction)).argmin(axis=1)
        facets, places = np.unique(exits, return_inverse=True)
        answers = self._oracle.solve(weighted_sums(normals[facets]))
        return np.asarray(offsets[facets] - (normals[facets] * answers.points).sum(axis=1))[places]


def _size(points: FloatArray) -> float:
    return math.dist(points.min(axis=0), points.max(axis=0))


def _distance_to(piece: FloatArray, point: FloatArray) -> float:
    """Return the distance from ``point`` to a point of the hull of ``piece`` that is about the nearest."""
    along = np.linalg.lstsq((piece[1:] - piece[0]).T, point - piece[0])[0]
    return math.dist(convex(np.r_[1 - along.sum(), along][None])[0] @ piece, point)
