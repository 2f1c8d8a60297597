"""The lattice of reference points. A ray is named by p whole numbers, up to adding one number to all."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from molprep.arrays import FloatArray, IntArray

_BLOCK = 1 << 18
_WIDEST_SPACING = 1e4
"""Any spacing this many times the size of the set gives the same one point, and a huge one would overflow."""
_PROVEN_SHELL_UP_TO = 5
"""A shell of rays proves that nothing lies beyond it if it is p steps thick. Past this p that is too many."""


@dataclass(frozen=True, slots=True, eq=False)
class Lattice:
    """The rays through anchor + step * g along ``step``, for all whole g whose sum is a multiple of p.

    Where distances are measured, each entry of ``step`` has the length ds / sqrt(2).
    """

    anchor: FloatArray
    step: FloatArray

    @staticmethod
    def through_ideal(ds: float, distance_scale: FloatArray) -> "Lattice":
        """Return the lattice of spacing ds that has a ray through 0."""
        return Lattice(
            np.zeros(len(distance_scale)), finite_spacing(ds, distance_scale) / math.sqrt(2) / distance_scale
        )

    @property
    def shell(self) -> int:
        """The steps by which a sweep looks past the last ray that met the set."""
        return len(self.step) if len(self.step) <= _PROVEN_SHELL_UP_TO else 1

    def first_reach(self, nadir: FloatArray) -> FloatArray:
        """Return the sides, in steps, of the box that a sweep starts with."""
        return np.asarray(np.ceil(nadir / self.step) + self.shell)

    def origins(self, rays: IntArray) -> FloatArray:
        return self.anchor + self.step * rays

    def coordinates(self, points: FloatArray) -> FloatArray:
        """Return where points lie among the rays: whole numbers that sum to 0 for a point on one."""
        g = (points - self.anchor) / self.step
        centred: FloatArray = g - g.mean(axis=-1, keepdims=True)
        return centred


def direction_of(step: FloatArray) -> FloatArray:
    """Return the direction of rays along ``step``, with entries of about 1 as an LP likes them."""
    direction: FloatArray = step / np.sqrt(step.min() * step.max())
    return direction


def slid_to_middle(origins: FloatArray, direction: FloatArray) -> FloatArray:
    """Return the point of each line that is nearest (0.5, ..., 0.5), the middle of a front of ranges 1."""
    return np.asarray(origins + (0.5 - origins) @ direction[:, None] / (direction @ direction) * direction)


def finite_spacing(ds: float, distance_scale: FloatArray) -> float:
    return min(ds, _WIDEST_SPACING * float(distance_scale.max()))


def canonical(rays: IntArray) -> IntArray:
    """Return the names of ``rays`` that sum to 0."""
    named: IntArray = rays - rays.sum(axis=1, keepdims=True) // rays.shape[1]
    return named


def box_size(reach: FloatArray | IntArray) -> float:
    """Return about how many rays pass through a box with sides of ``reach`` steps."""
    sides = [min(float(side), 1e12) + 1.0 for side in reach]
    return math.prod(sides) * sum(1 / side for side in sides) / len(sides)


def box_rays(corner: IntArray, reach: IntArray) -> Iterator[IntArray]:
    """Yield in blocks the rays through the box from corner to corner + reach, named by their entry."""
    p = len(corner)
    for entry in range(p):
        low = (np.arange(p) < entry).astype(np.int64)
        sides = reach + 1 - low
        sides[entry] = 1
        total = math.prod(sides.tolist())
        for first in range(0, total, _BLOCK):
            cells = np.unravel_index(np.arange(first, min(first + _BLOCK, total)), sides.tolist())
            block = np.stack(cells, axis=1) + low + corner
            yield block[block.sum(axis=1) % p == 0]


def simplex_size(divisions: int, p: int) -> int:
    """Return the number of points of a simplex with ``divisions`` + 1 points on an edge."""
    return math.comb(divisions + p - 1, p - 1)


def compositions(total: int, p: int) -> IntArray:
    """Return every way to write ``total`` as a sum of p whole numbers that are not negative."""
    rows, left = np.empty((1, 0), np.int64), np.array([total])
    for _ in range(p - 1):
        parents, values = expand(np.zeros(len(left), np.int64), left)
        rows, left = np.c_[rows[parents], values], left[parents] - values
    joined: IntArray = np.c_[rows, left]
    return joined


def expand(low: IntArray, high: IntArray) -> tuple[IntArray, IntArray]:
    """Return (i, v) for every whole v from low[i] to high[i]."""
    counts = np.maximum(high - low + 1, 0)
    parents = np.repeat(np.arange(len(counts)), counts)
    return parents, np.arange(len(parents)) - (np.cumsum(counts) - counts - low)[parents]
