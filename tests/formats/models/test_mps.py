import pytest

from tests.formats.model_samples import INF, bounds_of, read, refusal, sides_of


def mps(head="", rows=" L r", columns=" x r 1", tail=""):
    """Without a head, ``rows`` is on line 5, ``columns`` on line 8 and ``tail`` on line 9."""
    return f"NAME m\n{head}ROWS\n N f\n N g\n{rows}\nCOLUMNS\n x f 1 g 2\n{columns}\n{tail}\nENDATA\n"


@pytest.mark.parametrize(
    ("kind", "width", "expected"),
    [
        ("L", 3, (7, 10)),
        ("L", -3, (7, 10)),
        ("G", 3, (10, 13)),
        ("G", -3, (10, 13)),
        ("E", 3, (10, 13)),
        ("E", -3, (7, 10)),
        ("L", 0, (10, 10)),
    ],
)
def test_a_range_follows_the_row_type(kind, width, expected):
    model = read(mps(rows=f" {kind} r", tail=f"RANGES\n R r {width}\nRHS\n B r 10"))
    assert sides_of(model) == {"r": expected}


@pytest.mark.parametrize(
    ("lines", "expected", "integer"),
    [
        (" UP B x 4", (0, 4), False),
        (" UP x 4", (0, 4), False),
        (" up B x 1.5D+1", (0, 15), False),
        (" UP B x 0", (0, 0), False),
        (" UP B x -4", (-INF, -4), False),
        (" UP B x -4\n LO B x 0", (0, -4), False),
        (" LO B x -Inf\n UP B x Infinity", (-INF, INF), False),
        (" FX B x -2", (-2, -2), False),
        (" FR B x", (-INF, INF), False),
        (" FR x", (-INF, INF), False),
        (" MI B x", (-INF, INF), False),
        (" MI B x 0\n UP B x 3", (-INF, 3), False),
        (" PL B x", (0, INF), False),
        (" BV B x", (0, 1), True),
        (" LI B x 2", (2, INF), True),
        (" UI B x 9", (0, 9), True),
    ],
)
def test_every_bound_type(lines, expected, integer):
    model = read(mps(tail=f"BOUNDS\n{lines}"))
    assert (bounds_of(model), model.integer.tolist()) == ({"x": expected}, [integer])


def test_a_marked_column_without_bounds_is_binary():
    columns = " M 'MARKER' 'INTORG'\n y r 1\n z r 1\n M 'marker' 'intend'\n w r 1"
    model = read(mps(columns=columns, tail="BOUNDS\n LO B z 2"))
    assert bounds_of(model) == {"x": (0, INF), "y": (0, 1), "z": (2, INF), "w": (0, INF)}
    assert model.integer.tolist() == [False, True, True, False]


@pytest.mark.parametrize(
    "head", ["OBJSENSE\n MAX\n", "OBJSENSE MAXIMIZE\n", "objsense\nmax\n", "*SENSE:Maximize\n"]
)
def test_the_sense_applies_to_every_objective(head):
    assert [objective.sense for objective in read(mps(head)).objectives] == ["max", "max"]


@pytest.mark.parametrize(
    ("head", "written", "cost"),
    [
        pytest.param("*SENSE:Maximize", "3.000000000000e+00", 3, id="PuLP 3"),
        pytest.param("*SENSE:Maximize", "3.000000000000e-01", 0.3, id="PuLP 3, small"),
        pytest.param("*SENSE:Maximize", "-3.000000000000e0", 3, id="PuLP 4"),
        pytest.param("*SENSE:Maximize", "-3.000000000000e-1", 0.3, id="PuLP 4, small"),
        pytest.param("OBJSENSE\n MAX", "3.000000000000e0", 3, id="PuLP 4 with OBJSENSE"),
    ],
)
def test_a_maximised_objective_keeps_its_sign_from_any_pulp(head, written, cost):
    model = read(f"{head}\nNAME t\nROWS\n N  profit\nCOLUMNS\n    x         profit    {written}\nENDATA\n")
    assert (model.objectives[0].sense, model.C.toarray().tolist()) == ("max", [[cost]])


def test_a_negative_weight_turns_an_objective_round_and_its_size_is_ignored():
    model = read(mps(rows=" N r 1 -2.5 0 0"))
    assert [objective.sense for objective in model.objectives] == ["min", "min", "max"]
    assert model.C.toarray().tolist() == [[1], [2], [1]]


def test_the_right_hand_side_of_an_objective_is_minus_its_constant():
    assert [o.constant for o in read(mps(tail="RHS\n B g -5 r 1")).objectives] == [0, 5]


def test_lazy_constraints_are_constraints():
    assert sides_of(read(mps(rows="LAZYCONS\n G r"))) == {"r": (0, INF)}


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n ", "\n"),
        lambda text: text.replace("\n", "\n  "),
        lambda text: text.replace(" ", "\t"),
        lambda text: text.replace("\n", "  \n\n* x r 7\n  * remark\n"),
        lambda text: text.replace(" x r 1", " x r 1 $ remark"),
        lambda text: text.replace(" RHS r", " r"),
        str.lower,
    ],
)
def test_layout_does_not_matter_in_free_format(change):
    model = read(change(mps(tail="RHS\n RHS r 3")))
    assert (model.A.toarray().tolist(), sides_of(model)) == ([[1]], {"r": (-INF, 3)})


@pytest.mark.parametrize("length", [7, 8, 9, 255, 256, 257])
def test_names_that_differ_only_at_their_end_stay_apart_in_bulk(length, monkeypatch):
    monkeypatch.setattr("molprep.formats.text.decoding.BLOCK_LENGTH", 3 * length)
    names = ["n" * (length - 1) + ending for ending in ("", "a", "b", "ab")]
    entries = [
        f" {column} {row} {4 * i + j}" for j, column in enumerate(names) for i, row in enumerate(names)
    ]
    model = read(mps(rows="\n".join(f" L {name}" for name in names), columns="\n".join(entries)))
    assert model.A.toarray()[:, 1:].ravel().tolist() == list(range(16))


def test_a_row_whose_type_sits_in_the_name_field_is_refused():
    text = "ROWS\n N  COST 1\n    N COST 2\nENDATA\n"
    assert refusal(read, text).line == 3


def test_fixed_format_allows_spaces_in_names_and_blank_names():
    model = read(
        "NAME          FIXED\nROWS\n N  COST 1\n G  ROW A\nCOLUMNS\n"
        "    COL 1     COST 1              1.\n"
        "              ROW A               2.   $ remark\n"
        "RHS\n              ROW A               4.\n"
        "BOUNDS\n UP BND 1     COL 1              10.\nENDATA\n"
    )
    assert (sides_of(model), bounds_of(model)) == ({"ROW A": (4, INF)}, {"COL 1": (0, 10)})
    assert model.A.toarray().tolist() == [[2]]


@pytest.mark.parametrize(
    ("parts", "line", "cause"),
    [
        ({"rows": " L demand", "columns": " x demnd 1"}, 8, 'not in ROWS. Did you mean "demand"?'),
        ({"columns": " x r nan"}, 8, "not a number"),
        ({"columns": " x r 1,5"}, 8, "decimal point"),
        ({"columns": " x r 1e30"}, 8, "infinite"),
        ({"columns": " x r"}, 8, "expected a column, a row and a value"),
        ({"columns": " x g 2"}, 8, "on line 7"),
        ({"rows": " L f"}, 5, "declared twice"),
        ({"rows": " X r"}, 5, "N, L, G or E"),
        ({"tail": "RHS\n B q 1"}, 10, '"q" is not in ROWS'),
        ({"tail": "RHS\n B r"}, 10, "no value"),
        ({"tail": "RHS\n B r 1\n B r 2"}, 11, "two values"),
        ({"tail": "RHS\n B r 1\n C f 2"}, 11, "keep one"),
        ({"tail": "RHS\n B r -1e30"}, 10, "minus infinity"),
        ({"tail": "RANGES\n R f 1"}, 10, "N row"),
        ({"tail": "BOUNDS\n UP B x"}, 10, "and a value"),
        ({"tail": "BOUNDS\n UP B x 1\n UP B x 2"}, 11, "two upper bounds"),
        ({"tail": "BOUNDS\n XX B x 1"}, 10, "a bound is"),
        ({"tail": "BONDS"}, 9, 'Did you mean "BOUNDS"?'),
        ({"tail": "ENDATA\nBOUNDS"}, 10, "after ENDATA"),
        ({"head": "OBJSENSE\n MIN\n MAX\n"}, 4, "both MIN and MAX"),
        ({"tail": "BOUNDS\n SC B x"}, 10, "and a value"),
        ({"tail": "QUADOBJ\n x x 1"}, 9, "quadratic"),
        ({"tail": "QCMATRIX r\n x x 1"}, 9, "quadratic"),
        ({"tail": "ENDATA\nNAME m\nQSECTION f\n x x 1"}, 10, "after ENDATA"),
        ({"tail": "SOS\n    x 1"}, 10, "S1 or S2"),
        ({"tail": "SOS\n S1 s\n    x"}, 11, "its weight"),
        ({"tail": "SOS\n S1 s\n    why 1"}, 11, "not in COLUMNS"),
        ({"columns": " S1 s 'MARKER' 'SOSORG'"}, 8, "SOS"),
        ({"tail": "INDICATORS\n IF r x 2"}, 10, "0 or 1"),
        ({"tail": "INDICATORS\n IF f x 1"}, 10, "not a constraint"),
        ({"tail": "INDICATORS\n IF r x 1\n IF r x 0"}, 11, "two indicators"),
        ({"tail": "GENCONS\n LOG g\n    x x"}, 10, 'LOG, such as "g"'),
        ({"tail": "GENCONS\n MAX g"}, 10, "no variables"),
        ({"tail": "GENCONS\n PWL g\n    x x\n    0 0\n    1"}, 13, "a breakpoint"),
        ({"tail": "PWLOBJ\n    x 1 0\n    x 0 0"}, 10, "in the order"),
        ({"tail": "PWLCON\n p 1 0"}, 10, "not in PWLNAM"),
        ({"tail": "NLCONS\n n E 0"}, 9, "nonlinear"),
        ({"tail": "BOUNDS\n PI B x 4"}, 10, "partial integers"),
        ({"columns": "    = r = ABS ( x )"}, 8, "formulas"),
        ({"tail": "CSECTION k 0 QUAD"}, 9, "cone"),
    ],
)
def test_a_fault_is_named_with_its_line(parts, line, cause):
    error = refusal(read, mps(**parts), "m.mps")
    assert (error.source, error.line) == ("m.mps", line)
    assert cause in error.cause
