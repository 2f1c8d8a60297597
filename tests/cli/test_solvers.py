import json

from click.testing import CliRunner

from molprep.cli import main


def solvers(*words):
    result = CliRunner().invoke(main, ["solvers", *words], catch_exceptions=False)
    assert result.exit_code == 0
    return result.stdout


def test_the_table_starts_with_the_default_and_has_each_built_in():
    rows = [line.split()[:2] for line in solvers().split("\n\n")[0].splitlines()]
    assert rows[:2] == [["solver", "ready"], ["highs", "yes"]]
    assert {"glpk", "cbc", "pyomo:highs"} <= {name for name, _ in rows}


def test_a_missing_solver_is_listed_with_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "glpk: Put glpsol on the PATH: apt install glpk-utils" in solvers()
    listed = {solver["name"]: solver for solver in json.loads(solvers("--format", "json"))["solvers"]}
    assert (listed["cbc"]["ready"], listed["cbc"]["version"]) == (False, None)
    assert "coinor-cbc" in listed["cbc"]["install"]
    assert (listed["highs"]["ready"], listed["highs"]["install"]) == (True, None)
    assert listed["highs"]["capabilities"] == ["duals", "warm_start", "threads", "steering", "integers"]
