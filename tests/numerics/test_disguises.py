"""The first models of ``make soak``."""

import pytest

from tests.numerics import subtotals
from tests.numerics.soak import trial


@pytest.mark.sampled
@pytest.mark.parametrize("first", range(0, 300, 100))
def test_units_constants_penalties_and_bounds_leave_the_exact_front_as_it_is(first):
    assert [trial(seed) for seed in range(first, first + 100)].count("right") >= 99


@pytest.mark.parametrize("solver", ["glpk", "cbc", "gurobi", "cplex", "xpress", "scip"])
@pytest.mark.sampled
def test_another_solver_is_right_or_refuses(installed, solver):
    installed(solver)
    assert "right" in [trial(seed, solver) for seed in range(0, 30, 5)]


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("seed", [0, 1, 2, 17])
@pytest.mark.sampled
def test_a_penalty_among_the_rows_that_define_the_cost_hides_no_better_plan(seed, presolve):
    subtotals.assert_right(seed, presolve)


def test_settling_ties_pays_none_of_many_tiny_prices():
    subtotals.assert_right(129, presolve=False)


@pytest.mark.parametrize("seed", [1150, 1218, 1886, 3388])
def test_substitution_takes_a_large_constant_out_and_brings_no_far_bound_in(seed):
    assert trial(seed) == "right"
