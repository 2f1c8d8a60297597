"""The best values that limits such as 5% refer to, and the best plan within the limits.

Unlike a payoff table, they ask nothing of the other coordinates, which may be unbounded.
"""

import numpy as np

from molprep.archive.tables import NO_ID, Answers
from molprep.arrays import IntArray
from molprep.oracle.base import Minima, Oracle, infeasible, unbounded
from molprep.tolerances import SAME

FIRST_SHARE = 0.15
"""Of a time budget, the best value of an objective may take this share, unless no plan is found in it."""


class BestPlan:
    """The first ``p`` coordinates are the objectives."""

    def __init__(self, p: int) -> None:
        self._p = p
        self.is_proven = False
        """The archive holds a solution that is best in the first objective."""
        self._least = -np.inf
        """The first coordinate of the best solution before the shares were limits, if that is proven."""

    def best_answers(self, oracle: Oracle, objectives: IntArray) -> Answers:
        """Return a best answer for each of some objectives."""
        found = _best(oracle, objectives, self._p)
        answers = oracle.archive.answers[found.ids]
        if objectives[0] == 0 and found.gaps[0] == 0:
            self._least = answers.points[0, 0]
        return answers

    def find(self, oracle: Oracle) -> int:
        """Return an answer that is best in the first objective, and then in the others.

        Under a time budget, the best of the solutions that the oracle has inherited will do.
        """
        archive = oracle.archive
        if oracle.clock.has_budget and len(archive):
            answer = int(archive.answers.points[:, 0].argmin())
            self.is_proven = bool(archive.answers.points[answer, 0] <= self._least)
            return answer
        found = _best(oracle, np.arange(1), self._p)
        answer, self.is_proven = int(found.ids[0]), bool(found.gaps[0] == 0)
        return answer if self._p == 1 or oracle.clock.has_budget else self._improved(oracle, answer)

    def try_again(self, oracle: Oracle, seconds: float | None) -> Minima:
        oracle.clock.begin("best values", 1)
        found = oracle.least(np.eye(1, oracle.archive.p), seconds=seconds, may_be_endless=False)
        self.is_proven = bool(found.gaps[0] == 0)
        return found

    def _improved(self, oracle: Oracle, answer: int) -> int:
        point, places = oracle.archive.answers.points[answer], np.arange(oracle.archive.p)[None]
        caps, others = np.where(places == 0, point, np.inf), ((places > 0) & (places < self._p)).astype(float)
        (better,) = oracle.least(others, box=(np.full(caps.shape, -np.inf), caps)).ids.tolist()
        # A cap at the very optimum leaves noise in the digits, so an answer that gains nothing is not taken.
        gains = better != NO_ID and others[0] @ (point - oracle.archive.answers.points[better]) > SAME
        return better if gains else answer


def _best(oracle: Oracle, objectives: IntArray, p: int) -> Minima:
    oracle.clock.begin("best values", len(objectives))
    weights, share = np.eye(oracle.archive.p)[objectives], FIRST_SHARE
    while True:
        found = oracle.least(weights, seconds=oracle.clock.budget_share(share))
        if not (found.stopped & (found.ids == NO_ID)).any():
            break
        share *= 2
    if NO_ID in found.ids:
        if oracle.least(0 * weights[:1]).ids[0] == NO_ID:
            raise infeasible(oracle.archive.objectives)
        raise unbounded(oracle.archive.objectives[:p], objectives[found.ids == NO_ID].tolist())
    return found
