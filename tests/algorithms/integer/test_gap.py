"""Runs with a gap and no time budget, on small models that are made to count as hard."""

from dataclasses import replace

import numpy as np
import pytest

import molprep
from molprep.backends import IntegerProgram, Outcome, Status
from molprep.oracle.roles import Role
from molprep.oracle.solver import Solver
from molprep.problem import changed
from tests.algorithms.integer.test_solve import knapsack
from tests.algorithms.integer.test_time_budget import assert_honest, true_gaps
from tests.truth import integer as oracle


@pytest.fixture(autouse=True)
def _counts_as_hard(monkeypatch):
    monkeypatch.setattr("molprep.oracle.integer.oracle._COSTLY_RELAXATION", 0)


@pytest.fixture
def needing_nodes(monkeypatch):
    """Return a function after which a MILP with fewer nodes gets only its start, and no bound."""

    def arrange(least):
        solve_once = Solver.solve_once

        def stalling(self, program, attempt, *role):
            if isinstance(program, IntegerProgram) and program.start is not None:
                assert program.nodes is not None, "this MILP would never end"
                if program.nodes < least:
                    return Outcome(Status.STOPPED, program.start)
            return solve_once(self, program, attempt)

        monkeypatch.setattr(Solver, "solve_once", stalling)

    return arrange


def test_a_run_with_a_gap_repeats_with_any_workers_and_resumes(tmp_path):
    problem, path = knapsack(n=16), tmp_path / "run.ckpt"
    whole = molprep.solve(problem, points=10, gap=0.02, jobs=1, checkpoint=path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    resumed = molprep.solve(problem, points=10, gap=0.02, jobs=3, checkpoint=path)
    assert resumed.points.tolist() == whole.points.tolist()
    assert 0 < resumed.counts.milp_solves < whole.counts.milp_solves
    assert_honest(problem, whole)


@pytest.mark.parametrize("spacing", [{"points": 5}, {"ds": 5}], ids=str)
def test_bounds_that_never_move_end_the_run_and_it_says_so(needing_nodes, spacing):
    needing_nodes(np.inf)
    problem = knapsack(p=2, n=16)
    result = molprep.solve(problem, gap=0.001, **spacing)
    assert "--gap 0.001 is not proven for every point" in " ".join(result.notes)
    assert_honest(problem, result)


def test_a_box_that_only_needs_more_nodes_gets_them(needing_nodes):
    problem = knapsack(p=2, n=16)
    needing_nodes(100)
    result = molprep.solve(problem, points=3, gap=0.001)
    assert "stalled" not in " ".join(result.notes)
    assert (result.gaps <= 0.001 * np.abs(result.points).mean(axis=1)).all()


def test_a_constant_that_brings_the_values_near_zero_narrows_the_gap():
    plain = knapsack(p=2, n=16)
    problem = changed(plain, objectives=[replace(each, constant=600.0) for each in plain.objectives])
    result = molprep.solve(problem, points=4, gap=0.05)
    assert (true_gaps(problem, result, oracle.nondominated(problem)) <= result.gaps).all()
    assert (result.gaps <= 0.05 * np.abs(result.points).mean(axis=1)).all()


def test_what_finds_plans_is_not_believed_for_bounds(monkeypatch):
    solve_once, asked = Solver.solve_once, set()

    def boasting(self, program, attempt, role=None):
        asked.add(role)
        outcome = solve_once(self, program, attempt)
        return replace(outcome, bound=1e9) if role is Role.PLANS else outcome

    monkeypatch.setattr(Solver, "solve_once", boasting)
    problem = knapsack(n=14)
    assert_honest(problem, molprep.solve(problem, points=5, gap=0.001))
    assert {Role.PLANS, Role.BOUNDS} <= asked
