"""The cost is a variable that rows define, and a penalty in those rows makes its range dwarf its value."""

import numpy as np
import pytest

import molprep
from tests.truth.glpsol import exact_least
from tests.truth.rational import Tableau, dot, exact


def assert_nondominated(model, result):
    names = [objective.name for objective in result.objectives]
    for point in result.points:
        for k, name in enumerate(names):
            # Where a penalty makes the trade-off steep, the last digits of a cap count.
            caps = {
                other: value + 1e-12 * (1 + value)
                for other, value in zip(names, point, strict=True)
                if other != name
            }
            assert exact_least(model, name, caps) == pytest.approx(point[k], rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("name", ["penalty-in-a-row", "penalty-in-a-row-fails"])
def test_no_point_can_be_improved_in_rational_arithmetic(inputs, installed, name, presolve):
    installed("glpk")
    result = molprep.solve(
        molprep.load(inputs / name / "instance.yaml"), points=8, normalize=True, presolve=presolve
    )
    assert len(result.points) == 8
    assert_nondominated(inputs / name / "model.lp", result)


def test_an_error_of_five_does_not_hide_under_the_range(inputs):
    problem = molprep.load(inputs / "penalty-in-a-row/instance.yaml")
    found = molprep.aim(problem, order="cost,co2", limit={"co2": 62.28044}, presolve=False)
    assert found.points[0, 0] == pytest.approx(3021.906, abs=1e-3)
    assert not molprep.evaluate(problem, [[3026.934, 62.28044]], tolerance=[1e-3, 1e-5]).nondominated[0]


@pytest.mark.parametrize("coverage", ["auto", "estimate"])
def test_evaluate_agrees_with_solve_where_the_front_is_steep(inputs, coverage):
    problem = molprep.load(inputs / "solve-against-evaluate/instance.yaml")
    options = {"limit": {"cost": "200%"}, "coverage": coverage}
    result = molprep.solve(problem, points=8, normalize=True, **options)
    assert molprep.evaluate(problem, result, **options).nondominated.tolist() == [True] * 8
    # Each free variable is a sum of others that are not negative, so the tableau loses nothing.
    A, sides = np.r_[problem.A.toarray(), -problem.A.toarray()], np.r_[problem.row_upper, -problem.row_lower]
    rows, sides = [exact(row) for row in A[np.isfinite(sides)]], exact(sides[np.isfinite(sides)])
    # The weights are a proof within the limit: 200% above the least cost.
    euros = exact(problem.C.toarray()[0])
    tableau = Tableau([*rows, euros], [*sides, 3 * dot(euros, Tableau(rows, sides).minimise(euros))])
    for point, weights in zip(result.points, result.weights, strict=True):
        cost = exact(weights @ problem.C.toarray())
        gap = dot(exact(weights), exact(point)) - dot(cost, tableau.minimise(cost))
        assert abs(gap) <= 1e-5 * (weights * point).min()
