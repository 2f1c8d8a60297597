"""Orders in which each point is near the one before it."""

import numpy as np

from molprep.arrays import FloatArray, IntArray

_LONG_STEPS, _LEAST_GAIN = 8, 0.05
"""Only the longest steps are tried, and only for a gain of this share of a step. More saves few pivots."""


def clusters(points: FloatArray, most: int) -> list[IntArray]:
    """Split the rows of ``points`` into compact groups of about equal size, none larger than ``most``."""
    groups = []
    pending = [(np.arange(len(points)), -(-len(points) // most))] if len(points) else []
    while pending:
        rows, parts = pending.pop()
        if parts == 1:
            groups.append(rows)
            continue
        block = points[rows]
        rows = rows[np.argsort(block[:, block.var(axis=0).argmax()], kind="stable")]
        cut = len(rows) * (parts // 2) // parts
        pending += [(rows[cut:], parts - parts // 2), (rows[:cut], parts // 2)]
    return groups


def tour(points: FloatArray, first: int) -> IntArray:
    """Return the rows in the order of a short walk from ``first``."""
    centred = points - points[first]
    squares = (centred**2).sum(axis=1)
    apart = squares[:, None] + squares - 2 * centred @ centred.T
    left, order = apart.copy(), [first]
    for _ in range(len(points) - 1):
        left[:, order[-1]] = np.inf
        order.append(int(left[order[-1]].argmin()))
    return _shortened(np.array(order), np.sqrt(apart.clip(0)))


def _shortened(order: IntArray, apart: FloatArray) -> IntArray:
    """Reverse stretches of a walk while that removes its longest steps: the 2-opt rule."""
    count = len(order)
    # A last stop that is near everything leaves the end of the walk free.
    apart, order = np.pad(apart, (0, 1)), np.r_[order, count]
    for _ in range(count // 4):
        heads, tails = order[:-1], order[1:]
        steps = apart[heads, tails]
        long = np.argsort(-steps, kind="stable")[:_LONG_STEPS]
        gains = steps[long, None] + steps - apart[heads[long]][:, heads] - apart[tails[long]][:, tails]
        gains[np.arange(len(long)), long] = 0.0
        row, other = np.unravel_index(gains.argmax(), gains.shape)
        if gains[row, other] <= _LEAST_GAIN * steps.mean():
            break
        low, high = sorted((int(long[row]), int(other)))
        order[low + 1 : high + 1] = order[high:low:-1]
    return np.asarray(order[:-1])
