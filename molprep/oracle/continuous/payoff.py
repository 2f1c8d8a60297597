"""The first LPs of a run. They find the ideal point, and the ranges that set the oracle's space."""

import numpy as np

from molprep.archive import PayoffTable
from molprep.archive.tables import Answers
from molprep.arrays import IntArray
from molprep.errors import SolverError
from molprep.oracle.base import infeasible, unbounded
from molprep.oracle.continuous.protocol import ContinuousOracle
from molprep.oracle.continuous.subproblems import weighted_sums
from molprep.tolerances import ON_FACE


def payoff_table(oracle: ContinuousOracle) -> tuple[PayoffTable, IntArray]:
    """Find each objective's best point, and make the ideal 0. Return also the ids used, a central last."""
    archive, p = oracle.archive, oracle.archive.p
    oracle.clock.begin("ideal point", p + 2)
    # Two cold LPs keep two cores busy, and the others start from their bases if there are any.
    weights, cold = np.r_[np.ones((1, p)), np.eye(p)], p + 1 if oracle.workload().is_cold else 2
    first = oracle.solve(weighted_sums(weights[:cold], solvable=False, tied=True))
    if not first.optimal.any():
        _require_feasible(oracle)
    found = Answers.joined([first, oracle.solve(weighted_sums(weights[cold:], solvable=False, tied=True))])
    if not found.optimal.all():
        best_answers(oracle, np.arange(p))
        raise SolverError("the solver finds each objective bounded, but no optimum of their sum")
    ids, origin = found.ids, found.points.min(axis=0)
    # Each new space may show more of an objective. One that changes by under a factor of 10 is kept.
    for number in range(p + 1):
        extent, ordinary_size = oracle.measured_ranges(ids, origin)
        if number and (np.abs(np.log10([extent, ordinary_size / archive.space.ordinary_size])) < 1).all():
            break
        oracle.rebase(origin, extent, ordinary_size)
        # The middle of the set may reach further than the best points do, or show finer parts.
        ids, origin = np.r_[ids, oracle.solve(weighted_sums(weights[:1], tied=True)).ids], np.zeros(p)
    ranges = archive.answers.points[ids].max(axis=0)
    return PayoffTable(found.ids[1:], np.zeros(p), np.where(ranges > ON_FACE, ranges, 0.0)), ids


def best_answers(oracle: ContinuousOracle, objectives: IntArray) -> Answers:
    oracle.clock.begin("best values", len(objectives))
    answers = oracle.solve(weighted_sums(np.eye(oracle.archive.p)[objectives], solvable=False))
    if not answers.optimal.all():
        _require_feasible(oracle)
        raise unbounded(oracle.archive.objectives, objectives[~answers.optimal].tolist())
    return answers


def _require_feasible(oracle: ContinuousOracle) -> None:
    # With no cost an LP cannot be unbounded, so "no optimum" then means "no solution".
    if not oracle.solve(weighted_sums(np.zeros((1, oracle.archive.p)), solvable=False)).optimal[0]:
        raise infeasible(oracle.archive.objectives)
