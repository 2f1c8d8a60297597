"""A plan goes back only into a model that it fits, and nothing of an earlier solve is left beside it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import molprep
from molprep import InputError
from tests.frontends.test_tools import TOOLS, gurobi_model, in_gurobi, in_linopy, in_pulp, in_pyomo

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


def solved(tool):
    profit, waste, _ = tool.goals
    problem = tool.read(tool.model, {"profit": molprep.maximize(profit), "waste": waste})
    return molprep.solve(problem, points=6, jobs=1)


@TOOLS
def test_a_plan_that_breaks_a_row_of_the_model_as_it_stands_is_refused(build):
    tool = build(False)
    result, model, total = solved(tool), tool.model, tool.goals[2]
    if build is in_linopy:
        model.add_constraints(total <= 1, name="quota")
    elif build is in_pulp:
        model += total <= 1, "quota"
    elif build is in_gurobi:
        model.addConstr(total <= 1, name="quota")
    elif build is in_pyomo:
        import pyomo.environ as pyo

        model.quota = pyo.Constraint(expr=total <= 1)
    else:
        model.add_cons_vars(model.problem.Constraint(total, ub=1, name="quota"))
    with pytest.raises(InputError, match='the row "quota" must be at most 1, and is'):
        result.assign(model, -1)
    result.assign(model, 0)
    assert tool.value(total) <= 1


def test_gurobi_refuses_a_plan_outside_a_new_bound_and_takes_one_beyond_its_cutoff():
    model = gurobi_model()
    x, y = model.addVar(ub=9, name="x"), model.addVar(ub=9, name="y", vtype="I")
    model.addConstr(x + y >= 6)
    model.setObjective(x + 3 * y)
    result = molprep.solve(molprep.from_gurobi(model, {"cost": x + 3 * y, "co2": 4 * x + y}), points=6)
    x.UB = 0
    with pytest.raises(InputError, match='the variable "x" must be at most 0, and is 6'):
        result.assign(model, 0)
    x.UB, model.Params.Cutoff = 9, 7
    result.assign(model, -1)
    assert (x.X, y.X, model.Params.Cutoff) == (0, 6, 7)


@TOOLS
def test_a_plan_of_the_relaxation_goes_back_with_its_fractions(build):
    tool = build(True)
    profit, waste, total = tool.goals
    problem = tool.read(tool.model, {"profit": molprep.maximize(profit), "waste": waste}, track={"t": total})
    result = molprep.solve(problem, points=6, relax=True)
    row = int(np.abs(result.solutions - result.solutions.round())[:, problem.integer].max(axis=1).argmax())
    returned = result.assign(tool.model, row)
    if returned is None:
        assert tool.value(total) == pytest.approx(result.tracked["t"][row])
    else:
        assert (returned.objective_value, returned.status) == (
            pytest.approx(result.points[row, 0]),
            "feasible",
        )
    assert tool.read(tool.model, {"waste": waste}).integer.tolist() == problem.integer.tolist()


@pytest.mark.parametrize(
    ("kind", "need", "row"),
    [
        ("Continuous", 6, lambda x, y, spare: x + y + 1e7 * spare >= 7),
        ("Continuous", 6e7, lambda x, y, spare: x + y >= 6e7 + 50),
        ("Integer", 6e6, lambda x, y, spare: x + y >= 6e6 + 1),
    ],
    ids=["big M", "large terms", "integers"],
)
def test_large_numbers_in_a_row_excuse_no_breach(kind, need, row):
    import pulp

    model = pulp.LpProblem("m")
    x, y, spare = (pulp.LpVariable(name, 0, need, kind) for name in ("x", "y", "spare"))
    model += x + y >= need
    model += spare <= 0
    result = molprep.solve(molprep.from_pulp(model, {"x": x, "y": y}), points=2)
    model += row(x, y, spare), "more"
    with pytest.raises(InputError, match='the row "more"'):
        result.assign(model, 0)


def test_gurobi_takes_a_plan_whose_terms_are_too_large_for_its_tolerance():
    rng, model = np.random.default_rng(0), gurobi_model()
    x, A = model.addMVar(60, ub=1e9), rng.random((30, 60)) * 10 ** rng.uniform(-2, 4, (30, 1))
    model.addConstr(A @ x == (sides := A @ rng.uniform(0, 1e9, 60)))
    problem = molprep.from_gurobi(model, {name: rng.random(60) @ x for name in "ab"})
    result = molprep.solve(problem, points=3, normalize=True)
    result.assign(model, 1)
    np.testing.assert_allclose(x.X, result.solutions[1])
    model.update()
    assert (model.getAttr("RHS"), set(model.getAttr("Sense"))) == (sides.tolist(), {"="})


def test_gurobi_keeps_a_semi_continuous_value_and_has_no_prices_and_writes_no_file(tmp_path):
    model = gurobi_model()
    x, y = model.addVar(2, 9, 1, name="x"), model.addVar(0, 9, name="y")
    row = model.addConstr(x + y <= 12)
    model.optimize()
    model.Params.ResultFile = str(tmp_path / "own.sol")
    for kind in "CS":
        x.VType = kind
        goals = {"x": molprep.maximize(x), "y": molprep.maximize(y)}
        result = molprep.solve(molprep.from_gurobi(model, goals), points=6)
        result.assign(model, -1)
        np.testing.assert_allclose([x.X, y.X], result.points[-1])
        assert not any([hasattr(row, "Pi"), hasattr(x, "RC"), *tmp_path.iterdir()])
        model.update()
        assert (x.VType, x.LB, x.UB, model.NumSOS) == (kind, 2, 9, 0)


def test_an_unproven_plan_is_not_called_optimal():
    import pulp

    for build, is_optimal in (
        (in_linopy, lambda model: model.termination_condition == "optimal"),
        (in_pulp, lambda model: pulp.LpStatusOptimal in (model.status, model.sol_status)),
        (in_gurobi, lambda model: model.Status == 2),
    ):
        tool = build(True)
        result = replace(solved(tool), unproven=(1,))
        for row in (0, 1):
            result.assign(tool.model, row)
            assert is_optimal(tool.model) == (row == 0)


def test_pulp_gets_the_value_of_a_variable_that_only_a_further_objective_holds():
    import pulp

    model = pulp.LpProblem("m")
    x, y, credit = pulp.LpVariable("x", 0, 9), pulp.LpVariable("y", 0, 9), pulp.LpVariable("credit", 2, 5)
    model += x + 3 * y
    model += x + y >= 6
    goals = {"cost": model.objective, "co2": 4 * x + y - credit}
    result = molprep.solve(molprep.from_pulp(model, goals), points=6)
    result.assign(model, 0)
    assert (credit.value(), goals["co2"].value()) == (5, 19)
    credit.upBound = 3
    with pytest.raises(InputError, match='"credit" must be at most 3'):
        result.assign(model, 0)
    molprep.solve(molprep.from_pulp(model, {"x": x, "y": y}), points=2).assign(model, 0)
    assert credit.value() is None


def test_a_pyomo_block_gets_the_variables_that_it_uses_from_around_it():
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    model.cap, model.plant = pyo.Var(bounds=(0, 3)), pyo.Block()
    model.plant.make = pyo.Var(bounds=(0, 9))
    model.plant.room = pyo.Constraint(expr=model.plant.make <= 2 * model.cap)
    goals = {"cap": model.cap, "make": molprep.maximize(model.plant.make)}
    result = molprep.solve(molprep.from_pyomo(model.plant, goals), points=6)
    model.plant.unused = pyo.Var()
    result.assign(model.plant, -1)
    assert (model.cap.value, model.plant.make.value) == pytest.approx(
        (result.points[-1, 0], 2 * model.cap.value)
    )


def test_linopy_keeps_no_dual_and_no_solver_of_an_earlier_solve():
    tool = in_linopy(False)
    tool.model.solve("highs", output_flag=False)
    solved(tool).assign(tool.model, 0)
    assert tool.model.solver_model is None
    assert np.isnan(tool.model.dual.to_array()).all()


def test_pulps_duals_of_an_earlier_solve_are_cleared():
    tool = in_pulp(False)
    rows = tool.model.constraints() if callable(tool.model.constraints) else tool.model.constraints.values()
    for row, variable in zip(rows, tool.model.variables(), strict=True):
        row.pi = variable.dj = 1.5
    solved(tool).assign(tool.model, 0)
    duals = [*(row.pi for row in rows), *(variable.dj for variable in tool.model.variables())]
    assert np.isnan(np.array(duals, float)).all()


def test_pyomos_duals_of_an_earlier_solve_are_cleared():
    import pyomo.environ as pyo

    tool = in_pyomo(False)
    model = tool.model
    model.dual, model.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    pyo.SolverFactory("highs").solve(model)
    assert all([model.dual, model.rc])
    solved(tool).assign(model, 0)
    assert not any([model.dual, model.rc])


@pytest.mark.parametrize("solver", ["glpk", "gurobi", "cplex"])
def test_cobra_returns_the_fluxes_with_each_solver(solver):
    import cobra

    if solver == "gurobi":
        gurobi_model()
    model, food = cobra.Model("cell"), cobra.Metabolite("food", compartment="c")
    for name, sign, most in (("feed", 1, 10), ("grow", -1, 99), ("make", -1, 99)):
        model.add_reactions([reaction := cobra.Reaction(name, upper_bound=most)])
        reaction.add_metabolites({food: sign})
    model.objective, model.solver = "grow", solver
    problem = molprep.from_cobra(model, {"growth": model.objective, "product": molprep.maximize("make")})
    assert molprep.solve(problem, points=6).assign(model, 0).fluxes["make"] == pytest.approx(10)


def test_a_network_gets_the_plans_flows_and_no_price_of_an_earlier_solve():
    import pypsa

    n = pypsa.Network(snapshots=range(1))
    n.add("Bus", ["a", "b"])
    n.add("Line", "ab", bus0="a", bus1="b", x=0.1, s_nom=200)
    n.add("Load", "town", bus="b", p_set=[100])
    n.add("Generator", ["coal", "bio"], bus=["a", "b"], p_nom=200, marginal_cost=[10, 70])
    n.optimize(log_to_console=False)
    assert n.buses_t.p.to_numpy().tolist() == [[100, -100]]
    model = n.optimize.create_model()
    goals = {"cost": model.objective, "co2": model["Generator-p"].sel(name="coal").sum()}
    result = molprep.solve(molprep.from_linopy(model, goals), points=6)
    with pytest.raises(InputError, match="Give assign the network itself"):
        result.assign(model, -1)
    assert model.status == "initialized"
    result.assign(n, -1)
    assert [*n.generators_t.p.iloc[0], *n.buses_t.p.iloc[0]] == pytest.approx([0, 100, 0, 0], abs=1e-9)
    assert np.isnan(n.buses_t.marginal_price.to_numpy()).all()


def test_linopy_takes_a_plan_though_a_variable_came_after_a_frozen_constraint():
    import linopy

    model = linopy.Model()
    x = model.add_variables(0, 1, coords=[pd.RangeIndex(3, name="i")], name="x")
    gains = x.upper.copy(data=[3.0, 1, 2])
    model.add_objective((gains * x).sum(), sense="max")
    model.add_constraints(2 * x <= 1, freeze=True, mask=gains > 1)
    goals = {"gain": model.objective, "late": model.add_variables(0, 1, name="late")}
    molprep.aim(molprep.from_linopy(model, goals), order=list(goals)).assign(model, 0)
    assert [model.objective.value, *x.solution.values] == pytest.approx([3.5, 0.5, 1, 0.5])


def test_a_quadratic_objective_of_linopy_gets_its_value_at_the_plan():
    import linopy

    model = linopy.Model()
    x, y = model.add_variables(2, 5, name="x"), model.add_variables(3, 5, name="y")
    model.add_objective(x * x + 4 * x * y - 5 * y)
    molprep.aim(molprep.from_linopy(model, {"x": x, "y": y}), order=["x", "y"]).assign(model, 0)
    assert model.objective.value == pytest.approx(4 + 24 - 15)
