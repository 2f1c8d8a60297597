"""What is known of the nondominated set, as a means to fill gaps, choose points and measure coverage."""

from abc import ABC, abstractmethod

import numpy as np

from molprep.arrays import BoolArray, FloatArray
from molprep.engine.points import Answers, Proven
from molprep.engine.prober import Prober
from molprep.engine.probes import rays
from molprep.engine.tolerances import GAP
from molprep.geometry.cells import samples
from molprep.geometry.centres import choose_centres
from molprep.geometry.coverage import coverage_error, gap_points
from molprep.geometry.distances import distinct_rows, farthest_first, nearest_distance, snapped
from molprep.geometry.lattice import Lattice
from molprep.geometry.mesh import Mesh
from molprep.geometry.raster import crossings
from molprep.search.budget import Budget
from molprep.search.front import Front
from molprep.search.sweep import direction_of


class Cover(ABC):
    """Points are in unit space. Distances are measured after multiplying them by ``stretch``."""

    def __init__(self, prober: Prober, stretch: FloatArray) -> None:
        self.prober, self.stretch, self.tick = prober, stretch, prober.clock.tick
        self.direction = direction_of(1 / stretch)
        self._sorted: tuple[Answers, Proven] | None = None

    def known(self) -> Proven:
        """Return distinct, sorted nondominated points that reach as far as anything found."""
        answers = self.prober.everything()
        if self._sorted is None or self._sorted[0] is not answers:
            proven = answers.proven()
            self._sorted = answers, proven[distinct_rows(snapped(self.prober.model.graded(proven.points)))]
        return self._sorted[1]

    @abstractmethod
    def explore(self) -> None:
        """Look for the extremes of the set, so that ``known`` gives a fair nadir point."""

    @abstractmethod
    def fill(self, chosen: FloatArray, ds: float, most: int, added: list[Proven]) -> bool:
        """Append to ``added`` points more than ds from all others. Return whether the search ended."""

    @abstractmethod
    def choose(self, count: int, fixed: Proven) -> Proven:
        """Return ``count`` points, ``fixed`` among them, with a small coverage error."""

    @abstractmethod
    def error(self, chosen: FloatArray, ds: float) -> tuple[float, bool]:
        """Return the coverage error of ``chosen``, and whether it is exact and not a lower bound."""

    @abstractmethod
    def spacing(self, count: int) -> float:
        """Return a ds that gives about ``count`` points."""

    def deepest(self, corners: FloatArray, proving: bool) -> tuple[Answers, BoolArray]:
        """Ask how far the attainable set reaches below each corner. Return the answers, and which are done.

        ``proving`` demands that all are settled.
        """
        ends = self.prober.solve(rays(corners, self.direction, np.minimum(corners, 1.0)))
        return ends, np.ones(len(corners), bool)

    def far_known(self, chosen: FloatArray, radius: float, most: int) -> Proven:
        """Return known points that are more than ``radius`` from ``chosen`` and from each other."""
        known = self.known()
        spread = known.points * self.stretch
        return known[
            farthest_first(spread, nearest_distance(spread, chosen * self.stretch), radius, most, self.tick)
        ]

    def known_error(self, chosen: FloatArray) -> float:
        return float(nearest_distance(self.known().points * self.stretch, chosen * self.stretch).max())

    def diameter(self) -> float:
        return float(np.linalg.norm(self.known().points.max(axis=0) * self.stretch))


class ExactCover(Cover):
    """The whole front is known, so nothing needs an LP."""

    def __init__(self, prober: Prober, stretch: FloatArray, front: Front, budget: Budget) -> None:
        super().__init__(prober, stretch)
        self.front, self._budget = front, budget.halving_work

    def known(self) -> Proven:
        return self.front.vertices

    def explore(self) -> None:
        """The vertices are all there is to find."""

    def fill(self, chosen: FloatArray, ds: float, most: int, added: list[Proven]) -> bool:
        mesh = self.front.mesh
        gaps = gap_points(mesh.scaled(self.stretch), chosen * self.stretch, ds, most, self._budget, self.tick)
        added.append(self.front.at(gaps[1], mesh.shares(gaps[0] / self.stretch, gaps[1])))
        if not gaps[2]:
            added.append(self.far_known(np.r_[chosen, added[-1].points], ds, most))
        return gaps[2]

    def choose(self, count: int, fixed: Proven) -> Proven:
        mesh = self.front.mesh
        points, simplices = samples(mesh.scaled(self.stretch), sample_count(mesh, count), self.tick)
        rows = choose_centres(points, count, self.tick, fixed.points * self.stretch)
        shares = mesh.shares(points[rows] / self.stretch, simplices[rows])
        return Proven.joined([fixed, self.front.at(simplices[rows], shares)])

    def error(self, chosen: FloatArray, ds: float) -> tuple[float, bool]:
        mesh = self.front.mesh.scaled(self.stretch)
        return coverage_error(mesh, chosen * self.stretch, ds, self._budget, self.tick)

    def spacing(self, count: int) -> float:
        return mesh_spacing(self, self.front.mesh, count)


def sample_count(mesh: Mesh, count: int) -> int:
    """Return how many samples of a mesh let ``count`` points be placed well. Those of a curve are cheap."""
    return max(
        6_000,
        min((200 if mesh.dimensions.max() <= 1 else 80) * count, 100_000 + 12 * count, 500_000 + 3 * count),
    )


def mesh_spacing(cover: Cover, mesh: Mesh, count: int) -> float:
    """Return a ds at which the lattice and the filling put about ``count`` points on ``mesh``."""
    stretch, scaled, tick = cover.stretch, mesh.scaled(cover.stretch), cover.tick
    dimension = max(1, int(mesh.dimensions.max()))
    ds = cover.diameter() / count ** (1 / dimension)
    tried = []
    for _ in range(6):
        simplices, shares = crossings(mesh, Lattice(0 * stretch, ds / np.sqrt(2) / stretch), GAP, tick)
        points = (shares[:, None] @ scaled.vertices[mesh.corners[simplices]])[:, 0]
        points = points if len(points) else scaled.vertices[:1]
        total = len(points) + len(gap_points(scaled, points, ds, 20 * count, 3e7, tick)[0])
        tried.append((abs(np.log(total / count)), ds))
        if tried[-1][0] < 0.04:
            break
        ds *= (total / count) ** (1 / dimension)
    return float(min(tried)[1])
