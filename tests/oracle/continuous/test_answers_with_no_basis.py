"""The promises rest on the duals of an answer, and neither on a basis nor on the solver's word."""

import numpy as np
import pytest

import molprep
from molprep.backends import Capability
from molprep.backends.highs import HighsBackend
from molprep.oracle.continuous.oracle import LpOracle
from molprep.oracle.continuous.protocol import Workload
from tests.oracle.continuous.interior_backend import InteriorBackend
from tests.truth.attainable import Attainable
from tests.truth.families import conflicting, dome
from tests.truth.front import true_front
from tests.truth.promises import assert_measured, assert_promises, assert_proven
from tests.truth.regret import true_regret

SEARCHES = {
    "exact front": Workload(1_000, 1e4, True),
    "sandwich": Workload(300_000, 2e8, True),
    "pool": Workload(3_000_000, 5e9, True),
}
MODELS = {
    "curve": lambda: dome(0, 2),
    "dome": lambda: dome(1, 3),
    "flat faces": lambda: conflicting("assignment", 3, 3),
    "no worst values": lambda: conflicting("covering", 4, 4),
}
SLOWER = [pytest.param(name, marks=pytest.mark.soak) for name in ("dome", "no worst values")]


@pytest.fixture(scope="module", params=["curve", "flat faces", *SLOWER])
def truth(request):
    attainable = Attainable(MODELS[request.param]())
    return attainable, true_front(attainable)


@pytest.fixture(params=SEARCHES)
def search(request, monkeypatch):
    monkeypatch.setattr(LpOracle, "workload", lambda self: SEARCHES[request.param])


@pytest.fixture
def use(monkeypatch):
    return lambda backend: monkeypatch.setattr("molprep.run.resources.find_backend", lambda name: backend)


@pytest.fixture
def interior(use):
    use(backend := InteriorBackend())
    yield
    assert np.median(backend.gaps) == pytest.approx(1e-7)


def test_a_spacing_keeps_all_promises(interior, search, truth):
    attainable, front = truth
    result = molprep.solve(attainable.problem, ds=front.diagonal / 5)
    assert result.notes == ()
    assert_promises(attainable, front, result, front.diagonal / 5)
    assert true_regret(attainable, result.points) - 1e-7 <= result.metrics.regret <= front.diagonal / 5


def test_a_number_of_points_is_proven_and_truly_measured(interior, search, truth):
    attainable, front = truth
    result = molprep.solve(attainable.problem, points=12)
    assert (len(result.points), result.notes) == (12, ())
    assert_proven(attainable, result, front.ranges)
    assert_measured(attainable, front, result, front.diagonal / 10)
    regret = true_regret(attainable, result.points)
    assert regret <= result.metrics.regret + 1e-7
    assert result.metrics.regret_kind == "bound" or result.metrics.regret == pytest.approx(regret, abs=1e-6)


def test_evaluate_gives_the_true_verdicts(interior, search, truth):
    attainable, front = truth
    middle = front.vertices.mean(axis=0) + 0.01 * front.ranges
    points = np.r_[front.vertices[:3], front.vertices[:1] - 0.1, [middle]]
    judged = molprep.evaluate(attainable.problem, points)
    assert judged.attainable.tolist()[:4] == [True, True, True, False]
    assert judged.nondominated.tolist() == [True, True, True, False, False]
    assert true_regret(attainable, points[judged.attainable]) <= judged.metrics.regret + 1e-7


def test_aim_finds_the_lexicographic_optimum(interior, truth):
    attainable, front = truth
    result = molprep.aim(attainable.problem, order=[o.name for o in attainable.problem.objectives])
    assert_proven(attainable, result, front.ranges)
    best = min(front.vertices.round(7).tolist())
    assert attainable.image(result.points)[0] == pytest.approx(best, abs=1e-5)


def test_aim_finds_the_vertex_that_it_is_aimed_at(interior, truth):
    attainable, front = truth
    target = front.vertices[len(front.vertices) // 2]
    result = molprep.aim(attainable.problem, target=target)
    assert_proven(attainable, result, front.ranges)
    assert result.points[0] == pytest.approx(target, abs=1e-5)


class Overstating(HighsBackend):
    """From solve number ``first`` on, calls optimal what is so for costs that are off by up to ``error``."""

    def __init__(self, error, first, capabilities):
        self.error, self.left, self.capabilities = error, first, capabilities

    def open(self, lp, options, attempt):
        session = super().open(lp, options, attempt)
        cost, solve, set_costs = lp.cost.copy(), session.solve, session.set_costs
        columns = np.arange(len(cost), dtype=np.int32)

        def carelessly():
            self.left -= 1
            set_costs(columns, cost * (1 + (self.left < 0) * self.error * np.cos(columns)))
            return solve()

        session.solve, session.set_costs = carelessly, cost.__setitem__
        return session


@pytest.mark.parametrize("error", [0.2, 1e-3])
@pytest.mark.parametrize("first", [0, 8])
@pytest.mark.parametrize("offers", [Capability.DUALS, Capability.DUALS | Capability.WARM_START], ids=str)
def test_a_solver_that_overstates_its_status_gets_no_false_proof(use, error, first, offers):
    attainable = Attainable(dome(1, 3))
    front = true_front(attainable)
    use(Overstating(error, first, offers))
    try:
        result = molprep.solve(attainable.problem, ds=front.diagonal / 5)
    except molprep.SolverError as failure:
        result = failure.result
        assert (result.status, result.metrics.coverage_kind) == ("partial", None)
        if len(result.points):
            assert_proven(attainable, result, front.ranges)
    else:
        assert_promises(attainable, front, result, front.diagonal / 5)
    assert (
        result.metrics.regret is None
        or true_regret(attainable, result.points) <= result.metrics.regret + 1e-7
    )


def test_a_cut_comes_from_the_bound_of_an_answer_that_keeps_its_gap(use, monkeypatch):
    attainable, oracles, calibrate = Attainable(dome(0, 2)), [], LpOracle.calibrate
    use(InteriorBackend())
    monkeypatch.setattr("molprep.oracle.continuous.held.onto_optimal_face", lambda lp, outcome: outcome)
    monkeypatch.setattr(LpOracle, "calibrate", lambda self: (oracles.append(self), calibrate(self)))
    monkeypatch.setattr(
        "molprep.oracle.continuous.solving.verified", lambda model, asked, _: np.ones(len(asked), bool)
    )
    molprep.solve(attainable.problem, points=3, coverage="off")
    archive = oracles[0].archive
    vertices, cuts = archive.space.from_user(true_front(attainable).vertices), archive.bounds
    least = (vertices @ cuts.weights.T).min(axis=0)
    through_the_points = (archive.answers.points @ cuts.weights.T).min(axis=0)
    assert (through_the_points - least).max() > 5e-8
    # A proof excuses 1e-9 of each term as rounding.
    assert (cuts.offsets - least).max() < 1e-8
