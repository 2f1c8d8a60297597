"""Checkpoints, on real processes."""

import json
import shutil
import signal
from pathlib import Path

import pytest

import molprep
from tests.cli import models
from tests.cli.processes import limited


def outcome(run):
    assert run.finish().code == 0, run.stderr
    result = json.loads(run.stdout)
    return result["points"], result["counts"]["lp_solves"]


@pytest.mark.parametrize("spacing", ["--ds 0.03 --no-fill --coverage off", "--points 30"])
def test_a_killed_run_resumes_to_the_same_points_with_fewer_lps(start, folder, spacing):
    line = f"solve dome.vlp {spacing} --jobs 2 --format json"
    points, lps = outcome(start(line, staged="none 1"))
    assert models.on_dome([point["values"] for point in points])
    line += " --checkpoint run.ckpt"
    killed = start(line, staged=f"stall {lps * 3 // 4}")
    killed.wait_for_text("stalled")
    killed.send(signal.SIGKILL)
    assert killed.finish().code == -signal.SIGKILL
    # A kill in the middle of a write leaves part of a record.
    checkpoint = folder / "run.ckpt"
    checkpoint.write_bytes(checkpoint.read_bytes()[:-5])
    resumed, remaining = outcome(start(line, staged="none 1"))
    assert resumed == points
    assert 0 < remaining < lps


def test_a_terminated_run_resumes_with_other_jobs_and_outputs(start):
    line = "solve dome.vlp --ds 0.05"
    points, lps = outcome(start(f"{line} --format json", staged="none 1"))
    stopped = start(f"{line} --jobs 1 --checkpoint run.ckpt -o out.csv", staged=f"stall {lps * 3 // 4}")
    stopped.wait_for_text("stalled")
    stopped.send(signal.SIGTERM)
    assert stopped.finish().code == 143
    again = start(f"{line} --jobs 3 --checkpoint run.ckpt --time-limit 900 --format json", staged="none 1")
    resumed, remaining = outcome(again)
    assert resumed == points
    assert remaining < lps


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("kink.vlp --ds 1", "another model"),
        ("segment.vlp --ds 0.5", "other options"),
        ("segment.vlp --ds 1 --normalize", "other options"),
        ("segment.vlp --ds 1 --limit y1=3", "other options"),
        (
            "segment.vlp --ds 1 --gap 0.05 --no-extremes",
            "extremes was true and is now false; gap was 0.0 and",
        ),
        ("segment.vlp --ds 1 --no-presolve", "presolve was true"),
        ("segment.vlp --ds 1 --start first.json", "start was not given"),
    ],
)
def test_a_checkpoint_is_refused_for_another_run(call, folder, line, words):
    assert call("solve segment.vlp --ds 1 --checkpoint run.ckpt -o first.json").exit_code == 0
    recorded = (folder / "run.ckpt").read_bytes()
    shown = call(f"solve {line} --checkpoint run.ckpt")
    assert (shown.exit_code, shown.stdout) == (2, "")
    assert words in shown.stderr
    assert (folder / "run.ckpt").read_bytes() == recorded


def test_a_checkpoint_that_fills_its_disk_costs_no_result_and_still_resumes(start, call, folder):
    line = "solve dome.vlp --ds 0.2 --jobs 2"
    run = start(f"{line} --checkpoint run.ckpt -o out.csv", program=limited("RLIMIT_FSIZE", 4000)).finish()
    assert run.code == 2
    assert "Error: run.ckpt: " in run.stderr
    assert "Wrote out.csv" in run.stderr
    assert (folder / "out.csv").read_text() == call(line).stdout
    resumed = call(f"{line} --checkpoint run.ckpt")
    assert resumed.exit_code == 0
    assert resumed.stdout == call(line).stdout


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--vary a,b", 'vary was ["a"] and is now ["a", "b"]'),
        ("--vary a --at-least b=1", 'bounds was not given and is now {"b at least": 1.0}'),
    ],
)
def test_a_checkpoint_of_other_alternatives_is_refused_with_the_true_cause(call, folder, flags, cause):
    (folder / "m.lp").write_text("Minimize\n cost: x + y\nSubject To\n c: x + y >= 4\nEnd\n")
    track = "track: [{name: a, expression: x}, {name: b, expression: y}]"
    (folder / "i.yaml").write_text(f"model: m.lp\nobjectives: [{{row: cost}}]\n{track}\n")
    line = "alternatives i.yaml --limit cost=5 --checkpoint run.ckpt"
    assert call(f"{line} --vary a").exit_code == 0
    shown = call(f"{line} {flags}")
    assert shown.exit_code == 2
    assert f"this checkpoint was made with other options ({cause})." in shown.stderr


def test_a_run_resumes_from_a_stored_checkpoint_of_format_version_1(instances, tmp_path):
    checkpoint = shutil.copy(Path(__file__).parent.parent / "stored" / "checkpoint_v1.ckpt", tmp_path)
    problem = molprep.load(instances / "assignment.yaml")
    fresh, resumed = molprep.solve(problem, ds=2), molprep.solve(problem, ds=2, checkpoint=checkpoint)
    assert resumed.points == pytest.approx(fresh.points)
    assert resumed.counts.lp_solves < fresh.counts.lp_solves
