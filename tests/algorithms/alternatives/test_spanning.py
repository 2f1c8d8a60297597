"""Ranges, plans and spread errors agree with enumeration."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

import molprep
from molprep import InputError, Objective, Problem
from tests.truth.spread import integer_solutions, true_spread_error, vertices

SITES = Path(__file__).parents[3] / "instances/sites.yaml"


def covering(seed, k=3, n=5, p=1, integer=False):
    rng = np.random.default_rng(seed)
    A, T = rng.integers(0, 6, (3, n)), rng.integers(-3, 6, (k, n)) * 10.0 ** rng.integers(-2, 4, (k, 1))
    tracked = [Objective(f"q{j}", constant=float(j)) for j in range(k)]
    sides = {"row_lower": A.sum(axis=1), "upper": 3}
    return Problem(rng.integers(3, 9, (p, n)), A, **sides, T=T, tracked=tracked, integer=integer)


def within_limit(problem, share):
    """Return every solution or every vertex that is within the share of the least first objective."""
    n, cost = len(problem.lower), problem.C.toarray()[0]
    if problem.integer.any():
        x = integer_solutions(problem)
        return x[x @ cost <= (1 + share) * (x @ cost).min() + 1e-9]
    rows = np.r_[-problem.A.toarray(), np.eye(n), -np.eye(n)]
    sides = np.r_[-problem.row_lower, problem.upper, -problem.lower]
    return vertices(np.r_[rows, [cost]], np.r_[sides, (1 + share) * (vertices(rows, sides) @ cost).min()])


def quantities(problem, x):
    return x @ problem.T.toarray().T + [quantity.constant for quantity in problem.tracked]


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize(("seed", "k", "count"), [(s, 1 + s % 4, (3, 9, 12, 60)[s // 4]) for s in range(16)])
@pytest.mark.sampled
def test_ranges_plans_and_the_spread_error_agree_with_enumeration(seed, k, count, integer):
    problem = covering(seed, k, p=1 + seed % 2, integer=integer)
    result = molprep.alternatives(problem, limit={"y1": "30%"}, points=count)
    x, cost = within_limit(problem, 0.3), problem.C.toarray()[0]
    every, plans = quantities(problem, x), np.column_stack(list(result.tracked.values()))
    ends = np.c_[every.min(axis=0), every.max(axis=0)]
    assert np.array(list(result.metrics.ranges.values())) == pytest.approx(ends, abs=1e-6)
    assert (result.kind, result.unproven, len(plans) <= count) == ("alternatives", (), True)
    assert result.points[0, 0] == pytest.approx((x @ cost).min())
    assert quantities(problem, result.solutions) == pytest.approx(plans)
    if count > 2 * k:
        assert np.c_[plans.min(axis=0), plans.max(axis=0)] == pytest.approx(ends, abs=1e-6)
    error = true_spread_error(plans, every)
    assert error - 1e-6 <= result.metrics.spread_error <= (error + 0.15 if count < 60 else 1e-6)
    for plan, value in zip(plans, result.points[:, 0], strict=True):
        if integer:
            least = (x @ cost)[np.isclose(every, plan).all(axis=1)].min()
        else:
            same = problem.T.toarray(), plan - np.arange(k)
            least = linprog(cost, -problem.A.toarray(), -problem.row_lower, *same, bounds=(0, 3)).fun
        assert value == pytest.approx(least, abs=1e-5)


def test_quantities_that_depend_on_each_other_get_a_tight_bound():
    plain = covering(3, 2)
    T = np.r_[plain.T.toarray(), [plain.T.toarray().sum(axis=0)]]
    problem = Problem(plain.C, plain.A, row_lower=plain.row_lower, upper=3, T=T, tracked=["a", "b", "sum"])
    assert molprep.alternatives(problem, limit={"y1": "30%"}, points=40).metrics.spread_error < 1e-6


@pytest.mark.parametrize("integer", [False, True])
def test_a_constant_and_an_unbounded_quantity_are_named(integer, tmp_path):
    T, names = [[1, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [0, 0, 0, -1]], ["x", "fixed", "free", "debt"]
    bounds = {"lower": [0, 0, 2, 1], "upper": [9, 9, 2, np.inf], "integer": integer}
    problem = Problem([[1, 2, 0, 0]], [[1, 1, 0, 0]], row_lower=10, **bounds, T=T, tracked=names)
    molprep.alternatives(problem, limit={"y1": 14}).save(tmp_path / "plans.json")
    ranges = {"x": [6, 9], "fixed": [2, 2], "free": [1, None], "debt": [None, -1]}
    assert json.loads((tmp_path / "plans.json").read_text())["metrics"]["ranges"] == ranges
    result = molprep.read_result(tmp_path / "plans.json")
    assert (result.metrics.ranges["debt"], result.metrics.spread_error) == ((-np.inf, -1), 0)
    assert 'Constant within the limits: "fixed".' in result.notes
    assert any("Unbounded" in note and '"free", "debt"' in note for note in result.notes)


@pytest.mark.parametrize("integer", [False, True])
def test_a_plan_attains_the_one_end_of_an_unbounded_quantity(integer):
    # The cheapest plan has y = 6, and the limit pays for going down to 2.
    problem = Problem(
        [[1, 0]], [[1, 1]], row_lower=7, lower=[1, 0], T=[[0, 1]], tracked=["y"], integer=integer
    )
    result = molprep.alternatives(problem, limit={"y1": 5})
    assert (result.metrics.ranges["y"], result.tracked["y"].min()) == ((2, np.inf), 2)


def test_a_share_of_an_unproven_best_value_says_so():
    notes = [
        molprep.alternatives(molprep.load(SITES), limit={"cost": "10%"}, gap=gap, points=1).notes
        for gap in (0, 0.1)
    ]
    assert [any("may be too loose" in note for note in each) for each in notes] == [False, True]


def test_twenty_quantities_get_their_ranges_and_no_bound():
    problem = covering(0, k=20, n=24)
    result = molprep.alternatives(problem, limit={"y1": "20%"})
    rows = np.r_[-problem.A.toarray(), problem.C.toarray()]
    sides, row = np.r_[-problem.row_lower, result.objectives[0].limit], problem.T.toarray()[7]
    ends = [7 + sign * linprog(sign * row, rows, sides, bounds=(0, 3)).fun for sign in (1, -1)]
    assert result.metrics.ranges["q7"] == pytest.approx(ends)
    assert (len(result.points), len(result.metrics.ranges), result.metrics.spread_error) == (20, 20, None)


def test_a_maximised_objective_and_a_bound_on_a_quantity():
    gain = Objective("gain", "max", constant=10)
    problem = Problem([[2, 1]], [[1, 1]], row_upper=10, objectives=[gain], T=np.eye(2), tracked=["a", "b"])
    result = molprep.alternatives(problem, limit={"gain": "10%"}, at_most={"a": 5}, vary="b")
    assert (result.points[0, 0], result.metrics.ranges) == (25, {"b": (2.5, 7.5)})


@pytest.mark.parametrize("integer", [False, True])
def test_workers_and_checkpoints_change_no_plan(integer, tmp_path):
    problem, options = covering(2, integer=integer), {"limit": {"y1": "40%"}, "points": 8}
    first = molprep.alternatives(problem, **options, jobs=1, checkpoint=tmp_path / "run")
    resumed = molprep.alternatives(problem, **options, checkpoint=tmp_path / "run")
    assert (resumed.counts.lp_solves, resumed.counts.milp_solves) == (0, 0)
    for other in (resumed, molprep.alternatives(problem, **options, jobs=2)):
        assert other.solutions.tolist() == first.solutions.tolist()


@pytest.mark.parametrize("ticks", [8, 20, 35, 50, 70])
def test_a_budget_that_ends_early_claims_no_more_than_is_true(ticks, monkeypatch):
    problem, left = covering(5, integer=True), iter(range(ticks, -1, -1))
    monkeypatch.setattr("molprep.clock.Clock.budget_left", lambda clock: 60.0 * (next(left, 0) > 0))
    try:
        result = molprep.alternatives(problem, limit={"y1": 45}, time_budget=60, jobs=1)
    except molprep.TimeLimitError:
        assert ticks < 20
        return
    x = integer_solutions(problem)
    every = quantities(problem, x[x @ problem.C.toarray()[0] <= 45])
    error = true_spread_error(np.column_stack(list(result.tracked.values())), every)
    assert result.status == "complete"
    assert result.metrics.spread_error is None or result.metrics.spread_error >= error - 1e-6
    if not np.allclose(list(result.metrics.ranges.values()), np.c_[every.min(axis=0), every.max(axis=0)]):
        assert any("Not proven to go no further" in note for note in result.notes)
        assert result.metrics.ranges_kind == "estimate"
        assert not any("always" in text.get_text() for text in result.plot().axes[0].texts)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "need a limit"),
        ({"limit": {"y1": "5%"}, "vary": ["q9"]}, "not a tracked quantity"),
        ({"limit": {"y1": "5%"}, "at_least": {"y1": 3}}, "give --limit"),
        ({"limit": {"y1": "5%"}, "distinct": "x*"}, "no integer variable"),
        ({"limit": {"y1": "5%"}, "distinct": "z*"}, "matches no variable"),
    ],
)
def test_what_cannot_be_answered_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        molprep.alternatives(covering(0), **options)


@pytest.mark.parametrize("integer", [False, True])
def test_limits_that_nothing_meets_are_infeasible(integer):
    with pytest.raises(molprep.InfeasibleError, match='best value of "y1"'):
        molprep.alternatives(covering(0, integer=integer), limit={"y1": 1})


def test_the_other_commands_need_two_objectives():
    with pytest.raises(InputError, match="at least two objectives"):
        molprep.solve(covering(0))


@pytest.mark.soak
def test_utopias_ranges_are_those_that_highs_alone_finds(corpus, tmp_path):
    most = {"E01": 1440.75, "E21": 149.261, "E31": 31.421}
    track = [
        {"name": name, "expression": f"TotalTechnologyModelPeriodActivity(UTOPIA,{name})"} for name in most
    ]
    model = corpus / "energy/osemosys-utopia/model.lp.gz"
    (tmp_path / "instance.yaml").write_text(json.dumps({"model": str(model), "track": track}))
    result = molprep.alternatives(molprep.load(tmp_path / "instance.yaml"), limit={"cost": "5%"})
    assert result.metrics.ranges == {name: pytest.approx((0, end), 1e-5, 1e-6) for name, end in most.items()}
    assert len(result.points) == 20
    assert result.counts.lp_solves <= 60
    assert result.metrics.spread_error <= 0.1
