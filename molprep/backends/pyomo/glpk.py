"""Running glpsol. Pyomo's own reader calls an infeasible LP unbounded and an unfinished one optimal."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from molprep.backends.protocol import IntegerProgram, Outcome, Status
from molprep.backends.pyomo.lp_file import LpFile, run_program
from molprep.backends.pyomo.model import Changes, PyomoModel
from molprep.errors import InputError, did_you_mean

_SWITCHES = (
    *("primal", "dual", "std", "adv", "bib", "steep", "nosteep", "relax", "norelax", "flip"),
    *("presol", "nopresol", "scale", "noscale", "exact", "xcheck", "luf", "btf", "ft", "cbg", "cgr"),
)
_LIMITS = ("tmlim", "memlim")
_ATTEMPTS = ((), ("--noscale", "--norelax"), ("--std", "--xcheck"))


class GlpkDriver:
    """GLPK's simplex method, restarted from the last basis. Its solution file has 15 digits."""

    def __init__(self, program: str, folder: Path, options: Mapping[str, str], attempt: int) -> None:
        # glpsol has no option for its tolerances of 1e-7, but they shrink as the numbers grow.
        self.magnification = 128.0 if attempt == 0 else 1.0
        self._command = [program, "--nopresol", *_ATTEMPTS[attempt]]
        self._options = [word for key, value in options.items() for word in _arguments(key, value)]
        self._file = LpFile(folder / "model.lp")
        self._solution, self._start = folder / "solution.txt", folder / "start.txt"
        self._basis: dict[str, str] = {}

    def solve(self, model: PyomoModel, changes: Changes, method: str | None) -> Outcome:
        self._file.write(model, changes)
        if method is None and self._write_start():
            restart = "--primal" if changes.objective else "--dual"
            outcome = self._run(model, [restart, "--ini", str(self._start), *self._options])
            if outcome.status is not Status.FAILED:
                return outcome
        return self._run(model, [*self._options, *(("--nopresol", f"--{method}") if method else ())])

    def solve_integer(self, model: PyomoModel, changes: Changes, search: IntegerProgram) -> Outcome:
        self._file.write(model, changes)
        # --xcheck is for LPs.
        command = [word for word in self._command if word != "--xcheck"]
        # glpsol takes no start and no limit on nodes, and counts in whole seconds.
        limit = [] if search.seconds is None else ["--tmlim", str(max(int(search.seconds), 1))]
        lines, log = self._call([*command, "--mipgap", repr(search.gap), *limit, *self._options])
        state, stopped = lines[0][4] if lines else "u", "TIME LIMIT EXCEEDED" in log
        if state == "o" or (state == "f" and (stopped or "RELATIVE MIP GAP TOLERANCE REACHED" in log)):
            x = [float(line[2]) for line in lines if line[0] == "j"]
            found = self._file.optimum(model, x, [0.0] * len(self._file.rows), 0)
            if not stopped:
                return found
            return replace(found, status=Status.STOPPED, message="GLPK: time limit", bound=_bound(log))
        if stopped:
            return Outcome(Status.STOPPED, message="GLPK: time limit", bound=_bound(log))
        return _no_optimum(Status.INFEASIBLE if state == "n" else _status("u", "u", log), log)

    def _call(self, command: list[str]) -> tuple[list[list[str]], str]:
        """Return the words of each line of a whole solution file, and the log."""
        self._solution.unlink(missing_ok=True)
        log = run_program([*command, "--lp", self._file.path, "--write", self._solution])
        text = self._solution.read_text() if self._solution.exists() else ""
        lines = [line.split() for line in text.splitlines() if line[:2] in ("s ", "i ", "j ", "e ")]
        return lines if lines and lines[-1][0] == "e" else [], log

    def _write_start(self) -> bool:
        """Write the last basis for the present rows and columns, and return whether it still is one."""
        rows = [self._basis.get(name, "b") for name in self._file.rows]
        columns = [self._basis.get(name, "l") for name in self._file.columns]
        if not self._basis or rows.count("b") + columns.count("b") != len(rows):
            return False
        lines = [f"s bas {len(rows)} {len(columns)} u u 0"]
        lines += [f"i {number} {state} 0 0" for number, state in enumerate(rows, 1)]
        lines += [f"j {number} {state} 0 0" for number, state in enumerate(columns, 1)]
        self._start.write_text("\n".join([*lines, "e o f\n"]))
        return True

    def _run(self, model: PyomoModel, arguments: list[str]) -> Outcome:
        lines, log = self._call([*self._command, *arguments])
        status = _status(lines[0][4], lines[0][5], log) if lines else Status.FAILED
        if status is not Status.OPTIMAL:
            return _no_optimum(status, log)
        rows, columns = ([line for line in lines if line[0] == kind] for kind in "ij")
        names = self._file.rows + self._file.columns
        self._basis = {name: line[2] for name, line in zip(names, rows + columns, strict=True)}
        iterations = re.findall(r"^[ *#] *(\d+): ", log, re.MULTILINE)
        x, duals = [float(line[3]) for line in columns], [float(line[4]) for line in rows]
        return self._file.optimum(model, x, duals, int(iterations[-1]) if iterations else 0)


def _bound(log: str) -> float | None:
    """Return the last bound of the search, less what its ten printed digits may hide."""
    printed = re.findall(r"^\+.* >= +(-?\d\.\d+e[+-]\d+)", log, re.MULTILINE)
    return float(printed[-1]) - 1e-9 * abs(float(printed[-1])) if printed else None


def _no_optimum(status: Status, log: str) -> Outcome:
    remarks = re.findall(r"^(?:.*(?:EXCEEDED|[Ee]rror|unable).*|glp_\w+: .*)$", log, re.MULTILINE)
    return Outcome(status, message=f"GLPK: {remarks[0] if remarks else 'no optimal solution'}")


def _status(primal: str, dual: str, log: str) -> Status:
    """Read GLPK's letters: f is feasible, n is proven infeasible, and i and u prove nothing."""
    if primal == dual == "f":
        return Status.OPTIMAL
    if primal == "n":
        return Status.INFEASIBLE
    if dual == "n":
        return Status.UNBOUNDED if primal == "f" else Status.INFEASIBLE_OR_UNBOUNDED
    # The presolver leaves both letters at u, and gives its verdict only in the log.
    if re.search("HAS NO (PRIMAL |DUAL )?FEASIBLE SOLUTION|HAS UNBOUNDED", log):
        return Status.INFEASIBLE_OR_UNBOUNDED
    return Status.FAILED


def _arguments(key: str, value: str) -> list[str]:
    name, word = key.lstrip("-").lower(), value.strip().lower()
    if name in _LIMITS:
        least = 0 if name == "tmlim" else 1
        if not re.fullmatch("[0-9]{1,9}", word) or int(word) < least:
            raise InputError(f'GLPK takes a whole number from {least} for its option {name}, not "{value}"')
        return [f"--{name}", word]
    if name not in _SWITCHES:
        known = (*_SWITCHES, *_LIMITS)
        hint = did_you_mean(name, known) or f" It takes {', '.join(known)}."
        raise InputError(f'GLPK has no simplex option "{key}".{hint}')
    if word not in ("", "true", "yes", "on", "1", "false", "no", "off", "0"):
        raise InputError(f'GLPK takes true or false for its option {name}, not "{value}"')
    return [f"--{name}"] if word in ("", "true", "yes", "on", "1") else []
