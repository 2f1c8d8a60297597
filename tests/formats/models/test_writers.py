"""Seeded models, written by each tool, have that tool's own optimum.

MOLPREP_WRITERS_PYTHON may name an interpreter that has further tools. A tool that is missing is skipped.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from molprep.formats.models.detection import format_of, read_model
from molprep.formats.text.decoding import read_text
from molprep.formats.text.limits import DEFAULT_LIMITS

PROGRAMS = ("glpsol", "lp_solve")
PACKAGES = ("coptpy", "cplex", "gurobipy", "highspy", "mip", "ortools", "pulp", "pyscipopt", "xpress")
LOST = {
    ("cplex", ".mps"): {"sign"},
    ("glpsol", ".mps"): {"sense", "constant"},
    ("mip", ".lp"): {"sign", "constant"},
    ("mip", ".mps"): {"sense", "constant"},
    ("pulp", ".lp"): {"constant"},
    ("pulp", ".mps"): {"constant"},
}
"""What a file does not hold, as the manual lists it. With no sign, a maximised objective is negated."""


def interpreter_for(tool):
    if tool in PROGRAMS:
        return sys.executable if shutil.which(tool) else pytest.skip(f"{tool} is not installed")
    probe = f"import importlib.util as u, sys; sys.exit(u.find_spec({tool!r}) is None)"
    for python in filter(None, [os.environ.get("MOLPREP_WRITERS_PYTHON"), sys.executable]):
        if subprocess.run([python, "-c", probe]).returncode == 0:
            return python
    return pytest.skip(f"{tool} is not installed")


@pytest.mark.parametrize("tool", [*PROGRAMS, *PACKAGES])
def test_a_written_model_has_its_writers_own_optimum(tool, tmp_path):
    command = [interpreter_for(tool), Path(__file__).with_name("seeded_writers.py"), tool, tmp_path, "30"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    if done.returncode and "licens" in done.stderr.lower().rpartition("Error")[2]:
        pytest.skip(f"{tool} has no licence here")
    assert done.returncode == 0, done.stderr
    for seed, own in enumerate(json.loads((tmp_path / "optima.json").read_text())):
        paths = [path for path in tmp_path.glob(f"model{seed}.*") if path.suffix not in (".mod", ".txt")]
        assert paths
        for path in paths:
            text, lost = read_text(path), LOST.get((tool, ".lp" if path.suffix == ".lp" else ".mps"), ())
            model = read_model(format_of(text, path.name), text, path.name, DEFAULT_LIMITS)
            sign = 1 - 2 * own["maximised"] if "sense" in lost else model.objectives[0].sign
            found = milp(
                sign * model.C.toarray()[0],
                constraints=LinearConstraint(model.A, model.row_lower, model.row_upper),
                bounds=Bounds(model.lower, model.upper),
                integrality=model.integer,
            )
            sign = 1 - 2 * own["maximised"] if "sign" in lost else sign
            constant = own["constant"] if "constant" in lost else model.objectives[0].constant
            assert sign * found.fun + constant == pytest.approx(own["optimum"], abs=1e-5), path
