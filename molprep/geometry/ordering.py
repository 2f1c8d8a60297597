"""Groups of points that are near each other."""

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
