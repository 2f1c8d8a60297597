"""A Problem from a linear Pyomo model."""

import math
from array import array
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from molprep.arrays import SparseMatrix
from molprep.errors import InputError
from molprep.formats.models.model import unsupported
from molprep.problem import Objective, Problem

_REFUSED = {
    "SOSConstraint": "special ordered sets (SOS)",
    "LogicalConstraint": "logical constraints",
    "Disjunct": "disjunctions",
    "Disjunction": "disjunctions",
    "Complementarity": "complementarity conditions",
    "Arc": "arcs that have not been expanded",
    "DerivativeVar": "derivatives that have not been discretised",
}


def from_pyomo(model: Any) -> Problem:
    """Return the problem in a linear Pyomo model, which is left unchanged.

    Every Objective counts, active or not, in the order of declaration. Inactive constraints and
    blocks do not. Parameters have their current values, and a fixed variable has both bounds at its value.
    """
    import pyomo.environ as pyo

    if getattr(model, "ctype", None) is not pyo.Block or model.is_indexed():
        raise InputError(f"expected a Pyomo ConcreteModel, not a {type(model).__name__}")
    if not model.parent_component().is_constructed():
        raise InputError("this Pyomo model is abstract. Pass the result of its create_instance().")
    blocks = list(model.block_data_objects(active=True, descend_into=True))
    _refuse_other_components(blocks)

    def members(kind: Any, active: bool | None = None) -> Iterator[Any]:
        for block in blocks:
            yield from block.component_data_objects(kind, active=active, descend_into=False)

    variables = _Variables()
    for variable in members(pyo.Var):
        variables.column(variable)
    costs, rows = _Rows(variables), _Rows(variables)
    objectives = [
        Objective(
            item.name, "min" if item.is_minimizing() else "max", costs.add(item.expr, "objective", item)
        )
        for item in members(pyo.Objective)
    ]
    row_names, sides = [], []
    for constraint in members(pyo.Constraint, active=True):
        try:
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        except ValueError as error:
            raise InputError(f'the constraint "{constraint.name}" has no fixed sides: {error}') from None
        constant = rows.add(body, "constraint", constraint)
        row_names.append(constraint.name)
        sides.append([side - constant for side in _interval(lower, upper)])
    row_bounds = np.array(sides).reshape(-1, 2)
    bounds = np.array([_bounds(variable) for variable in variables.listed]).reshape(-1, 2)
    return Problem(
        costs.matrix(),
        rows.matrix(),
        row_lower=row_bounds[:, 0],
        row_upper=row_bounds[:, 1],
        lower=bounds[:, 0],
        upper=bounds[:, 1],
        objectives=objectives,
        variable_names=[variable.name for variable in variables.listed],
        row_names=row_names,
        integer=[variable.is_integer() and not variable.fixed for variable in variables.listed],
        name=None if model.name == "unknown" else model.name,
    )


class _Variables:
    """Variables by identity, as == on a Pyomo variable builds a constraint."""

    def __init__(self) -> None:
        self.listed: list[Any] = []
        self._columns: dict[int, int] = {}

    def column(self, variable: Any) -> int:
        column = self._columns.setdefault(id(variable), len(self.listed))
        if column == len(self.listed):
            self.listed.append(variable)
        return column


class _Rows:
    def __init__(self, variables: _Variables) -> None:
        self.variables = variables
        self.starts, self.columns, self.values = array("i", [0]), array("i"), array("d")

    def add(self, expression: Any, kind: str, owner: Any) -> float:
        """Add a linear expression as a row, and return its constant."""
        from pyomo.repn import generate_standard_repn

        try:
            terms = generate_standard_repn(expression, compute_values=True, quadratic=True)
            values, constant = [float(value) for value in terms.linear_coefs], float(terms.constant)
        except (ValueError, TypeError, ArithmeticError, AttributeError) as error:
            raise InputError(f'the {kind} "{owner.name}" cannot be evaluated: {error}') from None
        if not terms.is_linear():
            degree = "quadratic" if terms.nonlinear_expr is None else "nonlinear"
            raise unsupported(f'{degree} terms, as in the {kind} "{owner.name}",')
        if not all(map(math.isfinite, (constant, *values))):
            raise InputError(f'the {kind} "{owner.name}" holds a number that is NaN or infinite')
        self.columns.extend(map(self.variables.column, terms.linear_vars))
        self.values.extend(values)
        self.starts.append(len(self.values))
        return constant

    def matrix(self) -> SparseMatrix:
        parts = (np.array(self.values), np.array(self.columns), np.array(self.starts))
        return sparse.csr_array(parts, shape=(len(self.starts) - 1, len(self.variables.listed)))


def _refuse_other_components(blocks: list[Any]) -> None:
    for block in blocks:
        for kind in block.collect_ctypes(active=True, descend_into=False):
            if kind.__name__ in _REFUSED:
                for item in block.component_data_objects(kind, active=True, descend_into=False):
                    raise unsupported(f'{_REFUSED[kind.__name__]}, such as "{item.name}",')


def _interval(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def _bounds(variable: Any) -> tuple[float, float]:
    if variable.fixed:
        if variable.value is None:
            raise InputError(f'the variable "{variable.name}" is fixed but has no value')
        return variable.value, variable.value
    if not (variable.is_continuous() or variable.is_integer()):
        raise unsupported(f'semi-continuous variables and other domains with gaps, as of "{variable.name}",')
    try:
        return _interval(*variable.bounds)
    except ValueError as error:
        raise InputError(f'the bounds of "{variable.name}" cannot be evaluated: {error}') from None
