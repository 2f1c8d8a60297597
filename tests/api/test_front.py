"""The exact nondominated set."""

from itertools import product

import numpy as np
import pytest
from scipy.spatial import KDTree

import molprep
from molprep.api.front import front_of
from molprep.clock import Clock
from molprep.options import merge_options
from tests.truth.attainable import Attainable
from tests.truth.families import FAMILIES, RELATIONS, hull_of
from tests.truth.front import true_front
from tests.truth.promises import assert_attained, assert_same_points, assert_supported


def assert_true_front(problem):
    attainable = Attainable(problem)
    truth, found = true_front(attainable), front_of(problem, merge_options({}))
    vertices = found.front.vertices
    assert_same_points(attainable.image(vertices), truth.vertices)
    rows = KDTree(truth.vertices).query(attainable.image(vertices))[1]
    faces = [frozenset(rows[list(face.vertices)].tolist()) for face in found.front.faces]
    assert sorted(map(sorted, faces)) == sorted(map(sorted, truth.faces))
    assert [face.dimension for face in found.front.faces] == [
        truth.flattened(face).shape[1] for face in faces
    ]
    assert_attained(problem, vertices, found.solutions)
    assert_supported(attainable, vertices, found.weights, truth.ranges)
    for face in found.front.faces:
        weights = np.tile(face.weights, (len(face.vertices), 1))
        assert_supported(attainable, vertices[list(face.vertices)], weights, truth.ranges)
    assert attainable.image(found.metrics.ideal) == pytest.approx(truth.vertices.min(axis=0), abs=1e-7)
    assert attainable.image(found.metrics.nadir) == pytest.approx(truth.vertices.max(axis=0), abs=1e-7)


@pytest.mark.parametrize(("family", "p", "relation"), list(product(FAMILIES, (2, 3, 4), RELATIONS)))
def test_vertices_and_maximal_faces_are_those_of_brute_force(family, p, relation):
    assert_true_front(FAMILIES[family](50, p, relation))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("p", [3, 4, 5])
def test_points_of_a_small_grid_with_their_many_ties_give_the_true_front(p, seed):
    points = np.random.default_rng([seed, p]).integers(0, 4, (60, p))
    assert_true_front(hull_of(points[points.sum(axis=1) >= p + 1][:25]))


@pytest.mark.parametrize(
    "points",
    [
        pytest.param([[0, 0, 4], [2, 2, 0]], id="segment"),
        pytest.param([[0, 4, 1], [1, 1, 1], [4, 0, 1]], id="constant objective"),
        pytest.param([[0, 4, 0, 4], [1, 1, 1, 1], [4, 0, 4, 0]], id="two pairs of equal objectives"),
        pytest.param([[0, 0, 3], [1, -1, 0], [3, -3, 2]], id="opposite objectives"),
        pytest.param([[0, 2, 0, 2], [2, 0, 0, 2], [0, 2, 2, 0], [2, 0, 2, 0], [1, 1, 1, 1]], id="square"),
        pytest.param([[1, 1, 1], [1, 2, 1], [3, 1, 2]], id="one point"),
    ],
)
def test_a_flat_set_gives_the_true_front(points):
    assert_true_front(hull_of(points))


def test_a_small_model_with_four_objectives_and_over_2000_vertices_is_measured_exactly():
    costs = np.random.default_rng(0).normal(size=(4, 29))
    costs -= 0.9 * costs.mean(axis=0)
    # On a box, the vertex for some weights has a variable at 1 exactly where its weighted cost is negative.
    weights = np.random.default_rng(1).dirichlet(np.full(4, 4.0), 200_000)
    codes = np.unique((weights @ costs < 0) @ 2 ** np.arange(29))
    corners = (codes[:, None] >> np.arange(29) & 1) @ costs.T
    assert len(corners) >= 2000
    result = molprep.solve(molprep.Problem(costs, upper=1), ds=4)
    assert result.metrics.coverage_kind == "exact"
    assert KDTree(result.front.vertices).query(corners)[0].max() < 1e-9
    assert KDTree(result.points).query(corners)[0].max() <= result.metrics.coverage_error + 0.04 <= 4.04


def test_a_front_that_is_stopped_has_the_points_so_far(instances, monkeypatch):
    problem, tick = molprep.load(instances / "energy.yaml"), Clock.tick
    vertices = molprep.front(problem).points

    def ends_soon(clock, steps=0):
        if clock.points > 12 and clock.phase == "exact front":
            raise molprep.TimeLimitError("the time limit has passed")
        tick(clock, steps)

    monkeypatch.setattr(Clock, "tick", ends_soon)
    with pytest.raises(molprep.TimeLimitError) as caught:
        molprep.front(problem)
    monkeypatch.undo()
    found = caught.value.result
    assert (found.status, found.faces) == ("partial", ())
    assert 6 < len(found.points) < len(vertices)
    assert molprep.evaluate(problem, found, tolerance=1e-9).nondominated.all()
