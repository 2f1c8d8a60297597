"""Simplices of one dimension that are halved again and again, and samples of a mesh made that way."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from molprep.arrays import FloatArray, IntArray
from molprep.geometry.distances import ODD_OFFSET, distinct_rows, first_largest, snapped
from molprep.geometry.mesh import Mesh, spanning_axes

_HALVED_UP_TO = 3
"""In more dimensions, halving makes far more cells than new corners, so samples are drawn at random."""
_DRAWN = 3
"""So many are drawn for each sample wanted, as only one in each cube is kept."""
_EDGE_PER_CUBE = 1.6 * 1.00137
"""Cells with edges of this many cubes leave few cubes empty. The odd factor keeps a halved edge off a tie."""
_MOST_CELLS = 30
"""With more cells than this for each sample wanted, the mesh is crowded with slivers, and halving ends."""
_ENOUGH, _ENOUGH_IF_CROWDED, _FINEST = 0.7, 0.1, 1e-7
"""The cubes shrink until this share of the samples is found, or until they are this share of the diameter."""
_SHRINKING = (1.1, 4.0)
"""The least and the largest factor by which they shrink in one round."""


@dataclass(frozen=True, slots=True, eq=False)
class Cells:
    """Cell i has the corner points ``corners[i]``, and is part of simplex ``homes[i]`` of a mesh."""

    corners: FloatArray
    homes: IntArray

    @staticmethod
    def of(mesh: Mesh) -> list["Cells"]:
        """Return the simplices of each dimension, highest first."""
        return [Cells(corners, rows) for rows, corners in mesh.by_dimension()][::-1]

    @property
    def work(self) -> int:
        return self.corners.size * max(1, self.corners.shape[1] // 2)

    def longest_edges(self) -> tuple[IntArray, IntArray, FloatArray]:
        """Return the two corners and the squared length of each cell's longest edge."""
        a, b = np.triu_indices(self.corners.shape[1], 1)
        centred = self.corners - self.corners[:, :1]
        products = centred @ centred.transpose(0, 2, 1)
        squares = products[:, a, a] + products[:, b, b] - 2 * products[:, a, b]
        longest = first_largest(squares)
        return a[longest], b[longest], squares[np.arange(len(longest)), longest]

    def halves(self) -> tuple["Cells", FloatArray]:
        """Return the cells cut across their longest edges, and the midpoints of those."""
        a, b, _ = self.longest_edges()
        each = np.arange(len(a))
        middles = (self.corners[each, a] + self.corners[each, b]) / 2
        both = np.repeat(self.corners, 2, axis=0)
        both[2 * each, a] = both[2 * each + 1, b] = middles
        return Cells(both, np.repeat(self.homes, 2)), middles

    def take(self, rows: IntArray | slice) -> "Cells":
        return Cells(self.corners[rows], self.homes[rows])


def samples(mesh: Mesh, count: int, tick: Callable[[], None]) -> tuple[FloatArray, IntArray]:
    """Return about ``count`` points spread over the mesh and its boundary, sorted, and their simplices."""
    groups = Cells.of(mesh)
    diameter = float(np.linalg.norm(np.ptp(mesh.vertices, axis=0)))
    dimension = max(1, int(mesh.dimensions.max()))
    homes = np.repeat(np.arange(len(mesh.corners)), mesh.corners.shape[1])
    vertices, first = np.unique(mesh.corners, return_index=True)
    found = [(mesh.vertices[vertices], homes[first])]
    if dimension > _HALVED_UP_TO:
        found += _drawn(groups, _DRAWN * count, diameter / count ** (1 / dimension))
        groups = []
    length = diameter / 2
    while True:
        groups = [
            _refined(cells, _EDGE_PER_CUBE * length, found, _MOST_CELLS * count, tick) for cells in groups
        ]
        points, homes = (np.concatenate(part) for part in zip(*found, strict=True))
        # One point in each cube, the earliest, which favours vertices and edges.
        first = distinct_rows(np.floor(points / length + ODD_OFFSET))
        tick()
        crowded = sum(len(cells.homes) for cells in groups) > _MOST_CELLS * count
        if len(first) > (_ENOUGH_IF_CROWDED if crowded else _ENOUGH) * count or length < _FINEST * diameter:
            break
        length /= np.clip((count / len(first)) ** (1 / dimension), *_SHRINKING)
    first = first[distinct_rows(snapped(points[first], diameter))]
    return points[first], homes[first]


def _refined(
    cells: Cells, length: float, found: list[tuple[FloatArray, IntArray]], most: int, tick: Callable[[], None]
) -> Cells:
    """Halve until no edge is longer than ``length``, and note each new corner in ``found``."""
    done: list[Cells] = []
    while cells.corners.shape[1] > 1 and sum(len(part.homes) for part in (cells, *done)) <= most:
        long = cells.longest_edges()[2] > length**2
        if not long.any():
            break
        done.append(cells.take(np.flatnonzero(~long)))
        cells, middles = cells.take(np.flatnonzero(long)).halves()
        found.append((middles, cells.homes[::2]))
        tick()
    done.append(cells)
    return Cells(
        np.concatenate([part.corners for part in done]), np.concatenate([part.homes for part in done])
    )


def _drawn(groups: list[Cells], count: int, length: float) -> list[tuple[FloatArray, IntArray]]:
    """Draw points from each simplex by how many cubes of side ``length`` it touches, many near its sides."""
    random = np.random.default_rng(0)
    sizes = []
    for cells in groups:
        heights = spanning_axes(cells.corners[:, 1:] - cells.corners[:, :1], euclidean=True)[1]
        sizes.append(np.prod(1 + heights / length / np.arange(1, heights.shape[1] + 1), axis=1))
    total = sum(float(size.sum()) for size in sizes)
    drawn = []
    for cells, size in zip(groups, sizes, strict=True):
        rows = np.searchsorted(
            np.cumsum(size), np.arange(ODD_OFFSET, size.sum() / total * count) * total / count
        )
        rows = rows.clip(0, len(size) - 1)
        shares = random.dirichlet(np.full(cells.corners.shape[1], 0.5), len(rows))
        drawn.append(((shares[:, None] @ cells.corners[rows])[:, 0], cells.homes[rows]))
    return drawn
