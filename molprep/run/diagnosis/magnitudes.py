"""The smallest and the largest numbers of a model, and where they stand."""

from collections.abc import Callable

import numpy as np

from molprep.arrays import FloatArray, SparseMatrix
from molprep.problem import Problem
from molprep.run.findings import Magnitudes

_WIDE, _BIG_M = 1e9, 1e6
"""Numbers of one kind this far apart are worth naming when the solver fails. Integers bear less."""


def magnitudes(problem: Problem) -> tuple[Magnitudes, ...]:
    """Return the range of the matrix, each objective, the sides and the bounds, but for 0 and infinity."""
    rows, columns = problem.row_names, problem.variable_names

    def entries(part: str, matrix: SparseMatrix, in_rows: bool) -> Magnitudes | None:
        def place(entry: int) -> str:
            row = rows[int(np.searchsorted(matrix.indptr, entry, side="right")) - 1] if in_rows else None
            return f'"{columns[matrix.indices[entry]]}"' + f' in the row "{row}"' * in_rows

        return _range(part, matrix.data, place)

    parts = [
        entries("matrix", problem.A, True),
        *(
            entries(f"objective {o.name}", problem.C[k : k + 1], False)
            for k, o in enumerate(problem.objectives)
        ),
        _range(
            "sides", np.r_[problem.row_lower, problem.row_upper], lambda i: f'the row "{rows[i % len(rows)]}"'
        ),
        _range("bounds", np.r_[problem.lower, problem.upper], lambda j: f'"{columns[j % len(columns)]}"'),
    ]
    return tuple(part for part in parts if part is not None)


def blame(problem: Problem) -> str:
    """Return sentences, led by a space, that name the numbers too far apart for a solver, or nothing."""
    wide = [
        f"in the {part.part}, from {part.smallest:.3g} for {part.smallest_at} to {part.largest:.3g} for "
        f"{part.largest_at}"
        for part in magnitudes(problem)
        if max(part.largest, 1.0) >= (_BIG_M if problem.integer.any() else _WIDE) * min(part.smallest, 1.0)
    ]
    advice = "Use smaller penalties, leave out bounds that stand for no limit, or change the units."
    return f" The model's numbers are far apart: {'; '.join(wide)}. {advice}" if wide else ""


def _range(part: str, values: FloatArray, place: Callable[[int], str]) -> Magnitudes | None:
    counted = np.flatnonzero(np.isfinite(values) & (values != 0))
    if not len(counted):
        return None
    sizes = np.abs(values[counted])
    low, high = int(sizes.argmin()), int(sizes.argmax())
    return Magnitudes(
        part=part,
        smallest=float(sizes[low]),
        smallest_at=place(int(counted[low])),
        largest=float(sizes[high]),
        largest_at=place(int(counted[high])),
    )
