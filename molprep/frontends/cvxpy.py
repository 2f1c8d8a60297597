"""A Problem from CVXPY objectives and constraints, and a solution back.

CVXPY's own compiler makes the rows. Each objective and tracked quantity gets an auxiliary variable, which
equals it if it is affine, and else bounds it on the side that nondominated points press on.
"""

import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from molprep.arrays import FloatArray, IntArray
from molprep.errors import InputError
from molprep.formats.models.model import distinct
from molprep.frontends.goals import (
    Goal,
    PointSolution,
    Terms,
    not_an_expression,
    problem_of,
    read_quantities,
    require_release,
)
from molprep.problem import Problem
from molprep.tolerances import SAME

_RESHAPED = ("symmetric", "diag", "sparsity", "PSD", "NSD", "hermitian")
"""CVXPY stores a variable with one of these attributes in another shape."""
_VARIABLES: "WeakKeyDictionary[Any, dict[int, Any]]" = WeakKeyDictionary()
"""For a constraint, the variables of the models that it was in. Some may be in objectives alone."""


def from_cvxpy(
    objectives: Mapping[str, Any], constraints: Any = (), *, track: Mapping[str, Any] | None = None
) -> Problem:
    """Return the problem of CVXPY objectives, with a list of constraints or those of a ``cvxpy.Problem``.

    Everything must reduce to an LP or a MILP. Parameters have their current values. The entries of a variable
    are named as in ``w[3]`` and ``flow[0,2]``, and results hold none of the variables that CVXPY adds.
    """
    import cvxpy as cp

    require_release("cvxpy")
    if isinstance(objectives, cp.Problem):
        raise InputError('the objectives come first, as in from_cvxpy({"cost": ..., "risk": ...}, problem)')
    given = constraints_of(constraints)
    parts = {f"constraints[{number}]": constraint for number, constraint in enumerate(given)}
    stand_ins: dict[str, Any] = {}
    for kind, named in (("objective", objectives), ("tracked quantity", track)):
        for name, item in named.items() if isinstance(named, Mapping) else ():
            what = f'the {kind} "{name}"'
            stand_ins[what] = cp.Variable()
            parts[what] = _definition(stand_ins[what], item, what, is_tracked=kind != "objective")
    added = {variable.id for variable in stand_ins.values()}
    variables = [v for v in cp.Problem(cp.Minimize(0), list(parts.values())).variables() if v.id not in added]
    plain = {v.id: cp.Variable(v.shape) if any(map(v.attributes.get, _RESHAPED)) else v for v in variables}
    parts |= {f'the variable "{v.name()}"': plain[v.id] == v for v in variables if plain[v.id] is not v}
    # CVXPY 1.9 fails to compile some functions, such as cvar, of a variable that has a value.
    with _holding(variables, [None] * len(variables)):
        data = _compiled(parts)
    by_id = {variable.id: variable for variable in variables}
    for constraint in given:
        earlier = _VARIABLES.get(constraint, by_id)
        _VARIABLES[constraint] = by_id if earlier.keys() <= by_id.keys() else earlier | by_id
    first_column, width = data["param_prob"].var_id_to_col, len(data["c"])

    def read(item: Any, what: str) -> Terms:
        return Terms([first_column[stand_ins[what].id]], [1.0], maximised=isinstance(item, cp.Maximize))

    names, auxiliary = np.array([f"cvxpy#{j}" for j in range(width)], object), np.ones(width, bool)
    for variable, stem in zip(variables, _stems(variables), strict=True):
        if variable.size:
            places = first_column[plain[variable.id].id] + np.arange(variable.size)
            names[places], auxiliary[places] = _entry_names(stem, variable.shape), False
    return problem_of(
        read_quantities(objectives, read),
        read_quantities(track, read, "tracked quantity"),
        **_rows(data, parts),
        **_domains(data),
        variable_names=distinct(names.tolist()),
        auxiliary=auxiliary,
    )


def as_it_stands(model: Any, plan: PointSolution) -> Problem:
    """A plan lacks the variables that CVXPY adds, so each constraint is a row that holds its violation."""
    constraints = constraints_of(model)
    variables = {variable.id: variable for constraint in constraints for variable in constraint.variables()}
    constraints += [each for variable in variables.values() for each in variable.domain]
    with _holding(list(variables.values()), [_values_of(each, plan) for each in variables.values()]):
        misses = [_largest(constraint.residual) for constraint in constraints]
        sizes = [max(1.0, *(_largest(side.value) for side in each.args)) for each in constraints]
    own = len(constraints_of(model))
    names = [
        f"violation of constraints[{k}]" if k < own else f"violation of {each}"
        for k, each in enumerate(constraints)
    ]
    plan.update({"": 1.0})
    return Problem(
        [[0.0]],
        np.c_[np.divide(misses, sizes)],
        row_upper=SAME,
        variable_names=[""],
        row_names=distinct(names),
    )


def assign(model: Any, plan: PointSolution) -> None:
    """Set each variable's value, and a problem's value and status. Old duals are cleared."""
    import cvxpy as cp
    from cvxpy.reductions.solution import Solution

    constraints = constraints_of(model)
    problem = model if isinstance(model, cp.Problem) else cp.Problem(cp.Minimize(0), constraints)
    values = {variable.id: _values_of(variable, plan) for variable in problem.variables()}
    for known in {id(each): each for each in (_VARIABLES.get(c, {}) for c in constraints)}.values():
        for variable in known.values():
            if variable.id not in values and all(name in plan for name in _names_in(variable, plan)):
                variable.save_value(_values_of(variable, plan))
    problem.unpack(Solution(cp.OPTIMAL if plan.is_proven else cp.USER_LIMIT, None, values, {}, {}))
    for constraint in constraints:
        for dual in constraint.dual_variables:
            dual.save_value(None)


def constraints_of(given: Any) -> list[Any]:
    import cvxpy as cp

    listed = given.constraints if isinstance(given, cp.Problem) else given
    if not isinstance(listed, Sequence):
        raise InputError(
            f"expected a list of CVXPY constraints or a cvxpy.Problem, not a {type(given).__name__}"
        )
    for number, each in enumerate(listed):
        if not isinstance(each, cp.Constraint | bool):
            raise InputError(f"constraints[{number}] is a {type(each).__name__}, and no constraint of CVXPY")
    return list(cp.Problem(cp.Minimize(0), list(listed)).constraints)


@contextmanager
def _holding(variables: list[Any], values: list[Any]) -> Iterator[None]:
    """Give the variables other values for a while."""
    # CVXPY warns against reading the value of a sparse variable.
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        before = [variable.value for variable in variables]
    try:
        for variable, value in zip(variables, values, strict=True):
            variable.save_value(value)
        yield
    finally:
        for variable, value in zip(variables, before, strict=True):
            variable.save_value(value)


def _largest(values: Any) -> float:
    entries = values.tocoo().data if hasattr(values, "tocoo") else np.asarray(values)
    return float(np.abs(entries).max(initial=0.0))


def _definition(stand_in: Any, item: Any, what: str, is_tracked: bool) -> Any:
    import cvxpy as cp

    goal = item if isinstance(item, Goal) else Goal(item)
    is_wrapped = isinstance(goal.expression, cp.Minimize | cp.Maximize)
    expression = goal.expression.expr if is_wrapped else goal.expression
    if not isinstance(expression, cp.Expression):
        raise not_an_expression(what, goal.expression, "CVXPY")
    if expression.size != 1:
        raise InputError(f"{what} is {expression.size:,} expressions, not one. Add them up with cvxpy.sum.")
    if expression.is_affine():
        return stand_in == cp.sum(expression)
    if is_tracked:
        raise InputError(f"{what} must be affine. Compute it from the variables, after assign.")
    if (goal.sense or ("max" if isinstance(goal.expression, cp.Maximize) else "min")) == "max":
        return stand_in <= cp.sum(expression)
    return stand_in >= cp.sum(expression)


def _compiled(parts: dict[str, Any]) -> dict[str, Any]:
    """Return the arrays of the LP or MILP. If there is none, name a part that is to blame."""
    import cvxpy as cp

    def compile_all(constraints: list[Any]) -> dict[str, Any]:
        # CVXPY multiplies infinite bounds by 0 on the way.
        with np.errstate(invalid="ignore"):
            return dict(
                cp.Problem(cp.Minimize(0), constraints).get_problem_data(cp.SCIPY, ignore_dpp=True)[0]
            )

    for what, constraint in parts.items():
        if unset := [each.name() for each in constraint.parameters() if each.value is None]:
            raise InputError(f'{what} uses the parameter "{unset[0]}", which has no value')
        if any(variable.is_complex() for variable in constraint.variables()):
            raise InputError(f"{what} has complex variables, which are not supported")
        if not constraint.is_dcp():
            raise InputError(f"{what} breaks CVXPY's rules of convexity (DCP)")
    if not any(constraint.variables() for constraint in parts.values()):
        raise InputError("the model has no variables")
    try:
        return compile_all(list(parts.values()))
    except cp.SolverError:
        for what, constraint in parts.items():
            try:
                compile_all([constraint])
            except cp.SolverError:
                raise InputError(
                    f"{what} is not piecewise linear, and molprep solves linear programs"
                ) from None
        raise InputError("CVXPY cannot turn this model into a linear program") from None


def _rows(data: dict[str, Any], parts: dict[str, Any]) -> dict[str, Any]:
    """The equations come first, and then the inequalities."""
    width = len(data["c"])
    blocks = [sparse.csr_array((0, width) if data[key] is None else data[key]) for key in "AG"]
    equal, most = (np.empty(0) if data[key] is None else data[key] for key in "bh")
    stems = {constraint.id: what.removeprefix("the ").replace('"', "") for what, constraint in parts.items()}
    names = [
        name
        for constraint in data["param_prob"].constraints
        for name in _entry_names(stems.get(constraint.id, "cvxpy"), constraint.shape)
    ]
    return {
        "A": sparse.vstack(blocks),
        "row_lower": np.r_[equal, np.full(len(most), -np.inf)],
        "row_upper": np.r_[equal, most],
        "row_names": distinct(names),
    }


def _domains(data: dict[str, Any]) -> dict[str, Any]:
    width = len(data["c"])
    lower, upper = (
        np.full(width, endless) if data.get(key) is None else np.array(data[key], float)
        for key, endless in (("lower_bounds", -np.inf), ("upper_bounds", np.inf))
    )
    binaries: IntArray = np.array(data["bool_vars_idx"], int)
    lower[binaries], upper[binaries] = lower[binaries].clip(min=0), upper[binaries].clip(max=1)
    return {
        "lower": lower,
        "upper": upper,
        "integer": np.isin(np.arange(width), [*binaries, *data["int_vars_idx"]]),
    }


def _stems(variables: list[Any]) -> list[str]:
    """Variables that share a name, or the name of an entry, are told apart by their ids."""
    names = [{v.name(), *_entry_names(v.name(), v.shape)} for v in variables]
    uses = Counter(name for own in names for name in own)
    return [
        v.name() if all(uses[name] == 1 for name in own) else f"{v.name()}#{v.id}"
        for v, own in zip(variables, names, strict=True)
    ]


def _entry_names(stem: str, shape: tuple[int, ...]) -> list[str]:
    """CVXPY lays out an array by columns."""
    if not shape:
        return [stem]
    return [f"{stem}[{','.join(map(str, index[::-1]))}]" for index in np.ndindex(*shape[::-1])]


def _names_in(variable: Any, plan: PointSolution) -> list[str]:
    names = _entry_names(f"{variable.name()}#{variable.id}", variable.shape)
    return names if names and names[0] in plan else _entry_names(variable.name(), variable.shape)


def _values_of(variable: Any, plan: PointSolution) -> FloatArray:
    return np.reshape(plan.of(_names_in(variable, plan)), variable.shape, order="F")
