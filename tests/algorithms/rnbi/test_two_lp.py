"""The lattice points are those of the paper's two LPs, whichever way molprep finds them."""

from itertools import product

import numpy as np
import pytest
from scipy.spatial import KDTree

import molprep
from tests.truth import two_lp
from tests.truth.attainable import Attainable
from tests.truth.families import FAMILIES, KINDS, assignment, ball, conflicting, covering, hull_of
from tests.truth.front import true_front
from tests.truth.promises import assert_proven, assert_same_points

both_paths = pytest.mark.parametrize("coverage", ["exact", "estimate"])


def assert_follows_the_paper(problem, divisions):
    attainable = Attainable(problem)
    origins = two_lp.reference_points(attainable, divisions)
    ranges = np.ptp(origins, axis=0)
    outcomes, points = two_lp.shoot(attainable, origins, ranges)
    for path in ("exact", "estimate"):
        result = molprep.solve(problem, divisions=divisions, fill=False, rays=True, coverage=path)
        assert_same_points(result.points, points, 1e-7 * ranges[0])
        assert_same_points(result.rays.reference_points, origins, 1e-7 * ranges[0])
        rows = KDTree(result.rays.reference_points).query(origins)[1]
        assert [result.rays.outcomes[row] for row in rows] == outcomes
        assert result.counts.reference_points == len(origins)
        assert result.counts.intersections == len(origins) - outcomes.count("missed")
        assert result.metrics.ds == pytest.approx(np.sqrt(2) * ranges[0] / divisions)


@pytest.mark.parametrize(("family", "p", "relation"), [kind for kind in KINDS if kind[0] != "covering"])
@pytest.mark.sampled
def test_divisions_give_the_points_and_outcomes_of_the_paper(family, p, relation):
    problem = conflicting(family, 40, p, relation)
    assert_follows_the_paper(problem, {2: 40, 3: 21, 4: 12}[p])


@pytest.mark.parametrize(("p", "divisions"), [(2, 20), (3, 15), (4, 10)])
def test_divisions_start_from_the_nadir_point_where_there_is_no_worst_value(p, divisions):
    problem = covering(41, p)
    attainable = Attainable(problem)
    front = true_front(attainable)
    origins = two_lp.reference_points(attainable, divisions, front.vertices.max(axis=0))
    result = molprep.solve(problem, divisions=divisions, fill=False)
    assert_same_points(result.points, two_lp.shoot(attainable, origins, front.ranges)[1])
    assert any("nadir point" in note for note in result.notes)


@pytest.mark.parametrize("seed", [42, 43])
@pytest.mark.parametrize(("family", "p"), list(product(FAMILIES, (2, 3, 4))))
@pytest.mark.sampled
def test_ds_gives_the_points_of_an_endless_lattice_through_the_ideal_point(family, p, seed):
    problem = conflicting(family, seed, p)
    attainable = Attainable(problem)
    front = true_front(attainable)
    ds = front.diagonal / {2: 31.7, 3: 14.3, 4: 8.9}[p]
    origins = two_lp.lattice_under_box(front.vertices.min(axis=0), front.vertices.max(axis=0), ds)
    points = two_lp.shoot(attainable, origins, front.ranges)[1]
    for coverage in ("exact", "estimate", "off"):
        assert_same_points(molprep.solve(problem, ds=ds, fill=False, coverage=coverage).points, points)


@both_paths
def test_rays_are_found_on_both_sides_of_a_part_of_the_front_that_none_hits(coverage):
    # Two triangles, joined only by a long segment.
    first = np.array([[0, 0, 0], [-3, 8, 2.2], [-3.3, 2, 8]])
    second = np.array([[0, 0, 0], [12, -5, -1], [12.5, -1, -5]]) + np.array([20.3, -10, -10.4])
    corners = np.r_[first, second]
    attainable = Attainable(hull_of(corners))
    front = true_front(attainable)
    origins = two_lp.lattice_under_box(corners.min(axis=0), corners.max(axis=0), 1.5)
    points = two_lp.shoot(attainable, origins, front.ranges)[1]
    assert np.diff(np.sort(points[:, 0])).max() > 8 * 1.5
    result = molprep.solve(attainable.problem, ds=1.5, fill=False, coverage=coverage)
    assert_same_points(result.points, points)


@pytest.mark.parametrize("p", [2, 3])
def test_a_dense_model_solved_on_a_working_set_gives_the_points_of_the_whole(p):
    problem = ball(0, p, planes=500, n=64)
    assert problem.A.nnz > 30_000
    attainable = Attainable(problem)
    origins = two_lp.reference_points(attainable, 14)
    ranges = np.ptp(origins, axis=0)
    points = two_lp.shoot(attainable, origins, ranges)[1]
    result = molprep.solve(problem, divisions=14, fill=False, coverage="off")
    assert len(points) >= 5
    assert_same_points(result.points, points)
    assert_proven(attainable, result, ranges)


@both_paths
@pytest.mark.parametrize("spacing", [{"ds": 4.0}, {"points": 30}])
def test_the_number_of_jobs_changes_nothing(spacing, coverage):
    problem = assignment(44, 3, size=8)
    one, *others = (molprep.solve(problem, jobs=jobs, coverage=coverage, **spacing) for jobs in (1, 2, 5))
    for other in others:
        np.testing.assert_array_equal(other.points, one.points)
        np.testing.assert_array_equal(other.solutions, one.solutions)
        assert other.metrics == one.metrics
