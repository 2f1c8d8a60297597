"""Assertions that a Result keeps the four promises."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist


def assert_same_points(found, expected, tolerance=1e-6):
    found, expected = np.asarray(found, float), np.asarray(expected, float)
    assert len(found) == len(expected), f"{len(found)} points, and {len(expected)} were expected"
    if len(found):
        apart = max(KDTree(found).query(expected)[0].max(), KDTree(expected).query(found)[0].max())
        assert apart <= tolerance, f"a point is {apart:.3g} from its counterpart"


def assert_attained(problem, values, solutions):
    """Each solution is feasible and has the values of its point."""
    constants = [objective.constant for objective in problem.objectives]
    terms = (abs(problem.C) @ np.abs(solutions).T).T + np.abs(constants)
    off = np.abs((problem.C @ solutions.T).T + constants - values)
    assert (off <= 1e-9 * terms.max(axis=0, initial=0) + 1e-14).all(), (
        f"a solution is {off.max():.3g} off its point"
    )
    assert (solutions >= problem.lower - 1e-9 * (1 + np.abs(solutions))).all(), "a lower bound is violated"
    assert (solutions <= problem.upper + 1e-9 * (1 + np.abs(solutions))).all(), "an upper bound is violated"
    rows, margin = (problem.A @ solutions.T).T, 1e-7 * (1 + (abs(problem.A) @ np.abs(solutions).T).T)
    assert (rows >= problem.row_lower - margin).all(), "a row is below its lower side"
    assert (rows <= problem.row_upper + margin).all(), "a row is above its upper side"


def assert_supported(attainable, values, weights, ranges):
    """Each row of weights is positive, sums to 1, and has its point as an optimum in the user's units."""
    assert (weights > 0).all(), "a weight is not positive"
    np.testing.assert_allclose(weights.sum(axis=1), 1, atol=1e-9)
    for point, row in zip(attainable.image(values), weights / np.abs(attainable.factors), strict=True):
        gap = row @ (point - attainable.minimise(row)) / (row @ ranges)
        assert abs(gap) <= 1e-7, f"{point} is {gap:.3g} of the range from optimal for its weights"


def assert_proven(attainable, result, ranges):
    """The first promise: each point is attained by its solution, and is nondominated."""
    assert_attained(attainable.problem, result.points, result.solutions)
    assert_supported(attainable, result.points, result.weights, ranges)
    for point in attainable.image(result.points):
        gain = attainable.improvement(point, ranges)
        assert gain <= 1e-5, f"{point} is dominated by {gain:.3g} of the ranges"


def assert_spaced(attainable, result, ds):
    """The second promise, and the uniformity that is reported."""
    if len(result.points) > 1:
        closest = pdist(attainable.image(result.points)).min()
        assert closest >= ds * (1 - 1e-7), f"two points are {closest / ds:.9f} ds apart"
        np.testing.assert_allclose(result.metrics.uniformity, closest, rtol=1e-6)


def assert_measured(attainable, front, result, ds):
    """The fourth promise: an exact error is right to 1 % of ds, and an estimate is not above the truth."""
    error = front.coverage_error(attainable.image(result.points))
    excess = (result.metrics.coverage_error - error) / ds
    assert excess <= 0.01, f"the reported error is {excess:.3g} ds above the true one"
    if result.metrics.coverage_kind == "exact":
        assert excess >= -0.01, f"the exact error is {-excess:.3g} ds below the true one"
    else:
        assert result.metrics.coverage_error <= error * 1.002 + 1e-9, "the estimate is above the true error"
    return error


def assert_promises(attainable, front, result, ds):
    """Check all four, and return the true coverage error."""
    assert result.status == "complete"
    assert_proven(attainable, result, front.ranges)
    assert_spaced(attainable, result, ds)
    error = assert_measured(attainable, front, result, ds)
    allowed = 1 + 1e-6 if result.metrics.coverage_kind == "exact" else 1.1
    assert error <= allowed * ds, f"a nondominated point is {error / ds:.6f} ds from the nearest returned one"
    return error
