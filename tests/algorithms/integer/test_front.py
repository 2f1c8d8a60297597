import numpy as np
import pytest

import molprep
from molprep import InputError, Objective, Problem
from molprep.clock import Clock
from molprep.oracle.integer.model import common_step
from tests.truth import integer as oracle


def listed(problem, **options):
    return molprep.front(problem, **options).vertices


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.sampled
def test_the_whole_set_is_that_of_brute_force(seed):
    problem = oracle.small_model(seed, 2 + seed % 3, [1.0, 0.01, 1e6, None][seed % 4])
    np.testing.assert_allclose(listed(problem), oracle.nondominated(problem), atol=1e-6, rtol=0)


@pytest.mark.parametrize(
    "solver", ["glpk", "cbc", "pyomo:highs", "pyomo:appsi_highs", "gurobi", "cplex", "xpress", "scip"]
)
def test_other_solvers_list_the_same_set(solver, installed):
    problem = oracle.small_model(5, 3)
    installed(solver)
    np.testing.assert_allclose(listed(problem, solver=solver), oracle.nondominated(problem), atol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_coefficients_with_no_common_step_still_give_the_set(seed):
    problem = oracle.small_model(seed, 3, 1.0)
    C = (
        problem.C.toarray()
        + np.random.default_rng(seed).random(problem.C.shape) * (np.arange(3) <= seed)[:, None]
    )
    problem = molprep.problem.changed(problem, C=C)
    found = molprep.front(problem)
    np.testing.assert_allclose(found.vertices, oracle.nondominated(problem), atol=1e-5)
    assert sum("moves in no steps" in note for note in found.notes) == seed + 1


@pytest.mark.parametrize(
    "name",
    [
        "2kp50",
        "kp4-10",
        "ap3-10",
        *(pytest.param(name, marks=pytest.mark.soak) for name in ("2kp100", "3kp40", "kp5-20")),
    ],
)
def test_the_published_sets(corpus, name):
    expected = np.loadtxt(corpus / f"expected/{name}-points.csv", delimiter=",", skiprows=1)
    assert listed(molprep.load(corpus / f"integer/{name}.lp")).tolist() == sorted(expected.tolist())


@pytest.mark.parametrize(
    ("coefficients", "step"),
    [
        ([6, -9, 21], 3),
        ([19.99, 5.25, 1234.56], 0.01),
        ([2e6, 5e6], 1e6),
        ([1 / 3, 0.5], 1 / 6),
        ([1, 2**0.5, np.pi], 0),
    ],
)
def test_the_step_is_found_from_the_data(coefficients, step):
    assert common_step(np.array(coefficients, float)) == pytest.approx(step)


def test_a_limit_cuts_the_set():
    problem = oracle.small_model(3, 2, 0.01)
    expected = oracle.nondominated(problem)
    limit = expected[len(expected) // 2, 0]
    within = expected[problem.objectives[0].sign * (expected[:, 0] - limit) <= 0]
    np.testing.assert_allclose(listed(problem, limit={"f0": limit}), within, atol=1e-9)


def test_a_mixed_model_with_one_continuous_objective_is_listed():
    # Each of three machines makes up to 2.5 of the 6 units wanted.
    objectives = ["machines", Objective("short", constant=6)]
    problem = Problem(
        [[1, 0], [0, -1]], [[-2.5, 1]], row_upper=0, upper=[3, 6], integer=[1, 0], objectives=objectives
    )
    assert listed(problem).tolist() == [[0, 6], [1, 3.5], [2, 1], [3, 0]]


@pytest.mark.parametrize("seed", range(3))
def test_continuous_pieces_are_reported(seed):
    with pytest.raises(InputError, match=r"continuous pieces.*solve --ds"):
        listed(oracle.facility_location(seed))


def test_a_stopped_enumeration_keeps_what_its_bounds_prove(monkeypatch):
    # With such few values, many points are only weakly nondominated.
    rng, tick = np.random.default_rng(3), Clock.tick
    weights = rng.integers(1, 9, (1, 14))
    costs = rng.integers(-6, 4, (3, 14))
    problem = Problem(costs, weights, row_upper=weights.sum() / 2, upper=1, integer=True)
    everything = oracle.nondominated(problem).tolist()

    def ends_soon(clock, steps=0):
        if clock.phase == "front" and clock.points >= 0.8 * len(everything):
            clock.phase = "ending"
            raise molprep.TimeLimitError("the time limit has passed")
        tick(clock, steps)

    monkeypatch.setattr(Clock, "tick", ends_soon)
    with pytest.raises(molprep.TimeLimitError) as caught:
        molprep.front(problem)
    found = caught.value.result.points.tolist()
    assert max(3, len(everything) / 3) < len(found) < len(everything)
    assert [point for point in found if point not in everything] == []
