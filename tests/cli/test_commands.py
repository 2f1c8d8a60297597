"""inspect, front, evaluate and compare, on models small enough to work out by hand."""

import csv
import io
import json
import math
import re

import numpy as np
import pytest

from tests.cli.processes import values

INTEGER = """\
Minimize multi-objectives
 a:
  x
 b:
  y
Subject To
 c: x + y >= 4
Generals
 x
End
"""


def test_inspect_shows_sizes_and_ranges(call):
    shown = call("inspect kink.vlp")
    assert shown.stdout.startswith("2 objectives, 2 rows, 2 variables, 4 non-zeros\n")
    assert ["y1", "min", "0", "4", "6"] in [line.split() for line in shown.stdout.splitlines()]
    document = json.loads(call("inspect kink.vlp --format json").stdout)
    assert [document[key] for key in ("rows", "variables", "nonzeros")] == [2, 2, 4]
    ranges = [document[key] for key in ("ideal", "nadir", "anti_ideal")]
    np.testing.assert_allclose(ranges, [[0, 0], [4, 4], [6, 6]], atol=1e-7)


@pytest.mark.parametrize("flag", ["", "--normalize"])
def test_the_spacing_that_inspect_suggests_gives_about_100_points(call, flag):
    spacing = re.search(r"100 points: (.*)", call(f"inspect kink.vlp {flag}").stdout)[1]
    assert 70 <= len(values(call(f"solve kink.vlp {spacing}").stdout, 2)) <= 140


def test_inspect_says_when_there_is_only_one_point(call):
    assert "one point" in call("inspect segment.vlp --limit y1=0").stdout


@pytest.mark.parametrize("command", ["solve", "inspect", "front"])
def test_an_integer_model_is_relaxed_only_if_asked(call, folder, command):
    (folder / "integer.lp").write_text(INTEGER)
    (folder / "preset.yaml").write_text("relax: true\npoints: 5\n")
    whole, relaxed = (
        call(f"{command} integer.lp --config preset.yaml {flag}") for flag in ("--no-relax", "")
    )
    assert whole.exit_code == relaxed.exit_code == 0
    assert whole.stdout != relaxed.stdout


def test_compare_takes_an_integer_model_only_relaxed(call, folder):
    (folder / "integer.lp").write_text(INTEGER)
    whole, relaxed = (call(f"compare integer.lp --points 5 {flag}") for flag in ("", "--relax"))
    assert (whole.exit_code, relaxed.exit_code) == (2, 0)
    assert "--relax" in whole.stderr


def test_front_gives_vertices_as_csv_and_faces_as_json(call, folder):
    shown = call("front kink.vlp -o - -o front.json")
    np.testing.assert_allclose(values(shown.stdout, 2), [[0, 4], [1, 1], [4, 0]], atol=1e-9)
    assert shown.stderr.startswith("3 vertices and 2 maximal faces (2 of dimension 1)")
    document = json.loads((folder / "front.json").read_text())
    assert sorted(sorted(face["vertices"]) for face in document["faces"]) == [[1, 2], [2, 3]]
    assert document["run"]["instance"] == "kink.vlp"


def test_evaluate_gives_a_verdict_on_each_point(call, folder):
    (folder / "points.csv").write_text("y2,y1\n3.000,1.000\n3.000,3.000\n1.000,1.000\n")
    shown = call("evaluate segment.vlp points.csv -o - -o verdicts.json")
    assert shown.exit_code == 1
    assert shown.stdout == "id,y1,y2,verdict\n1,1,3,nondominated\n2,3,3,dominated\n3,1,1,unattainable\n"
    assert "1 nondominated, 1 dominated, 1 unattainable" in shown.stderr
    document = json.loads((folder / "verdicts.json").read_text())
    verdicts = [(point["attainable"], point["nondominated"]) for point in document["points"]]
    assert verdicts == [(True, True), (True, False), (False, False)]
    # The end (4, 0) is furthest from the points, and the nearest of them are (1, 1) and (3, 3).
    assert document["metrics"]["coverage_error"] == pytest.approx(math.hypot(3, 1), rel=0.01)


@pytest.mark.parametrize("form", ["csv", "json"])
def test_evaluate_accepts_what_solve_writes(call, form):
    points = call(f"solve segment.vlp --divisions 4 --format {form}").stdout
    shown = call("evaluate segment.vlp - --format json", input=points)
    assert shown.exit_code == 0
    assert json.loads(shown.stdout)["metrics"]["uniformity"] == pytest.approx(math.sqrt(2))


def test_evaluate_does_not_overwrite_the_points(call, folder):
    (folder / "points.csv").write_text("y1,y2\n1,3\n")
    assert call("evaluate segment.vlp points.csv -o points.csv").exit_code == 2
    assert (folder / "points.csv").read_text() == "y1,y2\n1,3\n"


def test_compare_has_the_same_rows_in_every_format(call, folder):
    shown = call("compare kink.vlp --points 9 -o - -o methods.csv -o methods.json")
    assert shown.exit_code == 0
    labels = [re.split(r"\s{2,}", line)[0] for line in shown.stdout.split("\n\n")[0].splitlines()[1:]]
    assert sorted(labels) == ["enc", "nbi", "nc", "published", "rnbi", "rnbi --no-fill", "shooting"]
    rows = list(csv.DictReader(io.StringIO((folder / "methods.csv").read_text())))
    methods = json.loads((folder / "methods.json").read_text())["methods"]
    assert [row["method"] for row in rows] == [label.split()[0] for label in labels]
    assert [int(row["points"]) for row in rows] == [method["metrics"]["cardinality"] for method in methods]
    assert 7 <= methods[labels.index("rnbi")]["points"] <= 11
