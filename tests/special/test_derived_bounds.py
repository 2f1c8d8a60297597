"""Bounds by cases and by dominance, and rows that typed decimals meet exactly, lose no plan."""

import itertools
import random
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import molprep
from molprep.clock import Clock
from molprep.reductions.formulation import formulated

INPUTS = Path(__file__).parents[1] / "faults" / "inputs"


@pytest.fixture
def load(tmp_path):
    def load(first, second, rest):
        text = f"Minimize multi-objectives\n f: {first}\n g: {second}\nSubject To\n{rest}\nEnd\n"
        (tmp_path / "m.lp").write_text(text)
        return molprep.load(tmp_path / "m.lp")

    return load


@pytest.mark.parametrize(
    ("name", "ideal", "ends"),
    [
        ("docplex-max-abs", (30, 6), [(30, 10), (42, 6)]),
        ("docplex-not-equal", (1, 1), [(1, 2), (2, 1)]),
        ("special-without-bound", (120, 40), [(120, 240), (360, 40)]),
    ],
)
def test_what_modelling_tools_write_needs_no_further_bound(name, ideal, ends):
    result = molprep.solve(molprep.load(INPUTS / name / "model.lp"), points=6)
    assert result.metrics.ideal == pytest.approx(ideal)
    np.testing.assert_allclose(result.points[[0, -1]], ends, atol=1e-6)


def test_the_two_halves_of_an_absolute_value_are_bounded_by_their_set(load):
    problem = load("- up - down", "x", " x - up + down = 0\nBounds\n -3 <= x <= 8\nSOS\n s: S1:: up:1 down:2")
    assert molprep.solve(problem, points=2).payoff.points.tolist() == [[-8, 8], [-3, -3]]


@pytest.mark.parametrize(
    ("rest", "front"),
    [
        ("Bounds\n x >= 50\n y >= 45\nSemi-continuous\n x y", [[50, 150], [90, 45]]),
        (" b = 1 -> x <= 0\n b = 0 -> y <= 0", [[40, 120], [80, 40]]),
    ],
)
def test_objectives_that_both_bound_a_variable_will_do(load, rest, front):
    problem = load("x + 2 y", "3 x + y", f" x + y >= 40\n{rest}")
    np.testing.assert_allclose(molprep.solve(problem, points=4).points, front, atol=1e-6)


def test_alternatives_take_no_bound_that_would_hide_their_far_end(tmp_path):
    model = INPUTS / "special-without-bound/model.lp"
    (tmp_path / "i.yaml").write_text(
        f"model: {model}\ntrack: [{{name: tons, expression: rail + road + air}}]"
    )
    with pytest.raises(molprep.InputError, match="needs an upper bound"):
        molprep.alternatives(molprep.load(tmp_path / "i.yaml"), limit={"cost": 9000})


def test_a_row_that_is_missed_by_a_rounding_gives_no_false_bound(load):
    rest = " z >= 0.33333334\n z <= 0.33333333\n b = 1 -> x <= 2\nBounds\n x <= 9"
    program = formulated(load("- x", "- b", rest), Clock(None, None), relax=False)
    assert program.A.toarray()[-1].tolist() == [1, 7, 0]


@pytest.mark.parametrize("most", ["0.3", "0.7", "1.1", "2.3"])
def test_a_large_m_takes_nothing_from_the_case_in_which_its_row_is_off(load, most):
    problem = load("- x", "b", f" b = 1 -> x <= -1e12\nBounds\n -inf <= x <= {most}")
    assert formulated(problem, Clock(None, None), relax=False).row_upper[-1] >= float(most)


@pytest.mark.parametrize(
    "seed", [*range(12), *(pytest.param(s, marks=pytest.mark.soak) for s in range(12, 300))]
)
def test_typed_decimals_that_a_plan_meets_exactly_give_the_enumerated_front(load, seed):
    """Only the indicators bound x, y and z, and each of their sides is met by a plan."""
    rng, names = random.Random(seed), "xyz"

    def terms(values):
        return " ".join(f"{float(value):+} {name}" for value, name in zip(values, names, strict=True))

    def dot(values, x):
        return sum(value * each for value, each in zip(values, x, strict=True))

    rows = [[Fraction(rng.randint(3, 9), rng.choice([10, 10, 20])) for _ in names] for _ in range(4)]
    sides = [dot(row, [rng.randint(0, 2) for _ in names]) for row in rows]
    costs, fees = [[-rng.randint(1, 9) for _ in names] for _ in "fg"], [rng.randint(0, 9) for _ in "abc"]
    lines = [
        f" {b} = 1 -> {terms(row)} <= {float(side)}" for b, row, side in zip("abc", rows, sides, strict=False)
    ]
    lines += [f" a = 1 <-> {terms(rows[3])} = {float(sides[3])}"] * (seed % 2)
    paid = "".join(f" + {fee} {b}" for fee, b in zip(fees, "abc", strict=True))
    problem = load(
        terms(costs[0]) + paid, terms(costs[1]), "\n".join([*lines, " a + b + c = 1\nGenerals\n x y z"])
    )
    points = {
        (dot(costs[0], x) + fees[k], dot(costs[1], x))
        for k in range(3)
        for x in itertools.product(*(range(int(sides[k] / value) + 1) for value in rows[k]))
        if dot(rows[k], x) <= sides[k] and (seed % 2 == 0 or (dot(rows[3], x) == sides[3]) == (k == 0))
    }
    front = []
    for point in sorted(points):
        if not front or point[1] < front[-1][1]:
            front.append(list(point))
    if not front:
        with pytest.raises(molprep.InfeasibleError):
            molprep.front(problem)
    else:
        assert molprep.front(problem).points.tolist() == front
