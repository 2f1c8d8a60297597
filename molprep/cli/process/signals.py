"""The signals that stop a run, which all raise KeyboardInterrupt, and the alarm that ends a slow read."""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from molprep.errors import TimeLimitError

PATIENCE = 5.0
"""Seconds after a signal in which more signals are ignored, so that the partial result gets written.

One request often arrives twice: from the terminal, and again from make or timeout.
"""

_INSISTENT = (signal.SIGINT, signal.SIGTERM)
"""Only these can abandon the writing. The system repeats SIGXCPU every second."""
_FROM_SURROUNDINGS = ("SIGHUP", "SIGXCPU", "SIGUSR1", "SIGUSR2")
"""A terminal that closes sends the first, and batch queues send the others. Windows has none."""
STOPPING = (*_INSISTENT, *(number for number in signal.Signals if number.name in _FROM_SURROUNDINGS))


class _State:
    number: int | None = None
    moment = 0.0
    held = False


class _Alarm(BaseException):
    """Not an Exception, so that no reader takes it for a fault in its file."""


def install() -> None:
    """Handle the stopping signals from now on, but for those that the likes of nohup have us ignore."""
    for number in STOPPING:
        if number in _INSISTENT or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _stop)


def installed() -> bool:
    """Tell whether the process is ours, and not that of a program which calls the command."""
    return signal.getsignal(signal.SIGTERM) is _stop


def ignore() -> None:
    """Let no signal disturb the last steps of the process."""
    for number in STOPPING:
        signal.signal(number, signal.SIG_IGN)


def received() -> int | None:
    """Return the first stopping signal that came, if any did."""
    return _State.number


def exit_code() -> int:
    """Return 128 plus the signal's number, as a shell does."""
    return 128 + (_State.number or signal.SIGINT)


def word(number: int | None = None) -> str:
    """Return what a signal does to a run, by default the one that was received."""
    sent = signal.Signals(number or _State.number or signal.SIGINT)
    return {signal.SIGINT: "interrupted", signal.SIGTERM: "terminated"}.get(
        sent, f"terminated by {sent.name}"
    )


def raise_pending() -> None:
    """Act on a signal that was held, or whose exception a finaliser swallowed."""
    if _State.number is not None:
        raise KeyboardInterrupt


def hold(holding: bool) -> None:
    """From now on only note a first signal, or else act on it at once."""
    _State.held = holding


@contextmanager
def held() -> Iterator[None]:
    """Note a first signal, but let the block finish."""
    before, _State.held = _State.held, True
    try:
        yield
    finally:
        _State.held = before


@contextmanager
def alarm(seconds: float | None, message: str) -> Iterator[None]:
    """End the block with a TimeLimitError after ``seconds``, even while it waits for input."""
    if seconds is None or not hasattr(signal, "setitimer"):
        yield
        return
    before = signal.signal(signal.SIGALRM, _ring)
    try:
        try:
            # Zero would switch the timer off, and the system refuses times of many years.
            signal.setitimer(signal.ITIMER_REAL, min(max(seconds, 1e-3), 1e8))
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
    except _Alarm:
        raise TimeLimitError(message) from None
    finally:
        signal.signal(signal.SIGALRM, before)


def _stop(number: int, frame: FrameType | None) -> None:
    now = time.monotonic()
    if _State.number is None:
        _State.number, _State.moment = number, now
        if not _State.held:
            raise KeyboardInterrupt
    elif number in _INSISTENT and now - _State.moment > PATIENCE:
        # The clean-up that this starts gets the same patience.
        _State.moment = now
        raise KeyboardInterrupt


def _ring(number: int, frame: FrameType | None) -> None:
    raise _Alarm
