"""The checks on mixed-integer programs."""

from contextlib import closing
from dataclasses import replace

import numpy as np

from molprep.arrays import FloatArray
from molprep.backends.conformance.check import Check, Weakness, require, require_status, require_values
from molprep.backends.conformance.programs import INF, knapsack, program
from molprep.backends.protocol import Capability, IntegerBackend, IntegerProgram, Outcome, Status

_TOLERANCE = 1e-4
"""Far more than a solver's own on integers, and far less than any step of these programs."""


def _solved(backend: IntegerBackend, given: IntegerProgram, attempt: int = 0) -> Outcome:
    with closing(backend.open_integer(given, {}, attempt)) as session:
        return session.solve()


def _cost_of(given: IntegerProgram, x: FloatArray | None) -> float:
    """Return the cost of a load of a knapsack, which must fit."""
    require(
        x is not None and np.shape(x) == given.integer.shape,
        f"a solution must hold {len(given.integer)} numbers",
    )
    load = np.round(np.asarray(x)).clip(0, 1)
    require_values("x", x, load, _TOLERANCE)
    require((given.lp.matrix @ load <= given.lp.row_upper).all(), "a solution breaks a row")
    return float(given.lp.cost @ load)


def _require_sound(given: IntegerProgram, outcome: Outcome, least: float) -> None:
    """Whatever ended the search, its solutions are feasible and its bound holds."""
    for x in outcome.incumbents if outcome.x is None else (*outcome.incumbents, outcome.x):
        _cost_of(given, x)
    if outcome.bound is not None:
        require(
            outcome.bound <= least + _TOLERANCE, f"the bound {outcome.bound} is above the optimum {least}"
        )
    if outcome.status is not Status.STOPPED:
        require_status(outcome, Status.OPTIMAL)
        cost = _cost_of(given, outcome.x)
        require(cost <= least + given.gap * abs(least), f"it calls {cost} optimal, and there is {least}")


def integers_of_either_sign_mix_with_continuous_columns(backend: IntegerBackend) -> None:
    lp = program([1, -1, -0.1], [[2, 0, 0], [0, 2, 1]], [-7, 1], [INF, 9.5], [-INF, 0, 0], [INF, INF, 5])
    for attempt in range(3):
        outcome = _solved(backend, IntegerProgram(lp, np.array([True, True, False])), attempt)
        require_status(outcome, Status.OPTIMAL)
        require_values("x", outcome.x, [-3, 4, 1.5], _TOLERANCE)


def no_gap_is_left_unless_one_is_given(backend: IntegerBackend) -> None:
    for seed in range(3):
        given, least = knapsack(seed, 20, base=1e4)
        _require_sound(given, _solved(backend, replace(given, quick=seed == 0)), least)


def a_given_gap_is_kept(backend: IntegerBackend) -> None:
    given, least = knapsack(3, 30)
    given = replace(given, gap=0.02)
    _require_sound(given, _solved(backend, given), least)


def a_program_with_no_integer_solution_is_infeasible(backend: IntegerBackend) -> None:
    by_parity = program([1, 1], [[2, 2]], 3, 3, 0, 5)
    by_bounds = program([0, 3], [[-25, 13], [20, -49]], -INF, [9.25, -14.75], 0, [0, 1])
    for lp in (by_parity, by_bounds):
        outcome = _solved(backend, IntegerProgram(lp, np.ones(2, bool)))
        require_status(outcome, Status.INFEASIBLE, Status.INFEASIBLE_OR_UNBOUNDED)


def integers_need_be_in_no_row_and_have_no_cost(backend: IntegerBackend) -> None:
    given = IntegerProgram(program([0, 1], [[0, 2]], 3, INF, [1, 0], [1, 5]), np.array([True, False]))
    require_status(outcome := _solved(backend, given), Status.OPTIMAL)
    require_values("x", outcome.x, [1, 1.5], _TOLERANCE)


def a_poor_start_is_improved_on(backend: IntegerBackend) -> None:
    given, least = knapsack(4, 20)
    _require_sound(given, _solved(backend, replace(given, start=np.eye(20)[0])), least)


def a_limit_gives_feasible_solutions_and_a_true_bound(backend: IntegerBackend) -> None:
    given, least = knapsack(5, 30, base=10)
    _require_sound(given, _solved(backend, replace(given, nodes=1)), least)
    _require_sound(given, outcome := _solved(backend, replace(given, seconds=1e-6)), least)
    if outcome.status is not Status.STOPPED:
        raise Weakness("it does not stop at a limit on seconds, so it makes less of a time budget")


CHECKS = tuple(
    Check(function, Capability.INTEGERS)
    for function in (
        integers_of_either_sign_mix_with_continuous_columns,
        no_gap_is_left_unless_one_is_given,
        a_given_gap_is_kept,
        a_program_with_no_integer_solution_is_infeasible,
        integers_need_be_in_no_row_and_have_no_cost,
        a_poor_start_is_improved_on,
        a_limit_gives_feasible_solutions_and_a_true_bound,
    )
)
