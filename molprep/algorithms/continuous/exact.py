"""Chooses points on a front that is known, which takes no LP."""

from molprep.algorithms.continuous.search import ConvexSearch
from molprep.archive.front import ExactFront
from molprep.archive.tables import PointSet
from molprep.arrays import FloatArray
from molprep.geometry.centres import Effort, choose_centres
from molprep.geometry.coverage import hole_points
from molprep.geometry.spacing import candidates_on, mesh_spacing


class ExactSearch(ConvexSearch):
    """It takes the polyhedral models whose front Benson's algorithm has found."""

    @property
    def _front(self) -> ExactFront:
        assert self.archive.front is not None
        return self.archive.front

    def explore(self) -> None:
        """The vertices are all there is to find."""

    def look_for_holes(self, points: FloatArray, ds: float) -> None:
        """The coverage error is measured on the front itself."""

    def close_holes(self, ds: float) -> bool:
        mesh, scale, work = self._front.mesh, self.distance_scale, self.strategy.measures.halving_work
        chosen, tick = self.selection.chosen.points * scale, self.clock.tick
        points, simplices, ended = hole_points(mesh.scaled(scale), chosen, ds, self.room, work, tick)
        self.selection.off_lattice.append(self._front.at(simplices, mesh.shares(points / scale, simplices)))
        if not ended:
            self.add_far_points(ds)
        return ended

    def choose(self, count: int, held: PointSet) -> None:
        self.clock.begin("choosing points")
        mesh, scale = self._front.mesh, self.distance_scale
        effort: Effort = "thorough" if count == self.wanted_count() else "descent"
        candidates, simplices = candidates_on(mesh.scaled(scale), count, self.clock.tick)
        rows = choose_centres(candidates, count, held.points * scale, effort, self.clock.tick)
        shares = mesh.shares(candidates[rows] / scale, simplices[rows])
        self.selection.off_lattice = [held, self._front.at(simplices[rows], shares)]
        self.selection.is_even = True

    def spacing(self, count: int) -> float:
        return mesh_spacing(self._front.mesh, self.distance_scale, self.diameter(), count, self.clock.tick)
