"""The first MILPs of a run: feasibility, and the nondominated point at which each objective is best."""

from dataclasses import dataclass

import numpy as np

from molprep.arrays import FloatArray, IntArray
from molprep.engine.integer.prober import EMPTY, IntegerProber
from molprep.engine.integer.task import Question
from molprep.errors import UnboundedError
from molprep.search.survey import infeasible, survey, worst_values

_WIDEST_WEIGHTS = 1e4
"""Weights only steer the search. Further apart than this, a solver would overlook the small ones."""


@dataclass(frozen=True, slots=True, eq=False)
class IntegerSurvey:
    optima: IntArray
    """For each objective, the id of a nondominated point that is best in it, up to the gap."""
    ideal: FloatArray
    ranges: FloatArray
    """How far each objective runs over the optima. It is 0 where they agree."""
    weights: FloatArray
    """Positive and whole, so that a solver sees when a sum moves in steps, and about even over the ranges."""
    proven: bool
    """No gap was left, so ``ideal`` is the ideal point."""

    def across(self, step: FloatArray) -> float:
        """Guess the set's width in steps. One that bulges towards the ideal spans about 1/p of its ranges."""
        spans = (self.ranges / step)[self.ranges > 0]
        return float(np.exp(np.log(spans).mean())) / len(step) if len(spans) else 0.0


def best_values(prober: IntegerProber, objectives: IntArray) -> IntArray:
    """Return the id of a best solution for each of some objectives, or raise why there is none."""
    free = np.full(prober.p, np.inf)
    try:
        survey(prober.relaxation)
    except UnboundedError:
        # With any solution at all, an integer model is unbounded just where its relaxation is.
        if EMPTY not in prober.solve([Question(np.zeros(prober.p), free)]):
            raise
    else:
        prober.clock.begin("integer ideal point", 2 * len(objectives))
        ids = prober.solve([Question(weights, free) for weights in np.eye(prober.p)[objectives]])
        if (ids != EMPTY).any():
            return prober.required(ids)
    raise infeasible(prober.relaxation.model.objectives)


def integer_survey(prober: IntegerProber) -> IntegerSurvey:
    first = best_values(prober, np.arange(prober.p))
    best = prober.points[first]
    spans = np.maximum(np.ptp(best, axis=0), prober.resolution(best[0]))
    weights = np.round(np.minimum(spans.max() / spans, _WIDEST_WEIGHTS))
    caps = np.where(np.eye(prober.p, dtype=bool), best, np.inf)
    optima = prober.required(prober.solve([Question(weights, held) for held in caps]))
    points = prober.points[optima]
    ideal, ranges = points.min(axis=0), np.ptp(points, axis=0)
    ranges[ranges < prober.resolution(ideal) / 2] = 0.0
    return IntegerSurvey(optima, ideal, ranges, weights, bool(prober.proven[first].all()))


def worst_ids(prober: IntegerProber) -> IntArray:
    """Return the id of a worst solution for each objective, or EMPTY where it has no worst value."""
    bounded, ids = np.isfinite(worst_values(prober.relaxation)), np.full(prober.p, EMPTY)
    questions = [Question(-weights, np.full(prober.p, np.inf)) for weights in np.eye(prober.p)[bounded]]
    ids[bounded] = prober.required(prober.solve(questions))
    return ids
