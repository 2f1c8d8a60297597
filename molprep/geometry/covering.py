"""Chooses rows of a matrix of costs so that the worst-served column is served well (the p-centre problem)."""

import numpy as np

from molprep.arrays import BoolArray, FloatArray, IntArray

_HALVINGS = 9
"""The least cost that a greedy cover reaches is found to a fifth of a per cent."""


def worst_cost(costs: FloatArray, rows: IntArray) -> float:
    return float(costs[rows].min(axis=0, initial=np.inf).max())


def best_rows(costs: FloatArray, count: int, held: IntArray) -> IntArray:
    """Return ``count`` rows, ``held`` among them. It is all but exact if the columns lie along a curve."""
    best = completed(costs, count, held)
    low, high = 0.0, worst_cost(costs, best)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        if (rows := _greedy_cover(costs <= middle, count, held)) is None:
            low = middle
        else:
            best, high = rows, worst_cost(costs, rows)
    return completed(costs, count, best)


def completed(costs: FloatArray, count: int, rows: IntArray) -> IntArray:
    """Make ``rows`` up to ``count``: each further one serves the worst-served column best."""
    rows = np.unique(rows) if len(rows) else np.array([costs.max(axis=1).argmin()])
    served = costs[rows].min(axis=0)
    while len(rows) < min(count, len(costs)):
        offers = costs[:, served.argmax()].copy()
        offers[rows] = np.inf
        rows = np.append(rows, offers.argmin())
        served = np.minimum(served, costs[rows[-1]])
    return rows


def _greedy_cover(covers: BoolArray, count: int, held: IntArray) -> IntArray | None:
    """Cover the first column that is left, with the row that covers most. Return None if rows run out."""
    rows, left = held.tolist(), ~covers[held].any(axis=0)
    while left.any():
        offers = np.flatnonzero(covers[:, left.argmax()])
        if len(rows) == count or not len(offers):
            return None
        rows.append(offers[np.count_nonzero(covers[offers] & left, axis=1).argmax()])
        left &= ~covers[rows[-1]]
    return np.array(rows, np.int64)
