"""Files from other tools are read as their writers mean them, or refused with the line that settles it."""

import numpy as np
import pytest

import molprep
from molprep.formats.results.points import read_points

GUROBI = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"


@pytest.fixture
def written(tmp_path):
    def load(text, name="model.lp"):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return molprep.load(tmp_path / name)

    return load


def two_objectives(first="x", second="y", rest="c: x + y >= 1", tail=""):
    return f"Minimize multi-objectives\n f:\n  {first}\n g:\n  {second}\nSubject To\n {rest}\n{tail}End\n"


@pytest.mark.parametrize(
    ("name", "vertices"),
    [
        ("names-with-signs/hyphen.lp", [(30, 40), (50, 10)]),
        ("pulp-sign/pulp4-added-row.mps", [(14, 22), (16, 14)]),
        ("constant-sign/i.yaml", [(14, 2), (16, 0)]),
        ("gams-maximised-mps/i.yaml", [(0, 0), (230, 23 / 3), (430, 21)]),
        ("gurobi-repeated-name/m.lp", [(14, 7), (16, 6), (18, 5), (20, 4)]),
        ("signed-zero/model.lp", [(0, 4), (3, 1)]),
        ("tables/wide.yaml", [(3000, 90, 100), (5000, 40, 50), (8000, 0, 600)]),
    ],
)
def test_the_front_is_the_one_that_was_meant(inputs, name, vertices):
    found = molprep.front(molprep.load(inputs / name))
    np.testing.assert_allclose(found.points, vertices, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "ideal", "warning"),
    [
        ("names-with-signs/model.lp", [1, 0], None),
        ("cbc-free-after-upper/i.yaml", [-3], None),
        ("ortools-lower-bound/i.yaml", [-3], None),
        ("unused-column/i.yaml", [1], '"spare"'),
        ("repeated-row-name/model.lp", [0, 0], None),
        ("after-endata/model.mps", [0, 0], None),
        ("vlp-low-count/model.vlp", [0, 0], '"a" lines'),
        ("copt/model.lp", [16, 6], None),
        ("copt/model.mps", [16, 6], None),
    ],
)
def test_the_ideal_point_and_the_warnings(inputs, name, ideal, warning):
    found = molprep.inspect(molprep.load(inputs / name))
    assert found.ideal[: len(ideal)] == pytest.approx(ideal)
    assert [warning in note for note in found.notes] == [True] * bool(warning)


def test_what_pulp_negated_is_restored_and_a_doubt_is_settled_by_the_writers_name(inputs, written):
    plain = molprep.front(molprep.load(inputs / "pulp-sign/plain.yaml"))
    assert (len(plain.points), plain.notes) == (4, ())
    for name, advice in (("sense-min", '"sense: max"'), ("one-exponent", '"writer: PuLP 3"')):
        with pytest.raises(molprep.InputError, match=advice):
            molprep.load(inputs / f"pulp-sign/{name}.yaml")
    respelt = (
        (inputs / "pulp-sign/one-exponent.yaml").read_text().replace(": pulp", f": {inputs}/pulp-sign/pulp")
    )
    assert (
        molprep.front(written(f"{respelt}writer: PuLP 3", "i.yaml")).points.tolist() == plain.points.tolist()
    )


def test_a_repeated_row_name_cannot_be_an_objective(inputs, written):
    text = f"model: {inputs / 'repeated-row-name/model.lp'}\nobjectives: [{{row: a}}, {{row: demand}}]"
    with pytest.raises(molprep.InputError, match=r'"demand", and model\.lp has several'):
        written(text, "i.yaml")


def test_a_row_that_names_a_variable_suggests_an_expression(inputs, written):
    with pytest.raises(molprep.InputError, match='Write "expression"'):
        written(f"model: {inputs / 'tables/model.lp'}\nobjectives: [{{row: cost}}, {{row: wind}}]", "i.yaml")


@pytest.mark.parametrize("name", ["12DGR", "z[a[1]]", "a+b", "x^2", "p:q", "-z", "3e", "a/b", "a\\b", ".5x"])
def test_a_name_that_gurobi_writes_as_it_is_stays_one_name(written, name):
    problem = written(GUROBI + two_objectives(f"2 {name}", rest=f"c: {name} + y >= 1"))
    assert (problem.variable_names, problem.C.toarray().tolist()) == ((name, "y"), [[2, 0], [0, 1]])


@pytest.mark.parametrize("name", ["12", "1e5"])
def test_a_variable_whose_name_is_a_number_is_refused(written, name):
    with pytest.raises(molprep.InputError, match="name is a number"):
        written(GUROBI + two_objectives(name, rest=f"c: {name} + y >= 1"))


@pytest.mark.parametrize(
    ("encoding", "words"), [("cp932", "費用の表ソ"), ("gbk", "成本乣"), ("cp949", "비용 똠")]
)
def test_bytes_in_a_comment_do_not_matter(written, inputs, encoding, words):
    lp = f"\\ {words}\n" + two_objectives(rest=f"c: x + y >= 1 \\ {words}")
    mps = f"* {words}\n" + (inputs / "after-endata/model.mps").read_text()
    assert written(lp.encode(encoding)).A.toarray().tolist() == [[1, 1]]
    assert written(mps.encode(encoding), "model.mps").A.toarray().tolist() == [[1, 1]]


def test_half_a_flux_is_refused_with_its_twins_name_unless_it_is_meant(written):
    written(two_objectives(rest="c: x + y + EX_ac - EX_ac_reverse_0be96 >= 1"))
    instance = "model: model.lp\nobjectives: [{{row: f}}, {{name: acetate, expression: {}}}]".format
    with pytest.raises(molprep.InputError, match='"EX_ac - EX_ac_reverse_0be96"'):
        written(instance("EX_ac"), "i.yaml")
    for term, row in (("-", [0, 0, 1, -1]), ("+ 0", [0, 0, 1, 0])):
        assert written(instance(f"EX_ac {term} EX_ac_reverse_0be96"), "i.yaml").C.toarray()[1].tolist() == row


def test_too_many_rows_are_refused_before_any_is_read(tmp_path, monkeypatch):
    rows = "".join(f" L r{i}\n" for i in range(11))
    (tmp_path / "m.mps").write_text(f"NAME\nROWS\n N f\n N g\n{rows}COLUMNS\n x f 1\nENDATA\n")
    assert molprep.load(tmp_path / "m.mps", size_limits={"rows": 11}).A.shape[0] == 11
    monkeypatch.delattr("molprep.formats.models.mps.layout.MpsReader")
    with pytest.raises(molprep.InputError, match="--size-limit rows="):
        molprep.load(tmp_path / "m.mps", size_limits={"rows": 10})


def test_the_numbered_heading_of_pandas_is_no_point(inputs):
    points = read_points(inputs / "tables/pandas-points.csv", ["cost", "co2"])[0]
    assert points.tolist() == [[3000, 90], [5000, 40], [8000, 0]]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("variable,co2,land\n,t/MWh,ha\ncoal,0.9,1\ngas,,2\nwind,(0.1),3\n", [0.9, 0, -0.1]),
        ('name;CO2 (t)\ncoal;"1.234,50 €"\ngas;-2,25 €\n', [1234.5, -2.25, 0]),
        ('variable,coefficient\nunit,USD\ncoal,"$1,200.50"\ngas,($3.00)\nwind,-$4\n', [1200.5, -3, -4]),
        (",land,co2\ncoal,1,2\nwind,3,4\n", [2, 0, 4]),
        ("variable,co2\ncoal,$1\ngas,€2\n", r"mixes \$ and €"),
        ("variable,co2\ncoal,1\ngas,2 t\n", 'ends in "t"'),
        ("variable,c02,land\ncoal,1,2\n", 'Did you mean "c02"'),
    ],
)
def test_a_table_as_people_keep_it_is_read_or_refused_with_the_cause(
    inputs, written, tmp_path, table, expected
):
    (tmp_path / "t.csv").write_text(table, encoding="utf-8")
    objectives = "[{row: cost}, {name: co2, coefficients: t.csv}]"
    text = f"model: {inputs / 'tables/model.lp'}\nobjectives: {objectives}"
    if isinstance(expected, str):
        with pytest.raises(molprep.InputError, match=expected):
            written(text, "i.yaml")
    else:
        assert written(text, "i.yaml").C.toarray()[1].tolist() == expected


def test_a_very_long_name_or_run_of_blank_lines_is_read(written):
    assert written(b"\n" * 60_000 + b"\\ \xe9\n" + two_objectives().encode()).A.nnz == 2
    assert len(written(two_objectives("x" * 199_000)).variable_names[0]) == 199_000
