"""A Problem from a gurobipy model, and a solution back."""

from collections.abc import Mapping
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from molprep.errors import InputError
from molprep.formats.models.model import distinct, unsupported
from molprep.formats.models.special import cost_name
from molprep.frontends.goals import (
    NO_OBJECTIVE,
    Goal,
    PointSolution,
    Terms,
    foreign,
    not_an_expression,
    problem_of,
    read_quantities,
    require_model,
)
from molprep.frontends.gurobi_special import refuse_other_constraints, special_constraints
from molprep.problem import Problem
from molprep.special import Piecewise

_OBSTACLES = (
    *("Cutoff", "BestBdStop", "TimeLimit", "WorkLimit", "NodeLimit", "IterationLimit", "BarIterLimit"),
    *("BestObjStop", "SolutionLimit", "FeasibilityTol", "IntFeasTol", "ResultFile", "SolFiles"),
)
"""These parameters could keep Gurobi from taking a plan that fits the model, or have it overwrite a file."""


def from_gurobi(
    model: Any, objectives: Mapping[str, Any] | None = None, *, track: Mapping[str, Any] | None = None
) -> Problem:
    """Return the problem of a gurobipy model, with its own objectives or with expressions of it.

    The model itself stands for its entire objective, with any piecewise-linear costs.
    Pending changes are applied first, as ``optimize`` would. Nothing else changes, and no solve is run.
    """
    require_model(model, "gurobipy", "Model")
    import gurobipy as gp

    model.update()
    refuse_other_constraints(model)
    variables, constraints = model.getVars(), model.getConstrs()
    names, kinds = distinct(model.getAttr("VarName", variables)), np.array(model.getAttr("VType", variables))
    costs = {v.index: points for v in variables if model.NumPWLObjVars and (points := model.getPWLObj(v))}
    cost_columns = [len(variables) + k for k in range(len(costs))]

    def terms(item: Any, what: str) -> Terms:
        if isinstance(item, gp.MVar | gp.MLinExpr | gp.MQuadExpr):
            if item.size != 1:
                raise InputError(f"{what} is {item.size:,} expressions, not one. Add them up with .sum().")
            item = item.item()
        if isinstance(item, gp.QuadExpr):
            if item.size():
                raise unsupported(f"quadratic terms, as in {what},")
            item = item.getLinExpr()
        if not isinstance(item, gp.Var | gp.LinExpr):
            raise not_an_expression(what, item, "gurobipy")
        item = gp.LinExpr(item)
        used = [item.getVar(k) for k in range(item.size())]
        for variable in used:
            if not (0 <= variable.index < len(variables) and variable.sameAs(variables[variable.index])):
                raise foreign(what, variable.VarName if variable.index >= 0 else "?")
        return Terms(
            [v.index for v in used], [item.getCoeff(k) for k in range(len(used))], item.getConstant()
        )

    own = _own_objectives(model)
    parts = [model.getObjective() if goal.expression is model else goal.expression for goal in own.values()]
    senses_of_own = [
        (_summed(terms(part, "the model's objective")), goal.sense)
        for part, goal in zip(parts, own.values(), strict=True)
        if isinstance(part, gp.LinExpr)
    ]
    taken_as_entire: list[str] = []

    def read(item: Any, what: str, is_objective: bool = True) -> Terms:
        if item is model and model.IsMultiObj:
            raise InputError(f"{what} is a model with several objectives. Give one, as in getObjective(0).")
        found = terms(model.getObjective() if item is model else item, what)
        # getObjective returns a copy of the linear part, so the model's own objective is known by its terms.
        senses = [sense for summed, sense in senses_of_own if summed == _summed(found)]
        is_entire = item is model
        if costs and senses and isinstance(item, gp.LinExpr):
            if taken_as_entire or not is_objective:
                raise InputError(
                    f"{what} equals the linear part of the model's objective, and may be meant with its "
                    "piecewise-linear costs or without. For the entire objective give the model itself, "
                    "and for the linear part alone gurobipy.QuadExpr(expression)."
                )
            taken_as_entire.append(what)
            is_entire = True
        if is_entire:
            found = Terms(
                np.r_[found.columns, cost_columns], np.r_[found.values, [1.0] * len(costs)], found.constant
            )
        return found._replace(maximised="max" in senses and (is_entire or not costs))

    functions = [
        Piecewise.through(names[j], column, j, costs[j])
        for j, column in zip(costs, cost_columns, strict=True)
    ]
    endless, width = np.full(len(costs), np.inf), len(variables) + len(costs)
    rows = model.getA() if constraints else sparse.csr_array((0, width))
    senses, sides = (np.array(model.getAttr(key, constraints)) for key in ("Sense", "RHS"))
    lower, upper = (np.array(model.getAttr(key, variables)) for key in ("LB", "UB"))
    return problem_of(
        read_quantities(own if objectives is None else objectives, read),
        read_quantities(track, partial(read, is_objective=False), "tracked quantity"),
        sparse.csr_array((rows.data, rows.indices, rows.indptr), shape=(len(constraints), width)),
        row_lower=np.where(senses.astype(str) == "<", -np.inf, sides),
        row_upper=np.where(senses.astype(str) == ">", np.inf, sides),
        lower=np.r_[np.where(kinds == "B", np.maximum(lower, 0), lower), -endless],
        upper=np.r_[np.where(kinds == "B", np.minimum(upper, 1), upper), endless],
        integer=np.pad(np.isin(kinds, ("B", "I", "N")), (0, len(costs))),
        variable_names=[*names, *(cost_name(names[j]) for j in costs)],
        special=[*special_constraints(model, names), *functions],
        auxiliary=np.arange(width) >= len(variables),
        row_names=distinct(model.getAttr("ConstrName", constraints)),
        name=model.ModelName or None,
    )


def as_it_stands(model: Any, plan: PointSolution) -> Problem:
    return from_gurobi(model, NO_OBJECTIVE)


def assign(model: Any, plan: PointSolution) -> None:
    """Make ``X`` the point's values, by a solve with every variable fixed, as gurobipy lets nobody set it.

    The model is then put back. That change is pending until the next update, which also discards ``X``.
    """
    import gurobipy as gp

    variables, rows = model.getVars(), model.getConstrs()
    values = plan.of(distinct(model.getAttr("VarName", variables)))
    # A fixed semi-continuous variable could still be 0, and a relaxed plan may hold fractions.
    loosened = [
        variable
        for variable, kind, value in zip(variables, model.getAttr("VType", variables), values, strict=True)
        if kind in "SN" or (kind != "C" and not value.is_integer())
    ]
    settings: dict[str, Any] = {"OutputFlag": 0} | {name: model.getParamInfo(name)[5] for name in _OBSTACLES}
    if not plan.is_proven:
        settings["SolutionLimit"] = 1
    with ExitStack() as undo:

        def change(key: str, items: list[Any], new: Any) -> None:
            undo.callback(model.setAttr, key, items, model.getAttr(key, items))
            model.setAttr(key, items, new)

        for name, value in settings.items():
            undo.callback(model.setParam, name, model.getParamInfo(name)[2])
            model.setParam(name, value)
        change("VType", loosened, ["C"] * len(loosened))
        change("LB", variables, values)
        change("UB", variables, values)
        # A set of one holds nothing. It makes the solve that of a MIP, which leaves no prices.
        undo.callback(model.remove, model.addSOS(gp.GRB.SOS_TYPE1, variables[:1]))
        try:
            model.optimize()
            if not model.SolCount:
                # The rows have been checked. Gurobi's tolerance is absolute, and large terms can miss it.
                change("Sense", rows, ["<"] * len(rows))
                change("RHS", rows, [gp.GRB.INFINITY] * len(rows))
                model.optimize()
        except gp.GurobiError as error:
            raise InputError(f"Gurobi cannot take the point: {error}") from None
    if not model.SolCount:
        raise InputError("Gurobi finds the plan infeasible, within its own tolerances")


def _own_objectives(model: Any) -> dict[str, Goal]:
    """A negative weight turns an objective's sense round."""
    if not model.IsMultiObj:
        return {"obj": Goal(model, "min" if model.ModelSense > 0 else "max")}
    names, goals, before = [], [], (model.Params.OutputFlag, model.Params.ObjNumber)
    try:
        model.Params.OutputFlag = 0
        for k in range(model.NumObj):
            model.Params.ObjNumber = k
            names.append(model.ObjNName or f"OBJ{k}")
            goals.append(
                Goal(
                    model.getObjective(k),
                    "min" if (model.ModelSense > 0) == (model.ObjNWeight >= 0) else "max",
                )
            )
    finally:
        model.Params.ObjNumber, model.Params.OutputFlag = before[::-1]
    return dict(zip(distinct(names), goals, strict=True))


def _summed(terms: Terms) -> tuple[list[float], float]:
    sums = np.bincount(np.asarray(terms.columns, np.int64), np.asarray(terms.values, np.float64))
    return np.trim_zeros(sums, "b").tolist(), terms.constant
