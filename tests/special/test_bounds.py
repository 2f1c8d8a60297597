"""Where the big Ms come from, and what the audit makes of the constraints."""

import numpy as np
import pytest

import molprep
from molprep import InputError
from molprep.clock import Clock
from molprep.reductions.formulation import formulated, rows
from molprep.special import Extreme, Indicator, Piecewise, Semi, Sos


@pytest.fixture
def load(tmp_path):
    def load(objectives, constraints="", rest=""):
        first, second = objectives.split(";")
        text = (
            f"Maximize multi-objectives\n f: {first}\n g: {second}\nSubject To\n{constraints}\n{rest}\nEnd\n"
        )
        (tmp_path / "m.lp").write_text(text)
        return molprep.load(tmp_path / "m.lp")

    return load


def test_a_bound_that_a_row_implies_will_do(load):
    problem = load("x; y", " x + y <= 10", "SOS\n s: S1:: x:1 y:2")
    assert molprep.solve(problem, points=5).points.tolist() == [[0, 10], [10, 0]]


def test_a_bound_that_only_the_relaxation_has_will_do(load):
    constraints = " x + y <= 4\n x - y <= 4\n - x + y <= 4\n - x - y <= 4"
    problem = load("size; y", constraints, "Bounds\n x free\n y free\nGeneral Constraints\n size = ABS(x)")
    assert molprep.solve(problem, points=3).points.sum(axis=1) == pytest.approx([4, 4, 4])


def test_a_sum_may_be_bounded_where_its_variables_are_not(load):
    problem = load("x - y; b", " x - y <= 7\n b = 1 -> x - y <= 2")
    assert molprep.solve(problem, points=5).points.tolist() == [[2, 1], [7, 0]]


@pytest.mark.parametrize("bounds", ["", "Bounds\n x <= 1e12"])
def test_the_two_values_of_a_binary_give_a_bound_between_them(load, bounds):
    problem = load("x; - b", " b = 0 -> x = 0\n b = 1 -> 2 x + y <= 14\n y <= 3", bounds)
    assert molprep.solve(problem, points=5).points.tolist() == [[0, 0], [7, -1]]
    assert abs(formulated(problem, Clock(None, None), relax=False).A).max() < 100


def test_a_bound_that_holds_either_way_is_kept(load):
    problem = load("x; - x", " b = 0 -> x <= 5\n b = 1 -> x <= 5")
    assert molprep.solve(problem, points=2).metrics.ideal == (5, 0)


def test_a_loose_bound_yields_to_that_of_the_relaxation(load):
    constraints = " x + y <= 4\n x - y <= 4\n - x + y <= 4\n - x - y <= 4"
    rest = "Bounds\n -1e9 <= x <= 1e9\n -1e9 <= y <= 1e9\nSOS\n s: S1:: x:1 y:2"
    assert abs(formulated(load("x; y", constraints, rest), Clock(None, None), relax=False).A).max() < 100


def test_a_loose_bound_will_do_if_there_is_no_other(load):
    problem = load("x; y", rest="Bounds\n x <= 1e8\n y <= 3e7\nSOS\n s: S1:: x:1 y:2")
    assert molprep.solve(problem, points=5).points.tolist() == [[0, 3e7], [1e8, 0]]


def test_one_constraint_gives_the_bound_that_an_earlier_one_needs(load):
    rest = "Bounds\n x <= 3\nGeneral Constraints\n top = MAX(y, 1)\n y = PWL(x) : (0, 0) (1, 5) (2, 6)"
    assert molprep.solve(load("top; - x", rest=rest), points=4).metrics.ideal == (7, 0)


@pytest.mark.parametrize(
    ("constraints", "rest", "lack"),
    [
        ("", "SOS\n s: S1:: x:1 y:2", "an upper bound, for its special ordered set"),
        (" s: b = 1 -> x + y <= 5", "", "an upper bound, for its indicator constraint"),
        (" s: b = 1 -> y >= 5", "Bounds\n y free", "a lower bound, for its indicator constraint"),
        ("", "Bounds\n y >= 2\nSemi-continuous\n y", "an upper bound, for its semi-continuous domain"),
        ("", "General Constraints\n s: z = MAX(x, y)", "an upper bound, for its general constraint"),
        (
            "",
            "General Constraints\n s: z = PWL(y) : (0, 0) (1, 5) (2, 6)",
            "an upper bound, for its piecewise",
        ),
    ],
)
def test_no_big_m_is_made_up(load, constraints, rest, lack):
    with pytest.raises(InputError, match=f'the variable "y" needs {lack}'):
        molprep.solve(load("x - y; - x", f" x <= 3\n{constraints}", rest))


def test_a_model_that_only_its_special_constraints_make_infeasible_says_so(load):
    problem = load("x; y", " x + y >= 7", "Bounds\n x <= 5\n y <= 5\nSOS\n s: S1:: x:1 y:2")
    with pytest.raises(molprep.InfeasibleError, match="special constraints"):
        molprep.solve(problem)


def test_the_relaxation_of_a_set_is_its_hull(load):
    problem = load("x; y", rest="Bounds\n x <= 5\n y <= 10\nSOS\n s: S1:: x:1 y:2")
    assert molprep.solve(problem, points=5, relax=True).points @ [2, 1] == pytest.approx([10] * 5)


def test_a_row_that_implies_its_binary_is_false_from_a_thousandth_beyond_it_as_in_cplex(load):
    problem = load("- x; - b", " b = 1 <- x <= 4", "Bounds\n x <= 9")
    assert molprep.solve(problem, points=5).points.tolist() == [[-4.001, 0], [0, -1]]


def test_the_audit_holds_solutions_to_the_constraint_as_written(load, monkeypatch):
    monkeypatch.setattr(rows.Builder, "row", lambda *arguments, **sides: None)
    with pytest.raises(molprep.SolverError, match='violates the special ordered set "one"'):
        molprep.solve(load("x; y", rest="Bounds\n x <= 5\n y <= 5\nSOS\n one: S1:: x:1 y:2"))


JUMP = (0.0, 1.0, 1.0, 2.0), (0.0, 1.0, 5.0, 7.0), 1.0, None


@pytest.mark.parametrize(
    ("constraint", "good", "bad"),
    [
        (Sos("s", (0, 1, 2), 1), [[0, -2, 0], [0, 0, 0]], [[1, 1e-3, 0]]),
        (Sos("s", (0, 1, 2), 2), [[0, 1, 2]], [[1, 0, 1], [1, 1, 1]]),
        (Semi("s", (0,), -5, -2), [[0], [-2], [-5]], [[-1], [1], [-6]]),
        (Indicator("i", (0, 1), 0, (2.0,), 1, 4), [[0, 2], [1, 9]], [[0, 2.1], [0, 0]]),
        (Extreme("m", (0, 1, 2), "min", 3.0), [[1, 1, 2], [3, 4, 5]], [[0, 1, 2], [4, 4, 5]]),
        (Piecewise("p", (0, 1), *JUMP), [[-2, -2], [1, 1], [5, 1], [6, 1.5]], [[3, 1], [9, 3], [1.5, 1.5]]),
        (Piecewise("p", (0, 1), *JUMP, joins_jumps=True), [[3, 1]], [[5.1, 1]]),
    ],
)
def test_what_each_constraint_allows(constraint, good, bad):
    x = np.array([*good, *bad], float).T
    assert constraint.holds(x, np.full(x.shape, 1e-6)).tolist() == [True] * len(good) + [False] * len(bad)


def test_the_big_m_that_a_set_of_linopy_states_is_a_bound():
    import linopy

    model = linopy.Model()
    x = model.add_variables(0, coords={"i": [0, 1]}, name="x")
    model.add_sos_constraints(x, 1, "i", big_m=30)
    problem = molprep.from_linopy(model, {f"f{i}": molprep.maximize(x.to_linexpr().sel(i=i)) for i in (0, 1)})
    assert molprep.solve(problem, points=5).points.tolist() == [[0, 30], [30, 0]]
