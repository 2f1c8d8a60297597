"""How the process starts and ends."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import NoReturn

from molprep.cli.process import signals

_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def prepare() -> None:
    """Set up signals, streams and libraries. This must come before NumPy is imported."""
    signals.install()
    # The cores belong to the LP workers, and only these keep a BLAS thread pool from starting at all.
    for name in _THREAD_COUNTS:
        os.environ.setdefault(name, "1")
    # Imports make many objects and almost no garbage.
    gc.set_threshold(100_000)
    _open_streams()


@contextmanager
def prints_diverted() -> Iterator[None]:
    """Send to standard error whatever solvers and plugins print, from Python or from compiled code."""
    kept = os.dup(1)
    try:
        os.dup2(2, 1)
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


def leave(code: int) -> NoReturn:
    """End the process with ``code``, without waiting for a worker that is still inside a solver."""
    signals.ignore()
    flushed = True
    for stream in (sys.stdout, sys.stderr):
        try:
            # After a signal, what is left in the buffer may wait for a reader that never comes.
            if stream is sys.stderr or signals.received() is None:
                stream.flush()
        except (OSError, ValueError):
            flushed = False
    # The C library has yet to flush what a solver printed.
    os.dup2(2, 1)
    threading = sys.modules.get("threading")
    others = [] if threading is None else threading.enumerate()[1:]
    abandoned = any(code > 1 or thread.name.startswith("molprep") for thread in others)
    if abandoned or not flushed or signals.received() is not None:
        leave_at_once(code)
    gc.freeze()
    sys.exit(code)


def leave_at_once(code: int) -> NoReturn:
    """Skip the wait for threads, but give exit handlers a second to remove processes and files."""
    import atexit
    import threading

    try:
        threading.Timer(1.0, os._exit, (code,)).start()
        atexit._run_exitfuncs()
    finally:
        os._exit(code)


def _open_streams() -> None:
    """Make sure that the standard streams exist, and that standard output is UTF-8."""
    for descriptor in (0, 1, 2):
        try:
            os.fstat(descriptor)
        except OSError:
            # A closed stream must not lend its number to a file. Writes to it still fail.
            os.open(os.devnull, os.O_RDONLY)
    sys.stdout = open(1, "w", encoding="utf-8", errors="backslashreplace", closefd=False)  # noqa: SIM115
    if sys.stderr is None:
        sys.stderr = open(os.devnull, "w", encoding="utf-8")  # noqa: SIM115
