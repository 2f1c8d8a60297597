"""Dask, on a cluster that these tests start on 127.0.0.1."""

import json
import os
import signal
import socket
import sys
from types import FunctionType

import numpy as np
import pytest

import molprep
from tests.cli import models
from tests.cli.processes import HANG, values, wait_until

if not os.environ.get("CI"):
    pytest.importorskip("distributed")

DASK = (sys.executable, "-m", "dask")
LOOPBACK = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
LINE = "solve dome.vlp --ds 0.04"


@pytest.fixture
def cluster(start, folder, staged_path):
    """A client and its two workers. The first of them to reach its 10th LP with ``staged`` is killed."""
    from distributed import Client

    scheduler = start(f"scheduler {LOOPBACK} --port 0 --scheduler-file cluster.json", program=DASK)
    cues = {"PYTHONPATH": staged_path, "STAGED": "die 10", "STAGED_MARK": str(folder / "killed")}
    line = f"worker {LOOPBACK} --scheduler-file cluster.json --nthreads 1 --no-nanny"
    workers = [start(line, program=DASK, env=cues) for _ in range(2)]
    record = folder / "cluster.json"
    scheduler.wait_for(lambda: record.exists() and record.read_text().endswith("}"), "the scheduler")
    with Client(json.loads(record.read_text())["address"], timeout=HANG, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=HANG)
        yield client, workers


def tasks_done(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_a_cluster_gives_the_same_points_as_one_machine_also_when_a_worker_dies(cluster, start, call, folder):
    client, workers = cluster
    local = call(LINE).stdout
    assert models.on_dome(values(local, 3))

    by_address = start(f"{LINE} --scheduler {client.scheduler.address}").finish()
    assert (by_address.code, by_address.stdout) == (0, local), by_address.stderr
    done = tasks_done(client)
    assert done > 0

    by_client = molprep.solve(molprep.load(folder / "dome.vlp"), ds=0.04, scheduler=client)
    np.testing.assert_array_equal(by_client.points, values(local, 3))
    assert tasks_done(client) > done, "the caller's client was not used, or was closed"

    bereaved = start(f"{LINE} --scheduler {client.scheduler.address}", staged="none 1").finish()
    assert (bereaved.code, bereaved.stdout) == (0, local), bereaved.stderr
    assert {worker.process.poll() for worker in workers} == {None, -signal.SIGKILL}


def test_an_unreachable_scheduler_gets_a_clear_error(start, litter):
    # A port that is bound but not listening refuses connections, and nobody else can take it.
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        run = start(f"solve segment.vlp --scheduler {address}").finish()
    assert run.code in (2, 5)
    assert run.stderr.splitlines()[-1].startswith("Error: ")
    assert address in run.stderr
    assert not litter()


def highs_with_two_threads():
    import highspy

    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 2)
    highs.addVariable(0, 1, 1.0)
    highs.run()
    return highs.getModelStatus().name


def test_a_worker_is_left_as_it_was_found(cluster, folder, tmp_path, installed):
    installed("glpk")
    client, workers = cluster
    problem = molprep.load(folder / "kink.vlp")
    # A function that is sent by value needs no import of the tests on the worker.
    job = FunctionType(highs_with_two_threads.__code__, {"__name__": "__main__"})
    addresses = list(client.nthreads())
    for solver in ("highs", "glpk", "glpk", "highs"):
        assert {client.submit(job, workers=[at], pure=False).result() for at in addresses} == {"kOptimal"}
        assert len(molprep.solve(problem, points=4, scheduler=client, solver=solver).points) == 4
    wait_until(lambda: not any(worker.children() for worker in workers), "the solver's processes to end")
    assert not list(tmp_path.glob("tmp/molprep*"))


def test_a_cluster_gives_the_same_points_of_an_integer_model(cluster, instances):
    problem = molprep.load(instances / "sites.yaml")
    remote, local = (molprep.solve(problem, points=6, scheduler=where) for where in (cluster[0], None))
    assert remote.points.tolist() == local.points.tolist()
