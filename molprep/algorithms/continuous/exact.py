"""Chooses points on a front that is known, which takes no LP."""

from molprep.algorithms.continuous.search import ConvexSearch
from molprep.archive.front import ExactFront
from molprep.archive.tables import PointSet
from molprep.arrays import FloatArray
from molprep.geometry.cells import samples
from molprep.geometry.centres import choose_centres
from molprep.geometry.coverage import hole_points
from molprep.geometry.spacing import mesh_spacing, sample_count


class ExactSearch(ConvexSearch):
    @property
    def _front(self) -> ExactFront:
        assert self.archive.front is not None
        return self.archive.front

    def explore(self) -> None:
        """The vertices are all there is to find."""

    def look_for_holes(self, points: FloatArray, ds: float) -> None:
        """The coverage error is measured on the front itself."""

    def close_holes(self, ds: float) -> bool:
        mesh, distance_scale, work = (
            self._front.mesh,
            self.distance_scale,
            self.strategy.measures.halving_work,
        )
        chosen = self.selection.chosen.points * distance_scale
        points, simplices, ended = hole_points(
            mesh.scaled(distance_scale), chosen, ds, self.room, work, self.clock.tick
        )
        self.selection.off_lattice.append(
            self._front.at(simplices, mesh.shares(points / distance_scale, simplices))
        )
        if not ended:
            self.add_far_points(ds)
        return ended

    def choose(self, count: int, held: PointSet) -> None:
        self.clock.begin("choosing points")
        mesh, distance_scale, is_final = self._front.mesh, self.distance_scale, count == self.wanted_count()
        points, simplices = samples(mesh.scaled(distance_scale), sample_count(mesh, count), self.clock.tick)
        rows = choose_centres(points, count, self.clock.tick, held.points * distance_scale, thorough=is_final)
        shares = mesh.shares(points[rows] / distance_scale, simplices[rows])
        self.selection.off_lattice, self.selection.is_even = (
            [held, self._front.at(simplices[rows], shares)],
            True,
        )

    def spacing(self, count: int) -> float:
        return mesh_spacing(self._front.mesh, self.distance_scale, self.diameter(), count, self.clock.tick)
