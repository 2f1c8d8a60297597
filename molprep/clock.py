"""The only place where a run looks at the time. Nothing here decides which points it returns."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Protocol, TypeVar

from molprep.errors import TimeLimitError

T = TypeVar("T")

POLL_SECONDS = 0.1
"""How long the main thread waits for work before it looks at the clock and at signals again."""


class Progress(Protocol):
    """Shows how a run is going. It is called from the main thread."""

    def advance(self, phase: str, done: int, total: int | None, points: int) -> None:
        """Show a phase's name, its steps done and expected, and the points so far."""

    def detail(self, text: str) -> None:
        """Show lines that only a user who asked for details wants."""


class Clock:
    """Reports progress, times the phases, and enforces the time limit."""

    def __init__(self, limit: float | None, progress: Progress | None) -> None:
        self._began = self._phase_began = time.monotonic()
        self._limit, self._progress = limit, progress
        self._times: dict[str, float] = {}
        self.phase, self.done = "start", 0
        self.total: int | None = None
        self.points = self.most_points = 0
        """The points that the run would return if it were stopped now, and the most that it would."""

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
            self._progress.advance(self.phase, self.done, total, min(self.points, self.most_points))
        if self._limit is not None and time.monotonic() - self._began > self._limit:
            raise TimeLimitError("the time limit has passed")

    def detail(self, text: str) -> None:
        if self._progress is not None:
            self._progress.detail(text)

    def wait_for(self, work: Callable[[], T], stop: Callable[[], None]) -> T:
        """Return what ``work`` returns on a thread of its own. If the run ends first, call ``stop``."""
        outcome = on_new_thread(work)
        try:
            while not wait([outcome], POLL_SECONDS).done:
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


def on_new_thread(work: Callable[[], T], daemon: bool = False) -> Future[T]:
    """Start ``work``. A ``daemon`` does not keep the process from ending.

    HiGHS ties its count of threads to the thread that it runs on, so it never gets the caller's.
    """
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name="molprep", daemon=daemon).start()
    return outcome
