"""The ranges of a model and the spacing that is suggested for it."""

from itertools import product

import numpy as np
import pytest

import molprep
from molprep.api.inspect import inspected as inspect
from molprep.generators.assignment import assignment
from molprep.options import merge_options
from tests.truth.attainable import Attainable
from tests.truth.families import FAMILIES, hull_of
from tests.truth.front import true_front


@pytest.mark.parametrize("coverage", ["auto", "estimate"])
@pytest.mark.parametrize(("family", "p"), list(product(FAMILIES, (2, 3, 4))))
@pytest.mark.sampled
def test_the_suggested_ds_gives_about_a_hundred_points(family, p, coverage):
    problem, options = FAMILIES[family](90, p), {"coverage": coverage, "normalize": p == 3}
    ds = inspect(problem, merge_options(options)).suggested_ds
    assert 70 <= len(molprep.solve(problem, ds=ds, **options).points) <= 140


@pytest.mark.parametrize("family", FAMILIES)
def test_the_ranges_are_those_of_brute_force(family):
    problem = FAMILIES[family](91, 3)
    attainable = Attainable(problem)
    vertices = true_front(attainable).vertices
    found = inspect(problem, merge_options({}))
    assert found.ideal == pytest.approx(vertices.min(axis=0))
    assert found.nadir == pytest.approx(vertices.max(axis=0))
    assert found.nadir_kind == "exact"
    assert found.anti_ideal == pytest.approx(
        [None if np.isinf(value) else value for value in attainable.anti_ideal()]
    )


def test_a_single_point_has_no_spacing_to_suggest():
    assert inspect(hull_of([[1, 1], [2, 3]]), merge_options({})).suggested_ds is None


@pytest.mark.parametrize("seed", range(8))
def test_the_worst_value_of_a_limited_objective_is_its_limit(seed):
    # Each cost is a sum of five numbers from 1 to 20, whose best and worst lie far to either side of these.
    problem = assignment(5, 3, seed=seed)
    for k, objective in enumerate(problem.objectives):
        for limit in (51.3, 56.7):
            found = molprep.inspect(problem, limit={objective.name: limit})
            assert found.anti_ideal[k] == pytest.approx(limit)
