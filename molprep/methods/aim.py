"""One nondominated point: the nearest to a target, or the best in an order of priorities.

Nearest is by Wierzbicki's achievement function: the least largest shortfall, in shares of each objective's
range over the payoff table. Either way, the last subproblem minimises a positive sum below some caps.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from molprep.arrays import FloatArray, IntArray
from molprep.engine.integer.prober import IntegerProber
from molprep.engine.integer.task import Question
from molprep.engine.points import Proven
from molprep.engine.prober import Prober
from molprep.engine.probes import improvements, rays, restricted
from molprep.search.integer.survey import IntegerSurvey
from molprep.search.study import worst_known
from molprep.search.survey import Survey

_FARTHEST = 1e12
"""A target this many ranges out is as good as one further still, which a solver would take for infinite."""


@dataclass(frozen=True, slots=True, eq=False)
class Goal:
    """A ``target`` in the user's units, with NaN for the best value, or else an ``order``.

    Each step of the order is an objective, and what turns its best value into the worst that is allowed.
    """

    target: FloatArray | None
    order: tuple[tuple[int, Callable[[float], float] | None], ...] = ()


def aim_continuous(prober: Prober, survey: Survey, goal: Goal) -> Proven:
    if survey.single:
        return survey.optima[:1]
    model, ranges = prober.model, worst_known(prober, survey)
    prober.clock.begin("aiming")
    caps, point = np.full(model.p, np.inf), survey.centre
    if goal.target is not None:
        origin = np.nan_to_num(model.from_user(goal.target)).clip(-_FARTHEST, _FARTHEST)
        # A constant objective misses the target equally everywhere, and would hide the others.
        origin, direction = np.where(ranges > 0, origin, np.inf), np.where(ranges > 0, ranges, 1.0)
        end = prober.solve(rays(origin[None], direction, origin.clip(0, 1)[None]))
        point = end.points[0]
        caps = np.maximum(origin + end.spare[0, 0] * direction, point)
    for place, (k, allow) in enumerate(goal.order):
        if not place:
            point = survey.optima.points[k]
        # On a stretched model, only the second solve sees the values at their own size.
        for _ in range((1 + model.stretched) * (place > 0)):
            probes = restricted(
                np.eye(model.p + 1)[[k]],
                np.eye(model.p, model.p + 1),
                np.full((1, model.p), -np.inf),
                caps[None],
                point[None],
            )
            point = prober.solve(replace(probes, relative=True)).points[0]
        values = model.to_user(point)
        caps[k] = point[k] if allow is None else model.from_user(np.full(model.p, allow(values[k])))[k]
    found = prober.solve(
        replace(improvements(caps[None], 1 / np.where(ranges > 0, ranges, 1.0)), aim=point[None])
    )
    return found.with_weights(np.maximum(found.proofs, found.weights))


def aim_whole(prober: IntegerProber, survey: IntegerSurvey, goal: Goal) -> IntArray:
    """Return the id of the point of an integer model."""
    grid, caps, varies = prober.grid, np.full(prober.p, np.inf), survey.ranges > 0
    if not varies.any():
        return survey.optima[:1]
    prober.clock.begin("aiming")

    def answer(question: Question) -> FloatArray:
        ids = prober.required(prober.solve([question]))
        return np.asarray(prober.points[ids[0]])

    if goal.target is not None:
        direction = np.where(varies, survey.ranges, 1.0)
        origin = np.where(np.isnan(goal.target), survey.ideal, grid.from_user(goal.target))
        origin = np.where(varies, origin.clip(-1e15, 1e15), np.inf)
        point = answer(Question(survey.weights, caps, origin=origin, direction=direction))
        caps = np.maximum(origin + ((point - origin) / direction).max() * direction, point)
    for place, (k, allow) in enumerate(goal.order):
        point = answer(Question(np.eye(prober.p)[k], caps)) if place else survey.ideal
        caps[k] = (
            point[k] if allow is None else grid.from_user(np.full(prober.p, allow(grid.to_user(point)[k])))[k]
        )
    return prober.required(prober.solve([Question(survey.weights, caps)]))
