"""The range of each objective over some points, with solver noise told from a real difference."""

import numpy as np

from molprep.arrays import FloatArray

_NOISE = 1e-11


def value_ranges(points: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the least and greatest value of each column. They are equal for a constant objective."""
    if not len(points):
        return np.zeros(points.shape[1]), np.zeros(points.shape[1])
    low, high = points.min(axis=0), points.max(axis=0)
    size = np.maximum(np.abs(low), np.abs(high))
    # A constant of zero has no size of its own to measure noise against.
    noise_at_zero = size <= 0.1 * _NOISE * min(1.0, size.max())
    constant = high - low <= _NOISE * size
    return np.where(noise_at_zero, 0.0, low), np.where(noise_at_zero, 0.0, np.where(constant, low, high))
