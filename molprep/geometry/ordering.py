"""Orders in which each point is near the one before it."""

import numpy as np

from molprep.arrays import FloatArray, IntArray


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
    """Return the rows in the order of a walk from ``first`` that always goes on to the nearest."""
    centred = points - points[first]
    squares = (centred**2).sum(axis=1)
    left, order = squares[:, None] + squares - 2 * centred @ centred.T, [first]
    for _ in range(len(points) - 1):
        left[:, order[-1]] = np.inf
        order.append(int(left[order[-1]].argmin()))
    return np.array(order)
