"""Runs that are cut short. A budget ends after a number of MILPs here, so that no test depends on speed."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial.distance import cdist, pdist

import molprep
from molprep import Problem
from molprep.backends import IntegerProgram, LinearProgram, Outcome, Status
from molprep.backends.registry import find_backend
from molprep.clock import Clock
from molprep.oracle.solver import Solver
from molprep.problem import changed
from tests.algorithms.integer.test_solve import among, assert_feasible, knapsack
from tests.truth import integer as oracle
from tests.truth.attainable import Attainable
from tests.truth.regret import corners_of
from tests.truth.regret import true_regret as continuous_regret

AMPLE = 600


@pytest.fixture
def cut_short(monkeypatch):
    """Return a function that ends the budget after so many solves, and may stop MILPs at random before."""

    def arrange(solves, seed=None):
        counter, done, rng = itertools.count(1), [False], np.random.default_rng(seed)
        solve_once, budget_left = Solver.solve_once, Clock.budget_left

        def stopping(self, program, attempt, *role):
            if not isinstance(program, IntegerProgram):
                return solve_once(self, program, attempt)
            done[0] = next(counter) > solves
            moment = 3 if seed is None or program.seconds is None else rng.integers(4)
            if moment == 0:
                return Outcome(Status.STOPPED)
            found = solve_once(self, replace(program, nodes=1) if moment == 1 else program, attempt)
            if moment == 2 and found.status is Status.OPTIMAL:
                # It had the optimum or only its start, and a bound that was still rising.
                bound = (
                    program.lp.cost @ found.x - rng.exponential(3.0) if found.bound is None else found.bound
                )
                return Outcome(
                    Status.STOPPED,
                    (found.x, program.start)[rng.integers(2)],
                    bound=None if program.gap and found.bound is None else bound,
                )
            return found

        monkeypatch.setattr(Solver, "solve_once", stopping)
        monkeypatch.setattr(Clock, "budget_left", lambda self: 0.0 if done[0] else budget_left(self))

    return arrange


def awkward_model(seed):
    """In turn: plain numbers, large costs with small differences, and ranges that differ a millionfold."""
    problem = oracle.small_model(seed, 2 + seed % 2, step=1.0)
    C = problem.C.toarray()
    if seed % 3 == 1:
        C[0] += 10**7
    if seed % 3 == 2:
        C[1] = C[1] * 10**6 + C[0]
    return changed(problem, C=C)


def true_gaps(problem, result, everything):
    scales = [objective.scale for objective in result.objectives]
    gains = oracle.minimised(problem, result.points)[:, None] - oracle.minimised(problem, everything)
    return (gains / scales).min(axis=2).max(axis=1)


def assert_honest(problem, result):
    everything, scales = oracle.nondominated(problem), [objective.scale for objective in result.objectives]
    assert_feasible(problem, result)
    assert np.delete(among(result.points, everything), result.unproven).all()
    assert (true_gaps(problem, result, everything) <= result.gaps * (1 + 1e-9) + 1e-9).all()
    assert oracle.true_regret(problem, result.points, everything, scales) <= result.metrics.regret * (
        1 + 1e-9
    )
    y = oracle.minimised(problem, result.points)
    assert (y[:, None] <= y).all(axis=2).sum() == len(y)


DIRECT = ["gurobi", "cplex", "xpress", "scip"]


def seeds(quick, soak):
    return [*range(quick), *(pytest.param(seed, marks=pytest.mark.soak) for seed in range(quick, soak))]


def stopped_at_random(problem, cut_short, seed, solver):
    cut_short(8 + 3 * (seed % 7), seed)
    return molprep.solve(problem, points=6, normalize=seed % 4 == 0, time_budget=AMPLE, solver=solver, jobs=1)


@pytest.mark.parametrize("seed", seeds(18, 200))
@pytest.mark.sampled
def test_no_gap_and_no_regret_is_too_small(cut_short, seed):
    assert_honest(awkward_model(seed), stopped_at_random(awkward_model(seed), cut_short, seed, "highs"))


@pytest.mark.parametrize("seed", seeds(3, 24))
@pytest.mark.parametrize("solver", ["cbc", "glpk", "pyomo:highs", *DIRECT])
def test_nor_with_the_other_solvers(cut_short, installed, solver, seed):
    installed(solver)
    assert_honest(awkward_model(seed), stopped_at_random(awkward_model(seed), cut_short, seed, solver))


@pytest.mark.parametrize("seed", seeds(1, 8))
@pytest.mark.parametrize("solver", ["highs", "cbc", "glpk", "pyomo:highs", *DIRECT])
@pytest.mark.sampled
def test_nor_with_a_big_m(cut_short, installed, solver, seed):
    installed(solver)
    problem = oracle.facility_location(seed)
    cut_short(5 + 2 * seed, seed)
    result = molprep.solve(problem, points=5, time_budget=AMPLE, solver=solver, jobs=1)
    assert_feasible(problem, result)
    for row, point in enumerate(result.points):
        assert oracle.depth(problem, point) <= result.gaps[row] + 1e-6
        assert row in result.unproven or oracle.improvement(problem, point) < 1e-5
    assert max(oracle.depth(problem, u) for u in corners_of(result.points)) <= result.metrics.regret + 1e-6


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("spacing", [{"points": 7}, {"ds": 0.15}])
@pytest.mark.sampled
def test_an_ample_budget_ends_once_all_is_proven(seed, spacing):
    problem = oracle.small_model(seed, 2 + seed % 3)
    everything = oracle.nondominated(problem)
    result = molprep.solve(problem, normalize=True, time_budget=AMPLE, **spacing)
    assert_honest(problem, result)
    assert (result.status, result.unproven, result.gaps.any()) == ("complete", (), False)
    best = oracle.minimised(problem, everything).min(axis=0)
    np.testing.assert_allclose(oracle.minimised(problem, result.metrics.ideal), best, atol=1e-6)
    assert (
        len(result.points) == min(7, len(everything))
        if "points" in spacing
        else result.metrics.regret <= 0.15
    )


@pytest.mark.parametrize("mixed", [False, True])
def test_a_model_that_counts_as_hard_gets_proven_points_too(monkeypatch, mixed):
    monkeypatch.setattr("molprep.oracle.integer.oracle._COSTLY_RELAXATION", 0)
    problem = oracle.facility_location(1) if mixed else knapsack(1, p=3)
    result = molprep.solve(problem, points=6)
    assert (len(result.points), result.unproven) == (
        6 if mixed else min(6, len(oracle.nondominated(problem))),
        (),
    )
    if mixed:
        assert max(oracle.improvement(problem, point) for point in result.points) < 1e-5
    else:
        assert_honest(problem, result)
        assert list(result.metrics.ideal) == oracle.attainable(problem).min(axis=0).tolist()


def test_a_second_budget_goes_on_from_the_checkpoint_of_the_first(cut_short, tmp_path):
    problem, options = knapsack(n=16), {"points": 8, "time_budget": AMPLE, "jobs": 1}
    first = molprep.solve(problem, checkpoint=tmp_path / "run.ckpt", **options)
    cut_short(0)
    second = molprep.solve(problem, checkpoint=tmp_path / "run.ckpt", **options)
    assert len(second.points) == len(first.points) == 8
    assert_honest(problem, second)


def test_a_budget_that_finds_nothing_is_an_error(monkeypatch, cut_short):
    monkeypatch.setattr(Solver, "solve_once", lambda *_: Outcome(Status.STOPPED))
    cut_short(6)
    with pytest.raises(molprep.TimeLimitError, match="before any solution"):
        molprep.solve(knapsack(), time_budget=AMPLE)


@pytest.mark.parametrize("gap", [0.0, 0.01])
def test_a_stop_returns_unproven_plans_only_with_a_gap(monkeypatch, gap):
    def interrupt(self, phase, total=None):
        if phase == "improving plans":
            raise KeyboardInterrupt

    monkeypatch.setattr("molprep.oracle.integer.oracle._COSTLY_RELAXATION", 0)
    monkeypatch.setattr(Clock, "begin", interrupt)
    with pytest.raises(molprep.Interrupted) as caught:
        molprep.solve(knapsack(), points=5, gap=gap)
    result = caught.value.result
    assert result.status == "partial"
    if gap:
        assert len(result.unproven) == len(result.points) > 1
        assert_honest(knapsack(), result)
    else:
        assert (len(result.points), result.payoff) == (0, None)
        assert "other plans that it had not proven. With --time-budget" in " ".join(result.notes)


def test_gaps_are_stored_and_only_a_budget_adds_their_column(cut_short, tmp_path):
    molprep.solve(knapsack(), points=4).save(tmp_path / "plain.csv")
    cut_short(8)
    result = molprep.solve(knapsack(), points=4, time_budget=AMPLE, jobs=1)
    result.save(tmp_path / "r.csv")
    result.save(tmp_path / "r.json")
    assert (tmp_path / "plain.csv").read_text().startswith("id,y1,y2,y3,origin\n")
    assert (tmp_path / "r.csv").read_text().startswith("id,y1,y2,y3,origin,gap\n")
    written = np.loadtxt(tmp_path / "r.csv", delimiter=",", skiprows=1, usecols=5)
    assert written.tolist() == molprep.read_result(tmp_path / "r.json").gaps.tolist() == result.gaps.tolist()
    assert result.gaps.any()


@pytest.mark.parametrize("wish", [{"order": "y2,y1"}, {"target": [-400, -400, -400]}], ids=str)
def test_aim_gives_the_same_point_with_an_ample_budget_and_a_marked_one_with_a_short_one(cut_short, wish):
    problem = knapsack()
    everything, ample = oracle.nondominated(problem), molprep.aim(problem, time_budget=AMPLE, **wish)
    assert (ample.unproven, among(ample.points, everything).all()) == ((), True)
    assert "target" in wish or ample.points[0, 1] == everything[:, 1].min()
    cut_short(4)
    short = molprep.aim(problem, time_budget=AMPLE, jobs=1, **wish)
    assert_feasible(problem, short)
    assert short.unproven == (0,)
    assert true_gaps(problem, short, everything) <= short.gaps


@pytest.mark.parametrize("spacing", [{"points": 12}, {"ds": 0.05}], ids=str)
def test_a_continuous_model_gives_proven_points_and_a_regret_when_its_budget_ends(monkeypatch, spacing):
    rng = np.random.default_rng(0)
    problem = Problem(rng.normal(size=(3, 40)), rng.random((25, 40)), row_upper=5, upper=1)
    budget_left = Clock.budget_left
    monkeypatch.setattr(Clock, "budget_left", lambda self: 0.0 if self.points > 40 else budget_left(self))
    result = molprep.solve(problem, normalize=True, time_budget=AMPLE, **spacing)
    assert (result.status, result.unproven) == ("complete", ())
    assert "The time budget ended" in " ".join(result.notes)
    attainable = Attainable(problem, [objective.scale for objective in result.objectives])
    assert continuous_regret(attainable, result.points) <= result.metrics.regret + 1e-7
    assert (
        len(result.points) == 12
        if "points" in spacing
        else pdist(attainable.image(result.points)).min() >= 0.05
    )


def test_the_ends_of_a_sharp_front_are_not_left_bare():
    """One of 200 choices on y = 1/x. The least regret would put nearly all the points at the knee."""
    x = np.geomspace(1, 400, 200)
    front = np.round(1000 * np.c_[x, 400 / x])
    problem = Problem(front.T, np.ones((1, 200)), row_lower=1, row_upper=1, upper=1, integer=True)
    result = molprep.solve(problem, points=12, normalize=True)
    ranges = np.ptp(front, axis=0)
    assert among(result.points, front).all()
    # Twelve points on a curve of length 2 cover it within 0.09 at best.
    assert cdist(front / ranges, result.points / ranges).min(axis=1).max() < 0.15


@pytest.mark.parametrize("solver", ["highs", "cbc", "glpk", "pyomo:highs", *DIRECT])
@pytest.mark.sampled
def test_a_stopped_solver_hands_in_a_solution_and_a_bound(installed, solver):

    installed(solver)
    rng = np.random.default_rng(0)
    weights = rng.integers(1, 1000, (30, 250)).astype(float)
    gains = weights.mean(axis=0) + 500 * rng.random(250)
    matrix, sides = Problem(np.ones((2, 250)), weights, row_upper=1).A, weights.sum(axis=1) / 2
    lp = LinearProgram(-gains, matrix, np.full(30, -np.inf), sides, np.zeros(250), np.ones(250))
    program = IntegerProgram(lp, np.ones(250, bool), start=np.zeros(250), nodes=5, seconds=2.0)
    session = find_backend(solver).open_integer(program, {}, 0)
    outcome = session.solve()
    session.close()
    assert outcome.status is Status.STOPPED
    assert (weights @ outcome.x <= sides + 1e-6).all()
    relaxed = linprog(-gains, weights, sides, bounds=(0, 1)).fun
    assert relaxed * (1 + 1e-6) <= outcome.bound < -gains @ outcome.x


@pytest.mark.soak
@pytest.mark.parametrize("name", ["energyscope-ch", "marxan-tasmania-targets", "uc-rts-24h"])
def test_no_published_plan_of_a_real_model_refutes_a_gap_or_the_regret(corpus, name):
    problem = molprep.load(corpus / "real-integer" / name / "instance.yaml")
    published = np.loadtxt(corpus / "expected" / f"{name}-best.csv", delimiter=",", skiprows=1)
    result = molprep.solve(problem, points=20, normalize=True, gap=0.01, time_limit=240)
    scales = [objective.scale for objective in result.objectives]
    assert len(result.points) == 20
    assert (true_gaps(problem, result, published) <= result.gaps + 1e-6).all()
    assert oracle.true_regret(problem, result.points, published, scales) <= result.metrics.regret + 1e-6


def test_a_limit_among_the_solver_options_is_named_as_the_cause():
    with pytest.raises(
        molprep.SolverError, match=r"a limit that a solver option set.*--time-budget in its place\.$"
    ):
        molprep.solve(knapsack(n=40), points=5, solver_option={"mip_max_nodes": 0})


def test_inspect_hands_over_what_it_knows_at_its_time_limit(monkeypatch):
    def stop(self, phase, total=None):
        if phase == "integer ideal point":
            raise molprep.TimeLimitError("the time limit has passed")

    monkeypatch.setattr("molprep.oracle.integer.oracle._COSTLY_RELAXATION", 0)
    monkeypatch.setattr(Clock, "begin", stop)
    with pytest.raises(molprep.TimeLimitError) as caught:
        molprep.inspect(knapsack())
    known, ideal = caught.value.result, oracle.attainable(knapsack()).min(axis=0)
    assert ((known.ideal_bound <= ideal) & (ideal <= known.ideal)).all()


def test_a_relative_limit_leaves_time_for_the_plans(monkeypatch):
    solve_once, limits = Solver.solve_once, []

    def noting(self, program, attempt, *role):
        limits.extend([program.seconds] if isinstance(program, IntegerProgram) else [])
        return solve_once(self, program, attempt)

    monkeypatch.setattr(Solver, "solve_once", noting)
    result = molprep.solve(knapsack(), points=4, limit={"y1": "10%"}, time_budget=AMPLE)
    assert result.objectives[0].limit == pytest.approx(0.9 * oracle.attainable(knapsack())[:, 0].min())
    assert all(seconds is not None and seconds < AMPLE / 2 for seconds in limits)
