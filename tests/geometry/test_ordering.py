import math

import numpy as np
import pytest

from molprep.geometry.ordering import clusters, tour


@pytest.mark.parametrize("count", [1, 2, 3, 9, 128])
def test_a_tour_visits_every_point_once_from_the_first(count):
    points = np.random.default_rng(count).integers(0, 6, (count, 3)).astype(float)
    order = tour(points, count // 2)
    assert order[0] == count // 2
    assert sorted(order) == list(range(count))


@pytest.mark.parametrize("seed", range(5))
def test_a_tour_always_steps_to_the_nearest_point(seed):
    points = np.random.default_rng(seed).random((100, 2))
    greedy, left = [0], set(range(1, 100))
    while left:
        greedy.append(min(left, key=lambda row: math.dist(points[row], points[greedy[-1]])))
        left.remove(greedy[-1])
    assert tour(points, 0).tolist() == greedy


def test_clusters_are_compact_and_no_larger_than_asked():
    points = np.random.default_rng(0).permutation(30).astype(float)[:, None]
    groups = sorted(sorted(points[rows, 0]) for rows in clusters(points, 11))
    assert groups == [list(range(first, first + 10)) for first in (0, 10, 20)]
