"""Standard output, standard error, and outputs that cannot be written."""

import json
import os
import pty
import select
import subprocess
import sys

import pytest

from tests.cli.processes import HANG, MOLPREP, limited, values

MANY_POINTS = "solve segment.vlp --divisions 20000 --no-fill --coverage off"
ODD_NAMES = """\
name: "[bold]\\e]0;title\\a"
model: segment.vlp
objectives:
  - {name: "[/red]\\e[31m", row: y1}
  - {name: "CO₂ coût", row: y2, unit: "€"}
"""
full_device = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="this system has no /dev/full")


def on_terminal(start, line):
    """Return a finished run whose standard error is a terminal, and what that terminal got."""
    ours, theirs = pty.openpty()
    run = start(line, stderr=theirs, env={"TERM": "xterm", "COLUMNS": "100"})
    os.close(theirs)
    screen = b""
    with open(ours, "rb", buffering=0) as terminal:
        while select.select([terminal], [], [], HANG)[0]:
            try:
                chunk = terminal.read(4096)
            except OSError:
                chunk = b""
            if not chunk:
                break
            screen += chunk
    return run.finish(), screen.decode()


def test_a_reader_that_leaves_ends_the_run_quietly_and_files_are_still_written(start, folder):
    run = start(f"{MANY_POINTS} -o - -o all.csv", stdout=subprocess.PIPE)
    assert run.process.stdout.readline() == b"id,y1,y2,origin\n"
    run.process.stdout.close()
    assert (run.finish().code, run.stderr) == (0, "")
    assert len(values((folder / "all.csv").read_text(), 2)) == 20001


@pytest.mark.parametrize("line", ["--help", "solve --help", "solvers"])
def test_a_closed_pipe_is_no_error_for_any_command(start, line):
    reader, writer = os.pipe()
    os.close(reader)
    run = start(line, stdout=writer)
    os.close(writer)
    assert (run.finish().code, run.stderr) == (0, "")


@full_device
@pytest.mark.parametrize("line", ["solve segment.vlp --divisions 4", "--help"])
def test_a_full_standard_output_is_an_error(start, line):
    with open("/dev/full", "wb") as full:
        run = start(line, stdout=full).finish()
    assert run.code == 2
    assert run.stderr.startswith("Error: cannot write")
    assert run.stderr.count("\n") == 1


@full_device
def test_a_full_standard_error_does_not_lose_the_points(start):
    with open("/dev/full", "wb") as full:
        run = start("solve segment.vlp --divisions 4 -v", stderr=full).finish()
    assert run.code == 0
    assert len(values(run.stdout, 2)) == 5


def test_closed_streams_do_not_matter_to_a_run_that_writes_a_file(start, folder):
    closing = ("sh", "-c", 'exec "$@" <&- >&- 2>&-', "sh", *MOLPREP)
    assert start("solve segment.vlp --divisions 4 -o a.csv", program=closing).finish().code == 0
    assert len(values((folder / "a.csv").read_text(), 2)) == 5


def test_what_a_solver_prints_stays_out_of_the_data(start):
    run = start("solve segment.vlp --divisions 4 --format json", staged="chatter 1").finish()
    assert len(json.loads(run.stdout)["points"]) == 5
    assert "chatter from Python" in run.stderr
    assert "chatter from C" in run.stderr


@pytest.mark.parametrize("command", ["solve --divisions 4", "inspect"])
def test_standard_output_is_utf_8_in_any_locale(start, folder, command):
    (folder / "odd.yaml").write_text(ODD_NAMES, encoding="utf-8")
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0", "PYTHONIOENCODING": "ascii"}
    run = start(f"{command} odd.yaml", env=ascii_only).finish()
    assert run.code == 0
    assert "CO₂ coût" in run.stdout


def test_names_are_shown_as_text(call, folder):
    (folder / "odd.yaml").write_text(ODD_NAMES, encoding="utf-8")
    for text in (call("inspect odd.yaml").stdout, call("solve odd.yaml --limit [/red]x[31m=1").stderr):
        assert r"[/red]\x1b[31m" in text
        assert not {"\x1b", "\a"} & set(text)


def test_a_terminal_gets_a_bar_with_the_time_remaining(start):
    run, screen = on_terminal(start, "solve dome.vlp --ds 0.2")
    assert run.code == 0
    assert "remaining" in screen
    assert screen.rindex("\x1b[?25h") > screen.rindex("\x1b[?25l"), "the cursor stays hidden"
    assert screen.rindex("coverage error") > screen.rindex("\x1b[")
    assert "\x1b" not in run.stdout


def test_a_log_gets_no_control_codes_even_if_colour_is_forced(start):
    run = start("solve dome.vlp --ds 0.2 -v", env={"FORCE_COLOR": "1", "TERM": "xterm"}).finish()
    assert "coverage error" in run.stderr
    assert not {"\x1b", "\r"} & set(run.stderr)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces RLIMIT_AS")
@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("dome.vlp --ds 1e-9", "--ds"),
        ("dome.vlp --divisions 1e9", "--max-points"),
        ("dome.vlp --points 1e12", "--max-points"),
        ("huge.vlp", "--size-limit rows="),
        ("aliases.yaml", "--size-limit yaml_"),
        ("nested.yaml", "--size-limit yaml_depth="),
    ],
)
def test_what_would_exhaust_memory_is_refused_within_2_gb(start, folder, line, words):
    (folder / "huge.vlp").write_text("p vlp min 9000000000 2 0 2 0\ne\n")
    (folder / "nested.yaml").write_text(f"model: {'[' * 100_000}{']' * 100_000}\n")
    levels = [f"k{level}: &k{level} [{', '.join([f'*k{level - 1}'] * 9)}]" for level in range(1, 15)]
    (folder / "aliases.yaml").write_text("\n".join(["model: dome.vlp", "k0: &k0 [x]", *levels, ""]))
    run = start(f"solve {line} --jobs 2", program=limited("RLIMIT_AS", 2 << 30)).finish()
    assert run.code == 2
    assert words in run.stderr
