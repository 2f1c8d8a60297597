"""aim, relative limits and tracked quantities, against SciPy's HiGHS alone."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import molprep
from molprep import InputError, Objective, Problem
from molprep.problem import changed
from tests.truth import integer as oracle
from tests.truth.families import hull_of


def covering(seed, whole=False):
    """Random real numbers, so that no optimum is degenerate. The second objective is maximised."""
    rng = np.random.default_rng(seed)
    objectives = [Objective("a", constant=40), Objective("b", "max"), Objective("c")]
    C, A = rng.uniform(1, 9, (3, 8)) * [[1], [-100], [0.01]], rng.uniform(0, 5, (5, 8))
    return Problem(C, A, row_lower=rng.uniform(20, 40, 5), upper=6, objectives=objectives, integer=whole)


def best(problem, k, caps=(), shift=0.0):
    """Return the best value of objective k, with others no worse than ``caps``, which are pairs."""
    C, objectives = problem.C.toarray(), problem.objectives
    rows = [LinearConstraint(problem.A, problem.row_lower + shift, problem.row_upper)]
    rows += [
        LinearConstraint(objectives[j].sign * C[j], ub=objectives[j].sign * (cap - objectives[j].constant))
        for j, cap in caps
    ]
    bounds, sign = Bounds(problem.lower, problem.upper), objectives[k].sign
    found = milp(
        sign * C[k], constraints=rows, bounds=bounds, integrality=problem.integer, options={"mip_rel_gap": 0}
    )
    return sign * found.fun + objectives[k].constant


@pytest.mark.parametrize("target", [[1, 1, 1], [0.2, 0.3, 2.5], [1.5, 1.5, 0], [3, 0, 0]])
def test_a_nondominated_target_is_returned_itself_also_from_the_middle_of_a_face(target):
    assert molprep.aim(hull_of(3 * np.eye(3)), target=target).points[0] == pytest.approx(target, abs=1e-8)


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.sampled
def test_each_point_of_a_run_is_its_own_nearest(seed, whole):
    problem = covering(seed, whole)
    for point in molprep.solve(problem, points=4, normalize=True).points:
        assert molprep.aim(problem, target=point).points[0] == pytest.approx(point, rel=1e-6)


@pytest.mark.parametrize(("target", "point"), [([0, 0], [5, 50]), ([9, 90], [5, 50]), ({"y2": 40}, [3, 70])])
def test_another_target_is_missed_by_equal_shares_of_the_ranges(target, point):
    assert molprep.aim(hull_of([[0, 100], [10, 0]]), target=target).points[0] == pytest.approx(point)


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_an_order_agrees_with_optimising_in_turn(seed, whole):
    problem = covering(seed, whole)
    b = best(problem, 1)
    caps = [(1, b - 0.1 * abs(b))]
    caps.append((2, 1.02 * best(problem, 2, caps)))
    found = molprep.aim(problem, order="b:10%, c:2%, a").points[0]
    assert found[0] == pytest.approx(best(problem, 0, caps), rel=1e-7)
    assert (found[1] >= caps[0][1] - 1e-6, found[2] <= caps[1][1] + 1e-9) == (True, True)
    strict = molprep.aim(problem, order=["a", "c"]).points[0]
    assert strict[[0, 2]] == pytest.approx(
        [best(problem, 0), best(problem, 2, [(0, best(problem, 0) + 1e-9)])]
    )


@pytest.mark.parametrize("seed", range(5))
def test_duals_agree_with_finite_differences(seed):
    problem, step = covering(seed), 1e-4
    middle = molprep.front(problem)
    face = max(middle.faces, key=lambda face: face.dimension)
    assert face.dimension == 2
    found = molprep.aim(problem, target=middle.points[list(face.vertices)].mean(axis=0), duals=True)
    caps = list(enumerate(found.points[0]))[1:]
    rates = [
        (best(problem, 0, caps, step * row) - best(problem, 0, caps, -step * row)) / (2 * step)
        for row in np.eye(5)
    ]
    assert list(found.duals) == list(problem.row_names)
    assert list(found.duals.values()) == pytest.approx(rates, abs=1e-4)
    assert any(rates)


@pytest.mark.parametrize(
    ("wish", "cause"),
    [
        ({}, "exactly one"),
        ({"order": "a,a"}, "each name once"),
        ({"order": "a:2"}, "as in a:2%"),
        ({"target": {"d": 1}}, "not an objective"),
        ({"order": "a", "duals": True}, "no duals"),
    ],
)
def test_a_wish_that_cannot_be_met_is_refused(wish, cause):
    with pytest.raises(InputError, match=cause):
        molprep.aim(covering(0, whole=True), **wish)


@pytest.mark.parametrize("whole", [False, True])
def test_a_relative_limit_is_a_share_of_the_best_value_under_the_absolute_limits(whole):
    problem = covering(1, whole)
    c = 1.1 * best(problem, 2)
    a, b = (best(problem, k, [(2, c)]) for k in (0, 1))
    result = molprep.solve(problem, points=9, normalize=True, limit={"a": "+15%", "b": "30%", "c": c})
    assert [o.limit for o in result.objectives] == pytest.approx([1.15 * a, b - 0.3 * abs(b), c])
    assert result.points[:, 0].max() <= 1.15 * a * (1 + 1e-9)


def test_a_share_of_a_best_value_of_zero_is_refused():
    with pytest.raises(InputError, match='best value of "y1" is 0'):
        molprep.solve(hull_of([[0, 1], [1, 0]]), limit={"y1": "5%"})


@pytest.mark.parametrize("whole", [False, True])
def test_tracked_values_are_those_of_the_solutions_and_are_stored(whole, tmp_path):
    T = np.random.default_rng(0).normal(size=(2, 8))
    problem = changed(covering(2, whole), T=T, tracked=[Objective("wind", constant=3, unit="MW"), "land"])
    result = molprep.solve(problem, points=9, normalize=True)
    assert (
        result.points.tolist() == molprep.solve(covering(2, whole), points=9, normalize=True).points.tolist()
    )
    result.save(tmp_path / "r.json")
    for found in (result, molprep.read_result(tmp_path / "r.json"), molprep.aim(problem, order="c")):
        frame = found.to_dataframe()
        assert (list(frame)[3:], found.tracked_units) == (["origin", "wind", "land"], {"wind": "MW"})
        np.testing.assert_allclose(frame[["wind", "land"]], found.solutions @ T.T + [3, 0], atol=1e-10)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.sampled
def test_each_best_value_is_among_twenty_points_and_in_the_payoff_table(seed):
    problem = changed(oracle.small_model(seed, 2 + seed % 4, step=1), integer=False)
    result = molprep.solve(problem, points=20, normalize=True)
    ideal, signs = [best(problem, k) for k in range(2 + seed % 4)], [o.sign for o in problem.objectives]
    assert (result.points * signs).min(axis=0) * signs == pytest.approx(ideal, abs=1e-7)
    assert result.payoff.points.diagonal() == pytest.approx(ideal, abs=1e-7)


def test_at_a_degenerate_point_a_dual_is_the_rate_for_one_more_unit(instances):
    problem, step = molprep.load(instances / "energy.yaml"), 1e-4
    found = molprep.aim(problem, order="cost:5%,co2", duals=True)
    assert found.duals["peak"] == pytest.approx(107.93, abs=0.005)
    caps = list(enumerate(found.points[0] + [0, 1e-9, -1e-9]))[1:]
    for row, name in zip(np.eye(5), problem.row_names, strict=True):
        raised = changed(
            problem, row_lower=problem.row_lower + step * row, row_upper=problem.row_upper + step * row
        )
        assert (best(raised, 0, caps) - found.points[0, 0]) / step == pytest.approx(
            found.duals[name], abs=1e-3
        )


def test_a_row_that_cannot_rise_with_the_others_held_is_named():
    problem = Problem([[1, 2], [2, 1]], [[1, 1]], row_lower=1, row_names=["demand"])
    assert '"demand" is only one of the rates' in " ".join(molprep.aim(problem, order="y2", duals=True).notes)
