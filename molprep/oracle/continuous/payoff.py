"""The first LPs of a run. They find the ideal point, and the ranges that set the oracle's space."""

from typing import TYPE_CHECKING

import numpy as np

from molprep.archive import PayoffTable
from molprep.archive.tables import Answers
from molprep.arrays import FloatArray, IntArray
from molprep.errors import SolverError
from molprep.oracle.base import infeasible, unbounded
from molprep.oracle.continuous.subproblems import weighted_sums
from molprep.tolerances import ON_FACE, PENALISED, RESIDUAL

if TYPE_CHECKING:
    from molprep.oracle.continuous.oracle import LpOracle

_LEAST_EXTENT = 1e-5
"""A range counts as at least this share of the objective's terms, so that rounding stays below ON_FACE."""
_CONSTANT = 1e-11
"""A range under this share of the objective's terms cannot be told from rounding."""
_WIDEST_TERMS = 1e11
"""Terms this many times an ordinary coefficient leave too few digits for its own."""
_PENALTY = 1e3
"""A cost this many times the next smaller one of its objective is a penalty, as are all above it."""
_MOST_REBASINGS = 3
"""Each new space may show further parts of the set. One that changes by under a factor of 10 is kept."""


def payoff_table(oracle: "LpOracle") -> tuple[PayoffTable, int]:
    """Find each objective's best point, and make the ideal 0. Return also the id of a central answer."""
    archive, p = oracle.archive, oracle.archive.p
    oracle.clock.begin("ideal point", p + 2)
    # Two cold LPs keep two cores busy, and the others start from their bases.
    weights = np.r_[np.ones((1, p)), np.eye(p)]
    first = oracle.solve(weighted_sums(weights[:2], solvable=False, tied=True))
    if not first.optimal.any():
        _require_feasible(oracle)
    found = Answers.joined([first, oracle.solve(weighted_sums(weights[2:], solvable=False, tied=True))])
    if not found.optimal.all():
        best_answers(oracle, np.arange(p))
        raise SolverError("the solver finds each objective bounded, but no optimum of their sum")
    ids, origin = found.ids, found.points.min(axis=0)
    for number in range(_MOST_REBASINGS):
        extent, ordinary_size = measured_ranges(oracle, ids, origin)
        if number and (np.abs(np.log10([extent, ordinary_size / archive.space.ordinary_size])) < 1).all():
            break
        oracle.rebase(origin, extent, ordinary_size)
        # The middle of the set may reach further than the best points do, or show finer parts.
        ids, origin = np.r_[ids, oracle.solve(weighted_sums(weights[:1], tied=True)).ids], np.zeros(p)
    _require_resolved(oracle, ids)
    ranges = archive.answers.points[ids].max(axis=0)
    return PayoffTable(found.ids[1:], np.zeros(p), np.where(ranges > ON_FACE, ranges, 0.0)), int(ids[-1])


def best_answers(oracle: "LpOracle", objectives: IntArray) -> Answers:
    oracle.clock.begin("best values", len(objectives))
    answers = oracle.solve(weighted_sums(np.eye(oracle.archive.p)[objectives], solvable=False))
    if not answers.optimal.all():
        _require_feasible(oracle)
        raise unbounded(oracle.archive.objectives, objectives[~answers.optimal].tolist())
    return answers


def measured_ranges(oracle: "LpOracle", ids: IntArray, origin: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the extent, in the present space, and the finest sizes that some answers show."""
    terms, present = _terms(oracle, ids), oracle.model.space.extent
    ranges, largest = (oracle.archive.answers.points[ids].max(axis=0) - origin) * present, terms.max(axis=0)
    constant = ranges <= _CONSTANT * np.maximum(largest, 1.0)
    least = _LEAST_EXTENT * largest.clip(1e-2)
    extent = np.where(constant, np.maximum(largest, 1.0), np.maximum(ranges, least))
    shown = np.where(terms > 100 * RESIDUAL, terms, np.inf).min(axis=0)
    ordinary_size = np.minimum(shown, _ordinary_terms(oracle, ids)) / extent
    return extent / present, np.where(ordinary_size < PENALISED, ordinary_size, 1.0)


def _terms(oracle: "LpOracle", ids: IntArray) -> FloatArray:
    """Return the total size of each objective's terms in each answer, where a typical coefficient is 1."""
    return np.asarray((abs(oracle.reduced_solutions.read()[ids]) @ abs(oracle.model.program.C).T).toarray())


def _ordinary_terms(oracle: "LpOracle", ids: IntArray) -> FloatArray:
    """Return how large the terms beside a paid penalty can be, as no answer may show them alone."""
    C, reach = oracle.model.program.C, abs(oracle.reduced_solutions.read()[ids]).max(axis=0).toarray().ravel()
    sizes = np.full(C.shape[0], np.inf)
    for k in range(C.shape[0]):
        costs, used = np.abs(C[k : k + 1].data), reach[C[k : k + 1].indices]
        levels = np.unique(costs[costs <= costs[used > 0].max(initial=0.0)])
        jumps = np.flatnonzero(levels[1:] >= _PENALTY * levels[:-1])
        if len(jumps):
            ordinary = costs <= levels[jumps[0]]
            sizes[k] = costs[ordinary] @ np.maximum(used[ordinary], 1.0)
    return sizes


def _require_resolved(oracle: "LpOracle", ids: IntArray) -> None:
    """Refuse an objective that looks constant only because huge terms hide its ordinary ones."""
    model, terms = oracle.model, _terms(oracle, ids)
    ranges = oracle.archive.answers.points[ids].max(axis=0) * model.space.extent
    for k in np.flatnonzero(ranges <= 10 * _CONSTANT * terms.max(axis=0)).tolist():
        costs = np.abs(model.program.C[k : k + 1].data)
        if len(costs) and terms[:, k].max() > _WIDEST_TERMS * np.quantile(costs, 0.1, method="lower"):
            raise SolverError(
                f'the objective "{model.objectives[k].name}" is beyond double precision: every best solution '
                f"has terms of {terms[:, k].min() * abs(model.space.factors[k]):.3g}, which hide the rest."
            )


def _require_feasible(oracle: "LpOracle") -> None:
    # With no cost an LP cannot be unbounded, so "no optimum" then means "no solution".
    if not oracle.solve(weighted_sums(np.zeros((1, oracle.archive.p)), solvable=False)).optimal[0]:
        raise infeasible(oracle.archive.objectives)
