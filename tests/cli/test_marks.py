"""Verdicts, gaps, prices and the status mean what they say, in every output."""

import csv
import io
import json
import zipfile

import numpy as np
import pytest

import molprep
from molprep.errors import BudgetSpentError, InputError
from molprep.formats.results.csv_file import write_solutions
from molprep.records import RunRecord
from molprep.report.drawing.scene import scene_of
from molprep.report.view import View
from tests.formats.result_samples import make_result, make_solutions

SQUARE = (
    "Minimize multi-objectives\n f1:\n x\n f2:\n y\n"
    "Subject To\n c: x + y >= 1\nBounds\n x <= 1\n y <= 1\nEnd\n"
)
TALLY = "3 points: 0 nondominated, 2 dominated, 1 unattainable"


def table(text):
    return list(csv.reader(io.StringIO(text)))


@pytest.fixture
def judged(call, folder):
    (folder / "m.lp").write_text(SQUARE)
    (folder / "p.csv").write_text("f1,f2\n0.31,0.92\n0.93,0.34\n0.11,0.12\n")
    assert call("evaluate m.lp p.csv -o e.json").exit_code == 1
    return molprep.read_result(folder / "e.json")


def test_an_evaluation_is_measured_over_its_attainable_points(judged):
    # At (x, 1 - x), the two points are worse by x - 0.08 and 0.93 - x, which meet at 0.425.
    assert (judged.metrics.cardinality, judged.metrics.regret) == (2, pytest.approx(0.425))
    assert judged.metrics.hypervolume_reference == pytest.approx((1.1, 1.1))
    assert judged.metrics.hypervolume == pytest.approx(0.79 * 0.18 + 0.17 * 0.58)


def test_an_evaluation_with_no_attainable_point_has_no_figures_and_nothing_to_pick(call, folder):
    (folder / "p.csv").write_text("y1,y2\n1,1\n")
    assert call("evaluate segment.vlp p.csv -o e.json").exit_code == 1
    assert molprep.read_result(folder / "e.json").metrics.regret is None
    assert "no attainable points" in call("pick e.json --knee").stderr


def test_stored_figures_that_count_unattainable_points_are_not_believed(judged, folder):
    stored = json.loads((folder / "e.json").read_text())
    del stored["kind"]
    stored["metrics"] |= {"cardinality": 3, "regret": 0}
    (folder / "e.json").write_text(json.dumps(stored))
    again = molprep.read_result(folder / "e.json")
    assert (again.metrics.regret, again.verdicts) == (None, judged.verdicts)


def test_pick_takes_no_unattainable_point(call, judged):
    for rule in ("--knee", "--weights 1,0", "--target 0.11,0.12 --limit f1=5%"):
        assert table(call(f"pick e.json {rule}").stdout)[1] == ["1", "0.31", "0.92", "dominated"]
    with pytest.raises(InputError, match="point 3 is unattainable"):
        molprep.pick(judged, id=3)
    assert call("solve m.lp --start e.json --around 3").exit_code == 2


def test_every_output_of_an_evaluation_has_its_verdicts(call, folder, judged):
    verdicts = ("dominated", "dominated", "unattainable")
    assert call("plot e.json -o e.svg -o e.xlsx").exit_code == 0
    assert TALLY in (folder / "e.svg").read_text()
    assert scene_of(judged, View()).styles == verdicts
    with zipfile.ZipFile(folder / "e.xlsx") as book:
        points, about = (book.read(f"xl/worksheets/sheet{number}.xml").decode() for number in (1, 3))
    assert (points.count(">dominated<"), points.count(">unattainable<")) == (2, 1)
    assert TALLY in about
    assert "Every plan is proven" not in about
    assert tuple(judged.to_dataframe()["verdict"]) == verdicts
    judged.save(folder / "again.json")
    assert molprep.read_result(folder / "again.json").verdicts == verdicts


def test_a_start_from_an_evaluation_keeps_none_of_its_poor_points(folder, judged):
    result = molprep.solve(molprep.load(folder / "m.lp"), start=judged, around="knee", points=5)
    assert result.points.sum(axis=1) == pytest.approx([1] * 5)


def test_the_summary_says_what_the_prices_are_in_and_what_is_held(call, folder):
    (folder / "m.lp").write_text(
        "Minimize multi-objectives\n cost:\n 30 coal + 80 wind + 50 gas\n co2:\n coal + 0.5 gas\n"
        "Subject To\n demand: coal + gas + wind >= 100\n windcap: wind <= 70\nEnd\n"
    )
    (folder / "i.yaml").write_text("model: m.lp\nobjectives: [{row: cost, unit: EUR}, {row: co2, unit: t}]\n")
    shown = call("aim i.yaml --limit cost=6500 --order co2,cost --duals d.csv")
    # Half wind and half gas cost 6500. More demand with no more co2 takes wind.
    assert (
        "in cost (EUR) for one more unit of a right-hand side, with co2 (t) no worse than 25" in shown.stderr
    )
    assert float(dict(table((folder / "d.csv").read_text()))["demand"]) == pytest.approx(80)


def test_compare_has_a_row_for_the_method_of_its_config(call, instances):
    config = instances.parent / "configs" / "paper.yaml"
    rows = json.loads(call(f"compare {instances}/assignment.yaml --config {config} --format json").stdout)
    (paper,) = (row for row in rows["methods"] if row["method"] == "published")
    assert (paper["divisions"], paper["points"]) == (24, 10)


def test_a_gap_gives_the_csv_its_column(call, instances):
    header, *rows = table(call(f"solve {instances}/sites.yaml --gap 0.05 --points 3").stdout)
    assert (header[-1], len(rows)) == ("gap", 3)
    loose = make_result(
        [[0, 9], [8, 3]], unproven=(1,), gaps=np.array([0, 0.5]), run=RunRecord(options={"gap": 0.05})
    )
    assert loose.to_dataframe()["gap"].tolist() == [0, 0.5]
    loose.save("r.json")
    assert table(call("pick r.json --id 2").stdout) == [
        ["id", "y1", "y2", "origin", "gap"],
        ["2", "8", "3", "lattice", "0.5"],
    ]


def test_no_two_columns_share_a_name(tmp_path):
    result = make_result(
        [[1, 2]],
        ["id", "origin"],
        tracked={"gap": np.array([7.0]), "gap_": np.array([8.0])},
        stored_solutions=make_solutions(["id", "gap", "x"], [[3, 4, 5]]),
        run=RunRecord(options={"time_budget": 5}),
    )
    header = ["id_", "id", "origin", "origin_", "gap", "gap_", "gap__"]
    result.save(tmp_path / "r.csv")
    assert table((tmp_path / "r.csv").read_text()) == [header, ["1", "1", "2", "lattice", "7", "8", "0"]]
    frame = result.to_dataframe(variables=True)
    assert [frame.index.name, *frame.columns] == [*header, "id__", "gap___", "x"]
    write_solutions(result, out := io.BytesIO())
    assert out.getvalue() == b"id_,id,gap,x\n1,3,4,5\n"


def test_the_first_line_says_that_the_budget_ended_early(call, folder, monkeypatch):
    def spent(run, *_):
        run.oracle.clock.begin("ideal point")
        raise BudgetSpentError

    monkeypatch.setattr("molprep.run.state.Run.start_search", spent)
    shown = call("solve dome.vlp --points 30 --time-budget 100 -o r.json")
    assert shown.exit_code == 0
    assert 'the time budget ended in the phase "ideal point"' in shown.stderr.splitlines()[0]
    assert molprep.read_result(folder / "r.json").budget_ended_in == "ideal point"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve dome.vlp --start a.json --around 5 --around=8", "--around takes one value"),
        ("plot a.json -o p.svg --mark 1 --mark 2", "--mark takes one value"),
        ("plot a.json -o p.svg --colour y1 --color y2", "--colour takes one value"),
        ("plot a.json b.json -o all.xlsx", "a workbook holds one result"),
        ("solve dome.vlp --normalize --no-normalize", "--normalize and --no-normalize contradict"),
        ("solve dome.vlp --limit y1=1 --limit y1=2", 'limit is given twice for "y1"'),
        ("generate random -o made --rows 3 --rows 4", "--rows takes one value"),
    ],
)
def test_nothing_that_is_given_is_dropped(call, litter, line, words):
    shown = call(line)
    assert (shown.exit_code, litter()) == (2, set())
    assert words in shown.stderr


def test_a_flag_may_be_repeated_with_its_value(call):
    assert call("solve segment.vlp --points 3 --points 3 -q -q --limit y1=3 --limit y1=3").exit_code == 0
