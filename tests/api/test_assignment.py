"""The example of Shao and Ehrgott's Section 3.5, whose front is known by hand."""

import numpy as np
import pytest

import molprep
from tests.truth.attainable import Attainable
from tests.truth.front import assignment_front
from tests.truth.promises import assert_measured, assert_promises, assert_proven


@pytest.fixture(scope="module")
def problem(instances):
    return molprep.load(instances / "assignment.yaml")


def test_filling_covers_the_segment_that_the_rays_miss(problem):
    result = molprep.solve(problem, ds=1.0)
    assert_promises(Attainable(problem), assignment_front(), result, 1.0)
    assert result.metrics.uniformity >= 1
    assert result.metrics.coverage_error <= 1
    assert result.metrics.coverage_kind == "exact"
    shares = (result.points - [11, 11, 14]) / [4, -2, 3]
    on_segment = (np.ptp(shares, axis=1) < 1e-9) & (shares[:, 0] > 0)
    assert on_segment.sum() >= 3


def test_the_best_point_of_an_objective_is_preferred_as_a_filled_point(problem):
    assert [15, 9, 17] in molprep.solve(problem, ds=1.0).points.tolist()


@pytest.mark.parametrize("ds", [1.0, 0.1])
def test_the_lattice_alone_has_an_error_above_five_and_says_so(problem, ds):
    result = molprep.solve(problem, ds=ds, fill=False)
    assert assert_measured(Attainable(problem), assignment_front(), result, ds) > 5
    assert result.metrics.coverage_error > 5
    assert any("exceeds ds" in note for note in result.notes)


def test_sixteen_points_cover_to_within_1_15(problem):
    result = molprep.solve(problem, points=16)
    attainable, front = Attainable(problem), assignment_front()
    assert len(result.points) == 16
    assert_proven(attainable, result, front.ranges)
    assert assert_measured(attainable, front, result, 1.0) <= 1.15


def test_the_ideal_and_nadir_points_are_those_of_the_vertices(problem):
    metrics = molprep.solve(problem, ds=1.0).metrics
    assert (metrics.ideal, metrics.nadir, metrics.nadir_kind) == ((11, 9, 10), (19, 16, 17), "exact")


def test_a_ds_wider_than_the_front_gives_one_point_and_advice(problem):
    result = molprep.solve(problem, ds=100)
    assert len(result.points) == 1
    assert any("only one point" in note and "--ds" in note for note in result.notes)


@pytest.mark.parametrize("coverage", ["auto", "estimate"])
@pytest.mark.parametrize("ds", [1e-3, 1e-9, 1e-300])
def test_a_ds_that_would_give_millions_of_points_is_refused_with_advice(problem, ds, coverage):
    with pytest.raises(molprep.InputError, match="--points 100"):
        molprep.solve(problem, ds=ds, coverage=coverage)


def test_coverage_off_claims_no_error(problem):
    metrics = molprep.solve(problem, ds=1.0, coverage="off").metrics
    assert (metrics.coverage_error, metrics.coverage_kind) == (None, None)
