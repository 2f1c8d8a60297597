"""What Shao and Ehrgott's Section 3.5 says of the methods, on its assignment problem."""

import numpy as np
import pytest
from scipy.spatial import KDTree

import molprep
from tests.truth.promises import assert_same_points

MINIMA = [(11, 11, 14), (15, 9, 17), (19, 14, 10)]
TRIANGLE = np.array([(11, 11, 14), (19, 14, 10), (13, 16, 11)])


@pytest.fixture(scope="module")
def problem(instances):
    return molprep.load(instances / "assignment.yaml")


def inside_triangle(points):
    shares = np.linalg.solve(TRIANGLE.T, points.T).T
    return points[(shares > 1e-6).all(axis=1) & (np.abs(shares.sum(axis=1) - 1) < 1e-9)]


def gaps(points):
    return KDTree(points).query(points, 2)[0][:, 1]


def test_the_individual_minima_are_those_of_the_paper(problem):
    result = molprep.solve(problem, method="nbi", divisions=1, rays=True)
    assert_same_points(result.rays.reference_points, MINIMA)


def test_the_normal_of_their_hull_is_not_of_one_sign(problem):
    origins = molprep.solve(problem, method="nbi", divisions=5, rays=True).rays.reference_points
    normal = np.linalg.svd(origins - origins.mean(axis=0))[2][-1]
    assert normal / normal[0] == pytest.approx([1, -40, -28])


@pytest.mark.parametrize("divisions", [10, 41])
def test_nbi_misses_the_inside_of_the_triangle(problem, divisions):
    points = molprep.solve(problem, method="nbi", divisions=divisions).points
    assert len(points) > divisions
    assert len(inside_triangle(points)) == 0


def test_shooting_reaches_it_unevenly(problem):
    inside = inside_triangle(molprep.solve(problem, method="shooting", divisions=40).points)
    assert len(inside) >= 15
    assert gaps(inside).max() > 1.4 * gaps(inside).min()


def test_rnbi_reaches_it_evenly(problem):
    result = molprep.solve(problem, divisions=40, fill=False)
    inside = inside_triangle(result.points)
    assert len(inside) >= 15
    assert result.metrics.ds <= gaps(inside).min() <= gaps(inside).max() < 1.1 * gaps(inside).min()
