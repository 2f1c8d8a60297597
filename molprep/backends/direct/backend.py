"""What the direct backends share: finding the package, and the licence."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from importlib.util import find_spec
from typing import Any, ClassVar

from molprep.backends.direct.driver import LpDriver, MilpDriver
from molprep.backends.direct.seats import Seat, Seats
from molprep.backends.direct.sessions import LpSession, MilpSession
from molprep.backends.protocol import Capability, IntegerProgram, LinearProgram
from molprep.errors import LicenceError
from molprep.libraries import too_old


class DirectBackend(ABC):
    capabilities = (
        Capability.DUALS
        | Capability.WARM_START
        | Capability.THREADS
        | Capability.STEERING
        | Capability.INTEGERS
    )
    title: ClassVar[str]
    package: ClassVar[str]
    lp_driver: ClassVar[type[LpDriver]]
    milp_driver: ClassVar[type[MilpDriver]]
    patience: ClassVar[float] = 1.0
    """At its end, a run waits so many seconds for interrupted solves to give back their licence."""

    def __init__(self) -> None:
        self._seats = Seats(self.environment)

    @abstractmethod
    def version(self) -> str: ...

    def environment(self) -> AbstractContextManager[Any]:
        """Return what holds the licence, in a solver that has such a thing."""
        return nullcontext()

    def is_too_large(self, error: Exception) -> bool:
        """Return whether the error says that the model is larger than the licence allows."""
        return False

    def is_unlicensed(self, error: Exception) -> bool:
        return False

    def missing(self) -> str | None:
        if find_spec(self.package) is None:
            return f"Install it with: pip install {self.package}"
        if advice := too_old(self.package):
            return advice
        with self.licence_checked(), self.environment():
            return None

    def open(self, lp: LinearProgram, options: Mapping[str, str], attempt: int) -> LpSession:
        return LpSession(self, lp, options, min(attempt, 2))

    def open_integer(self, program: IntegerProgram, options: Mapping[str, str], attempt: int) -> MilpSession:
        return MilpSession(self, program, options, min(attempt, 2))

    def close(self) -> None:
        self._seats.close(self.patience)

    def take_seat(self) -> Seat:
        with self.licence_checked(taking_seat=True):
            return self._seats.take()

    def give_back(self, seat: Seat) -> None:
        self._seats.give_back(seat)

    @contextmanager
    def licence_checked(self, taking_seat: bool = False) -> Iterator[None]:
        """Turn the solver's complaints about its licence into an error that is not retried."""
        try:
            yield
        except Exception as error:
            if self.is_too_large(error):
                cause, advice = "is too small for this model", "Use a full licence, or --solver highs"
            elif not self.is_unlicensed(error):
                raise
            elif taking_seat and (held := len(self._seats)):
                cause, advice = f"has no seat for worker {held + 1}", f"Give --jobs {held}"
            else:
                cause, advice = "is missing or not valid", "Set one up, or use --solver highs"
            if said := " ".join(str(error).split()).rstrip("."):
                cause += f" ({said})"
            raise LicenceError(f"the licence of {self.title} {cause}. {advice}.") from None
