"""Objectives in a modelling tool's own terms, and the Problem that they make with its constraints."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from molprep.arrays import SparseMatrix
from molprep.errors import InputError, MolprepError
from molprep.libraries import too_old
from molprep.problem import Objective, Problem


@dataclass(frozen=True, slots=True, eq=False)
class Goal:
    """An expression with what an Objective says of it. With no ``sense``, the expression decides."""

    expression: Any
    sense: Literal["min", "max"] | None = None
    unit: str | None = None
    scale: float = 1.0
    limit: Any = None


def minimize(
    expression: Any, *, unit: str | None = None, scale: float = 1.0, limit: float | str | None = None
) -> Goal:
    """Mark an expression of a modelling tool as one to minimise. The keywords are those of Objective."""
    return Goal(expression, "min", unit, scale, limit)


def maximize(
    expression: Any, *, unit: str | None = None, scale: float = 1.0, limit: float | str | None = None
) -> Goal:
    """Mark an expression of a modelling tool as one to maximise. The keywords are those of Objective."""
    return Goal(expression, "max", unit, scale, limit)


class Terms(NamedTuple):
    """A linear expression. A column may occur twice. Only a model's own objective is ``maximised``."""

    columns: ArrayLike
    values: ArrayLike
    constant: float = 0.0
    maximised: bool = False


NO_OBJECTIVE = {"none": Terms([], [])}
"""For reading a model's constraints alone."""

Reader = Callable[[Any, str], Terms]
"""Takes an expression, and what to call it in an error."""


class Quantities(NamedTuple):
    """Objectives or tracked quantities, with their terms."""

    described: list[Objective]
    terms: list[Terms]


def read_quantities(given: Mapping[str, Any] | None, read: Reader, kind: str = "objective") -> Quantities:
    if not isinstance(given, Mapping | None):
        raise InputError(
            f'give each {kind} by name, as in {{"cost": expression}}, not as a {type(given).__name__}'
        )
    found = Quantities([], [])
    for name, item in (given or {}).items():
        goal = item if isinstance(item, Goal) else Goal(item)
        what = f'the {kind} "{name}"'
        terms = (
            goal.expression
            if isinstance(goal.expression, Terms)
            else finite(read(goal.expression, what), what)
        )
        sense = goal.sense or ("max" if terms.maximised else "min")
        found.described.append(Objective(name, sense, terms.constant, goal.unit, goal.scale, goal.limit))
        found.terms.append(terms)
    return found


def finite(terms: Terms, what: str) -> Terms:
    if not (np.isfinite(np.asarray(terms.values, np.float64)).all() and math.isfinite(terms.constant)):
        raise InputError(f"{what} holds a number that is NaN or infinite")
    return terms


def matrix_of(rows: Sequence[Terms], width: int) -> SparseMatrix:
    columns = [np.asarray(row.columns, np.int64) for row in rows]
    values = np.concatenate([np.empty(0), *(np.asarray(row.values, np.float64) for row in rows)])
    layout = (values, np.concatenate([np.empty(0, np.int64), *columns]), np.cumsum([0, *map(len, columns)]))
    return sparse.csr_array(layout, shape=(len(rows), width))


def problem_of(objectives: Quantities, tracked: Quantities, A: Any, **fields: Any) -> Problem:
    """Return the Problem with these objectives. ``fields`` are its other arguments."""
    width = len(fields["variable_names"])
    return Problem(
        matrix_of(objectives.terms, width),
        A,
        objectives=objectives.described,
        T=matrix_of(tracked.terms, width),
        tracked=[replace(quantity, sense="min") for quantity in tracked.described],
        **fields,
    )


def not_an_expression(what: str, item: object, tool: str) -> InputError:
    return InputError(f"{what} must be a linear expression of {tool}, not a {type(item).__name__}")


def foreign(what: str, name: object) -> InputError:
    return InputError(f'{what} uses the variable "{name}", which is not in this model')


def misfit(breach: str) -> InputError:
    return InputError(f"the plan does not fit the model as it stands: {breach}")


def interval(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def require_release(package: str) -> None:
    if (advice := too_old(package)) is not None:
        raise MolprepError(advice)


def require_model(model: object, package: str, kind: str) -> None:
    """Refuse what is not a ``package.kind``, without importing the package."""
    if not any((c.__module__.partition(".")[0], c.__name__) == (package, kind) for c in type(model).__mro__):
        given = f"{type(model).__module__.partition('.')[0]}.{type(model).__name__}"
        raise InputError(f"expected a {package}.{kind}, not a {given.removeprefix('builtins.')}")
    require_release(package)


class PointSolution:
    """The variables of one point, by name."""

    def __init__(self, names: Sequence[str], values: Iterable[float], is_proven: bool) -> None:
        self._values, self.is_proven = dict(zip(names, values, strict=True)), is_proven

    def update(self, values: Mapping[str, float]) -> None:
        self._values.update(values)

    def __contains__(self, name: str) -> bool:
        return name in self._values

    def of(self, names: Iterable[str]) -> list[float]:
        """Return the values of a model's variables."""
        try:
            return [self._values[name] for name in names]
        except KeyError as error:
            raise InputError(
                f'the result has no variable "{error.args[0]}". Assign it to the model that it came from.'
            ) from None
