"""Plans that differ in their decisions, against enumeration."""

import numpy as np
import pytest

import molprep
from molprep.oracle.integer.oracle import MilpOracle
from tests.truth.spread import integer_solutions


def sites(seed, most):
    """Five decisions, and two further integers that do not count as such."""
    rng = np.random.default_rng(seed)
    names, A = [*(f"open{j}" for j in range(5)), "u", "v"], rng.integers(1, 7, (2, 7))
    bounds = {"row_lower": A.sum(axis=1) // 2 * most, "upper": [most] * 5 + [2, 2], "integer": True}
    return molprep.Problem(rng.integers(4, 9, (1, 7)), A, **bounds, variable_names=names)


@pytest.mark.parametrize(("seed", "most", "count"), [(0, 1, 6), (1, 1, 40), (2, 1, 40), (3, 3, 5), (4, 2, 6)])
def test_each_plan_is_furthest_from_those_before_it_and_best_for_its_setting(seed, most, count):
    problem = sites(seed, most)
    result = molprep.alternatives(problem, limit={"y1": "25%"}, distinct="open*", points=count)
    x, cost = integer_solutions(problem), problem.C.toarray()[0]
    x = x[x @ cost <= 1.25 * (x @ cost).min()]
    settings, found = np.unique(x[:, :5], axis=0), result.solutions[:, :5]
    assert len(np.unique(found, axis=0)) == len(found) == min(count, len(settings))
    assert any("These are all" in note for note in result.notes) == (len(settings) < count)
    assert result.points[:, 0].tolist() == [(x @ cost)[(x[:, :5] == own).all(axis=1)].min() for own in found]
    assert result.points[0, 0] == (x @ cost).min()
    # What is left out is no further from the plans than those are from each other.
    apart = np.abs(found[:, None] - found).sum(axis=2)[np.triu_indices(len(found), 1)]
    assert np.abs(settings[:, None] - found).sum(axis=2).min(axis=1).max() <= apart.min()


def test_a_budget_that_is_left_goes_to_the_plans_that_were_cut_short(monkeypatch):
    problem, usual = sites(1, 1), MilpOracle.least

    def with_no_time_to_improve(oracle, weights, box=None, seconds=None, may_be_endless=True):
        return usual(oracle, weights, box, seconds if box is None else 0.0, may_be_endless)

    monkeypatch.setattr(MilpOracle, "least", with_no_time_to_improve)
    result = molprep.alternatives(problem, limit={"y1": "25%"}, distinct="open*", points=4, time_budget=60)
    x, cost = integer_solutions(problem), problem.C.toarray()[0]
    least = [(x @ cost)[(x[:, :5] == own).all(axis=1)].min() for own in result.solutions[:, :5]]
    assert (result.points[:, 0].tolist(), result.unproven) == (least, ())


def test_the_encodings_of_a_special_constraint_are_not_different_plans(tmp_path):
    text = "Minimize\n cost: x + y + on\nSubject To\n x + 3 on >= 1\nBounds\n x <= 5\n y <= 5\n"
    (tmp_path / "m.lp").write_text(text + "Binaries\n on\nSOS\n s: S1:: x:1 y:2\nEnd\n")
    result = molprep.alternatives(molprep.load(tmp_path / "m.lp"), limit={"cost": 3}, distinct="*")
    assert sorted(result.solutions.tolist()) == [[0, 0, 1], [1, 0, 0]]


@pytest.mark.parametrize(
    ("model", "settings"),
    [
        ({"lower": [1, 0], "upper": [1, 5]}, [1]),
        ({"A": [[2, 0]], "row_lower": 1, "upper": [1, 5]}, [1]),
        ({"A": [[1, 1]], "row_lower": 1, "upper": [1, 5]}, [0, 1]),
        ({"A": [[1, -1], [1, 1]], "row_lower": [0, 1], "row_upper": [0, 9], "upper": [1, 5]}, [1]),
    ],
)
def test_settings_that_run_out_before_any_milp_are_all_there_are(model, settings):
    problem = molprep.Problem([[1, 1]], **model, integer=[True, False])
    result = molprep.alternatives(problem, limit={"y1": 9}, distinct="x1")
    assert sorted(result.solutions[:, 0]) == settings
    assert "These are all" in result.notes[0]


@pytest.mark.parametrize("least", [1, 2])
def test_decisions_that_can_differ_without_bound_are_named(least):
    problem = molprep.Problem([[1, 0]], [[1, 1]], row_lower=least, lower=[1, 0], integer=True)
    with pytest.raises(molprep.InputError, match='"x2"'):
        molprep.alternatives(problem, limit={"y1": 3}, distinct="x2")


def test_the_flag_replaces_the_quantities_that_an_instance_varies():
    tracked = {"T": [[1, 0]], "tracked": ["first"], "options": {"vary": ["first"]}}
    problem = molprep.Problem([[1, 1]], upper=1, integer=True, **tracked)
    assert len(molprep.alternatives(problem, limit={"y1": 1}, distinct="x*").points) == 3


def test_rounding_loses_no_setting_whose_cost_is_just_the_limit():
    costs, objective = (
        1.37 * np.array([[4, 8, 0, 0, 0, 7, 2]]),
        molprep.Objective("cost", constant=20 * (8 * 1.37)),
    )
    bounds = {"lower": [0, -1, 0, 0, 0, 0, 0], "upper": [2, 0, 3, 0, 5, 5, 5], "integer": np.arange(7) < 4}
    problem = molprep.Problem(costs, [[2, 0, 1, -2, 0, 0, 3]], row_upper=10, **bounds, objectives=[objective])
    result = molprep.alternatives(problem, limit={"cost": "0%"}, distinct="x*")
    assert sorted(result.solutions[:, 2]) == [0, 1, 2, 3]


def test_a_limit_bounds_an_integer_that_has_no_bound_of_its_own():
    problem = molprep.Problem([[2, 3]], [[1, 1]], row_lower=2, integer=True)
    result = molprep.alternatives(problem, limit={"y1": 6}, distinct="x*")
    assert sorted(result.solutions.tolist()) == [[0, 2], [1, 1], [2, 0], [3, 0]]
