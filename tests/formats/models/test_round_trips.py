"""One model, written by each tool as LP and as MPS, has the same image in objective space.

Tools rename and split rows and add variables for ranges, so optima are compared, not matrices.
"""

import shutil
import subprocess

import highspy
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from molprep import load
from tests.formats.model_samples import INF

NAMES = ["u", "v", "w", "z", "k", "b"]
PROFIT, WASTE, CONSTANT = [3, 1, -2, 1, 0.5, 2], [1, 2, 1, -1, 0.25, 3], 5
BOUNDS = [(0, 4), (-INF, INF), (-INF, -1), (2, 2), (1, INF), (0, 1)]
INTEGER = [False, False, False, False, True, True]
ROWS = [[1, 2, 0, 0, 1, 1], [1, 0, -1, 0, 0, 0], [0, 1, 1, 1, 0, 0], [1, -1, 0, 0, -1.5e-3, 0]]
SIDES = [(-INF, 12), (2, 6), (0.5, 0.5), (-7, INF)]


def finite(bound):
    return bound if abs(bound) < INF else None


def dot(coefficients, variables):
    return sum(value * variable for value, variable in zip(coefficients, variables, strict=True) if value)


def with_highs(path):
    highs = highspy.Highs()
    highs.silent()
    for j, name in enumerate(NAMES):
        highs.addCol(PROFIT[j], *BOUNDS[j], 0, [], [])
        highs.passColName(j, name)
        highs.changeColIntegrality(j, highspy.HighsVarType(int(INTEGER[j])))
    for row, sides in zip(ROWS, SIDES, strict=True):
        columns = np.flatnonzero(row)
        highs.addRow(*sides, len(columns), columns, np.array(row)[columns])
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    highs.changeObjectiveOffset(CONSTANT)
    highs.writeModel(str(path))


def with_glpsol(path, flag=None):
    if not shutil.which("glpsol"):
        pytest.skip("glpsol is not installed")

    def terms(row):
        return " ".join(f"{value:+} * {name}" for value, name in zip(row, NAMES, strict=True))

    lines = []
    for name, (low, high), integer in zip(NAMES, BOUNDS, INTEGER, strict=True):
        sides = f", >= {low}" * (low > -INF) + f", <= {high}" * (high < INF)
        lines.append(f"var {name}{' integer' * integer}{sides};")
    lines.append(f"maximize profit: {terms(PROFIT)} + {CONSTANT};")
    for i, (row, (low, high)) in enumerate(zip(ROWS, SIDES, strict=True)):
        text = (
            f"{terms(row)} >= {low}"
            if high == INF
            else f"{low} <= " * (low > -INF) + f"{terms(row)} <= {high}"
        )
        lines.append(f"s.t. r{i}: {text};")
    source = path.with_suffix(".mod")
    source.write_text("\n".join([*lines, "end;", ""]))
    flag = flag or {".lp": "--wlp", ".mps": "--wfreemps"}[path.suffix]
    subprocess.run(["glpsol", "-m", source, "--check", flag, path], check=True, capture_output=True)


def with_glpsol_fixed(path):
    with_glpsol(path, "--wmps")


def with_pyomo(path):
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    for name, bounds, integer in zip(NAMES, BOUNDS, INTEGER, strict=True):
        domain = pyo.Integers if integer else pyo.Reals
        model.add_component(name, pyo.Var(bounds=tuple(map(finite, bounds)), domain=domain))
    x = [model.component(name) for name in NAMES]
    model.profit = pyo.Objective(expr=dot(PROFIT, x) + CONSTANT, sense=pyo.maximize)
    model.rows = pyo.ConstraintList()
    for row, (low, high) in zip(ROWS, SIDES, strict=True):
        model.rows.add((finite(low), dot(row, x), finite(high)))
    model.write(str(path), io_options={"symbolic_solver_labels": True})


def with_pulp(path):
    import pulp

    model = pulp.LpProblem("trip", pulp.LpMaximize)
    x = [
        model.add_variable(name, *map(finite, bounds), cat="Integer" if integer else "Continuous")
        for name, bounds, integer in zip(NAMES, BOUNDS, INTEGER, strict=True)
    ]
    model += dot(PROFIT, x), "profit"
    for row, (low, high) in zip(ROWS, SIDES, strict=True):
        if low > -INF:
            model += dot(row, x) >= low
        if high < INF:
            model += dot(row, x) <= high
    (model.writeLP if path.suffix == ".lp" else model.writeMPS)(str(path))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(
    ("write", "suffix", "row", "unwritten"),
    [
        (with_highs, ".lp", "obj", ""),
        (with_highs, ".mps", "Obj", ""),
        (with_glpsol, ".lp", "profit", ""),
        (with_glpsol, ".mps", "profit", f", sense: max, constant: {CONSTANT}"),
        (with_glpsol_fixed, ".mps", "profit", f", sense: max, constant: {CONSTANT}"),
        (with_pyomo, ".lp", "profit", ""),
        (with_pyomo, ".mps", "profit", ""),
        (with_pulp, ".lp", "profit", f", constant: {CONSTANT}"),
        (with_pulp, ".mps", "profit", f", constant: {CONSTANT}"),
    ],
)
def test_a_model_written_by_another_tool_has_the_same_optima(write, suffix, row, unwritten, tmp_path):
    write(tmp_path / f"model{suffix}")
    waste = dict(zip(NAMES, WASTE, strict=True))
    (tmp_path / "trip.yaml").write_text(
        f"model: model{suffix}\nobjectives:\n- {{row: {row}{unwritten}}}\n"
        f"- {{name: waste, coefficients: {waste}}}\n"
    )
    problem = load(tmp_path / "trip.yaml")
    assert [objective.sense for objective in problem.objectives] == ["max", "min"]
    assert {problem.variable_names[j] for j in np.flatnonzero(problem.integer)} == {"k", "b"}
    for angle in np.linspace(0, 2 * np.pi, 12, endpoint=False):
        weights = np.array([np.cos(angle), np.sin(angle)])
        expected = milp(
            weights @ [PROFIT, WASTE],
            constraints=LinearConstraint(ROWS, *np.transpose(SIDES)),
            bounds=Bounds(*np.transpose(BOUNDS)),
        )
        found = milp(
            weights @ problem.C.toarray(),
            constraints=LinearConstraint(problem.A, problem.row_lower, problem.row_upper),
            bounds=Bounds(problem.lower, problem.upper),
        )
        value = found.fun + weights[0] * problem.objectives[0].constant
        assert value == pytest.approx(expected.fun + weights[0] * CONSTANT)
