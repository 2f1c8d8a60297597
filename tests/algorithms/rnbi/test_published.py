"""``--method published`` gives the paper's counts, and the points of ``rnbi --no-fill``."""

import numpy as np
import pytest
from click.testing import CliRunner

import molprep
from molprep.cli import main
from tests.numerics.disguises import disguised, small_model
from tests.truth import two_lp
from tests.truth.attainable import Attainable
from tests.truth.families import KINDS, conflicting, hull_of, packing
from tests.truth.promises import assert_proven, assert_same_points


def published(problem, **options):
    return molprep.solve(problem, method="published", **options)


def table_row(result):
    return result.counts.reference_points, result.counts.intersections, len(result.points)


@pytest.fixture
def example(instances):
    """The assignment problem of Section 3.5. Its anti-ideal point is (20, 20, 20), and beta is 36."""
    return molprep.load(instances / "assignment.yaml")


@pytest.mark.parametrize(("divisions", "row"), [(24, (325, 33, 10)), (26, (378, 36, 14))])
def test_the_summary_gives_a_row_of_table_1(instances, divisions, row):
    words = ["solve", str(instances / "assignment.yaml"), "--method", "published", "--divisions", divisions]
    header, cells = (line.split() for line in CliRunner().invoke(main, words).stderr.splitlines()[-2:])
    assert header == ["RP", "IP", "NP", "ds", "CPU", "s"]
    assert tuple(map(int, cells[:3])) == row
    assert float(cells[3]) == pytest.approx(24 * 2**0.5 / divisions, abs=1e-3)


@pytest.mark.parametrize(
    ("model", "divisions", "row"),
    [
        ("polyscip/tenfelde_podehl.mop", 24, (325, 33, 10)),
        ("bensolve/ex07.vlp", 16, (153, 50, 44)),
        pytest.param("bensolve/ex07.vlp", 26, (378, 123, 111), marks=pytest.mark.soak),
    ],
)
def test_public_models_give_the_known_points(corpus, model, divisions, row):
    result = published(molprep.load(corpus / model), divisions=divisions, relax=True)
    known = corpus / "expected" / f"{(corpus / model).stem}-divisions-{divisions}.csv"
    assert table_row(result) == row
    assert_same_points(result.points, np.loadtxt(known, delimiter=",", skiprows=1), 1e-5)


@pytest.mark.parametrize(("family", "p", "relation"), KINDS)
@pytest.mark.sampled
def test_it_agrees_with_the_quick_method_ray_by_ray(family, p, relation):
    problem, options = (
        conflicting(family, 50, p, relation),
        {"divisions": {2: 30, 3: 17, 4: 9}[p], "rays": True},
    )
    ours, quick = published(problem, **options), molprep.solve(problem, fill=False, **options)
    assert_same_points(ours.points, quick.points)
    assert_same_points(ours.rays.reference_points, quick.rays.reference_points)
    assert ours.rays.outcomes == quick.rays.outcomes
    assert ours.metrics.ds == pytest.approx(quick.metrics.ds)


@pytest.mark.parametrize("options", [{"normalize": True}, {"limit": {"c1": 15}}])
def test_scales_and_limits_apply_as_in_the_quick_method(example, options):
    ours = published(example, divisions=20, **options)
    assert len(ours.points) >= 5
    assert_same_points(ours.points, molprep.solve(example, divisions=20, fill=False, **options).points)


@pytest.mark.parametrize("seed", [38, 110, 119, 133, 183, 186, 344])
def test_it_agrees_where_units_are_far_apart_or_rays_miss_widely(seed):
    problem = disguised(small_model(seed), seed)[0].problem() if seed % 3 else small_model(seed)
    options = {"divisions": 11, "normalize": bool(seed % 2), "rays": True}
    assert (
        published(problem, **options).rays.outcomes
        == molprep.solve(problem, fill=False, **options).rays.outcomes
    )


def test_ds_is_kept_exactly_by_a_slightly_larger_simplex(example):
    # An edge of 24 sqrt(2) needs 34 divisions of 1, so each vertex lies 34 / sqrt(2) from the apex.
    attainable, apex = Attainable(example), np.full(3, (36 + 34 / 2**0.5) / 3)
    outcomes, points = two_lp.shoot(attainable, two_lp.reference_points(attainable, 34, apex), np.ones(3))
    result = published(example, ds=1.0)
    assert table_row(result) == (630, 630 - outcomes.count("missed"), len(points))
    assert_same_points(result.points, points)
    assert_proven(attainable, result, np.ones(3))
    assert result.metrics.ds == 1.0
    assert result.rays is None


def test_nothing_is_added_unless_it_is_asked_for(example):
    result = published(example, divisions=24)
    assert result.front is None
    assert result.metrics.coverage_error is None
    # (7) has a first phase for 325 rays, and a second for 33. (8) is for 10 to 33, and a few set the scales.
    assert 325 + 33 + 10 <= result.counts.lp_solves <= 325 + 33 + 33 + 20
    assert "cpu" in result.run.times
    assert published(example, divisions=24, coverage="exact").metrics.coverage_kind == "exact"


def test_points_sets_the_divisions():
    assert 16 <= len(published(packing(120, 2), points=20).points) <= 20


def test_objectives_that_do_not_conflict_give_their_one_point():
    result = published(hull_of([[1, 2], [3, 4], [2, 5]]), divisions=5)
    assert result.points.tolist() == [[1, 2]]
    assert table_row(result) == (1, 1, 1)


def test_a_grid_that_meets_nothing_gives_no_point(example):
    assert table_row(published(example, divisions=1)) == (3, 0, 0)
