"""Verdicts on points that came from elsewhere."""

from itertools import product

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import molprep
from molprep import Objective
from molprep.api.evaluate import evaluated as evaluate
from molprep.options import merge_options
from tests.truth.attainable import Attainable
from tests.truth.families import FAMILIES, changed, hull_of
from tests.truth.front import assignment_front, true_front


def judged(problem, points, rounding=0.0, **options):
    points = np.array(points, float)
    return evaluate(problem, points, np.full(points.shape, rounding), merge_options(options))


def points_on(front, count):
    """Return points of the front, many of them on edges and at vertices."""
    rng, simplices = np.random.default_rng(0), front.simplices()
    shares = rng.dirichlet(np.full(simplices.shape[1], 0.3), count)
    return np.einsum("ik,ikj->ij", shares, simplices[rng.integers(len(simplices), size=count)])


@pytest.mark.parametrize(("family", "p"), list(product(FAMILIES, (2, 3, 4))))
def test_nondominated_points_pass_however_they_are_rounded(family, p):
    problem = FAMILIES[family](80, p)
    points = points_on(true_front(Attainable(problem)), 25)
    for digits in (0, 2, 6):
        verdict = judged(problem, points.round(digits), 0.5 * 10.0**-digits, coverage="off")
        assert verdict.attainable.all()
        assert verdict.nondominated.all(), f"rounded to {digits} digits"


@pytest.mark.parametrize(("family", "p"), list(product(FAMILIES, (2, 3, 4))))
def test_points_just_off_the_front_are_dominated_or_unattainable(family, p):
    problem = FAMILIES[family](81, p)
    attainable = Attainable(problem)
    front = true_front(attainable)
    points = points_on(front, 10)
    inner = attainable.best_below(front.vertices.max(axis=0) + 20, -np.ones(p))
    dominated = 0.98 * points + 0.02 * inner
    dominated = dominated[[attainable.improvement(point, front.ranges) > 0.01 for point in dominated]]
    assert len(dominated)
    verdict = judged(problem, np.r_[dominated, points - 0.002], 5e-4, coverage="off")
    assert verdict.attainable.tolist() == [True] * len(dominated) + [False] * len(points)
    assert not verdict.nondominated.any()


def test_each_kind_of_point_gets_its_verdict_in_the_users_sense():
    problem = changed(
        hull_of([[0, 0], [2, 4], [5, 4], [5, 0]]), objectives=["cost", Objective("gain", "max", 10)]
    )
    cases = {
        (1, 12): (True, True),
        (3, 14): (True, False),  # weakly nondominated
        (3, 12): (True, False),
        (1, 13): (False, False),
        (6, 9): (False, False),  # worse than every attainable point
        (1e30, 1e30): (False, False),
    }
    verdict = judged(problem, list(cases))
    assert list(zip(verdict.attainable, verdict.nondominated, strict=True)) == list(cases.values())


def test_the_metrics_describe_the_points_as_given(instances):
    points = np.array([[11.0, 11, 14], [19, 14, 10], [14, 14, 14]])
    metrics = judged(molprep.load(instances / "assignment.yaml"), points).metrics
    assert (metrics.cardinality, metrics.coverage_kind) == (3, "exact")
    assert metrics.uniformity == pytest.approx(pdist(points).min())
    assert metrics.coverage_error == pytest.approx(assignment_front().coverage_error(points), rel=2e-3)
