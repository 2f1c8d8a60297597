"""The bounds that rows imply lose no solution."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

import molprep
from molprep.clock import Clock
from molprep.reductions.chain import reduce
from molprep.reductions.program import Program
from molprep.reductions.propagation import implied_bounds, propagate_bounds
from tests.truth.integer import nondominated


def tight_model(seed):
    """Short rows in tenths, which one solution meets exactly or nearly."""
    rng = np.random.default_rng(seed)
    A = rng.integers(-9, 10, (6, 6)) * (rng.random((6, 6)) < 0.45) / 10
    sides = A @ rng.integers(-1, 3, 6) + rng.choice([0, 0.1, 5], 6)
    costs = rng.integers(-9, 10, (2, 6))
    return molprep.Problem(costs, A, row_upper=sides + 1e-12, lower=-1, upper=2, integer=True)


def solutions(program):
    x = np.array(list(product(range(-1, 3), repeat=6)))
    within = ((x >= program.lower) & (x <= program.upper)).all(axis=1)
    return x[within & (x @ program.A.T <= program.row_upper).all(axis=1)].tolist()


def test_the_integer_solutions_stay_the_same():
    fixed = dropped = 0
    for program in (Program.of(tight_model(seed), relax=False) for seed in range(60)):
        if (reduction := propagate_bounds(program)) is not None:
            assert solutions(reduction.program) == solutions(program)
            fixed += np.count_nonzero(reduction.program.lower == reduction.program.upper)
            dropped += len(program.rows) - len(reduction.program.rows)
    assert min(fixed, dropped) >= 5


@pytest.mark.parametrize("seed", range(6))
def test_the_front_is_that_of_enumeration(seed):
    problem = tight_model(seed)
    assert "implied bounds" in reduce(problem, Clock(None, None), presolve=True, relax=False).names
    assert sorted(molprep.front(problem).points.tolist()) == sorted(nondominated(problem).tolist())


def test_a_bound_is_carried_through_several_rows():
    rows = [[1, -2, 0], [0, 1, -3], [0, 1, 1]]
    problem = molprep.Problem(np.eye(2, 3), rows, row_upper=[1, 0, 8], lower=[-np.inf, 0, 0])
    lower, upper = implied_bounds(Program.of(problem, relax=False))
    assert (lower.tolist(), upper) == ([-np.inf, 0, 0], pytest.approx([17, 8, 8]))
    assert upper[0] >= -linprog([-1, 0, 0], rows, [1, 0, 8]).fun
