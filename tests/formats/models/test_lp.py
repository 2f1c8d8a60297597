import pytest

from molprep.errors import InputError
from tests.formats.model_samples import INF, bounds_of, read, refusal, sides_of


def lp(objective="f: x", constraints="r: x + y >= 1", tail=""):
    """``objective`` is on line 2, ``constraints`` on line 4 and ``tail`` on line 5."""
    return f"Minimize\n {objective}\nSubject To\n {constraints}\n{tail}\nEnd\n"


def coefficients(model, matrix):
    return {name: v for name, v in zip(model.variable_names, matrix.toarray()[0], strict=True) if v}


@pytest.mark.parametrize(
    ("objective", "expected", "constant"),
    [
        ("3x+2.5y", {"x": 3, "y": 2.5}, 0),
        ("- x - -2 y + - .5 z", {"x": -1, "y": 2, "z": -0.5}, 0),
        ("1e-3 x + 2E+1y + 2 e1", {"x": 0.001, "y": 20, "e1": 2}, 0),
        ("2 x + 3 x - y + y", {"x": 5}, 0),
        ("4 + x - 1.5", {"x": 1}, 2.5),
        ("f :\n 2\n x +\n y \\ + z", {"x": 2, "y": 1}, 0),
        ("x[0] + x[-1,a] - flow(a-b,c)", {"x[0]": 1, "x[-1,a]": 1, "flow(a-b,c)": -1}, 0),
        ("2 größe + x.1 + x#2 + ~r_1", {"größe": 2, "x.1": 1, "x#2": 1, "~r_1": 1}, 0),
        ("f: + x\n\\* constant term = -5 *\\", {"x": 1}, -5),
        ("f:", {}, 0),
    ],
)
def test_objective_terms(objective, expected, constant):
    model = read(lp(objective))
    assert (coefficients(model, model.C), model.objectives[0].constant) == (expected, constant)


@pytest.mark.parametrize(
    ("constraint", "expected"),
    [
        ("x < 2", (-INF, 2)),
        ("x =< 2", (-INF, 2)),
        ("x => - 2", (-2, INF)),
        ("x\n =\n 1D1", (10, 10)),
        ("-1 <= x + y <= 2", (-1, 2)),
        ("2 >= x + y >= -1", (-1, 2)),
        ("-inf <= x <= 2", (-INF, 2)),
        ("1 <= x + 3 <= 5", (-2, 2)),
        (">= -2", (-2, INF)),
    ],
)
def test_constraint_sides(constraint, expected):
    assert sides_of(read(lp(constraints=f"r: {constraint}"))) == {"r": expected}


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("x FREE", (-INF, INF)),
        ("x <= -1", (0, -1)),
        ("x >= -Infinity\n x <= +INF", (-INF, INF)),
        ("-2 <= x", (-2, INF)),
        ("5 >= x >= 1", (1, 5)),
        ("x = 3", (3, 3)),
        ("x <= 3\n x <= 4", (0, 4)),
        ("x <= 7\nBinary\n x", (0, 1)),
        ("x = 0\nBinary\n x", (0, 0)),
    ],
)
def test_bounds(lines, expected):
    assert bounds_of(read(lp(tail=f"Bounds\n {lines}")))["x"] == expected


def test_each_objective_has_the_sense_of_its_weight():
    model = read(
        "MAXIMISE multi-objectives\n a: Priority=2 Weight=3 AbsTol=0 RelTol=0\n  x\n"
        " b: weight = -1\n  2 x + 5 Constant0\n c:\n  -x\nst\nbounds\n Constant0 = 1\nend"
    )
    described = [(o.name, o.sense, o.constant) for o in model.objectives]
    assert described == [("a", "max", 0), ("b", "min", 5), ("c", "max", 0)]
    assert model.C.toarray().tolist() == [[1], [2], [-1]]


def test_unnamed_constraints_get_names_that_are_free():
    assert read(lp(constraints="x >= 1\n -y >= -2 c1: x <= 9")).row_names == ["c1_", "c2", "c1"]


@pytest.mark.parametrize("name", ["bin", "end", "max", "st", "gen", "free", "int", "sos", "inflow"])
@pytest.mark.parametrize("indent", ["", " "])
def test_a_variable_may_be_named_like_a_keyword(name, indent):
    lines = [f"{name} + y >= 1", f"{name}: y +\n{name}\n <= 9"]
    tail = f"Bounds\n{indent}{name} <= 4\nGenerals\n{indent}{name}\n{indent}y"
    model = read(lp(constraints=f"\n{indent}".join(lines), tail=tail))
    assert bounds_of(model) == {"x": (0, INF), name: (0, 4), "y": (0, INF)}
    assert model.A.toarray().tolist() == [[0, 1, 1], [0, 1, 1]]
    assert model.integer.tolist() == [False, True, True]


def test_empty_sections_are_harmless():
    assert not read(lp(tail="bounds\nbin\ngen\nsemi")).integer.any()


@pytest.mark.parametrize(
    ("parts", "line", "cause"),
    [
        ({"objective": "f: 2 x 3 y"}, 2, 'before "3 y"'),
        ({"objective": "f: x +"}, 2, "expected a term"),
        ({"objective": "f: 1,5 x"}, 2, "decimal point"),
        ({"objective": "f: 2 (x+y)"}, 2, "expected a term"),
        ({"objective": "f: x[a, b]"}, 2, "hold no blanks"),
        ({"objective": "f: nan x"}, 2, "not a finite number"),
        ({"objective": "f: 1e400 x"}, 2, "infinite"),
        ({"objective": "f: 1.5D+02 x"}, 2, "exponent with E"),
        ({"objective": "f: x\nMaximize\n g: y"}, 3, "multi-objectives"),
        ({"objective": "f: x + 3\n gen"}, 3, "move it to the line above"),
        ({"constraints": "r: x >= y"}, 4, "right-hand side"),
        ({"constraints": "r: x >= 2 y\n + z <= 1"}, 4, "right-hand side"),
        ({"constraints": "r: x >= nan"}, 4, "right-hand side"),
        ({"constraints": "r: x + y"}, 4, "ends with"),
        ({"constraints": "r: x + y\n s: x <= 1"}, 5, 'before "s: x"'),
        ({"constraints": "r: 1 <= x >= 0"}, 4, "both be"),
        ({"tail": "Bonds\n x <= 1"}, 6, "expected +, -"),
        ({"tail": "Bounds\n 2 x <= 1"}, 6, "expected a bound"),
        ({"tail": "Bounds\n x >= inf"}, 6, "plus infinity"),
        ({"tail": "End\n x <= 1"}, 6, "after End"),
        ({"objective": "f: x + [ x ^ 2 ] / 2"}, 2, "quadratic"),
        ({"objective": "f: 2 x * y"}, 2, "quadratic"),
        ({"constraints": "r: x^2 <= 1"}, 4, "quadratic"),
        ({"constraints": "r: [ x * y ] <= 1"}, 4, "quadratic"),
        ({"constraints": "r: y = 2 -> x <= 1"}, 4, "0 or 1"),
        ({"constraints": "r: x + y = 1 -> x <= 1"}, 4, "starts with one binary"),
        ({"constraints": "r: y = 1 ->"}, 4, "ends with"),
        ({"constraints": "r: x = MAX ( y , 1 )"}, 4, "General Constraints"),
        ({"tail": "SOS\n s: S3:: x:1 y:2"}, 6, "S1 or S2"),
        ({"tail": "SOS\n s: S1:: x:1\n y"}, 7, "a weight for each variable"),
        ({"tail": "SOS\n s: S1:: x:1 y:2\n t: S2:: x:1 y:1"}, 7, "weights"),
        ({"tail": "SOS\n s: S1:: x:1 x:2"}, 6, "twice"),
        ({"tail": "SOS\n s: S1:: x:1\n why:2"}, 7, '"why" is nowhere else'),
        ({"tail": "Semi-Continuous\n 3"}, 6, "not the name"),
        ({"tail": "General Constraints\n g: x = MAX ( y , 1 )\n h: x = EXP ( y )"}, 7, 'EXP, such as "h"'),
        ({"tail": "General Constraints\n g: x = MAX ( y , 1"}, 6, "expected a general constraint"),
        ({"tail": "General Constraints\n g: x = MAX ( )"}, 6, "at least one argument"),
        ({"tail": "General Constraints\n g: x = ABS ( x , y )"}, 6, "one variable"),
        ({"tail": "General Constraints\n g: x = AND ( y , 1 )"}, 6, "only variables"),
        ({"tail": "General Constraints\n g: x = PWL ( y ) : (1, 0) (0, 1)"}, 6, "in the order"),
        ({"tail": "General Constraints\n g: x = PWL ( y ) : (0, 0) (1"}, 6, "expected"),
        ({"tail": "Pwl\n p: x = y (0, 0) (1, 1)"}, 6, "a slope before and after"),
        ({"tail": "PWLObj\n x: (0, 0)"}, 6, "two breakpoints"),
        ({"tail": "General Constraints\n g:\n  x = ABS ( y )\n h:\n  x = ABS ( )"}, 8, 'ABS in "h"'),
        ({"tail": "General Constraints\n g: x = MAX ( y , 1,5 )"}, 6, "decimal comma"),
        ({"tail": "PWLObj\n ex: (0, 0) (1, 1)"}, 6, '"ex" is nowhere else'),
        ({"tail": "Nonlinear Constraints\n n: ( SIN , -1 , -1 ) ( VARIABLE , x , 0 ) = 0"}, 5, "nonlinear"),
        ({"constraints": "r: { ABS ( x ) } <= 1"}, 4, "formulas"),
        ({"tail": "Model cuts\n c: x <= 1"}, 5, "user cuts"),
        ({"tail": "Partial Integers\n x >= 2"}, 5, "partial integers"),
    ],
)
def test_a_fault_is_named_with_its_line(parts, line, cause):
    error = refusal(read, lp(**parts), "m.lp")
    assert (error.source, error.line) == ("m.lp", line)
    assert cause in error.cause


def test_the_format_of_lp_solve_is_not_taken_for_this_one():
    assert "format of lp_solve" in refusal(read, "max: 3x + 2y;\nc1: x + y <= 4;\n", "m.lp").cause


@pytest.mark.parametrize(("side", "advised"), [("3 cap", True), ("y", True), ("NaN", False), ("1,5", False)])
def test_only_a_name_on_the_right_gets_the_advice_to_move_it(side, advised):
    with pytest.raises(InputError, match="right-hand side") as caught:
        read(f"min\n x\nst\n x <= {side}\nend\n")
    assert ("belong on the left" in str(caught.value)) == advised


@pytest.mark.parametrize(
    "parts", [{"constraints": "r: opne = 1 -> x <= 1"}, {"tail": "Semicontinuous\n opne"}]
)
def test_a_misspelt_name_that_voids_a_special_constraint_is_refused(parts):
    cause = refusal(read, lp(objective="f: x + open", **parts)).cause
    assert cause.startswith('"opne" is in one special constraint')
    assert 'Did you mean "open"?' in cause
    assert "has no effect" in read(lp(objective="f: x", **parts)).notes[0]
