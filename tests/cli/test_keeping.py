"""No result is lost: not an earlier one to a failed run, and not a new one to an output that fails."""

import errno
import json
import os
import subprocess
from dataclasses import replace

import pytest

import molprep
from molprep.backends.highs import HighsBackend
from molprep.errors import SolverError
from tests.cli.processes import limited, values
from tests.formats.result_samples import bent_line

FIVE = "solve segment.vlp --divisions 4"
WHOLE_POINTS = [[0, 4], [1, 3], [2, 2], [3, 1], [4, 0]]
full_device = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="this system has no /dev/full")


def stored_points(path):
    return molprep.read_result(path).points.round(9).tolist()


@pytest.fixture
def stopping(monkeypatch):
    """Every run ends with the given number of the sample's points, as at a time limit."""

    def stop_with(count):
        whole = bent_line(stored_solutions=None, status="partial", stop_reason="time_limit")
        part = {key: getattr(whole, key)[:count] for key in ("points", "weights", "origins", "gaps")}
        monkeypatch.setattr("molprep.api.solve.solved", lambda *_: replace(whole, **part))

    return stop_with


def test_a_failed_run_with_no_point_writes_nothing(call, folder, litter, monkeypatch):
    def fail(*_):
        raise SolverError("the solver is out of order")

    assert call(f"{FIVE} -o r.csv").exit_code == 0
    monkeypatch.setattr(HighsBackend, "open", fail)
    shown = call(f"{FIVE} -o r.csv -o r.json -o - --metrics m.json")
    assert (shown.exit_code, shown.stdout, litter()) == (5, "", {"r.csv"})
    assert "nothing was written" in shown.stderr
    assert values((folder / "r.csv").read_text(), 2).round(9).tolist() == WHOLE_POINTS


def test_each_earlier_result_survives_partial_ones_and_the_error_names_both(call, folder, litter, stopping):
    (folder / "r.csv").write_text("complete")
    stopping(2)
    shown = call(f"{FIVE} -o r.csv -q")
    assert shown.exit_code == 6
    assert "Wrote r.csv. The earlier r.csv is now r.earlier.csv." in shown.stderr
    stopping(3)
    assert [call(f"{FIVE} -o r.csv").exit_code for _ in range(2)] == [6, 6]
    assert litter() == {"r.csv", "r.earlier.csv", "r.earlier-2.csv"}
    assert (folder / "r.earlier.csv").read_text() == "complete"
    assert [len(values((folder / name).read_text(), 2)) for name in ("r.earlier-2.csv", "r.csv")] == [2, 3]


@pytest.mark.parametrize(("method", "suffix"), [("save", "json"), ("plot", "html")])
def test_the_library_keeps_an_earlier_file_from_a_partial_result_only(tmp_path, method, suffix):
    path = tmp_path / f"r.{suffix}"
    path.write_text("older")
    getattr(bent_line(), method)(path)
    complete = path.read_bytes()
    getattr(bent_line(status="partial"), method)(path)
    assert {file.name: file.read_bytes() == complete for file in tmp_path.iterdir()} == {
        path.name: False,
        f"r.earlier.{suffix}": True,
    }


@pytest.mark.parametrize("kept_in", ["r.json", "r.csv"])
def test_a_plot_that_fails_costs_no_result(call, folder, monkeypatch, kept_in):
    def fail(*_):
        raise RuntimeError("no such font")

    monkeypatch.setattr("molprep.cli.running.write_plot", fail)
    shown = call(f"{FIVE} --plot p.png -o {kept_in}")
    assert shown.exit_code == 2
    assert f"Error: p.png: cannot be written: RuntimeError: no such font. Wrote {kept_in}" in shown.stderr
    (stored,) = folder.glob("*.json")
    assert stored.name in shown.stderr
    assert stored_points(stored) == WHOLE_POINTS


@full_device
@pytest.mark.parametrize("name", ["full.xlsx", "full.csv"])
def test_an_output_on_a_full_disk_costs_no_other(call, folder, name):
    (folder / name).symlink_to("/dev/full")
    shown = call(f"{FIVE} -o {name} -o r.json")
    assert shown.exit_code == 2
    assert f"Error: {name}: cannot be written: No space left on device. Wrote r.json" in shown.stderr
    assert stored_points(folder / "r.json") == WHOLE_POINTS


@full_device
def test_the_only_output_is_saved_elsewhere_if_its_disk_is_full(call, folder):
    (folder / "full.json").symlink_to("/dev/full")
    shown = call(f"{FIVE} -o full.json -q")
    (rescued,) = folder.glob("molprep-rescued-*.json")
    assert (shown.exit_code, stored_points(rescued)) == (2, WHOLE_POINTS)
    assert f"Wrote {rescued}." in shown.stderr


def test_with_no_room_anywhere_the_points_are_printed_and_the_earlier_file_stays(start, folder, litter):
    (folder / "r.json").write_text("earlier")
    run = start(f"{FIVE} -o r.json", program=limited("RLIMIT_FSIZE", 1000), stdout=subprocess.PIPE)
    assert values(run.process.stdout.read().decode(), 2).round(9).tolist() == WHOLE_POINTS
    assert run.finish().code == 2
    assert "r.json: cannot be written: File too large. Wrote to standard output." in run.stderr
    assert ((folder / "r.json").read_text(), litter()) == ("earlier", {"r.json"})


@pytest.mark.parametrize("divisions", [4, 200], ids=["while packing", "while filling a sheet"])
def test_a_workbook_with_no_room_for_its_sheets_leaves_no_temporary_file(start, litter, divisions):
    line = f"solve segment.vlp --divisions {divisions} --no-fill -o r.xlsx --metrics m.json"
    run = start(line, program=limited("RLIMIT_FSIZE", 5000), stdout=subprocess.DEVNULL).finish()
    assert run.code == 2
    assert "r.xlsx: cannot be written: File too large in the temporary folder" in run.stderr
    assert {name for name in litter() if not name.startswith("molprep-rescued-")} == {"m.json"}


@pytest.mark.parametrize("flag", ["-o", "--checkpoint"])
def test_a_disk_that_is_full_from_the_start_is_noticed_before_the_model_is_read(start, litter, flag):
    run = start(f"solve absent.vlp {flag} r.json", program=limited("RLIMIT_FSIZE", 0), stderr=subprocess.PIPE)
    assert run.process.communicate()[1] == b"Error: r.json: cannot be written: File too large\n"
    assert (run.code, litter()) == (2, set())


def test_the_library_returns_its_result_although_the_checkpoint_fails(folder, monkeypatch):
    problem, path = molprep.load(folder / "segment.vlp"), folder / "run.ckpt"

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("molprep.formats.results.checkpoint.SYNC_SECONDS", 0)
    monkeypatch.setattr(os, "fsync", full)
    result = molprep.solve(problem, divisions=4, checkpoint=path)
    assert (result.status, result.points.round(9).tolist()) == ("complete", WHOLE_POINTS)
    assert result.notes == ("The checkpoint lacks the later part of the run: No space left on device.",)


def test_duals_that_the_budget_left_no_time_for_do_not_empty_their_file(call, folder, monkeypatch):
    def spent(*_):
        raise molprep.errors.BudgetSpentError

    (folder / "d.csv").write_text("earlier")
    monkeypatch.setattr("molprep.api.aim.row_prices", spent)
    shown = call("aim segment.vlp --order y1 --duals d.csv --time-budget 100 --format json")
    assert (shown.exit_code, (folder / "d.csv").read_text()) == (6, "earlier")
    assert json.loads(shown.stdout)["values"] == pytest.approx([0, 4])
