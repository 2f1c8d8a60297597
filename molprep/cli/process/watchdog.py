"""Ends a run whose main thread is stuck in compiled code, such as a large convex hull.

Python runs signal handlers only between its own steps, so such a run would ignore even SIGTERM.
"""

import os
import select
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from molprep.cli.display.terminal import say
from molprep.cli.process import lifetime, signals
from molprep.errors import TimeLimitError


@contextmanager
def watching(grace: float, time_left: float | None) -> Iterator[None]:
    """End the process if the block heeds neither a signal nor the time limit for ``grace`` seconds."""
    if sys.platform == "win32" or not signals.installed():
        yield
        return
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    left = threading.Event()
    watcher = threading.Thread(target=_watch, args=(reader, left, grace, time_left), daemon=True)
    watcher.start()
    before = signal.set_wakeup_fd(writer, warn_on_full_buffer=False)
    try:
        yield
    finally:
        left.set()
        signal.set_wakeup_fd(before)
        os.close(writer)
        watcher.join()
        os.close(reader)


def _watch(reader: int, left: threading.Event, grace: float, time_left: float | None) -> None:
    deadline = time.monotonic() + (1e8 if time_left is None else min(time_left + grace, 1e8))
    while not left.is_set():
        if not select.select([reader], [], [], max(deadline - time.monotonic(), 0))[0]:
            _end("the time limit passed", TimeLimitError.exit_code)
        for number in os.read(reader, 1):
            if number in signals.STOPPING and not left.wait(grace) and signals.received() is None:
                _end(signals.word(number), 128 + number)


def _end(cause: str, code: int) -> NoReturn:
    say(f"Error: {cause} in a step that cannot be stopped. Nothing was written.")
    lifetime.leave_at_once(code)
