"""From a model to one plan: init, patterns, tracked quantities, aim and the files of pick."""

import csv
import json

import pytest

import molprep
from molprep.formats.instances.patterns import Names

MODEL = """Minimize
 cost: 30 p(1,coal) + 30 p(2,coal) + 80 p(1,wind) + 60 p(2,wind) + 0 s[1]
Subject To
 demand(1): p(1,coal) + p(1,wind) >= 10
 demand(2): p(2,coal) + p(2,wind) >= 20
End
"""
INSTANCE = """model: plan.lp
objectives:
  - row: cost
  - {name: co2, sum: {"p(?,coal)": 0.5}}
track:
  - {name: wind, unit: MWh, sum: {"*wind*": 1}}
  - row: demand(2)
"""


@pytest.fixture(autouse=True)
def plan(folder):
    (folder / "plan.lp").write_text(MODEL)
    (folder / "plan.yaml").write_text(INSTANCE)


def test_init_lists_the_families_and_runs_after_one_line_is_edited(call, folder):
    (folder / "sub").mkdir()
    assert call("init plan.lp -o sub/new.yaml").exit_code == 0
    text = (folder / "sub/new.yaml").read_text()
    assert '4  "p(*)"  such as "p(1,coal)"' in text
    edited = text.replace('# - {name: total, sum: {"p(*)"', '- {name: total, sum: {"p(*coal)"')
    (folder / "sub/new.yaml").write_text(edited)
    assert call("front sub/new.yaml").stdout == "id,cost,total\n1,900,30\n2,1500,10\n3,2000,0\n"
    assert "--force" in call("init plan.lp -o sub/new.yaml").stderr
    assert (folder / "sub/new.yaml").read_text() == edited


@pytest.mark.parametrize(
    ("pattern", "columns"),
    [
        ("x[1]", [0]),
        ("x[*]", [0, 1]),
        ("x?", [2]),
        ("*", [0, 1, 2, 3]),
        ("*1*", [0, 1, 2]),
        ("a.b", []),
        ("?", [3]),
    ],
)
def test_only_a_star_and_a_question_mark_are_special(pattern, columns):
    assert Names(["x[1]", "x[12]", "x1", "y"]).matching(pattern).tolist() == columns


@pytest.mark.parametrize(
    ("patterns", "cause"),
    [('"q(*)": 1', "matches no variable"), ('"p(1*": 1, "*coal)": 2', 'both match "p\\(1,coal\\)"')],
)
def test_a_pattern_must_match_and_no_variable_twice(folder, patterns, cause):
    (folder / "plan.yaml").write_text(INSTANCE.replace('"p(?,coal)": 0.5', patterns))
    with pytest.raises(molprep.InputError, match=f"plan.yaml:4: .*{cause}"):
        molprep.load(folder / "plan.yaml")


def test_aim_writes_the_point_its_variables_and_the_prices(call, folder):
    shown = call("aim plan.yaml --target co2=10,cost=1200 --solutions x.csv --duals d.csv")
    assert shown.stdout == "id,cost,co2,origin,wind,demand(2)\n1,1200,10,fill,10,20\n"
    heading, *rows = csv.reader((folder / "x.csv").read_text().splitlines())
    assert (heading, rows[1][0]) == (["variable", "value"], "p(2,coal)")
    assert [float(value) for _, value in rows] == pytest.approx([10, 10, 0, 10, 0])
    # With co2 held, more demand is met by wind in the second hour, which frees coal for the first.
    prices = dict(line.split(",") for line in (folder / "d.csv").read_text().splitlines())
    assert prices.pop("constraint") == "dual"
    assert {name: float(price) for name, price in prices.items()} == pytest.approx(
        {"demand(1)": 60, "demand(2)": 60}
    )


def test_an_allowance_and_a_relative_limit_reach_the_same_plan(call):
    ordered = json.loads(call("aim plan.yaml --order cost:10%,co2 --format json").stdout)
    result = call("solve plan.yaml --points 6 --limit cost=10% --format json").stdout
    picked = json.loads(call("pick - --weights co2=1 --format json", input=result).stdout)
    assert ordered["values"] == pytest.approx(picked["values"]) == [990, 13.5]
    assert ordered["tracked"] == pytest.approx({"wind": 3, "demand(2)": 20})


def test_pick_writes_files(call, folder):
    call("solve plan.yaml --points 6 -o r.json")
    assert call("pick r.json --weights cost=1 -o p.csv -o p.json --solutions x.csv").stdout == ""
    assert (folder / "p.csv").read_text().splitlines()[1] == "1,900,15,fill,0,20"
    assert json.loads((folder / "p.json").read_text())["variables"] == {"p(1,coal)": 10, "p(2,coal)": 20}
    assert (folder / "x.csv").read_text().splitlines()[-1] == "s[1],0"


def test_a_first_row_that_may_only_number_the_columns_is_refused(call):
    shown = call("evaluate plan.yaml -", input="0,1\n900,15\n2000,0\n")
    assert (shown.exit_code, shown.stdout) == (2, "")
    assert "may be the heading" in shown.stderr
