"""Progress on standard error: a bar on a terminal, and elsewhere plain lines if ``-v`` asks."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from molprep.cli.terminal import counted, say
from molprep.printable import printable

if TYPE_CHECKING:
    from molprep.engine.clock import Progress

LOG_INTERVAL = 1.0
"""Seconds before a phase's second line. Later lines come ever more slowly, down to one a minute."""


@contextmanager
def shown(verbosity: int) -> Iterator["Progress | None"]:
    """Give the callback that suits standard error, or None if nothing is to be shown."""
    if verbosity >= 0 and sys.stderr.isatty() and os.environ.get("TERM") != "dumb":
        with _bar() as advance:
            yield advance
    else:
        yield _Log() if verbosity > 0 else None


class _Log:
    def __init__(self) -> None:
        self._phase = ""
        self._due = 0.0
        self._began = 0.0, 0
        self._interval = LOG_INTERVAL

    def __call__(self, phase: str, done: int, total: int | None, points: int) -> None:
        now = time.monotonic()
        if phase == self._phase and now < self._due:
            return
        self._interval = min(2 * self._interval, 60.0) if phase == self._phase else LOG_INTERVAL
        if phase != self._phase:
            self._began = now, done
        self._phase, self._due = phase, now + self._interval
        line = f"{phase}: {_steps(done, total) or 'started'}{_so_far(points)}"
        if total is not None and self._began[1] < done < total:
            line += f", about {(now - self._began[0]) / (done - self._began[1]) * (total - done):.0f} s left"
        say(line)


@contextmanager
def _bar() -> Iterator["Progress"]:
    from rich import progress as rich
    from rich.console import Console

    bar = rich.Progress(
        rich.TextColumn("{task.description}", markup=False),
        rich.BarColumn(),
        rich.TextColumn("{task.fields[steps]}", markup=False),
        rich.TimeElapsedColumn(),
        rich.TextColumn("remaining"),
        rich.TimeRemainingColumn(),
        console=Console(file=sys.stderr),
        transient=True,
        refresh_per_second=5,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    current = "starting"
    task = bar.add_task(current, total=None, steps="")

    def advance(phase: str, done: int, total: int | None, points: int) -> None:
        nonlocal current, task
        if phase != current:
            # Each phase has its own speed, and so its own time remaining.
            bar.remove_task(task)
            current, task = phase, bar.add_task(printable(phase), total=total, completed=done, steps="")
        bar.update(task, completed=done, total=total, steps=_steps(done, total) + _so_far(points))

    with bar:
        # A run that is killed or suspended would leave the cursor hidden.
        bar.console.show_cursor()
        yield advance


def _steps(done: int, total: int | None) -> str:
    if total is not None:
        return f"{done:,} of {total:,}"
    return f"{done:,}" if done else ""


def _so_far(points: int) -> str:
    return f"; {counted(points, 'point')} so far" if points else ""
