"""The exact nondominated set, by the dual variant of Benson's algorithm.

The known points span an inner approximation. A weighted sum along each of its facets' normals either
confirms the facet or finds a new point beyond it. When all facets are confirmed, the approximation is exact.
"""

import numpy as np

from molprep.archive import Archive
from molprep.archive.front import ExactFront
from molprep.archive.tables import Answers
from molprep.arrays import FloatArray, IntArray
from molprep.geometry.distances import ODD_OFFSET, distinct_rows, snapped
from molprep.geometry.double_description import GradedHull
from molprep.geometry.polyhedra import FaceLattice, facet_normals, incidence, lowest
from molprep.oracle.continuous.protocol import ContinuousOracle
from molprep.oracle.continuous.subproblems import weighted_sums
from molprep.strategy.record import FrontBudget
from molprep.tolerances import ON_FACE, PENALISED, RESIDUAL, WEIGHT

_OUTSIDE = 1e3
"""A point this many ranges from the ideal point is too far for the hull's tolerance."""
_TRIAL_SHARE, _MOST_TRIAL_LPS = 0.12, 800
"""So much of the budget is spent before a front is given up as too large."""
_LPS_PER_VERTEX = 1.6
"""This is on the low side of what Netlib models show, so that a front that fits is not given up."""
_FORECAST_STEPS, _FORECAST_CHANGES = 12, 10
"""A front is too fine if, of so many small steps of the weights, so many change the optimum."""


def exact_front(oracle: ContinuousOracle, budget: FrontBudget) -> ExactFront | None:
    """Return the nondominated set, or None if it is no polyhedron or takes more than the budget."""
    archive, clock = oracle.archive, oracle.clock
    if not oracle.polyhedral or budget.lps <= archive.p:
        return None
    clock.begin("exact front")
    if budget.forecast_lps and _too_fine(oracle, budget.forecast_lps):
        return None
    known, facets = supporting(archive, archive.answers), _Facets(oracle)
    share_beyond, spent = 1.0, 0
    while len(pending := facets.unconfirmed(known)):
        if len(known) > budget.assured_vertices and spent + len(pending) > budget.lps:
            return None
        clock.total = clock.done + len(pending)
        # Many facets hide the same vertex, so a round asks only about those that may double the points.
        pending = pending[:: max(1, int(share_beyond * len(pending) / len(known)))]
        spent += len(pending)
        beyond = facets.ask(pending, known)
        share_beyond = len(beyond) / len(pending)
        # The share of the facets that are confirmed foretells the share of the vertices that are known.
        is_hopeless = _LPS_PER_VERTEX * len(known) > (1 - share_beyond) * budget.lps
        is_hopeless &= spent > min(_TRIAL_SHARE * budget.lps, _MOST_TRIAL_LPS)
        beyond = beyond[distinct_rows(np.round(archive.space.graded(beyond.points) / ON_FACE))]
        known = Answers.joined([known, beyond])
        if is_hopeless and len(known) > budget.assured_vertices:
            return None
        if beyond.points.max(initial=0.0) > _OUTSIDE:
            # A penalty that the best point of no objective pays may be paid between them.
            origin = np.zeros(archive.p)
            oracle.rebase(origin, *oracle.measured_ranges(known.ids, origin))
        elif (facets.ordinary_size < archive.space.ordinary_size).any():
            oracle.rebase(np.zeros(archive.p), np.ones(archive.p), facets.ordinary_size)
        if facets.space is not archive.space:
            known, facets = archive.answers[known.ids], _Facets(oracle)
    return _front(oracle, known, facets)


def supporting(archive: Archive, known: Answers) -> Answers:
    """Return the distinct points that minimise some nonnegative weights, but for far, unproven ones."""
    known = known[known.support.any(axis=1) & (known.weights.min(axis=1) > -WEIGHT)]
    known = known[known.nondominated | (known.points.max(axis=1) <= _OUTSIDE)]
    known = known[np.argsort(~known.nondominated, kind="stable")]
    return known[distinct_rows(np.round(archive.space.graded(known.points) / ON_FACE))]


class _Facets:
    """The facets of the hull of the known points, and the weights that prove those that are confirmed."""

    def __init__(self, oracle: ContinuousOracle) -> None:
        self._oracle, self.space, self._tick = oracle, oracle.archive.space, oracle.clock.tick
        self._graded = GradedHull(oracle.archive.p, ON_FACE, self._tick) if self.space.is_penalised else None
        self._proofs: dict[bytes, FloatArray] = {}
        self._keys: list[bytes] = []
        self._normals = np.empty((0, oracle.archive.p))
        self.ordinary_size = self.space.ordinary_size
        """The finest sizes that the space must have, for no facet to hide a point that matters."""

    def unconfirmed(self, known: Answers) -> IntArray:
        if self._graded is None:
            self._normals = facet_normals(known.points, self._tick)
            self._keys = [key.tobytes() for key in np.round(self._normals * 2.0**32)]
        else:
            for point in known.points[self._graded.count :]:
                self._graded.add(point, self.space.sizes(point))
            self._normals = self._graded.normals
            self._keys = [key.tobytes() for key in self._normals]
        return np.array([i for i, key in enumerate(self._keys) if key not in self._proofs], dtype=np.int64)

    def ask(self, facets: IntArray, known: Answers) -> Answers:
        """Return the points that lie beyond the given facets."""
        weights = self._normals[facets]
        answers = self._oracle.solve(weighted_sums(weights))
        tolerances = ON_FACE * (weights * answers.sizes).sum(axis=1)
        limited = (answers.proof_weights - answers.weights) * answers.sizes > tolerances[:, None]
        priced = np.where(limited, answers.proof_weights, weights)
        self._proofs.update(zip((self._keys[i] for i in facets), priced, strict=True))
        depths = lowest(known.points, weights) - (weights * answers.points).sum(axis=1)
        beyond = answers[depths > tolerances]
        self._note_hidden(answers[depths <= tolerances], depths[depths <= tolerances])
        # With no weight on an objective, the solver may pay a penalty in it for nothing.
        wasteful = ~beyond.nondominated & ((beyond.points.max(axis=1) > _OUTSIDE) | self.space.is_penalised)
        again = self._oracle.solve(weighted_sums(beyond.weights[wasteful], tied=True))
        return Answers.joined([beyond[~wasteful], again])

    def _note_hidden(self, answers: Answers, depths: FloatArray) -> None:
        """A depth that is nothing beside the ranges may still be much beside the points' own values."""
        constants = [objective.constant for objective in self._oracle.archive.objectives]
        own = np.abs((self.space.to_user(answers.points) - constants) / self.space.units).clip(PENALISED)
        hidden = depths > RESIDUAL * (answers.weights * own).sum(axis=1)
        least = own[hidden].min(axis=0, initial=1.0)
        self.ordinary_size = np.where(
            (least < ON_FACE / RESIDUAL) & (self.ordinary_size == 1), least, self.ordinary_size
        )

    def lattice(self, points: FloatArray) -> FaceLattice:
        if self._graded is not None:
            return FaceLattice(self.space.graded(points), self._graded.incidence(), self._normals > 0)
        return FaceLattice(
            points, incidence(points, self._normals, ON_FACE, self._tick), self._normals > WEIGHT
        )

    def proofs(self) -> FloatArray:
        return np.array([self._proofs[key] for key in self._keys])


def _front(oracle: ContinuousOracle, known: Answers, facets: _Facets) -> ExactFront:
    """Return the nondominated set of the hull of ``known``, all of whose facets are confirmed."""
    lattice, proofs, tick = facets.lattice(known.points), facets.proofs(), oracle.clock.tick
    faces = lattice.nondominated_faces(tick)
    rows = np.array(sorted({vertex for face in faces for vertex in face}))
    rows = rows[np.lexsort(snapped(oracle.archive.space.graded(known.points[rows])).T[::-1])]
    place = dict(zip(rows.tolist(), range(len(rows)), strict=True))
    faces.sort(key=lambda face: sorted(place[vertex] for vertex in face))

    def mean_normals(groups: list[tuple[int, ...]]) -> FloatArray:
        lists = [lattice.facets_of(group) for group in groups]
        sizes = np.array([len(facets) for facets in lists])
        sums = np.add.reduceat(proofs[np.concatenate(lists)], np.cumsum(sizes) - sizes)
        return np.asarray(sums / sums.sum(axis=1, keepdims=True))

    vertices = known[rows].point_set(mean_normals([(row,) for row in rows.tolist()]))
    renamed = [tuple(sorted(place[vertex] for vertex in face)) for face in faces]
    return ExactFront(vertices, renamed, mean_normals(faces), tick)


def _too_fine(oracle: ContinuousOracle, lps: float) -> bool:
    """Return whether the front is too fine for so many LPs: nearly each small step changes the optimum."""
    p, steps = oracle.archive.p, _FORECAST_STEPS
    # A front that just fits the budget would change at about one step in three. No weight falls by half.
    stride = min(0.3 / (lps / 3) ** (1 / (p - 1)) / p**0.5, 0.5 / p / steps)
    # Multiples of the golden angle give a heading that is in line with no axis or diagonal.
    heading = np.cos(2 * np.pi * ODD_OFFSET * np.arange(p) + 1.0)
    heading = (heading - heading.mean()) / np.linalg.norm(heading - heading.mean())
    found = oracle.solve(
        weighted_sums(1 / p + stride * np.arange(steps + 1)[:, None] * heading), together=True
    )
    changes = np.count_nonzero(np.abs(np.diff(found.points, axis=0)).max(axis=1) > ON_FACE)
    return bool(changes >= _FORECAST_CHANGES)
