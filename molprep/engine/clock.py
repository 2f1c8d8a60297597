"""The only place where a run looks at the time. Nothing here decides which points it returns."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeAlias, TypeVar

from molprep.errors import TimeLimitError

T = TypeVar("T")

Progress: TypeAlias = Callable[[str, int, int | None, int], None]
"""Called from the main thread with a phase's name, its steps done and expected, and the points so far."""


class Clock:
    """Reports progress, times the phases, and enforces the time limit."""

    def __init__(self, limit: float | None, progress: Progress | None) -> None:
        self._began = self._phase_began = time.monotonic()
        self._limit, self._progress = limit, progress
        self._times: dict[str, float] = {}
        self.phase, self.done = "start", 0
        self.total: int | None = None
        self.points = 0
        """The points that the run would return if it were stopped now."""

    @property
    def deadline(self) -> float | None:
        return None if self._limit is None else self._began + self._limit

    def begin(self, phase: str, total: int | None = None) -> None:
        self.times()
        self.phase, self.done, self.total = phase, 0, total
        self.tick()

    def tick(self, steps: int = 0) -> None:
        """Count steps of the present phase. Raise TimeLimitError if the time is up."""
        self.done += steps
        if self._progress is not None:
            total = None if self.total is None else max(self.total, self.done)
            self._progress(self.phase, self.done, total, self.points)
        if self._limit is not None and time.monotonic() - self._began > self._limit:
            raise TimeLimitError("the time limit has passed")

    def aside(self, work: Callable[[], T], stop: Callable[[], None]) -> T:
        """Return what ``work`` returns on a thread of its own. If the run ends first, call ``stop``."""
        outcome = on_new_thread(work)
        try:
            while not wait([outcome], 0.1).done:
                self.tick()
        except BaseException:
            stop()
            raise
        return outcome.result()

    def times(self) -> dict[str, float]:
        now = time.monotonic()
        self._times[self.phase] = self._times.get(self.phase, 0.0) + now - self._phase_began
        self._phase_began = now
        return {key: round(value, 4) for key, value in (self._times | {"total": now - self._began}).items()}


def on_new_thread(work: Callable[[], T]) -> Future[T]:
    """Start ``work``. HiGHS ties its count of threads to the thread it runs on, so it gets ours only."""
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name="molprep").start()
    return outcome
