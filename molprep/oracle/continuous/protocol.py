"""What an algorithm may ask of a continuous model, whatever solves it."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

from molprep.archive.tables import Answers
from molprep.arrays import FloatArray, IntArray
from molprep.oracle.base import Oracle
from molprep.oracle.continuous.subproblems import Subproblems


@dataclass(frozen=True, slots=True)
class Workload:
    """What the first LPs show of the cost of the others. It is the same on every machine."""

    size: int
    """The entries, rows and columns of the reduced model."""
    work: float
    """The mean work of an LP and its proof, in entries of a matrix that are gone through."""
    costly_rays: bool
    """A ray's rows are far denser than the model's own, so that it costs many weighted sums."""
    is_cold: bool = False
    """An interior point method solves each LP afresh, so that a known neighbour saves nothing."""


class ContinuousOracle(Oracle):
    """The oracle of a model whose attainable set is convex."""

    polyhedral = True
    """The attainable set has finitely many vertices, as that of a linear model has."""
    centre_id = 0
    """An answer well inside the nondominated set, once the oracle is calibrated."""

    @abstractmethod
    def solve(
        self,
        subproblems: Subproblems,
        sink: Callable[[IntArray, Answers], None] | None = None,
        together: bool = False,
    ) -> Answers:
        """Return the answers to ``subproblems``, in their order. They and their cuts join the archive.

        ``sink`` gets the rows that were answered and their answers, even if the batch is cut short.
        ``together`` says that the subproblems are too close to be worth sharing out.
        """

    @abstractmethod
    def measured_ranges(self, ids: IntArray, origin: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the extent and the ordinary sizes that some answers show, as ``rebase`` takes them."""

    @abstractmethod
    def rebase(self, origin: FloatArray, extent: FloatArray, ordinary_size: FloatArray) -> None:
        """Move to the space that has the given origin and extent in the present one."""

    @abstractmethod
    def workload(self) -> Workload:
        """Return what a subproblem costs. Its work is known once the oracle is calibrated."""
