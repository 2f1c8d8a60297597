"""Each front end reads a model as the tool's own solver does.

A builder states a seeded model, with one of the tool's ways drawn for each variable, row and objective. It
returns molprep's reading and the tool's optimum. Every model has the solution 1, 1, 1, ...
"""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import molprep
from tests.frontends.test_tools import gurobi_model

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
SIZE = 8


def each_of(rng, ways):
    """Return SIZE of ``ways``, with each one at least once."""
    return [ways[k % len(ways)] for k in rng.permutation(SIZE)]


def sum_of(rng, x):
    """Return a linear expression that is 0 at the known solution, and in which a variable occurs twice."""
    a = rng.integers(-9, 10, len(x)) / 4 + 0.1
    return sum(float(c) * v for c, v in zip(a, x, strict=True)) + 0.5 * x[0] - float(a.sum() + 0.5)


def by_pulp(rng):
    import pulp

    model = pulp.LpProblem("m", rng.choice([pulp.LpMinimize, pulp.LpMaximize]))
    kinds = [
        (0, 2.5, "continuous"),
        (-1.5, 3.5, "Integer"),
        (None, None, "Binary"),
        (None, 4.5, "Continuous"),
    ]
    kinds += [(0, 2.5, "integer"), (None, None, "Continuous"), (1, 1, "Continuous"), (0, 2.5, "binary")]
    x = [pulp.LpVariable(f"x {j}", *kind) for j, kind in enumerate(each_of(rng, kinds))]
    for variable in x:
        model += variable >= -7.5
        model += variable <= 7.5
    model += sum_of(rng, x) <= 1.5
    model += sum_of(rng, x) + 3 >= sum_of(rng, x), "both sides"
    model += pulp.LpConstraint(sum_of(rng, x), pulp.LpConstraintEQ, rhs=0)
    changed = sum_of(rng, x) <= -99
    model += changed
    changed.changeRHS(20)
    model.extend(pulp.LpConstraint(sum_of(rng, x), pulp.LpConstraintLE, "soft", 1).makeElasticSubProblem())
    model.setObjective(sum_of(rng, x) + 7)
    problem = molprep.from_pulp(model, {"own": model.objective})
    model.solve(pulp.HiGHS(msg=False, gapRel=0))
    return problem, model.objective.value()


def by_pyomo(rng):
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    model.cap = pyo.Param(initialize=99, mutable=True)
    domains = [pyo.Reals, pyo.NonNegativeReals, pyo.Integers, pyo.Binary, pyo.UnitInterval]
    domains += [pyo.PositiveIntegers, pyo.RangeSet(0, 3), pyo.NonNegativeIntegers]
    model.x = pyo.Var(range(SIZE), bounds=(-7.5, model.cap))
    x = list(model.x.values())
    for variable, domain in zip(x, each_of(rng, domains), strict=True):
        variable.domain = domain
    x[rng.integers(SIZE)].fix(1)
    model.named, model.part = pyo.Expression(expr=sum_of(rng, x)), pyo.Block([0, 1])
    model.ranged = pyo.Constraint(expr=(-1.5, model.named, model.cap))
    model.chain = pyo.Constraint(expr=pyo.inequality(-2, sum_of(rng, x) / 2, 3))
    model.equal = pyo.Constraint(expr=sum_of(rng, x) == sum_of(rng, x))
    model.part[0].on = pyo.Constraint(expr=model.cap * sum_of(rng, x) >= -4)
    model.part[1].off, model.off = (pyo.Constraint(expr=x[0] >= 50) for _ in range(2))
    model.part[1].deactivate()
    model.off.deactivate()
    model.cap = 6.5
    model.even, model.empty = pyo.Var(domain=pyo.RangeSet(0, 8, 2)), pyo.Var(bounds=(2, 1))
    model.goal = pyo.Objective(
        expr=sum_of(rng, x) + model.cap, sense=rng.choice([pyo.minimize, pyo.maximize])
    )
    problem = molprep.from_pyomo(model, {"own": model.goal})
    pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})
    return problem, pyo.value(model.goal)


def by_gurobi(rng):
    model = gurobi_model()
    kinds = [
        (0, 2.5, "C"),
        (-1.5, 3.5, "I"),
        (-4, 4, "B"),
        (0.5, 4.5, "C"),
        (1, 1, "I"),
        (-1e100, 1e100, "C"),
    ]
    x = [model.addVar(low, high, 0, kind) for low, high, kind in each_of(rng, kinds)]
    model.addMConstr(np.vstack([np.eye(SIZE), -np.eye(SIZE)]), x, "<", np.full(2 * SIZE, 7.5))
    model.addRange(sum_of(rng, x), -1.5, 2.5)
    model.addConstr(sum_of(rng, x) == [-3, 1])
    model.addLConstr(sum_of(rng, x), "=", sum_of(rng, x))
    changed, removed = model.addConstr(sum_of(rng, x) <= -99), model.addConstr(x[0] >= 50)
    model.update()
    changed.RHS = 20
    model.remove(removed)
    model.setObjective(sum_of(rng, x), int(rng.choice([-1, 1])))
    model.update()
    x[1].Obj, model.ObjCon, model.Params.MIPGap = 2.5, 7, 0
    model.update()
    problem = molprep.from_gurobi(model, {"own": model.getObjective()})
    model.optimize()
    return problem, model.ObjVal


def by_linopy(rng):
    import linopy

    model, hours = linopy.Model(), pd.RangeIndex(4, name="hour")
    flow = model.add_variables(pd.Series([-2.5, 0, 1, -7], hours), 4.5, name="flow")
    on = model.add_variables(
        coords=[hours], name="on", binary=True, mask=pd.Series([True] * 3 + [False], hours)
    )
    units, free = model.add_variables(-1.5, 3.5, name="units", integer=True), model.add_variables(name="free")
    x = [
        *(flow.sel(hour=k, drop=True) for k in hours),
        *(on.sel(hour=k, drop=True) for k in (0, 1)),
        units,
        free,
    ]
    model.add_constraints(flow - flow.shift(hour=1) <= 2.5)
    model.add_constraints(flow - 4 * on, "<=", 1, mask=pd.Series([True, False, True, True], hours))
    model.add_constraints(flow.rolling(hour=2).sum() >= -1)
    model.add_constraints(sum_of(rng, x) == sum_of(rng, x))
    model.add_constraints(free >= -7.5, name="floor")
    model.add_constraints(free <= -99, name="roof").rhs = 7.5
    model.add_constraints(flow * pd.Series([0, 1e-12, 1, 1], hours) >= 0.5, name="dropped where nil")
    model.add_constraints(free >= 50, name="removed")
    model.remove_constraints("removed")
    goal = sum_of(rng, x)
    model.add_objective(goal - float(goal.const) + 0.3 * on.sum(), sense=str(rng.choice(["min", "max"])))
    problem = molprep.from_linopy(model, {"own": model.objective})
    model.solve("highs", output_flag=False, mip_rel_gap=0)
    return problem, model.objective.value


def by_cobra(rng):
    import cobra

    model, food = cobra.Model("cell"), cobra.Metabolite("food", compartment="c")
    model.solver = "glpk"
    for j, bounds in enumerate(each_of(rng, [(0, 2.5), (-3.5, 4), (0.5, 6), (1, 1)])):
        model.add_reactions([reaction := cobra.Reaction(f"r{j}", "", "", *bounds)])
        reaction.add_metabolites({food: (-1) ** j})
    batches = model.problem.Variable("batches", lb=0, ub=3, type="integer")
    x = [*(reaction.flux_expression for reaction in model.reactions), batches]
    model.add_cons_vars([batches, model.problem.Constraint(sum_of(rng, x) + 9, lb=7.5, ub=11)])
    model.add_boundary(food, "sink", lb=-1.5, ub=0.5)
    model.objective = dict(zip(model.reactions, rng.normal(size=SIZE + 1).tolist(), strict=True))
    model.objective_direction = str(rng.choice(["min", "max"]))
    return molprep.from_cobra(model, {"own": model.objective}), model.slim_optimize()


def by_cvxpy(rng):
    import cvxpy as cp

    kinds = [{"nonneg": True}, {"integer": True}, {"boolean": True}, {"bounds": [-1.5, 2.5]}, {}]
    x, cap = [cp.Variable(**kind) for kind in each_of(rng, kinds)], cp.Parameter(value=7.5)
    rules = [cp.norm_inf(cp.hstack(x)) <= cap, sum_of(rng, x) == sum_of(rng, x), cp.abs(sum_of(rng, x)) <= 2]
    rules.append(cp.minimum(sum_of(rng, x), sum_of(rng, x)) >= -1)
    goal = sum_of(rng, x) + cp.pos(sum_of(rng, x))
    goal = cp.Minimize(goal) if rng.random() < 0.5 else cp.Maximize(7 - goal)
    return molprep.from_cvxpy({"own": goal}, rules), cp.Problem(goal, rules).solve("HIGHS", mip_rel_gap=0)


@pytest.mark.parametrize("build", [by_pulp, by_pyomo, by_gurobi, by_linopy, by_cobra, by_cvxpy])
def test_the_reading_has_the_optimum_that_the_tool_finds(build):
    for seed in range(4):
        problem, optimum = build(np.random.default_rng(seed))
        (objective,) = problem.objectives
        found = milp(
            objective.sign * problem.C.toarray()[0],
            constraints=LinearConstraint(problem.A, problem.row_lower, problem.row_upper),
            integrality=problem.integer,
            bounds=Bounds(problem.lower, problem.upper),
            options={"mip_rel_gap": 0},
        )
        assert objective.sign * found.fun + objective.constant == pytest.approx(optimum, abs=1e-5), seed


def test_pulps_objective_may_be_built_by_columns():
    import pulp

    model = pulp.LpProblem("m")
    cost, need = pulp.LpConstraintVar("cost"), pulp.LpConstraintVar("need", pulp.LpConstraintGE, 6)
    model.setObjective(cost)
    model += need
    x, y = (pulp.LpVariable(name, 0, 9, "Continuous", c * cost + need) for name, c in (("x", 1), ("y", 3)))
    problem = molprep.from_pulp(model, {"cost": model.objective, "co2": 4 * x + y})
    assert molprep.inspect(problem).ideal == pytest.approx((6, 6))


@pytest.mark.parametrize("is_used", [False, True], ids=["unused", "fixed"])
def test_a_binary_that_decides_nothing_leaves_a_model_continuous(is_used):
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    model.x, model.spare = pyo.Var([0, 1], bounds=(0, 9)), pyo.Var(domain=pyo.Binary)
    if is_used:
        model.spare.fix(1)
    model.need = pyo.Constraint(expr=model.x[0] + model.x[1] >= (6 * model.spare if is_used else 6))
    goals = {"cost": model.x[0] + 3 * model.x[1], "co2": 4 * model.x[0] + model.x[1]}
    assert molprep.front(molprep.from_pyomo(model, goals)).points.round(9).tolist() == [[6, 24], [18, 6]]


def test_an_objective_in_the_variables_of_a_pyomo_clone_is_refused():
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    model.x = pyo.Var()
    with pytest.raises(molprep.InputError, match='"b" uses a variable "x" of another model'):
        molprep.from_pyomo(model, {"a": model.x, "b": model.clone().x})


def test_a_model_whose_callback_may_add_rows_is_refused_and_takes_no_plan():
    model = gurobi_model()
    x, y = (model.addVar(ub=4, vtype="I", name=name) for name in "xy")
    model.addConstr(x + y >= 2)
    result = molprep.front(molprep.from_gurobi(model, {"x": x, "y": y}))
    model.Params.LazyConstraints = 1
    with pytest.raises(molprep.InputError, match="LazyConstraints = 0"):
        molprep.from_gurobi(model, {"x": x, "y": y})
    with pytest.raises(molprep.InputError, match="LazyConstraints = 0"):
        result.assign(model, 0)


def test_only_gurobis_own_objective_has_the_piecewise_linear_costs():
    gp, model = pytest.importorskip("gurobipy"), gurobi_model()
    x, y = (model.addVar(ub=4, name=name) for name in "xy")
    model.addConstr(x + y >= 4)
    model.setObjective(y)
    model.setPWLObj(x, [0, 4], [100, 102])
    model.update()
    for cost, linear in ((model.getObjective(), y), (model, gp.QuadExpr(1 * y))):
        problem = molprep.from_gurobi(model, {"cost": cost, "x": x}, track={"y": linear})
        result = molprep.front(problem, jobs=1)
        np.testing.assert_allclose(np.c_[result.points, result.tracked["y"]], [[102, 4, 0], [104, 0, 4]])
    for goals, track in (({"a": model.getObjective(), "b": 1 * y}, None), ({"x": x}, {"b": 1 * y})):
        with pytest.raises(molprep.InputError, match='"b" equals the linear part'):
            molprep.from_gurobi(model, goals, track=track)
    model.ModelSense = -1
    assert [o.sense for o in molprep.from_gurobi(model, {"own": model, "y": y}).objectives] == ["max", "min"]


@pytest.mark.parametrize(("sign", "side", "hours"), [(">=", 2, 1), ("<=", 2, 2)])
def test_an_indicator_of_linopy_whose_terms_are_0_still_rules_its_binary(sign, side, hours):
    import linopy

    model = linopy.Model()
    size = model.add_variables(0, 10, name="size")
    on = model.add_variables(coords=[pd.RangeIndex(2, name="hour")], binary=True, name="on")
    model.add_indicator_constraints(on, 1, on.labels.copy(data=[1.0, 0]) * size, sign, side)
    goals = {"hours": molprep.maximize(on.sum()), "size": size}
    assert molprep.inspect(molprep.from_linopy(model, goals)).ideal[0] == hours


@pytest.mark.filterwarnings("ignore:The coordinates of SOS")
def test_a_set_of_linopy_has_the_order_that_linopy_writes(tmp_path):
    import linopy

    model = linopy.Model()
    x = model.add_variables(0, 1, coords=[pd.Index([0, 2, 1], name="i")], name="x")
    model.add_constraints(x.sum() <= 5)
    model.add_objective(x.sum())
    model.add_sos_constraints(x, 2, "i")
    model.to_file(tmp_path / "m.lp", progress=False)
    weights = {int(j): float(w) for j, w in re.findall(r"x(\d):(\d)", (tmp_path / "m.lp").read_text())}
    (members,) = molprep.from_linopy(model, {"all": model.objective}).special
    assert list(members.columns) == sorted(weights, key=weights.get)


@pytest.mark.parametrize("solver", ["glpk", "gurobi", "cplex"])
def test_an_objective_that_cobra_has_replaced_is_read_as_it_was_or_refused(solver):
    import cobra

    if solver == "gurobi":
        gurobi_model()
    model = cobra.Model("cell")
    model.add_reactions([cobra.Reaction("grow"), cobra.Reaction("make")])
    model.objective, model.solver = "grow", solver
    with model:
        model.objective = "make"
        saved = model.objective
    goals = {"growth": model.objective, "product": saved}
    if solver == "gurobi":
        with pytest.raises(molprep.InputError, match='"product" lost its terms'):
            molprep.from_cobra(model, goals)
    else:
        assert molprep.from_cobra(model, goals).C.toarray().tolist() == [[1, 0], [0, 1]]


def test_a_block_of_pyomos_kernel_is_refused_with_a_way_that_works(tmp_path):
    from pyomo import kernel

    model = kernel.block()
    model.gas, model.wind = kernel.variable(lb=0, ub=8), kernel.variable(lb=0, ub=8)
    model.need = kernel.constraint(model.gas + model.wind >= 10)
    with pytest.raises(molprep.InputError, match=r"pyomo\.kernel.*model\.write"):
        molprep.from_pyomo(model, {"co2": model.gas})
    model.co2 = kernel.objective(model.gas)
    model.write(str(tmp_path / "model.lp"), symbolic_solver_labels=True)
    assert molprep.load(tmp_path / "model.lp").variable_names == ("gas", "wind")
