"""The LP file of a model, for solvers that are programs."""

import io
import re
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyomo.repn.plugins.lp_writer import LPWriter

from molprep.backends.protocol import Outcome
from molprep.backends.pyomo.model import Changes, PyomoModel

_SECTIONS = re.compile(r"(.*?\ns\.t\.\n)(.*)\nbounds\n(.*?)(?:\ngeneral\n(.*))?\nend\s*", re.DOTALL)
_COLUMN = re.compile(r" (x\d+|anchor)$", re.MULTILINE)
_ROW = re.compile(r"^(c_\w+):$", re.MULTILINE)


@dataclass(frozen=True, slots=True)
class _Part:
    """Some rows as text, with their names, and the names and bounds of their columns."""

    text: str = ""
    rows: Sequence[str] = ()
    columns: Sequence[str] = ()
    bounds: Sequence[str] = ()
    whole: Sequence[str] = ()


class LpFile:
    """A file that follows a model. ``rows`` and ``columns`` are the names, in the order a solver meets them.

    Pyomo writes the rows that never change once, and the others and the objective for each solve.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.rows: list[str] = []
        self.columns: list[str] = []
        self._fixed = _Part()

    def write(self, model: PyomoModel, changes: Changes) -> None:
        block = model.block
        if any(row.parent_block() is block.fixed for row in (*changes.added, *changes.removed)):
            self._fixed = _written(block, without=block.varying, objective=False)
        varying, fixed = _written(block, without=block.fixed, objective=True), self._fixed
        self.rows = [*varying.rows, *fixed.rows]
        self.columns = list(dict.fromkeys([*varying.columns, *fixed.columns]))
        bounds = "\n".join(dict.fromkeys([*varying.bounds, *fixed.bounds]))
        if whole := dict.fromkeys([*varying.whole, *fixed.whole]):
            bounds += "\ngeneral\n" + "\n".join(whole)
        self.path.write_text(f"{varying.text}{fixed.text}\nbounds\n{bounds}\nend\n", encoding="ascii")

    def optimum(
        self, model: PyomoModel, x: Sequence[float], duals: Sequence[float], iterations: int
    ) -> Outcome:
        """Return the outcome for values in the order of the file."""
        columns, rows = zip(self.columns, x, strict=True), zip(self.rows, duals, strict=True)
        return model.optimum(
            ((int(name[1:]), value) for name, value in columns if name != "anchor"),
            ((int(name[5:-2]), dual) for name, dual in rows if "anchored" not in name),
            iterations,
        )


def run_program(arguments: Sequence[str | Path], folder: Path | None = None) -> str:
    """Run a solver to its end, and return what it printed."""
    run = subprocess.run(arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, cwd=folder)
    return run.stdout.decode(errors="replace")


def _written(block: Any, without: Any, objective: bool) -> _Part:
    if not objective and not any(row.active for row in block.fixed.rows.values()):
        return _Part()
    stream, cost = io.StringIO(), block.cost.expr
    # Deactivating the rows themselves would lose track of which of them are in use.
    without.deactivate()
    if not objective:
        block.cost.set_value(block.anchor)
    try:
        LPWriter().write(block, stream, labeler=_label)
    finally:
        without.activate()
        block.cost.set_value(cost)
    sections = _SECTIONS.fullmatch(stream.getvalue())
    if sections is None:
        raise ValueError("Pyomo wrote an LP file without the usual sections")
    text = sections[1] + sections[2] if objective else sections[2]
    columns = list(dict.fromkeys(_COLUMN.findall(text)))
    return _Part(
        text, _ROW.findall(text), columns, sections[3].splitlines(), (sections[4] or "").splitlines()
    )


def _label(component: Any) -> str:
    index = component.index()
    if index is None:
        return str(component.local_name)
    return f"x{index}" if isinstance(index, int) else f"r{index[0]}{index[1]}"
