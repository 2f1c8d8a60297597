"""Alternatives, bounds on tracked quantities, and outputs that keep the variables private."""

import csv
import io
import json
import zipfile

import pytest

from molprep.result import read_result

MODEL = """Minimize
 cost: 2 secret_wind + secret_gas + secret_open
Subject To
 demand: secret_wind + secret_gas = 10
 link: secret_wind - 10 secret_open <= 0
Bounds
 secret_idle <= 4
 secret_open <= 1
{}End
"""
INSTANCE = """model: model.lp
objectives: [{row: cost}, {name: co2, expression: secret_gas}]
track: [{name: wind, expression: secret_wind, unit: MW}]
"""
ALL = "-o out.xlsx --plot out.html --plot out.svg"


@pytest.fixture(autouse=True)
def instance(folder):
    (folder / "model.lp").write_text(MODEL.format(""))
    (folder / "mix.yaml").write_text(INSTANCE)


def column(done, name):
    assert done.exit_code == 0, done.stderr
    return [float(row[name]) for row in csv.DictReader(io.StringIO(done.stdout))]


def test_alternatives_tell_each_range_and_what_the_share_came_to(call, folder):
    done = call("alternatives mix.yaml --limit cost=55% -o - -o plans.json")
    # A unit of wind costs 1.1 more than one of gas, and there is 5.5 to spend.
    assert (column(done, "wind")[0], max(column(done, "wind"))) == pytest.approx((0, 5))
    assert "cost at most 15.5 (55% from the best)" in done.stderr
    assert "wind 0 0 5 MW" in " ".join(done.stderr.split())
    stored = json.loads((folder / "plans.json").read_text())
    assert (stored["kind"], stored["metrics"]["ranges"]) == ("alternatives", {"wind": pytest.approx([0, 5])})


@pytest.mark.parametrize(
    "line",
    ["solve mix.yaml --points 3", "front mix.yaml", "aim mix.yaml --order co2", "evaluate mix.yaml p.csv"],
)
def test_each_summary_says_what_a_share_came_to(call, folder, line):
    (folder / "p.csv").write_text("cost,co2\n10,10\n")
    assert "limits cost at most 15.5" in " ".join(call(f"{line} --limit cost=55%").stderr.split())


@pytest.mark.parametrize("command", ["solve --points 6", "front", "alternatives --limit cost=99"])
def test_a_tracked_quantity_is_bounded_in_each_command(call, command):
    wind = column(call(f"{command} mix.yaml --at-least wind=2 --at-most wind=7"), "wind")
    assert (min(wind), max(wind)) == pytest.approx((2, 7))


def test_aim_heeds_a_bound_and_one_out_of_reach_exits_3(call):
    assert column(call("aim mix.yaml --order cost,co2 --at-least wind=2"), "cost") == pytest.approx([12.2])
    assert call("solve mix.yaml --at-least wind=11").exit_code == 3


@pytest.mark.parametrize(
    "line",
    [
        f"solve mix.yaml --points 6 -o out.csv --metrics out.m.json {ALL}",
        f"alternatives mix.yaml --limit cost=50% --distinct secret_open {ALL}",
        "front mix.yaml",
    ],
)
def test_no_output_of_a_run_without_variables_names_one(call, folder, line):
    def outputs(flag):
        done = call(f"{line} -o out.json {flag}")
        assert done.exit_code == 0, done.stderr
        texts = {"standard output": done.stdout}
        for path in folder.glob("out.*"):
            book = zipfile.ZipFile(path) if path.suffix == ".xlsx" else None
            texts[path.name] = str(
                [book.read(name) for name in book.namelist()] if book else path.read_bytes()
            )
        return [name for name, text in texts.items() if "secret_" in text]

    if "--distinct" in line:
        (folder / "model.lp").write_text(MODEL.format("Generals\n secret_open\n"))
    assert "out.json" in outputs("")
    assert outputs("--no-variables") == []
    assert read_result(folder / "out.json").stored_solutions is None


def test_aim_heeds_a_config_that_leaves_out_the_variables(call, folder):
    (folder / "private.yaml").write_text("no-variables: true\n")
    done = call("aim mix.yaml --order co2 --config private.yaml --format json --solutions plan.csv")
    assert (done.exit_code, "secret_" in done.stdout + done.stderr) == (0, False)
    assert "secret_wind,10" in (folder / "plan.csv").read_text()


def test_a_stored_result_is_drawn_without_its_variables(call, folder):
    call("solve mix.yaml --points 6 -o whole.json")
    assert call("plot whole.json --no-variables -o page.html").exit_code == 0
    page = (folder / "page.html").read_text(encoding="utf-8")
    assert ("secret_" in page, '"variables":null' in page) == (False, True)


def test_a_wide_table_that_lacks_the_objective_names_the_missing_column(call, folder):
    (folder / "plants.csv").write_text("plant,price,jobs\nsecret_wind,1,2\nsecret_gas,3,4\n")
    (folder / "mix.yaml").write_text(INSTANCE.replace("expression: secret_gas", "coefficients: plants.csv"))
    assert 'needs one column "co2"' in call("solve mix.yaml").stderr


def test_a_pyomo_interface_that_cannot_serve_points_to_one_that_can(call, monkeypatch, tmp_path):
    pytest.importorskip("pyomo", "6.11")
    done = call("solve mix.yaml --points 6 --solver pyomo:scip_direct")
    assert (done.exit_code, "--solver scip" in done.stderr) == (2, True)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "use --solver cplex" in call("solve mix.yaml --solver pyomo:cplex").stderr


@pytest.mark.parametrize(("text", "place"), [("", "mix.yaml:"), ("objectives: [{row: cost}]", "mix.yaml:2:")])
def test_one_objective_is_enough_for_alternatives_alone(call, folder, text, place):
    (folder / "mix.yaml").write_text(f"model: model.lp\n{text}\n{INSTANCE.splitlines()[-1]}")
    assert call("alternatives mix.yaml --limit cost=5%").exit_code == 0
    refused = call("solve mix.yaml")
    assert (refused.exit_code, place in refused.stderr) == (2, True)
    assert "at least two objectives" in refused.stderr
