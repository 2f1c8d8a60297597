"""Options, files and limits with which a solver's status says more, or less, than it has proven."""

import subprocess
import sys
import time
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

import molprep
from molprep.backends import IntegerProgram, Status, highs
from molprep.backends.conformance.programs import knapsack, planted, program
from molprep.backends.highs import HighsIntegerSession
from molprep.oracle.solver import Solver
from tests.algorithms.integer.test_solve import knapsack as knapsack_problem
from tests.algorithms.integer.test_time_budget import assert_honest
from tests.truth import integer as enumeration


@pytest.mark.parametrize(
    ("solver", "variable", "text"),
    [
        ("gurobi", "UNUSED", "MIPGapAbs 5000\nCutoff -1e9\nCrossover 0\nMethod 2\nSolutionTarget 1\n"),
        (
            "cplex",
            "ILOG_CPLEX_PARAMETER_FILE",
            "CPLEX Parameter File Version 22.1.0\nCPXPARAM_MIP_Tolerances_AbsMIPGap 5000\n"
            "CPXPARAM_MIP_Tolerances_ObjDifference 50\n",
        ),
    ],
    ids=["gurobi", "cplex"],
)
def test_a_file_of_settings_loses_no_solution(solver, variable, text, installed, tmp_path, monkeypatch):
    installed(solver)
    (tmp_path / "gurobi.env").write_text(text)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(variable, str(tmp_path / "gurobi.env"))
    problem = knapsack_problem(p=2, n=14)
    found = molprep.front(problem, solver=solver, jobs=1).points
    assert sorted(found.tolist()) == sorted(enumeration.nondominated(problem).tolist())


@pytest.fixture
def weak_bounds(monkeypatch):
    """Make HiGHS stop at a gap of its own, and say OPTIMAL beside a bound that is a fifth lower still."""
    monkeypatch.setitem(highs._INTEGER_ATTEMPTS[0], "mip_rel_gap", 0.2)
    solve = HighsIntegerSession.solve

    def weakened(session):
        outcome = solve(session)
        is_optimal = outcome.status is Status.OPTIMAL
        return replace(outcome, bound=outcome.bound - 0.2 * abs(outcome.bound)) if is_optimal else outcome

    monkeypatch.setattr(HighsIntegerSession, "solve", weakened)


def test_optimal_with_a_weak_bound_proves_no_point(weak_bounds):
    with pytest.raises(molprep.SolverError, match=r"its own bound leaves room.*--gap") as raised:
        molprep.solve(knapsack_problem(p=2, n=12), points=3)
    assert len(raised.value.result.points) == 0


@pytest.mark.parametrize("allowed", [{"gap": 0.25}, {"time_budget": 1}], ids=str)
def test_optimal_with_a_weak_bound_gives_the_gap_of_that_bound(weak_bounds, allowed):
    problem = knapsack_problem(p=2, n=12)
    result = molprep.solve(problem, points=3, jobs=1, **allowed)
    assert_honest(problem, result)


@pytest.mark.parametrize("solver", ["highs", "gurobi", "cplex", "xpress", "scip", "pyomo:cplex_direct"])
def test_an_optimum_carries_the_solvers_bound(solver, installed):
    given, least = knapsack(2, 20)
    with closing(installed(solver).open_integer(given, {}, 0)) as session:
        assert least - 1 < session.solve().bound <= least + 1e-6


@pytest.mark.parametrize(
    ("solver", "options", "words"),
    [
        ("highs", {"objective_bound": "0"}, "passes over solutions"),
        ("highs", {"objective_target": "1e9"}, "passes over solutions"),
        ("pyomo:highs", {"objective_bound": "0"}, "passes over solutions"),
        ("gurobi", {"cutoff": "0"}, "passes over solutions"),
        ("cplex", {"simplex.limits.upperobj": "0"}, "passes over solutions"),
        ("cbc", {"inc": "5"}, "passes over solutions"),
        ("highs", {"solver": "ipm", "run_crossover": "off"}, "run_crossover=off turns crossover off"),
        ("highs", {"solver": "pdlp"}, "turns crossover off"),
        ("gurobi", {"SolutionTarget": "1", "Method": "2"}, "SolutionTarget=1 turns crossover off"),
    ],
)
def test_an_option_that_voids_the_answers_is_refused(solver, options, words, installed):
    installed(solver)
    problem = molprep.Problem([[1, 0, 1], [0, 1, 2]], [[1, 1, 1], [1, 2, 0]], row_lower=[3, 2], upper=5)
    with pytest.raises(molprep.InputError, match=words):
        molprep.solve(problem, points=3, jobs=1, solver=solver, solver_option=options)


@pytest.mark.parametrize("solver", ["highs", pytest.param("pyomo:highs", marks=pytest.mark.soak)])
def test_a_time_limit_of_highs_is_for_each_lp(solver, installed):
    random, n = np.random.default_rng(0), 100
    lp = program(-random.random(n), random.random((n, n)), -np.inf, 1, 0, 1)
    with closing(installed(solver).open(lp, {"time_limit": "0.5"}, 0)) as session:
        end = time.monotonic() + (1 if solver == "highs" else 10)
        while time.monotonic() < end:
            session.set_costs(np.arange(n, dtype=np.int32), -random.random(n))
            assert session.solve().status is Status.OPTIMAL


def test_a_time_limit_of_highs_still_stops_an_lp(installed):
    session = installed("highs").open(planted(0, 40, 60).lp, {"time_limit": "1e-9"}, 0)
    session.steer("any", None, 100)
    assert session.solve().status is Status.FAILED


@pytest.mark.parametrize(
    "limit", [{"nodes": 1}, pytest.param({"seconds": 1e-3}, marks=pytest.mark.soak)], ids=str
)
@pytest.mark.parametrize("solver", ["cplex_direct", "xpress_direct", "highs"])
def test_a_limit_on_a_milp_is_a_stop_through_pyomo(solver, limit, installed):
    installed(solver.removesuffix("_direct"))
    random = np.random.default_rng(0)
    A = random.integers(1, 100, (20, 80))
    lp = program(-A.mean(axis=0) - random.random(80), A, -np.inf, A.sum(axis=1) / 3, 0, 1)
    given = IntegerProgram(lp, np.ones(80, bool), quick=True, **limit)
    with closing(installed(f"pyomo:{solver}").open_integer(given, {}, 0)) as session:
        outcome = session.solve()
    assert outcome.status is Status.STOPPED, outcome.message
    if "nodes" in limit:
        assert (A @ outcome.x.round() <= lp.row_upper).all()
        assert outcome.bound < lp.cost @ outcome.x < 0


CLOSED_IN_ITS_FIRST_LP = """
import threading
import numpy as np
from molprep.backends import IntegerProgram
from molprep.backends.highs import HighsIntegerSession
from tests.backends.programs import slow

session = HighsIntegerSession(IntegerProgram(slow(6000), np.arange(6000) < 50, quick=True), {}, 0)
threading.Timer(1.5, session.close).start()
print(session.solve().status.name)
"""


def test_close_ends_a_milp_of_highs_in_its_first_lp(instances):
    """That LP takes minutes."""
    command = [sys.executable, "-c", CLOSED_IN_ITS_FIRST_LP]
    run = subprocess.run(command, capture_output=True, text=True, cwd=instances.parent, timeout=30)
    assert (run.returncode, run.stdout, run.stderr) == (0, "STOPPED\n", "")


def test_a_milp_that_is_left_behind_ends_with_the_time_limit():
    opened = []

    class Backend(highs.HighsBackend):
        def open_integer(self, program, options, attempt):
            opened.append(program.seconds)
            return super().open_integer(program, options, attempt)

    solver = Solver(lambda name: Backend(), {})
    solver.deadline = time.monotonic() + 100
    solver.solve_once(knapsack(0, 5)[0], 0)
    assert 90 < opened[0] < 110
