"""Whichever solve goes wrong, and however, the result is whole or says that it is not."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import molprep
from molprep.backends.protocol import Capability
from tests.api.faulty_backend import FAULTS, FaultyBackend
from tests.truth.attainable import Attainable
from tests.truth.families import FAMILIES, hull_of
from tests.truth.front import true_front
from tests.truth.promises import assert_promises, assert_proven, assert_same_points

PLANE = hull_of([[0, 9], [1, 4], [4, 1.5], [8, 0], [9, 9]])
SPACE = hull_of([[11, 11, 14], [19, 14, 10], [13, 16, 11], [15, 9, 17], [20, 20, 20]])
RUNS = {
    "front": (SPACE, {"ds": 2.5}),
    "sweep": (PLANE, {"divisions": 6, "rays": True, "coverage": "estimate"}),
    "nbi": (PLANE, {"divisions": 3, "method": "nbi", "rays": True, "coverage": "off"}),
}


@pytest.fixture
def solve_with(monkeypatch):
    def solve(backend, problem, options):
        monkeypatch.setattr("molprep.run.resources.find_backend", lambda name: backend)
        return molprep.solve(problem, jobs=1, **options)

    return solve


def assert_whole(result, clean):
    assert result.status == "complete"
    assert_same_points(result.points, clean.points)
    assert result.metrics.coverage_error == pytest.approx(clean.metrics.coverage_error)
    assert (result.rays and result.rays.outcomes) == (clean.rays and clean.rays.outcomes)


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("run", RUNS)
@pytest.mark.sampled
def test_one_bad_solve_is_retried_and_changes_nothing(solve_with, run, fault):
    sound = FaultyBackend()
    clean = solve_with(sound, *RUNS[run])
    for n in range(sound.solves):
        assert_whole(solve_with(FaultyBackend(FAULTS[fault], [n]), *RUNS[run]), clean)


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("run", RUNS)
@pytest.mark.sampled
def test_a_solver_that_stays_bad_leaves_proven_points_and_claims_nothing_more(solve_with, run, fault):
    sound, (problem, options) = FaultyBackend(), RUNS[run]
    clean, attainable, saved = solve_with(sound, problem, options), Attainable(problem), 0
    # A solver that calls every LP infeasible, from the very first, cannot be told from an infeasible model.
    for n in range(fault.startswith("false"), sound.solves):
        try:
            result = solve_with(FaultyBackend(FAULTS[fault], range(n, 10**9)), problem, options)
        except molprep.SolverError as error:
            result = error.result
        if result.status == "complete":
            assert_whole(result, clean)
            continue
        assert result.stop_reason == "solver"
        assert (result.metrics.coverage_error, result.metrics.coverage_kind) == (None, None)
        assert any("undecided" in note or "contradict" in note for note in result.notes)
        assert_proven(attainable, result, np.full(attainable.p, 8.0))
        assert (pdist(result.points) >= options.get("ds", 1e-9) * (1 - 1e-7)).all()
        saved = max(saved, len(result.points))
    assert saved >= 2


@pytest.mark.parametrize("coverage", ["exact", "estimate"])
@pytest.mark.parametrize("capabilities", [Capability.NONE, Capability.DUALS, Capability.WARM_START], ids=str)
@pytest.mark.parametrize(("family", "p"), [("assignment", 3), ("covering", 2)])
@pytest.mark.sampled
def test_a_backend_without_duals_or_warm_starts_gives_the_same_lattice(
    solve_with, family, p, capabilities, coverage
):
    problem = FAMILIES[family](100, p)
    attainable = Attainable(problem)
    front = true_front(attainable)
    options = {"ds": front.diagonal / 7, "coverage": coverage}
    lattice = molprep.solve(problem, fill=False, **options).points
    result = solve_with(FaultyBackend(capabilities=capabilities), problem, options)
    assert_same_points(result.points[[origin == "lattice" for origin in result.origins]], lattice)
    assert_promises(attainable, front, result, options["ds"])
