"""Shao and Ehrgott's method as printed: LP (7) and then LP (8) for every reference point."""

from itertools import product

import numpy as np


def compositions(total, parts):
    heads = [head for head in product(range(total + 1), repeat=parts - 1) if sum(head) <= total]
    return np.array([(*head, total - sum(head)) for head in heads])


def simplex_corners(attainable, apex=None):
    """Return the corners of the reference plane, one in each row."""
    apex = attainable.anti_ideal() if apex is None else apex
    smallest_sum = attainable.minimise(np.ones(attainable.p)).sum()
    return apex - (apex.sum() - smallest_sum) * np.eye(attainable.p)


def reference_points(attainable, divisions, apex=None):
    return compositions(divisions, attainable.p) / divisions @ simplex_corners(attainable, apex)


def lattice_under_box(ideal, nadir, ds):
    """Return a point of each ray that meets a box, of the lattice with a ray through the box's low corner."""
    p, step = len(ideal), ds / np.sqrt(2)
    reach = np.ceil((nadir - ideal) / step).astype(int) + 1
    cells = np.array([g for g in product(*(range(side + 1) for side in reach)) if min(g) == 0])
    return ideal + step * cells[cells.sum(axis=1) % p == 0]


def shoot(attainable, origins, ranges):
    """Return the outcome of the ray along (1, ..., 1) through each origin, and the nondominated points."""
    outcomes, points = [], []
    for origin in origins:
        point = attainable.first_on_line(origin, np.ones(attainable.p))
        if point is None:
            outcomes.append("missed")
        elif attainable.improvement(point, ranges) > 1e-6:
            outcomes.append("dominated")
        else:
            outcomes.append("nondominated")
            points.append(point)
    return outcomes, np.reshape(points, (-1, attainable.p))
