"""Each reduction maps solutions and duals back, and one that is wrong does not make the run wrong."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import molprep
from molprep.clock import Clock
from molprep.reductions import chain
from molprep.reductions.program import PrimalDual
from tests.numerics.subtotals import PowerSystem
from tests.reductions.test_presolve import wordy
from tests.truth.attainable import Attainable
from tests.truth.families import conflicting
from tests.truth.front import true_front
from tests.truth.promises import assert_promises, assert_same_points


def optimum(program, weights):
    """Return a solution and its row duals, by SciPy."""
    above, below = np.isfinite(program.row_upper), np.isfinite(program.row_lower)
    rows = sparse.vstack([program.A[above], -program.A[below]])
    sides = np.r_[program.row_upper[above], -program.row_lower[below]]
    found = linprog(program.C.T @ weights, rows, sides, bounds=np.c_[program.lower, program.upper])
    duals = np.zeros(len(above))
    duals[above] += found.ineqlin.marginals[: above.sum()]
    duals[below] -= found.ineqlin.marginals[above.sum() :]
    return found.x, duals


def least_of(rates, lower, upper):
    """Return the least of rates @ v between the bounds. It is infinite if a rate has a wrong sign."""
    real = np.abs(rates) > 1e-7
    return rates[real] @ np.where(rates > 0, lower, upper)[real]


def untidy(seed):
    """Return a model with a repeated equation, a fixed variable and odd units."""
    problem = PowerSystem(seed, years=3, penalty=1e3).problem
    rows = np.r_[np.arange(problem.A.shape[0]), np.flatnonzero(problem.row_lower == problem.row_upper)[:2]]
    factors, lower, upper = (
        np.where(np.arange(len(rows)) == 0, 1e6, 1.0),
        problem.lower.copy(),
        problem.upper.copy(),
    )
    lower[0] = upper[0] = 0.01
    sides = {"row_lower": problem.row_lower[rows] * factors, "row_upper": problem.row_upper[rows] * factors}
    return molprep.Problem(
        problem.C, sparse.diags_array(factors) @ problem.A[rows], lower=lower, upper=upper, **sides
    )


def test_duals_that_come_back_through_every_reduction_prove_the_optimum_of_the_original():
    used = set()
    for problem in [*map(untidy, range(4)), wordy(0)[1], wordy(1, "packing")[1]]:
        reduced = chain.reduce(problem, Clock(None, None), presolve=True, relax=False)
        used.update(reduced.names)
        weights = np.arange(1.0, len(problem.objectives) + 1)
        solved = reduced.restore(
            PrimalDual(*(part[:, None] for part in (*optimum(reduced.program, weights), weights)))
        )
        x, duals, cost = solved.x[:, 0], solved.duals[:, 0], problem.C.T @ weights
        bound = least_of(duals * 1e6, problem.row_lower, problem.row_upper) / 1e6
        bound += least_of(cost - problem.A.T @ duals, problem.lower, problem.upper)
        assert (cost @ x, bound) == pytest.approx([cost @ optimum(problem, weights)[0]] * 2, rel=1e-7)
    assert used == {"trivial rows", "constants", "repeated rows", "definitions", "scaling", "presolve"}


class LosesSolutions:
    """It holds at 0 a variable that the first objective's optimum needs, and maps back what is left."""

    name = "lossy"

    def __init__(self, program, **settings):
        needed = optimum(program, np.eye(program.C.shape[0])[0])[0].argmax()
        self.program = replace(
            program, upper=np.where(np.arange(len(program.upper)) == needed, 0.0, program.upper)
        )

    def restore(self, solved):
        return solved


class LosesAll(LosesSolutions):
    def __init__(self, program, **settings):
        self.program = replace(program, upper=program.lower)


class RestoresWrongly(LosesSolutions):
    def __init__(self, program, **settings):
        self.program = program

    def restore(self, solved):
        return solved._replace(x=1.01 * solved.x)


@pytest.mark.parametrize("faulty", [LosesSolutions, LosesAll, RestoresWrongly])
@pytest.mark.parametrize("seed", range(3))
def test_a_run_goes_on_without_a_faulty_presolve_and_says_so(monkeypatch, faulty, seed):
    monkeypatch.setattr(chain, "presolve", faulty)
    attainable = Attainable(conflicting("assignment", seed, 3))
    front = true_front(attainable)
    result = molprep.solve(attainable.problem, ds=front.diagonal / 5)
    assert "went on without presolve" in " ".join(result.notes)
    assert_promises(attainable, front, result, front.diagonal / 5)


def test_every_command_rests_on_the_same_check(monkeypatch):
    monkeypatch.setattr(chain, "presolve", LosesSolutions)
    attainable = Attainable(conflicting("assignment", 0, 3))
    problem, vertices = attainable.problem, true_front(attainable).vertices
    assert_same_points(molprep.front(problem).points, vertices)
    assert_same_points(molprep.aim(problem, order="y1,y2,y3").points, [attainable.lexicographic([0, 1, 2])])
    assert molprep.inspect(problem).ideal == pytest.approx(attainable.ideal())
    assert molprep.evaluate(problem, vertices).nondominated.all()


def test_a_run_that_has_no_sound_reduction_left_says_what_it_could_not_prove(monkeypatch):
    monkeypatch.setattr(chain, "scale", LosesSolutions)
    with pytest.raises(
        molprep.SolverError, match=r"do not prove it optimal in the original model. Left undecided"
    ):
        molprep.solve(conflicting("assignment", 0, 3), points=10)


def test_a_model_whose_rows_leave_each_integer_one_value_is_solved_as_an_lp():
    # Only rounding fixes n at 1. In the relaxation it runs from 0.5 to 1.5, and x + y up to 3.
    rows, sides = [[2, 0, 0], [-2, 1, 1]], {"row_lower": [1, -np.inf], "row_upper": [3, 0]}
    problem = molprep.Problem([[0, -1, 0], [0, 0, -1]], rows, **sides, integer=[True, False, False])
    result = molprep.solve(problem, points=3)
    assert (result.points.sum(axis=1), result.notes) == (pytest.approx([-2] * 3), ())
    assert result.solutions[:, 0].tolist() == [1] * 3


@pytest.mark.parametrize("integer", [False, True])
def test_a_side_that_a_fixed_variable_uses_up_but_for_rounding_can_be_met(integer):
    # In floating point, 0.1 times 3 is a little more than 0.3.
    bounds = {"lower": [3, 0, 0, 0], "upper": [3, 5, 5, 4], "integer": [False, False, False, integer]}
    problem = molprep.Problem([[0, -1, 0, 1], [0, 0, -1, -1]], [[0.1, 1, 1, 0]], row_upper=0.3, **bounds)
    points = molprep.solve(problem, points=6).points
    assert points[[0, -1]] == pytest.approx(np.array([[0, 0], [4, -4]]))
