"""The payoff table and the ranges of an integer model, which follow its best plans as those are found."""

import numpy as np

from molprep.archive import Archive, PayoffTable
from molprep.arrays import FloatArray
from molprep.geometry.boxes import depths
from molprep.tolerances import SAME


def remeasure(archive: Archive, normalize: bool) -> None:
    """Bring the payoff table, unless it is proven, and the scale of distances up to all that is known."""
    if archive.payoff is None or archive.payoff.provisional:
        archive.payoff = provisional_payoff(archive)
    archive.distance_scale = archive.range_scale(archive.ranges()) if normalize else archive.given_scale()


def provisional_payoff(archive: Archive) -> PayoffTable:
    """Its ranges are those of all the best plans."""
    ids, space = archive.best_plans(), archive.space
    points = archive.answers.points[ids]
    best, ranges = points.min(axis=0), np.ptp(points, axis=0)
    resolution = space.resolution(best)
    ranges[ranges < resolution / 2] = 0.0
    sums = (points / np.maximum(ranges, resolution)).sum(axis=1, keepdims=True)
    rows = np.where(points <= best + space.blur(best), sums, np.inf).argmin(axis=0)
    noise = np.where(space.stepped, 1 - SAME, 2 * resolution)
    return PayoffTable(ids[rows], best, ranges, bool((best - least_values(archive) < noise).all()), True)


def least_values(archive: Archive) -> FloatArray:
    """Return a proven lower bound on each objective."""
    bounds, p = archive.bounds, archive.p
    best = archive.answers.points.min(axis=0) if len(archive) else np.zeros(p)
    corners = np.where(np.eye(p, dtype=bool), best, np.inf)
    return best - depths(corners, np.ones(p), bounds.caps, bounds.weights, bounds.offsets)
