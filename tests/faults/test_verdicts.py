"""Rows that a plan meets exactly, models with no solution, and limits at the edge of what is possible."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import molprep
from molprep import InfeasibleError, Problem
from molprep.api.load import load_with_inputs
from molprep.backends.highs import HighsSession
from molprep.backends.protocol import Outcome, Status
from molprep.formats.text.limits import SizeLimits
from molprep.problem import changed


@pytest.mark.parametrize(("name", "point"), [("model.lp", [10, 17]), ("signs.lp", [6, 26])])
@pytest.mark.parametrize("command", [molprep.solve, molprep.front])
def test_a_row_in_decimals_that_the_best_plan_meets_exactly(inputs, command, name, point):
    points = command(molprep.load(inputs / "tight-decimal-row" / name)).points.tolist()
    assert max(points, key=lambda values: values[::-1]) == point


def test_an_lp_that_the_simplex_method_cannot_decide_is_infeasible(inputs):
    with pytest.raises(InfeasibleError, match="These cannot all hold: the row"):
        molprep.solve(molprep.load(inputs / "infeasible-lp/model.lp"))


def test_seeded_lps_are_infeasible_just_where_scipy_finds_a_miss():
    verdicts = []
    for rng in map(np.random.default_rng, range(24)):
        A = rng.integers(-99, 100, (30, 30)) * (rng.random((30, 30)) < 0.25)
        sides = rng.integers(0, 50, 30) * (rng.random(30) < 0.4)
        problem = Problem(rng.integers(1, 9, (2, 30)), A, row_lower=sides)
        verdicts.append(linprog(np.r_[np.zeros(30), 1], -np.c_[A, np.ones(30)], -sides).fun > 1e-6)
        if verdicts[-1]:
            with pytest.raises(InfeasibleError, match="cannot all hold"):
                molprep.aim(problem, order="y1", jobs=1)
        else:
            assert len(molprep.aim(problem, order="y1", jobs=1).points) == 1
    assert 6 <= sum(verdicts) < len(verdicts)


def test_a_limit_out_of_reach_names_the_best_value(inputs):
    problem = molprep.load(inputs / "limit-out-of-reach/model.lp")
    with pytest.raises(InfeasibleError, match=r'the best value of "cost" is 2043\.537'):
        molprep.solve(problem, limit={"cost": 1839})


def test_a_best_value_that_was_rounded_down_serves_as_a_limit(inputs):
    result = molprep.solve(molprep.load(inputs / "limit-out-of-reach/model.lp"), limit={"cost": 2043.537166})
    assert result.points[:, 0] == pytest.approx([2043.537166], abs=1e-6)


@pytest.mark.parametrize("name", ["adlittle", "afiro", "blend", "boeing2", "capri", "e226", "israel", "kb2"])
def test_netlib_with_a_limit_beyond_the_optimum(corpus, name):
    with open(corpus / "expected/netlib-optima.csv") as lines:
        best = next(float(row[-1]) for row in csv.reader(lines) if row[0] == f"{name}.mps.gz")
    model = load_with_inputs(str(corpus / f"netlib/{name}.mps.gz"), SizeLimits(), 1)[0]
    own = replace(model.objectives[0], name="cost")
    problem = changed(model, C=sparse.vstack([model.C[:1], 0 * model.C[:1]]), objectives=[own, "nothing"])
    with pytest.raises(InfeasibleError) as caught:
        molprep.solve(problem, limit={"cost": best - 0.02 * abs(best)})
    assert float(str(caught.value).split(" is ")[-1].split(". ")[0]) == pytest.approx(best, rel=1e-8)


SHARES = Problem(
    np.eye(3), [[1, 1, 1]], row_lower=12, upper=10, T=[[1, 1, 0]], tracked=["both"], objectives=list("abc")
)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            {"limit": {"a": 1, "b": 0.5, "c": 10}},
            'a=1, b=0.5. They conflict only together. Within the other limits, the best value of "a" is 1.5, '
            'and the best value of "b" is 1.',
        ),
        (
            {"limit": {"c": 4}, "at_most": {"both": 7}},
            'the best value of "c" is 5, and the least value of "both" is 8.',
        ),
        ({"at_least": {"both": 21}}, 'both>=21. With no limits, the largest value of "both" is 20.'),
    ],
)
@pytest.mark.parametrize("command", [molprep.solve, molprep.alternatives])
def test_limits_that_conflict_say_what_each_allows_of_the_other(command, options, words):
    with pytest.raises(InfeasibleError) as caught:
        command(SHARES, **{"limit": {"a": 10}} | options)
    assert words in str(caught.value)


@pytest.mark.parametrize("relax", [False, True])
@pytest.mark.parametrize("solver", ["highs", "gurobi", "cplex", "xpress", "scip", "glpk", "cbc"])
def test_a_rounding_in_the_data_does_not_make_a_model_infeasible(inputs, installed, solver, relax):
    installed(solver)
    problem = molprep.load(inputs / "rounded-data/model.lp")
    result = molprep.solve(problem, points=2, solver=solver, relax=relax)
    assert result.metrics.ideal[0] == pytest.approx(1014, abs=1e-4)


def test_every_command_takes_a_rounding_in_the_data(inputs, tmp_path):
    problem = molprep.load(inputs / "rounded-data/model.lp")
    options = {"relax": True, "checkpoint": tmp_path / "run.ckpt", "points": 3}
    first, resumed = (molprep.solve(problem, **options) for _ in range(2))
    assert 'misses the row "' in " ".join(first.notes)
    assert resumed.points.tolist() == first.points.tolist()
    for result in (
        molprep.solve(problem, relax=True, start=first, points=5),
        molprep.front(problem, relax=True),
        molprep.aim(problem, order="cost", relax=True, duals=True),
        molprep.solve(problem, limit={"cost": "1%"}, points=2),
        molprep.alternatives(problem, limit={"cost": "1%"}, distinct="on*"),
    ):
        assert result.points[:, 0].min() == pytest.approx(1014, abs=1e-4)
    assert molprep.evaluate(problem, first, relax=True).nondominated.all()


@pytest.mark.parametrize(("demand", "capacity"), [(60, 59.9999), (1_000_000.0001, 1_000_000), (3e-8, 2e-8)])
def test_a_small_miss_that_is_no_rounding_stays_infeasible(demand, capacity):
    with pytest.raises(InfeasibleError):
        molprep.solve(
            Problem(np.eye(2), [[1, 1], [1, 1]], row_lower=[demand, 0], row_upper=[np.inf, capacity])
        )


def test_a_large_whole_limit_is_not_missed_by_one():
    fixed = {"lower": [0, 0, 1], "upper": 1, "integer": True}
    problem = Problem([[5, 7, 5e9], [1, 0, 0]], [[1, 1, 0]], row_lower=1, **fixed)
    with pytest.raises(InfeasibleError, match="is 5000000005"):
        molprep.solve(problem, limit={"y1": 5e9 + 4})


def test_a_warm_solve_that_stalls_is_solved_another_way(monkeypatch, instances):
    """The simplex method is made to cycle on every LP that starts from a basis."""
    problem, solve, steer = molprep.load(instances / "energy.yaml"), HighsSession.solve, HighsSession.steer
    expected, stalled = molprep.front(problem, jobs=1).points, []

    def steered(self, method, iterations, seconds):
        self.most = None if method == "interior" else iterations
        steer(self, method, iterations, seconds)

    def cycling(self):
        if getattr(self, "most", None) is None:
            return solve(self)
        stalled.append(self.most)
        return Outcome(Status.FAILED, iterations=self.most)

    monkeypatch.setattr(HighsSession, "steer", steered)
    monkeypatch.setattr(HighsSession, "solve", cycling)
    result = molprep.front(problem, jobs=1)
    assert result.points == pytest.approx(expected)
    assert len(stalled) >= result.counts.lp_solves / 2 > 10


@pytest.mark.soak
def test_a_result_on_which_the_simplex_method_stalls_is_judged(corpus, tmp_path):
    (tmp_path / "i.yaml").write_text(f"""
model: {corpus}/energy/osemosys-simplicity/model.lp.gz
objectives:
  - {{row: cost}}
  - {{name: co2, coefficients: {{"ModelPeriodEmissions(SIMPLICITY,CO2)": 1}}}}
  - {{name: wind, coefficients: {{"TotalTechnologyModelPeriodActivity(SIMPLICITY,WINDPOWER)": 1}}}}
""")
    problem = molprep.load(tmp_path / "i.yaml")
    result = molprep.solve(problem, points=32, normalize=True)
    judged = molprep.evaluate(problem, result, tolerance=1e-12 * np.abs(result.points), time_limit=200)
    assert judged.nondominated.all()
