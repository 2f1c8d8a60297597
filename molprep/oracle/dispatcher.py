"""Hands tasks to the workers, unless a checkpoint holds their answers."""

from collections.abc import Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from molprep.archive.tables import FAILED
from molprep.clock import POLL_SECONDS, Clock
from molprep.errors import MolprepError, SolverError
from molprep.oracle.solver import Solver
from molprep.oracle.workers import Record, Task, Workers


class Memo(Protocol):
    """Answers of tasks that outlive the run."""

    def get(self, key: str) -> Record | None: ...

    def put(self, key: str, arrays: Mapping[str, NDArray[Any]]) -> None: ...


class Order(NamedTuple):
    """One task. ``key`` names its subproblems in a checkpoint."""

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

    def run(self, model: Any, orders: Sequence[Order], records: dict[int, Record]) -> None:
        """Put each order's record in ``records`` as it comes, so that a stop loses none."""
        running: dict[Future[Record], int] = {}
        for number, order in enumerate(orders):
            if self.memo is not None and (record := self.memo.get(order.key)) is not None:
                records[number] = record
                self.clock.tick(len(record["verdicts"]))
            else:
                running[self.workers.submit(order.task, model, *order.arguments)] = number
        while running:
            for future in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
                number = running.pop(future)
                record = records[number] = _result(future)
                self.solves.lps += int(record["solves"][0])
                self.solves.milps += int(record["solves"][1])
                self.clock.done += len(record["verdicts"])
                if self.memo is not None and FAILED not in record["verdicts"]:
                    self.memo.put(orders[number].key, record)
            self.clock.tick()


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
