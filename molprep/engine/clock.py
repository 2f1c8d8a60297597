"""The only place where a run looks at the time. Nothing here decides which points it returns."""

import time
from collections.abc import Callable

from molprep.errors import TimeLimitError


class Clock:
    """Reports progress, times the phases, and enforces the time limit."""

    def __init__(self, limit: float | None, progress: Callable[[str, int, int | None], None] | None) -> None:
        self._began = self._phase_began = time.monotonic()
        self._limit, self._progress = limit, progress
        self._times: dict[str, float] = {}
        self.phase, self.done = "start", 0
        self.total: int | None = None

    def begin(self, phase: str, total: int | None = None) -> None:
        self.times()
        self.phase, self.done, self.total = phase, 0, total
        self.tick()

    def tick(self, steps: int = 0) -> None:
        """Count steps of the present phase. Raise TimeLimitError if the time is up."""
        self.done += steps
        if self._progress is not None:
            self._progress(self.phase, self.done, None if self.total is None else max(self.total, self.done))
        if self._limit is not None and time.monotonic() - self._began > self._limit:
            raise TimeLimitError("the time limit has passed")

    def times(self) -> dict[str, float]:
        now = time.monotonic()
        self._times[self.phase] = self._times.get(self.phase, 0.0) + now - self._phase_began
        self._phase_began = now
        return {key: round(value, 4) for key, value in (self._times | {"total": now - self._began}).items()}
