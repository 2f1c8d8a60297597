"""The constant that PyPSA takes off its objective, as a fixed variable."""

from molprep.errors import InputError
from molprep.problem import Problem


def require_entire_cost(problem: Problem, k: int) -> None:
    """Refuse a percentage of the objective ``k`` if PyPSA has taken the cost of existing capacity off it.

    PyPSA's own slack is a share of the entire cost, part of which is not in the model at all.
    """
    objective, terms = problem.objectives[k], problem.C[[k]]
    if objective.constant:
        return
    for j, factor in zip(terms.indices.tolist(), terms.data.tolist(), strict=True):
        # An exported file adds the label to the name.
        if factor < 0 and problem.variable_names[j].startswith("objective_constant"):
            raise InputError(
                f"PyPSA takes {-factor * problem.lower[j]:.10g}, the cost of existing capacity, off "
                f'"{objective.name}", so a percentage of it would allow less than PyPSA\'s own slack. '
                "Make the objective the entire cost, as in model.objective.expression + "
                "n.statistics.installed_capex().sum(), or give that sum as its constant in an instance file."
            )
