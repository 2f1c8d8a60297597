"""Other tools. Each runs a script of this folder in its own interpreter, and none is a dependency."""

import csv
import json
import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.bench import Bench, Skipped
from benchmarks.processes import HERE, OverCap, run
from benchmarks.table import Measurement
from molprep import load
from molprep.arrays import FloatArray

CAP = 45.0
GRID = 14
"""pyaugmecon's values for each constrained objective."""


def benpy(bench: Bench, model: Path) -> Measurement:
    """Time the whole process of Bensolve finding the vertices of a VLP file."""
    python = _interpreter("MOLPREP_BENPY_PYTHON", "benpy")
    timed = bench.timed(python, HERE / "peers" / "benpy_front.py", model, "peer.json")
    return replace(timed, points=len(json.loads((bench.folder / "peer.json").read_text())))


def pyaugmecon(
    bench: Bench, instance: Path, grid: int = GRID, workers: int | None = None
) -> tuple[Measurement, FloatArray]:
    """Time the solve of the augmented epsilon-constraint method, and return its points too."""
    python = _interpreter("MOLPREP_PYAUGMECON_PYTHON", "pyaugmecon 2 and highspy")
    problem = load(instance)
    signs = np.array([objective.sign for objective in problem.objectives])
    np.savez(
        bench.folder / "peer.npz",
        costs=problem.C.toarray() * signs[:, None],
        **{key: getattr(problem.A, key) for key in ("indptr", "indices", "data")},
        **{key: getattr(problem, key) for key in ("row_lower", "row_upper", "lower", "upper", "integer")},
    )

    script = HERE / "peers" / "pyaugmecon_grid.py"
    try:
        run([python, script, "peer.npz", str(grid), str(workers or 0), "peer.json"], bench.folder, CAP)
    except OverCap:
        return Measurement(CAP, mark="over"), np.empty((0, len(signs)))
    found = json.loads((bench.folder / "peer.json").read_text())
    constants = [objective.constant for objective in problem.objectives]
    values = np.array(found["points"]) * signs + constants
    timed = Measurement(found["seconds"], lp_solves=found["lp_solves"], points=len(values))
    if problem.integer.any():
        return timed, values
    with (bench.folder / "peer.csv").open("w", newline="") as stream:
        names = [objective.name for objective in problem.objectives]
        csv.writer(stream).writerows([names, *values.tolist()])
    # The exit code is 1 if a point is dominated, which is a finding and no failure.
    judged = bench.document("evaluate", instance, "peer.csv", exit_codes=(0, 1))
    return timed.with_quality(judged["metrics"]), values


def _interpreter(variable: str, packages: str) -> str:
    python = os.environ.get(variable)
    if not python:
        raise Skipped(f"set {variable} to an interpreter that has {packages}")
    # Following the link would leave its virtual environment.
    return os.path.abspath(python) if os.sep in python else python
