"""Running cbc. Pyomo's own reader takes the text solution, whose 8 digits are too few."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from molprep.arrays import FloatArray
from molprep.backends.protocol import IntegerProgram, Outcome, Status
from molprep.backends.pyomo.lp_file import LpFile, run_program
from molprep.backends.pyomo.model import Changes, PyomoModel
from molprep.backends.refusals import Refusals
from molprep.errors import InputError

_ATTEMPTS = (
    ("-primalTolerance", "1e-9", "-dualTolerance", "1e-9"),
    ("-primalTolerance", "1e-9", "-dualTolerance", "1e-9", "-scaling", "off", "-perturbation", "off"),
    ("-primalTolerance", "1e-8", "-dualTolerance", "1e-8", "-scaling", "equilibrium", "-presolve", "on"),
)
_EXACT = ("-boundPropLevel", "off", "-singletonBounds", "off")
"""Builds after 2.10 turn rows into bounds before they solve, and so lose the duals of those rows."""
_VERDICTS = {
    "Optimal": Status.OPTIMAL,
    "Optimal (within gap tolerance)": Status.OPTIMAL,
    "Integer infeasible": Status.INFEASIBLE,
    "Infeasible": Status.INFEASIBLE,
    "Unbounded": Status.UNBOUNDED,
}
_REFUSALS = Refusals([name[:end] for name in ("cutoff", "increment") for end in range(3, len(name) + 1)])
"""cbc takes the start of a name for the name."""
_COMPLAINT = re.compile(
    r"^.*(no match|short match|multiple matches|valid range|illegal|not valid|possible options|"
    r"unrecognized|invalid).*$",
    re.IGNORECASE | re.MULTILINE,
)


class CbcDriver:
    """CBC's simplex method, restarted from the last basis, with the solution read in binary."""

    magnification = 1.0

    def __init__(self, program: str, folder: Path, options: Mapping[str, str], attempt: int) -> None:
        self._program, self._attempt = os.path.abspath(program), attempt
        self._options = [] if _COMPLAINT.search(run_program([program, *_EXACT, "-quit"])) else list(_EXACT)
        self._options += [word for key, value in options.items() for word in _arguments(program, key, value)]
        self._file = LpFile(folder / "model.lp")
        self._verdict, self._solution = folder / "verdict.txt", folder / "solution.bin"
        self._basis, self._new_basis = folder / "start.bas", folder / "end.bas"
        self._basis_names: set[str] = set()

    def solve(self, model: PyomoModel, changes: Changes, method: str | None) -> Outcome:
        file = self._file
        file.write(model, changes)
        names = {*file.rows, *file.columns}
        command: list[str | Path] = [self._program, "-import", file.path, "-presolve", "off"]
        command += [*_ATTEMPTS[self._attempt], *self._options]
        if method:
            command += ["-presolve", "off", f"-{method}Simplex"]
        elif names == self._basis_names:
            command += ["-basisIn", self._basis, "-primalSimplex" if changes.objective else "-dualSimplex"]
        else:
            command += ["-primalSimplex" if self._attempt == 1 else "-dualSimplex"]
        return self._run(model, [*command, "-basisOut", self._new_basis], names)

    def solve_integer(self, model: PyomoModel, changes: Changes, search: IntegerProgram) -> Outcome:
        self._file.write(model, changes)
        # Its preprocessing loses feasible solutions, and its own increment takes near misses for ties.
        settings = ["-preprocess", "off", "-allowableGap", "1e-7", "-increment", "1e-7"]
        settings += ["-ratioGap", repr(search.gap)]
        settings += ["-integerTolerance", "1e-9", "-cuts", "off"] * bool(self._attempt)
        if search.nodes is not None:
            settings += ["-maxNodes", str(search.nodes)]
        if search.seconds is not None:
            settings += ["-timeMode", "elapsed", "-seconds", f"{search.seconds:.3f}"]
        start = [] if search.start is None or search.quick or self._attempt else self._start(search.start)
        command: list[str | Path] = [self._program, "-import", self._file.path, *settings, *start]
        command += [*self._options, "-solve"]
        outcome = self._run(model, command, set())
        # Where the bounds alone rule out a solution, cbc crashes as it writes one, and its log is lost.
        if outcome.status is Status.FAILED and "Problem is infeasible" in self._log(command):
            return Outcome(Status.INFEASIBLE)
        return outcome

    def _log(self, command: list[str | Path]) -> str:
        # cbc keeps a path in a short buffer, and prints it as a format, so it gets bare names.
        words = [word.name if isinstance(word, Path) else word for word in command]
        return run_program([*words, "-quit"], self._verdict.parent)

    def _start(self, x: FloatArray) -> list[str | Path]:
        """Write a solution as cbc does, and return the arguments that make it the first incumbent."""
        columns = [name for name in self._file.columns if name != "anchor"]
        lines = [f"{number} {name} {x[int(name[1:])]:.17g}" for number, name in enumerate(columns)]
        (path := self._verdict.with_name("start.txt")).write_text("\n".join(["Stopped", *lines, ""]))
        return ["-mipStart", path]

    def _run(self, model: PyomoModel, command: list[str | Path], names: set[str]) -> Outcome:
        for path in (self._verdict, self._solution):
            path.unlink(missing_ok=True)
        log = self._log([*command, "-saveSolution", self._solution, "-solution", self._verdict])
        if not (self._verdict.exists() and self._solution.exists()):
            return Outcome(Status.FAILED, message=f"CBC wrote no solution: {log.strip()[-200:]}")
        verdict = self._verdict.read_text().partition(" - ")[0].strip()
        stopped = verdict.startswith("Stopped on") and "-solve" in command and "difficulties" not in verdict
        status = Status.STOPPED if stopped else _VERDICTS.get(verdict, Status.FAILED)
        if status not in (Status.OPTIMAL, Status.STOPPED) or "no integer solution" in verdict:
            return Outcome(status, message=f"CBC: {verdict[:200]}")
        if self._new_basis.exists():
            self._new_basis.replace(self._basis)
            self._basis_names = names
        # Two counts, the optimum, then the rows' values and duals, then the columns' values and duals.
        content = self._solution.read_bytes()
        m, n = np.frombuffer(content, np.intc, 2).tolist()
        numbers = np.frombuffer(content, np.float64, 2 * (m + n), offset=16).tolist()
        iterations = re.findall(r"(\d+) iterations", log)
        x, duals = numbers[2 * m : 2 * m + n], numbers[m : 2 * m]
        found = self._file.optimum(model, x, duals, int(iterations[-1]) if iterations else 0)
        return (
            replace(found, status=status, message=f"CBC: {verdict}", bound=_bound(log)) if stopped else found
        )


def _bound(log: str) -> float | None:
    """Return the bound of a search that was stopped, less what its eight printed digits may hide."""
    printed = re.findall(
        r"Partial search - best objective \S+ \(best possible (-?[\d.]+(?:e[+-]\d+)?)\)", log
    )
    return float(printed[-1]) - 1e-7 * abs(float(printed[-1])) if printed else None


def _arguments(program: str, key: str, value: str) -> list[str]:
    """Return an option as arguments, once cbc has taken it. Left alone, cbc skips a wrong one."""
    name = key.lstrip("-")
    if not (re.fullmatch(r"[A-Za-z]\w*", name) and re.fullmatch(r"\w[\w.+-]*|-?[\d.][\w.+-]*", value)):
        raise InputError(f'CBC takes options of the form name=word or name=number, not "{key}={value}"')
    _REFUSALS.check(f"{key}={value}", name.lower(), value)
    complaint = _COMPLAINT.search(run_program([program, f"-{name}", value, "-quit"]))
    if complaint:
        raise InputError(f'CBC does not take the option "{key}={value}": {complaint[0].strip()}')
    return [f"-{name}", value]
