"""Seeded integer models, and their nondominated sets by brute force."""

from itertools import product

import numpy as np
from scipy.optimize import linprog

from molprep import Objective, Problem


def small_model(seed, p=None, step=None):
    """General integers of either sign, mixed senses, and objectives that move in multiples of ``step``."""
    rng = np.random.default_rng(seed)
    p, n = p or int(rng.integers(2, 5)), int(rng.integers(4, 7))
    steps = rng.choice([1.0, 0.01, 1e6, 1 / 3], p) if step is None else np.full(p, step)
    lower = rng.integers(-2, 1, n)
    upper = lower + rng.integers(1, 5, n)
    A = rng.integers(-4, 9, (3, n))
    sides = A @ rng.integers(lower, upper + 1)
    objectives = [Objective(f"f{k}", rng.choice(["min", "max"]), float(rng.integers(3))) for k in range(p)]
    C = rng.integers(-30, 60, (p, n)) * steps[:, None]
    bounds = {
        "row_lower": sides - [np.inf, 6, np.inf],
        "row_upper": sides + 3.5,
        "lower": lower,
        "upper": upper,
    }
    return Problem(C, A, **bounds, objectives=objectives, integer=True)


def minimised(problem, values):
    return np.asarray(values) * [objective.sign for objective in problem.objectives]


def attainable(problem):
    """Return the values of every solution."""
    ranges = [range(int(low), int(high) + 1) for low, high in zip(problem.lower, problem.upper, strict=True)]
    x = np.array(list(product(*ranges)), float)
    rows = x @ problem.A.toarray().T
    x = x[((rows >= problem.row_lower) & (rows <= problem.row_upper)).all(axis=1)]
    return np.unique((x @ problem.C.toarray().T + [o.constant for o in problem.objectives]).round(6), axis=0)


def nondominated(problem):
    values = attainable(problem)
    y, kept = minimised(problem, values), []
    left = np.argsort(y.sum(axis=1))
    while len(left):
        kept.append(left[0])
        left = left[(y[left] < y[left[0]]).any(axis=1)]
    return values[sorted(kept)]


def true_regret(problem, points, everything, scales=1.0):
    excess = minimised(problem, points)[:, None] - minimised(problem, everything)
    return float((excess / scales).max(axis=2).min(axis=0).max())


def facility_location(seed, sites=4, towns=5, p=2, big=1e6):
    """Open sites, and ship continuous amounts. A site ships at most ``big`` if open, and nothing if not."""
    rng = np.random.default_rng(seed)
    demand = rng.uniform(0.3, 9, towns)
    served = np.c_[np.zeros((towns, sites)), np.tile(np.eye(towns), sites)]
    opened = np.c_[-big * np.eye(sites), np.repeat(np.eye(sites), towns, axis=1)]
    return Problem(
        np.c_[rng.uniform(10, 60, (p, sites)), rng.uniform(1, 10, (p, sites * towns))],
        np.r_[served, opened],
        row_lower=np.r_[demand, np.full(sites, -np.inf)],
        row_upper=np.r_[demand, np.zeros(sites)],
        upper=np.r_[np.ones(sites), np.full(sites * towns, np.inf)],
        integer=np.arange(sites * (1 + towns)) < sites,
    )


def least_over_plans(problem, cost, rows, sides):
    """Minimise ``cost`` in (x, t) with ``rows @ (x, t) <= sides``: one LP for each value of the binaries."""
    A = np.c_[problem.A.toarray(), np.zeros(problem.A.shape[0])]
    every, ends = np.r_[A, -A, rows], np.r_[problem.row_upper, -problem.row_lower, sides]
    held, best = np.isfinite(ends), np.inf
    for plan in product((0, 1), repeat=int(problem.integer.sum())):
        bounds = np.c_[np.r_[problem.lower, -np.inf], np.r_[problem.upper, np.inf]]
        bounds[np.flatnonzero(problem.integer)] = np.array(plan)[:, None]
        found = linprog(cost, every[held], ends[held], bounds=bounds)
        best = min(best, found.fun) if found.status == 0 else best
    return best


def depth(problem, corner):
    """Return the largest t with an attainable y <= corner - t."""
    C = problem.C.toarray()
    return -least_over_plans(problem, np.r_[0 * C[0], -1], np.c_[C, np.ones(len(C))], corner)


def improvement(problem, point):
    """Return by how much the sum of a point's values can fall with none of them rising."""
    C = problem.C.toarray()
    return point.sum() - least_over_plans(problem, np.r_[C.sum(axis=0), 0], np.c_[C, 0 * point], point + 1e-9)
