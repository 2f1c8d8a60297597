"""Hands tasks to the workers, unless a checkpoint holds their answers."""

from collections.abc import Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from molprep.archive.tables import FAILED
from molprep.clock import POLL_SECONDS, Clock
from molprep.errors import MolprepError, SolverError
from molprep.oracle.solver import GRACE_SECONDS, Solver
from molprep.oracle.workers import Record, Task, Workers, blaming_cluster


class Memo(Protocol):
    """Answers of tasks that outlive the run."""

    def get(self, key: str) -> Record | None: ...

    def put(self, key: str, arrays: Mapping[str, NDArray[Any]]) -> None: ...


class Order(NamedTuple):
    """One task. ``key`` names its subproblems in a checkpoint, or is "" to keep it out."""

    key: str
    task: Task
    arguments: tuple[Any, ...]


@dataclass(slots=True)
class Solves:
    """What this process has solved, without what it read from a checkpoint."""

    lps: int = 0
    milps: int = 0


@dataclass(frozen=True, slots=True)
class Dispatcher:
    solver: Solver
    workers: Workers
    clock: Clock
    memo: Memo | None
    solves: Solves


class Tasks:
    """Orders that are under way. Each has a number, under which its record comes to be in ``records``."""

    def __init__(self, dispatcher: Dispatcher) -> None:
        self._dispatcher, self.records, self.count = dispatcher, dict[int, Record](), 0
        self._running: dict[Future[Record], tuple[int, str]] = {}

    def submit(self, model: Any, order: Order) -> int:
        memo, number = self._dispatcher.memo, self.count
        self.count += 1
        if memo is not None and order.key and (record := memo.get(order.key)) is not None:
            self.records[number] = record
            self._dispatcher.clock.tick(len(record["verdicts"]))
        else:
            self._running[self._dispatcher.workers.submit(order.task, model, *order.arguments)] = (
                number,
                order.key,
            )
        return number

    def wait_for_all(self, numbers: Sequence[int]) -> None:
        for number in numbers:
            self.wait_for_any([number])

    def wait_for_any(self, numbers: Sequence[int]) -> int:
        while not (finished := [number for number in numbers if number in self.records]):
            for future in wait(self._running, POLL_SECONDS, FIRST_COMPLETED).done:
                self._receive(future, keep=True)
            with blaming_cluster(self._dispatcher.workers):
                self._dispatcher.clock.tick()
        return finished[0]

    def wind_up(self) -> None:
        """Stop the MILPs that are running, and take what they hand in within a moment."""
        self._dispatcher.solver.hurry()
        for future in wait(self._running, 0 if self._dispatcher.workers.trouble() else GRACE_SECONDS).done:
            with suppress(MolprepError):
                self._receive(future, keep=False)

    def _receive(self, future: Future[Record], keep: bool) -> None:
        """``keep`` says that the task ran to its own end, so that a checkpoint may hold its record."""
        dispatcher, (number, key) = self._dispatcher, self._running.pop(future)
        record = self.records[number] = _result(future)
        dispatcher.solves.lps += int(record["solves"][0])
        dispatcher.solves.milps += int(record["solves"][1])
        dispatcher.clock.done += len(record["verdicts"])
        if dispatcher.memo is not None and keep and key and FAILED not in record["verdicts"]:
            dispatcher.memo.put(key, record)


def packed_text(text: str) -> NDArray[np.uint8]:
    """Return text as an array, as a record holds nothing else."""
    return np.frombuffer(text.encode(errors="replace"), dtype=np.uint8)


def _result(future: Future[Record]) -> Record:
    try:
        return future.result()
    except (MolprepError, MemoryError):
        raise
    except CancelledError as error:
        raise SolverError("the Dask cluster dropped its tasks: its scheduler may have stopped") from error
    except Exception as error:
        raise SolverError(f"a worker failed: {type(error).__name__}: {error}") from error
