"""The backends that go through Pyomo: GLPK, CBC, and any other LP solver that Pyomo registers."""

import re
import shutil
import subprocess
from collections.abc import Mapping
from functools import cached_property
from importlib.util import find_spec

from molprep.backends.protocol import Capability, IntegerProgram, LinearProgram
from molprep.backends.pyomo.process import HostPool
from molprep.backends.pyomo.session import PyomoIntegerSession, PyomoSession
from molprep.errors import InputError, SolverError

_NO_PYOMO = "Install Pyomo with: pip install pyomo"
_PACKAGES = {"cplex": "cplex", "scip": "pyscipopt"}
"""Pyomo runs these solvers as programs, and molprep's own backends of the same names use these packages."""


def pyomo_backend(solver: str) -> "PyomoBackend":
    """Return the backend for ``pyomo:<solver>``. A name that Pyomo does not register is an InputError."""
    if solver in ("glpk", "cbc"):
        return GlpkBackend() if solver == "glpk" else CbcBackend()
    backend = PyomoBackend(solver)
    backend.missing()
    return backend


class PyomoBackend:
    """A solver of Pyomo's. Each session has a process of its own, so sessions are safe in threads."""

    capabilities = Capability.DUALS | Capability.THREADS | Capability.INTEGERS

    def __init__(self, solver: str = "highs") -> None:
        self._solver = solver
        self._hosts = HostPool()

    def missing(self) -> str | None:
        if find_spec("pyomo") is None:
            return _NO_PYOMO
        if self._solver == "highs":
            return None if find_spec("highspy") else "Install it with: pip install highspy"
        if self._probed_version is None:
            if self._solver in _PACKAGES and find_spec(_PACKAGES[self._solver]):
                return (
                    f"It runs the program {self._solver}, which is not on the PATH. "
                    f"The Python package is here, so use --solver {self._solver}."
                )
            return (
                f"Install {self._solver} and its licence, so that Pyomo's "
                f'SolverFactory("{self._solver}").available() is true.'
            )
        return None

    def version(self) -> str:
        if self._solver == "highs":
            from importlib.metadata import version

            return version("highspy")
        return self._probed_version or "unknown"

    def open(self, lp: LinearProgram, options: Mapping[str, str], attempt: int) -> PyomoSession:
        return PyomoSession(self._hosts, self._solver, self._program(), lp, options, attempt)

    def open_integer(
        self, program: IntegerProgram, options: Mapping[str, str], attempt: int
    ) -> PyomoIntegerSession:
        return PyomoIntegerSession(self._hosts, self._solver, self._program(), program, options, attempt)

    def close(self) -> None:
        self._hosts.clear()

    def _program(self) -> str | None:
        """Return the program that molprep runs itself, or None where Pyomo calls the solver."""
        return None

    @cached_property
    def _probed_version(self) -> str | None:
        host = self._hosts.take()
        try:
            version: str | None = host.call("probe", self._solver)
        except InputError:
            host.kill()
            raise
        except SolverError:
            host.kill()
            return None
        self._hosts.give_back(host)
        return version


class _ProgramBackend(PyomoBackend):
    """A solver's program, which molprep runs on LP files that Pyomo writes."""

    def __init__(self, solver: str, program: str, flag: str, pattern: str, installers: str) -> None:
        super().__init__(solver)
        self._name, self._flag, self._pattern, self._installers = program, flag, pattern, installers

    def missing(self) -> str | None:
        if self._program() is None:
            return f"Put {self._name} on the PATH: {self._installers}"
        return None if find_spec("pyomo") else _NO_PYOMO

    def version(self) -> str:
        command = [self._program() or self._name, self._flag]
        try:
            run = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=20)
        except (OSError, subprocess.TimeoutExpired) as error:
            raise SolverError(f"{command[0]} does not run ({error}). Install it again.") from None
        found = re.search(self._pattern, run.stdout.decode(errors="replace"))
        return found[1] if found else "unknown"

    def _program(self) -> str | None:
        return shutil.which(self._name)


class GlpkBackend(_ProgramBackend):
    def __init__(self) -> None:
        installers = "apt install glpk-utils, brew install glpk, or conda install -c conda-forge glpk"
        super().__init__("glpk", "glpsol", "--version", r"Solver,? v?(\S+)", installers)


class CbcBackend(_ProgramBackend):
    def __init__(self) -> None:
        installers = "apt install coinor-cbc, brew install cbc, or conda install -c conda-forge coin-or-cbc"
        super().__init__("cbc", "cbc", "-quit", r"(?:Version:|^CBC) +(\S+)", installers)
