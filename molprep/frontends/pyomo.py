"""A Problem from a linear Pyomo model, and a solution back."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from molprep.errors import InputError
from molprep.formats.models.model import unsupported
from molprep.frontends.goals import (
    NO_OBJECTIVE,
    PointSolution,
    Terms,
    finite,
    interval,
    matrix_of,
    not_an_expression,
    problem_of,
    read_quantities,
)
from molprep.problem import Problem
from molprep.special import Sos

_ALLOWED = (
    *(
        "Block",
        "Var",
        "Constraint",
        "SOSConstraint",
        "Objective",
        "Expression",
        "Param",
        "Suffix",
        "BuildAction",
        "BuildCheck",
    ),
    *(
        "Set",
        "RangeSet",
        "SetOf",
        "ContinuousSet",
        "BooleanVar",
        "Port",
        "Connector",
        "ExternalFunction",
        "Piecewise",
    ),
)
"""Components that bear on feasibility only through linear constraints and sets. Any other is refused."""
_FEATURES = {
    "LogicalConstraint": "logical constraints",
    "Disjunct": "disjunctions",
    "Disjunction": "disjunctions",
    "Complementarity": "complementarity conditions",
    "Arc": "arcs that have not been expanded",
    "DerivativeVar": "derivatives that have not been discretised",
}


def from_pyomo(
    model: Any, objectives: Mapping[str, Any] | None = None, *, track: Mapping[str, Any] | None = None
) -> Problem:
    """Return the problem in a linear Pyomo model, which is left unchanged.

    Without ``objectives``, every Objective counts, active or not, in the order of declaration. Inactive
    constraints and blocks do not. Parameters have their current values, and a fixed variable has both bounds
    at its value.
    """
    import pyomo.environ as pyo

    # Pyomo's writers pass over a variable that nothing uses, so one that cannot be read is no fault yet.
    return _read(model, objectives, track, list(filter(_is_readable, _members(_blocks(model), pyo.Var))))


def _read(
    model: Any, objectives: Mapping[str, Any] | None, track: Mapping[str, Any] | None, variables: list[Any]
) -> Problem:
    """The columns are ``variables``, and then any other that is used."""
    import pyomo.environ as pyo
    from pyomo.repn import generate_standard_repn

    blocks = _blocks(model)
    _refuse_other_components(blocks)
    # == on a Pyomo variable builds a constraint, so they are told apart by identity.
    column_of = {id(variable): column for column, variable in enumerate(variables)}

    def column(variable: Any, what: str) -> int:
        if column_of.setdefault(id(variable), len(variables)) == len(variables):
            if variable.model() is not model.model() and model.find_component(variable.name) is not None:
                raise InputError(f'{what} uses a variable "{variable.name}" of another model')
            variables.append(variable)
        return column_of[id(variable)]

    def terms(expression: Any, what: str) -> Terms:
        try:
            found = generate_standard_repn(expression, compute_values=True, quadratic=True)
            values, constant = [float(value) for value in found.linear_coefs], float(found.constant)
        except (ValueError, TypeError, ArithmeticError, AttributeError) as error:
            raise InputError(f"{what} cannot be evaluated: {error}") from None
        if not found.is_linear():
            raise unsupported(
                f"{'quadratic' if found.nonlinear_expr is None else 'nonlinear'} terms, as in {what},"
            )
        return finite(
            Terms([column(variable, what) for variable in found.linear_vars], values, constant), what
        )

    def read(item: Any, what: str) -> Terms:
        if not hasattr(item, "is_potentially_variable") or item.is_indexed() or item.is_logical_type():
            raise not_an_expression(what, item, "Pyomo")
        own = getattr(item, "ctype", None) is pyo.Objective
        return terms(item.expr if own else item, what)._replace(maximised=own and not item.is_minimizing())

    if objectives is None:
        objectives = {item.name: item for item in _members(blocks, pyo.Objective)}
    goals, tracked = read_quantities(objectives, read), read_quantities(track, read, "tracked quantity")
    constraints, rows, sides = _members(blocks, pyo.Constraint, active=True), [], []
    for constraint in constraints:
        try:
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        except ValueError as error:
            raise InputError(f'the constraint "{constraint.name}" has no fixed sides: {error}') from None
        rows.append(terms(body, f'the constraint "{constraint.name}"'))
        sides.append([side - rows[-1].constant for side in interval(lower, upper)])
    sets = [
        Sos.of(
            each.name,
            each.level,
            [column(variable, f'the set "{each.name}"') for variable in each.get_variables()],
            [w for _, w in each.get_items()],
        )
        for each in _members(blocks, pyo.SOSConstraint, active=True)
    ]
    row_bounds = np.array(sides).reshape(-1, 2)
    bounds = np.array([_bounds(variable) for variable in variables]).reshape(-1, 2)
    return problem_of(
        goals,
        tracked,
        matrix_of(rows, len(variables)),
        row_lower=row_bounds[:, 0],
        row_upper=row_bounds[:, 1],
        lower=bounds[:, 0],
        upper=bounds[:, 1],
        variable_names=[variable.name for variable in variables],
        row_names=[constraint.name for constraint in constraints],
        integer=[variable.is_integer() and not variable.fixed for variable in variables],
        special=sets,
        name=None if model.name == "unknown" else model.name,
    )


def as_it_stands(model: Any, plan: PointSolution) -> Problem:
    return _read(model, NO_OBJECTIVE, None, _planned(model, plan))


def assign(model: Any, plan: PointSolution) -> None:
    """Set the value of each variable that is not fixed. What earlier solves left in suffixes is cleared."""
    import pyomo.environ as pyo

    variables = _planned(model, plan)
    for variable, value in zip(variables, plan.of(v.name for v in variables), strict=True):
        if not variable.fixed:
            variable.set_value(value, skip_validation=True)
    for suffix in model.component_data_objects(pyo.Suffix):
        if suffix.import_enabled():
            suffix.clear()
    if hasattr(model, "solutions"):
        model.solutions.clear()


def _planned(model: Any, plan: PointSolution) -> list[Any]:
    """A block may use variables of an inactive block, or of one around it."""
    import pyomo.environ as pyo

    _blocks(model)
    return [variable for variable in model.model().component_data_objects(pyo.Var) if variable.name in plan]


def _blocks(model: Any) -> list[Any]:
    import pyomo.environ as pyo
    from pyomo.core.kernel.block import IBlock

    if isinstance(model, IBlock):
        raise InputError(
            "this model is made with pyomo.kernel, which molprep does not read. Give it an objective, "
            'export it with model.write("model.lp", symbolic_solver_labels=True), and then run: '
            "molprep init model.lp"
        )
    if getattr(model, "ctype", None) is not pyo.Block or model.is_indexed():
        raise InputError(f"expected a Pyomo ConcreteModel, not a {type(model).__name__}")
    if not model.parent_component().is_constructed():
        raise InputError("this Pyomo model is abstract. Pass the result of its create_instance().")
    return list(model.block_data_objects(active=True, descend_into=True))


def _members(blocks: list[Any], kind: Any, active: bool | None = None) -> list[Any]:
    """Return each component once, though a Reference lists it again."""
    found = (
        item for b in blocks for item in b.component_data_objects(kind, active=active, descend_into=False)
    )
    return list({id(item): item for item in found}.values())


def _refuse_other_components(blocks: list[Any]) -> None:
    for block in blocks:
        for kind in block.collect_ctypes(active=True, descend_into=False):
            if kind.__name__ not in _ALLOWED:
                for item in block.component_data_objects(kind, active=True, descend_into=False):
                    feature = _FEATURES.get(kind.__name__, f"components of the kind {kind.__name__}")
                    raise unsupported(f'{feature}, such as "{item.name}",')


def _is_readable(variable: Any) -> bool:
    try:
        lower, upper = _bounds(variable)
    except InputError:
        return False
    return lower <= upper


def _bounds(variable: Any) -> tuple[float, float]:
    if variable.fixed:
        if variable.value is None:
            raise InputError(f'the variable "{variable.name}" is fixed but has no value')
        return variable.value, variable.value
    if not (variable.is_continuous() or variable.is_integer()):
        raise unsupported(f'domains with gaps, as of "{variable.name}",')
    try:
        return interval(*variable.bounds)
    except ValueError as error:
        raise InputError(f'the bounds of "{variable.name}" cannot be evaluated: {error}') from None
