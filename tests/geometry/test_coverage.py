import math

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from molprep.geometry.cells import samples
from molprep.geometry.centres import choose_centres
from molprep.geometry.coverage import coverage_error, hole_points
from molprep.geometry.distances import farthest_first, nearest_distance, spanning_edges, uniformity
from molprep.geometry.mesh import triangulate


def idle():
    pass


def unit_simplex(p):
    return triangulate(np.eye(p), [range(p)], idle)


@pytest.mark.parametrize("p", [2, 3, 4])
def test_corners_of_a_simplex_leave_its_centre_furthest(p):
    error, proven = coverage_error(unit_simplex(p), np.eye(p), 1.0, math.inf, idle)
    assert proven
    assert error == pytest.approx(math.sqrt(1 - 1 / p), rel=1e-3)


def test_an_error_without_the_budget_to_prove_it_is_a_lower_bound():
    error, proven = coverage_error(unit_simplex(3), np.eye(3), 1.0, 20, idle)
    assert not proven
    assert error < math.sqrt(2 / 3)


@pytest.mark.parametrize(("p", "radius"), [(2, 0.01), (3, 0.08), (4, 0.2), (5, 0.4)])
def test_gap_points_are_apart_and_leave_no_gap(p, radius):
    start = np.eye(p)[:1]
    added, _, closed = hole_points(unit_simplex(p), start, radius, 10**6, math.inf, idle)
    points = np.r_[start, added]
    probes = np.random.default_rng(p).dirichlet(np.full(p, 0.5), 5000)
    assert closed
    assert pdist(points).min() > radius
    assert cdist(probes, points).min(axis=1).max() <= radius
    assert added.sum(axis=1) == pytest.approx(1.0)


def test_gap_points_stop_at_the_most_allowed_and_say_so():
    added, _, closed = hole_points(unit_simplex(3), np.eye(3), 0.01, 7, math.inf, idle)
    assert (len(added), closed) == (7, False)


@pytest.mark.parametrize("count", [1, 2, 7, 50])
def test_centres_of_a_segment_are_within_two_percent_of_the_best(count):
    points = samples(unit_simplex(2), 20_000, idle)[0]
    error = (
        cdist(points, points[choose_centres(points, count, points[:0], "thorough", idle)]).min(axis=1).max()
    )
    assert error <= 1.02 * math.sqrt(2) / (2 * count)


def test_three_centres_of_a_triangle_are_within_five_percent_of_the_best():
    # Three circles cover an equilateral triangle if their radius is its side over twice the root of 3.
    points = samples(unit_simplex(3), 6000, idle)[0]
    error = cdist(points, points[choose_centres(points, 3, points[:0], "thorough", idle)]).min(axis=1).max()
    assert error <= 1.05 * math.sqrt(2) / (2 * math.sqrt(3))


@pytest.mark.parametrize("count", [2, 40, 3500])
def test_uniformity_is_the_least_of_all_distances(count):
    points = np.random.default_rng(count).random((count, 3))
    assert uniformity(points) == pytest.approx(pdist(points).min())


@pytest.mark.parametrize("size", [300, 3000])
def test_farthest_first_agrees_with_the_plain_rule(size):
    points = np.random.default_rng(1).random((size, 3))
    expected = [0]
    while (left := cdist(points, points[expected]).min(axis=1)).max() > 0.2:
        expected.append(int(left.argmax()))
    assert farthest_first(points, cdist(points, points[:1])[:, 0], 0.2).tolist() == expected[1:]


def test_a_spanning_tree_joins_neighbours_on_a_line_even_if_they_coincide():
    points = np.array([[7.0, 0.0], [0.0, 0.0], [3.0, 0.0], [3.0, 0.0], [1e-9, 0.0]])
    first, second, lengths = spanning_edges(points)
    assert sorted(lengths) == pytest.approx([0, 1e-9, 3 - 1e-9, 4], abs=1e-15)
    assert np.abs(points[first, 0] - points[second, 0]) == pytest.approx(lengths)
    assert len(spanning_edges(points[:1])[2]) == 0


def test_no_point_is_infinitely_far():
    points = np.eye(3)
    assert nearest_distance(points, points[:0]).tolist() == [math.inf] * 3
    assert nearest_distance(points[:0], points).tolist() == []


@pytest.mark.parametrize("effort", ["greedy", "descent", "thorough"])
def test_centres_make_up_the_fixed_ones_to_the_count(effort):
    line = np.c_[np.arange(101.0), 100 - np.arange(101.0)]
    assert choose_centres(line, 5, line[[0, 100]], effort, idle).tolist() == [25, 50, 75]
    assert choose_centres(line, 1, line[[0, 100]], effort, idle).tolist() == []
