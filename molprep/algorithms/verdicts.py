"""Both halves of the verdicts of ``evaluate``."""

from molprep.algorithms.continuous.verdicts import judge_continuous
from molprep.algorithms.integer.verdicts import judge_integer

__all__ = ["judge_continuous", "judge_integer"]
