import numpy as np
import pytest
from scipy import sparse

from molprep.oracle.continuous.held import pivot_work
from molprep.oracle.continuous.simplex.pace import Pace
from molprep.oracle.continuous.subproblems import weighted_sums

CORE, BASIS = sparse.eye_array(20_000, format="csr"), np.zeros(1, np.int8)
JUMPS, STEPS = weighted_sums(np.eye(2), tied=True), weighted_sums(np.eye(2))


def after_the_first_lps(interior, simplex):
    """A pace that has seen two cold LPs take so many pivots."""
    pace = Pace(CORE, steerable=True)
    for is_first, pivots in ((True, interior), (False, simplex)):
        pace.note(pace.start(None, JUMPS, is_first), JUMPS, pivots * pivot_work(CORE))
    return pace


def test_long_jumps_are_warm_where_interior_point_gains_little():
    start = after_the_first_lps(interior=10_000, simplex=15_000).start(BASIS, JUMPS, False)
    assert (start.method, start.most_pivots) == ("primal", 10_000)


def test_where_interior_point_is_far_quicker_one_task_tries_the_simplex_and_no_long_jump_does():
    pace = after_the_first_lps(interior=3_000, simplex=20_000)
    assert pace.start(BASIS, JUMPS, True).method == "interior"
    assert [pace.start(BASIS, STEPS, is_first).method for is_first in (True, False)] == ["primal", "interior"]


@pytest.mark.parametrize(("pivots", "kept"), [(500, "primal"), (6_000, "interior")])
def test_the_method_that_took_less_work_is_kept(pivots, kept):
    pace = after_the_first_lps(interior=3_000, simplex=20_000)
    pace.note(pace.start(BASIS, STEPS, True), STEPS, pivots * pivot_work(CORE))
    assert pace.start(BASIS, STEPS, False).method == kept
