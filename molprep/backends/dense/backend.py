"""The backend ``dense``, whose sessions share one copy of the model's rows."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import numpy as np
from scipy import sparse

from molprep.arrays import FloatArray, IntArray, SparseMatrix
from molprep.backends.dense.device import device_named
from molprep.backends.dense.iterate import Iterate
from molprep.backends.dense.method import InteriorPoint
from molprep.backends.dense.rows import Rows, SharedRows
from molprep.backends.dense.shape import MOST_MAIN_COLUMNS
from molprep.backends.dense.simplex import basis_near, by_simplex
from molprep.backends.highs import HighsSession
from molprep.backends.protocol import Capability, LinearProgram, Outcome, Status
from molprep.errors import InputError, LicenceError
from molprep.version import __version__

_OPERATIONS_PER_ENTRY = 50
"""Dense algebra does so many operations while a sparse product goes through one entry."""


class DenseBackend:
    capabilities = Capability.DUALS | Capability.THREADS | Capability.SHARING

    def __init__(self) -> None:
        self._turn, self._limits = threading.Lock(), ExitStack()
        self._shared: SharedRows | None = None

    def missing(self) -> str | None:
        return None

    def version(self) -> str:
        return __version__

    def open(self, lp: LinearProgram, options: Mapping[str, str], attempt: int) -> "DenseSession":
        no_rows = sparse.csr_array((0, len(lp.cost)))
        return self.open_below(lp.matrix, replace(lp, matrix=no_rows), options, attempt)

    def open_below(
        self, shared: SparseMatrix, lp: LinearProgram, options: Mapping[str, str], attempt: int
    ) -> "DenseSession":
        for key in options.keys() - {"device"}:
            raise InputError(f'the solver dense has no option "{key}". Its one option is device=cuda.')
        device = device_named(options.get("device", "cpu").strip().lower())
        with self._turn, _memory_checked(device.name):
            if self._shared is None:
                from threadpoolctl import threadpool_limits

                # Several LPs at once use the cores better than the threads of one.
                self._limits.enter_context(threadpool_limits(1, "blas"))
            if self._shared is None or self._shared.host is not shared or self._shared.device != device:
                self._shared = SharedRows(shared, device)
            return DenseSession(self._shared, lp, attempt)

    def close(self) -> None:
        self._shared = None
        self._limits.close()


class DenseSession:
    """Each solve starts afresh: quickly, and if that fails with care. HiGHS finishes what is then left.

    A second attempt is careful at once, and HiGHS finishes a third in any case.
    """

    def __init__(self, shared: SharedRows, lp: LinearProgram, attempt: int) -> None:
        self._shared, self._attempt, self._closed = shared, attempt, False
        self._lp = replace(
            lp, cost=lp.cost.copy(), row_lower=lp.row_lower.copy(), row_upper=lp.row_upper.copy()
        )
        self._simplex: HighsSession | None = None

    def set_costs(self, columns: IntArray, costs: FloatArray) -> None:
        self._lp.cost[columns] = costs

    def set_row_bounds(self, rows: IntArray, lower: FloatArray, upper: FloatArray) -> None:
        self._lp.row_lower[rows], self._lp.row_upper[rows] = lower, upper

    def solve(self) -> Outcome:
        lp, shared, host = self._lp, self._shared, self._shared.device.to_host
        bounds_cross = (lp.lower > lp.upper).any() or (lp.row_lower > lp.row_upper).any()
        if bounds_cross or len(lp.cost) - len(shared.shape.private) > MOST_MAIN_COLUMNS:
            return by_simplex(shared.host, lp, np.zeros(shared.host.shape[0], bool), None, self._load)
        for is_careful in (True,) if self._attempt else (False, True):
            with _memory_checked(shared.device.name), np.errstate(all="ignore"):
                method = InteriorPoint(point := Iterate(Rows(shared, lp), lp), is_careful)
                if (status := method.run(lambda: not self._closed)) is not Status.FAILED:
                    break
        outcome = Outcome(status, iterations=method.steps, work=method.operations / _OPERATIONS_PER_ENTRY)
        if self._closed:
            return Outcome(Status.FAILED, message="the session is closed")
        if status is Status.FAILED or self._attempt > 1:
            basis, waiting = basis_near(point, method.face), host(point.rows.waiting)
            return replace(by_simplex(shared.host, lp, waiting, basis, self._load), work=outcome.work)
        if method.face is None or status is Status.INFEASIBLE:
            return outcome
        duals = np.zeros(len(lp.row_lower))
        duals[host(point.rows.numbers)] = host(method.face.y) * point.scale
        return replace(outcome, x=host(point.rows.solution(method.face.v)), row_duals=duals)

    def _load(self, lp: LinearProgram) -> HighsSession:
        self._simplex = HighsSession(lp, {}, self._attempt % 2)
        if self._closed:
            self._simplex.close()
        return self._simplex

    def close(self) -> None:
        self._closed = True
        if self._simplex is not None:
            self._simplex.close()


@contextmanager
def _memory_checked(device: str) -> Iterator[None]:
    try:
        yield
    except MemoryError as error:
        if device == "cpu":
            raise
        advice = "Give --jobs 1, or leave out device=cuda."
        raise LicenceError(f"the GPU has too little memory for this model ({error}). {advice}") from None
