"""Hold every command to exact arithmetic: python -m tests.numerics.typed_soak [MODELS [FIRST [SOLVER]]]

A seed gives a model in typed decimals, a situation that it is put in, a command and a solver.
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from fractions import Fraction
from functools import partial
from operator import le
from random import Random

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import molprep
from tests.truth.rational import dot, hull_of
from tests.truth.regret import corners_of
from tests.truth.typed import KINDS, typed_model

SOLVERS = {"highs": 12, "gurobi": 2, "cplex": 2, "xpress": 2, "scip": 2, "glpk": 1, "cbc": 1}
"""How often each is drawn. The last two start a program for each LP."""
STEPS = [Fraction(1, 10**digits) for digits in (1, 2, 3, 4)]


def total(costs):
    return [sum(column) for column in zip(*costs, strict=True)]


def negated(row):
    return [-a for a in row]


# Each situation returns the model and the largest costs that the limits allow.


def tight(model, plan, rng):
    return model, {}


def infeasible(model, plan, rng):
    row = [Fraction(rng.randint(-20, 30), 10) * (low < high) for low, high in bounds_of(model)]
    beyond = model.least(row) - rng.choice(STEPS)
    return replace(model, rows=[*model.rows, (row, None, beyond)]), {}


def limit_within_reach(model, plan, rng):
    return model, limits_near_the_best(model, rng, rng.choice([0, 0, *STEPS]))


def limit_beyond_reach(model, plan, rng):
    return model, limits_near_the_best(model, rng, -rng.choice(STEPS))


def one_point(model, plan, rng):
    row = [Fraction(rng.randint(1, 97), 10) * rng.choice([1, -1]) * (a < b) for a, b in bounds_of(model)]
    return replace(model, rows=[*model.rows, (row, None, model.least(row))]), {}


def constant_objectives(model, plan, rng):
    """An objective is empty, or an equation holds it. Now and then all are."""
    costs, rows = list(model.costs), list(model.rows)
    for k in rng.sample(range(len(costs)), rng.choice([1, 1, len(costs) - 1, len(costs)])):
        if rng.random() < 0.4:
            costs[k] = [0] * len(plan)
        else:
            rows.append(([a * Fraction(3, 10) for a in costs[k]], *[dot(costs[k], plan) * 3 / 10] * 2))
    return replace(model, costs=costs, rows=rows), {}


def bounds_of(model):
    return zip(model.lower, model.upper, strict=True)


def limits_near_the_best(model, rng, room):
    """One objective is limited near its best value, which is often the best that another limit allows."""
    k, other = rng.sample(range(len(model.costs)), 2)
    caps = {other: model.least(model.costs[other]) + rng.choice([0, 1, 3])} if rng.random() < 0.5 else {}
    return caps | {k: model.capped(caps).least(model.costs[k]) + room}


SITUATIONS = (
    tight,
    tight,
    infeasible,
    limit_within_reach,
    limit_beyond_reach,
    one_point,
    constant_objectives,
)


class Case:
    def __init__(self, seed, solver=None):
        rng = self.rng = Random(seed)
        self.kind, self.situation = rng.choice(KINDS), rng.choice(SITUATIONS)
        self.command, (drawn,) = rng.choice(COMMANDS), rng.choices(list(SOLVERS), SOLVERS.values())
        self.solver = solver or drawn
        self.unlimited, caps = self.situation(*typed_model(seed, self.kind), rng)
        self.problem = self.unlimited.problem()
        self.options = {"jobs": 1, "solver": self.solver, "limit": {}}
        self.model = self.unlimited
        self.limit(caps)

    def __str__(self):
        return f"{self.kind}, {self.situation.__name__}, {self.command.__name__}, {self.solver}"

    def limit(self, caps):
        self.model = self.model.capped(caps)
        self.options["limit"] |= {f"f{k}": self.model.stated(k, cap) for k, cap in caps.items()}

    def stated(self, point):
        return [self.model.stated(k, cost) for k, cost in enumerate(point)]

    def run(self):
        if self.model.best() is not None:
            self.command(self)
            return
        asked = {
            judge: partial(molprep.evaluate, points=[[0.0] * len(self.model.costs)]),
            aim: partial(molprep.aim, order="f1,f0"),
            front: molprep.front,
            alternatives: molprep.alternatives,
        }.get(self.command, molprep.solve)
        if self.command is alternatives and not self.options["limit"]:
            self.options["limit"] = {"f0": self.model.stated(0, 1000)}
        if self.command is front and self.kind == "mixed":
            asked = molprep.solve
        with pytest.raises(molprep.InfeasibleError) as caught:
            asked(self.problem, **self.options)
        is_the_model = self.unlimited.best() is None
        causes = (
            "cannot all hold",
            "whole values",
            "nothing satisfies",
            "within its bounds",
            "comes nearest",
        )
        assert any(c in str(caught.value) for c in (causes if is_the_model else ["the best value of"])), (
            f"no cause in: {caught.value}"
        )

    def assert_attained(self, result):
        assert result.status == "complete"
        assert len(result.points), "no point"
        assert not any("audit" in note or "promise" in note for note in result.notes), result.notes
        for values, solution in zip(self.model.minimised(result.points), result.solutions, strict=True):
            x = [Fraction(value) for value in solution]
            assert all(value.denominator == 1 for value in x[: self.model.integers]), "a value is not whole"
            assert all(a - 1e-7 <= v <= b + 1e-7 for v, (a, b) in zip(x, bounds_of(self.model), strict=True))
            assert np.allclose(np.array(self.model.point(x), float), values, 0, 1e-6), "a value is off"
            for row, low, high in self.model.rows:
                used, room = dot(row, x), 1e-6 + 1e-9 * dot(map(abs, row), map(abs, x))
                assert low is None or used >= low - room, "a row is violated"
                assert high is None or used <= high + room, "a row is violated"

    def assert_nondominated(self, result):
        self.assert_attained(result)
        assert not result.unproven
        points = self.model.minimised(result.points)
        assert (pdist(points, "chebyshev") > 1e-9).all(), "a point is there twice"
        for point in points:
            caps = {k: Fraction(cost) + Fraction(1, 10**10) for k, cost in enumerate(point)}
            if (x := self.model.capped(caps).best(total(self.model.costs))) is not None:
                assert sum(self.model.point(x)) >= point.sum() - 1e-4, f"{point} is dominated"

    def assert_represents(self, result, ds=None):
        self.assert_nondominated(result)
        points, scales = self.model.minimised(result.points), [o.scale for o in result.objectives]
        # A regret is in shares of the ranges, of which a mixed model tells 1e-5 of a coefficient.
        room = [2e-4 if self.kind == "mixed" else 1e-7] * len(scales)
        regret = max(self.model.depth(corner, scales) for corner in corners_of(points - room))
        assert regret <= result.metrics.regret + 1e-6, f"the regret is {float(regret)}"
        if ds is not None:
            assert (pdist(points / scales) >= ds - 1e-6).all(), "two points are too close"
            assert result.metrics.regret <= ds * (1 + 1e-6)


def solve(case):
    spacing = case.rng.choice(
        [{"points": 5, "normalize": True}, {"ds": 0.4, "normalize": True}, {"points": 4}]
    )
    case.assert_represents(molprep.solve(case.problem, **spacing, **case.options), spacing.get("ds"))


def front(case):
    model = case.model
    if case.kind == "mixed":
        return solve(case)
    if case.kind == "integer":
        points = {model.point(start) for start, _ in model.settings}
        truth = [y for y in points if not any(z != y and all(map(le, z, y)) for z in points)]
    else:
        columns = list(zip(*model.costs, strict=True))
        truth, _ = hull_of(
            lambda w: model.point(model.best([dot(w, column) for column in columns], *model.costs)),
            len(model.costs),
        )
    result = molprep.front(case.problem, **case.options)
    case.assert_attained(result)
    apart = np.abs(model.minimised(result.points)[:, None] - np.array(truth, float)).max(axis=2)
    assert (apart.min(axis=0) <= 1e-5).all(), "a vertex is missing"
    assert (apart.min(axis=1) <= 1e-5).all(), "a vertex is false"
    assert len(result.points) <= len(truth), "a vertex is there twice"
    return None


def aim(case):
    model, order = case.model, case.rng.sample(range(len(case.model.costs)), len(case.model.costs))
    best = case.stated(model.point(model.best(*(model.costs[k] for k in order))))
    wish = case.rng.choice([{"order": [f"f{k}" for k in order]}, {"target": best}])
    result = molprep.aim(case.problem, **wish, **case.options)
    case.assert_nondominated(result)
    assert np.allclose(result.points, [best], 0, 1e-4), f"{result.points} is not {best}"


def judge(case):
    model = case.model
    best = model.point(model.best(total(model.costs)))
    worst = model.point(model.best(negated(total(model.costs))))
    below = model.point(model.capped(dict(enumerate(worst))).best(total(model.costs)))
    beyond = list(best)
    beyond[case.rng.randrange(len(best))] -= case.rng.choice(STEPS[:2])
    points, expected = [best, beyond], [(True, True), (False, False)]
    if below == worst or sum(worst) - sum(below) > STEPS[2]:
        points, expected = [*points, worst], [*expected, (True, below == worst)]
    found = molprep.evaluate(case.problem, list(map(case.stated, points)), tolerance=1e-12, **case.options)
    verdicts = list(zip(found.attainable.tolist(), found.nondominated.tolist(), strict=True))
    assert verdicts == expected, f"the verdicts are {verdicts}"


def alternatives(case):
    if not case.options["limit"]:
        case.limit({0: case.model.least(case.model.costs[0]) + case.rng.choice([0, 1, 4])})
    model, result = case.model, molprep.alternatives(case.problem, points=6, **case.options)
    case.assert_attained(result)
    best = model.least(model.costs[0])
    assert abs(model.minimised(result.points)[0, 0] - best) <= 1e-4, "the first plan is not the best"
    for k, row in enumerate(model.tracked):
        ends = [float(model.least(row)), -float(model.least(negated(row)))]
        values = result.tracked[f"t{k}"]
        assert np.allclose(result.metrics.ranges[f"t{k}"], ends, 0, 1e-4), f"the range is {ends}"
        assert np.allclose([values.min(), values.max()], ends, 0, 1e-4), "an end has no plan"


def look_closer(case):
    """The start has looser limits than the run that goes on from it."""
    first = molprep.solve(case.problem, points=4, normalize=True, **case.options)
    row, k = case.rng.randrange(len(first.points)), case.rng.randrange(len(case.model.costs))
    if f"f{k}" not in case.options["limit"]:
        cost = Fraction(case.model.minimised(first.points)[row, k])
        case.limit({k: Fraction(int(np.ceil(cost * 10 + case.rng.choice([0, 0, 5, 20]))), 10)})
    spacing = case.rng.choice([{"points": 7}, {"ds": 0.3}])
    result = molprep.solve(
        case.problem, start=first, around=row + 1, normalize=True, **spacing, **case.options
    )
    case.assert_represents(result)
    scales = [o.scale for o in result.objectives]
    assert (pdist(result.points / scales) >= spacing.get("ds", 0) - 1e-6).all(), "two points are too close"


COMMANDS = (solve, front, aim, judge, alternatives, look_closer)


def outcome(solver, seed):
    case = Case(seed, solver)
    try:
        case.run()
    except (Exception, pytest.fail.Exception) as error:
        print(f"seed {seed} ({case}): {type(error).__name__}: {error}"[:400], flush=True)
        return "exit 5" if isinstance(error, molprep.SolverError) else "wrong"
    return "right"


def main(models="5000", first="0", solver=None):
    with ProcessPoolExecutor() as pool:
        seeds = range(int(first), int(first) + int(models))
        tally = Counter(pool.map(partial(outcome, solver), seeds, chunksize=10))
    print(", ".join(f"{tally[verdict]:,} {verdict}" for verdict in ("right", "exit 5", "wrong")))
    return int(tally["right"] < len(seeds))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
