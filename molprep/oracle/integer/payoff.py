"""The first MILPs of a run. They find each objective's best point, exactly or for the time being."""

from dataclasses import replace

import numpy as np

from molprep.archive import PayoffTable
from molprep.archive.payoff import provisional_payoff
from molprep.archive.tables import NO_SOLUTION, UNDECIDED, Answers
from molprep.arrays import FloatArray, IntArray
from molprep.errors import SolverError
from molprep.oracle.base import infeasible
from molprep.oracle.integer.protocol import IntegerOracle
from molprep.oracle.integer.subproblem import BoxSubproblem, gap_for

_FIRST_GAP = 0.01
"""The first plans need be no nearer to their optima than this share of the ranges."""
_OTHER_WEIGHTS = 0.03
"""The very ends of the front are its hardest part, so the first plans give every objective some weight."""
_FIRST_SHARE = 0.15
"""The first plans may take this share of a time budget, unless none is found in it."""


def prove_payoff_table(oracle: IntegerOracle, nodes: int | None = None) -> None:
    """Find the payoff table, up to the user's gap. With ``nodes``, find none unless they close every MILP."""
    archive, space, p = oracle.archive, oracle.archive.space, oracle.archive.p
    best = each_alone(oracle, np.arange(p), nodes, None)
    if nodes is not None and _left_open(best):
        return
    required(oracle, best)
    oracle.weigh(np.maximum(np.ptp(best.points, axis=0), space.resolution(best.points[0])))
    caps = np.where(np.eye(p, dtype=bool), best.points, np.inf)
    optima = solve_feasible(oracle, [BoxSubproblem(oracle.weights, held, nodes=nodes) for held in caps])
    if nodes is not None and _left_open(optima):
        return
    ideal, ranges = optima.points.min(axis=0), np.ptp(optima.points, axis=0)
    ranges[ranges < space.resolution(ideal) / 2] = 0.0
    archive.payoff = PayoffTable(optima.ids, ideal, ranges, not best.gaps.any())


def find_first_plans(oracle: IntegerOracle, relaxed: FloatArray) -> None:
    """Find a plan in the middle of the front and others near its ends, and make them the payoff table.

    ``relaxed`` are points of the relaxation's front, its ends among them.
    """
    archive, p, clock = oracle.archive, oracle.archive.p, oracle.clock
    # With three objectives or more, the ranges are set where one of them is given up.
    leads = np.unique(np.r_[np.eye(p), 1 - np.eye(p)], axis=0)
    clock.begin("first plans", 1 + len(leads))
    spans = np.ptp(relaxed, axis=0)
    spans = np.where(spans > archive.space.resolution(relaxed[0]), spans, np.maximum(np.abs(relaxed[0]), 1.0))
    oracle.weigh(spans)
    seconds = clock.budget_share(_FIRST_SHARE * min(oracle.dispatcher.workers.count / (1 + len(leads)), 1.0))
    sums = [
        replace(_weighted_sum(oracle, shares, spans, relaxed), nodes=oracle.easy_nodes, seconds=seconds)
        for shares in np.r_[np.ones((1, p)), np.maximum(leads, _OTHER_WEIGHTS)]
    ]
    oracle.solve([replace(each, dive=True) for each in sums])
    if not len(archive) and (left := clock.budget_left()) is not None:
        # If the time was too short for the relaxation, the entire MILP would fare no better.
        again = sums[: oracle.dispatcher.workers.count]
        oracle.solve([replace(each, dive=True, seconds=left / 2) for each in again])
    if not len(archive):
        _require_a_plan(oracle, sums)
    archive.payoff = provisional_payoff(archive)
    oracle.weigh(np.where(archive.payoff.ranges > 0, archive.payoff.ranges, spans))


def solve_feasible(oracle: IntegerOracle, subproblems: list[BoxSubproblem]) -> Answers:
    """Return the answers to subproblems that are known to have a solution."""
    return required(oracle, oracle.solve(subproblems))


def required(oracle: IntegerOracle, answers: Answers) -> Answers:
    if not len(oracle.archive):
        raise infeasible(oracle.archive.objectives)
    if not answers.optimal.all():
        raise SolverError("the solver calls the model infeasible, and has also found a solution of it.")
    return answers


def _left_open(answers: Answers) -> bool:
    return bool(UNDECIDED in answers.verdicts or answers.gaps[answers.optimal].any())


def each_alone(
    oracle: IntegerOracle, objectives: IntArray, nodes: int | None, seconds: float | None
) -> Answers:
    oracle.clock.begin("integer ideal point", 2 * len(objectives))
    rows = np.eye(oracle.archive.p)[objectives]
    return oracle.solve([BoxSubproblem(row, oracle.no_caps, nodes=nodes, seconds=seconds) for row in rows])


def _weighted_sum(
    oracle: IntegerOracle, shares: FloatArray, spans: FloatArray, near: FloatArray
) -> BoxSubproblem:
    weights = shares / spans / (shares / spans).max()
    gap = gap_for(_FIRST_GAP * float(weights @ spans), float((near @ weights).min()))
    return BoxSubproblem(weights, oracle.no_caps, gap=gap, polish=oracle.weights)


def _require_a_plan(oracle: IntegerOracle, sums: list[BoxSubproblem]) -> None:
    """Search the entire model, at last with no limit, until there is a plan or a proof that there is none."""
    while not len(oracle.archive):
        if NO_SOLUTION in oracle.solve(sums).verdicts and not len(oracle.archive):
            raise infeasible(oracle.archive.objectives)
        left = oracle.clock.budget_left()
        sums = [replace(sums[0], gap=gap_for(1.0, 0.0), nodes=None, seconds=left)]
