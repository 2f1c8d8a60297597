"""Where tasks run: threads on this machine, or a Dask cluster. Both hand back standard futures."""

import os
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any, Protocol, TypeAlias

from numpy.typing import NDArray

from molprep.clock import POLL_SECONDS, on_new_thread
from molprep.errors import SolverError
from molprep.oracle.solver import Solver

Record: TypeAlias = dict[str, NDArray[Any]]
"""A task's answers as plain arrays, which is what a checkpoint stores."""

Task: TypeAlias = Callable[..., Record]
"""Takes the model, the solver and further arguments. Its answers depend on nothing else."""

_CONNECT_SECONDS = 5
_SOLVERS: dict[str, Solver] = {}
"""On a Dask worker: the solver of each run that has sent it work."""


class Workers(Protocol):
    count: int
    """The tasks that can run at once."""

    def submit(self, task: Task, model: Any, *arguments: Any) -> Future[Record]: ...

    def close(self) -> None: ...


class LocalWorkers:
    """Threads. Even one job runs off the main thread, which stays free for signals and the clock."""

    def __init__(self, solver: Solver, jobs: int | None) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self._solver, self.count = solver, (jobs or cores) if solver.threads else 1
        self._pool = ThreadPoolExecutor(self.count, "molprep")

    def submit(self, task: Task, model: Any, *arguments: Any) -> Future[Record]:
        return self._pool.submit(task, model, self._solver, *arguments)

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
        self._solver.cancel()


class ClusterWorkers:
    """A Dask cluster, given as an address or a Client. Dask runs again what a lost worker held."""

    def __init__(self, solver: Solver, scheduler: Any, waiting: Callable[[], None]) -> None:
        self._solver = solver
        self._owned = isinstance(scheduler, str)
        self._client = _connect(scheduler) if self._owned else scheduler
        self._executor = self._client.get_executor(pure=False)
        self._run = os.urandom(12).hex()
        self._sent: dict[type, tuple[Any, Any]] = {}
        """The latest model of each kind, and the future that holds it on the cluster."""
        try:
            while not self._client.nthreads():
                waiting()
                time.sleep(POLL_SECONDS)
            self.count: int = sum(self._client.nthreads().values())
        except BaseException:
            self.close()
            raise

    def submit(self, task: Task, model: Any, *arguments: Any) -> Future[Record]:
        try:
            if type(model) not in self._sent or self._sent[type(model)][0] is not model:
                self._sent[type(model)] = model, self._send(model)
            held = self._sent[type(model)][1]
            future: Future[Record] = self._executor.submit(_run_remotely, task, held, *arguments)
        except Exception as error:
            raise SolverError(f"the Dask cluster took no more work: {error}") from error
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
        self._executor.shutdown(wait=False)
        self._sent.clear()
        # A cluster that is gone holds nothing.
        with suppress(Exception):
            self._client.run(_end_run, self._run, on_error="ignore", callback_timeout=_CONNECT_SECONDS)
        if self._owned:
            self._client.close(timeout=1)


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
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SolverError(
            f"cannot reach a Dask scheduler at {address} ({error}). Start one with: dask scheduler"
        ) from None
