"""Seeded models."""

import gzip
import tempfile
from itertools import product
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse

from molprep import Problem
from tests.truth.attainable import Attainable

RELATIONS = ("independent", "correlated", "duplicate")


def costs(rng, p, n, relation):
    """Return positive whole costs, so that ties and degenerate vertices are common."""
    rows = rng.integers(1, 21, (p, n)).astype(float)
    if relation == "correlated":
        rows[1:] = rows[0] * 4 + rng.integers(1, 21, (p - 1, n))
        rows[0] = rows[0] * 4 + rng.integers(1, 21, n)
    elif relation == "duplicate":
        rows[-1] = rows[0]
    return rows


def assignment(seed, p, relation="independent", size=5):
    rng = np.random.default_rng([seed, p, 1])
    ones, eye = np.ones((1, size)), np.eye(size)
    matrix = np.r_[np.kron(eye, ones), np.kron(ones, eye)]
    return Problem(costs(rng, p, size * size, relation), matrix, row_lower=1, row_upper=1)


def packing(seed, p, relation="independent", size=8):
    rng = np.random.default_rng([seed, p, 2])
    matrix = rng.integers(1, 10, (size // 2, size)) * (rng.random((size // 2, size)) < 0.8)
    return Problem(-costs(rng, p, size, relation), matrix, row_upper=matrix.sum(axis=1) // 2, upper=2)


def covering(seed, p, relation="independent", size=8):
    """No objective of this family has a worst value."""
    rng = np.random.default_rng([seed, p, 3])
    matrix = rng.integers(1, 10, (size // 2, size)) * (rng.random((size // 2, size)) < 0.7)
    return Problem(costs(rng, p, size, relation), matrix, row_lower=matrix.sum(axis=1) // 2)


FAMILIES = {"assignment": assignment, "packing": packing, "covering": covering}
# Two equal objectives alone have one nondominated point.
KINDS = [kind for kind in product(FAMILIES, (2, 3, 4), RELATIONS) if kind[1:] != (2, "duplicate")]


def conflicting(family, seed, p, relation="independent"):
    """Return the first model, in a series of this seed's own, whose ideal point is not attainable."""
    while True:
        attainable = Attainable(FAMILIES[family](seed, p, relation))
        if attainable.minimise(np.ones(p)).sum() > attainable.ideal().sum() + 1e-6:
            return attainable.problem
        seed += 1000


def netlib(path, seed, p, share=1.0):
    """Return a Netlib model's constraints, with costs on a share of the variables that have a lower bound."""
    highs = highspy.Highs()
    highs.silent()
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder) / "model.mps"
        plain.write_bytes(gzip.decompress(path.read_bytes()))
        highs.readModel(str(plain))
    lp, rng = highs.getLp(), np.random.default_rng([seed, p, 4])
    stored, shape = lp.a_matrix_, (p, lp.num_col_)
    matrix = sparse.csc_array((stored.value_, stored.index_, stored.start_), (lp.num_row_, lp.num_col_))
    rows = rng.uniform(0.1, 1, shape) * (rng.random(shape) < share) * np.isfinite(lp.col_lower_)
    rows[0] = lp.col_cost_
    bounds = {"lower": lp.col_lower_, "upper": lp.col_upper_}
    return Problem(rows, matrix, row_lower=lp.row_lower_, row_upper=lp.row_upper_, **bounds)


def hull_of(points):
    """Return a model whose attainable set is the convex hull of ``points``."""
    return Problem(np.transpose(points), np.ones((1, len(points))), row_lower=1, row_upper=1)


def dome(seed, p):
    """Return a model with a round front that fills much of the box from the ideal to the anti-ideal point."""
    directions = np.abs(np.random.default_rng([seed, p, 6]).normal(size=(15 * p, p)))
    return hull_of(-20 * directions / np.linalg.norm(directions, axis=1, keepdims=True))


def ball(seed, p, planes, n):
    """Return a dense model, of whose many rows only a few are active at once."""
    rng = np.random.default_rng([seed, p, 5])
    matrix = rng.uniform(0, 1, (planes, n)) ** 2
    sides = np.linalg.norm(matrix, axis=1) * rng.uniform(1, 3, planes)
    return Problem(-(rng.uniform(0, 1, (p, n)) ** 3), matrix, row_upper=sides)


def changed(problem, **fields):
    """Return a copy of ``problem`` with some fields replaced."""
    names = ("C", "A", "row_lower", "row_upper", "lower", "upper", "objectives")
    return Problem(**{name: getattr(problem, name) for name in names} | fields)
