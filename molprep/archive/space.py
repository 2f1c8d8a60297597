"""The coordinates of a run's points, in which every objective is minimised."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from molprep.arrays import BoolArray, FloatArray
from molprep.tolerances import RESIDUAL

_ON_GRID = 1e-8
"""A value this close to a whole number of steps is that number."""
LEAST_RESOLUTION = 1e-5
"""Ten times what a MILP solver may miss a cap by, where a typical coefficient is 1."""
LAST_DIGITS = 1e-14
"""The share of a value that converting it between units may change."""


@dataclass(frozen=True, eq=False)
class Space:
    """A point y has the user's values ``(y * extent + origin) * factors + constants``.

    For a continuous model the ideal point is 0 and each range is about 1. For an integer model, an objective
    that moves in steps counts those steps.
    """

    factors: FloatArray
    constants: FloatArray
    origin: FloatArray
    extent: FloatArray
    ordinary_size: FloatArray
    """The size of each objective's ordinary part where a paid penalty inflates its range, and else 1."""
    stepped: BoolArray
    discrete: bool = False
    """The model has integer variables."""

    @staticmethod
    def of(factors: FloatArray, constants: FloatArray) -> "Space":
        p = len(factors)
        return Space(factors, constants, np.zeros(p), np.ones(p), np.ones(p), np.zeros(p, bool))

    @property
    def units(self) -> FloatArray:
        """The change in the user's value of each objective over 1 of its coordinate."""
        return self.factors * self.extent

    @cached_property
    def is_penalised(self) -> bool:
        return bool((self.ordinary_size < 1).any())

    def to_user(self, points: FloatArray) -> FloatArray:
        return (points * self.extent + self.origin) * self.factors + self.constants

    def from_user(self, values: FloatArray) -> FloatArray:
        """Return points, on the grid of steps where only the rounding of the values puts them off it."""
        points = ((values - self.constants) / self.factors - self.origin) / self.extent
        noise = _ON_GRID + LAST_DIGITS * (np.abs(values) + np.abs(self.constants)) / np.abs(self.units)
        with np.errstate(invalid="ignore"):
            return np.where(self.stepped & (np.abs(points - points.round()) <= noise), points.round(), points)

    def floor(self, points: FloatArray) -> FloatArray:
        """Return the largest coordinates that a point could have, up to the given ones."""
        noise = _ON_GRID + np.minimum(LAST_DIGITS * np.abs(points), 0.1)
        return np.where(self.stepped, np.floor(points + noise), points)

    def ceil(self, points: FloatArray) -> FloatArray:
        return -self.floor(-points)

    def resolution(self, points: FloatArray) -> FloatArray:
        """Return the least difference from each value that a MILP can tell: a step, or its tolerance."""
        tolerance = np.maximum(LEAST_RESOLUTION, RESIDUAL * np.abs(np.nan_to_num(points, posinf=0.0)))
        return np.where(self.stepped, 1.0, tolerance)

    def blur(self, points: FloatArray) -> FloatArray:
        """Return the largest difference from each value that is a MILP solver's noise."""
        return (
            np.where(self.stepped, 0.0, self.resolution(points) / 2)
            if self.discrete
            else np.zeros(points.shape)
        )

    def sizes(self, points: FloatArray) -> FloatArray:
        """Return what each value is judged against: its distance from the ideal, from ordinary size to 1."""
        return np.clip(np.abs(points), self.ordinary_size, 1.0)

    def graded(self, points: FloatArray) -> FloatArray:
        """Return coordinates in which equal steps are equal shares of the values' sizes."""
        sizes = self.sizes(points)
        return np.asarray(points / sizes + np.log(sizes / self.ordinary_size) * np.sign(points))

    def rebased(self, origin: FloatArray, extent: FloatArray, ordinary_size: FloatArray) -> "Space":
        """Return the space that has the given origin and extent in this one."""
        return replace(
            self,
            origin=self.origin + origin * self.extent,
            extent=self.extent * extent,
            ordinary_size=ordinary_size,
        )
