"""With --normalize, an objective's scale is its range: from its ideal value to its worst at a known point."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import molprep
from molprep.clock import Clock
from tests.algorithms.integer.test_solve import knapsack
from tests.truth import integer as truth

PROBLEM = knapsack(seed=5)
FRONT = truth.nondominated(PROBLEM)


def scales_of(found):
    return np.array([objective.scale for objective in found.objectives])


def assert_in_its_scales(result):
    scales, metrics = scales_of(result), result.metrics
    assert (result.points.max(axis=0) - FRONT.min(axis=0) <= scales).all()
    assert scales == pytest.approx(np.array(metrics.nadir) - FRONT.min(axis=0))
    assert metrics.uniformity == pytest.approx(pdist(result.points / scales).min())
    assert truth.true_regret(PROBLEM, result.points, FRONT, scales) <= metrics.regret + 1e-9


@pytest.mark.parametrize("mode", [{}, {"time_budget": 600}, {"gap": 1e-6}], ids=str)
@pytest.mark.parametrize("spacing", [{"points": 14}, {"ds": 0.03}], ids=str)
def test_points_span_no_more_than_the_stated_range(spacing, mode):
    result = molprep.solve(PROBLEM, normalize=True, **spacing, **mode)
    assert_in_its_scales(result)
    assert "audit" not in " ".join(result.notes)
    if "ds" in spacing:
        assert result.metrics.regret <= 0.03 <= result.metrics.uniformity


def test_the_whole_set_has_the_true_ranges_which_inspect_falls_short_of():
    true = np.ptp(FRONT, axis=0)
    assert scales_of(molprep.solve(PROBLEM, points=100, normalize=True)).tolist() == true.tolist()
    assert scales_of(molprep.evaluate(PROBLEM, FRONT, normalize=True)).tolist() == true.tolist()
    found = molprep.inspect(PROBLEM, normalize=True)
    assert scales_of(found) == pytest.approx(np.subtract(found.nadir, found.ideal))
    assert (found.nadir_kind, (scales_of(found) < true).any()) == ("estimate", True)


def test_an_aimed_point_lies_within_the_stated_range():
    target = FRONT[FRONT[:, 1].argmax()]
    result = molprep.aim(PROBLEM, target=target.tolist(), normalize=True)
    assert result.points.tolist() == [target.tolist()]
    assert (target - FRONT.min(axis=0) <= scales_of(result)).all()


def test_a_stopped_run_states_the_range_of_its_points(monkeypatch):
    tick = Clock.tick

    def ends_soon(clock, steps=0):
        if clock.phase == "boxes" and clock.points >= len(FRONT) - 1:
            clock.phase = "ending"
            raise molprep.TimeLimitError("the time limit has passed")
        tick(clock, steps)

    monkeypatch.setattr(Clock, "tick", ends_soon)
    result = molprep.solve(PROBLEM, points=100, normalize=True)
    assert result.status == "partial"
    assert_in_its_scales(result)
