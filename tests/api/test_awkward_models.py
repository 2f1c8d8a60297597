"""The models people really have: mixed senses, wild scales, limits, and objectives that barely conflict."""

from dataclasses import replace

import numpy as np
import pytest

import molprep
from molprep import Objective, Problem
from tests.truth.attainable import Attainable
from tests.truth.families import assignment, changed, covering, hull_of, packing
from tests.truth.front import hypervolume, true_front
from tests.truth.promises import assert_attained, assert_promises, assert_same_points

both_paths = pytest.mark.parametrize("coverage", ["exact", "estimate"])
FACTORS = np.array([1e7, 1e-4, 1.0])


def solve_and_check(problem, coverage, steps=8.3):
    attainable = Attainable(problem)
    front = true_front(attainable)
    ds = front.diagonal / steps
    result = molprep.solve(problem, ds=ds, coverage=coverage)
    assert_promises(attainable, front, result, ds)
    assert attainable.image(result.metrics.ideal) == pytest.approx(front.vertices.min(axis=0), abs=1e-6)
    if result.metrics.nadir_kind == "exact":
        assert attainable.image(result.metrics.nadir) == pytest.approx(front.vertices.max(axis=0), abs=1e-6)
    return result


def multiplied(problem, factors):
    return changed(problem, C=problem.C.toarray() * np.asarray(factors)[:, None])


def with_objectives(problem, key, values):
    given = zip(problem.objectives, values, strict=True)
    return changed(problem, objectives=[replace(objective, **{key: value}) for objective, value in given])


@both_paths
def test_senses_and_constants_only_mirror_and_move_the_points(coverage):
    plain, signs, constants = assignment(70, 3), np.array([1, -1, -1]), np.array([-7.5, 1e4, 0])
    turned = with_objectives(multiplied(plain, signs), "sense", ["min", "max", "max"])
    result = solve_and_check(with_objectives(turned, "constant", constants), coverage)
    expected = molprep.solve(plain, ds=result.metrics.ds, coverage=coverage).points * signs + constants
    assert_same_points(result.points, expected)
    assert result.points.tolist() == sorted(result.points.tolist())


@both_paths
def test_a_huge_constant_does_not_blur_the_points(coverage):
    plain = packing(70, 3)
    moved = molprep.solve(with_objectives(plain, "constant", [1e10, 0, -1e9]), ds=6, coverage=coverage)
    assert_same_points(
        moved.points - [1e10, 0, -1e9], molprep.solve(plain, ds=6, coverage=coverage).points, 1e-3
    )


@both_paths
def test_distances_use_each_value_over_its_scale(coverage):
    solve_and_check(
        with_objectives(multiplied(packing(71, 3), [1000, 1, 0.1]), "scale", [500, 1, 0.2]), coverage
    )


@both_paths
@pytest.mark.parametrize("spacing", [{"ds": 0.15}, {"points": 25}, {"divisions": 20}], ids=str)
@pytest.mark.parametrize("family", [assignment, packing, covering])
@pytest.mark.sampled
def test_normalize_gives_the_same_points_whatever_the_units(family, spacing, coverage):
    problem, options = family(72, 3), {"normalize": True, "coverage": coverage, **spacing}
    result = molprep.solve(multiplied(problem, FACTORS), **options)
    assert_same_points(result.points / FACTORS, molprep.solve(problem, **options).points, 1e-5)
    assert not any("--normalize" in note for note in result.notes)


def test_normalize_measures_distances_in_the_ranges_of_the_front():
    problem = multiplied(assignment(73, 3), [100, 1, 0.1])
    ranges = true_front(Attainable(problem)).ranges
    result = molprep.solve(problem, ds=0.2, normalize=True)
    assert [objective.scale for objective in result.objectives] == pytest.approx(ranges)
    attainable = Attainable(problem, ranges)
    assert_promises(attainable, true_front(attainable), result, 0.2)


@pytest.mark.parametrize(("factor", "warned"), [(90, False), (110, True), (1e11, True)])
def test_ranges_that_differ_more_than_a_hundredfold_get_a_warning(factor, warned):
    result = molprep.solve(hull_of([[0, factor], [1, 0]]), points=5)
    assert any("--normalize" in note for note in result.notes) == warned


@both_paths
def test_limits_restrict_the_run_to_the_region_of_interest(coverage):
    problem = with_objectives(multiplied(assignment(74, 3), [1, -1, 1]), "sense", ["min", "max", "min"])
    problem = with_objectives(problem, "constant", [0, 100, 0])
    attainable = Attainable(problem)
    middle = true_front(attainable).vertices.mean(axis=0) * attainable.signs
    limited = solve_and_check(with_objectives(problem, "limit", [middle[0], middle[1], None]), coverage)
    assert (limited.points[:, 0] <= middle[0] + 1e-9).all()
    assert (limited.points[:, 1] >= middle[1] - 1e-9).all()
    limit = {"y1": middle[0], "y2": middle[1]}
    by_option = molprep.solve(problem, ds=limited.metrics.ds, limit=limit, coverage=coverage)
    assert_same_points(by_option.points, limited.points)


def test_a_limit_at_the_best_value_leaves_one_point():
    result = molprep.solve(hull_of([[0, 4], [1, 1], [4, 0]]), limit={"y1": 0})
    assert result.points.tolist() == [[0, 4]]


def test_limits_that_nothing_meets_are_named_as_the_cause():
    with pytest.raises(molprep.InfeasibleError, match="y1=-1"):
        molprep.solve(hull_of([[0, 4], [4, 0]]), limit={"y1": -1})


@pytest.mark.parametrize(
    "problem",
    [
        Problem(np.eye(2), [[1, 1], [1, 1]], row_lower=[2, -np.inf], row_upper=[np.inf, 1]),
        Problem(np.eye(2), lower=[0, 2], upper=1),
        Problem(np.eye(2), [[0, 0]], row_lower=1),
        Problem(-np.eye(2, 3), [[0, 0, 1]], row_upper=-1),
    ],
    ids=["rows", "bounds", "empty row", "also an endless direction"],
)
def test_an_infeasible_model_is_refused(problem):
    with pytest.raises(molprep.InfeasibleError):
        molprep.solve(problem)


def test_an_objective_that_improves_without_bound_is_named_and_a_limit_on_another_stops_it():
    problem = Problem([[1], [2]], objectives=["cost", Objective("output", "max")])
    with pytest.raises(molprep.UnboundedError, match=r'objective "output" .*--limit cost='):
        molprep.solve(problem)
    points = molprep.solve(problem, ds=np.sqrt(5), limit={"cost": 10}).points
    assert points[:, 1] == pytest.approx(2 * points[:, 0])
    assert points[:, 0].min() <= 1
    assert 9 <= points[:, 0].max() <= 10


def awkward(name):
    base = packing(75, 2)
    first, second = base.C.toarray()
    if name == "unused variables":
        costs = np.c_[base.C.toarray(), [[0, 0, 1, 0], [0, 0, -2, 0]]]
        matrix = np.c_[base.A.toarray(), np.outer(np.ones(4), [0, 0, 0, 1])]
        lower, upper = np.r_[base.lower, -np.inf, 3, 0, 0], np.r_[base.upper, np.inf, np.inf, 5, np.inf]
        return changed(base, C=costs, A=matrix, lower=lower, upper=upper)
    if name == "no rows":
        return Problem([[1, -2, 3, 1], [-3, 1, 1, -1], [1, 1, -2, -1]], lower=-1, upper=[1, 2, 3, 4])
    if name == "free variables":
        return Problem(
            np.eye(2, 3),
            [[1, 2, 0], [3, 1, 0], [1, 0, -1], [0, 1, 0], [0, 0, 1]],
            row_lower=[-4, -6, 0, -5, -7],
            row_upper=[np.inf, np.inf, 0, np.inf, np.inf],
            lower=-np.inf,
        )
    if name == "fixed objective":
        matrix = np.c_[base.A.toarray(), np.zeros(4)]
        costs = np.c_[[first, second, 0 * first], [0, 0, 3]]
        return Problem(costs, matrix, row_upper=base.row_upper, lower=np.r_[base.lower, 2], upper=2)
    rows = {
        "empty objective": [first, second, 0 * first],
        "two opposite objectives": [first, -first],
        "opposite objectives and a third": [first, -first, second],
        "a sum of two others": [first, second, first + second],
    }[name]
    return changed(base, C=rows, objectives=None)


AWKWARD = [
    "unused variables",
    "no rows",
    "free variables",
    "fixed objective",
    "empty objective",
    "two opposite objectives",
    "opposite objectives and a third",
    "a sum of two others",
]


@both_paths
@pytest.mark.parametrize("name", AWKWARD)
def test_an_awkward_model_keeps_the_promises(name, coverage):
    solve_and_check(awkward(name), coverage)


@both_paths
@pytest.mark.parametrize("name", AWKWARD)
def test_an_awkward_model_gives_the_number_of_points_asked_for(name, coverage):
    result = molprep.solve(awkward(name), points=12, normalize=True, coverage=coverage)
    assert len(np.unique(result.points.round(6), axis=0)) == 12
    assert not any("--normalize" in note for note in result.notes)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"ds": 1},
        {"divisions": 4},
        {"normalize": True},
        {"coverage": "estimate"},
        {"fill": False},
        {"method": "nbi"},
    ],
    ids=str,
)
@pytest.mark.parametrize(
    ("problem", "point"),
    [
        (hull_of([[3, 3], [1, 1], [5, 5]]), [1, 1]),
        (hull_of([[1, 2, 3], [1, 5, 3], [2, 2, 9]]), [1, 2, 3]),
        (Problem(np.zeros((2, 1)), objectives=[Objective("a", constant=4), "b"]), [4, 0]),
    ],
    ids=["equal", "no conflict", "all constant"],
)
def test_objectives_that_do_not_conflict_give_one_point(problem, point, options):
    result = molprep.solve(problem, **options)
    assert result.points.tolist() == [point]
    assert_attained(problem, result.points, result.solutions)
    assert (result.weights > 0).all()
    assert (result.metrics.coverage_error, result.metrics.uniformity) == (0, None)


@pytest.mark.parametrize("p", [2, 3, 4])
def test_the_hypervolume_is_in_the_users_units_from_a_stated_point_beyond_the_nadir(p):
    problem = multiplied(assignment(76, p), [-30, 1, 0.5, 1][:p])
    problem = with_objectives(problem, "sense", ["max", "min", "min", "min"][:p])
    attainable = Attainable(problem)
    result = molprep.solve(problem, points=15, normalize=True)
    reference = attainable.image(result.metrics.hypervolume_reference)
    nadir = true_front(attainable).vertices.max(axis=0)
    assert attainable.image(result.metrics.nadir) == pytest.approx(nadir)
    assert (reference > nadir).all()
    assert result.metrics.hypervolume == pytest.approx(
        hypervolume(attainable.image(result.points), reference)
    )
