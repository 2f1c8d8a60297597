"""Where writers disagree on a file, it is read as its own writer reads it, or refused until one is named."""

import json
import shutil
import subprocess

import pytest
import yaml

import molprep
from molprep.formats.instances.starter import starter
from tests.formats.model_samples import read, refusal

GUROBI = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"
CPLEX, XPRESS, SCIP = "ENCODING=ISO-8859-1\n", "FICO Xpress v9.9.1\n", " SCIP STATISTICS\n"
COST = "Bounds\n x <= 4\nPWLObj\n x: (0, 0) (2, 2) (4, 8)"
JUMP = "Bounds\n x <= 2\n y >= 2\nGeneral Constraints\n p: y = PWL ( x ) : (0, 0) (1, 1) (1, 3) (2, 4)"


def lp(cost, row="x <= 9", rest=""):
    return f"Minimize\n obj: {cost}\nSubject To\n c: {row}\n{rest}\nEnd\n"


def mps(cost=1, bounds=" SC BND x 5", rows="", entries="", sides=""):
    return (
        f"NAME t\nROWS\n N obj\n G c\n{rows}COLUMNS\n    x obj {cost} c 1\n{entries}"
        f"RHS\n    RHS c 0.3\n{sides}BOUNDS\n{bounds}\nENDATA\n"
    )


@pytest.fixture
def load(tmp_path):
    def load(model, lines=""):
        if isinstance(model, str):
            (tmp_path / "model").write_text(model)
            model = "model"
        (tmp_path / "i.yaml").write_text(f"model: {model}\n{lines}\n")
        return molprep.load(tmp_path / "i.yaml")

    return load


@pytest.fixture
def optimum(load):
    def optimum(model, line=""):
        problem = load(model, f"{line}\nobjectives: [{{row: obj}}, {{name: other, row: obj}}]")
        assert not problem.notes
        return molprep.aim(problem, order=["obj", "other"]).points[0, 0]

    return optimum


# Each value is the optimum that the writer's own solver gives.
@pytest.mark.parametrize(
    ("model", "best"),
    [
        pytest.param("* " + CPLEX + mps(), 1, id="semi-cplex"),
        pytest.param("*" + SCIP + mps(), 1, id="semi-scip"),
        pytest.param(
            "\\" + XPRESS + lp("x", "x >= 0.3", "Bounds\n x <= 5\nSemi-continuous\n x"), 1, id="semi-lp"
        ),
        pytest.param(
            mps(bounds="* Note: variable lower bounds are 0 unless specified otherwise\n SC BND x 5"),
            0.3,
            id="semi-gurobi",
        ),
        pytest.param(mps(bounds=" SI BND x 5"), 1, id="semi-integer"),
        pytest.param(GUROBI + lp("- 5 x + __pwl(x)", rest=COST), 0, id="cost-gurobi"),
        pytest.param("\\" + XPRESS + lp("- 5 x", rest=COST), -12, id="cost-xpress"),
        pytest.param(GUROBI + lp("y", rest=JUMP), 3, id="jump-gurobi"),
        pytest.param("\\" + XPRESS + lp("y", rest=JUMP), 2, id="jump-xpress"),
        pytest.param(
            "* "
            + XPRESS
            + mps(
                0, " UP B x 2\n LO B y 2\nGENCONS\n PWL p\n    x y\n    0 0\n    1 1\n    1 3\n    2 4"
            ).replace("RHS\n", "    y obj 1\nRHS\n"),
            2,
            id="jump-xpress-mps",
        ),
        pytest.param(GUROBI + lp("- x", rest="Lazy Constraints 2\n r: x <= 3"), -3, id="lazy"),
        pytest.param(GUROBI + lp("- x", rest="Lazy Constraints 3\n x <= 3"), -3, id="lazy-unnamed"),
        pytest.param(lp("- x", rest="Lazy Constraints\n 2 x <= 3"), -1.5, id="lazy-no-level"),
        pytest.param(
            mps(-1, " UP B x 9", "LAZYCONS 2\n L r\n", "    x r 1\n", "    RHS r 3\n"), -3, id="lazy-mps"
        ),
        pytest.param(GUROBI + lp("- x", rest="Bounds\n x <= 3\n x free"), -3, id="free-gurobi"),
        pytest.param("\\" + CPLEX + lp("- x", rest="Integers\n x"), -1, id="integers-cplex"),
        pytest.param(lp("- x", rest="Bounds\n x <= 7\nIntegers\n x"), -7, id="integers-with-bounds"),
        pytest.param(lp("x-2y + 1", "x + y <= 9"), -17, id="difference"),
        pytest.param(GUROBI + lp("x - 2 x-2030", "x + x-2030 <= 9"), -18, id="name-beside-its-stem"),
        pytest.param(GUROBI + lp("x", "x + slack-1 >= 9"), 0, id="name-used-once"),
    ],
)
def test_a_file_is_read_as_its_writer_reads_it(optimum, model, best):
    assert optimum(model) == pytest.approx(best)


@pytest.mark.parametrize(
    ("model", "line", "advice", "bests"),
    [
        (mps(), 10, '" LO BND x 1"', {"cplex": 1, "highs": 0.3}),
        (lp("- 5 x", rest=COST), 10, '"writer: Xpress"', {"gurobi": 0, "xpress": -12}),
        (lp("- x", rest="Integers\n x"), 5, '"Generals"', {"gurobi": -9, "cplex": -1}),
        (lp("- x", rest="Bounds\n x <= 3\n x free"), 7, '"x >= -inf"', {"scip": -3, "highs": -9}),
        (lp("x-2030 + x"), 2, '"x - 2030"', {"gurobi": 0, "highs": -2030}),
        (GUROBI + lp("4x+y", "x + y >= 1"), 3, "put blanks", {"gurobi": 0, "highs": 1}),
        (mps(bounds=" LO BND xx 5"), 10, 'Did you mean "x"', {}),
        ("*" + SCIP + "*   Constraints      : 2\n" + mps(bounds=" UP B x 5"), 2, "counted 2", {"scip": 0.3}),
        (
            "\\" + SCIP + lp("x", rest="\\   [bounddisjunction] <s>: bounddisjunction(<x> <= 0, <x> >= 2);"),
            6,
            "only as a comment",
            {},
        ),
    ],
    ids=["semi", "cost", "integers", "free", "hyphen", "typed-sum", "misspelt", "scip-mps", "scip-lp"],
)
def test_a_file_with_two_readings_is_refused_until_its_writer_is_named(optimum, model, line, advice, bests):
    error = refusal(optimum, model)
    assert (error.line, advice in error.cause) == (line, True)
    mark = "*" if "ENDATA" in model else "\\"
    for writer, best in bests.items():
        assert optimum(model, f"writer: {writer}") == pytest.approx(best)
        assert optimum(f"{mark} writer: {writer}\n{model}") == pytest.approx(best)


def test_a_writer_that_is_not_known_is_refused_with_those_that_are(optimum):
    error = refusal(optimum, lp("x"), "writer: gurobbi")
    assert (error.line, "Gurobi, SCIP" in error.cause) == (2, True)


def test_a_sense_that_glpsol_dropped_must_be_given(inputs, load):
    path = inputs / "glpsol-lost-senses/m.mps"
    assert '{row: "jobs", sense: min}' in refusal(molprep.load, path).cause
    assert "no sense" in refusal(load, path).cause
    error = refusal(load, path, "objectives:\n- {row: cost, sense: min}\n- {row: jobs}")
    assert (error.line, '"jobs"' in error.cause) == (4, True)
    problem = load(path, "objectives: [{row: cost, sense: min}, {row: jobs, sense: max}]")
    assert molprep.front(problem).points.tolist() == [[4000, 340], [6500, 690]]


def test_the_instance_that_init_writes_does_not_make_a_sense_up(inputs, tmp_path):
    path = inputs / "glpsol-lost-senses/m.mps"
    (tmp_path / "i.yaml").write_text(starter(read(path.read_text()), str(path)))
    assert "no sense" in refusal(molprep.load, tmp_path / "i.yaml").cause


def test_the_first_sense_says_whether_cplex_negated_its_first_objective(inputs, load):
    path = inputs / "cplex-maximised/model.mps"
    assert "CPLEX writes no sense" in refusal(molprep.load, path).cause
    senses = "objectives: [{{row: profit, sense: {0}}}, {{row: output, sense: {0}}}]".format
    problem = load(path, senses("max") + "\ntrack: [{name: again, row: profit}]")
    assert molprep.front(problem).points.tolist() == [[20, 10], [24, 8]]
    assert problem.T.toarray().tolist() == [[3, 1]]
    assert load(path, senses("min")).C.toarray().tolist() == [[-3, -1], [1, 2]]


def test_python_mip_drops_the_sense_in_mps_and_negates_in_lp(load):
    as_mps = mps(3, " UP B x 4").replace("NAME t", "NAME  BLANK  FREE").replace("N obj", "N  obj")
    as_lp = "\\Problem name: \n\nMinimize\nobj: -3 x\nSubject To\nc: x <= 4\nEnd\n"
    assert "python-mip writes no sense" in refusal(load, as_mps.replace("obj", "OBJROW")).cause
    for text in (as_mps, as_lp):
        problem = load(text.replace("obj", "OBJROW"), "objectives: [{row: OBJROW, sense: max}]")
        assert problem.C.toarray().tolist() == [[3]]


def test_naming_pulp_without_its_version_keeps_the_sense_and_the_signs(inputs, load):
    path = inputs / "pulp-sign/pulp4.mps"
    problem = load(path, "writer: pulp")
    assert (problem.objectives[0].sense, problem.C.toarray().tolist()) == (
        "max",
        load(path).C.toarray().tolist(),
    )
    assert problem.C.toarray().min() >= 0


def test_what_gams_negated_is_maximised_and_never_minimised_by_a_slip(inputs, load):
    path, senses = (
        inputs / "gams-maximised-mps/m.mps",
        "objectives: [{{row: obj, sense: {}}}, {{row: e1}}]".format,
    )
    assert molprep.inspect(load(path, senses("max"))).ideal == pytest.approx([430, 0])
    assert '"sense: max"' in refusal(load, path, senses("min")).cause
    assert molprep.inspect(load(path, senses("min") + "\nwriter: GAMS")).ideal == pytest.approx([0, 0])


@pytest.mark.parametrize(
    ("name", "words"),
    [("lp-solve-format/model.lp", "-wfmps"), ("jump-mof-json/model.mof.json", "MathOptFormat")],
)
def test_another_format_is_refused_by_name(inputs, load, name, words):
    assert words in refusal(molprep.load, inputs / name).cause
    assert words in refusal(load, inputs / name).cause


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("/* Objective function */\nmin: ;\nx >= 1;", "lp_solve"),
        ("# plan\nvar x >= 0;\nminimize cost: x;", "MathProg"),
        ("g3 1 1 0\t# problem unknown\n", "NL format"),
    ],
)
def test_other_languages_are_told_by_their_opening(text, name):
    assert name in refusal(read, text).cause


def test_the_advice_for_the_format_of_lp_solve_works(inputs, load, tmp_path):
    if not shutil.which("lp_solve"):
        pytest.skip("lp_solve is not installed")
    path = shutil.copy(inputs / "lp-solve-format/model.lp", tmp_path)
    subprocess.run(refusal(molprep.load, path).cause.split(": ")[-1].split(), cwd=tmp_path, check=True)
    problem = load(tmp_path / "model.mps", "objectives: [{row: R0}, {row: wood}]")
    assert molprep.inspect(problem).ideal == pytest.approx([75, 0])


@pytest.mark.parametrize("dump", [yaml.safe_dump, json.dumps])
@pytest.mark.parametrize("name", ["modèle.lp", "模型.lp", "new\\modèle.lp"])
def test_a_path_that_a_program_escaped_is_found(tmp_path, dump, name):
    (tmp_path / "new").mkdir()
    (tmp_path / name.replace("\\", "/")).write_text(lp("x"))
    (tmp_path / "i.yaml").write_text(dump({"model": name}))
    assert molprep.load(tmp_path / "i.yaml").variable_names == ("x",)


def test_tracked_quantities_do_not_count_as_objectives(load):
    quantities = "".join(f"- {{name: t{k}, expression: x}}\n" for k in range(1001))
    assert len(load(lp("x"), "track:\n" + quantities).tracked) == 1001
