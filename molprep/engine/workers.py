"""Where tasks run: threads on this machine, or a Dask cluster. Both hand back standard futures."""

import os
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any, Protocol, TypeAlias

from molprep.engine.clock import on_new_thread
from molprep.engine.model import Model
from molprep.engine.solver import Solver
from molprep.engine.task import Record
from molprep.errors import SolverError

Task: TypeAlias = Callable[..., Record]
"""Takes the model, the solver and further arguments. Its answers depend on nothing else."""

_CONNECT_SECONDS = 5
_SOLVERS: dict[str, Solver] = {}
"""On a Dask worker: the solver of each run that has sent it work."""


class Workers(Protocol):
    def submit(self, task: Task, model: Model, *arguments: Any) -> Future[Record]: ...

    def close(self) -> None: ...


class LocalWorkers:
    """Threads. Even one job runs off the main thread, which stays free for signals and the clock."""

    def __init__(self, solver: Solver, jobs: int | None) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self._solver = solver
        self._pool = ThreadPoolExecutor((jobs or cores) if solver.threads else 1, "molprep")

    def submit(self, task: Task, model: Model, *arguments: Any) -> Future[Record]:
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
        self._sent: tuple[Model, Any] | None = None
        try:
            while not self._client.nthreads():
                waiting()
                time.sleep(0.1)
        except BaseException:
            self.close()
            raise

    def submit(self, task: Task, model: Model, *arguments: Any) -> Future[Record]:
        try:
            if self._sent is None or self._sent[0] is not model:
                self._sent = model, self._send(model)
            future: Future[Record] = self._executor.submit(_run_remotely, task, self._sent[1], *arguments)
        except Exception as error:
            raise SolverError(f"the Dask cluster took no more work: {error}") from error
        return future

    def _send(self, model: Model) -> Any:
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
        self._sent = None
        # A cluster that is gone holds nothing.
        with suppress(Exception):
            self._client.run(_end_run, self._run, on_error="ignore", callback_timeout=_CONNECT_SECONDS)
        if self._owned:
            self._client.close(timeout=1)


def _run_remotely(task: Task, held: tuple[Model, str, Solver], *arguments: Any) -> Record:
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
