"""Moves an interior answer onto its optimal face. Here a dual, and so a weight, comes to be exactly 0.

At an optimum, each row and column is at a bound or has no price. An interior point method leaves a little of
both. The smaller of the two is set to 0, and least squares restore the rest (Mehrotra and Ye, 1993). No
threshold is trusted: the result counts only if solution and duals are both feasible, which makes it optimal.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from molprep.arrays import BoolArray, FloatArray
from molprep.backends.protocol import LinearProgram, Outcome, Status
from molprep.tolerances import NOISE, ROUNDING


def onto_optimal_face(lp: LinearProgram, outcome: Outcome) -> Outcome:
    """Return the outcome with no duality gap. Failing that, it keeps its gap, which its proof measures."""
    x, duals = outcome.x, outcome.row_duals
    if outcome.status is not Status.OPTIMAL or x is None or duals is None:
        return outcome
    answer = _Answer(lp, x, duals)
    if answer.is_complementary() or not np.isfinite(answer.values + answer.prices).all():
        return outcome
    binding = (np.abs(answer.prices) >= answer.slack) | (answer.lower == answer.upper)
    fallback, tried = np.where(binding[len(x) :], duals, 0.0), set[bytes]()
    # Where both are small the first guess may be wrong, and is mended one at a time.
    while binding.tobytes() not in tried and len(tried) < len(binding):
        tried.add(binding.tobytes())
        moved = answer.projected(binding)
        if (wrong := answer.misjudged(moved, binding)) is None:
            return replace(outcome, x=moved.x, row_duals=moved.duals)
        binding[wrong] = not binding[wrong]
    return replace(outcome, row_duals=fallback)


class _Answer:
    """A solution and its duals. The other arrays have an entry for each column, and then for each row."""

    def __init__(self, lp: LinearProgram, x: FloatArray, duals: FloatArray) -> None:
        self.lp, self.x, self.duals, magnitudes = lp, x, duals, abs(lp.matrix)
        self.lower, self.upper = np.r_[lp.lower, lp.row_lower], np.r_[lp.upper, lp.row_upper]
        self.values, self.prices = np.r_[x, lp.matrix @ x], np.r_[lp.cost - duals @ lp.matrix, duals]
        self.at_lower = self.values - self.lower <= self.upper - self.values
        self.slack = np.minimum(self.values - self.lower, self.upper - self.values)
        self.slack_noise = ROUNDING + NOISE * np.r_[np.abs(x), magnitudes @ np.abs(x)]
        self.price_noise = ROUNDING + NOISE * np.r_[np.abs(duals) @ magnitudes, np.abs(duals)]

    def is_complementary(self) -> bool:
        """Return whether no row with slack has a dual, and no column with slack a price, as at a vertex."""
        priced = np.abs(self.prices) > self.price_noise
        priced[len(self.x) :] = self.duals != 0
        return not (priced & (self.slack > self.slack_noise)).any()

    def misjudged(self, moved: "_Answer", binding: BoolArray) -> int | None:
        """Return the column or row that most needs to change sides, or None if ``moved`` is optimal."""
        inward, n = np.where(self.at_lower, 1.0, -1.0), len(self.x)
        slack = inward * (moved.values - np.where(self.at_lower, self.lower, self.upper))
        price, releasable = inward * moved.prices, binding & (self.lower < self.upper)
        if (binding & (np.abs(slack) > self.slack_noise)).any():
            # They cannot all bind. The misses are a direction in which the duals can move.
            misses = np.where(binding, inward * slack, 0.0)[n:]
            rates = inward * np.r_[-misses @ self.lp.matrix, misses]
            return _first_to_vanish(np.abs(self.prices), rates, releasable)
        if (~binding & (np.abs(price) > self.price_noise)).any():
            # The prices that are left are a direction in which the solution improves.
            left = np.where(binding, 0.0, moved.prices)[:n]
            return _first_to_vanish(slack, inward * np.r_[left, self.lp.matrix @ left], ~binding)
        crossed = np.where(binding, (price + self.price_noise) * releasable, moved.slack + self.slack_noise)
        return int(crossed.argmin()) if crossed.min() < 0 else None

    def projected(self, binding: BoolArray) -> "_Answer":
        """Return the nearest answer in which those that bind have no slack, and the others no price."""
        from scipy.sparse.linalg import splu

        n, sides = len(self.x), np.where(self.at_lower, self.lower, self.upper)
        free, rows = np.flatnonzero(~binding[:n]), np.flatnonzero(binding[n:])
        x, duals = np.where(binding[:n], sides[:n], self.x), np.where(binding[n:], self.duals, 0.0)
        band, count = self.lp.matrix[rows], len(free)
        M = band[:, free]
        # The rows may depend on each other, and the small diagonal keeps the system regular.
        system: Any = [[sparse.eye_array(count), M.T], [M, -NOISE * sparse.eye_array(len(rows))]]
        solve = splu(sparse.block_array(system, format="csc")).solve
        # The second round takes out the rounding of the first.
        for _ in range(2):
            x[free] += solve(np.r_[np.zeros(count), sides[n + rows] - band @ x])[:count]
            duals[rows] += solve(np.r_[self.lp.cost[free] - duals[rows] @ M, np.zeros(len(rows))])[count:]
        return _Answer(self.lp, x, duals)


def _first_to_vanish(amounts: FloatArray, rates: FloatArray, among: BoolArray) -> int:
    """The ratio test."""
    falling = among & (rates > ROUNDING * np.abs(rates).max())
    return int(np.divide(amounts, rates, out=np.full(len(rates), np.inf), where=falling).argmin())
