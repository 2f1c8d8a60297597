"""A sample of the models that ``typed_soak`` holds to exact arithmetic."""

import pytest

from tests.numerics.typed_soak import COMMANDS, SITUATIONS, SOLVERS, Case

SEEDS = [*range(140), 240, 376, 1029, 1453, 2050, 2435, 3231, 3721, 4065]


@pytest.mark.parametrize("seed", SEEDS)
def test_each_command_is_right_in_exact_arithmetic(seed, installed):
    case = Case(seed)
    installed(case.solver)
    case.run()


def test_the_sample_has_every_situation_command_and_solver():
    cases = list(map(Case, SEEDS))
    assert {(case.situation, case.command) for case in cases} >= {(SITUATIONS[0], each) for each in COMMANDS}
    assert {case.situation for case in cases} == set(SITUATIONS)
    assert {case.solver for case in cases} == set(SOLVERS)
