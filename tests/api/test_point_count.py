"""Runs that ask for a number of points."""

from itertools import product

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import molprep
from tests.truth.attainable import Attainable
from tests.truth.families import FAMILIES, assignment, hull_of, packing
from tests.truth.front import true_front
from tests.truth.promises import assert_measured, assert_proven, assert_same_points, assert_spaced


@pytest.mark.parametrize("coverage", ["exact", "estimate"])
@pytest.mark.parametrize(("p", "count"), list(product((2, 3, 4), (1, 2, 7, 40))))
@pytest.mark.sampled
def test_exactly_that_many_distinct_proven_points_are_returned(p, count, coverage):
    problem = list(FAMILIES.values())[(p + count) % 3](60, p)
    attainable = Attainable(problem)
    front = true_front(attainable)
    result = molprep.solve(problem, points=count, coverage=coverage)
    assert len(result.points) == count
    assert_proven(attainable, result, front.ranges)
    assert_spaced(attainable, result, front.diagonal / count / 20)
    assert_measured(attainable, front, result, result.metrics.coverage_error)


def test_the_default_is_a_hundred_points():
    assert len(molprep.solve(packing(61, 3)).points) == 100


@pytest.mark.parametrize("coverage", ["exact", "estimate"])
@pytest.mark.parametrize("count", [1, 2, 10])
def test_points_on_a_segment_come_near_the_least_possible_error(count, coverage):
    problem = hull_of([[0, 30], [40, 0]])
    result = molprep.solve(problem, points=count, coverage=coverage, extremes=False)
    assert true_front(Attainable(problem)).coverage_error(result.points) <= 1.1 * 50 / (2 * count)


@pytest.mark.parametrize("coverage", ["exact", "estimate"])
@pytest.mark.parametrize(("p", "count"), [(2, 10), (3, 25), (4, 25)])
def test_without_filling_the_points_are_a_lattice_with_at_most_that_many(p, count, coverage):
    problem = assignment(62, p)
    result = molprep.solve(problem, points=count, fill=False, coverage=coverage)
    assert 0.7 * count <= len(result.points) <= count
    assert set(result.origins) == {"lattice"}
    assert_same_points(molprep.solve(problem, ds=result.metrics.ds, fill=False).points, result.points)
    assert len(molprep.solve(problem, ds=0.8 * result.metrics.ds, fill=False).points) > count


@pytest.mark.parametrize("p", [6, 8, 10])
@pytest.mark.sampled
def test_many_objectives_give_200_proven_points_that_are_spread_out(p):
    problem = assignment(63, p, size=6)
    attainable = Attainable(problem)
    result = molprep.solve(problem, points=200, normalize=True)
    assert len(result.points) == 200
    assert_proven(attainable, result, np.ptp(result.points, axis=0))
    assert result.metrics.ideal == pytest.approx(attainable.ideal())
    closest = pdist(result.points / [objective.scale for objective in result.objectives]).min()
    assert result.metrics.uniformity == pytest.approx(closest)
    assert closest > 0.05


@pytest.mark.parametrize("p", [5, 6])
def test_ds_keeps_its_promises_beyond_four_objectives(p):
    problem = packing(64, p, size=6)
    attainable = Attainable(problem)
    front = true_front(attainable)
    ds = front.diagonal / 6
    result = molprep.solve(problem, ds=ds)
    assert_proven(attainable, result, front.ranges)
    assert_spaced(attainable, result, ds)
    assert assert_measured(attainable, front, result, ds) <= 1.1 * ds
