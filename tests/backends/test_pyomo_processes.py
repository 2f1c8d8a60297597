"""The Pyomo backends leave no process and no file, however a run ends."""

import gc
import os
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import psutil
import pytest

from molprep.backends import Status
from molprep.backends.conformance.programs import planted
from molprep.backends.registry import find_backend
from tests.backends.programs import slow

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

PROGRAMS = {"glpk": "glpsol", "cbc": "cbc"}
SOLVE = """
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
from molprep.backends.registry import find_backend
from tests.backends.programs import slow
find_backend("glpk").open(slow(1200), {}, 0).solve()
"""


def eventually(condition):
    for _ in range(3000):
        if found := condition():
            return found
        time.sleep(0.01)
    return condition()


def running(processes):
    alive = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.status() != psutil.STATUS_ZOMBIE:
                alive.append(process)
    return alive


def solver_and_host(parent, program):
    for child in psutil.Process(parent).children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            if child.name() == program and any(word.endswith(".lp") for word in child.cmdline()):
                return [child, child.parent()]
    return None


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    folder = tmp_path / "scratch é"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.mark.parametrize("name", PROGRAMS)
def test_close_kills_the_solver_and_removes_its_files(installed, scratch, name):
    session = installed(name).open(slow(1200), {}, 0)
    with ThreadPoolExecutor(1) as thread:
        outcome = thread.submit(session.solve)
        processes = eventually(lambda: solver_and_host(os.getpid(), PROGRAMS[name]))
        assert list(scratch.iterdir())
        session.close()
        assert outcome.result().status is Status.FAILED
    assert eventually(lambda: not running(processes))
    assert not list(scratch.iterdir())


@pytest.mark.parametrize("victim", [0, 1], ids=["solver", "host"])
def test_a_solver_that_dies_has_failed(installed, scratch, victim):
    with closing(installed("glpk").open(slow(1200), {}, 0)) as session, ThreadPoolExecutor(1) as thread:
        outcome = thread.submit(session.solve)
        processes = eventually(lambda: solver_and_host(os.getpid(), "glpsol"))
        processes[victim].kill()
        assert outcome.result().status is Status.FAILED
    assert eventually(lambda: not running(processes[:1]))
    assert not list(scratch.iterdir())


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_nothing_outlives_a_program_that_never_closes(installed, scratch, name):
    installed("glpk")
    env, root = os.environ | {"TMPDIR": str(scratch)}, Path(__file__).parents[2]
    with subprocess.Popen([sys.executable, "-c", SOLVE], cwd=root, env=env, stderr=subprocess.DEVNULL) as run:
        processes = eventually(lambda: solver_and_host(run.pid, "glpsol"))
        run.send_signal(getattr(signal, name))
    assert eventually(lambda: not running(processes))
    assert not list(scratch.iterdir())


def test_sessions_in_turn_share_a_process_that_ends_with_the_backend(scratch):
    before, backend = set(psutil.Process().children()), find_backend("pyomo:highs")
    for seed in range(2):
        with closing(backend.open(planted(seed)[0], {}, 0)) as session:
            assert session.solve().status is Status.OPTIMAL
    hosts = set(psutil.Process().children()) - before
    assert len(hosts) == 1
    assert not list(scratch.iterdir())
    del backend, session
    gc.collect()
    assert not running(hosts)
