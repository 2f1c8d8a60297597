import re
import sys
from pathlib import Path

import click
import pytest

import molprep
from molprep.cli import main

COMMANDS = ("solve", "inspect", "front", "evaluate", "compare", "plot", "pick", "generate", "solvers")
TRACED = (sys.executable, "-X", "importtime", "-m", "molprep")


def imported(run):
    return set(re.findall(r"^import time:.*\| +(\w+)", run.stderr, re.MULTILINE))


def test_help_lists_every_command_without_loading_any_library(start):
    run = start("--help", program=TRACED).finish()
    assert run.code == 0
    assert all(f"\n  {name} " in run.stdout for name in COMMANDS)
    assert "click" in imported(run)
    assert not imported(run) & {"numpy", "scipy", "rich", "yaml", "pyomo", "highspy"}


def test_a_plain_run_loads_nothing_it_does_not_use(start):
    run = start("solve segment.vlp --divisions 4", program=TRACED).finish()
    assert run.code == 0
    assert "highspy" in imported(run)
    assert not imported(run) & {"rich", "pyomo", "matplotlib", "distributed", "pandas"}


@pytest.mark.parametrize("name", COMMANDS)
def test_every_help_gives_an_example(call, name):
    shown = call(f"{name} --help")
    assert shown.exit_code == 0
    assert re.search(rf"Example(.|\n)*molprep {name}", shown.stdout)


@pytest.mark.parametrize("name", COMMANDS)
def test_the_manual_names_every_flag(name):
    manual = (Path(__file__).parents[2] / "docs" / "commands.md").read_text(encoding="utf-8")
    command = main.get_command(click.Context(main), name)
    options = [
        parameter
        for part in (command, *getattr(command, "commands", {}).values())
        for parameter in part.params
        if isinstance(parameter, click.Option)
    ]
    flags = {flag for option in options for flag in (*option.opts, *option.secondary_opts)}
    assert f"molprep {name}" in manual
    assert not flags - set(re.findall(r"--?[a-z][a-z0-9-]*", manual))


def test_version_is_the_package_version(call):
    assert call("--version").stdout == f"molprep {molprep.__version__}\n"


def test_a_mistyped_command_gets_the_nearest_one(call):
    shown = call("slove segment.vlp")
    assert shown.exit_code == 2
    assert 'Did you mean "solve"?' in shown.stderr


@pytest.mark.parametrize(
    ("words", "offered"),
    [
        ("molprep sol", ["plain,solve", "plain,solvers"]),
        ("molprep solve model.lp --div", ["plain,--divisions"]),
        ("molprep solve model.lp --method sh", ["plain,shooting"]),
        ("molprep solve mod", ["file,mod"]),
    ],
)
def test_the_shell_completes_commands_flags_choices_and_files(start, words, offered):
    asked = {"COMP_WORDS": words, "COMP_CWORD": str(words.count(" ")), "_MOLPREP_COMPLETE": "bash_complete"}
    assert start("", env=asked).finish().stdout.split() == offered


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
def test_each_shell_gets_a_completion_script(start, shell):
    run = start("", env={"_MOLPREP_COMPLETE": f"{shell}_source"}).finish()
    assert run.code == 0
    assert f"_MOLPREP_COMPLETE={shell}_complete" in run.stdout


@pytest.mark.parametrize(
    ("error", "code", "message"),
    [
        (MemoryError(), 2, "Error: out of memory"),
        (PermissionError(13, "Permission denied", "a.lp"), 2, "Error: a.lp: Permission denied"),
        (KeyboardInterrupt(), 130, "Error: interrupted"),
        (ZeroDivisionError("oops"), 70, "Error: a fault in molprep (ZeroDivisionError: oops)"),
    ],
)
def test_any_exception_ends_as_one_line(call, monkeypatch, error, code, message):
    def load(*arguments):
        raise error

    monkeypatch.setattr("molprep.api.load.load_with_inputs", load)
    monkeypatch.delenv("MOLPREP_TRACEBACK", raising=False)
    shown = call("solve segment.vlp")
    assert shown.exit_code == code
    assert shown.stderr.startswith(message)
    assert shown.stderr.count("\n") == 1
    assert "Traceback" in call("solve segment.vlp", env={"MOLPREP_TRACEBACK": "1"}).stderr
