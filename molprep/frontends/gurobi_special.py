"""The special constraints of a gurobipy model."""

import math
from collections.abc import Iterator
from typing import Any

from molprep.errors import InputError
from molprep.formats.models.model import unsupported
from molprep.formats.models.special import general_constraint, require_function
from molprep.special import Indicator, Piecewise, Semi, Sos, Special
from molprep.tolerances import INFINITE_BOUND


def refuse_other_constraints(model: Any) -> None:
    """Releases before 14 list nonlinear constraints among the general ones."""
    for kind, feature in (("Q", "quadratic constraints"), ("NL", "nonlinear constraints")):
        if getattr(model, f"Num{kind}Constrs", 0):
            name = getattr(model, f"get{kind}Constrs")()[0].getAttr(f"{kind}CName")
            raise unsupported(f'{feature}, such as "{name}",' if name else feature)
    if model.NumScenarios:
        raise unsupported("scenarios")
    if model.IsMultiObj and model.NumPWLObjVars:
        raise InputError("the model has several objectives and a piecewise-linear cost, as Gurobi forbids")
    if model.Params.LazyConstraints:
        raise InputError(
            "the model has LazyConstraints set, and molprep cannot see the rows that a callback adds. "
            "Add them all to the model, and then set model.Params.LazyConstraints = 0."
        )


def special_constraints(model: Any, names: list[str]) -> Iterator[Special]:
    from gurobipy import GRB

    variables = model.getVars()
    for column, kind in enumerate(model.getAttr("VType", variables)):
        if kind in "SN":
            yield Semi(names[column], (column,), variables[column].LB, variables[column].UB)
    for number, each in enumerate(model.getSOSs()):
        order, members, weights = model.getSOS(each)
        yield Sos.of(f"s{number}", order, [member.index for member in members], weights)
    functions = {getattr(GRB, key): key.removeprefix("GENCONSTR_") for key in dir(GRB) if "GENCONSTR_" in key}
    for each in model.getGenConstrs():
        yield _general(model, each, functions[each.GenConstrType])


def _general(model: Any, constraint: Any, function: str) -> Special:
    name = constraint.GenConstrName
    if function == "INDICATOR":
        binary, value, terms, sense, side = model.getGenConstrIndicator(constraint)
        places, side = range(terms.size()), side - terms.getConstant()
        columns = binary.index, *(terms.getVar(k).index for k in places)
        sides = -math.inf if sense == "<" else side, math.inf if sense == ">" else side
        return Indicator(name, columns, int(value), tuple(map(terms.getCoeff, places)), *sides)
    require_function(function, name)
    if function == "PWL":
        x, y, xs, ys = model.getGenConstrPWL(constraint)
        return Piecewise.through(name, y.index, x.index, list(zip(xs, ys, strict=True)))
    result, arguments, *constants = getattr(model, f"getGenConstr{function.title()}")(constraint)
    columns = tuple(each.index for each in ([arguments] if function == "ABS" else arguments))
    finite = [constant for constant in constants if constant is not None and abs(constant) < INFINITE_BOUND]
    return general_constraint(name, function, result.index, columns, finite)
