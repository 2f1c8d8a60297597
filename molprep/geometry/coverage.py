"""How far a mesh reaches from a finite set of points, found by splitting its simplices.

Distance to one point is convex, so no part of a simplex is further from that point than its furthest corner.
A simplex that this bound does not settle is cut across its longest edge.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from molprep.arrays import FloatArray, IntArray
from molprep.geometry.cells import Cells
from molprep.geometry.distances import farthest_first, first_largest, search_tree
from molprep.geometry.mesh import Mesh

ACCURACY = 1e-3
"""A coverage error is proven to this share of the spacing, or of itself if that is smaller."""

_FINE_ACCURACY, _LITTLE_WORK = 1e-8, 20_000
"""While the cells that are left take little work, more digits cost next to nothing."""
_NOISE = 1e-11
"""The share of a coordinate that rounding may change."""
_TIE = 1e-9
"""A hole within this share of the radius needs no point."""
_CORNER_BIAS = 1.37e-7
"""Ties between far corners are settled well within the accuracy."""
_WIDE = 0.6
"""A hole under this share of the widest bound waits, until finer cells show no much wider one."""
_CHUNK = 1_500_000
"""Cells are worked through in parts of at most this many numbers, which bounds the memory."""


def _bounds(tree: Any, cells: Cells, floor: float) -> tuple[IntArray, FloatArray, FloatArray, FloatArray]:
    """Return the cells that may be over ``floor`` from a tree's points.

    That is their rows, upper bounds, and a far corner of each with its distance.
    """
    corners = cells.corners
    squares = ((corners - tree.data[tree.query(corners.mean(axis=1))[1], None]) ** 2).sum(axis=2)
    rows = np.flatnonzero(squares.max(axis=1) > floor**2)
    corners, squares = corners[rows], squares[rows]
    far = corners[np.arange(len(rows)), first_largest(squares, _CORNER_BIAS)]
    distances, nearest = tree.query(far)
    others = ((corners - tree.data[nearest, None]) ** 2).sum(axis=2)
    # The mean of two squared distances is convex too, and is tight on the wall between two points.
    upper = np.min([each.max(axis=1) for each in (squares, others, (squares + others) / 2)], axis=0)
    return rows, np.sqrt(upper), far, distances


def _chunks(stack: list[Cells]) -> Iterator[Cells]:
    while stack:
        cells = stack.pop()
        if cells.corners.size > _CHUNK:
            half = len(cells.homes) // 2
            stack += [cells.take(slice(half, None)), cells.take(slice(half))]
        elif len(cells.homes):
            yield cells


def coverage_error(
    mesh: Mesh, points: FloatArray, spacing: float, budget: float, tick: Callable[[], None]
) -> tuple[float, bool]:
    """Return the largest distance from the mesh to ``points``, and whether it was proven within ``budget``.

    An unproven figure is still attained, so it is a lower bound.
    """
    tree, stack = search_tree(points), Cells.of(mesh)
    error = float(tree.query(mesh.vertices)[0].max())
    noise = _NOISE * float(np.abs(mesh.vertices).max())
    for cells in _chunks(stack):
        budget -= cells.work
        if budget < 0:
            return error, False
        slack = noise + (
            _FINE_ACCURACY * error if cells.work < _LITTLE_WORK else ACCURACY * min(spacing, error)
        )
        rows, upper, _, distances = _bounds(tree, cells, error + slack)
        error = max(error, float(distances.max(initial=0.0)))
        if cells.corners.shape[1] > 1:
            stack.append(cells.take(rows[upper > error + slack]).halves()[0])
        tick()
    return error, True


def hole_points(
    mesh: Mesh, points: FloatArray, radius: float, most: int, budget: float, tick: Callable[[], None]
) -> tuple[FloatArray, IntArray, bool]:
    """Return points of the mesh that close its holes, their simplices, and whether all are proven closed.

    They are further than ``radius`` from ``points``, which may not be empty, and from each other. With them
    nothing is further than ``radius`` away, unless ``most`` points or the budget did not suffice.
    """
    tree, stack = search_tree(points), Cells.of(mesh)
    added, homes = [points[:0]], [np.empty(0, np.int64)]
    reach = radius * (1 + 2 * _TIE)
    closed = True
    for cells in _chunks(stack):
        budget -= cells.work
        if budget < 0 or most <= 0:
            closed = False
            break
        rows, upper, far, distances = _bounds(tree, cells, reach)
        can_be_halved = cells.corners.shape[1] > 1
        bar = max(radius * (1 + _TIE), _WIDE * float(upper.max(initial=0.0)) if can_be_halved else 0.0)
        picks = farthest_first(far, distances, bar, most, tick)
        if len(picks):
            added.append(far[picks])
            tree = search_tree(np.concatenate([points, *added]))
            homes.append(cells.homes[rows[picks]])
            most -= len(picks)
        if can_be_halved:
            stack.append(cells.take(rows[upper > reach]).halves()[0])
        tick()
    return np.concatenate(added), np.concatenate(homes), closed
