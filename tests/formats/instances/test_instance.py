import io
import subprocess
import sys

import pytest

from molprep import Objective, load
from molprep.api.load import load_with_inputs
from molprep.formats.instances.config import read_config
from molprep.formats.text.limits import SizeLimits
from tests.formats.model_samples import INF, refusal

VARIABLES = ["coal", "wind", "no", "on", "010", "1:30", "7", "a-b", "x[1,2]", "e1", "größe", "coal-on"]
MODEL = "\n".join(
    [
        "NAME plant\nOBJSENSE MAX\nROWS\n N gain\n L capacity\nCOLUMNS",
        *(f" {name} gain 1 capacity 2" for name in VARIABLES),
        "RHS\n B gain -5 capacity 9\nBOUNDS\n UP B coal 1e30\n LO B coal -1e30\nENDATA",
    ]
)
FIRST = "model: plant.mps\nobjectives:\n  - {name: first, row: gain}\n"


@pytest.fixture
def loaded(tmp_path):
    """Load an instance beside the model. By default the text is the second objective, from line 4."""
    (tmp_path / "plant.mps").write_text(MODEL, encoding="utf-8")

    def load_text(text, head=f"{FIRST}  - name: second\n    "):
        (tmp_path / "plant.yaml").write_text(
            head + text.replace("\n", "\n    " if head.endswith(" ") else "\n"), "utf-8"
        )
        return load(tmp_path / "plant.yaml")

    return load_text


def second(problem):
    return {name: v for name, v in zip(problem.variable_names, problem.C.toarray()[1], strict=True) if v}


def test_a_row_that_is_an_objective_keeps_its_sense_and_constant(loaded):
    problem = loaded("row: gain\nconstant: 2\nunit: kt\nscale: 1e3\nlimit: -1e-3")
    assert problem.objectives == (
        Objective("first", "max", 5),
        Objective("second", "max", 7, "kt", 1e3, -1e-3),
    )


def test_a_constraint_named_as_an_objective_stays_a_constraint(loaded):
    problem = loaded("row: capacity")
    assert (problem.objectives[1], set(second(problem).values())) == (Objective("second"), {2})
    assert (problem.row_names, problem.row_upper.tolist()) == (("capacity",), [9])


def test_objectives_may_share_keys_through_an_anchor(loaded):
    listed = "[&shared {row: capacity, unit: kt}, {<<: *shared, name: other, sense: max}]"
    problem = loaded(f"model: plant.mps\nobjectives: {listed}", "")
    assert problem.objectives == (Objective("capacity", unit="kt"), Objective("other", "max", unit="kt"))


def test_1e30_is_infinite(loaded):
    problem = loaded("row: gain")
    assert (problem.lower[0], problem.upper[0]) == (-INF, INF)


@pytest.mark.parametrize(("word", "sense"), [("Minimise", "min"), ("MAXIMIZE", "max"), ("minimum", "min")])
def test_a_sense_may_be_spelt_out_in_any_case(loaded, word, sense):
    assert loaded(f"row: gain\nSense: {word}").objectives[1].sense == sense


def test_names_that_yaml_would_convert_stay_names(loaded):
    problem = loaded("coefficients: {no: 1e-3, on: 2, 010: 010, 1:30: 4, größe: -5}")
    assert second(problem) == {"no": 0.001, "on": 2, "010": 10, "1:30": 4, "größe": -5}


@pytest.mark.parametrize(
    ("expression", "expected", "constant"),
    [
        ("3 wind + 2.5*coal - 4", {"wind": 3, "coal": 2.5}, -4),
        ("-wind-1e-3coal+wind*4", {"wind": 3, "coal": -0.001}, 0),
        ("no + -2 on + 010 + 3 1:30 + 2*7", {"no": 1, "on": -2, "010": 1, "1:30": 3, "7": 2}, 0),
        ("a-b - 2 x[1,2] \u2212 größe", {"a-b": 1, "x[1,2]": -2, "größe": -1}, 0),
        ("12", {}, 12),
    ],
)
def test_an_expression_is_a_sum_of_the_names_in_the_model(loaded, expression, expected, constant):
    problem = loaded(f"expression: {expression}")
    assert (second(problem), problem.objectives[1].constant) == (expected, constant)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (
            "expression: 2 coall",
            5,
            'objective "second" uses "coall", which is not in plant.mps. Did you mean "coal"?',
        ),
        ("coefficients:\n  wind: 1\n  coall: 2", 7, 'Did you mean "coal"?'),
        ("row: capacty", 5, 'Did you mean "capacity"?'),
        ("row: gain\nsence: max", 6, 'Did you mean "sense"?'),
        ("row: gain\nrow: gain", 6, "already given on line 5"),
        ("coefficients: {coal: 1, coal: 2}", 5, "already given"),
        ("coefficients: {coal: .nan}", 5, "not a number"),
        ("coefficients: {coal: 1,5}", 5, "a point in decimals"),
        ("coefficients: [1, 2]", 5, "needs a mapping"),
        ("coefficients: absent.csv", 5, "does not exist"),
        ("row: gain\nexpression: coal", 4, "exactly one"),
        ("unit: kt", 4, "exactly one"),
        ("row: gain\nsense: best", 6, "min or max"),
        ("row: gain\nscale: 0", 6, "positive"),
        ("row: gain\nlimit: nan", 6, "not a number"),
        ("expression: coal * wind", 5, "quadratic"),
        ("expression: coal^2", 5, "quadratic"),
        ("expression: 2 (coal + wind)", 5, "brackets"),
        ("expression: coal wind", 5, "needs + or -"),
        ("expression: coal +", 5, "middle of a term"),
        ("expression: 1,5 coal", 5, "decimal point"),
        ("expression: coal + 7", 5, "both a number and a variable"),
        ("expression: coal-on", 5, "both a variable and a sum"),
        ("expression: coal + 2e1", 5, "both a number and a multiple"),
        ("expression: __import__('os').getcwd()", 5, "not in plant.mps"),
        ("expression: !!python/object/apply:os.getcwd []", 5, "data only"),
        ("expression: [coal", 5, "not valid YAML"),
    ],
)
def test_a_fault_in_an_objective_is_named_with_its_line(loaded, text, line, cause):
    error = refusal(loaded, text)
    assert (error.source.endswith("plant.yaml"), error.line) == (True, line)
    assert cause in error.cause


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (FIRST + "  - {name: first, row: capacity}", 4, "more than once"),
        (FIRST.replace("plant", "plnt") + "  - {row: capacity}", 1, 'Did you mean "plant.mps"?'),
        ("model: plant.yaml", 1, "this is YAML"),
        ("model: .", 1, "not a regular file"),
        ("name: x", 1, '"model"'),
        ("modle: plant.mps", 1, 'Did you mean "model"?'),
        ("- model", 1, "is a mapping"),
        ("model: plant.mps\n---\nmodel: plant.mps", 3, "second YAML document"),
    ],
)
def test_a_fault_in_the_instance_is_named_with_its_line(loaded, text, line, cause):
    error = refusal(loaded, text, "")
    assert (error.line, cause in error.cause) == (line, True)


WITH_OPTIONS = f"{FIRST}  - {{row: capacity}}\noptions:\n  "


def test_options_are_checked_and_given_their_canonical_names(loaded):
    problem = loaded("{ds: 1e-3, no-fill: yes, coverage: off, solver: glpk, limit: {first: 3}}", WITH_OPTIONS)
    expected = {"ds": 0.001, "fill": False, "coverage": "off", "solver": "glpk", "limit": {"first": 3}}
    assert problem.options == expected


@pytest.mark.parametrize(
    "option",
    [
        "solver: pyomo:sh",
        "solver: ./run",
        "solver-option: {log_file: x}",
        "checkpoint: x",
        "scheduler: tcp://127.0.0.1:1",
        "output: x.csv",
        "rays: x.csv",
        "max_points: 1e12",
        "size-limit: {rows: 1e12}",
    ],
)
def test_an_instance_cannot_name_programs_files_addresses_or_limits(loaded, option):
    error = refusal(loaded, option, WITH_OPTIONS)
    assert (error.line, "command line or with --config" in error.cause) == (6, True)


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("ds: 0", "greater than 0"),
        ("ds: -1", "greater than 0"),
        ("ds: nan", "finite"),
        ("{ds: 1, points: 5}", "both set the spacing"),
        ("{fill: no, no-fill: no}", "twice"),
        ("limit: {frist: 1}", 'Did you mean "first"?'),
        ("pionts: 5", 'Did you mean "points"?'),
    ],
)
def test_a_bad_option_is_named_with_its_line(loaded, option, cause):
    error = refusal(loaded, option, WITH_OPTIONS)
    assert (error.line, cause in error.cause) == (6, True)


@pytest.mark.parametrize("written", [r"né w\new.MPS", r'"né w\new.MPS"', r'"né w\\new.MPS"', "né w/new.MPS"])
def test_paths_are_relative_to_the_instance_and_every_input_is_reported(tmp_path, written):
    (tmp_path / "né w").mkdir()
    files = (tmp_path / "i.yaml", tmp_path / "né w" / "new.MPS", tmp_path / "c.csv")
    instance = f"model: {written}\nobjectives: [{{row: gain}}, {{name: c, coefficients: c.csv}}]"
    for path, text in zip(files, (instance, MODEL, "coal,2"), strict=True):
        path.write_text(text, "utf-8")
    problem, inputs = load_with_inputs(files[0], SizeLimits())
    assert (second(problem), inputs) == ({"coal": 2}, files)


@pytest.mark.parametrize("name", ["assignment.mps", "diet.lp", "diet.yaml"])
def test_the_format_of_standard_input_is_told_from_its_content(name, instances, monkeypatch):
    monkeypatch.chdir(instances)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO((instances / name).read_bytes())))
    assert len(load("-").objectives) == (3 if name.startswith("assignment") else 2)


def test_an_unknown_format_is_refused(tmp_path):
    (tmp_path / "notes.txt").write_text("Dear all,\n")
    assert "MPS, LP or VLP" in refusal(load, tmp_path / "notes.txt").cause


def test_a_model_file_loads_without_yaml_or_pyomo(instances):
    code = "import sys, molprep; molprep.load(sys.argv[1]); print({'yaml', 'pyomo'} & set(sys.modules))"
    run = subprocess.run([sys.executable, "-c", code, instances / "diet.lp"], capture_output=True, text=True)
    assert run.stdout == "set()\n"


def test_a_config_file_gives_text_values_with_their_lines(tmp_path):
    path = tmp_path / "config.yaml"
    path.write_text("# preset\nds: 1e-3\nlimit:\n  no: 010\nsolver-option: [a=b]\n")
    assert read_config(path, SizeLimits()) == {
        "ds": ("1e-3", 2),
        "limit": ({"no": "010"}, 3),
        "solver-option": (["a=b"], 5),
    }
    path.write_text("- ds\n")
    assert "mapping of options" in refusal(read_config, path, SizeLimits()).cause
