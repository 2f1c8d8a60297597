"""A solution back into a PyPSA network, whose model is one of linopy."""

from typing import Any

import numpy as np

from molprep.errors import InputError
from molprep.frontends import linopy
from molprep.frontends.goals import NO_OBJECTIVE, PointSolution
from molprep.problem import Problem


def as_it_stands(network: Any, plan: PointSolution) -> Problem:
    if getattr(network, "model", None) is None:
        raise InputError("this network has no model. Make it with n.optimize.create_model().")
    return linopy.from_linopy(network.model, NO_OBJECTIVE)


def assign(network: Any, plan: PointSolution) -> None:
    """Take the steps that follow PyPSA's own solve. A plan has no prices, so those become NaN."""
    linopy.assign(network.model, plan)
    network.optimize.assign_solution()
    network.optimize.post_processing()
    for component in network.components.values():
        for name, series in component.dynamic.items():
            if name == "marginal_price" or name.startswith("mu_"):
                series.loc[:, :] = np.nan
    if "mu" in network.global_constraints:
        network.global_constraints["mu"] = np.nan
