"""Progress on standard error: a bar on a terminal, and elsewhere plain lines if ``-v`` asks."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, TYPE_CHECKING, Any, cast

from molprep.cli.display.terminal import counted, figure, say
from molprep.printable import printable

if TYPE_CHECKING:
    from molprep.clock import Progress, Standing

LOG_INTERVAL = 1.0
"""Seconds before a phase's second line. Later lines come ever more slowly, down to one a minute."""


@contextmanager
def shown(verbosity: int) -> Iterator["Progress | None"]:
    """Give the display that suits standard error, or None if nothing is to be shown."""
    if verbosity >= 0 and sys.stderr.isatty() and os.environ.get("TERM") != "dumb":
        display = _Bar(verbosity > 0)
        with display.bar:
            # A run that is killed or suspended would leave the cursor hidden.
            display.bar.console.show_cursor()
            yield display
    else:
        yield _Log() if verbosity > 0 else None


class _Log:
    def __init__(self) -> None:
        self._phase = ""
        self._due = 0.0
        self._began = 0.0, 0
        self._interval = LOG_INTERVAL

    def advance(self, phase: str, done: int, total: int | None, standing: "Standing") -> None:
        now = time.monotonic()
        if phase == self._phase and now < self._due:
            return
        self._interval = min(2 * self._interval, 60.0) if phase == self._phase else LOG_INTERVAL
        if phase != self._phase:
            self._began = now, done
        self._phase, self._due = phase, now + self._interval
        line = f"{phase}: {_steps(done, total) or 'started'}{_so_far(standing)}"
        if total is not None and self._began[1] < done < total:
            line += f", about {(now - self._began[0]) / (done - self._began[1]) * (total - done):.0f} s left"
        say(line)

    def detail(self, text: str) -> None:
        say(text)


class _Terminal:
    """Standard error, but a terminal that has been closed does not cost the run its result."""

    def write(self, text: str) -> None:
        with suppress(OSError):
            sys.stderr.write(text)

    def flush(self) -> None:
        with suppress(OSError):
            sys.stderr.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(sys.stderr, name)


class _Bar:
    def __init__(self, verbose: bool) -> None:
        from rich import progress as rich
        from rich.console import Console

        self.bar = rich.Progress(
            rich.TextColumn("{task.description}", markup=False),
            rich.BarColumn(),
            rich.TextColumn("{task.fields[steps]}", markup=False),
            rich.TimeElapsedColumn(),
            rich.TextColumn("remaining"),
            rich.TimeRemainingColumn(),
            console=Console(file=cast(IO[str], _Terminal())),
            transient=True,
            refresh_per_second=5,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._verbose, self._phase = verbose, "starting"
        self._task = self.bar.add_task(self._phase, total=None, steps="")

    def advance(self, phase: str, done: int, total: int | None, standing: "Standing") -> None:
        if phase != self._phase:
            # Each phase has its own speed, and so its own time remaining.
            self.bar.remove_task(self._task)
            self._phase, self._task = (
                phase,
                self.bar.add_task(printable(phase), total=total, completed=done, steps=""),
            )
        self.bar.update(
            self._task, completed=done, total=total, steps=_steps(done, total) + _so_far(standing)
        )

    def detail(self, text: str) -> None:
        if self._verbose:
            self.bar.console.print(text, markup=False, highlight=False)


def _steps(done: int, total: int | None) -> str:
    if total is not None:
        return f"{done:,} of {total:,}"
    return f"{done:,}" if done else ""


def _so_far(standing: "Standing") -> str:
    if not standing.points:
        return ""
    if standing.proven is None:
        return f"; {counted(standing.points, 'point')} so far"
    regret = "" if standing.regret is None else f", regret at most {figure(standing.regret, 3)}"
    return f"; {counted(standing.points, 'plan')} so far, {standing.proven:,} proven{regret}"
