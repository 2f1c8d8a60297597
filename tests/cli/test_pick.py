import json

import pytest

from molprep.formats.results.json_file import write_result
from tests.formats.result_samples import bent_line


def store(folder, result):
    with (folder / "result.json").open("wb") as out:
        write_result(result, out)
    return (folder / "result.json").read_bytes()


@pytest.mark.parametrize(
    ("rule", "row"),
    [
        ("--knee", "2,2,8,fill"),
        ("--id 3", "3,6,9,lattice"),
        ("--weights 1,5", "4,10,10,lattice"),
        ("--target -1,0", "1,0,0,lattice"),
        ("--weights '0, 1' --limit cost=7 --limit jobs=1", "3,6,9,lattice"),
    ],
)
def test_the_row_is_printed_under_its_header(call, folder, rule, row):
    store(folder, bent_line())
    done = call(f"pick result.json {rule}")
    assert (done.exit_code, done.stdout, done.stderr) == (0, f"id,cost,jobs,origin\n{row}\n", "")


def test_json_from_standard_input_gives_the_point_with_its_variables(call, folder):
    point = json.loads(call("pick - --target 6,9 --format json", input=store(folder, bent_line())).stdout)
    assert (point["id"], point["values"], point["variables"]) == (3, [6, 9], {"wind": 1.5, "coal": 4})
    assert [objective["name"] for objective in point["objectives"]] == ["cost", "jobs"]


def test_a_partial_result_gets_a_warning_beside_the_row(call, folder):
    store(folder, bent_line(status="partial"))
    done = call("pick result.json --knee")
    assert (done.exit_code, len(done.stdout.splitlines())) == (0, 2)
    assert "partial result" in done.stderr


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("-", "exactly one of"),
        ("- --knee", "not a JSON result"),
        ("result.json --weights 1;2", "commas between them"),
        ("result.json --knee --limit cost", "NAME=VALUE"),
        ("result.json --knee --limit cost=-1", "no point has cost at most -1"),
        ("result.json --id 0", "this result has 4 points"),
        ("result.json --id 5", "no point has the id 5"),
        ("result.json --id 1 --knee", "no other rule"),
        ("missing.json --knee", "no such file"),
    ],
)
def test_a_mistake_exits_2_with_its_cause(call, folder, line, cause):
    store(folder, bent_line())
    done = call(f"pick {line}", input="id,cost,jobs,origin\n")
    assert (done.exit_code, done.stdout) == (2, "")
    assert cause in done.stderr
