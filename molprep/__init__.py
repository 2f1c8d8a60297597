"""Evenly spaced nondominated points of multiobjective linear programs.

The names in ``__all__`` here and in ``molprep.backends`` are the public interface. They load on
first use, so that ``molprep --help`` does not pay for NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from molprep.version import __version__

if TYPE_CHECKING:
    from molprep.api.solve import solve
    from molprep.errors import (
        InfeasibleError,
        InputError,
        Interrupted,
        MolprepError,
        SolverError,
        UnboundedError,
    )
    from molprep.formats.instances.loading import load
    from molprep.frontends.pyomo import from_pyomo
    from molprep.problem import Objective, Problem
    from molprep.report.pick import pick
    from molprep.result import Result, read_result

__all__ = [
    "InfeasibleError",
    "InputError",
    "Interrupted",
    "MolprepError",
    "Objective",
    "Problem",
    "Result",
    "SolverError",
    "UnboundedError",
    "__version__",
    "from_pyomo",
    "load",
    "pick",
    "read_result",
    "solve",
]

_HOMES = {
    "solve": "api.solve",
    "load": "formats.instances.loading",
    "from_pyomo": "frontends.pyomo",
    "read_result": "result",
    "pick": "report.pick",
    "Objective": "problem",
    "Problem": "problem",
    "Result": "result",
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'molprep' has no attribute {name!r}")
    return getattr(import_module(f"molprep.{_HOMES.get(name, 'errors')}"), name)


def __dir__() -> list[str]:
    return list(__all__)
