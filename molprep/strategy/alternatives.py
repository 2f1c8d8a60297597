"""How many directions a search for alternatives may ask, beyond those that give the ranges."""

from molprep.oracle.base import Oracle
from molprep.oracle.continuous.protocol import ContinuousOracle
from molprep.strategy.continuous import SMALL, VERY_SLOW

_FOR_SMALL_LPS, _USUAL, _FOR_EXPENSIVE_LPS = 6.0, 1.8, 1.0
"""The directions for each plan. Those beyond the first give a better choice, and a tighter bound."""
_FEWEST_PLANS = 10
"""Fewer plans get as many directions as these would, or their bound would say nothing."""


def directions_for(oracle: Oracle, count: int) -> int:
    count = max(count, _FEWEST_PLANS)
    if isinstance(oracle, ContinuousOracle):
        workload = oracle.workload()
        if workload.work >= VERY_SLOW:
            return int(_FOR_EXPENSIVE_LPS * count)
        if oracle.chain.original.size <= SMALL:
            return int(_FOR_SMALL_LPS * count)
    return int(_USUAL * count)
