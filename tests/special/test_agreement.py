"""Through each writer and front end, the points are those that Gurobi finds in the model as written."""

import json

import numpy as np
import pytest

import molprep
from tests.special import models
from tests.special.models import KINDS, gurobi_model, seeded, total

FILES = [(tool, suffix) for tool in KINDS.keys() - {"linopy"} for suffix in ("lp", "mps")]
SEEDS = [0, 1, *(pytest.param(seed, marks=pytest.mark.soak) for seed in range(2, 25))]


@pytest.fixture(autouse=True)
def _gurobi(installed):
    installed("gurobi")


def least(spec, weights, caps=(), fixed=None, joins_jumps=False):
    model, v = gurobi_model(spec, joins_jumps)
    costs = [total(cost, v) for cost in spec.costs]
    for cost, cap in zip(costs, caps, strict=False):
        model.addConstr(cost <= cap + 1e-7)
    for name, value in (fixed or {}).items():
        model.addConstr(v[name] == value)
    model.setObjective(weights[0] * costs[0] + weights[1] * costs[1])
    model.optimize()
    return model.ObjVal


def assert_agrees(problem, spec, joins_jumps=False, solver="highs"):
    result = molprep.solve(problem, points=6, solver=solver, jobs=1)
    assert not [note for note in result.notes if "audit" in note]
    ideal = [least(spec, weights, joins_jumps=joins_jumps) for weights in np.eye(2)]
    assert result.metrics.ideal == pytest.approx(ideal, abs=1e-5)
    for point, x in zip(result.points, result.solutions, strict=True):
        plan = {name: x[result.variable_names.index(name)] for name in spec.variables}
        assert least(spec, [1, 1], fixed=plan, joins_jumps=joins_jumps) == pytest.approx(
            point.sum(), abs=1e-4
        )
        assert least(spec, [1, 1], point, joins_jumps=joins_jumps) == pytest.approx(point.sum(), abs=1e-4)
    return result


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("tool", "suffix"), sorted(set(FILES) - {("pulp", "mps")}))
@pytest.mark.sampled
def test_files(tool, suffix, seed, tmp_path, installed):
    if tool in ("cplex", "xpress", "scip"):
        installed(tool)
    spec = seeded(seed + 100 * (suffix == "mps"), KINDS[tool])
    getattr(models, f"write_{tool}")(spec, str(tmp_path / f"model.{suffix}"))
    objectives = [{"name": f"f{k}", "coefficients": cost} for k, cost in enumerate(spec.costs)]
    (tmp_path / "instance.yaml").write_text(
        json.dumps({"model": f"model.{suffix}", "objectives": objectives})
    )
    problem = molprep.load(tmp_path / "instance.yaml")
    assert not problem.notes
    result = assert_agrees(problem, spec, joins_jumps=tool in ("cplex", "xpress"))
    assert set(result.variable_names) == set(spec.variables)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("tool", ["gurobi", "pyomo", "pulp", "linopy"])
@pytest.mark.sampled
def test_front_ends(tool, seed):
    spec = seeded(200 + seed, KINDS[tool])
    model, v = getattr(models, f"{tool}_model")(spec)
    objectives = {f"f{k}": total(cost, v) for k, cost in enumerate(spec.costs)}
    assert_agrees(getattr(molprep, f"from_{tool}")(model, objectives), spec)


@pytest.mark.parametrize("solver", ["gurobi", "cplex", "xpress", "scip", "cbc", "glpk"])
@pytest.mark.sampled
def test_every_solver_takes_them(solver, installed):
    installed(solver)
    spec = seeded(300, KINDS["gurobi"])
    model, v = gurobi_model(spec)
    problem = molprep.from_gurobi(model, {f"f{k}": total(cost, v) for k, cost in enumerate(spec.costs)})
    assert_agrees(problem, spec, solver=solver)


@pytest.mark.parametrize("way", ["lp", "mps", "gurobipy"])
@pytest.mark.parametrize("sense", [1, -1])
def test_a_piecewise_linear_cost_is_part_of_the_models_objective(way, sense, tmp_path):
    model, v = gurobi_model(seeded(7, {"sos"}))
    model.setPWLObj(v["x3"], [-1, 0, 0, 2], [9, -4, 3, -8])
    model.ModelSense = sense
    model.optimize()
    if way == "gurobipy":
        problem = molprep.from_gurobi(model, {"own": model.getObjective(), "other": v["x3"]})
    else:
        model.write(str(tmp_path / f"model.{way}"))
        own = {"name": "own", "row": "obj" if way == "lp" else "OBJ"}
        instance = {"model": f"model.{way}", "objectives": [own, {"name": "other", "expression": "x3"}]}
        (tmp_path / "instance.yaml").write_text(json.dumps(instance))
        problem = molprep.load(tmp_path / "instance.yaml")
    result = molprep.solve(problem, points=6)
    assert result.metrics.ideal[0] == pytest.approx(model.ObjVal)
    assert set(result.variable_names) == set(v)
