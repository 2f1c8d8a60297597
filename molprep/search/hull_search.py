"""Searches a front that is too large to enumerate, for up to four objectives.

The hull of a sandwich search stands in for the front. It shows where the gaps must be, and LPs then turn each
such place into a proven point. Only proven points are returned or measured.
"""

import numpy as np

from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.engine.points import Answers, Proven
from molprep.engine.prober import Prober
from molprep.engine.probes import improvements, rays, weighted_sums
from molprep.engine.tolerances import GAP
from molprep.geometry.cells import samples
from molprep.geometry.centres import choose_centres
from molprep.geometry.coverage import gap_points
from molprep.geometry.distances import distinct_rows, farthest_first, nearest_distance, search_tree, snapped
from molprep.geometry.mesh import Mesh
from molprep.search.budget import Budget
from molprep.search.cover import Cover, mesh_spacing, sample_count
from molprep.search.sandwich import LEAST_WEIGHT, Sandwich

_ROUNDS = 40
_RIM = 0.9
"""The rim is traced until its points are this share of the spacing apart."""
_COARSE_RIM = {2: 0.15, 3: 0.15, 4: 0.3}
"""For a nadir point, it is traced until they are this share of the ranges apart."""
_USUAL_ERROR = 0.35
"""About the coverage error of N points, as a share of the diameter over N to the power 1 / (p - 1)."""
_CLOSE = 1.01
"""The search ends when the hull shows no gap this much wider than the widest proven one."""


class HullSearch(Cover):
    def __init__(self, prober: Prober, stretch: FloatArray, budget: Budget, sandwich: Sandwich) -> None:
        super().__init__(prober, stretch)
        self._budget, self._sandwich = budget, sandwich
        self._projected = np.empty((0, len(stretch)))

    def explore(self) -> None:
        self._sandwich.open_up()
        ranges = np.maximum(self.known().points.max(axis=0), 1e-3)
        self._sandwich.trace_rim(_COARSE_RIM[len(ranges)], 1 / ranges, self._budget.nadir_lps)

    def fill(self, chosen: FloatArray, ds: float, most: int, added: list[Proven]) -> bool:
        self._sandwich.open_up()
        self._sandwich.trace_rim(_RIM * ds, self.stretch)
        for _ in range(_ROUNDS):
            added.append(self.far_known(chosen, ds * (1 + GAP), most))
            chosen, most = np.r_[chosen, added[-1].points], most - len(added[-1])
            if most <= 0:
                return False
            if not (self._probe_gaps(chosen, ds, most) or self._probe_widest(chosen)):
                return True
        return False

    def choose(self, count: int, fixed: Proven) -> Proven:
        self._sketch(count)
        self.prober.clock.begin("proving points", count - len(fixed))
        chosen = fixed
        for number, near in enumerate(self._budget.nearness):
            chosen = self._approach(count, chosen, near, number)
        centres = self._centres(count, chosen, not self._budget.nearness)[0]
        chosen = Proven.joined([chosen, self._project(centres / self.stretch)])
        chosen = chosen[distinct_rows(snapped(chosen.points))]
        return Proven.joined(
            [chosen, self.far_known(chosen.points, GAP * self.diameter(), count - len(chosen))]
        )

    def error(self, chosen: FloatArray, ds: float) -> tuple[float, bool]:
        if not self._sandwich.rim_lps:
            self.explore()
        last = self.prober.asked + self._budget.coverage_lps
        for _ in range(_ROUNDS):
            length = _RIM * max(self.known_error(chosen), min(ds, 0.02 * self.diameter()))
            self._sandwich.trace_rim(length, self.stretch, self._budget.rim_lps)
            most = int(min(8, last - self.prober.asked))
            if most <= 0 or not self._probe_widest(chosen, most):
                break
        return self.known_error(chosen), False

    def spacing(self, count: int) -> float:
        return mesh_spacing(self, self._sketch(count), count)

    def deepest(self, corners: FloatArray, proving: bool) -> tuple[Answers, BoolArray]:
        if proving or not self._budget.nearness:
            return super().deepest(corners, proving)
        answers, growth = self._sandwich.under(corners, 1 / self.stretch)
        return answers, growth <= GAP

    def _sketch(self, count: int) -> Mesh:
        """Return a hull that is fine enough to place ``count`` points on."""
        self.prober.clock.begin("sketching the front")
        self.explore()
        length = _USUAL_ERROR * self.diameter() / max(count, 40) ** (1 / (len(self.stretch) - 1))
        self._sandwich.trace_rim(length, self.stretch, self._budget.rim_lps)
        self._sandwich.tighten(self.stretch, self._budget.sketch_lps(count))
        return self._sandwich.hull().mesh

    def _centres(self, count: int, fixed: Proven, thorough: bool) -> tuple[FloatArray, IntArray, float]:
        """Return the best places on the hull for the points still wanted, their simplices, and the error."""
        if len(fixed) >= count:
            return np.empty((0, len(self.stretch))), np.empty(0, np.int64), 0.0
        mesh, held = self._sandwich.hull().mesh, fixed.points * self.stretch
        points, simplices = samples(mesh.scaled(self.stretch), sample_count(mesh, count), self.tick)
        rows = choose_centres(points, count, self.tick, held, thorough)
        return points[rows], simplices[rows], float(nearest_distance(points, np.r_[points[rows], held]).max())

    def _approach(self, count: int, chosen: Proven, near: float, number: int) -> Proven:
        """Add the proven points that are ``near`` the best places, and aim weighted sums at the other places.

        A ray can cost ten weighted sums. Those land near their aim where the front is curved, and confirm a
        face that is flat. The places are chosen anew in each round, which makes up for where points landed.
        """
        centres, simplices, error = self._centres(count, chosen, False)
        if not len(centres):
            return chosen
        hull, known = self._sandwich.hull(), self.known()
        shares = hull.mesh.shares(centres / self.stretch, simplices)
        confirmed, mixtures = self._sandwich.confirmed(simplices, shares)
        left = np.delete(np.arange(len(centres)), confirmed)
        chosen = Proven.joined([chosen, mixtures])
        known = known[nearest_distance(known.points * self.stretch, chosen.points * self.stretch) > error / 2]
        if len(known):
            apart, nearest = search_tree(known.points * self.stretch).query(centres[left])
            known, left = known[np.unique(nearest[apart <= near * error])], left[apart > near * error]
            # Neighbouring places may be drawn to points that all but coincide.
            room = np.full(len(known), np.inf)
            known = known[farthest_first(known.points * self.stretch, room, error / 2, None, self.tick)]
        self.prober.clock.done, self.prober.clock.total = 0, len(left)
        if len(left) and number < len(self._budget.nearness) - 1:
            aims = (
                hull.slopes_at(simplices[left], shares[left])
                if number % 2 == 0
                else hull.normals_at(simplices[left])
            )
            self.prober.solve(weighted_sums(np.maximum(aims, LEAST_WEIGHT)))
        return Proven.joined([chosen, known])

    def _probe_widest(self, chosen: FloatArray, most: int = 8) -> bool:
        return self._probe_gaps(chosen, _CLOSE * self.known_error(chosen) + GAP * self.diameter(), most)

    def _probe_gaps(self, chosen: FloatArray, radius: float, most: int) -> bool:
        """Prove a point at each place where the hull is further than ``radius`` from ``chosen``."""
        mesh = self._sandwich.hull().mesh.scaled(self.stretch)
        targets = gap_points(mesh, chosen * self.stretch, radius, most, np.inf, self.tick)[0]
        targets = targets[nearest_distance(targets, self._projected) > 1e-3 * radius]
        if len(targets):
            self._projected = np.r_[self._projected, targets]
            self._project(targets / self.stretch)
        return bool(len(targets))

    def _project(self, targets: FloatArray) -> Proven:
        """Return a nondominated point near each attainable target."""
        ends = self.prober.solve(rays(targets, self.direction))
        better = self.prober.solve(improvements(ends.points[~ends.nondominated]))
        return Proven.joined([ends.proven(), better.proven()])
