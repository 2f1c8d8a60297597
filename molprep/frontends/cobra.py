"""A Problem from a COBRApy model, and a solution back.

COBRApy splits each flux into a forward and a reverse variable. The problem has the flux itself, under the
reaction's id, and keeps the halves only where a constraint or an objective tells them apart.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from molprep.errors import InputError, did_you_mean
from molprep.formats.models.model import unsupported
from molprep.frontends.goals import (
    NO_OBJECTIVE,
    PointSolution,
    Terms,
    foreign,
    interval,
    matrix_of,
    not_an_expression,
    read_quantities,
    require_model,
)
from molprep.problem import Problem

_FORWARD = "_forward"
_ROOMS = (0.0, 1e-9, 1e-7)
"""How far a variable may move from the point's value, if the model's own solver finds that infeasible."""


def from_cobra(
    model: Any, objectives: Mapping[str, Any], *, track: Mapping[str, Any] | None = None
) -> Problem:
    """Return the problem of a COBRApy model, which is left unchanged.

    An objective is a reaction or its id, a mapping from those to coefficients, an expression of fluxes,
    or ``model.objective``.
    """
    require_model(model, "cobra", "Model")
    import cobra
    import optlang

    model.solver.update()
    variables, constraints = list(model.solver.variables), list(model.solver.constraints)
    column_of = {variable.name: column for column, variable in enumerate(variables)}

    def reaction(item: Any, what: str) -> Any:
        name = item.id if isinstance(item, cobra.Reaction) else str(item)
        if name not in model.reactions:
            hint = did_you_mean(name, model.reactions.list_attr("id"))
            raise InputError(f'{what} names the reaction "{name}", which is not in this model.{hint}')
        return model.reactions.get_by_id(name)

    def linear(expression: Any, what: str) -> Terms:
        found, constant = {}, 0.0
        for term, factor in expression.expand().as_coefficients_dict().items():
            if term == 1 or getattr(term, "is_Number", False):
                constant += float(factor) * float(term)
            elif not term.is_Symbol:
                raise unsupported(f"nonlinear terms, as in {what},")
            elif term.name not in column_of:
                raise foreign(what, term.name)
            else:
                found[column_of[term.name]] = float(factor)
        return Terms(list(found), list(found.values()), constant)

    def read(item: Any, what: str) -> Terms:
        if isinstance(item, optlang.interface.Objective):
            # optlang reads the terms back from its solver when asked, which for Gurobi can be too late.
            if item.problem is None and getattr(item, "_expression_expired", False):
                raise InputError(
                    f"{what} lost its terms when the model got another objective. Give its reactions "
                    'instead, as in molprep.maximize("EX_ac_e"), or read its expression before the change.'
                )
            return linear(item.expression, what)._replace(maximised=item.direction == "max")
        if isinstance(item, str | cobra.Reaction | Mapping):
            pairs = [
                (reaction(key, what), float(value))
                for key, value in (item if isinstance(item, Mapping) else {item: 1}).items()
            ]
            columns = [column_of[name] for r, _ in pairs for name in (r.id, r.reverse_id)]
            return Terms(columns, [sign * value for _, value in pairs for sign in (1, -1)])
        if not hasattr(item, "as_coefficients_dict"):
            raise not_an_expression(what, item, "COBRApy")
        return linear(item, what)

    rows = []
    for constraint in constraints:
        if constraint.indicator_variable is not None:
            raise unsupported(f'indicator constraints, such as "{constraint.name}",')
        rows.append(linear(constraint.expression, f'the constraint "{constraint.name}"'))
    goals, tracked = read_quantities(objectives, read), read_quantities(track, read, "tracked quantity")
    every = sparse.csc_array(matrix_of([*goals.terms, *tracked.terms, *rows], len(variables)))
    bounds = np.array([interval(variable.lb, variable.ub) for variable in variables]).reshape(-1, 2)
    sides = np.array([interval(row.lb, row.ub) for row in constraints]).reshape(-1, 2) - np.reshape(
        [row.constant for row in rows], (-1, 1)
    )

    forward, reverse = (
        np.array([(column_of[r.id], column_of[r.reverse_id]) for r in model.reactions], int).reshape(-1, 2).T
    )
    net = abs(every[:, forward] + every[:, reverse]).sum(axis=0) == 0
    bounds[forward[net]] -= bounds[reverse[net], ::-1]
    names = [variable.name for variable in variables]
    for column in forward[~net]:
        names[column] += _FORWARD
    kept = np.delete(np.arange(len(variables)), reverse[net])
    matrix, p, q = sparse.csr_array(every[:, kept]), len(goals.terms), len(tracked.terms)
    return Problem(
        matrix[:p],
        matrix[p + q :],
        row_lower=sides[:, 0],
        row_upper=sides[:, 1],
        lower=bounds[kept, 0],
        upper=bounds[kept, 1],
        integer=[variables[column].type != "continuous" for column in kept],
        objectives=goals.described,
        variable_names=[names[column] for column in kept],
        row_names=[constraint.name for constraint in constraints],
        T=matrix[p : p + q],
        tracked=tracked.described,
        name=model.id or None,
    )


def as_it_stands(model: Any, plan: PointSolution) -> Problem:
    """The plan has a flux or its halves, as its objectives had it. It is given the other form too."""
    problem = from_cobra(model, NO_OBJECTIVE)
    for reaction in model.reactions:
        halves = reaction.id + _FORWARD, reaction.reverse_id
        if reaction.reverse_id in plan:
            forward, reverse = plan.of(halves)
            plan.update({reaction.id: forward - reverse})
        else:
            (flux,) = plan.of([reaction.id])
            plan.update(dict(zip(halves, (max(flux, 0.0), max(-flux, 0.0)), strict=True)))
    return problem


def assign(model: Any, plan: PointSolution) -> Any:
    """Return the Solution of a solve with all variables fixed. It has no prices."""
    from cobra.core import get_solution

    variables = list(model.solver.variables)
    names = [v.name + _FORWARD * (v.name in model.reactions) for v in variables]
    values = dict(zip((variable.name for variable in variables), plan.of(names), strict=True))
    bounds = [(variable.lb, variable.ub) for variable in variables]
    # A relaxed plan may hold fractions.
    kinds = {v: v.type for v in variables if v.type != "continuous" and not values[v.name].is_integer()}
    try:
        for variable in kinds:
            variable.type = "continuous"
        for room in _ROOMS:
            for variable in variables:
                value = values[variable.name]
                margin = room * (1 + abs(value)) * (variable.type == "continuous")
                variable.set_bounds(value - margin, value + margin)
            if model.solver.optimize() == "optimal":
                solution = get_solution(model)
                solution.reduced_costs[:] = solution.shadow_prices[:] = np.nan
                solution.status = "optimal" if plan.is_proven else "feasible"
                return solution
    finally:
        for variable, (lower, upper) in zip(variables, bounds, strict=True):
            variable.set_bounds(lower, upper)
        for variable, kind in kinds.items():
            variable.type = kind
    raise InputError("the model's solver finds the plan infeasible, within its own tolerances")
