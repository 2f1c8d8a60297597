"""Builds an LP whose rows are doses of voxels, with few copies of the dose matrix."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from molprep.arrays import FloatArray, IntArray, SparseMatrix, widened
from molprep.problem import Objective, Problem
from molprep.radiotherapy.case import Case


class DoseRows:
    """The beamlets are the first variables. A *term* is some further variables and their coefficient."""

    def __init__(self, case: Case, first_beamlet: int = 0) -> None:
        self._case, self.names = case, case.beamlet_names(first_beamlet)
        self.lower, self.upper = [0.0] * len(self.names), [np.inf] * len(self.names)
        self._is_reached = np.diff(case.dose.indptr) > 0
        self._blocks: list[tuple[SparseMatrix, list[tuple[ArrayLike, float]]]] = []
        self._sums: list[FloatArray] = []
        self._row_names: list[str] = []
        self._sides: list[FloatArray] = [np.empty((2, 0))]
        self._sum_names: list[str] = []
        self._sum_sides: list[tuple[float, float]] = []

    def add_variables(self, names: Sequence[str], lower: float = 0.0, upper: float = np.inf) -> IntArray:
        self.names += names
        self.lower += [lower] * len(names)
        self.upper += [upper] * len(names)
        return np.arange(len(self.names) - len(names), len(self.names))

    def reached(self, voxels: IntArray) -> Any:
        """Return which voxels some beamlet reaches. The others meet an upper bound whatever the plan."""
        return self._is_reached[voxels]

    def labels(self, stem: str | Sequence[str], voxels: IntArray) -> list[str]:
        stems = [stem] * len(voxels) if isinstance(stem, str) else stem
        return [
            f"{each}_{voxel}"
            for each, voxel in zip(stems, (voxels + self._case.first_voxel).tolist(), strict=True)
        ]

    def add_doses(
        self,
        names: list[str],
        voxels: IntArray,
        lower: ArrayLike,
        upper: ArrayLike,
        *terms: tuple[ArrayLike, float],
    ) -> None:
        """Add a row for each voxel: its dose, plus the terms, is between the sides."""
        self._blocks.append((self._case.dose[voxels], list(terms)))
        self._row_names += names
        self._sides.append(np.array([np.broadcast_to(side, len(voxels)) for side in (lower, upper)], float))

    def add_sum(self, name: str, coefficients: FloatArray, lower: float, upper: float) -> None:
        self._sums.append(coefficients)
        self._sum_names.append(name)
        self._sum_sides.append((lower, upper))

    def _padded(self, rows: Sequence[FloatArray]) -> SparseMatrix:
        width = len(self.names)
        return sparse.csr_array(np.reshape([np.pad(row, (0, width - len(row))) for row in rows], (-1, width)))

    def problem(
        self, objectives: Sequence[Objective], costs: Sequence[FloatArray], **further: Any
    ) -> Problem:
        """Return the problem. The rows are used up."""
        width, blocks = len(self.names), []
        while self._blocks:
            block, terms = self._blocks.pop(0)
            block, count = widened(block, width), block.shape[0]
            for columns, coefficient in terms:
                entries = np.full(count, coefficient), np.broadcast_to(columns, count).astype(np.int32)
                block = block + sparse.csr_array(
                    (*entries, np.arange(count + 1, dtype=np.int32)), (count, width)
                )
            blocks.append(block)
        matrix = sparse.vstack([*blocks, self._padded(self._sums)], format="csr")
        blocks.clear()
        sides = np.concatenate([*self._sides, np.reshape(self._sum_sides, (-1, 2)).T], axis=1)
        return Problem(
            self._padded(costs),
            matrix,
            row_lower=sides[0],
            row_upper=sides[1],
            lower=self.lower,
            upper=self.upper,
            objectives=objectives,
            variable_names=self.names,
            row_names=self._row_names + self._sum_names,
            name=self._case.name,
            notes=self._case.notes,
            **further,
        )

    def planning_problem(self, objectives: Sequence[Objective], costs: Sequence[FloatArray]) -> Problem:
        """Return the problem whose results hold the beamlets alone, with their doses assessed."""
        auxiliary = np.arange(len(self.names)) >= self._case.dose.shape[1]
        return self.problem(objectives, costs, auxiliary=auxiliary, assessor=self._case.dosimetry())
