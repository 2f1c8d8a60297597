import os
import shlex
import subprocess

import pytest
from click.testing import CliRunner

from molprep.cli import main
from molprep.records import RunRecord
from molprep.report.closer import command_start, earlier_limits, limit_words
from molprep.result import read_result
from tests.formats.result_samples import bent_line


def shell_words(line):
    done = subprocess.run(["bash", "-c", f"printf '%s\\0' {line}"], capture_output=True, check=True)
    return os.fsdecode(done.stdout).split("\0")[:-1]


def test_the_command_keeps_what_shaped_the_run_and_drops_the_rest():
    kept = {"relax": True, "normalize": True, "fill": False, "solver": "glpk", "solver_option": {"a": "b c"}}
    dropped = {"ds": 3.0, "method": "rnbi", "jobs": 8, "checkpoint": "run.ckpt", "scheduler": "cluster"}
    result = bent_line(run=RunRecord(instance="-my mix.yaml", options=kept | dropped))
    assert command_start(result) == (
        "molprep solve './-my mix.yaml' --points 100 --normalize --relax --no-fill --solver glpk "
        "--solver-option 'a=b c'"
    )


@pytest.mark.parametrize("instance", [None, "-"])
def test_a_run_without_a_file_gets_a_placeholder(instance):
    assert command_start(bent_line(run=RunRecord(instance=instance))) == "molprep solve INSTANCE --points 100"


@pytest.mark.parametrize("name", ["cost", "a=b", "it's", "$(echo x) `y` *;", "\x1b[2J\n'\\1", "coût\u202e"])
def test_a_shell_reads_any_name_back_as_typed(name):
    before, after = limit_words(name)
    assert (before + after).isprintable()
    assert shell_words(f"{before}-1e+21{after}") == ["--limit", f"{name}=-1e+21"]


def test_limits_of_the_objectives_and_of_the_options_are_both_kept():
    assert earlier_limits(bent_line(run=RunRecord(options={"limit": {"cost": 11.0}}))) == [11, -1]


def test_the_command_of_a_real_run_solves_within_the_new_limit_and_the_old(instances, tmp_path):
    def solved(*words):
        done = CliRunner().invoke(main, [*words, "-o", str(tmp_path / "result.json")])
        assert done.exit_code == 0, done.stderr
        return read_result(tmp_path / "result.json")

    first = solved("solve", str(instances / "diet.yaml"), "--ds", "0.3", "--normalize", "--limit", "co2=2")
    limits = ["3.5".join(limit_words("cost")), str(earlier_limits(first)[1]).join(limit_words("co2"))]
    second = solved(*shlex.split(" ".join([command_start(first), *limits]))[1:])
    assert second.run.options["normalize"]
    assert len(second.points) == 100
    assert (second.points <= [3.5 + 1e-9, 2 + 1e-9]).all()
