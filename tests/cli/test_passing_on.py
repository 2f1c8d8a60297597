"""What a file may give away: of the solver's options, of the sender's folders, and of the variables."""

import json
from dataclasses import replace

import pytest

import molprep
from molprep.backends.highs import HighsBackend
from molprep.errors import SolverError
from molprep.formats.results.checkpoint import Checkpoint
from molprep.formats.results.credentials import hidden_options
from molprep.records import RunRecord
from tests.formats.result_samples import bent_line

SECRET = "hunter2-xyzzy"


@pytest.fixture
def lenient(monkeypatch):
    """HiGHS takes any option. With ``failing``, it fails at last, and repeats the options as it does."""

    def install(failing=None):
        opened, real = [], HighsBackend.open

        def open_session(self, lp, options, attempt):
            opened.append(lp)
            if failing and len(opened) > failing:
                raise SolverError(f"the server refused {dict(options)}")
            return real(self, lp, {}, attempt)

        monkeypatch.setattr(HighsBackend, "open", open_session)
        return opened

    return install


def test_the_secret_options_are_known_by_their_names_and_the_others_are_kept():
    secret = ["WLSSecret", "WLSAccessID", "LicenseID", "CloudSecretKey", "CSAuthToken", "ServerPassword"]
    secret += ["api_key", "db-pass"]
    plain = ["PrePasses", "CutPasses", "MIPFocus", "presolve", "limits/gap", "threads"]
    shown = hidden_options(dict.fromkeys(secret + plain, "7") | {"server": "https://me:word@host"})
    assert [name for name, value in shown.items() if value == "7"] == plain


def test_no_file_and_no_error_holds_a_password(call, folder, lenient):
    line = f"solve dome.vlp --points 30 --jobs 1 --solver-option ServerPassword={SECRET} -o r.json"
    opened = lenient()
    assert call(line).exit_code == 0
    lenient(failing=len(opened) - 1)
    shown = call(f"{line} --checkpoint run.ckpt --metrics m.json --plot p.html")
    assert shown.exit_code == 5
    assert "the server refused {'ServerPassword': '(hidden)'}" in shown.stderr
    assert "server refused" in (folder / "r.json").read_text()
    assert [path.name for path in folder.iterdir() if SECRET.encode() in path.read_bytes()] == []


def test_a_stored_password_goes_no_further(tmp_path):
    given = {"solver_option": {"WLSSecret": SECRET}}
    bent_line(run=RunRecord(options=given), notes=(f"It refused {SECRET}.",)).save(tmp_path / "old.json")
    molprep.read_result(tmp_path / "old.json").save(tmp_path / "new.json")
    assert SECRET not in (tmp_path / "new.json").read_text()
    Checkpoint(tmp_path / "old.ckpt", given).close()
    Checkpoint(tmp_path / "old.ckpt", {"solver_option": hidden_options({"WLSSecret": "renewed"})}).close()


def page_data(path):
    return path.read_text().split('id="data"')[1].split("</script>")[0]


def test_a_page_holds_no_solver_option_and_no_absolute_path(call, folder, tmp_path):
    (tmp_path / "elsewhere").mkdir()
    stored = tmp_path / "elsewhere" / "r.json"
    flags = "--points 3 --solver-option random_seed=987654 --no-variables"
    assert call(f"solve {folder}/segment.vlp {flags} -o {stored} -o r.json --plot p.html").exit_code == 0
    assert call(f"plot {stored} {folder}/r.json -o both.html").exit_code == 0
    for name in ("p.html", "both.html"):
        data = page_data(folder / name)
        assert "molprep solve segment.vlp" in data
        assert "--start r.json" in data
        assert [word for word in (tmp_path.name, "random_seed", "987654") if word in data] == []
    assert json.loads(stored.read_text())["run"]["options"]["solver_option"] == {"random_seed": "987654"}


@pytest.mark.parametrize(
    "folders", ["/home/Ann Lee/merger/", "C:\\Users\\Ann Lee\\merger\\", "\\\\host\\merger\\"]
)
def test_the_notes_of_a_page_lose_their_folders_and_their_solver_options(tmp_path, folders):
    result = bent_line(notes=(f"{folders}m.lp:3: 5 t/h and 2 t/h.", "The solver knows no option tuned_for."))
    run = RunRecord(instance=f"{folders}i.yaml", options={"solver_option": {"tuned_for": "x"}})
    replace(result, run=run, status="partial", stop_reason="solver").plot(tmp_path / "p.html")
    data = page_data(tmp_path / "p.html")
    assert '"m.lp:3: 5 t/h and 2 t/h."' in data
    assert [word for word in ("Ann", "merger", "tuned_for") if word in data] == []


def test_the_terminal_shows_the_names_that_files_lose(call, folder):
    model = "Minimize multi-objectives\n a:\n coal\n b:\n wind\nSubject To\n c: coal + wind >= 1\n"
    (folder / "m.lp").write_text(f"{model}Bounds\n winf <= 5\nEnd\n")
    shown = call("solve m.lp --points 3 --no-variables -o r.json")
    assert shown.exit_code == 0
    assert '"winf"' in shown.stderr
    assert "winf" not in (folder / "r.json").read_text()
