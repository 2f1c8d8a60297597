"""Dask, on a cluster that these tests start on 127.0.0.1."""

import json
import os
import signal
import socket
import sys
import threading
import time
from types import FunctionType, SimpleNamespace

import numpy as np
import pytest

import molprep
from molprep.api.solve import solved
from molprep.options import Options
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


def local_cluster(workers):
    from distributed import LocalCluster

    where = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    return LocalCluster(n_workers=workers, threads_per_worker=1, processes=False, **where)


SEGMENT = molprep.Problem([[1, 0], [0, 1]], [[1, 1]], row_lower=1, upper=1)


def test_a_cluster_that_adapts_is_given_a_reason_to_start_a_worker():
    with local_cluster(0) as cluster, cluster.get_client() as client:
        cluster.adapt(maximum=1, interval="100ms")
        result = molprep.solve(SEGMENT, points=3, scheduler=client, time_limit=HANG)
    assert result.status == "complete"
    np.testing.assert_allclose(result.points.sum(axis=1), [1, 1, 1])


def test_an_address_or_a_client_that_cannot_be_used_gets_a_clear_error():
    with local_cluster(0) as cluster:
        (closed := cluster.get_client()).close()
        for scheduler in (cluster.scheduler_address.replace("tcp:", "tls:"), closed):
            with pytest.raises(molprep.SolverError, match="Dask"):
                molprep.solve(SEGMENT, points=3, scheduler=scheduler)


def test_a_budget_that_ends_before_the_first_worker_names_the_cluster():
    with local_cluster(0) as cluster, pytest.raises(molprep.SolverError, match=r"127\.0\.0\.1.* no worker"):
        molprep.solve(SEGMENT, points=3, scheduler=cluster.scheduler_address, time_budget=1)


@pytest.mark.parametrize("trouble", ["has no worker", "does not answer"])
def test_a_budgeted_run_that_loses_its_cluster_says_so_in_time(trouble, instances):
    budget, resumed, struck = 5, threading.Event(), []
    with local_cluster(1) as cluster:

        def strike(phase, done, total, standing):
            if standing.proven is not None and not struck:
                struck.append(True)
                if trouble == "has no worker":
                    cluster.scale(0)
                else:
                    cluster.loop.add_callback(resumed.wait, HANG)

        options = Options(points=20, time_budget=budget, scheduler=cluster.scheduler_address)
        problem, began = molprep.load(instances / "sites.yaml"), time.monotonic()
        try:
            with pytest.raises(
                molprep.SolverError, match=f"cluster at {options.scheduler} {trouble}"
            ) as lost:
                solved(problem, options, SimpleNamespace(advance=strike, detail=len))
            took = time.monotonic() - began
        finally:
            resumed.set()
    assert lost.value.result.status == "partial"
    assert len(lost.value.result.points)
    assert took < budget + 3
