"""The last audit sees only the model and what is to be returned."""

import numpy as np
import pytest

from molprep import Objective, Problem
from molprep.run.audit import Auditor
from tests.formats.result_samples import make_solutions

OBJECTIVES = (Objective("a", constant=1e9), Objective("b", limit=3.5))
PROBLEM = Problem(np.eye(2), [[1, 1]], row_lower=4, upper=5, objectives=OBJECTIVES, integer=[True, False])
AUDITOR = Auditor(PROBLEM, OBJECTIVES, np.ones(2), integer=True)


@pytest.mark.parametrize(
    ("x", "values", "fault"),
    [
        ([1, 2.9999], [1, 2.9999], 'violates the row "r1"'),
        ([6, 0], [6, 0], 'wrong value of the variable "x1"'),
        ([1.5, 3], [1.5, 3], 'wrong value of the variable "x1"'),
        ([1, 3], [1.001, 3], '"a" is not that of its solution'),
        ([0, 4], [0, 4], '"b" is beyond its limit'),
    ],
)
def test_a_point_that_its_solution_does_not_attain_fails(x, values, fault):
    solutions = make_solutions("xy", [[2, 2], x])
    passed, (found,) = AUDITOR.attained(np.array([[2, 2], values]) + np.array([1e9, 0]), solutions)
    assert passed.tolist() == [True, False]
    assert fault in found


def test_a_point_that_is_dominated_or_too_close_fails():
    passed, faults = AUDITOR.apart(np.array([[0, 4], [0.5, 3.5], [3, 1], [5, 1]]), ds=1)
    assert (passed.tolist(), len(faults)) == ([True, False, True, False], 2)


def test_dominance_is_judged_among_hundreds_of_objectives():
    problem, points = Problem(np.eye(300)), np.r_[np.eye(3, 300), np.ones((1, 300)), np.eye(1, 300)]
    passed, _ = Auditor(problem, problem.objectives, np.ones(300), integer=True).apart(points, ds=None)
    assert passed.tolist() == [True, True, True, False, False]


def test_a_big_m_excuses_no_breach():
    problem = Problem(np.eye(2), [[1e9, 1]], row_upper=1e9 + 5, upper=[1, 99], integer=[True, False])
    auditor, x = Auditor(problem, problem.objectives, np.ones(2), integer=True), np.array([[1, 5], [1, 15.0]])
    assert auditor.attained(x, make_solutions("xy", x)).passed.tolist() == [True, False]
