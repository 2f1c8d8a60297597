"""Small models in typed decimals, and what is true of them in exact arithmetic."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import product
from random import Random

import numpy as np

from molprep import Objective, Problem
from tests.truth.rational import NoSolution, Tableau, dot

KINDS = ("integer", "continuous", "mixed")


@dataclass(frozen=True)
class Typed:
    """Each row is (coefficients, lower side, upper side), with None for no side. Integers come first.

    ``costs`` are minimised. An objective with the sign -1 is stated negated, and maximised.
    """

    costs: list
    signs: list
    constants: list
    rows: list
    lower: list
    upper: list
    integers: int
    tracked: list = field(default_factory=list)

    def problem(self):
        def sides(place, endless):
            return [endless if row[place] is None else float(row[place]) for row in self.rows]

        described = zip(self.signs, self.constants, strict=True)
        return Problem(
            np.array(self.costs, float) * np.array(self.signs)[:, None],
            np.array([row[0] for row in self.rows], float),
            row_lower=sides(1, -np.inf),
            row_upper=sides(2, np.inf),
            lower=np.array(self.lower, float),
            upper=np.array(self.upper, float),
            integer=np.arange(len(self.lower)) < self.integers,
            objectives=[
                Objective(f"f{k}", "min" if sign > 0 else "max", float(constant))
                for k, (sign, constant) in enumerate(described)
            ],
            T=np.array(self.tracked, float) if self.tracked else None,
            tracked=[f"t{k}" for k in range(len(self.tracked))],
        )

    def stated(self, k, cost):
        """Return the value that the user sees for a cost."""
        return float(self.signs[k] * cost + self.constants[k])

    def minimised(self, values):
        return (np.asarray(values) - np.array(self.constants, float)) * self.signs

    def point(self, x):
        return tuple(dot(cost, x) for cost in self.costs)

    def capped(self, caps):
        """``caps`` maps the numbers of objectives to their largest costs."""
        return replace(self, rows=self.rows + [(self.costs[k], None, cap) for k, cap in caps.items()])

    @cached_property
    def settings(self):
        """The values of the integers with which each row alone can be met, and the rows that they leave."""
        count, found = self.integers, []
        ranges = [range(int(self.lower[j]), int(self.upper[j]) + 1) for j in range(count)]
        rest = list(zip(self.lower[count:], self.upper[count:], strict=True))
        for whole in product(*ranges):
            rows, start = [], [*whole, *self.lower[count:]]
            for coefficients, low, high in self.rows:
                used = dot(coefficients, start)
                rows += [(coefficients[count:], high - used)] if high is not None else []
                rows += [([-a for a in coefficients[count:]], used - low)] if low is not None else []
            widths = [high - low for low, high in rest]
            if all(dot([min(a, 0) for a in row], widths) <= side for row, side in rows):
                rows += [([Fraction(i == j) for i in range(len(rest))], w) for j, w in enumerate(widths)]
                found.append((start, rows))
        return found

    @cached_property
    def _pieces(self):
        pieces = []
        for start, rows in self.settings:
            with suppress(NoSolution):
                pieces.append((start, Tableau(*zip(*rows, strict=True)) if start[self.integers :] else None))
        return pieces

    def best(self, *costs):
        """Return a solution that minimises the costs, one after the other, or None if there is none."""
        count, found = self.integers, []
        for start, tableau in self._pieces:
            steps = tableau.minimise(*(cost[count:] for cost in costs)) if tableau else []
            found.append([a + b for a, b in zip(start, [0] * count + steps, strict=True)])
        return min(found, key=lambda x: [dot(cost, x) for cost in costs], default=None)

    def least(self, cost):
        return dot(cost, self.best(cost))

    def depth(self, corner, scales):
        """Return the largest t for which some solution is t times the scales below the corner, or 0."""
        finite = [(k, Fraction(c), Fraction(scales[k])) for k, c in enumerate(corner) if np.isfinite(c)]
        if self.integers == len(self.lower):
            points = [self.point(start) for start, _ in self.settings]
            return max(min((c - y[k]) / scale for k, c, scale in finite) for y in points)
        rows = [([*row, 0], low, high) for row, low, high in self.rows]
        rows += [([*self.costs[k], scale], None, c) for k, c, scale in finite]
        deeper = replace(self, rows=rows, lower=[*self.lower, 0], upper=[*self.upper, 10**12])
        x = deeper.best([0] * len(self.lower) + [-1])
        return 0 if x is None else x[-1]


def typed_model(seed, kind):
    """Return a model with rows that one of its plans meets exactly, and that plan."""
    rng = Random(f"{kind} {seed}")
    n, p, places = rng.randint(2, 5), rng.randint(2, 3), rng.choice([10, 10, 100, 1000])
    integers = {"integer": n, "continuous": 0, "mixed": rng.randint(1, min(n - 1, 2))}[kind]

    def decimal(low, high, parts=places):
        return Fraction(rng.randint(low * parts, high * parts), parts)

    lower = [decimal(-3, 1, 1 if j < integers else 10) * (rng.random() < 0.4) for j in range(n)]
    upper = [low + decimal(1, 3, 1 if j < integers else 10) for j, low in enumerate(lower)]
    plan = [rng.choice([low, high, high, low + 1]) for low, high in zip(lower, upper, strict=True)]
    rows = []
    for _ in range(rng.randint(1, 4)):
        size, density = rng.choice([1, 1, 1, 100, 10_000]), rng.choice([0.3, 0.7, 1.0])
        row = [size * decimal(-1, 3) * (rng.random() < density) for _ in range(n)]
        used, form = dot(row, plan), rng.choice(["<=", "<=", ">=", "=", "range", "slack", "buys all"])
        most = sum(max(a * low, a * high) for a, low, high in zip(row, lower, upper, strict=True))
        sides = {
            "<=": (None, used),
            ">=": (used, None),
            "=": (used, used),
            "range": (used - decimal(0, 2), used),
            "slack": (None, used + decimal(0, 2)),
            "buys all": (None, most),
        }
        rows.append((row, *sides[form]))
    if kind == "mixed" and lower[0] == 0 and rng.random() < 0.4:
        big = rng.choice([100, 10**4, 10**6])
        rows.append(([-big] + [0] * (n - 2) + [1], None, plan[-1] if plan[0] == 0 else lower[-1]))
    costs = [[decimal(-5, 5, rng.choice([1, 10])) * (rng.random() < 0.8) for _ in range(n)] for _ in range(p)]
    tracked = [[decimal(-2, 2, 10) for _ in range(n)] for _ in range(2)]
    signs, constants = rng.choices([1, -1], k=p), [decimal(0, 50) * (rng.random() < 0.3) for _ in range(p)]
    model = Typed(costs, signs, constants, rows, lower, upper, integers, tracked)
    return _with_a_constant(model, plan, rng) if rng.random() < 0.2 else (model, plan)


def _with_a_constant(model, plan, rng):
    """Add a variable that is fixed at a large value, and that the sides of the rows allow for."""
    value = Fraction(rng.randint(1, 10 ** rng.randint(2, 9)), 10)
    rows = []
    for row, *sides in model.rows:
        a = Fraction(rng.randint(-9, 9), 10)
        rows.append(([*row, a], *(None if side is None else side + a * value for side in sides)))
    is_whole = model.integers == len(plan) and value.denominator == 1
    return replace(
        model,
        costs=[[*cost, 0] for cost in model.costs],
        tracked=[[*row, 0] for row in model.tracked],
        rows=rows,
        lower=[*model.lower, value],
        upper=[*model.upper, value],
        integers=model.integers + is_whole,
    ), [*plan, value]
