from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import molprep
from molprep.generators.assignment import assignment
from molprep.generators.packing import random_packing
from molprep.radiotherapy.phantom import phantom


def best(problem, weights):
    """Return the objective values at the minimum of a weighted sum."""
    rows = LinearConstraint(problem.A, problem.row_lower, problem.row_upper)
    answer = milp(
        np.array(weights) @ problem.C, constraints=rows, bounds=Bounds(problem.lower, problem.upper)
    )
    assert answer.success
    return problem.C @ answer.x


def test_the_optimum_of_an_assignment_is_its_best_permutation():
    problem = assignment(5, 2, max_cost=9, seed=3)
    costs = problem.C.toarray()[0].reshape(5, 5)
    assert set(costs.ravel()) <= set(range(1, 10))
    assert best(problem, [1, 0])[0] == pytest.approx(
        min(costs[range(5), p].sum() for p in permutations(range(5)))
    )


@pytest.mark.parametrize(("rows", "columns", "nonzeros"), [(1, 2, 2), (9, 4, 4), (6, 7, 42), (13, 20, 111)])
def test_a_random_model_has_its_stated_size_and_an_optimum(rows, columns, nonzeros):
    problem = random_packing(rows, columns, nonzeros=nonzeros)
    assert (*problem.A.shape, problem.A.nnz) == (rows, columns, nonzeros)
    assert (best(problem, [-1, -1, -1]) > 0).all()


@pytest.mark.parametrize("seed", range(3))
def test_each_objective_of_the_phantom_conflicts_over_several_gray(seed):
    problem = phantom(seed=seed)
    payoff = np.array([best(problem, weights) for weights in np.eye(3) + 1e-3])
    assert (np.ptp(payoff, axis=0) > 5).all()


def test_the_phantom_grows_with_its_options():
    coarse, fine = phantom(5, beams=7), phantom(5 / 10**0.5, beams=9)
    assert fine.A.shape[0] / coarse.A.shape[0] == pytest.approx(10, rel=0.05)
    assert (coarse.A.shape[1], fine.A.shape[1]) == (7 * 20 + 3, 9 * 20 + 3)


def test_the_default_phantom_gives_forty_plans():
    result = molprep.solve(phantom(), points=40)
    assert (result.status, len(result.points)) == ("complete", 40)
    assert [objective.unit for objective in result.objectives] == ["Gy"] * 3
