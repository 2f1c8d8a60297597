import os
import shlex
import shutil
import signal
from pathlib import Path

import pytest
from click.testing import CliRunner

from molprep.cli import main
from tests.cli import models
from tests.cli.processes import MOLPREP, Run


@pytest.fixture(scope="session")
def staged_path(tmp_path_factory):
    """A PYTHONPATH on which the plugin ``staged`` counts as installed."""
    site = tmp_path_factory.mktemp("site")
    shutil.copy(Path(__file__).with_name("staged_solver.py"), site)
    record = site / "staged_solver-1.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: staged-solver\nVersion: 1\n")
    (record / "entry_points.txt").write_text("[molprep.backends]\nstaged = staged_solver:StagedBackend\n")
    return os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")]))


@pytest.fixture
def folder(tmp_path):
    """The working folder of the runs, with the small models in it."""
    folder = tmp_path / "work"
    folder.mkdir()
    for name in ("segment", "kink", "dome", "infeasible", "unbounded"):
        (folder / f"{name}.vlp").write_text(getattr(models, name.upper()))
    return folder


@pytest.fixture
def litter(folder, tmp_path):
    """Return the names of the files that runs have added to the working folder or to TMPDIR."""
    before = set(folder.iterdir())
    return lambda: {path.name for path in {*folder.iterdir(), *tmp_path.glob("tmp/*")} - before}


@pytest.fixture
def _default_signals():
    """A script's background job ignores SIGINT, and nohup SIGHUP. A child inherits that, but no handler."""
    ignored = [each for each in (signal.SIGINT, signal.SIGHUP) if signal.getsignal(each) == signal.SIG_IGN]
    for number in ignored:
        signal.signal(number, lambda *_: None)
    yield
    for number in ignored:
        signal.signal(number, signal.SIG_IGN)


@pytest.fixture
def start(folder, tmp_path, staged_path, _default_signals):
    """Start molprep with a command line. ``staged`` cues the plugin of that name."""
    runs = []
    (tmp_path / "tmp").mkdir()

    def start(line, *, staged=None, env=None, program=MOLPREP, **streams):
        arguments = shlex.split(line)
        env = os.environ | {"TMPDIR": str(tmp_path / "tmp")} | (env or {})
        if staged is not None:
            arguments += ["--solver", "staged"]
            env |= {"PYTHONPATH": staged_path, "STAGED": staged}
        runs.append(Run([*program, *arguments], folder, tmp_path / f"run{len(runs)}", env, **streams))
        return runs[-1]

    yield start
    for run in runs:
        run.stop()


@pytest.fixture
def call(folder, monkeypatch):
    """Run a command line inside this process, which is far quicker than starting another."""
    monkeypatch.chdir(folder)
    return lambda line, **more: CliRunner().invoke(main, shlex.split(line), catch_exceptions=False, **more)
