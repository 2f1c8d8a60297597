"""The archive that a stored result makes, with no model and no oracle."""

import numpy as np
from scipy import sparse

from molprep.archive import Archive, PayoffTable
from molprep.archive.space import Space
from molprep.archive.tables import Answers, Bounds
from molprep.records import Representation


def archive_of(result: Representation) -> Archive:
    """Return the result's points and solutions, and the bounds that their proofs give.

    Its claims are believed as they stand. Coordinates are the user's values, minimised and divided by their
    scales, so distances are those of the result. The payoff table is provisional: that of these points.
    """
    objectives, (count, p) = result.objectives, result.points.shape
    space = Space.of(np.array([o.sign * o.scale for o in objectives]), np.zeros(p))
    points, weights = space.from_user(result.points), result.weights * np.abs(space.units)
    is_proven = (result.gaps == 0) & (result.kind == "nondominated")
    has_weights = is_proven & np.isfinite(weights).all(axis=1)
    stored = result.stored_solutions
    solutions = sparse.csr_array((count, 0)) if stored is None else stored.rows()

    archive = Archive(objectives, space, solutions.shape[1])
    positive = np.where(has_weights[:, None], weights, 1.0)
    archive.add(
        Answers.found(points, positive, np.where(is_proven, 0.0, np.inf), proof_weights=weights), solutions
    )
    archive.add_bounds(Bounds.cuts(weights[has_weights], (weights * points)[has_weights].sum(axis=1)))
    # No solution beats a point in every objective by more than its gap.
    bounded = np.isfinite(result.gaps) & (result.kind == "nondominated")
    below = (points - result.gaps[:, None])[bounded]
    archive.add_bounds(Bounds(below, np.ones(below.shape), np.full(len(below), np.inf)))
    if count:
        best, ranges = points.min(axis=0), np.ptp(points, axis=0)
        archive.payoff = PayoffTable(points.argmin(axis=0), best, ranges, proven=False, provisional=True)
    archive.distance_scale = np.ones(p)
    return archive
