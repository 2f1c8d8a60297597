"""Large costs with small differences, big Ms, fixed costs and unlike ranges, in integer models."""

from itertools import product

import numpy as np
import pytest
from scipy import sparse

import molprep
from molprep.problem import changed
from tests.algorithms.integer.test_solve import among
from tests.truth import integer as enumeration

SOLVERS = pytest.mark.parametrize("solver", ["highs", "glpk", "cbc", "gurobi", "cplex", "xpress", "scip"])
FRONTS = {
    "large-whole-costs/cents.lp": [(2500000.01, 0.9), (2500004.4, 0.6), (2500009.99, 0.2)],
    "large-whole-costs/model.lp": [(1000000001, 9), (1000000400, 6), (1000000900, 2)],
    "cbc-big-m/model.lp": [(45, 14), (73, 10), (77.6, 7)],
    "presolve-drops-plans/model.lp": [
        (4 * max(6.5 - crates, 0) + 7 * crates, crates) for crates in range(10)
    ],
}


@SOLVERS
@pytest.mark.parametrize("name", FRONTS)
def test_the_front_is_right(inputs, installed, name, solver):
    installed(solver)
    found = molprep.front(molprep.load(inputs / name), solver=solver)
    np.testing.assert_allclose(found.points, FRONTS[name], rtol=0, atol=1e-6)


def test_a_plan_that_costs_a_millionth_more_is_dominated(inputs):
    problem = molprep.load(inputs / "large-whole-costs/model.lp")
    judged = molprep.evaluate(problem, [*FRONTS["large-whole-costs/model.lp"], (1000002000, 2)])
    assert judged.nondominated.tolist() == [True, True, True, False]


@pytest.mark.parametrize("name", ["large-whole-costs/cents.lp", "large-whole-costs/model.lp"])
def test_where_costs_must_count_as_equal_the_regret_includes_that(inputs, name):
    problem = changed(molprep.load(inputs / name), row_upper=np.inf)
    result = molprep.solve(problem, points=10)
    assert enumeration.true_regret(problem, result.points, np.array(FRONTS[name])) <= result.metrics.regret


def test_a_big_m_on_either_side_leaves_the_best_plan(inputs):
    found = molprep.aim(molprep.load(inputs / "big-m-fails/instance.yaml"), order="f3", limit={"f2": "5%"})
    assert found.points[0] == pytest.approx([65 / 3, 5 / 3, -40, 0])


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("evaluate-own-point", {"points": 6, "normalize": True}),
        ("fixed-cost-fails", {"points": 4, "normalize": True}),
        ("unlike-ranges", {"points": 12}),
    ],
)
def test_a_mixed_model_gives_its_points_and_evaluate_agrees(inputs, name, options):
    problem = molprep.load(inputs / name / "instance.yaml")
    result = molprep.solve(problem, **options)
    assert molprep.evaluate(problem, result).nondominated.tolist() == [True] * options["points"]


def with_switches(seed):
    """Return a model in which two binaries switch rows on by a big M, and two choices share a large cost."""
    base, rng = enumeration.small_model(seed, 2 + seed % 2, step=1), np.random.default_rng([seed, 14])
    (p, n), big = base.C.shape, 10.0 ** rng.integers(6, 11)
    on, off = np.r_[rng.integers(-3, 6, n), -big, 0], np.r_[rng.integers(-3, 6, n), 0, -big]
    rows = np.r_[
        np.pad(np.c_[base.A.toarray(), np.zeros((3, 2))], ((0, 0), (0, 2))),
        np.pad([on, off], ((0, 0), (0, 2))),
    ]
    rows = np.r_[rows, [np.r_[np.zeros(n + 2), 1, 1]]]
    costs = np.c_[base.C.toarray(), rng.integers(-40, 40, (p, 4))]
    costs[0, -2:] += 10.0 ** rng.integers(6, 11)
    bounds = {
        "row_lower": np.r_[base.row_lower, -np.inf, 1 - big, 1],
        "row_upper": np.r_[base.row_upper, 2, np.inf, 1],
        "lower": np.r_[base.lower, np.zeros(4)],
        "upper": np.r_[base.upper, np.ones(4)],
    }
    return molprep.Problem(costs, sparse.csr_array(rows), **bounds, objectives=base.objectives, integer=True)


@pytest.mark.parametrize(
    ("solver", "seed"),
    [
        *product(["highs"], range(16)),
        *product(["glpk", "cbc", "gurobi", "cplex", "xpress", "scip"], range(2)),
    ],
)
def test_seeded_big_ms_and_common_costs_agree_with_enumeration(installed, solver, seed):
    installed(solver)
    problem = with_switches(seed)
    everything, result = enumeration.nondominated(problem), molprep.solve(problem, points=6, solver=solver)
    assert among(result.points, everything).tolist() == [True] * min(6, len(everything))
    assert enumeration.true_regret(problem, result.points, everything) <= result.metrics.regret


@pytest.mark.soak
def test_a_gap_lets_a_hard_knapsack_finish(inputs):
    result = molprep.solve(molprep.load(inputs / "hard-knapsack/model.lp.gz"), points=5, gap=0.01)
    assert (result.status, len(result.points)) == ("complete", 5)
    assert (result.gaps <= 0.01 * result.points.mean(axis=1)).all()


def test_plans_that_all_miss_a_row_by_the_rounding_of_its_data_are_kept():
    """One of two machines must run for all 6 hours of its shift, and an hour is typed as 0.16666667."""
    hours = np.kron(np.eye(2), [1, 1])
    problem = molprep.Problem(
        [[1, 1, 2, 2, 0, 0], [2, 2, 1, 1, 0, 0]],
        np.r_[
            np.c_[0.16666667 * hours, np.zeros((2, 2))],
            np.c_[hours, -6 * np.eye(2)],
            [[0] * 4 + [1, 1]],
        ],
        row_lower=[-np.inf, -np.inf, 0, 0, 1],
        row_upper=[1, 1, np.inf, np.inf, np.inf],
        upper=[np.inf] * 4 + [1, 1],
        integer=[False] * 4 + [True, True],
    )
    np.testing.assert_allclose(molprep.solve(problem, points=2).points, [(6, 12), (12, 6)], rtol=1e-6)
