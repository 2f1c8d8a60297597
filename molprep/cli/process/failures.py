"""The one place where a failure becomes a message and an exit code."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import click

from molprep.cli.display.terminal import say
from molprep.cli.process import signals
from molprep.errors import MolprepError

INTERNAL_ERROR = 70
"""The exit code of a fault in molprep itself. Python's own 1 would read as a verdict of ``evaluate``."""


class Stopped(MolprepError):
    """A run was stopped, and what it found has been written."""

    def __init__(self, message: str, exit_code: int) -> None:
        super().__init__(message)
        self.exit_code = exit_code


@contextmanager
def reported() -> Iterator[None]:
    """Show a failure of the block as one message, and exit with its code. Usage errors are click's."""
    try:
        yield
    except (click.ClickException, click.exceptions.Exit):
        raise
    except BrokenPipeError:
        # The reader has all it wants, as with `| head -1`.
        raise click.exceptions.Exit(0) from None
    except (Exception, KeyboardInterrupt) as error:
        if os.environ.get("MOLPREP_TRACEBACK"):
            import traceback

            say(traceback.format_exc().rstrip())
        message, code = _explain(error)
        say(f"Error: {message}")
        raise click.exceptions.Exit(code) from None


def _explain(error: BaseException) -> tuple[str, int]:
    if isinstance(error, MolprepError):
        return str(error), error.exit_code
    # A signal that lands in an import or in compiled code can come out as any exception.
    if isinstance(error, KeyboardInterrupt | click.Abort) or signals.received() is not None:
        return f"{signals.word()}.", signals.exit_code()
    if isinstance(error, MemoryError):
        return "out of memory. Ask for fewer points or fewer --jobs, or allow more memory.", 2
    if isinstance(error, OSError) and error.strerror:
        place = "cannot write the output" if error.filename is None else error.filename
        return f"{place}: {error.strerror}", 2
    fault = f"{type(error).__name__}: {error}"
    return f"a fault in molprep ({fault}). Set MOLPREP_TRACEBACK=1 to see where.", INTERNAL_ERROR
