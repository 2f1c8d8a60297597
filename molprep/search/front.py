"""The exact nondominated set, by the dual variant of Benson's algorithm.

The known points span an inner approximation. A weighted sum along each of its facets' normals either
confirms the facet or finds a new point beyond it. When all facets are confirmed, the approximation is exact.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from molprep.arrays import FloatArray, IntArray
from molprep.engine.points import Answers, Proven
from molprep.engine.prober import Prober
from molprep.engine.probes import weighted_sums
from molprep.engine.tolerances import GAP, WEIGHT
from molprep.geometry.distances import distinct_rows, snapped
from molprep.geometry.mesh import Mesh, face_dimension, triangulate
from molprep.geometry.polyhedra import FaceLattice, facet_normals, incidence, lowest
from molprep.search.budget import FrontBudget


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
    known = supporting(prober.everything())
    proofs: dict[bytes, FloatArray] = {}
    finding, spent = True, 0
    while True:
        normals = distinct_normals(known.points, prober.clock.tick)
        keys = [key.tobytes() for key in np.round(normals * 2.0**32)]
        pending = np.array([i for i, key in enumerate(keys) if key not in proofs], dtype=np.int64)
        if not len(pending):
            return _front(known, normals, np.array([proofs[key] for key in keys]), prober.clock.tick)
        if budget.is_spent(spent + len(pending), len(known)):
            return None
        prober.clock.total = prober.clock.done + len(pending)
        if finding:
            # With many objectives, many facets hide the same vertex, so a few of them are enough to ask.
            pending = pending[
                :: 1 + len(pending) // (32 + len(known) * (3 if prober.model.p < 5 else 1) // 2)
            ]
        spent += len(pending)
        weights = normals[pending]
        answers = prober.solve(weighted_sums(weights))
        priced = np.where(answers.proofs - answers.weights > 1e-9, answers.proofs, weights)
        proofs.update(zip((keys[i] for i in pending), priced, strict=True))
        beyond = answers[(weights * answers.points).sum(axis=1) < lowest(known.points, weights) - GAP]
        if budget.is_hopeless(spent, len(known), len(beyond) / len(pending)):
            return None
        beyond = beyond[distinct_rows(np.round(beyond.points / GAP))]
        finding = len(beyond) > 0.1 * len(pending)
        known = Answers.joined([known, beyond])


def supporting(known: Answers) -> Answers:
    """Return the distinct points that minimise some nonnegative weights."""
    known = known[known.optimal & known.support.any(axis=1) & (known.weights.min(axis=1) > -WEIGHT)]
    known = known[np.argsort(~known.nondominated, kind="stable")]
    return known[distinct_rows(np.round(known.points / GAP))]


def distinct_normals(points: FloatArray, tick: Callable[[], None]) -> FloatArray:
    normals = facet_normals(points, tick)
    rows = distinct_rows(np.round(normals * 2.0**32))
    return np.asarray(normals[rows])


def _front(known: Answers, normals: FloatArray, proofs: FloatArray, tick: Callable[[], None]) -> Front:
    """Return the nondominated set of the hull of ``known``, whose facets have the given normals."""
    lattice = FaceLattice(known.points, incidence(known.points, normals, GAP, tick), normals > WEIGHT)
    faces = lattice.nondominated_faces(tick)
    rows = np.array(sorted({vertex for face in faces for vertex in face}))
    rows = rows[np.lexsort(snapped(known.points[rows]).T[::-1])]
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
