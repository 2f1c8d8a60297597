"""Where tasks run: threads on this machine, or a Dask cluster. Both hand back standard futures."""

import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any, TypeAlias

from numpy.typing import NDArray

from molprep.clock import POLL_SECONDS, on_new_thread
from molprep.errors import BudgetSpentError, SolverError
from molprep.libraries import too_old
from molprep.oracle.solver import GRACE_SECONDS, Solver

Record: TypeAlias = dict[str, NDArray[Any]]
"""A task's answers as plain arrays, which is what a checkpoint stores."""

Task: TypeAlias = Callable[..., Record]
"""Takes the model, the solver and further arguments. Its answers depend on nothing else."""

_CONNECT_SECONDS, _SILENT_SECONDS = 5, 2.0
"""A scheduler has the first to take a connection, and counts as lost when it is silent for the second."""
_SOLVERS: dict[str, Solver] = {}
"""On a Dask worker: the solver of each run that has sent it work."""


class LocalWorkers:
    """Threads. Even one job runs off the main thread, which stays free for signals and the clock."""

    def __init__(self, solver: Solver, jobs: int | None) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self._solver, self.count = solver, (jobs or cores) if solver.threads else 1
        self._pool = ThreadPoolExecutor(self.count, "molprep")

    def submit(self, task: Task, model: Any, *arguments: Any) -> Future[Record]:
        return self._pool.submit(task, model, self._solver, *arguments)

    def trouble(self) -> str | None:
        return None

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
        self._solver.cancel()


class ClusterWorkers:
    """A Dask cluster, given as an address or a Client. Dask runs again what a lost worker held.

    A call that needs the scheduler's reply may never return, so a thread of its own makes all of those.
    """

    def __init__(self, solver: Solver, scheduler: Any, waiting: Callable[[], None]) -> None:
        self._solver, self._run = solver, os.urandom(12).hex()
        self._name = f"the Dask cluster at {scheduler}" if isinstance(scheduler, str) else "the Dask cluster"
        self._sent: dict[type, tuple[Any, Any]] = {}
        """The latest model of each kind, and the future that holds it on the cluster."""
        self.count, self._threads, self._heard = 0, 0, -math.inf
        self._closed = threading.Event()
        self._watch = on_new_thread(partial(self._attend, scheduler), daemon=True)
        try:
            while not self.count:
                with blaming_cluster(self):
                    waiting()
                if wait([self._watch], POLL_SECONDS / 10).done:
                    self._watch.result()
        except BaseException:
            self.close()
            raise

    def trouble(self) -> str | None:
        if time.monotonic() - self._heard > _SILENT_SECONDS:
            return f"the scheduler of {self._name} does not answer"
        return None if self._threads else f"{self._name} has no worker"

    def _attend(self, scheduler: Any) -> None:
        """Connect, count the workers' threads until the run ends, and leave the cluster as it was."""
        try:
            with ExitStack() as stack:
                if isinstance(scheduler, str):
                    scheduler = _connect(scheduler)
                    stack.callback(scheduler.close, timeout=1)
                self._client, self._executor = scheduler, scheduler.get_executor(pure=False)
                # A cluster that adapts starts no worker before it has a task.
                self._executor.submit(int)
                self._name = f"the Dask cluster at {scheduler.scheduler.address}"
                stack.callback(self._leave)
                while True:
                    self._threads, self._heard = sum(scheduler.nthreads().values()), time.monotonic()
                    self.count = self._threads or self.count
                    if self._closed.wait(POLL_SECONDS):
                        return
        except SolverError:
            raise
        except Exception as error:
            raise SolverError(f"{self._name} cannot be used ({error}). Check its client.") from None

    def _leave(self) -> None:
        # A cluster that is gone holds nothing.
        with suppress(Exception):
            self._executor.shutdown(wait=False)
            self._client.run(_end_run, self._run, on_error="ignore", callback_timeout=_CONNECT_SECONDS)

    def submit(self, task: Task, model: Any, *arguments: Any) -> Future[Record]:
        try:
            if type(model) not in self._sent or self._sent[type(model)][0] is not model:
                self._sent[type(model)] = model, self._send(model)
            held = self._sent[type(model)][1]
            future: Future[Record] = self._executor.submit(_run_remotely, task, held, *arguments)
        except Exception as error:
            raise SolverError(f"{self._name} took no more work: {error}") from error
        return future

    def _send(self, model: Any) -> Any:
        import pickle
        import warnings

        # The result of a task, unlike scattered data, is rebuilt if every worker that holds it is lost.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(
                pickle.loads, pickle.dumps((model, self._run, self._solver)), pure=False
            )

    def close(self) -> None:
        self._sent.clear()
        self._closed.set()
        wait([self._watch], 0 if self.trouble() else GRACE_SECONDS)


Workers: TypeAlias = LocalWorkers | ClusterWorkers
"""Each can run ``count`` tasks at once, and its ``trouble`` says why none can at present, if that is so."""


@contextmanager
def blaming_cluster(workers: Workers) -> Iterator[None]:
    """A time budget that ends while no work can be done was not too short."""
    try:
        yield
    except BudgetSpentError:
        if (trouble := workers.trouble()) is None:
            raise
        raise SolverError(
            f"the time budget ended while {trouble}. Check the cluster, or leave out --scheduler."
        ) from None


def _run_remotely(task: Task, held: tuple[Any, str, Solver], *arguments: Any) -> Record:
    model, run, solver = held
    return on_new_thread(partial(task, model, _SOLVERS.setdefault(run, solver), *arguments)).result()


def _end_run(run: str) -> None:
    if (solver := _SOLVERS.pop(run, None)) is not None:
        solver.cancel()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise SolverError("--scheduler needs Dask. Install it with: pip install distributed") from None
    if advice := too_old("distributed"):
        raise SolverError(advice)
    # A client whose start has failed must be closed too, or it holds up the end of the process.
    client = Client.__new__(Client)
    try:
        client.__init__(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        return client
    except Exception as error:
        with suppress(Exception):
            client.close(timeout=1)
        advice = "Start one with: dask scheduler" if isinstance(error, OSError) else "Check the address."
        raise SolverError(f"cannot reach a Dask scheduler at {address} ({error}). {advice}") from None
