"""The strategies of large and slow models, forced on small ones, where the truth is known."""

import numpy as np
import pytest

import molprep
from molprep.api.solve import solved
from molprep.options import Options
from molprep.oracle.continuous.oracle import LpOracle, Workload
from tests.algorithms.integer.test_solve import knapsack
from tests.truth.attainable import Attainable
from tests.truth.families import conflicting, dome
from tests.truth.front import true_front
from tests.truth.promises import assert_measured, assert_promises, assert_proven
from tests.truth.regret import true_regret

WORKLOADS = {
    "tiny": Workload(1_000, 1e4, True),
    "small": Workload(15_000, 1e6, True),
    "large": Workload(300_000, 1e7, True),
    "large, with slow LPs": Workload(300_000, 2e8, True),
    "large, with slow LPs and cheap rays": Workload(300_000, 2e8, False),
    "large, with very slow LPs": Workload(3_000_000, 5e9, True),
}
MODELS = {
    "curve": lambda: dome(0, 2),
    "dome": lambda: dome(1, 3),
    "flat faces": lambda: conflicting("assignment", 3, 3),
    "no worst values": lambda: conflicting("covering", 4, 4),
    "five objectives": lambda: conflicting("packing", 9, 5),
}


class Details(list):
    """A display of progress that keeps what -v shows."""

    detail = list.append

    def advance(self, *progress):
        pass


@pytest.fixture(params=WORKLOADS)
def workload(request, monkeypatch):
    monkeypatch.setattr(LpOracle, "workload", lambda self: WORKLOADS[request.param])
    return request.param.removesuffix(" and cheap rays")


@pytest.fixture(scope="module", params=MODELS)
def truth(request):
    attainable = Attainable(MODELS[request.param]())
    return attainable, true_front(attainable)


@pytest.mark.sampled
def test_a_number_of_points_is_proven_and_truly_measured(workload, truth):
    (attainable, front), shown = truth, Details()
    result = solved(attainable.problem, Options(points=20), shown)
    assert f"model: continuous, {workload}\n" in shown[0]
    assert (len(result.points), result.notes) == (20, ())
    assert_proven(attainable, result, front.ranges)
    assert_measured(attainable, front, result, front.diagonal / 10)
    regret = true_regret(attainable, result.points)
    assert regret <= result.metrics.regret + 1e-7
    assert result.metrics.regret_kind == "bound" or result.metrics.regret == pytest.approx(regret, abs=1e-6)


def test_a_spacing_keeps_all_promises(workload, truth):
    attainable, front = truth
    result = molprep.solve(attainable.problem, ds=front.diagonal / 6)
    assert_promises(attainable, front, result, front.diagonal / 6)
    assert true_regret(attainable, result.points) - 1e-7 <= result.metrics.regret <= front.diagonal / 6


@pytest.mark.sampled
def test_inspect_and_evaluate_claim_only_what_is_true(workload, truth):
    attainable, front = truth
    found = molprep.inspect(attainable.problem)
    assert found.ideal == pytest.approx(front.vertices.min(axis=0))
    excess = found.nadir - front.vertices.max(axis=0)
    assert excess.max() < 1e-7
    assert found.nadir_kind == "estimate" or excess.min() > -1e-7
    points = np.r_[front.vertices[:3], front.vertices[:1] - 0.1]
    judged = molprep.evaluate(attainable.problem, points)
    assert judged.nondominated.tolist() == judged.attainable.tolist() == [True, True, True, False]
    assert true_regret(attainable, points) <= judged.metrics.regret + 1e-7


@pytest.mark.parametrize("problem", [dome(1, 3), knapsack(n=16)], ids=["continuous", "integer"])
def test_making_the_result_solves_nothing(monkeypatch, problem):
    result_of = molprep.api.solve.result_of

    def without_a_solver(*given):
        monkeypatch.delattr("molprep.oracle.dispatcher.Tasks.submit")
        return result_of(*given)

    monkeypatch.setattr("molprep.api.solve.result_of", without_a_solver)
    assert molprep.solve(problem, points=9, coverage="estimate").metrics.regret > 0


def test_only_a_polyhedral_front_is_enumerated(monkeypatch):
    problem = dome(1, 3)
    assert molprep.solve(problem, points=9).metrics.coverage_kind == "exact"
    monkeypatch.setattr(LpOracle, "polyhedral", False)
    result = molprep.solve(problem, points=9)
    assert (len(result.points), result.metrics.coverage_kind) == (9, "estimate")
