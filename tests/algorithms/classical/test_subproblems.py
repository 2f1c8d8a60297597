"""Each classical method, against a plain statement of its subproblem."""

from itertools import product

import numpy as np
import pytest

import molprep
from tests.truth import classical
from tests.truth.attainable import Attainable
from tests.truth.families import assignment, covering, dome, hull_of, packing
from tests.truth.front import true_front
from tests.truth.promises import assert_measured, assert_proven, assert_same_points

CLASSICAL = ("nbi", "shooting", "nc", "enc")


@pytest.mark.parametrize(
    ("method", "p", "family"),
    [
        *product(CLASSICAL, (2, 3, 4), [dome]),
        *product(CLASSICAL, (2, 3), [assignment]),
        # No shot meets these thin fronts.
        *product(("nbi", "nc", "enc"), (3, 4), [packing]),
    ],
)
@pytest.mark.sampled
def test_the_points_are_the_nondominated_optima_of_the_subproblems(method, p, family):
    problem, divisions = family(110, p), {2: 12, 3: 7, 4: 4}[p] * (3 if method == "shooting" else 1)
    attainable = Attainable(problem)
    front = true_front(attainable)
    box = (front.vertices.max(axis=0),) if method == "enc" else ()
    ends = getattr(classical, method)(attainable, divisions, *box)
    result = molprep.solve(problem, method=method, divisions=divisions)
    assert len(result.points) >= p
    assert_same_points(result.points, classical.nondominated(attainable, ends, front.ranges), 1e-5)
    assert result.counts.reference_points == len(ends)
    assert set(result.origins) == {"lattice"}
    assert_proven(attainable, result, front.ranges)
    assert_measured(attainable, front, result, result.metrics.coverage_error)


@pytest.mark.parametrize(
    "spacing", [{"ds": 5.0}, {"points": 20}, {"divisions": 6, "normalize": True}], ids=str
)
@pytest.mark.parametrize("method", CLASSICAL)
def test_each_spacing_works_on_objectives_with_no_worst_value(method, spacing):
    problem = covering(111, 3)
    attainable = Attainable(problem)
    result = molprep.solve(problem, method=method, **spacing)
    assert 2 <= len(result.points) <= spacing.get("points", np.inf)
    assert_proven(attainable, result, true_front(attainable).ranges)


@pytest.mark.parametrize("method", CLASSICAL)
def test_ds_is_the_distance_between_reference_points(method):
    result = molprep.solve(hull_of([[0, 10], [10, 0]]), method=method, ds=np.sqrt(2))
    assert_same_points(result.points, [[k, 10 - k] for k in range(11)])


@pytest.mark.parametrize("method", ["nbi", "nc", "enc"])
def test_ties_between_individual_minima_are_settled_lexicographically(method):
    problem = hull_of([[0, 9], [0, 4], [4, 0], [9, 0]])
    assert_same_points(molprep.solve(problem, method=method, divisions=2).points, [[0, 4], [2, 2], [4, 0]])


@pytest.mark.parametrize("method", ["nbi", "nc", "enc"])
def test_a_degenerate_hull_is_explained_with_a_way_out(method):
    problem = hull_of([[0, 5, 0], [1, 1, 2], [4, 0, 4]])
    with pytest.raises(
        molprep.InputError, match=r'"y1" and "y3" are best at the same point.*degenerate.*rnbi'
    ):
        molprep.solve(problem, method=method, divisions=4)
