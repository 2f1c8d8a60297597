"""What the LP and the MPS format share of special constraints."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from molprep.errors import InputError
from molprep.formats.models.model import Model, unsupported
from molprep.formats.models.writers import Writer, how_to_state
from molprep.formats.text.decoding import excerpt
from molprep.special import Extreme, Indicator, Outside, Piecewise, Special

FUNCTIONS = ("MAX", "MIN", "ABS", "AND", "OR", "PWL")
Points = list[tuple[float, float]]
_MARGIN = 1e-3
"""CPLEX takes a row for false only if it is missed by this much."""


def require_function(function: str, name: str) -> None:
    if function not in FUNCTIONS:
        raise unsupported(f"general constraints with {function}, such as {excerpt(name)},")


def general_constraint(
    name: str, function: str, result: int, arguments: Sequence[int], constants: Sequence[float]
) -> Special:
    """Return ``result = function(arguments, constants)``, for any function but PWL."""
    if function in ("MAX", "MIN") and (arguments or constants):
        constant = (max if function == "MAX" else min)(constants, default=None)
        return Extreme(name, (result, *arguments), "max" if function == "MAX" else "min", constant)
    if function == "ABS" and len(arguments) == 1 and not constants:
        return Piecewise.absolute(name, result, arguments[0])
    if function in ("AND", "OR") and not constants:
        return Extreme.logical(name, (result, *arguments), function)
    takes = {"ABS": "one variable", "AND": "only variables", "OR": "only variables"}
    raise InputError(f"{function} in {excerpt(name)} takes {takes.get(function, 'at least one argument')}")


def implications(indicator: Indicator, arrow: str) -> list[Special]:
    """Return what "->", "<-" or "<->" makes of an indicator. The last two are CPLEX's."""
    found: list[Special] = [indicator] if arrow != "<-" else []
    if arrow != "->":
        name, columns, value = indicator.name, indicator.columns, 1 - indicator.value
        below, above = indicator.lower - _MARGIN, indicator.upper + _MARGIN
        if math.isfinite(below) and math.isfinite(above):
            found.append(Outside(name, columns, value, indicator.coefficients, below, above))
        elif math.isfinite(below):
            found.append(replace(indicator, value=value, lower=-math.inf, upper=below))
        else:
            found.append(replace(indicator, value=value, lower=above, upper=math.inf))
    return found


def cost_name(variable: str) -> str:
    """Return what Gurobi calls the piecewise-linear cost of a variable."""
    return f"__pwl({variable})"


def with_piecewise_costs(model: Model, costs: dict[str, Points], writer: Writer) -> Model:
    """Give each variable's cost an auxiliary column. One that no objective names is part of the first."""
    if not costs:
        return model
    known = set(model.variable_names)
    new = [cost_name(name) for name in costs if cost_name(name) not in known]
    names, (m, n), p = [*model.variable_names, *new], model.A.shape, len(model.objectives)
    column_of = {name: column for column, name in enumerate(names)}
    auxiliary = np.isin(names, [cost_name(name) for name in costs])
    functions = [
        Piecewise.through(name, column_of[cost_name(name)], column_of[name], points)
        for name, points in costs.items()
    ]
    in_first = sparse.csr_array(np.outer(np.arange(p) == 0, np.ones(len(new))))
    C = sparse.lil_array(sparse.hstack([model.C, in_first]))
    for name in costs if not writer.adds_costs else ():
        for k in range(p):
            if C[k, column_of[cost_name(name)]] and C[k, column_of[name]]:
                if writer.adds_costs is None:
                    raise InputError(
                        f"{excerpt(name)} has a linear and a piecewise-linear cost. Gurobi drops the "
                        f"first, and Xpress adds the two. To choose, {how_to_state('Gurobi', 'Xpress')}."
                    )
                C[k, column_of[name]] = 0.0
    return replace(
        model,
        C=sparse.csr_array(C),
        A=sparse.csr_array((model.A.data, model.A.indices, model.A.indptr), shape=(m, n + len(new))),
        lower=np.where(auxiliary, -np.inf, np.pad(model.lower, (0, len(new)))),
        upper=np.where(auxiliary, np.inf, np.pad(model.upper, (0, len(new)))),
        integer=np.pad(model.integer, (0, len(new))),
        variable_names=names,
        special=[*model.special, *functions],
        auxiliary=auxiliary,
    )
