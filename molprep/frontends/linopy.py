"""A Problem from a linopy model, such as PyPSA builds, and a solution back."""

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from molprep.arrays import FloatArray, IntArray, SparseMatrix
from molprep.errors import InputError
from molprep.formats.models.model import distinct, unsupported
from molprep.frontends.goals import (
    NO_OBJECTIVE,
    PointSolution,
    Terms,
    foreign,
    not_an_expression,
    problem_of,
    read_quantities,
    require_model,
)
from molprep.libraries import release
from molprep.problem import Problem
from molprep.special import Indicator, Semi, Sos, Special

_NEGLIGIBLE = 1e-10
"""linopy's solve drops from a row any coefficient that is no larger."""
_SETS_AS_DECLARED = (0, 9, 1)
"""Before this release, linopy orders the members of a set by their coordinates."""


def from_linopy(
    model: Any, objectives: Mapping[str, Any], *, track: Mapping[str, Any] | None = None
) -> Problem:
    """Return the problem of a linopy model, which is left unchanged, with expressions of it as objectives.

    Variables and constraints are named with their coordinates, as in ``p[2030,wind]``.
    """
    require_model(model, "linopy", "Model")
    import linopy

    variables = [variable for _, variable in model.variables.items()]
    labels = _labels(variables)
    used = labels >= 0
    # The place after the last label is that of the label -1, which stands for no variable.
    column_of = np.full(labels.max(initial=0) + 2, -1)
    column_of[labels[used]] = np.arange(used.sum())

    def columns(found: IntArray, what: str) -> IntArray:
        places = column_of[np.minimum(found, len(column_of) - 1)]
        if (places < 0).any():
            raise foreign(what, f"x{found[places.argmin()]}")
        return places

    def read(item: Any, what: str) -> Terms:
        own = isinstance(item, linopy.Objective)
        expression = item.expression if own else item.to_linexpr() if hasattr(item, "to_linexpr") else item
        if isinstance(expression, linopy.QuadraticExpression):
            raise unsupported(f"quadratic terms, as in {what},")
        if not isinstance(expression, linopy.LinearExpression):
            raise not_an_expression(what, item, "linopy")
        if expression.model is not model:
            raise InputError(f"{what} belongs to another model")
        if expression.const.size != 1:
            raise InputError(
                f"{what} is {expression.const.size:,} expressions, not one. Add them up with .sum()."
            )
        found, values = expression.vars.values.ravel(), expression.coeffs.values.ravel()
        kept = (found >= 0) & ~np.isnan(values)
        constant = float(np.nansum(expression.const.values))
        return Terms(columns(found[kept], what), values[kept], constant, own and item.sense == "max")

    blocks, row_names = [sparse.csr_array((0, used.sum()))], []
    sides: list[FloatArray] = [np.empty((2, 0))]
    special: list[Special] = []
    for name, constraint in model.constraints.items():
        data = constraint.data
        dims, shape = data.labels.dims, (data.labels.size, -1 if data.labels.size else 0)
        found, values = (
            _along(data[key], data.vars, (*dims, ...)).reshape(shape) for key in ("vars", "coeffs")
        )
        sign, side = (_along(data[key], data.labels, dims) for key in ("sign", "rhs"))
        present = (found >= 0) & (np.abs(values) > _NEGLIGIBLE)
        # linopy itself leaves out a row that has no variable, or no side. An indicator still has its binary.
        has_variable = present.any(axis=1) | constraint.is_indicator
        active = (data.labels.values.ravel() >= 0) & has_variable & ~np.isnan(side)
        present &= active[:, None]
        ends = np.r_[0, present.sum(axis=1)[active].cumsum()]
        layout = (values[present], columns(found[present], f'the constraint "{name}"'), ends)
        block = sparse.csr_array(layout, shape=(active.sum(), used.sum()))
        bounds = np.array([np.where(sign == "<=", -np.inf, side), np.where(sign == ">=", np.inf, side)])[
            :, active
        ]
        named = _names(name, data.labels)[active].tolist()
        if constraint.is_indicator:
            binaries, states = (
                _along(data[key], data.labels, dims)[active] for key in ("binary_var", "binary_val")
            )
            special += _indicators(
                named, columns(binaries, f'the constraint "{name}"'), states, block, bounds
            )
        else:
            blocks.append(block)
            sides.append(bounds)
            row_names += named

    def each(key: str, missing: float) -> FloatArray:
        parts = [_along(getattr(v, key), v.labels, v.labels.dims) for v in variables]
        values = np.concatenate([np.empty(0), *parts])[used]
        return np.where(np.isnan(values), missing, values)

    whole = [bool(v.attrs.get("integer") or v.attrs.get("binary")) for v in variables]
    names, lower, upper = _variable_names(variables), each("lower", -np.inf), each("upper", np.inf)
    for variable in variables:
        places = column_of[variable.labels.values]
        if variable.attrs.get("semi_continuous"):
            special += [Semi(names[j], (j,), lower[j], upper[j]) for j in places[places >= 0].tolist()]
        if variable.attrs.get("sos_type"):
            special += _sets(variable, places)
            endless = [j for j in places[places >= 0].tolist() if upper[j] == np.inf]
            upper[endless] = variable.attrs.get("big_m_upper", np.inf)
    row_lower, row_upper = np.concatenate(sides, axis=1)
    return problem_of(
        read_quantities(objectives, read),
        read_quantities(track, read, "tracked quantity"),
        sparse.vstack(blocks),
        row_lower=row_lower,
        row_upper=row_upper,
        lower=lower,
        upper=upper,
        integer=np.repeat(whole, [variable.labels.size for variable in variables])[used],
        variable_names=names,
        special=special,
        row_names=distinct(row_names),
    )


def as_it_stands(model: Any, plan: PointSolution) -> Problem:
    if any(re.fullmatch("Bus-.*nodal_balance.*", name) for name in model.constraints):
        raise InputError(
            "this is the model of a PyPSA network, whose flows and prices would not be the plan's. "
            "Give assign the network itself, as in result.assign(n, row)."
        )
    return from_linopy(model, NO_OBJECTIVE)


def assign(model: Any, plan: PointSolution) -> None:
    """Set each variable's ``solution``, the objective's value and the status. Old duals become NaN."""
    variables = [variable for _, variable in model.variables.items()]
    labels = _labels(variables)
    by_label = np.full(labels.max(initial=0) + 2, np.nan)
    by_label[labels[labels >= 0]] = plan.of(_variable_names(variables))
    for variable in variables:
        variable.solution = variable.labels.copy(data=by_label[variable.labels.values])
    for _, constraint in model.constraints.items():
        if "dual" in constraint.data:
            constraint.dual = constraint.data["dual"] * np.nan
    model.solver_model = None
    model.status, model.termination_condition = "ok", "optimal" if plan.is_proven else "suboptimal"
    # Before 0.10, an expression has no solution in a model that got a variable after a frozen constraint.
    terms = model.objective.expression.flat
    factors = by_label[terms.filter(like="vars").to_numpy(int)]
    model.objective.set_value(float(terms["coeffs"] @ np.nanprod(factors, axis=1)))


def _labels(variables: list[Any]) -> IntArray:
    return np.concatenate([np.empty(0, np.int64), *(each.labels.values.ravel() for each in variables)])


def _indicators(
    names: list[str], binaries: IntArray, states: IntArray, rows: SparseMatrix, sides: FloatArray
) -> Iterator[Indicator]:
    for i, (start, end) in enumerate(pairwise(rows.indptr)):
        columns = int(binaries[i]), *rows.indices[start:end].tolist()
        yield Indicator(names[i], columns, int(states[i]), tuple(rows.data[start:end].tolist()), *sides[:, i])


def _sets(variable: Any, places: IntArray) -> Iterator[Sos]:
    """Each set runs along one dimension, in the order that linopy gives its solvers."""
    import linopy

    dim = variable.attrs["sos_dim"]
    along = np.moveaxis(places, variable.labels.dims.index(dim), -1)
    if release(linopy.__version__) < _SETS_AS_DECLARED:
        along = along[..., np.argsort(variable.coords[dim].values, kind="stable")]
    for number, members in enumerate(along.reshape(-1, along.shape[-1])):
        yield Sos(
            f"{variable.name}[{number}]",
            tuple(members[members >= 0].tolist()),
            int(variable.attrs["sos_type"]),
        )


def _along(array: Any, like: Any, dims: tuple[Any, ...]) -> Any:
    """Return the values of an array as they lie in ``like``, flat in the order of ``dims``."""
    array = array if array.dims == like.dims else array.broadcast_like(like)
    return array.transpose(*dims).values.ravel()


def _variable_names(variables: list[Any]) -> list[str]:
    named = (_names(v.name, v.labels)[v.labels.values.ravel() >= 0].tolist() for v in variables)
    return distinct([name for names in named for name in names])


def _names(name: str, labels: Any) -> Any:
    """Return an array of the name with each combination of coordinates."""
    names = np.array([f"{name}[" if labels.dims else name], object)
    for dim in labels.dims:
        ending = "]" if dim == labels.dims[-1] else ","
        words = [
            ",".join(map(str, key)) if isinstance(key, tuple) else str(key) for key in labels.get_index(dim)
        ]
        names = (names[:, None] + np.array([word + ending for word in words], object)).ravel()
    return names
