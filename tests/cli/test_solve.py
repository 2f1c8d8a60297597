import json
import math

import numpy as np
import pytest

from tests.cli import models
from tests.cli.processes import values

WHOLE_POINTS = [[0, 4], [1, 3], [2, 2], [3, 1], [4, 0]]


def test_points_go_to_standard_output_and_the_summary_to_standard_error(call):
    shown = call("solve segment.vlp --divisions 4")
    assert shown.exit_code == 0
    assert shown.stdout.startswith("id,y1,y2,origin\n")
    np.testing.assert_allclose(values(shown.stdout, 2), WHOLE_POINTS, atol=1e-9)
    assert shown.stderr.startswith("5 nondominated points")
    assert "0.7071 (exact)" in shown.stderr


@pytest.mark.parametrize(
    ("mode", "words"),
    [("exact", "(exact)"), ("estimate", "(estimate, a lower bound)"), ("off", "not measured")],
)
def test_the_summary_says_what_kind_of_coverage_error_it_gives(call, mode, words):
    lines = call(f"solve dome.vlp --ds 0.3 --coverage {mode}").stderr.splitlines()
    assert [line.endswith(words) for line in lines if line.startswith("  coverage error")] == [True]


def test_quiet_shows_nothing_and_verbose_shows_more(call):
    assert call("solve segment.vlp --divisions 4 -q").stderr == ""
    told = call("solve segment.vlp --divisions 4 -v").stderr
    assert "2 objectives, 1 row, 2 variables, 2 non-zeros" in told
    assert "(4, 4) (exact)" in told


def test_every_output_is_written_in_one_run(call, folder):
    files = "-o a.csv -o a.JSON --metrics m.json --solutions s.csv --rays r.csv --plot p.svg"
    shown = call(f"solve segment.vlp --divisions 4 --time-limit 500 {files}")
    assert (shown.exit_code, shown.stdout) == (0, "")
    result, metrics = (json.loads((folder / name).read_text()) for name in ("a.JSON", "m.json"))
    np.testing.assert_allclose([point["values"] for point in result["points"]], WHOLE_POINTS, atol=1e-9)
    for name in ("a.csv", "s.csv"):
        np.testing.assert_allclose(values((folder / name).read_text(), 2), WHOLE_POINTS, atol=1e-9)
    assert (folder / "r.csv").read_text().count(",nondominated\n") == 5
    assert "<svg" in (folder / "p.svg").read_text()
    assert "points" not in metrics
    assert metrics["metrics"]["uniformity"] == pytest.approx(math.sqrt(2))
    assert metrics["metrics"]["hypervolume"] > 0
    assert result["run"]["instance"] == "segment.vlp"
    assert result["run"]["times"]["read"] > 0
    assert result["run"]["options"].get("time_limit", 500) == 500


def test_variables_can_be_left_out(call):
    line = "solve segment.vlp --divisions 4 --format json"
    assert json.loads(call(line).stdout)["points"][0]["variables"] == {"x2": pytest.approx(4)}
    assert "variables" not in json.loads(call(f"{line} --no-variables").stdout)["points"][0]


def test_a_dash_is_standard_input_or_output(call, folder):
    shown = call("solve - --divisions 4 -o a.csv -o -", input=models.SEGMENT)
    assert shown.stdout == (folder / "a.csv").read_text()
    np.testing.assert_allclose(values(shown.stdout, 2), WHOLE_POINTS, atol=1e-9)


def test_a_limit_restricts_the_points(call):
    points = values(call("solve segment.vlp --points 9 --limit y1=3 --limit y2=2").stdout, 2)
    assert len(points) == 9
    assert (points <= [3 + 1e-9, 2 + 1e-9]).all()


def test_the_gaps_of_the_plain_lattice_get_a_warning(call, instances):
    shown = call(f"solve '{instances}/assignment.yaml' --ds 1 --no-fill")
    assert shown.exit_code == 0
    assert "Warning: " in shown.stderr
    assert ",fill" not in shown.stdout


@pytest.mark.parametrize(
    ("line", "code", "words"),
    [
        ("infeasible.vlp", 3, "feasible"),
        ("unbounded.vlp", 4, "y1"),
        ("absent.vlp", 2, "absent.vlp"),
        ("segment.vlp --ds 0", 2, "ds must be greater than 0"),
        ("segment.vlp --ds -1", 2, "ds must be greater than 0"),
        ("segment.vlp --ds nan", 2, "ds must be a finite number"),
        ("segment.vlp --ds 1 --points 5", 2, "--ds and --points both set the spacing"),
        ("segment.vlp --jobs 0", 2, "jobs must be a whole number"),
        ("segment.vlp --limit y1", 2, "NAME=VALUE"),
        ("segment.vlp --limit y3=1", 2, "y3"),
        ("segment.vlp --solver hihgs", 2, 'Did you mean "highs"?'),
        ("segment.vlp --solver gurobl", 2, 'Did you mean "gurobi"?'),
        ("segment.vlp -o a.png", 2, "--plot"),
        ("segment.vlp --metrics m.csv", 2, "--metrics writes .json files"),
        ("segment.vlp --solutions s.JSON", 2, "--solutions writes .csv files"),
        ("segment.vlp -q -v", 2, "contradict"),
        ("segment.vlp --size-limit columns=1", 2, "--size-limit columns="),
        ("segment.vlp --size-limit colums=1", 2, 'Did you mean "columns"?'),
        ("segment.vlp --ds 0.01 --max-points 20", 2, "--max-points"),
        ("- --config -", 2, "only one input"),
    ],
)
def test_a_refused_run_gives_one_message_and_keeps_the_earlier_file(call, folder, litter, line, code, words):
    (folder / "out.csv").write_text("earlier")
    shown = call(f"solve {line} -o out.csv")
    assert (shown.exit_code, shown.stdout) == (code, "")
    assert shown.stderr.startswith("Error: ")
    assert shown.stderr.count("\n") == 1
    assert words in shown.stderr
    assert (folder / "out.csv").read_text() == "earlier"
    assert litter() == {"out.csv"}


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--solutions plan.xlsx", "would mislead"),
        ("-o out.txt", ".csv, .json or .xlsx"),
        ("-o absent/out.csv", "folder does not exist"),
        ("--plot out.jpg", ".png"),
        ("--metrics -", "standard output"),
        ("-o out.csv --rays ./out.csv", "two outputs"),
        ("-o out.csv --checkpoint out.csv", "two outputs"),
        ("-o weights.csv", "destroy the input"),
        ("--solutions instance.yaml", "destroy the input"),
        ("--rays infeasible.vlp", "destroy the input"),
        ("--checkpoint infeasible.vlp", "destroy the input"),
        ("--config preset.yaml --metrics preset.yaml", "destroy the input"),
    ],
)
def test_outputs_are_checked_before_solving(call, folder, flags, words):
    # Solving this model would end with exit code 3.
    (folder / "instance.yaml").write_text(
        "model: infeasible.vlp\nobjectives:\n- {name: a, row: y1}\n- {name: b, coefficients: weights.csv}\n"
    )
    (folder / "weights.csv").write_text("variable,coefficient\nx2,1\n")
    (folder / "preset.yaml").write_text("points: 5\n")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    shown = call(f"solve instance.yaml {flags}")
    assert shown.exit_code == 2
    assert words in shown.stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize("spacing", ["--ds 0.05", "--points 40 --normalize"])
def test_the_csv_is_the_same_byte_for_byte_whatever_the_jobs(start, spacing):
    runs = [
        start(f"solve dome.vlp {spacing} --jobs {jobs}", env={"PYTHONHASHSEED": str(seed)})
        for seed, jobs in enumerate((1, 3, 3))
    ]
    assert [run.finish().code for run in runs] == [0, 0, 0]
    assert runs[0].stdout == runs[1].stdout == runs[2].stdout
    assert len(values(runs[0].stdout, 3)) >= 40
    assert models.on_dome(values(runs[0].stdout, 3))


def test_each_plot_that_is_asked_for_is_drawn(call, folder):
    assert call("solve segment.vlp --points 5 --normalize --plot a.svg --plot b.html").exit_code == 0
    assert "<svg" in (folder / "a.svg").read_text()
    assert (folder / "b.html").read_bytes().startswith(b"<!DOCTYPE html>")


@pytest.mark.parametrize("command", ["solve", "inspect"])
def test_a_name_that_is_misspelt_in_the_bounds_gets_a_warning(call, folder, command):
    model = "Minimize multi-objectives\na: store\nb: y\nSubject To\nstore + y >= 4\nBounds\n{} <= 3\nEnd\n"
    warning = 'The variable "stor" has bounds, but is in no row and no objective. Did you mean "store"?'
    assert warning in call(f"{command} -", input=model.format("stor")).stderr
    right = call(f"{command} -", input=model.format("store"))
    assert (right.exit_code, "Warning" in right.stderr) == (0, False)
