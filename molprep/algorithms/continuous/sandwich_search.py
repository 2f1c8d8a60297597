"""Searches a front that is too large to enumerate, for up to four objectives.

The inner approximation of a sandwich search shows where the holes must be, and LPs then turn each such place
into a proven point. Only proven points are returned or measured.
"""

from functools import cached_property

import numpy as np

from molprep.algorithms.continuous.sandwich import LEAST_WEIGHT, Sandwich
from molprep.algorithms.continuous.search import LEAST_POINTS, MOST_ROUNDS, WIDER, ConvexSearch
from molprep.archive.tables import PointSet
from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.geometry.centres import Effort, choose_centres
from molprep.geometry.coverage import ACCURACY, hole_points
from molprep.geometry.distances import distinct_rows, farthest_first, nearest_distance, search_tree, snapped
from molprep.geometry.mesh import Mesh
from molprep.geometry.spacing import candidates_on, mesh_spacing
from molprep.oracle.continuous.subproblems import improvements, rays, weighted_sums
from molprep.strategy.record import SandwichBudget
from molprep.tolerances import ON_FACE, PENALISED

_NADIR_SPACING = {2: 0.15, 3: 0.15, 4: 0.3}
"""For a nadir point, the boundary is traced until its points are this share of the ranges apart."""
_USUAL_ERROR = 0.35
"""About the coverage error of N points, as a share of the diameter over N to the power 1 / (p - 1)."""


class SandwichSearch(ConvexSearch):
    """It takes any convex model of few objectives."""

    @property
    def _budget(self) -> SandwichBudget:
        assert isinstance(self.strategy.budget, SandwichBudget)
        return self.strategy.budget

    @cached_property
    def _sandwich(self) -> Sandwich:
        return Sandwich(self.oracle)

    @cached_property
    def _projected(self) -> list[FloatArray]:
        """The places of the hull that have had an LP."""
        return [np.empty((0, self.p))]

    def explore(self) -> None:
        ranges = np.maximum(self.known().points.max(axis=0), PENALISED)
        self._sandwich.trace_boundary(_NADIR_SPACING[self.p], 1 / ranges, self._budget.nadir_lps)

    def close_holes(self, ds: float) -> bool:
        self._sandwich.trace_boundary(ds, self.distance_scale)
        for _ in range(MOST_ROUNDS):
            self.add_far_points(ds)
            if self.room <= 0:
                return False
            chosen = self.selection.chosen.points
            if not (self._probe_holes(chosen, ds, self.room) or self._probe_widest(chosen)):
                return True
        return False

    def choose(self, count: int, held: PointSet) -> None:
        self._sketch(count)
        self.clock.begin("proving points", count - len(held))
        chosen = held
        for number, near in enumerate(self._budget.nearness):
            chosen = self._approach(count, chosen, near, number)
        centres = self._centres(count, chosen, "descent" if self._budget.nearness else "thorough")[0]
        chosen = PointSet.joined([chosen, self._project(centres / self.distance_scale)])
        chosen = chosen[distinct_rows(snapped(chosen.points))]
        self.selection.off_lattice = [
            chosen,
            self.far_known(chosen.points, ON_FACE * self.diameter(), count - len(chosen)),
        ]

    def look_for_holes(self, points: FloatArray, ds: float) -> None:
        if not self._sandwich.boundary_lps:
            self.explore()
        last = len(self.archive) + self.strategy.measures.coverage_lps
        for _ in range(MOST_ROUNDS):
            length = max(self.known_error(points), min(ds, self._usual_error(len(points))))
            self._sandwich.trace_boundary(length, self.distance_scale, self._budget.boundary_lps)
            left = last - len(self.archive)
            if left < 1 or not self._probe_widest(points, left):
                break

    def spacing(self, count: int) -> float:
        mesh = self._sketch(count)
        return mesh_spacing(mesh, self.distance_scale, self.diameter(), count, self.clock.tick)

    def bound_boxes(self, corners: FloatArray) -> BoolArray:
        if not self._budget.nearness:
            return super().bound_boxes(corners)
        return self._sandwich.under(corners, 1 / self.distance_scale) <= ON_FACE

    def _sketch(self, count: int) -> Mesh:
        """Return a hull that is fine enough to place ``count`` points on."""
        self.clock.begin("sketching the front")
        self.explore()
        self._sandwich.trace_boundary(
            self._usual_error(count), self.distance_scale, self._budget.boundary_lps
        )
        self._sandwich.tighten(
            self.distance_scale, int(min(max(count, LEAST_POINTS), self._budget.sketch_lps))
        )
        return self._sandwich.hull().mesh

    def _usual_error(self, count: int) -> float:
        return float(_USUAL_ERROR * self.diameter() / max(count, LEAST_POINTS) ** (1 / (self.p - 1)))

    def _centres(self, count: int, held: PointSet, effort: Effort) -> tuple[FloatArray, IntArray, float]:
        """Return the best places on the hull for the points still wanted, their simplices, and the error."""
        if len(held) >= count:
            return np.empty((0, self.p)), np.empty(0, np.int64), 0.0
        mesh, fixed = self._sandwich.hull().mesh, held.points * self.distance_scale
        candidates, simplices = candidates_on(mesh.scaled(self.distance_scale), count, self.clock.tick)
        rows = choose_centres(candidates, count, fixed, effort, self.clock.tick)
        error = float(nearest_distance(candidates, np.r_[candidates[rows], fixed]).max())
        return candidates[rows], simplices[rows], error

    def _approach(self, count: int, chosen: PointSet, near: float, number: int) -> PointSet:
        """Add the proven points that are ``near`` the best places, and aim weighted sums at the other places.

        A ray can cost ten weighted sums. Those land near their aim where the front is curved, and confirm a
        face that is flat. The places are chosen anew in each round, which makes up for where points landed.
        """
        centres, simplices, error = self._centres(count, chosen, "descent")
        if not len(centres):
            return chosen
        hull, known, scale = self._sandwich.hull(), self.known(), self.distance_scale
        shares = hull.mesh.shares(centres / scale, simplices)
        confirmed, mixtures = self._sandwich.confirmed(simplices, shares)
        left = np.delete(np.arange(len(centres)), confirmed)
        chosen = PointSet.joined([chosen, mixtures])
        known = known[nearest_distance(known.points * scale, chosen.points * scale) > error / 2]
        if len(known):
            apart, nearest = search_tree(known.points * scale).query(centres[left])
            known, left = known[np.unique(nearest[apart <= near * error])], left[apart > near * error]
            # Neighbouring places may be drawn to points that all but coincide.
            room = np.full(len(known), np.inf)
            known = known[farthest_first(known.points * scale, room, error / 2, None, self.clock.tick)]
        self.clock.done, self.clock.total = 0, len(left)
        if len(left) and number < len(self._budget.nearness) - 1:
            if number % 2 == 0:
                aims = hull.slopes_at(simplices[left], shares[left])
            else:
                aims = hull.normals_at(simplices[left])
            self.oracle.solve(weighted_sums(np.maximum(aims, LEAST_WEIGHT)))
        return PointSet.joined([chosen, known])

    def _probe_widest(self, chosen: FloatArray, lps: float = np.inf) -> bool:
        """Only the widest hole counts, but the hull may be wrong about it, at any corner of the front."""
        radius = WIDER * self.known_error(chosen) + ON_FACE * self.diameter()
        return self._probe_holes(chosen, radius, int(min(2**self.p, lps)))

    def _probe_holes(self, chosen: FloatArray, radius: float, most: int) -> bool:
        """Prove a point at each place where the hull is further than ``radius`` from ``chosen``."""
        mesh = self._sandwich.hull().mesh.scaled(self.distance_scale)
        targets = hole_points(mesh, chosen * self.distance_scale, radius, most, np.inf, self.clock.tick)[0]
        targets = targets[nearest_distance(targets, np.concatenate(self._projected)) > ACCURACY * radius]
        if len(targets):
            self._projected.append(targets)
            self._project(targets / self.distance_scale)
        return bool(len(targets))

    def _project(self, targets: FloatArray) -> PointSet:
        """Return a nondominated point near each attainable target."""
        ends = self.oracle.solve(rays(targets, self.direction))
        better = self.oracle.solve(improvements(ends.points[~ends.nondominated]))
        return PointSet.joined([ends.proven(), better.proven()])
