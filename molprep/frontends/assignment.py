"""Puts a point's solution into a model of whichever tool it is from, if it fits that model as it stands."""

from collections.abc import Iterator
from importlib import import_module
from numbers import Integral
from typing import Any

import numpy as np
from scipy import sparse

from molprep.errors import InputError
from molprep.feasibility import Breach, breaches
from molprep.frontends.goals import PointSolution, misfit
from molprep.problem import Problem, changed
from molprep.records import Representation
from molprep.reductions.program import Program
from molprep.reductions.scaling import Scaling

_FRONTENDS = {name: name for name in ("linopy", "pypsa", "pulp", "pyomo", "cvxpy", "cobra")} | {
    "gurobipy": "gurobi"
}
"""Each module has ``as_it_stands``, which reads a model's constraints, and ``assign``."""


def assign(result: Representation, model: Any, row: int) -> Any:
    parts = model if isinstance(model, list | tuple) else [model]
    packages = [kind.__module__.partition(".")[0] for part in parts for kind in type(part).__mro__]
    package = next((package for package in packages if package in _FRONTENDS), None)
    if not parts:
        raise InputError("this list has no constraints to find variables in. Give a cvxpy.Problem instead.")
    if package is None:
        raise InputError(f"expected a model of {', '.join(_FRONTENDS)}, not a {type(model).__name__}")
    if result.stored_solutions is None:
        raise InputError("this result was stored without its variables")
    count = len(result.points)
    if not isinstance(row, Integral) or not -count <= row < count:
        raise InputError(f"there is no row {row!r}: rows count from 0, and this result has {count:,}")
    place, is_relaxed = int(row) % count, result.run.options.get("relax") is True
    values = result.stored_solutions.rows(place, place + 1).toarray()[0].tolist()
    plan = PointSolution(result.variable_names, values, is_proven=place not in result.unproven)
    frontend = import_module(f"molprep.frontends.{_FRONTENDS[package]}")
    problem = frontend.as_it_stands(model, plan)
    for breach in _breaches(problem, plan):
        if not is_relaxed or breach.kind in ("row", "bound"):
            raise misfit(f"{breach.part} {breach.demand}")
        plan.is_proven = False
    return frontend.assign(model, plan)


def _breaches(problem: Problem, plan: PointSolution) -> Iterator[Breach]:
    """A result lacks the variables that a front end added, so their constraints cannot be checked."""
    x, own = np.zeros((1, len(problem.lower))), np.flatnonzero(~problem.auxiliary).tolist()
    x[0, own] = plan.of(problem.variable_names[j] for j in own)
    special = [each for each in problem.special if not problem.auxiliary[list(each.columns)].any()]
    units = Scaling(Program.of(problem, relax=False)).units
    return breaches(changed(problem, special=special), sparse.csr_array(x), units, relax=False)
