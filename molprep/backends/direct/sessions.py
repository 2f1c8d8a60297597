"""The protocol's sessions, on top of any driver."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from typing import ClassVar, Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.backends.basis import basis_of, fitted
from molprep.backends.direct.driver import Driver, LpDriver, MilpDriver, Settings
from molprep.backends.direct.seats import Seat
from molprep.backends.direct.split_rows import SplitRows, is_ranged
from molprep.backends.protocol import IntegerProgram, LinearProgram, Outcome, Status
from molprep.errors import InputError

D = TypeVar("D", bound=Driver)
_NO_LIMIT = 2**31 - 1
_INTERRUPT_SECONDS = 0.02
"""A solver forgets an interruption that comes just before it starts, so that is repeated this often."""


class Licensed(Protocol):
    """What a session needs of its backend."""

    title: ClassVar[str]
    lp_driver: ClassVar[type[LpDriver]]
    milp_driver: ClassVar[type[MilpDriver]]

    def take_seat(self) -> Seat: ...

    def give_back(self, seat: Seat) -> None: ...

    def licence_checked(self) -> AbstractContextManager[None]: ...


class _Session(Generic[D]):
    """Holds a driver and a seat until it is closed."""

    def __init__(self, backend: Licensed, options: Mapping[str, str]) -> None:
        self._backend, self._options = backend, options
        self._seat, self._closed, self._closing = backend.take_seat(), False, threading.Lock()
        self._driver: D | None = None

    def close(self) -> None:
        if not self._closing.acquire(blocking=False):
            return
        self._closed = True
        if self._seat.lock.acquire(blocking=False):
            self._free()
        else:
            threading.Thread(target=self._interrupt_and_free, name="molprep-close", daemon=True).start()

    def _interrupt_and_free(self) -> None:
        while not self._seat.lock.acquire(timeout=_INTERRUPT_SECONDS):
            with suppress(Exception):
                if self._driver is not None:
                    self._driver.interrupt()
        self._free()

    def _free(self) -> None:
        driver, self._driver = self._driver, None
        with suppress(Exception):
            if driver is not None:
                driver.free()
        self._seat.lock.release()
        self._backend.give_back(self._seat)

    @contextmanager
    def _using(self) -> Iterator[D]:
        with self._seat.lock, self._backend.licence_checked():
            if self._driver is None:
                raise RuntimeError("the session is closed")
            yield self._driver

    def _load(self, kind: type[D], lp: LinearProgram, integer: BoolArray | None, settings: Settings) -> None:
        try:
            with self._seat.lock, self._backend.licence_checked():
                if self._driver is not None:
                    self._driver.free()
                uncrossed = replace(lp, upper=np.maximum(lp.lower, lp.upper))
                self._driver = kind(self._seat.environment, uncrossed, integer)
                self._set(self._driver, {**kind.vocabulary.always, **settings})
        except BaseException:
            self.close()
            raise

    def _set(self, driver: D, settings: Settings) -> None:
        """Set our options, and then the user's, which thereby prevail."""
        for name, value in settings.items():
            driver.set_option(name, value)
        for name, text in self._options.items():
            try:
                option = driver.read_option(name, text)
                driver.vocabulary.refusals.check(f"{name}={text}", *option)
                driver.set_option(*option)
            except InputError:
                raise
            except Exception:
                raise InputError(
                    f'{self._backend.title} does not take "{text}" for its option {name}'
                ) from None

    def _solve(self, lp: LinearProgram, solve: Callable[[D], Outcome], if_closed: Status) -> Outcome:
        # Some solvers take crossed bounds for an error in the model.
        if (lp.lower > lp.upper).any() or (lp.row_lower > lp.row_upper).any():
            return Outcome(Status.INFEASIBLE)
        with self._seat.lock:
            if self._closed:
                return Outcome(if_closed, message="the session is closed")
            with self._using() as driver:
                return solve(driver)


class LpSession(_Session[LpDriver]):
    def __init__(
        self, backend: Licensed, lp: LinearProgram, options: Mapping[str, str], attempt: int
    ) -> None:
        super().__init__(backend, options)
        self._lp = replace(
            lp, cost=lp.cost.copy(), row_lower=lp.row_lower.copy(), row_upper=lp.row_upper.copy()
        )
        self._settings = dict(backend.lp_driver.vocabulary.lp_attempts[attempt])
        self._x: FloatArray | None = None
        self._start: NDArray[np.int8] | None = None
        self._split(is_ranged(lp.row_lower, lp.row_upper))

    def _split(self, rows: BoolArray) -> None:
        self._rows = SplitRows(rows)
        self._load(self._backend.lp_driver, self._rows.program(self._lp), None, self._settings)

    def set_costs(self, columns: IntArray, costs: FloatArray) -> None:
        self._lp.cost[columns] = costs
        if len(columns):
            with self._using() as driver:
                driver.set_costs(columns, costs)

    def set_row_bounds(self, rows: IntArray, lower: FloatArray, upper: FloatArray) -> None:
        lp = self._lp
        needs_twins = (is_ranged(lower, upper) & ~self._rows.is_split[rows]).any()
        if needs_twins and self._start is None and self._x is not None:
            self._start = self.get_basis()
        lp.row_lower[rows], lp.row_upper[rows], self._x = lower, upper, None
        if needs_twins:
            self._split(self._rows.is_split | is_ranged(lp.row_lower, lp.row_upper))
        elif len(rows):
            with self._using() as driver:
                driver.set_row_bounds(*self._rows.sides(rows, lower, upper))

    def steer(self, method: str, iterations: int | None, seconds: float | None) -> None:
        words = self._backend.lp_driver.vocabulary
        limits = {words.pivots: min(iterations or _NO_LIMIT, _NO_LIMIT), words.seconds: seconds or _NO_LIMIT}
        self._settings |= {**words.methods[method], **limits}
        with self._using() as driver:
            self._set(driver, self._settings)

    def solve(self) -> Outcome:
        outcome = self._solve(self._lp, self._solve_from_start, Status.FAILED)
        self._x = outcome.x
        if outcome.row_duals is None:
            return outcome
        return replace(outcome, row_duals=self._rows.joined_duals(outcome.row_duals))

    def _solve_from_start(self, driver: LpDriver) -> Outcome:
        lp, start, self._start = self._lp, self._start, None
        if start is not None:
            columns, rows = np.split(fitted(start, *self._bounds(), len(lp.row_lower)), [len(lp.cost)])
            driver.set_basis(columns, self._rows.statuses(rows, lp.row_lower, lp.row_upper))
        return driver.solve_lp()

    def get_basis(self) -> NDArray[np.int8]:
        assert self._x is not None
        with self._using() as driver:
            columns, rows = np.split(driver.basic(), [len(self._x)])
        values = np.concatenate([self._x, self._lp.matrix @ self._x])
        return basis_of(values, *self._bounds(), np.concatenate([columns, self._rows.joined_basic(rows)]))

    def set_basis(self, basis: NDArray[np.int8]) -> None:
        self._start = basis

    def _bounds(self) -> tuple[FloatArray, FloatArray]:
        lp = self._lp
        return np.concatenate([lp.lower, lp.row_lower]), np.concatenate([lp.upper, lp.row_upper])


class MilpSession(_Session[MilpDriver]):
    def __init__(
        self, backend: Licensed, program: IntegerProgram, options: Mapping[str, str], attempt: int
    ) -> None:
        super().__init__(backend, options)
        self._program, lp, words = program, program.lp, backend.milp_driver.vocabulary
        settings = {**(words.quick if program.quick else {}), **words.milp_attempts[attempt]}
        settings[words.gap] = program.gap
        for name, limit in ((words.nodes, program.nodes), (words.seconds, program.seconds)):
            if limit is not None:
                settings[name] = min(limit, _NO_LIMIT)
        rows = SplitRows(is_ranged(lp.row_lower, lp.row_upper))
        self._load(backend.milp_driver, rows.program(lp), program.integer, settings)

    def solve(self) -> Outcome:
        program = self._program
        return self._solve(program.lp, lambda driver: driver.solve_milp(program.start), Status.STOPPED)
