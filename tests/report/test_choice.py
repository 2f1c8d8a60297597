import numpy as np
import pytest

from molprep.errors import InputError
from molprep.problem import Objective
from molprep.report.pick import pick
from tests.formats.result_samples import bent_line, make_result, simplex_points


@pytest.mark.parametrize(
    ("rule", "point"),
    [
        ({"weights": [1, 0]}, [0, 0]),
        ({"weights": [0, 1]}, [10, 10]),
        ({"weights": [1, 1]}, [2, 8]),
        ({"weights": [1, 5]}, [10, 10]),
        ({"target": [0, 10]}, [2, 8]),
        ({"target": [7, 9]}, [6, 9]),
        ({"knee": True}, [2, 8]),
        ({"weights": [0, 1], "limit": {"cost": 6}}, [6, 9]),
        ({"weights": [1, 0], "limit": {"jobs": 8.5}}, [6, 9]),
    ],
)
def test_each_rule_gives_the_point_worked_out_by_hand(rule, point):
    result = bent_line()
    assert result.points[pick(result, **rule)].tolist() == point


def test_the_units_of_an_objective_do_not_change_the_choice():
    result = make_result(np.array([[0, 10], [1, 3], [4, 1], [10, 0]]) * [1e9, 1e-6] + [5e9, 0])
    assert [pick(result, weights=[1, 1]), pick(result, weights=[1, 2]), pick(result, knee=True)] == [1, 2, 1]


def test_a_target_equal_to_a_point_gives_that_point():
    directions = np.abs(np.random.default_rng(2).normal(size=(200, 3)))
    points = directions / np.linalg.norm(directions, axis=1, keepdims=True) * [-1, 1e6, -1e-3]
    result = make_result(points, ["a", Objective("b", "max"), "c"])
    assert [pick(result, target=point) for point in points] == list(range(200))


def test_the_knee_of_a_flat_set_is_its_centre():
    result = make_result(simplex_points(3, 6))
    assert result.points[pick(result, knee=True)].tolist() == [2, 2, 2]


def test_the_knee_within_limits_is_the_knee_of_that_region():
    result = make_result([[0, 100], [1, 30], [5, 20], [10, 10], [100, 0]])
    assert [pick(result, knee=True), pick(result, knee=True, limit={"y1": 10})] == [3, 1]


@pytest.mark.parametrize("constant", [0.0, 7.0])
def test_noise_in_a_constant_objective_decides_nothing(constant):
    result = make_result([[0, 10, constant], [4, 4, constant + 1e-14], [10, 0, constant]])
    assert [pick(result, knee=True), pick(result, target=[12, 2, -50])] == [1, 2]


def test_a_limit_keeps_a_point_that_misses_it_by_rounding():
    assert pick(make_result([[0, 1], [0.1 + 0.2, 0]]), weights=[0, 1], limit={"y1": 0.3}) == 1


@pytest.mark.parametrize("rule", [{"knee": True}, {"weights": [1, 2]}, {"target": [0, 0]}])
def test_a_single_point_is_chosen_by_every_rule(rule):
    assert pick(make_result([[3, 4]]), **rule) == 0


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ({}, "exactly one"),
        ({"knee": True, "weights": [1, 1]}, "exactly one"),
        ({"weights": [1, 2, 3]}, "needs 2 numbers, for cost, jobs, and has 3"),
        ({"weights": [1, -1]}, "0 or more"),
        ({"weights": [0, 0]}, "not all 0"),
        ({"target": [1, np.nan]}, "finite"),
        ({"knee": True, "limit": {"cots": 1}}, 'Did you mean "cost"'),
        ({"knee": True, "limit": {"cost": 6, "jobs": 9.5}}, r"no point has jobs at least 9\.5.* is 9\."),
    ],
)
def test_a_rule_that_cannot_choose_says_why(rule, cause):
    with pytest.raises(InputError, match=cause):
        pick(bent_line(), **rule)


def test_a_result_with_no_points_is_refused():
    with pytest.raises(InputError, match="no points"):
        pick(make_result(np.empty((0, 2))), knee=True)


def test_weights_and_targets_may_be_given_by_name():
    assert pick(bent_line(), weights={"jobs": 5, "cost": 1}) == 3
    assert pick(bent_line(), target={"jobs": 9, "cost": 6}) == 2
    with pytest.raises(InputError, match='Did you mean "jobs"'):
        pick(bent_line(), weights={"cost": 1, "job": 1})
    with pytest.raises(InputError, match="takes numbers"):
        pick(bent_line(), weights=["much", "little"])


def test_a_path_in_place_of_a_result_is_refused():
    with pytest.raises(InputError, match="read_result"):
        pick("result.json", knee=True)
