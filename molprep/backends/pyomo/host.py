"""The program of a host process: it holds one Pyomo model and solves it on request."""

import os
import pickle
import queue
import shutil
import tempfile
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

from molprep.arrays import BoolArray, FloatArray
from molprep.backends.protocol import IntegerProgram, Outcome
from molprep.backends.pyomo.process import kill_tree
from molprep.errors import InputError


class Service:
    """What ``Host.call`` can ask for. Pyomo is imported late, once standard output is out of its reach."""

    folder: str | None = None

    def probe(self, solver: str) -> str | None:
        """Return the version of one of Pyomo's solvers, or None if it is not installed."""
        from molprep.backends.pyomo.solvers import installed_version

        return installed_version(solver)

    def load(
        self,
        folder: str,
        solver: str,
        program: str | None,
        options: Mapping[str, str],
        attempt: int,
        arrays: tuple[Any, ...],
        integer: BoolArray | None,
    ) -> None:
        """Replace the LP. ``arrays`` are the matrix by rows and the bounds of the columns."""
        from molprep.backends.pyomo.cbc import CbcDriver
        from molprep.backends.pyomo.glpk import GlpkDriver
        from molprep.backends.pyomo.model import Driver, PyomoModel
        from molprep.backends.pyomo.solvers import AnyDriver, HighsDriver

        self.folder = tempfile.tempdir = os.environ["TMPDIR"] = folder
        os.mkdir(folder, 0o700)
        attempt = min(attempt, 2)
        self._driver: Driver
        if program is not None:
            kind = GlpkDriver if solver == "glpk" else CbcDriver
            self._driver = kind(program, Path(folder), options, attempt)
        elif solver == "highs":
            self._driver = HighsDriver(options, attempt)
        else:
            self._driver = AnyDriver(solver, options, attempt)
        self._model = PyomoModel(self._driver.magnification if integer is None else 1.0, integer, *arrays)

    def solve(
        self, cost: FloatArray, row_lower: FloatArray, row_upper: FloatArray, method: str | None
    ) -> Outcome:
        changes = self._model.update(cost, row_lower, row_upper)
        return self._driver.solve(self._model, changes, method)

    def solve_integer(
        self, cost: FloatArray, row_lower: FloatArray, row_upper: FloatArray, search: IntegerProgram
    ) -> Outcome:
        changes = self._model.update(cost, row_lower, row_upper)
        return self._driver.solve_integer(self._model, changes, search)


def main() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    service = Service()
    calls: queue.SimpleQueue[tuple[str, tuple[Any, ...]]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, calls, service), daemon=True).start()
    try:
        while True:
            method, arguments = calls.get()
            try:
                reply = "done", getattr(service, method)(*arguments)
            except InputError as error:
                reply = "refused", str(error)
            except NotImplementedError as error:
                cause = (
                    f"Pyomo's interface to this solver lacks what molprep needs ({str(error).rstrip('.')})"
                )
                reply = (
                    "refused",
                    f"{cause}. Use a backend that molprep solvers lists, such as --solver scip.",
                )
            except Exception as error:
                reply = "failed", f"{type(error).__name__}: {error}"
            pickle.dump(reply, replies, pickle.HIGHEST_PROTOCOL)
            replies.flush()
    finally:
        _end(service)


def _listen(requests: IO[bytes], calls: "queue.SimpleQueue[Any]", service: Service) -> None:
    """Pass requests on. The pipe closes when the parent dies, however it dies, also during a solve."""
    try:
        while True:
            calls.put(pickle.load(requests))
    finally:
        _end(service)


def _end(service: Service) -> None:
    # The solver may add a file while the folder is emptied. Once the folder is gone, it cannot.
    for _ in range(3):
        if service.folder is not None:
            shutil.rmtree(service.folder, ignore_errors=True)
    kill_tree(os.getpid())
    os._exit(1)


if __name__ == "__main__":
    main()
