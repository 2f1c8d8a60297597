"""The simplex's own strategy: bases, the choice of method, and working sets.

The oracle asks ``Starts`` for the ``Start`` of each task, and the task gives that to ``held_lp``.
"""

from molprep.oracle.continuous.held import HeldLp, SharingLp
from molprep.oracle.continuous.model import LpModel
from molprep.oracle.continuous.simplex.bases import Starts
from molprep.oracle.continuous.simplex.lp import SimplexLp, Start
from molprep.oracle.continuous.simplex.working_set import WorkingLp, has_working_sets
from molprep.oracle.solver import Solver

__all__ = ["Start", "Starts", "has_working_sets", "held_lp"]


def held_lp(model: LpModel, solver: Solver, start: Start, attempt: int) -> HeldLp:
    """Return the LP that suits the solver and the model."""
    if solver.sharing:
        return SharingLp(solver, attempt)
    if not solver.warm:
        return HeldLp(solver, attempt)
    if attempt == 0 and has_working_sets(model):
        return WorkingLp(model, solver, start)
    return SimplexLp(solver, attempt, start)
