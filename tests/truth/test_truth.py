"""The oracles themselves, against enumeration and hand calculations."""

from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import linprog

import molprep
from tests.truth.attainable import Attainable
from tests.truth.families import assignment
from tests.truth.front import TrueFront, assignment_front, hypervolume, true_front
from tests.truth.promises import assert_same_points


@pytest.mark.parametrize("p", [2, 3, 4])
def test_the_vertices_are_the_permutations_that_no_mix_of_others_matches(p):
    problem = assignment(0, p, size=4)
    points = np.unique(
        [problem.C @ np.eye(4)[list(order)].ravel() for order in permutations(range(4))], axis=0
    )
    unmatched = []
    for i, point in enumerate(points):
        others, ones = np.delete(points, i, axis=0), np.ones((1, len(points) - 1))
        if linprog(ones[0], others.T, point, ones, [1]).status == 2:
            unmatched.append(point)
    assert_same_points(true_front(Attainable(problem)).vertices, unmatched)


def test_the_faces_of_the_papers_example_are_a_triangle_and_a_segment(instances):
    def faces(front):
        return {frozenset(map(tuple, front.vertices[list(face)].round(6))) for face in front.faces}

    assert faces(true_front(Attainable(molprep.load(instances / "assignment.yaml")))) == faces(
        assignment_front()
    )


@pytest.mark.parametrize("p", [2, 3, 4])
def test_the_corners_of_a_regular_simplex_cover_it_to_its_circumradius(p):
    front = TrueFront(np.eye(p), [frozenset(range(p))])
    assert front.coverage_error(np.eye(p)) == pytest.approx(np.sqrt(1 - 1 / p))


def test_the_widest_gap_is_found_away_from_corners_and_centres():
    front = TrueFront(np.array([[0.0, 10], [10, 0]]), [frozenset({0, 1})])
    points = np.array([[0.0, 10], [1, 9], [7.4, 2.6], [10, 0]])
    assert front.coverage_error(points) == pytest.approx(3.2 * np.sqrt(2), rel=1e-3)


def test_overlapping_boxes_count_once_in_the_hypervolume():
    assert hypervolume(np.array([[0.0, 1, 1], [1, 0, 0]]), np.full(3, 2.0)) == 2 + 4 - 1
