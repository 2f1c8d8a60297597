from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

import molprep
from molprep import InfeasibleError, InputError, Problem, SolverError, UnboundedError
from molprep.backends import Capability, Outcome, Status
from molprep.backends.highs import HighsBackend, HighsIntegerSession
from tests.truth import integer as oracle
from tests.truth.regret import corners_of


def knapsack(seed=0, p=3, n=12):
    rng = np.random.default_rng(seed)
    weights = rng.integers(10, 99, (1, n))
    return Problem(-rng.integers(10, 99, (p, n)), weights, row_upper=weights.sum() / 2, upper=1, integer=True)


def assert_feasible(problem, result):
    x = result.solutions
    rows = x @ problem.A.toarray().T
    assert (x[:, problem.integer] % 1 == 0).all()
    assert ((rows >= problem.row_lower - 1e-7) & (rows <= problem.row_upper + 1e-7)).all()
    constants = [objective.constant for objective in problem.objectives]
    np.testing.assert_allclose(x @ problem.C.toarray().T + constants, result.points, rtol=1e-12, atol=1e-9)


def among(points, everything):
    return np.isclose(points[:, None], everything, atol=1e-6, rtol=0).all(axis=2).any(axis=1)


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("spacing", [{"ds": 0.15}, {"points": 7}])
@pytest.mark.sampled
def test_points_are_nondominated_and_the_regret_is_a_true_bound(seed, spacing):
    problem = oracle.small_model(seed, 2 + seed % 4)
    everything = oracle.nondominated(problem)
    result = molprep.solve(problem, normalize=True, **spacing)
    scales = [objective.scale for objective in result.objectives]
    assert_feasible(problem, result)
    assert among(result.points, everything).all()
    true = oracle.true_regret(problem, result.points, everything, scales)
    assert true <= result.metrics.regret + 1e-6
    assert np.isnan(result.weights).all()
    assert set(result.origins) == {"fill"}
    if "ds" in spacing:
        assert result.metrics.regret <= 0.15
        assert pdist(result.points / scales).min(initial=1) >= 0.15 * (1 - 1e-8)
    else:
        assert len(result.points) == min(7, len(everything))
        assert result.metrics.regret <= 1.25 * true + 1e-6
        assert (result.metrics.coverage_kind == "exact") == (len(everything) <= 7)
    coverage = cdist(everything / scales, result.points / scales).min(axis=1).max()
    assert result.metrics.coverage_error <= coverage + 1e-6


def test_a_point_that_no_weighted_sum_reaches_is_found():
    problem = Problem([[0, 6, 10], [10, 6, 0]], [[1, 1, 1]], row_lower=1, row_upper=1, integer=True)
    assert molprep.solve(problem, ds=1).points.tolist() == [[0, 10], [6, 6], [10, 0]]
    assert [6, 6] not in molprep.solve(problem, ds=1, relax=True).points.tolist()


@pytest.mark.parametrize(
    ("seed", "p", "solver"),
    [
        (0, 2, "highs"),
        (1, 2, "highs"),
        (2, 3, "highs"),
        (3, 2, "cbc"),
        (0, 2, "glpk"),
        *((1, 2, solver) for solver in ("gurobi", "cplex", "xpress", "scip")),
    ],
)
@pytest.mark.sampled
def test_facility_location_with_a_big_m_keeps_the_promises(seed, p, solver, installed):
    problem, ds = oracle.facility_location(seed, p=p), 4.0 * p - 4
    installed(solver)
    result = molprep.solve(problem, ds=ds, solver=solver)
    assert_feasible(problem, result)
    assert pdist(result.points).min() >= ds * (1 - 1e-7)
    assert max(oracle.improvement(problem, point) for point in result.points) < 1e-5
    true = max(oracle.depth(problem, corner) for corner in corners_of(result.points))
    assert true - 1e-6 <= result.metrics.regret <= ds


def test_a_solver_that_lets_the_big_m_leak_is_corrected(monkeypatch):
    problem = oracle.facility_location(0)

    def leaky(self, program, options, attempt):
        # The relaxation opens a site by 1e-5, which this solver takes for 0.
        return HighsIntegerSession(
            replace(program, integer=0 * program.integer, start=None), options, attempt
        )

    monkeypatch.setattr(HighsBackend, "open_integer", leaky)
    monkeypatch.setattr("molprep.backends.highs.Outcome", lambda *a, bound=None, **k: Outcome(*a, **k))
    result = molprep.solve(problem, points=6)
    assert_feasible(problem, result)
    assert [oracle.improvement(problem, point) < 1e-5 for point in result.points] == [True] * 6
    assert (
        max(oracle.depth(problem, corner) for corner in corners_of(result.points))
        <= result.metrics.regret + 1e-6
    )


@pytest.mark.parametrize("size", [1e7, 1e9, 1e11])
def test_a_large_budget_is_not_exceeded_by_one(size):
    # Either of the first two fits with the third, but together they are 1 too heavy.
    weights = [[size + 1, size, size - 1]]
    problem = Problem([[-9, -5, -1], [-5, -9, -1]], weights, row_upper=2 * size, upper=1, integer=True)
    assert molprep.solve(problem, points=5).points.tolist() == [[-10, -6], [-6, -10]]


def test_a_row_of_rounded_fractions_keeps_its_tolerance():
    problem = Problem([[1, 1, 1], [-1, -2, -3]], [[0.3333333333] * 3], row_lower=1, upper=1, integer=True)
    assert molprep.solve(problem, points=5).points.tolist() == [[3, -6]]


def test_each_best_value_is_among_the_points_and_in_the_payoff_table():
    problem = knapsack()
    result, ideal = molprep.solve(problem, points=9), oracle.attainable(problem).min(axis=0).tolist()
    assert result.points.min(axis=0).tolist() == result.payoff.points.diagonal().tolist() == ideal
    assert list(result.metrics.ideal) == ideal


def test_any_number_of_workers_gives_the_same_points():
    one, three = (molprep.solve(knapsack(n=16), points=12, jobs=jobs) for jobs in (1, 3))
    assert one.points.tolist() == three.points.tolist()
    assert one.counts == three.counts


def test_a_run_that_is_killed_halfway_resumes_to_the_same_points(tmp_path):
    problem, path = knapsack(n=16), tmp_path / "run.ckpt"
    whole = molprep.solve(problem, points=12, checkpoint=path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    resumed = molprep.solve(problem, points=12, checkpoint=path)
    assert resumed.points.tolist() == whole.points.tolist()
    assert 0 < resumed.counts.milp_solves < whole.counts.milp_solves


def test_with_a_gap_only_proven_points_are_called_nondominated(tmp_path):
    problem = knapsack(2, n=16)
    everything, result = oracle.nondominated(problem), molprep.solve(problem, points=10, gap=0.2)
    assert result.unproven
    assert np.delete(among(result.points, everything), result.unproven).all()
    assert oracle.true_regret(problem, result.points, everything) <= result.metrics.regret
    assert "not proven nondominated" in " ".join(result.notes)
    result.save(tmp_path / "r.json")
    assert molprep.read_result(tmp_path / "r.json").unproven == result.unproven


@pytest.mark.parametrize("status", [Status.FAILED, Status.UNBOUNDED])
def test_a_failed_milp_is_not_an_empty_box(monkeypatch, status):
    solve, calls = HighsIntegerSession.solve, iter(range(10**6))
    monkeypatch.setattr(
        HighsIntegerSession, "solve", lambda self: solve(self) if next(calls) < 10 else Outcome(status)
    )
    with pytest.raises(SolverError, match="failed on a MILP") as caught:
        molprep.solve(knapsack(), ds=5)
    partial = caught.value.result
    everything = oracle.nondominated(knapsack())
    assert partial.status == "partial"
    assert oracle.true_regret(knapsack(), partial.points, everything) <= partial.metrics.regret
    assert among(partial.points, everything).all()


def test_a_time_limit_gives_a_partial_result():
    result = molprep.solve(knapsack(p=4, n=80), points=5000, time_limit=1)
    assert (result.status, result.stop_reason) == ("partial", "time_limit")


def test_a_plugin_without_integers_is_refused_but_solves_the_relaxation(monkeypatch):
    monkeypatch.setattr(HighsBackend, "capabilities", Capability.DUALS)
    with pytest.raises(InputError, match=r"only continuous models.*--relax"):
        molprep.solve(knapsack(), points=3)
    assert len(molprep.solve(knapsack(p=2), points=3, relax=True).points) == 3


@pytest.mark.parametrize(
    "options",
    [{"divisions": 4}, {"method": "nbi"}, {"fill": False}, {"rays": True}, {"coverage": "exact"}],
    ids=str,
)
def test_options_of_the_lattice_are_refused(options):
    with pytest.raises(InputError, match="does not apply to an integer model"):
        molprep.solve(knapsack(), **options)


def test_a_solver_option_may_not_set_the_gap():
    with pytest.raises(InputError, match="Give --gap"):
        molprep.solve(knapsack(), solver_option={"mip_rel_gap": 0.1})


def test_models_with_no_answer_are_explained():
    odd = {"A": [[2, 2, 0]], "row_lower": 3, "row_upper": 3, "integer": True}
    for costs in ([[1, 0, 0], [0, 1, 0]], [[1, 0, -1], [0, 1, 0]]):
        with pytest.raises(InfeasibleError, match="No solution has whole values"):
            molprep.solve(Problem(costs, **odd))
    with pytest.raises(UnboundedError, match='"x3" rises'):
        molprep.solve(Problem([[1, 0, -1], [0, 1, 0]], **odd | {"row_upper": 4}))
    with pytest.raises(InfeasibleError, match='best value of "y1" is 2'):
        molprep.solve(Problem([[1, 1, 0], [0, 1, 0]], **odd | {"row_upper": 4}), limit={"y1": 1.7})


def test_inspect_gives_the_ranges_of_the_integer_model():
    problem = knapsack(p=2)
    found, front = molprep.inspect(problem), oracle.nondominated(problem)
    assert (list(found.ideal), list(found.nadir)) == (front.min(axis=0).tolist(), front.max(axis=0).tolist())
    assert found.anti_ideal == (0, 0)


def test_evaluate_tells_the_three_kinds_of_point_apart_and_bounds_the_regret():
    problem = knapsack()
    front, everything = oracle.nondominated(problem), oracle.attainable(problem)
    points = np.r_[front[::3], everything[-1:], front[:1] - 1, front[:1] + 0.5]
    judged = molprep.evaluate(problem, points)
    assert judged.attainable.tolist() == among(points, everything).tolist()
    assert judged.nondominated.tolist() == among(points, front).tolist()
    true = oracle.true_regret(problem, points, front)
    assert true <= judged.metrics.regret <= 1.25 * true


@pytest.mark.parametrize(("count", "most"), [(20, 42), pytest.param(56, 21, marks=pytest.mark.soak)])
def test_the_true_regret_on_a_published_set_is_small_and_within_the_reported_one(corpus, count, most):
    problem = molprep.load(corpus / "integer/3kp40.lp")
    published = np.loadtxt(corpus / "expected/3kp40-points.csv", delimiter=",", skiprows=1)
    result = molprep.solve(problem, points=count)
    assert (len(result.points), among(result.points, published).all()) == (count, True)
    assert oracle.true_regret(problem, result.points, published) <= min(most, result.metrics.regret)
