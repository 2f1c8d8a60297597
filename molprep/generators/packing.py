"""Random sparse packing problems, which are always feasible and bounded."""

import numpy as np
from scipy import sparse

from molprep.formats.text.limits import DEFAULT_LIMITS, SizeLimits
from molprep.generators.sizes import check_count, check_model_size
from molprep.problem import Objective, Problem

_USUAL_COLUMN_LENGTH = 10


def random_packing(
    rows: int = 30,
    columns: int = 40,
    objectives: int = 3,
    *,
    nonzeros: int | None = None,
    seed: int = 0,
    limits: SizeLimits = DEFAULT_LIMITS,
) -> Problem:
    """Return a problem that maximises ``C x`` subject to ``A x <= b`` and ``x >= 0``.

    ``A`` has exactly ``nonzeros`` entries, by default ten in a column. They and those of the dense
    ``C`` are whole numbers from 1 to 100.
    """
    check_count("rows", rows, 1)
    check_count("columns", columns, 2)
    check_count("objectives", objectives, 2)
    check_count("seed", seed, 0)
    if nonzeros is None:
        nonzeros = min(rows, _USUAL_COLUMN_LENGTH) * columns
    # A column with no entry could grow without bound.
    check_count(f"with {rows:,} rows and {columns:,} columns, nonzeros", nonzeros, columns, rows * columns)
    check_model_size(
        limits, rows=rows, columns=columns, objectives=objectives, nonzeros=nonzeros + objectives * columns
    )
    random = np.random.default_rng(seed)
    lengths = nonzeros // columns + (np.arange(columns) < nonzeros % columns)
    starts = np.r_[0, np.cumsum(lengths)]
    # A column of k entries takes one row from each of k bands, so that no row is drawn twice.
    band, bands = np.arange(nonzeros) - np.repeat(starts[:-1], lengths), np.repeat(lengths, lengths)
    chosen = random.integers(band * rows // bands, (band + 1) * rows // bands)
    chosen = (chosen + np.repeat(random.integers(0, rows, columns), lengths)) % rows
    entries = random.integers(1, 100, nonzeros, endpoint=True).astype(np.float64)
    return Problem(
        random.integers(1, 100, (objectives, columns), endpoint=True),
        sparse.csc_array((entries, chosen.astype(np.int32), starts), shape=(rows, columns)),
        row_upper=np.ceil(np.bincount(chosen, entries, rows) * random.uniform(0.2, 0.6, rows)),
        objectives=[Objective(f"profit{k}", "max") for k in range(1, objectives + 1)],
        name=f"random-{rows}x{columns}-p{objectives}-seed{seed}",
    )
