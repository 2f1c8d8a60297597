"""Hands tasks to the workers, unless a checkpoint holds their answers."""

from collections.abc import Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from typing import Any, NamedTuple, Protocol

from numpy.typing import NDArray

from molprep.engine.clock import Clock
from molprep.engine.model import Model
from molprep.engine.task import FAILED, Record
from molprep.engine.workers import Task, Workers
from molprep.errors import MolprepError, SolverError


class Memo(Protocol):
    """Answers of tasks that outlive the run."""

    def get(self, key: str) -> Record | None: ...

    def put(self, key: str, arrays: Mapping[str, NDArray[Any]]) -> None: ...


class Order(NamedTuple):
    """One task. ``key`` names its question in a checkpoint."""

    key: str
    task: Task
    arguments: tuple[Any, ...]


class Dispatcher:
    def __init__(self, workers: Workers, clock: Clock, memo: Memo | None) -> None:
        self._workers, self.clock, self.memo = workers, clock, memo

    def run(
        self, model: Model, orders: Sequence[Order], records: dict[int, Record], fresh: list[Record]
    ) -> None:
        """Put each order's answers in ``records`` as they come. Those solved here also join ``fresh``."""
        running: dict[Future[Record], int] = {}
        for number, order in enumerate(orders):
            if self.memo is not None and (record := self.memo.get(order.key)) is not None:
                records[number] = record
                self.clock.tick(len(record["verdicts"]))
            else:
                running[self._workers.submit(order.task, model, *order.arguments)] = number
        while running:
            for future in wait(running, 0.1, FIRST_COMPLETED).done:
                number = running.pop(future)
                record = records[number] = _result(future)
                fresh.append(record)
                self.clock.done += len(record["verdicts"])
                if self.memo is not None and FAILED not in record["verdicts"]:
                    self.memo.put(orders[number].key, record)
            self.clock.tick()


def _result(future: Future[Record]) -> Record:
    try:
        return future.result()
    except (MolprepError, MemoryError):
        raise
    except CancelledError as error:
        raise SolverError("the Dask cluster dropped its tasks: its scheduler may have stopped") from error
    except Exception as error:
        raise SolverError(f"a worker failed: {type(error).__name__}: {error}") from error
