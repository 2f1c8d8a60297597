"""Results built by hand, whose every value a test can work out for itself."""

from itertools import product

import numpy as np
from scipy import sparse

from molprep.problem import Objective
from molprep.records import Counts, Face, Front, Metrics, RunRecord, Solutions
from molprep.result import Result


def make_result(points, objectives=None, **fields):
    points = np.array(points, dtype=float)
    count, p = points.shape
    objectives = objectives or [f"y{number}" for number in range(1, p + 1)]
    defaults = {
        "origins": ("lattice",) * count,
        "weights": np.full((count, p), 1 / p),
        "metrics": Metrics(cardinality=count),
    }
    described = tuple(item if isinstance(item, Objective) else Objective(item) for item in objectives)
    return Result(objectives=described, points=points, **(defaults | fields))


def make_solutions(names, rows):
    return Solutions(tuple(names), sparse.csr_array(np.array(rows, dtype=float)))


def bent_line(**fields):
    """Four points of the front from (0, 0) by (2, 8) to (10, 10): cost minimised, jobs maximised."""
    faces = (Face((0, 1), 1, (0.8, 0.2)), Face((2, 1), 1, (0.2, 0.8)))
    defaults = {
        "objectives": [Objective("cost", unit="MEUR"), Objective("jobs", "max", 4.0, None, 2.0, -1.0)],
        "origins": ("lattice", "fill", "lattice", "lattice"),
        "weights": np.array([[0.8, 0.2], [0.8, 0.2], [0.2, 0.8], [0.2, 0.8]]),
        "stored_solutions": make_solutions(
            ["wind", "idle", "coal"], [[0, 0, 0], [1.5, 0, 0], [1.5, 0, 4], [1.5, 0, 8]]
        ),
        "front": Front(np.array([[0.0, 0], [2, 8], [10, 10]]), faces),
        "metrics": Metrics(
            ds=4.0, cardinality=4, uniformity=4.0, coverage_error=2.25, coverage_kind="exact", ideal=(0, 10)
        ),
        "counts": Counts(reference_points=9, lattice_points=3, fill_points=1, lp_solves=7),
        "run": RunRecord(solver="highs", instance="mix.yaml", options={"ds": 4.0}, times={"total": 0.5}),
    }
    return make_result([[0, 0], [2, 8], [6, 9], [10, 10]], **(defaults | fields))


def simplex_points(p, divisions):
    """Return the non-negative whole vectors that sum to ``divisions``, sorted."""
    heads = product(range(divisions + 1), repeat=p - 1)
    return np.array([(*head, divisions - sum(head)) for head in heads if sum(head) <= divisions], dtype=float)
