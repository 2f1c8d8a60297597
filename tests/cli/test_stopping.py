"""Signals, time limits and solver failures, on real processes."""

import json
import os
import pty
import shutil
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest

import molprep
from tests.cli import models
from tests.cli.processes import HANG, MOLPREP, values, wait_until

SIGNALS = [(signal.SIGINT, 130), (signal.SIGTERM, 143)]
FROM_QUEUES = [
    pytest.param(number, 128 + number, marks=[pytest.mark.soak] * (number == signal.SIGUSR2))
    for number in (signal.SIGXCPU, signal.SIGUSR1, signal.SIGUSR2)
]
PROGRAMS = {"glpk": "glpsol", "cbc": "cbc"}
LATTICE = "solve dome.vlp --ds 0.03 --no-fill --coverage off --jobs 1"


@pytest.fixture(scope="session")
def slow_model(tmp_path_factory):
    path = tmp_path_factory.mktemp("slow") / "slow.vlp"
    path.write_text(models.slow())
    return path


@pytest.fixture
def late(call):
    """The number of an LP late in the run LATTICE."""
    return json.loads(call(f"{LATTICE} --format json").stdout)["counts"]["lp_solves"] * 9 // 10


@pytest.fixture(params=["highs", "glpk", "cbc"])
def solver(request):
    program = PROGRAMS.get(request.param)
    if program and not shutil.which(program) and not os.environ.get("CI"):
        pytest.skip(f"{program} is not installed")
    return request.param


def partial_points(path, reason):
    """Return the points of a result that is marked partial and claims no coverage."""
    result = json.loads(path.read_text())
    assert (result["status"], result["stop_reason"]) == ("partial", reason)
    assert (result["metrics"]["coverage_error"], result["metrics"]["coverage_kind"]) == (None, None)
    return [point["values"] for point in result["points"]]


def wait_for_long_lp(run, solver):
    if solver in PROGRAMS:
        # Asking for the version starts the program too, but with no file to solve.
        run.wait_for(lambda: any(len(line) > 3 for line in run.children()), "the solver's process")
    else:
        run.wait_for_text("model: ")
        process = psutil.Process(run.process.pid)
        before = process.cpu_times().user
        run.wait_for(lambda: process.cpu_times().user > before + 0.7, "the LP to be under way")


@pytest.mark.parametrize(("number", "code"), [*SIGNALS, *FROM_QUEUES])
def test_a_signal_writes_the_proven_points_although_the_solver_is_stuck(
    start, folder, litter, late, number, code
):
    run = start(f"{LATTICE} -o - -o out.json --solutions x.csv", staged=f"stall {late}")
    run.wait_for_text("stalled")
    run.send(number)
    assert run.finish().code == code
    points = partial_points(folder / "out.json", "interrupted")
    assert points
    assert models.on_dome(points)
    assert values(run.stdout, 3).tolist() == points
    assert models.on_dome(values((folder / "x.csv").read_text(), 3))
    assert "The result is partial" in run.stderr
    assert litter() == {"out.json", "x.csv"}


@pytest.mark.parametrize(("number", "code"), SIGNALS)
def test_a_signal_inside_a_long_lp_leaves_no_process_or_file(start, litter, slow_model, solver, number, code):
    run = start(f"solve '{slow_model}' --solver {solver} --jobs 2 -o out.json -v")
    wait_for_long_lp(run, solver)
    run.send(number)
    assert run.finish().code == code
    wait_until(lambda: not run.survivors(), "the solver's processes to end")
    assert not litter()


def test_ctrl_c_at_a_terminal_reaches_the_solver_too_and_is_not_taken_for_its_failure(
    start, litter, slow_model, solver
):
    run = start(f"solve '{slow_model}' --solver {solver} --jobs 1 -o out.json -v")
    wait_for_long_lp(run, solver)
    os.killpg(run.process.pid, signal.SIGINT)
    assert run.finish().code == 130
    assert "Error: interrupted. The run has no proven point, so nothing was written." in run.stderr
    wait_until(lambda: not run.survivors(), "the solver's processes to end")
    assert not litter()


def test_the_time_limit_ends_a_long_lp_and_leaves_no_process_or_file(start, litter, slow_model, solver):
    run = start(f"solve '{slow_model}' --solver {solver} --jobs 1 --time-limit 4 -o out.json").finish()
    assert run.code == 6
    wait_until(lambda: not run.survivors(), "the solver's processes to end")
    assert not litter()


def test_the_time_limit_writes_the_proven_points(start, folder, late):
    for seconds in (2, 8, 32):
        run = start(f"{LATTICE} -o out.json --time-limit {seconds}", staged=f"stall {late}").finish()
        assert run.code == 6
        if "stalled" in run.stderr:
            break
    points = partial_points(folder / "out.json", "time_limit")
    assert points
    assert models.on_dome(points)


def test_a_failing_solver_gives_the_proven_points_and_exit_code_5(start, folder, late):
    run = start(f"{LATTICE} -o out.json --rays rays.csv --plot out.svg", staged=f"fail {late}").finish()
    assert run.code == 5
    assert run.stderr.count("staged failure") == 1
    points = partial_points(folder / "out.json", "solver")
    assert points
    assert models.on_dome(points)


def test_a_missing_solver_gives_exit_code_5_and_no_file(start, litter):
    run = start("solve segment.vlp --solver glpk -o out.csv", env={"PATH": ""}).finish()
    assert run.code == 5
    assert "glpk-utils" in run.stderr
    assert not litter()


@pytest.mark.parametrize("command", ["inspect", "compare"])
def test_the_other_commands_stop_too(start, litter, command):
    run = start(f"{command} dome.vlp", staged="stall 5")
    run.wait_for_text("stalled")
    run.send(signal.SIGTERM)
    assert (run.finish().code, run.stdout) == (143, "")
    assert not litter()


@pytest.mark.parametrize(("number", "code"), [(signal.SIGTERM, 143), (None, 6)])
def test_a_main_thread_that_is_stuck_in_compiled_code_does_not_keep_the_run_alive(
    start, litter, number, code
):
    run = start(f"compare dome.vlp -o out.csv {'' if number else '--time-limit 1.5'}", staged="freeze 1")
    if number:
        run.wait_for_text("frozen")
        run.send(number)
    assert run.finish().code == code
    assert not litter()


@pytest.mark.parametrize(
    ("number", "code", "reason"), [(signal.SIGINT, 130, "interrupted"), (None, 6, "time_limit")]
)
def test_a_stopped_front_writes_its_points_as_partial(start, folder, number, code, reason):
    (folder / "out.csv").write_text("earlier")
    limit = "" if number else "--time-limit 3"
    run = start(f"front dome.vlp --jobs 1 -o out.csv -o out.json {limit}", staged="stall 40")
    if number:
        run.wait_for_text("stalled")
        run.send(number)
    assert run.finish().code == code
    stored = molprep.read_result(folder / "out.json")
    assert (stored.status, stored.stop_reason, stored.front) == ("partial", reason, None)
    assert len(stored.points) == len(values((folder / "out.csv").read_text(), 3)) >= 3
    assert models.on_dome(stored.points)
    assert (folder / "out.earlier.csv").read_text() == "earlier"


@pytest.mark.parametrize(("number", "code"), [*SIGNALS, (None, 6)])
def test_a_run_that_is_still_reading_stops_and_keeps_the_earlier_file(start, folder, number, code):
    (folder / "out.csv").write_text("earlier")
    run = start(f"solve - -v -o out.csv {'' if number else '--time-limit 1'}", stdin=subprocess.PIPE)
    if number:
        run.wait_for_text("reading: ")
        run.send(number)
    assert run.finish().code == code
    assert (folder / "out.csv").read_text() == "earlier"


def blocked_while_writing(start, folder, late, program=MOLPREP):
    """Return an interrupted run that has written out.json under a temporary name and waits on a pipe."""
    (folder / "out.json").write_text("earlier")
    os.mkfifo(folder / "pipe")
    run = start(f"{LATTICE} -o out.json --solutions pipe", staged=f"stall {late}", program=program)
    run.wait_for_text("stalled")
    run.send(signal.SIGTERM)
    run.wait_for(lambda: list(folder.glob(".*")), "the temporary file")
    return run


def with_patience(seconds):
    return (
        sys.executable,
        "-c",
        f"from molprep.cli import main; from molprep.cli.process import signals; "
        f"signals.PATIENCE = {seconds}; main()",
    )


def test_a_prompt_second_signal_does_not_disturb_the_writing(start, folder, litter, late):
    run = blocked_while_writing(start, folder, late, with_patience(1000))
    run.send(signal.SIGINT)
    solutions = (folder / "pipe").read_text()
    assert run.finish().code == 143
    assert len(partial_points(folder / "out.json", "interrupted")) == len(values(solutions, 3)) > 0
    assert litter() == {"out.json", "out.earlier.json", "pipe"}


def test_a_late_second_signal_ends_the_writing_and_leaves_the_earlier_file(start, folder, litter, late):
    run = blocked_while_writing(start, folder, late, with_patience(0))
    run.send(signal.SIGINT)
    assert run.finish().code == 143
    assert (folder / "out.json").read_text() == "earlier"
    assert litter() == {"out.json", "pipe"}


def test_a_signal_while_a_finished_run_is_written_lets_it_be_written(start, folder):
    os.mkfifo(folder / "pipe")
    run = start("solve segment.vlp --divisions 20000 --no-fill --coverage off -o out.json --solutions pipe")
    with (folder / "pipe").open() as pipe:
        run.send(signal.SIGINT)
        assert len(values(pipe.read(), 2)) == 20001
    assert run.finish().code == 130
    assert json.loads((folder / "out.json").read_text())["status"] == "complete"


def test_a_terminal_that_closes_leaves_a_partial_result(start, folder, late):
    ours, theirs = pty.openpty()
    run = start(f"{LATTICE} -o out.json", staged=f"stall {late}", stderr=theirs, env={"TERM": "xterm"})
    os.close(theirs)
    screen = b""
    while b"stalled" not in screen:
        screen += os.read(ours, 4096)
    os.close(ours)
    run.send(signal.SIGHUP)
    assert run.finish().code == 129
    points = partial_points(folder / "out.json", "interrupted")
    assert points
    assert models.on_dome(points)


def test_a_signal_that_was_ignored_at_the_start_stays_ignored(start):
    run = start("solve - -v --points 3", program=("nohup", *MOLPREP), stdin=subprocess.PIPE)
    run.wait_for_text("reading: ")
    run.send(signal.SIGHUP)
    run.process.communicate(models.SEGMENT.encode())
    assert (run.finish().code, len(values(run.stdout, 2))) == (0, 3)


def test_the_repeated_signal_of_a_cpu_limit_does_not_end_the_writing(start, folder, late):
    run = blocked_while_writing(start, folder, late, with_patience(0))
    run.send(signal.SIGXCPU)
    solutions = (folder / "pipe").read_text()
    assert run.finish().code == 143
    assert len(partial_points(folder / "out.json", "interrupted")) == len(values(solutions, 3)) > 0


@pytest.mark.parametrize("line", ["solve -", "aim - --order y1", "solve segment.vlp --start -"])
def test_the_time_budget_ends_the_reading(call, monkeypatch, line):
    def endless(source, *limits):
        threading.Event().wait(HANG)

    monkeypatch.setattr("molprep.formats.results.reading.read_text", endless)
    if "--start" not in line:
        monkeypatch.setattr("molprep.api.load.load_with_inputs", endless)
    shown = call(f"{line} --time-budget 0.3")
    assert shown.exit_code == 6
    assert "the time budget ended before any solution was found, while reading" in shown.stderr


def test_ctrl_c_during_start_up_shows_no_traceback(start, folder):
    # The import of click stands for any moment before the command has its own handler.
    (folder / "click.py").write_text("import sys, time\nprint('starting', file=sys.stderr)\ntime.sleep(600)")
    run = start("solve segment.vlp")
    run.wait_for_text("starting")
    run.send(signal.SIGINT)
    assert run.finish().code == -signal.SIGINT


@pytest.mark.parametrize("options", [{}, {"solver": "ipm"}], ids=["simplex", "interior point"])
def test_no_thread_runs_on_after_the_time_limit(slow_model, options):
    result = molprep.solve(molprep.load(slow_model), time_limit=1.5, solver_option=options)
    assert result.stop_reason == "time_limit"
    deadline = time.process_time() + 5
    while any(thread.name.startswith("molprep") for thread in threading.enumerate()):
        assert time.process_time() < deadline, "a solver is still at work"
        time.sleep(0.01)


@pytest.mark.parametrize("name", ["100%s", "x" * 150])
def test_cbc_solves_in_any_temporary_folder(start, installed, tmp_path, name):
    installed("cbc")
    (tmp_path / name).mkdir()
    run = start("solve segment.vlp --points 3 --solver cbc", env={"TMPDIR": str(tmp_path / name)}).finish()
    assert (run.code, run.stdout.count("\n")) == (0, 4), run.stderr
