"""Where a run looks at the time. Only under a time budget does that decide which points it returns."""

import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import NamedTuple, Protocol, TypeVar

from molprep.errors import BudgetSpentError, TimeLimitError

T = TypeVar("T")

POLL_SECONDS = 0.1
"""How long the main thread waits for work before it looks at the clock and at signals again."""
_KEPT_BACK, _MOST_KEPT_BACK = 0.02, 5.0
"""This share of a time budget, up to so many seconds, is left for making and writing the result."""


class Standing(NamedTuple):
    """What a run has so far. ``proven`` is None where every point is, and ``regret`` if it is unknown."""

    points: int
    proven: int | None = None
    regret: float | None = None


class Progress(Protocol):
    """Shows how a run is going. It is called from the main thread."""

    def advance(self, phase: str, done: int, total: int | None, standing: Standing) -> None:
        """Show a phase's name, its steps done and expected, and what the run has so far."""

    def detail(self, text: str) -> None:
        """Show lines that only a user who asked for details wants."""


class Clock:
    """Reports progress, times the phases, and enforces the time limit and the time budget."""

    def __init__(self, limit: float | None, progress: Progress | None, budget: float | None = None) -> None:
        self._began = self._phase_began = time.monotonic()
        self._cpu_began = _cpu_seconds()
        self._limit, self._progress = limit, progress
        self._budget = None if budget is None else budget - min(_KEPT_BACK * budget, _MOST_KEPT_BACK)
        self._enforcing = True
        self._times: dict[str, float] = {}
        self.phase, self.done = "start", 0
        self.total: int | None = None
        self.points = self.most_points = 0
        """The points that the run would return if it were stopped now, and the most that it would."""
        self.proven: int | None = None
        self.regret: float | None = None

    @property
    def has_budget(self) -> bool:
        return self._budget is not None

    def budget_left(self) -> float | None:
        return None if self._budget is None else max(self._began + self._budget - time.monotonic(), 0.0)

    def budget_share(self, share: float) -> float | None:
        """Return the seconds of a share of the time budget, as far as they are left."""
        return None if self._budget is None else min(share * self._budget, self.budget_left() or 0.0)

    def stop_enforcing(self) -> None:
        """Let a run that was cut short make its result."""
        self._enforcing = False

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
            standing = Standing(min(self.points, self.most_points), self.proven, self.regret)
            self._progress.advance(self.phase, self.done, total, standing)
        if self._enforcing and self.budget_left() == 0:
            raise BudgetSpentError("the time budget has ended")
        if self._enforcing and self._limit is not None and time.monotonic() - self._began > self._limit:
            raise TimeLimitError("the time limit has passed")

    def detail(self, text: str) -> None:
        if self._progress is not None:
            self._progress.detail(text)

    def wait_for(self, work: Callable[[], T], stop: Callable[[], None]) -> T:
        """Return what ``work`` returns on a thread of its own. If it or the run fails, call ``stop``."""
        try:
            return awaited(on_new_thread(work), self.tick)
        except BaseException:
            stop()
            raise

    def times(self) -> dict[str, float]:
        now = time.monotonic()
        self._times[self.phase] = self._times.get(self.phase, 0.0) + now - self._phase_began
        self._phase_began = now
        whole = {"total": now - self._began, "cpu": _cpu_seconds() - self._cpu_began}
        return {key: round(value, 4) for key, value in (self._times | whole).items()}


def _cpu_seconds() -> float:
    """Those of all threads, and of the solver programs that have ended."""
    return sum(os.times()[:4])


def awaited(outcome: Future[T], tick: Callable[[], None]) -> T:
    while not wait([outcome], POLL_SECONDS).done:
        tick()
    return outcome.result()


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
