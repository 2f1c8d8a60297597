"""From the archive's points and weights to the user's own sense and units."""

from collections.abc import Sequence

import numpy as np

from molprep.archive import Archive
from molprep.archive.space import Space
from molprep.arrays import FloatArray
from molprep.problem import Objective
from molprep.tolerances import ROUNDING

_SHORT_DIGITS, _LONG_DIGITS = 6, 13
"""A value is given to the first number of digits if only noise follows them, and else to the second."""
_MOST_DIGITS = 280
"""Rounding to more places than this would overflow."""
_NOISE = 2e-12
"""The share of a value's size that the solver's rounding may change."""
_SIZE_OF_VALUE = 1e-2
"""A value's size is at least this share of the value, as noise grows with the terms of a sum."""


def user_values(archive: Archive, points: FloatArray) -> FloatArray:
    """Return the user's values, without the rounding noise that turns 11 into 10.999999999999998."""
    space = archive.space
    if space.discrete:
        sums = points * space.units
        values = to_sure_digits(sums + space.constants, np.maximum(np.abs(sums), np.abs(space.units)))
    else:
        values = _without_noise(space, points)
    return within_limits(values, archive.objectives)


def within_limits(values: FloatArray, objectives: Sequence[Objective]) -> FloatArray:
    """Put on its limit each value that only rounding has put beyond it."""
    for column, objective in zip(values.T, objectives, strict=True):
        if objective.limit is not None:
            beyond = objective.sign * (column - objective.limit)
            rounding = ROUNDING * abs(objective.limit - objective.constant)
            column[(beyond > 0) & (beyond <= rounding)] = objective.limit
    return values + 0.0


def to_sure_digits(sums: FloatArray, terms: FloatArray) -> FloatArray:
    """Return sums without the digits that are rounding, given the total size of their terms."""
    digits = _LONG_DIGITS - np.floor(np.log10(np.maximum(terms, 10.0**-_MOST_DIGITS))).astype(np.int64)
    pairs = zip(sums.ravel().tolist(), digits.ravel().tolist(), strict=True)
    return np.reshape([round(value, count) for value, count in pairs], sums.shape)


def _without_noise(space: Space, points: FloatArray) -> FloatArray:
    values = space.to_user(points)
    varying = _SIZE_OF_VALUE * np.abs(values - space.constants)
    sizes = np.abs(space.units) * space.sizes(points)
    sizes = np.maximum(sizes, np.where(space.ordinary_size < 1, varying, varying.max(axis=0, initial=0.0)))
    digits = np.clip(-np.floor(np.log10(sizes)), -_MOST_DIGITS, _MOST_DIGITS).astype(np.int64)
    for count in np.unique(digits).tolist():
        own, size = values[digits == count], sizes[digits == count]
        short = np.round(own, count + _SHORT_DIGITS)
        is_short = (np.abs(short - own) <= _NOISE * size) & (np.abs(own) <= 1e9 * size)
        # Beside a large constant, the digits that count are the last ones, and rounding adds noise.
        long = np.where(np.abs(own) > 1e3 * size, own, np.round(own, count + _LONG_DIGITS))
        values[digits == count] = np.where(is_short, short, long)
    return np.where(varying == 0, space.constants, values)


def user_point(archive: Archive, point: FloatArray) -> tuple[float, ...]:
    return tuple(user_values(archive, point[None])[0].tolist())


def user_weights(archive: Archive, weights: FloatArray) -> FloatArray:
    """Return weights that sum to 1, for the objectives in the user's units."""
    weights = weights / np.abs(archive.space.units)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
