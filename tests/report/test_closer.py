import os
import subprocess

import pytest

from molprep.problem import Objective
from molprep.records import RunRecord
from molprep.report.page.closer import command_parts
from molprep.report.privacy import without_variables
from tests.formats.result_samples import bent_line


def shell_words(line):
    done = subprocess.run(["bash", "-c", f"printf '%s\\0' {line}"], capture_output=True, check=True)
    return os.fsdecode(done.stdout).split("\0")[:-1]


def parts(source=None, **run):
    return command_parts(bent_line(run=RunRecord(**{"digest": "abc"} | run)), source)


def test_the_command_keeps_what_shaped_the_run_and_drops_the_rest():
    kept = {"relax": True, "normalize": True, "fill": False, "solver": "glpk"}
    kept |= {"extremes": False, "presolve": False, "gap": 0.0123456789, "coverage": "off"}
    dropped = {"ds": 3.0, "method": "rnbi", "jobs": 8, "checkpoint": "run.ckpt", "scheduler": "cluster"}
    dropped["solver_option"] = {"a": "b c"}
    assert parts(instance="-my mix.yaml", options=kept | dropped)["words"] == (
        "molprep solve './-my mix.yaml' --normalize --no-extremes --coverage off --no-fill --relax "
        "--no-presolve --gap 0.0123456789 --solver glpk"
    )


def test_a_default_is_stated_if_the_instance_says_otherwise_or_may():
    options = {"normalize": False, "gap": 0.0, "fill": True}
    assert parts(options=options, overrides=("gap",))["words"] == "molprep solve INSTANCE --gap 0"
    assert parts(options=options, digest="")["words"] == "molprep solve INSTANCE --no-normalize"


def test_the_command_goes_on_from_the_stored_result_unless_it_needs_a_lattice():
    assert parts("-first run.json")["start"] == "--start './-first run.json'"
    assert parts("first.json", options={"method": "nbi"})["start"] is None


def test_a_result_without_variables_leads_to_another_without():
    assert command_parts(without_variables(bent_line()), None)["words"].endswith(" --no-variables")


@pytest.mark.parametrize("instance", [None, "-"])
def test_a_run_without_a_file_gets_a_placeholder(instance):
    assert parts(instance=instance)["words"] == "molprep solve INSTANCE"


@pytest.mark.parametrize("name", ["cost", "a=b", "it's", "$(echo x) `y` *;", "\x1b[2J\n'\\1", "coût\u202e"])
def test_a_shell_reads_any_name_back_as_typed(name):
    bound = command_parts(bent_line(objectives=(Objective(name), Objective("jobs"))), None)["bounds"][0]
    assert (bound["before"] + bound["after"]).isprintable()
    assert shell_words(f"{bound['before']}-1e+21{bound['after']}") == ["--limit", f"{name}=-1e+21"]


def test_limits_of_the_objectives_and_of_the_options_are_both_kept():
    assert [bound["earlier"] for bound in parts(options={"limit": {"cost": 11.0}})["bounds"]] == [11, -1]
