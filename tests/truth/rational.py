"""The front of a small model in exact rational arithmetic. It uses no solver and no tolerance."""

from fractions import Fraction
from itertools import combinations, product

import numpy as np


def exact(values):
    return [Fraction(value) for value in values]


def dot(a, b):
    return sum(x * y for x, y in zip(a, b, strict=True))


class NoSolution(Exception):
    pass


class Tableau:
    """The simplex method with Bland's rule, on x >= 0 and rows a.x <= b."""

    def __init__(self, rows, sides):
        self.n, m = len(rows[0]), len(rows)
        # The last column before the side is an artificial one, which makes the slack basis feasible.
        self.rows = [[*row, *exact(np.eye(m)[i]), Fraction(-1), sides[i]] for i, row in enumerate(rows)]
        self.basis, artificial = list(range(self.n, self.n + m)), self.n + m
        if min(sides) < 0:
            self._pivot(sides.index(min(sides)), artificial)
            self._optimise([[0] * artificial + [1]], artificial + 1)
        if artificial in self.basis:
            row = self.basis.index(artificial)
            if self.rows[row][-1] != 0:
                raise NoSolution
            self._pivot(row, next(j for j in range(artificial) if self.rows[row][j]))

    def minimise(self, *costs):
        """Return an x that minimises the costs, one after the other."""
        width = len(self.rows[0]) - 1
        self._optimise([[*cost, *[0] * (width - self.n)] for cost in costs], width - 1)
        values = {j: row[-1] for j, row in zip(self.basis, self.rows, strict=True)}
        return [values.get(j, 0) for j in range(self.n)]

    def _optimise(self, costs, columns):
        def reduced(j):
            return [
                c[j] - sum(c[b] * row[j] for b, row in zip(self.basis, self.rows, strict=True) if c[b])
                for c in costs
            ]

        zero = [0] * len(costs)
        while (
            j := next((j for j in range(columns) if j not in self.basis and reduced(j) < zero), None)
        ) is not None:
            steps = [(row[-1] / row[j], self.basis[i], i) for i, row in enumerate(self.rows) if row[j] > 0]
            self._pivot(min(steps)[2], j)

    def _pivot(self, i, j):
        pivot = self.rows[i] = [value / self.rows[i][j] for value in self.rows[i]]
        for k, row in enumerate(self.rows):
            if k != i and row[j]:
                self.rows[k] = [value - row[j] * step for value, step in zip(row, pivot, strict=True)]
        self.basis[i] = j


def facets_of(points):
    """Return each (w, b) of conv(points) + orthant, for two or three objectives, by trying every plane."""
    p, found = len(points[0]), {}
    axes = [exact(row) for row in np.eye(p)]
    for count in range(1, p + 1):
        for (first, *rest), held in product(combinations(points, count), combinations(axes, p - count)):
            u, v = [*([a - b for a, b in zip(point, first, strict=True)] for point in rest), *held, None][:2]
            w = [u[1], -u[0]] if p == 2 else [u[k - 2] * v[k - 1] - u[k - 1] * v[k - 2] for k in range(3)]
            if any(w) and (min(w) >= 0 or max(w) <= 0):
                w = tuple(entry / sum(w) for entry in w)
                if w not in found and all(dot(w, point) >= dot(w, first) for point in points):
                    found[w] = dot(w, first)
    return found


def hull_of(best, p):
    """Return the vertices and facets of a front, given the best vertex for any weights."""
    vertices, confirmed = {best([1] * p)}, set()
    while pending := set(facets := facets_of(list(vertices))) - confirmed:
        confirmed |= pending
        vertices |= {best(w) for w in pending}
    return sorted(vertices), facets


class RationalFront:
    """The vertices and facets of a model with x >= 0, whose objectives are minimised and bounded."""

    def __init__(self, problem):
        assert not problem.lower.any()
        every = np.r_[problem.A.toarray(), np.eye(len(problem.lower))]
        sides = np.r_[problem.row_upper, problem.upper, -problem.row_lower]
        rows = np.r_[every, -problem.A.toarray()][np.isfinite(sides)]
        tableau = Tableau([exact(row) for row in rows], exact(sides[np.isfinite(sides)]))
        costs = [exact(row) for row in problem.C.toarray()]

        def best(w):
            x = tableau.minimise([dot(w, column) for column in zip(*costs, strict=True)], *costs)
            return tuple(dot(cost, x) for cost in costs)

        vertices, self.facets = hull_of(best, len(costs))
        self.vertices = np.array(vertices, float)

    @classmethod
    def of_points(cls, points):
        front = cls.__new__(cls)
        front.vertices, front.facets = points, facets_of([tuple(exact(point)) for point in points])
        return front

    def heights(self, point, margin):
        """Return, for each facet, its normal and how many margins the point is above it."""
        return [(w, (dot(w, exact(point)) - b) / dot(w, exact(margin))) for w, b in self.facets.items()]

    def is_nondominated(self, point, margin):
        """Whether the point is attainable and on facets that weigh every objective, within ``margin``."""
        heights = self.heights(point, margin)
        touched = np.array([w for w, height in heights if height <= 1], float).reshape(-1, len(point))
        return min(height for _, height in heights) >= -1 and bool((touched.sum(axis=0) > 0).all())

    def regret(self, corners, scales):
        """Return the depth of the deepest box, in units of ``scales``."""
        direction = exact(scales)
        return float(
            max(
                min(
                    (sum(a * Fraction(c) for a, c in zip(w, corner, strict=True) if a) - b)
                    / dot(w, direction)
                    for w, b in self.facets.items()
                    if all(np.isfinite(c) or not a for a, c in zip(w, corner, strict=True))
                )
                for corner in corners
            )
        )
