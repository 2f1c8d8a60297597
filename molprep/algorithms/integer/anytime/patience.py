"""When a run with a gap gives up on bounds that have stalled.

The bound of a branch and bound grows about as the logarithm of its nodes. So if a MILP does not halve what
is open of its box, closing the box takes more than the square of its nodes.
"""

from molprep.algorithms.integer.anytime.targets import SHALLOWER, Target
from molprep.measures.region import gaps_of
from molprep.oracle.integer.protocol import IntegerOracle

_MOST_STALLED_TRIES, _ROOT_NODES = 100, 400
"""MILPs that stall in a row may take the nodes of so many first tries. A root counts as so many nodes."""


class Patience:
    """A run with no gap owes its proofs, and one with a time budget has an end, so theirs never runs out."""

    def __init__(self, oracle: IntegerOracle) -> None:
        self._oracle, self._stalled_nodes = oracle, 0
        self.is_finite = bool(oracle.gap) and not oracle.clock.has_budget

    @property
    def has_run_out(self) -> bool:
        return self.is_finite and self._stalled_nodes >= _MOST_STALLED_TRIES * self._oracle.first_nodes

    def record(self, target: Target, nodes: int, stopped: bool) -> None:
        """Take note of an entire MILP whose answer is in the archive."""
        if stopped and self._in_doubt(target) > SHALLOWER * target.depth:
            self._stalled_nodes += _ROOT_NODES + nodes
        elif not self.has_run_out:
            self._stalled_nodes = 0

    def _in_doubt(self, target: Target) -> float:
        """Return the depth between the deepest known plan of a box and the box's bound."""
        archive = self._oracle.archive
        bound = gaps_of(archive, target.corner[None], target.direction)[0]
        attained = ((target.corner - archive.answers.points) / target.direction).min(axis=1).max(initial=0.0)
        return float(bound - attained)
