from scipy import sparse

from molprep.oracle.continuous.simplex.pace import Effort, Pace, Steering, pivot_work

CORE = sparse.eye_array(20_000, format="csr")


def after_the_first_lps(interior, simplex):
    """A pace that has seen two cold LPs take so many pivots."""
    pace = Pace(CORE, steerable=True)
    pivots = {pace.steering(0, False, True, True): interior, pace.steering(1, False, True, True): simplex}
    pace.note(True, True, [Effort(how, False, count * pivot_work(CORE), 1) for how, count in pivots.items()])
    return pace


def test_long_jumps_are_warm_where_interior_point_gains_little():
    pace = after_the_first_lps(interior=10_000, simplex=15_000)
    assert [pace.steering(number, True, True, long_jump=True) for number in range(2)] == [
        Steering("primal", 10_000)
    ] * 2


def test_where_interior_point_is_far_quicker_one_task_tries_the_simplex_and_no_long_jump_does():
    pace = after_the_first_lps(interior=3_000, simplex=20_000)
    assert pace.steering(0, True, True, long_jump=True).method == "interior"
    assert [pace.steering(number, True, True, long_jump=False).method for number in range(3)] == [
        "primal",
        *["interior"] * 2,
    ]


def test_the_method_that_took_less_work_is_kept():
    for pivots, kept in ((500, "primal"), (6_000, "interior")):
        pace = after_the_first_lps(interior=3_000, simplex=20_000)
        pace.note(
            True, False, [Effort(pace.steering(0, True, True, False), True, pivots * pivot_work(CORE), 1)]
        )
        assert pace.steering(1, True, True, long_jump=False).method == kept
