"""Published instances, against results that were computed without molprep."""

import numpy as np
import pytest
from scipy.spatial import KDTree

import molprep
from tests.truth.attainable import Attainable
from tests.truth.front import TrueFront, assignment_front, facet_normals, vertices_and_faces
from tests.truth.promises import (
    assert_attained,
    assert_measured,
    assert_proven,
    assert_same_points,
    assert_spaced,
)
from tests.truth.two_lp import lattice_under_box

both_paths = pytest.mark.parametrize("coverage", ["exact", "estimate"])


def expected(corpus, name):
    return np.loadtxt(corpus / "expected" / f"{name}.csv", delimiter=",", skiprows=1)


def front_of(path, **options):
    return molprep.front(molprep.load(path), **options)


def counts(result):
    return result.counts.reference_points, result.counts.intersections, len(result.points)


@pytest.fixture(scope="module")
def clinical(corpus):
    return molprep.load(corpus / "bensolve/ex07.vlp")


@both_paths
@pytest.mark.parametrize(("divisions", "published"), [(24, (325, 33, 10)), (26, (378, 36, 14))])
def test_the_assignment_example_gives_the_known_counts(corpus, divisions, published, coverage):
    problem = molprep.load(corpus / "polyscip/tenfelde_podehl.mop")
    result = molprep.solve(problem, divisions=divisions, fill=False, rays=True, relax=True, coverage=coverage)
    assert counts(result) == published
    if divisions == 24:
        assert_same_points(result.points, expected(corpus, "tenfelde_podehl-divisions-24"), 2e-6)


@pytest.mark.parametrize(
    ("divisions", "ds", "published"), [(16, 5.832, (153, 50, 44)), (26, 3.589, (378, 123, 111))]
)
@pytest.mark.sampled
def test_the_clinical_case_gives_the_known_counts_and_points(corpus, clinical, divisions, ds, published):
    result = molprep.solve(clinical, divisions=divisions, fill=False, rays=True, coverage="off")
    assert counts(result) == published
    assert_same_points(result.points, expected(corpus, f"ex07-divisions-{divisions}"), 1e-5)
    assert_attained(clinical, result.points, result.solutions)
    assert result.metrics.ds == pytest.approx(ds, abs=5e-4)
    assert result.metrics.ideal == pytest.approx((0, -31.5624, 55.2205), abs=5e-5)


@pytest.mark.parametrize(("ds", "intersections", "points"), [(5.06, 59, 54), (3.31, 145, 129)])
@pytest.mark.sampled
def test_the_clinical_case_comes_near_the_papers_table(clinical, ds, intersections, points):
    result = molprep.solve(clinical, ds=ds, fill=False, rays=True, coverage="off")
    # The counts depend on the phase of the lattice, which the paper does not give.
    assert counts(result)[1:] == pytest.approx((intersections, points), abs=8)


def dense_sample(attainable, low, high, spacing):
    """Return a nondominated point for each ray of a lattice over a box. Rays beside the set give its edge."""
    origins = lattice_under_box(low - spacing / 3, high, spacing)
    # Rows of the lattice are taken there and back, so that each LP starts next to the last.
    row, place = np.round((origins[:, :2] - origins[:, 2:]).T / spacing, 6)
    turn = np.unique(row, return_inverse=True)[1] % 2
    origins = origins[np.lexsort((np.where(turn, -place, place), row))]
    return np.array([attainable.best_along_diagonal(origin, np.full(3, 1e-5)) for origin in origins])


@pytest.mark.soak
def test_a_dense_sample_of_the_clinical_front_finds_no_gap_beyond_the_estimate(clinical):
    result = molprep.solve(clinical, ds=2.5)
    attainable = Attainable(clinical)
    sample = dense_sample(attainable, attainable.ideal(), np.array([17.07, 12, 90.64]), 0.75)
    assert len(np.unique(sample.round(3), axis=0)) >= 10 * len(result.points)
    furthest = KDTree(result.points).query(sample)[0].max()
    assert furthest <= 1.1 * 2.5
    assert furthest <= 1.1 * result.metrics.coverage_error
    assert_spaced(attainable, result, 2.5)
    assert_attained(clinical, result.points, result.solutions)


def test_the_assignment_front_is_a_triangle_and_a_segment(corpus):
    front = front_of(corpus / "polyscip/tenfelde_podehl.mop", relax=True).front
    assert_same_points(front.vertices, assignment_front().vertices)
    assert [(face.dimension, face.vertices) for face in front.faces] == [(2, (0, 1, 3)), (1, (0, 2))]


def test_a_very_degenerate_front_has_bensolves_1368_vertices(corpus):
    vertices = front_of(corpus / "bensolve/ex10.vlp").front.vertices
    assert_same_points(vertices, expected(corpus, "ex10-vertices"), 1e-6)


def test_33_points_cover_that_front_to_within_50(corpus):
    problem, vertices = molprep.load(corpus / "bensolve/ex10.vlp"), expected(corpus, "ex10-vertices")
    unit, faces = vertices_and_faces(vertices / 300, facet_normals(vertices / 300))
    attainable, front = Attainable(problem), TrueFront(300 * unit, faces)
    result = molprep.solve(problem, points=33)
    assert len(result.points) == 33
    assert_proven(attainable, result, front.ranges)
    assert assert_measured(attainable, front, result, 50) <= 50


def test_ten_objectives_with_no_worst_value_give_77_vertices(corpus):
    found = front_of(corpus / "inner/10-12-844-a.vlp")
    assert len(found.front.vertices) == 77
    assert found.metrics.ideal == pytest.approx((1, 3.2, 0, 0, 0.2, 1 / 7, 0, 0, 0, 0), abs=1e-9)


@pytest.mark.parametrize("name", ["10-12-844-a", "22-8-25-a"])
@pytest.mark.soak
def test_the_entropy_problems_give_200_nondominated_points(corpus, name):
    problem = molprep.load(corpus / "inner" / f"{name}.vlp")
    result = molprep.solve(problem, points=200, normalize=True)
    assert len(np.unique(result.points.round(5), axis=0)) == 200
    assert_proven(Attainable(problem), result, np.ptp(result.points, axis=0).clip(1))


def test_a_limit_bounds_an_endless_front(corpus):
    front = front_of(corpus / "bensolve/ex01.vlp", limit={"y2": 10}).front
    assert_same_points(front.vertices, [(-10, 10), (-6, 6), (0, 4)])


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_the_gurobi_written_model_has_its_three_vertices(corpus, suffix):
    front = front_of(corpus / f"gurobi-written/two-objectives.{suffix}").front
    assert_same_points(front.vertices, [(8, -3), (13, 0), (17, 8)])


@pytest.mark.parametrize(
    ("name", "error", "words"),
    [
        ("bensolve/ex01.vlp", molprep.UnboundedError, '"y1"'),
        ("bensolve/ex02.vlp", molprep.InfeasibleError, "infeasible"),
        ("bensolve/ex03.vlp", molprep.UnboundedError, "without bound"),
        ("bensolve/ex04.vlp", molprep.UnboundedError, "without bound"),
        ("polyscip/unbounded.mop", molprep.UnboundedError, "without bound"),
    ],
)
def test_a_model_with_no_bounded_front_is_refused(corpus, name, error, words):
    with pytest.raises(error, match=words):
        molprep.solve(molprep.load(corpus / name))


@pytest.mark.parametrize("name", ["AP_p-3_n-5", "assignment_10_4", "mobp_2_30_1_knapsack"])
def test_the_relaxation_of_an_integer_model_gives_proven_points(corpus, name):
    problem = molprep.load(corpus / "polyscip" / f"{name}.mop")
    result = molprep.solve(problem, points=10, relax=True)
    assert len(result.points) == 10
    assert_proven(Attainable(problem), result, np.ptp(result.points, axis=0))
