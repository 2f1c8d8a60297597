"""What an algorithm may ask of an integer model, whatever solves it."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from molprep.archive.tables import Answers
from molprep.arrays import BoolArray, FloatArray, SparseMatrix
from molprep.oracle.base import Oracle
from molprep.oracle.integer.subproblem import BoxSubproblem

WIDEST_RATIO = 1e3
"""Of two weights, slopes or ranges that are further apart than this, a solver overlooks the small one."""


class IntegerOracle(Oracle):
    """Each answer joins the archive with the bound that it proves."""

    gap: float
    """The relative gap at which the user lets a MILP stop."""
    integer: BoolArray
    """Which variables of ``solutions`` are integer."""
    limits: FloatArray
    """The worst values that the user allows."""
    weights: FloatArray
    """About even over the ranges, and integer, so that a solver sees when a sum moves in steps."""
    easy_nodes: int
    """A MILP is easy if it closes within so many nodes."""
    first_nodes: int
    """The nodes of a first try at an entire MILP."""

    @property
    def no_caps(self) -> FloatArray:
        return np.full(self.archive.p, np.inf)

    def weigh(self, spans: FloatArray) -> None:
        self.weights = np.round(np.minimum(spans.max() / spans, WIDEST_RATIO))

    @property
    @abstractmethod
    def is_hard(self) -> bool:
        """Whether the MILPs have shown that they need the solver's heuristics, and time."""

    @abstractmethod
    def solve(self, subproblems: Sequence[BoxSubproblem]) -> Answers:
        """Return the answers to ``subproblems``, in their order."""

    @abstractmethod
    def submit(self, subproblem: BoxSubproblem) -> int:
        """Start on a subproblem, and return its number."""

    @abstractmethod
    def collect(self) -> tuple[int, Answers, bool]:
        """Wait for one answer. Return its number, the answer, and whether a limit ended its search."""

    @abstractmethod
    def relax(self, corners: FloatArray, direction: FloatArray) -> None:
        """Bound the depth below each corner by an LP of the relaxation."""

    @abstractmethod
    def solutions(self) -> SparseMatrix:
        """Return the solution of each answer in the archive, in the variables of the reduced model."""

    @abstractmethod
    def search_locally(self, direction: FloatArray, count: int) -> None:
        """Find plans for ``count`` points with no MILP, if the model is small and purely integer."""
