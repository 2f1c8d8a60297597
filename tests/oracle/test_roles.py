"""Each role goes to the first solver that suits the reduced model, unless the user names one."""

import pickle

import pytest

import molprep
from molprep.backends.conformance.programs import knapsack
from molprep.backends.highs import HighsBackend
from molprep.oracle import roles
from molprep.oracle.roles import Candidate, Role
from molprep.oracle.solver import Solver
from tests.algorithms.integer.test_solve import knapsack as knapsack_problem
from tests.truth.families import dome

OPENED = set()


class Noting(HighsBackend):
    def __init__(self, name):
        self.name = name

    def open(self, *arguments):
        OPENED.add((self.name, "LP"))
        return super().open(*arguments)

    def open_integer(self, *arguments):
        OPENED.add((self.name, "MILP"))
        return super().open_integer(*arguments)


@pytest.fixture(autouse=True)
def two_more_candidates(monkeypatch):
    more = [
        Candidate("prover", (Role.BOUNDS,), lambda program: program.integer.any()),
        Candidate("smooth", (Role.LPS,), lambda program: not program.integer.any()),
    ]
    monkeypatch.setattr(roles, "CANDIDATES", more + roles.CANDIDATES)
    monkeypatch.setattr("molprep.run.resources.find_backend", Noting)
    OPENED.clear()


def test_the_solvers_follow_from_the_model():
    assert molprep.solve(dome(0, 2), points=3).run.solver == "smooth, highs"
    assert {("smooth", "LP")} == OPENED
    OPENED.clear()
    molprep.front(knapsack_problem(p=2, n=8))
    assert {("highs", "LP"), ("prover", "MILP")} <= OPENED
    assert {name for name, kind in OPENED if kind == "LP"} == {"highs"}


@pytest.mark.parametrize("given", [{"solver": "highs"}, {"solver_option": {"presolve": "off"}}], ids=str)
def test_a_solver_that_the_user_means_has_every_role(given):
    assert molprep.solve(dome(0, 2), points=3, **given).run.solver == "highs"
    assert {("highs", "LP")} == OPENED


def test_the_roles_travel_to_a_cluster():
    names = {Role.LPS: "highs", Role.PLANS: "finder", Role.BOUNDS: "prover"}
    solver = pickle.loads(pickle.dumps(Solver(Noting, {}, names)))
    solver.solve_once(knapsack(0, 5)[0], 0, Role.PLANS)
    assert {("finder", "MILP")} == OPENED
