"""The exact nondominated set, by the dual variant of Benson's algorithm.

The known points span an inner approximation. A weighted sum along each of its facets' normals either
confirms the facet or finds a new point beyond it. When all facets are confirmed, the approximation is exact.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from molprep.arrays import FloatArray, IntArray
from molprep.engine.model import Model
from molprep.engine.points import Answers, Proven
from molprep.engine.prober import Prober
from molprep.engine.probes import weighted_sums
from molprep.engine.tolerances import GAP, WEIGHT
from molprep.geometry.distances import distinct_rows, snapped
from molprep.geometry.double_description import GradedHull
from molprep.geometry.mesh import Mesh, face_dimension, triangulate
from molprep.geometry.polyhedra import FaceLattice, distinct_normals, incidence, lowest
from molprep.search.budget import FrontBudget
from molprep.search.survey import widen

_OUTSIDE = 1e3
"""A point this many ranges from the ideal point is too far for the hull's tolerance."""
_FINDING = 0.1
"""While more than this share of the facets hide a vertex, only some are asked about in each round."""


@dataclass(frozen=True, eq=False)
class Front:
    """The vertices, sorted, and the maximal nondominated faces with positive weights for each."""

    vertices: Proven
    faces: list[tuple[int, ...]]
    weights: FloatArray
    tick: Callable[[], None]

    @cached_property
    def mesh(self) -> Mesh:
        return triangulate(self.vertices.points, self.faces, self.tick)

    def dimensions(self) -> list[int]:
        return [face_dimension(self.vertices.points, face) for face in self.faces]

    def at(self, simplices: IntArray, shares: FloatArray) -> Proven:
        """Return points of the mesh. Mixing the solutions of a face's vertices solves them, with no LP."""
        corners = self.mesh.corners[simplices]
        points = (shares[:, None] @ self.vertices.points[corners])[:, 0]
        return Proven(
            points, self.weights[self.mesh.faces[simplices]], self.vertices.sources[corners, 0], shares
        )


def exact_front(prober: Prober, budget: FrontBudget) -> Front | None:
    """Return the nondominated set, or None if that takes more than the budget."""
    if budget.lps < 4 * prober.model.p or (budget.forecast and _too_fine(prober, budget.reach)):
        return None
    prober.clock.begin("exact front")
    known = supporting(prober.model, prober.everything())
    facets = _Facets(prober)
    finding, spent = True, 0
    while True:
        pending = facets.unconfirmed(known)
        if not len(pending):
            return _front(prober, known, facets)
        if budget.is_spent(spent + len(pending), len(known)):
            return None
        prober.clock.total = prober.clock.done + len(pending)
        if finding:
            pending = pending[:: 1 + len(pending) // budget.facets_per_round(len(known), prober.model.p)]
        spent += len(pending)
        beyond = facets.ask(pending, known)
        if budget.is_hopeless(spent, len(known), len(beyond) / len(pending)):
            return None
        beyond = beyond[distinct_rows(np.round(prober.model.graded(beyond.points) / GAP))]
        finding = len(beyond) > _FINDING * len(pending)
        known = Answers.joined([known, beyond])
        if beyond.points.max(initial=0.0) > _OUTSIDE:
            # A penalty that the best point of no objective pays may be paid between them.
            widen(prober, known.ids)
            known, facets = prober.everything()[known.ids], _Facets(prober)


def supporting(model: Model, known: Answers) -> Answers:
    """Return the distinct points that minimise some nonnegative weights, but for far, unproven ones."""
    known = known[known.optimal & known.support.any(axis=1) & (known.weights.min(axis=1) > -WEIGHT)]
    known = known[known.nondominated | (known.points.max(axis=1) <= _OUTSIDE)]
    known = known[np.argsort(~known.nondominated, kind="stable")]
    return known[distinct_rows(np.round(model.graded(known.points) / GAP))]


class _Facets:
    """The facets of the hull of the known points, and the weights that prove those that are confirmed."""

    def __init__(self, prober: Prober) -> None:
        self._prober, self._model, self._tick = prober, prober.model, prober.clock.tick
        self._graded = GradedHull(prober.model.p, GAP, self._tick) if prober.model.stretched else None
        self._proofs: dict[bytes, FloatArray] = {}
        self._keys: list[bytes] = []
        self._normals = np.empty((0, prober.model.p))

    def unconfirmed(self, known: Answers) -> IntArray:
        if self._graded is None:
            self._normals = distinct_normals(known.points, self._tick)
            self._keys = [key.tobytes() for key in np.round(self._normals * 2.0**32)]
        else:
            for point in known.points[self._graded.count :]:
                self._graded.add(point, self._model.sizes(point))
            self._normals = self._graded.normals
            self._keys = [key.tobytes() for key in self._normals]
        return np.array([i for i, key in enumerate(self._keys) if key not in self._proofs], dtype=np.int64)

    def ask(self, facets: IntArray, known: Answers) -> Answers:
        """Return the points that lie beyond the given facets."""
        weights = self._normals[facets]
        answers = self._prober.solve(weighted_sums(weights))
        limited = (answers.proofs - answers.weights) * answers.sizes > GAP * self._sizes(weights, answers)[
            :, None
        ]
        priced = np.where(limited, answers.proofs, weights)
        self._proofs.update(zip((self._keys[i] for i in facets), priced, strict=True))
        depths = lowest(known.points, weights) - (weights * answers.points).sum(axis=1)
        beyond = answers[depths > GAP * self._sizes(weights, answers)]
        # With no weight on an objective, the solver may pay a penalty in it for nothing.
        wasteful = ~beyond.nondominated & ((beyond.points.max(axis=1) > _OUTSIDE) | self._model.stretched)
        again = self._prober.solve(weighted_sums(beyond.weights[wasteful], tied=True))
        return Answers.joined([beyond[~wasteful], again])

    @staticmethod
    def _sizes(weights: FloatArray, answers: Answers) -> FloatArray:
        return np.asarray((weights * answers.sizes).sum(axis=1))

    def lattice(self, points: FloatArray) -> FaceLattice:
        if self._graded is not None:
            return FaceLattice(self._model.graded(points), self._graded.incidence(), self._normals > 0)
        return FaceLattice(points, incidence(points, self._normals, GAP, self._tick), self._normals > WEIGHT)

    def proofs(self) -> FloatArray:
        return np.array([self._proofs[key] for key in self._keys])


def _front(prober: Prober, known: Answers, facets: _Facets) -> Front:
    """Return the nondominated set of the hull of ``known``, all of whose facets are confirmed."""
    lattice, proofs, tick = facets.lattice(known.points), facets.proofs(), prober.clock.tick
    faces = lattice.nondominated_faces(tick)
    rows = np.array(sorted({vertex for face in faces for vertex in face}))
    rows = rows[np.lexsort(snapped(prober.model.graded(known.points[rows])).T[::-1])]
    place = dict(zip(rows.tolist(), range(len(rows)), strict=True))
    faces.sort(key=lambda face: sorted(place[vertex] for vertex in face))

    def mean_normals(groups: list[tuple[int, ...]]) -> FloatArray:
        lists = [lattice.facets_of(group) for group in groups]
        sizes = np.array([len(facets) for facets in lists])
        sums = np.add.reduceat(proofs[np.concatenate(lists)], np.cumsum(sizes) - sizes)
        return np.asarray(sums / sums.sum(axis=1, keepdims=True))

    vertices = known[rows].with_weights(mean_normals([(row,) for row in rows.tolist()]))
    renamed = [tuple(sorted(place[vertex] for vertex in face)) for face in faces]
    return Front(vertices, renamed, mean_normals(faces), tick)


def _too_fine(prober: Prober, budget: float) -> bool:
    """Forecast the size of the front from how often small changes of the weights change the optimum."""
    p, steps = prober.model.p, 12
    prober.clock.begin("exact front")
    # A front that just fits the budget would change at about one step in three.
    stride = min(0.3 / (budget / 3) ** (1 / (p - 1)) / p**0.5, 0.5 / p / steps)
    heading = np.cos(2.4 * np.arange(p) + 1.0)
    heading = (heading - heading.mean()) / np.linalg.norm(heading - heading.mean())
    found = prober.solve(
        weighted_sums(1 / p + stride * np.arange(steps + 1)[:, None] * heading), together=True
    )
    return bool(np.count_nonzero(np.abs(np.diff(found.points, axis=0)).max(axis=1) > GAP) >= 0.8 * steps)
