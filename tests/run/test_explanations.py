"""A model with no answer says why."""

import numpy as np
import pytest

import molprep
from molprep import InfeasibleError, Problem, SolverError, UnboundedError

NAMES = {"variable_names": ["coal", "wind", "gas"], "objectives": ["cost", "co2"]}
COSTS = [[3, 8, 5], [9, 0, 4]]


def test_an_infeasible_model_names_only_what_conflicts():
    rows = {
        "row_lower": [100, -np.inf, 1],
        "row_upper": [np.inf, 30, 9],
        "row_names": ["demand", "cap", "other"],
    }
    problem = Problem(COSTS, [[1, 1, 0], [1, 0, 0], [0, 0, 1]], **rows, upper=[99, 60, 99], **NAMES)
    with pytest.raises(InfeasibleError) as caught:
        molprep.solve(problem)
    assert str(caught.value).endswith('hold: the row "demand" >= 100, the row "cap" <= 30 and "wind" <= 60.')


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ({"cost": 200}, 'With no limits, the best value of "cost" is 300'),
        ({"cost": 400, "co2": 400}, 'Within the other limits, the best value of "cost" is 500'),
    ],
)
def test_a_limit_that_is_to_blame_gets_the_best_value_within_reach(limit, words):
    with pytest.raises(InfeasibleError, match=words):
        molprep.solve(Problem(COSTS, [[1, 1, 1]], row_lower=100, **NAMES), limit=limit)


def test_an_unbounded_model_names_the_variables_that_run_away():
    with pytest.raises(UnboundedError, match='"co2" improves for ever as "wind" rises and "gas" falls'):
        molprep.solve(
            Problem([[3, 8, 5], [9, 0, 4]], [[0, 1, 1]], row_lower=0, lower=[0, 0, -np.inf], **NAMES)
        )


def test_a_model_beyond_double_precision_names_its_numbers():
    costs, rows = [[1e-3, 2e-3, 1e16], [1, 0, 0]], [[1, 1, 1], [1, 1, 0]]
    with pytest.raises(SolverError, match=r'beyond double precision.*1e\+16 for "gas"'):
        molprep.front(Problem(costs, rows, row_lower=[3, 1], row_upper=[np.inf, 1], **NAMES))
