"""How well each kind of move has paid on this model, and how much work the heuristics may still take."""

from collections import Counter

from molprep.algorithms.integer.anytime.targets import SHALLOWER, Move

_WORK = {"same integers": 0.3, "crossover": 1, "dive": 3, "weighted sum": 10, "ray": 10, "proof": 10}
_WITHOUT_BOUND = ("same integers", "crossover")
"""These moves bound nothing, so they may take only about as much work as the others have had."""
_FAILURES_PER_SUCCESS = 4
"""A heuristic that finds no new plan more often than this does not suit the model, and is dropped."""


def decay(move: Move) -> float:
    """Return what is left of a place's urgency after an attempt. A cheaper move takes less of it."""
    return float(SHALLOWER ** (_WORK[move] / _WORK["ray"]) ** 0.5)


class TrackRecord:
    """A move succeeds if it adds to the best plans."""

    def __init__(self) -> None:
        self._credit = float(_WORK["ray"])
        self.successes, self._failures = Counter[Move](), Counter[Move]()

    def start(self, move: Move) -> None:
        self._credit = max(self._credit + (-1 if move in _WITHOUT_BOUND else 1) * _WORK[move], 0.0)

    def end(self, move: Move, succeeded: bool) -> None:
        (self.successes if succeeded else self._failures)[move] += 1

    def affords(self, move: Move) -> bool:
        return self._credit > 0 or move not in _WITHOUT_BOUND

    def suits(self, move: Move) -> bool:
        return self._failures[move] < _FAILURES_PER_SUCCESS * (1 + self.successes[move])

    def promise(self, move: Move) -> float:
        """Return the new plans that a move has found for its work. An untried one counts as sure."""
        successes = 1 + self.successes[move]
        return successes / (successes + self._failures[move]) / _WORK[move]
