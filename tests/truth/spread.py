"""The true spread error of some plans, by LPs that share no code with the package."""

from itertools import combinations, product

import numpy as np
from scipy.optimize import linprog


def distance_from_mixes(point, plans):
    """Return the least, over all mixes of the plans, of the largest difference from the point."""
    count, ones = len(plans), np.ones((len(point), 1))
    rows, total = np.block([[plans.T, -ones], [-plans.T, -ones]]), [[*[1] * count, 0]]
    return linprog(np.eye(count + 1)[-1], rows, np.r_[point, -point], total, [1]).fun


def true_spread_error(plans, everything):
    """``everything`` holds the quantities of every solution, or of every vertex."""
    spans = np.ptp(everything, axis=0)
    varies = spans > 1e-7
    if not varies.any():
        return 0.0
    plans, everything = (each[:, varies] / spans[varies] for each in (plans, everything))
    return max(distance_from_mixes(point, plans) for point in np.unique(everything.round(9), axis=0))


def vertices(rows, sides):
    """Return every vertex of rows @ x <= sides, by trying every basis."""
    bases = np.array(list(combinations(range(len(rows)), rows.shape[1])))
    bases = bases[np.abs(np.linalg.det(rows[bases])) > 1e-9]
    points = np.linalg.solve(rows[bases], sides[bases][..., None])[..., 0]
    return points[(points @ rows.T <= sides + 1e-9).all(axis=1)]


def integer_solutions(problem):
    ranges = [range(int(low), int(high) + 1) for low, high in zip(problem.lower, problem.upper, strict=True)]
    x = np.array(list(product(*ranges)), float)
    sums = x @ problem.A.toarray().T
    return x[((sums >= problem.row_lower) & (sums <= problem.row_upper)).all(axis=1)]
