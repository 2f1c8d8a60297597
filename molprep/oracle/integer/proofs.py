"""The bounds that MILPs prove. They rest on the solver's word, so each is held against every solution."""

import numpy as np

from molprep.archive import Archive
from molprep.archive.space import LEAST_RESOLUTION
from molprep.archive.tables import Bounds
from molprep.arrays import FloatArray
from molprep.errors import SolverError
from molprep.oracle.integer.model import MilpModel
from molprep.oracle.integer.subproblem import BoxSubproblem
from molprep.tolerances import ROUNDING, SAME


def bound_of(
    model: MilpModel,
    subproblem: BoxSubproblem,
    limits: FloatArray,
    least: float,
    point: FloatArray,
    exact: bool,
) -> Bounds | None:
    """Return what follows if the subproblem's optimum is at least ``least``, which is inf if it has none.

    ``point`` is its answer, or 0. ``exact`` says that ``least`` is that point's own cost.
    """
    weights, space = subproblem.weights, model.space
    if subproblem.floors is not None or least == -np.inf:
        return None
    beyond = np.where(subproblem.caps < limits, subproblem.caps + space.stepped, np.inf)
    # By this much an objective may be better than the solver could tell.
    doubt = space.resolution(point) * model.crowded
    if least < np.inf and subproblem.origin is not None and subproblem.direction is not None:
        # No point within the caps is below the end of the ray, by more than the solver's tolerance on t.
        beyond, least = (
            np.minimum(beyond, subproblem.origin + (least - SAME) * subproblem.direction - doubt),
            np.inf,
        )
    if least == np.inf:
        return Bounds(beyond[None], np.ones((1, len(beyond))), np.array([np.inf]))
    if not weights.any() or (weights < 0).any():
        return None
    noise = (
        0.0
        if exact
        else SAME * weights.sum() + 10 * ROUNDING * max(abs(least), float(weights @ np.abs(point)))
    )
    return Bounds(beyond[None], weights[None], np.array([least - weights @ doubt - noise]))


def cross_check(archive: Archive, points: FloatArray) -> None:
    """A solver's "optimal" and "infeasible" carry no proof, but a solution can refute them."""
    bounds, space = archive.bounds, archive.space
    for point in points:
        margins = bounds.weights @ (LEAST_RESOLUTION + SAME * np.abs(point) * ~space.stepped)
        within = (point + space.resolution(point) / 2 < bounds.caps).all(axis=1)
        if (within & (bounds.weights @ point + margins < bounds.offsets)).any():
            archive.refuted = True
            raise SolverError(
                "the solver found a solution where it had ruled one out, so its proofs are void. "
                "Try another --solver, or lower the big M of the model."
            )
