import numpy as np
import pytest
from scipy.optimize import linprog

from molprep import Problem
from molprep.reductions.dual_repair import repaired_duals
from molprep.reductions.program import Program

WEIGHTS = np.array([1.0, 2.0])


def optimum():
    rng = np.random.default_rng(0)
    C, A, sides = rng.uniform(1, 9, (2, 12)), rng.uniform(0, 1, (5, 12)), rng.uniform(2, 3, 5)
    found = linprog(WEIGHTS @ C, -A, -sides, bounds=(0, 1))
    return Program.of(Problem(C, A, row_lower=sides, upper=1), False), found.x, -found.ineqlin.marginals


def test_a_dual_that_was_lost_is_found_again():
    program, x, duals = optimum()
    lost = np.where(duals == duals.max(), 0.0, duals)
    assert repaired_duals(program, x, lost, WEIGHTS) == pytest.approx(duals)


def test_no_duals_are_found_for_a_solution_that_is_not_optimal():
    program, x, duals = optimum()
    assert repaired_duals(program, (x + 1) / 2, duals, WEIGHTS).tolist() == duals.tolist()
