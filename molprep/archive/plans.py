"""The best plans of an integer model: the known solutions that no other known one dominates."""

import numpy as np

from molprep.archive.space import Space
from molprep.archive.tables import Answers
from molprep.arrays import IntArray


class BestPlans:
    """It follows the archive's answers as they grow. A difference within a solver's noise counts as none."""

    def __init__(self) -> None:
        self._ids, self._seen = np.empty(0, np.int64), 0

    def of(self, answers: Answers, space: Space) -> IntArray:
        proven = answers.nondominated
        for new in range(self._seen, len(answers)):
            point, others, own = answers.points[new], answers.points[self._ids], proven[self._ids]
            blur = space.blur(point)
            covers, beaten = (others <= point + blur).all(axis=1), (point <= others + blur).all(axis=1)
            if proven[new]:
                # Only noise lets a solution seem to beat a proven point.
                enters, leaves = not (covers & own).any(), beaten | covers
            else:
                is_surer = beaten & (answers.gaps[new] < answers.gaps[self._ids])
                enters, leaves = not ((covers & ~is_surer) | (beaten & own)).any(), beaten
            if enters:
                self._ids = np.append(self._ids[~leaves], new)
        self._seen = len(answers)
        return self._ids
