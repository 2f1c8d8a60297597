import numpy as np
import pytest

import molprep
from molprep.oracle.integer.oracle import MilpOracle
from tests.algorithms.integer.test_solve import among, knapsack
from tests.truth import integer as oracle


@pytest.fixture
def found(monkeypatch):
    """The values of all that the local search finds in a run."""
    values, add = [], MilpOracle._add_plans

    def recording(milps, solutions):
        before = len(milps.archive)
        add(milps, solutions)
        values.extend(milps.archive.space.to_user(milps.archive.answers.points[before:]))

    monkeypatch.setattr(MilpOracle, "_add_plans", recording)
    return values


def test_neighbours_are_attainable(found):
    total = 0
    for seed in range(12):
        problem = oracle.small_model(seed)
        molprep.solve(problem, points=5)
        points = np.reshape(found, (-1, len(problem.objectives)))
        assert among(points, oracle.attainable(problem)).all()
        total += len(found)
        found.clear()
    assert total > 50


def test_most_of_a_knapsacks_set_is_found_with_no_milp(found):
    problem = knapsack(n=14)
    molprep.solve(problem, points=9)
    assert among(oracle.nondominated(problem), np.array(found)).mean() > 0.7


def test_neighbours_keep_to_the_limits(found):
    problem = knapsack(n=14)
    limit = np.median(oracle.nondominated(problem)[:, 0])
    molprep.solve(problem, points=9, limit={"y1": limit})
    assert np.array(found)[:, 0].max() <= limit
