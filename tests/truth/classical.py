"""The subproblems of the classical methods, as their authors state them."""

from itertools import product

import numpy as np
from scipy.linalg import null_space

from tests.truth.two_lp import compositions, reference_points


def individual_minima(attainable):
    p = attainable.p
    return np.array([attainable.lexicographic(np.roll(np.arange(p), -k)) for k in range(p)])


def hull_normal(minima):
    """Return the normal of the hull of the minima that points toward the ideal point."""
    normal = null_space(minima[1:] - minima[0])[:, 0]
    return normal * np.sign(normal @ (minima.diagonal() - minima[0]))


def nbi(attainable, divisions):
    minima = individual_minima(attainable)
    origins = compositions(divisions, attainable.p) / divisions @ minima
    return [attainable.first_on_line(origin, -hull_normal(minima)) for origin in origins]


def shooting(attainable, divisions):
    p, apex, ends = attainable.p, attainable.anti_ideal(), []
    for target in reference_points(attainable, divisions):
        rows = np.c_[np.eye(p), apex - target]
        end = attainable.minimise(-np.eye(p + 1)[-1], rows, np.full(p, -np.inf), apex)
        moving = apex - target > 1e-9
        ends.append(apex - ((apex - end)[moving] / (apex - target)[moving]).min() * (apex - target))
    return ends


def normal_constraint(attainable, shares):
    minima, p = individual_minima(attainable), attainable.p
    ranges = np.ptp(minima, axis=0)
    rows = (minima[-1] - minima[:-1]) / ranges / ranges
    return [
        attainable.minimise(np.eye(p)[-1], rows, np.full(p - 1, -np.inf), rows @ q) for q in shares @ minima
    ]


def nc(attainable, divisions):
    return normal_constraint(attainable, compositions(divisions, attainable.p) / divisions)


def enc(attainable, divisions, nadir):
    """The grid of nc, with each share running as far as it does in the shadow of the ideal-to-nadir box."""
    minima, p = individual_minima(attainable), attainable.p
    ranges = np.ptp(minima, axis=0)
    box = np.array(list(product(*zip(minima.diagonal(), nadir, strict=True))))
    rest = np.linalg.lstsq(((minima[1:] - minima[0]) / ranges).T, ((box - minima[0]) / ranges).T)[0].T
    shadow = divisions * np.c_[1 - rest.sum(axis=1), rest]
    low, high = np.ceil(shadow.min(axis=0) - 1e-6), np.floor(shadow.max(axis=0) + 1e-6)
    grid = compositions(int(divisions - low.sum()), p) + low
    return normal_constraint(attainable, grid[(grid <= high).all(axis=1)] / divisions)


def nondominated(attainable, ends, ranges):
    """Return the distinct ones of ``ends`` that are nondominated. None is an infeasible subproblem."""
    kept = []
    for end in ends:
        fresh = end is not None and all(np.abs((end - other) / ranges).max() > 1e-6 for other in kept)
        if fresh and attainable.improvement(end, ranges) <= 1e-6:
            kept.append(end)
    return np.reshape(kept, (-1, attainable.p))
