"""The linear assignment problem with random costs: highly degenerate, with many faces."""

import numpy as np
from scipy import sparse

from molprep.formats.text.limits import DEFAULT_LIMITS, SizeLimits
from molprep.generators.sizes import check_count, check_model_size
from molprep.problem import Problem


def assignment(
    size: int = 10,
    objectives: int = 3,
    *,
    max_cost: int = 20,
    seed: int = 0,
    limits: SizeLimits = DEFAULT_LIMITS,
) -> Problem:
    """Return the problem of sharing ``size`` tasks among as many agents, at least cost.

    Each objective has whole costs from 1 to ``max_cost``. The variable x_i_j is agent i's share of task j.
    """
    check_count("size", size, 2)
    check_count("objectives", objectives, 2)
    check_count("max-cost", max_cost, 2, 10**9)
    check_count("seed", seed, 0)
    n = int(size) ** 2
    check_model_size(limits, columns=n, objectives=objectives, nonzeros=(2 + objectives) * n)
    costs = np.random.default_rng(seed).integers(1, max_cost, (objectives, n), endpoint=True)
    grid = np.arange(n, dtype=np.int32).reshape(size, size)
    columns, starts = np.r_[grid.ravel(), grid.T.ravel()], np.arange(0, 2 * n + 1, size)
    numbers = range(1, size + 1)
    return Problem(
        costs,
        sparse.csr_array((np.ones(2 * n), columns, starts), shape=(2 * size, n)),
        row_lower=1.0,
        row_upper=1.0,
        objectives=[f"cost{k}" for k in range(1, objectives + 1)],
        variable_names=[f"x_{i}_{j}" for i in numbers for j in numbers],
        row_names=[f"{kind}_{i}" for kind in ("agent", "task") for i in numbers],
        name=f"assignment-{size}x{size}-p{objectives}-seed{seed}",
    )
