"""No reduction loses a solution of a model in typed decimals, or lets in one that is no solution."""

from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from itertools import product
from random import Random

import numpy as np
import pytest

import molprep
from molprep.clock import Clock
from molprep.reductions.big_m import lower_big_ms
from molprep.reductions.chain import reduce
from molprep.reductions.common_costs import take_out_common_costs
from molprep.reductions.definitions import substitute_definitions
from molprep.reductions.program import PrimalDual, Program
from molprep.reductions.propagation import propagate_bounds
from molprep.reductions.repeated_rows import drop_repeated_rows
from molprep.reductions.scaling import scale
from molprep.reductions.shifting import shift_constants
from molprep.reductions.trivial_rows import drop_trivial_rows
from tests.truth.rational import dot
from tests.truth.typed import typed_model

REDUCERS = {
    "trivial rows": drop_trivial_rows,
    "constants": shift_constants,
    "implied bounds": propagate_bounds,
    "repeated rows": drop_repeated_rows,
    "definitions": substitute_definitions,
    "big Ms": lower_big_ms,
    "common costs": take_out_common_costs,
    "scaling": partial(scale, if_needed=False),
}


@cache
def model_of(seed):
    """Return an integer model with something for each reduction, and the points of all its solutions.

    Its one continuous variable is defined by an equation, and a plan meets its bounds exactly.
    """
    rng, (model, plan) = Random(seed), typed_model(seed, "integer")
    rows, costs = list(model.rows), list(model.costs)
    if rng.random() < 0.3:
        rows.append(([rng.choice([10**5, Fraction(1234567, 10)]), *rows[0][0][1:]], None, None))
        rows[-1] = (rows[-1][0], None, dot(rows[-1][0], [model.upper[0], *plan[1:]]))
    if rng.random() < 0.3:
        choice = [1, 1, *[0] * (len(plan) - 2)]
        rows += [(choice, dot(choice, plan), dot(choice, plan))] * 2
        costs[0] = [cost + 10**5 * chosen for cost, chosen in zip(costs[0], choice, strict=True)]
    if rng.random() < 0.5:
        terms = [Fraction(rng.randint(-30, 30), 10) for _ in plan]
        pivot, most = Fraction(rng.choice([1, 2, 5, 10]), 10), Fraction(rng.choice([3, 10**7 + 1]), 10)
        side = dot(terms, plan) + pivot * most
        rows = [*(([*row, 0], low, high) for row, low, high in rows), ([*terms, pivot], side, side)]
        costs = [[*cost, 0] for cost in costs[:-1]] + [[0] * len(plan) + [1]]
        model = replace(model, lower=[*model.lower, most - 20], upper=[*model.upper, most], tracked=[])
    model = replace(model, rows=rows, costs=costs)
    ranges = (range(int(model.lower[j]), int(model.upper[j]) + 1) for j in range(model.integers))
    solutions = [
        replace(model, lower=[*x, *model.lower[len(x) :]], upper=[*x, *model.upper[len(x) :]]).best()
        for x in product(*ranges)
    ]
    return model, np.array([model.point(x) for x in solutions if x is not None], float) * model.signs


def solutions_of(program):
    """Try every value of the integers. They leave each other variable one value, which no cost can move."""
    A, whole = program.A.toarray(), program.integer
    ranges = [
        range(round(a), round(b) + 1) for a, b in zip(program.lower[whole], program.upper[whole], strict=True)
    ]
    x = np.tile(np.clip(0.0, program.lower, program.upper), (np.prod(list(map(len, ranges)), dtype=int), 1))
    x[:, whole] = list(product(*ranges))
    for j in np.flatnonzero(~whole & (program.lower < program.upper)):
        i = np.flatnonzero((A[:, j] != 0) & (program.row_lower == program.row_upper))[0]
        x[:, j] = (x[:, j] + (program.row_lower[i] - x @ A[i]) / A[i, j]).clip(
            program.lower[j], program.upper[j]
        )
    sums, steps = x @ A.T, np.abs(A).max(axis=1, initial=0.0)
    room = 1e-9 * np.where(steps > 0, steps, 1.0).clip(max=1) + 1e-15 * np.abs(x) @ np.abs(A.T)
    return x[((sums >= program.row_lower - room) & (sums <= program.row_upper + room)).all(axis=1)]


def assert_same_points(reduction, original, truth):
    program = reduction.program
    x = solutions_of(program).T
    zeros = (np.zeros((matrix.shape[0], x.shape[1])) for matrix in (program.A, program.C))
    for points in (
        (program.C @ x).T + program.offsets,
        (original.C @ reduction.restore(PrimalDual(x, *zeros)).x).T,
    ):
        same = np.isclose(points[:, None], truth, rtol=0, atol=1e-5).all(axis=2)
        assert same.any(axis=0).all(), "a solution is lost"
        assert same.any(axis=1).all(), "a solution is false"


@pytest.mark.parametrize("name", REDUCERS)
def test_each_reduction_alone(name):
    applied = 0
    for model, truth in map(model_of, range(150)):
        program = Program.of(model.problem(), relax=False)
        if (reduction := REDUCERS[name](program)) is not None:
            assert_same_points(reduction, program, truth)
            applied += 1
    assert applied >= 5


def test_the_chain():
    for model, truth in map(model_of, range(150)):
        chain = reduce(model.problem(), Clock(None, None), presolve=True, relax=False)
        assert_same_points(chain, chain.original, truth)


def test_a_budget_in_cents_that_buys_everything_buys_everything():
    for seed in range(30):
        rng = np.random.default_rng(seed)
        cents, gains = rng.integers(1, 10**6, 8), rng.integers(1, 99, (2, 8))
        problem = molprep.Problem(-gains, [cents / 100], row_upper=cents.sum() / 100, upper=1, integer=True)
        assert molprep.front(problem, jobs=1).points.tolist() == [(-gains.sum(axis=1)).tolist()]


def test_many_equal_decimals_that_fill_a_row_leave_room_for_each():
    count = 100_000
    problem = molprep.Problem(
        np.eye(2, count), [np.full(count, 100.1)], row_upper=10_010_000, lower=1, upper=2, integer=True
    )
    program = reduce(problem, Clock(None, None), presolve=True, relax=False).program
    assert (program.offsets.tolist(), program.C.nnz and program.upper.max()) == ([1, 1], 0)
