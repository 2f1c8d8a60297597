"""CVXPY models agree with CVXPY's own solves, and their solutions go back."""

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

import molprep
from molprep import InputError


def portfolio(most_assets):
    returns, held = np.random.default_rng(0).normal(0.01, 0.05, (30, 6)), np.full(6, 1 / 6)
    w, level = cp.Variable(6, name="w", nonneg=True), cp.Variable(name="level")
    constraints = [cp.sum(w) == 1]
    if most_assets:
        chosen = cp.Variable(6, name="chosen", boolean=True)
        constraints += [w <= chosen, cp.sum(chosen) <= most_assets]
    objectives = {
        "gain": cp.Maximize(returns.mean(axis=0) @ w),
        "cvar": cp.Minimize(level + cp.sum(cp.pos(-returns @ w - level)) / 3),
        "turnover": cp.Minimize(cp.norm1(w - held)),
    }
    return objectives, constraints, w


def least(cost, constraints):
    tolerances = dict.fromkeys(("mip_feasibility_tolerance", "primal_feasibility_tolerance"), 1e-10)
    return cp.Problem(cp.Minimize(cost), constraints).solve(cp.HIGHS, mip_rel_gap=0, **tolerances)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("most_assets", [None, 3])
def test_a_portfolio_agrees_with_cvxpy_and_goes_back_into_its_variables(most_assets):
    objectives, constraints, w = portfolio(most_assets)
    problem = molprep.from_cvxpy(objectives, constraints, track={"first": w[0]})
    result = molprep.solve(problem, points=6, normalize=True)
    signs = np.array([-1, 1, 1])
    costs = [sign * goal.expr for sign, goal in zip(signs, objectives.values(), strict=True)]
    assert signs * result.metrics.ideal == pytest.approx(
        [least(cost, constraints) for cost in costs], abs=1e-7
    )
    assert {name.split("[")[0] for name in result.variable_names} - {"chosen"} == {"w", "level"}
    for row, point in enumerate(signs * result.points):
        caps = [cost <= value + 1e-11 for cost, value in zip(costs, point, strict=True)]
        assert least(sum(costs), constraints + caps) == pytest.approx(point.sum(), abs=1e-5)
        result.assign(constraints, row)
        assert [cost.value for cost in costs] == pytest.approx(point, abs=1e-7)
        assert w.value[0] == pytest.approx(result.tracked["first"][row])
        assert constraints[0].dual_value is None


@pytest.mark.parametrize("most_assets", [None, 3])
def test_an_alternative_has_the_true_value_of_each_convex_objective(most_assets):
    objectives, constraints, w = portfolio(most_assets)
    problem = molprep.from_cvxpy(objectives, constraints, track={"first": w[0], "second": w[1]})
    result = molprep.alternatives(problem, limit={"gain": "30%", "turnover": 1.5}, points=6)
    assert len(result.points) == 6
    for row, point in enumerate(result.points):
        result.assign(constraints, row)
        assert [goal.value for goal in objectives.values()] == pytest.approx(point, abs=1e-7)


@pytest.mark.parametrize("attributes", [{}, {"nonneg": True}, {"symmetric": True}, {"integer": True}])
def test_a_matrix_keeps_its_layout(attributes):
    x, size = cp.Variable((2, 2), name="x", **attributes), cp.Parameter(value=7.0)
    constraints = [x >= 0, x[0, 0] == 1, x[1, 0] <= 2, x[0, 1] + x[1, 1] <= size]
    result = molprep.solve(
        molprep.from_cvxpy({"a": molprep.maximize(x[0, 1]), "b": cp.Maximize(x[1, 1])}, constraints), points=3
    )
    own = cp.Problem(cp.Maximize(x[0, 1]), constraints)
    assert result.metrics.ideal[0] == pytest.approx(own.solve(cp.SCIPY))
    assert sorted(result.variable_names) == ["x[0,0]", "x[0,1]", "x[1,0]", "x[1,1]"]
    result.assign(own, 0)
    assert [x[0, 1].value, x[1, 1].value, own.value] == pytest.approx(
        [*result.points[0], result.points[0, 0]]
    )


@pytest.mark.parametrize("name", ["v", "v[0]"])
def test_bounds_hold_and_variables_may_share_a_name(name):
    x, y = cp.Variable(1, name="v", bounds=[1, 4]), cp.Variable(name=name, bounds=[2, 9])
    constraints = [x + y >= 6]
    result = molprep.front(molprep.from_cvxpy({"x": x, "y": y}, constraints))
    assert result.points.tolist() == [[1, 5], [4, 2]]
    result.assign(constraints, 0)
    assert (x.value, y.value) == (1, 5)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "cap",
    [lambda x, most: x <= most * sparse.csc_array(np.eye(2)), lambda x, most: cp.NonNeg(most - x[0, 0])],
)
def test_a_plan_is_held_to_a_sparse_side_and_to_a_scalar_cone(cap):
    x = cp.Variable((2, 2), name="x")
    constraints = [x >= 0, x <= 1, x[0, 0] + x[1, 1] >= 1, cap(x, 1)]
    result = molprep.front(molprep.from_cvxpy({"a": x[0, 0], "b": x[1, 1]}, constraints), jobs=1)
    result.assign(constraints, 1)
    assert x.value.diagonal() == pytest.approx([1, 0])
    with pytest.raises(InputError, match=r"constraints\[3\]"):
        result.assign([*constraints[:3], cap(x, 0.5)], 1)


def test_the_values_of_variables_do_not_bear_on_the_problem_and_are_kept():
    x = cp.Variable(4, name="x")
    goals, constraints = {"risk": cp.cvar(x, 0.5), "first": x[0]}, [x >= 0, cp.sum(x) == 1]
    first = molprep.front(molprep.from_cvxpy(goals, constraints), jobs=1)
    first.assign(constraints, 0)
    again = molprep.front(molprep.from_cvxpy(goals, constraints), jobs=1)
    np.testing.assert_allclose(again.points, [[1 / 4, 1 / 4], [1 / 3, 0]], atol=1e-9)
    assert x.value == pytest.approx([1 / 4] * 4)


def test_an_infeasible_model_names_its_constraints():
    x = cp.Variable(2, name="x")
    with pytest.raises(molprep.InfeasibleError, match=r"constraints\[1\]"):
        molprep.solve(molprep.from_cvxpy({"a": x[0], "b": x[1]}, [x >= 1, cp.sum(x) <= 1]))


X = cp.Variable(2)


@pytest.mark.parametrize(
    ("objective", "constraints", "track", "cause"),
    [
        (cp.sum_squares(X), [], None, 'objective "b" is not piecewise linear'),
        (X[1], [X >= 0, cp.norm2(X) <= 1], None, r"constraints\[1\] is not piecewise linear"),
        (cp.Maximize(cp.norm1(X)), [], None, 'objective "b" breaks'),
        (X, [], None, "2 expressions"),
        (cp.Parameter(name="price") * X[1], [], None, '"price", which has no value'),
        (X[1], [], {"size": cp.norm1(X)}, '"size" must be affine'),
        ("x", [], None, "expression of CVXPY"),
        (X[1], [X <= 1, [X >= 0]], None, r"constraints\[1\] is a list"),
        (X[1], X >= 0, None, "a list of CVXPY constraints"),
    ],
)
def test_what_is_no_linear_program_is_refused_by_name(objective, constraints, track, cause):
    with pytest.raises(InputError, match=cause):
        molprep.from_cvxpy({"a": X[0], "b": objective}, constraints, track=track)
