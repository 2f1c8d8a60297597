"""What a problem can say of a plan beyond its linear quantities, as a treatment does of its doses."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

from molprep.arrays import FloatArray, SparseMatrix


class Histograms(NamedTuple):
    """For each structure and plan, the percentage of voxels that get at least each of ``doses``, in Gy."""

    doses: FloatArray
    volumes: Mapping[str, FloatArray]


class Assessment(NamedTuple):
    """``tracked`` and ``goals_met`` have an entry for each plan."""

    tracked: dict[str, FloatArray]
    units: dict[str, str]
    goals: tuple[str, ...] = ()
    goals_met: tuple[tuple[str, ...], ...] = ()
    histograms: Histograms | None = None


class Assessor(Protocol):
    @property
    def names(self) -> tuple[str, ...]:
        """Those of the quantities that it reports."""

    def assess(self, solutions: SparseMatrix) -> Assessment:
        """Assess the problem's solutions, one in each row."""
