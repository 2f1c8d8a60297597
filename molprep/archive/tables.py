"""The tables of the archive: answers, bounds, and points that mix answers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Generic, NamedTuple, Self, TypeVar

import numpy as np
from scipy import sparse

from molprep.arrays import BoolArray, FloatArray, IntArray, SparseMatrix
from molprep.tolerances import WEIGHT

T = TypeVar("T")

OPTIMAL, NO_SOLUTION, NO_OPTIMUM, FAILED, UNDECIDED = range(5)
"""Verdicts. OPTIMAL holds up to the answer's gap. NO_OPTIMUM is unbounded, or infeasible where the solver
does not tell them apart. UNDECIDED is a MILP that was cut short before it had a solution."""

NO_ID = -1
"""The id of an answer that has no solution, and so is not in the archive."""


@dataclass(frozen=True, eq=False)
class _Table:
    """Arrays with one row for each item."""

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*(getattr(self, column.name)[rows] for column in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        columns = (np.concatenate([getattr(part, column.name) for part in parts]) for column in fields(cls))
        return cls(*columns)


@dataclass(frozen=True, eq=False)
class PointSet(_Table):
    """Points that a run may return. A point's solution mixes those of the answers ``sources``, by ``shares``.

    ``weights`` are positive, and the point minimises their sum. They are NaN where another proof holds.
    """

    points: FloatArray
    weights: FloatArray
    sources: IntArray
    shares: FloatArray
    proven: BoolArray
    """Whether the point is proven nondominated. Only a gap or a time budget can keep it from that."""

    @staticmethod
    def none(p: int) -> "PointSet":
        rows = np.empty((0, p))
        return PointSet(rows, rows, np.empty((0, p), np.int64), rows, np.empty(0, bool))


@dataclass(frozen=True, eq=False)
class Answers(_Table):
    """The outcomes of subproblems. Those that have a solution are in the archive, at the rows ``ids``."""

    points: FloatArray
    verdicts: IntArray
    ids: IntArray
    weights: FloatArray
    """The point is best by these, up to its gap, among the solutions that would dominate it."""
    gaps: FloatArray
    """It is infinite where nothing is proven of the point."""
    cut_weights: FloatArray
    """The weights before ties were settled, with their zeros."""
    proof_weights: FloatArray
    """The weights plus the prices of the limits. The point minimises their sum over the entire model."""
    duality_gaps: FloatArray
    """By how much an LP's value, the sum by ``cut_weights``, is above its bound. A proof keeps it small."""
    sizes: FloatArray
    """What each coordinate is judged against."""
    steps: FloatArray
    """How far along its ray the subproblem ended."""
    misses: FloatArray
    """By how much it missed its box or its line."""

    @staticmethod
    def none(p: int) -> "Answers":
        return Answers.found(np.empty((0, p)), np.empty((0, p)), np.empty(0))

    @staticmethod
    def found(points: FloatArray, weights: FloatArray, gaps: FloatArray, **further: Any) -> "Answers":
        """Return answers that came from no ray and no box. By default each has a solution."""
        zeros = np.zeros(len(points))
        usual: dict[str, Any] = {
            "verdicts": np.full(len(points), OPTIMAL),
            "proof_weights": weights,
            "duality_gaps": zeros,
            "sizes": np.ones(points.shape),
        }
        usual |= {"ids": zeros.astype(np.int64), "cut_weights": weights, "steps": zeros, "misses": zeros}
        return Answers(points=points, weights=weights, gaps=gaps, **usual | further)

    @property
    def optimal(self) -> BoolArray:
        return np.asarray(self.verdicts == OPTIMAL)

    @property
    def bounds(self) -> FloatArray:
        """No solution has a smaller sum by an LP's ``cut_weights``."""
        return np.asarray((self.cut_weights * self.points).sum(axis=1) - self.duality_gaps)

    @cached_property
    def support(self) -> BoolArray:
        """Which weights are positive."""
        return positive_weights(self.weights, self.cut_weights, self.sizes)

    @cached_property
    def candidates(self) -> BoolArray:
        """Which points their weights show to be nondominated, but for their gaps."""
        return np.asarray(self.optimal & self.support.all(axis=1))

    @property
    def nondominated(self) -> BoolArray:
        return np.asarray(self.candidates & (self.gaps == 0))

    def proven(self) -> PointSet:
        """Return the points that are proven nondominated."""
        return self[self.nondominated].point_set()

    def point_set(self, weights: FloatArray | None = None) -> PointSet:
        """Return all the points, with their own weights or with others that prove them."""
        weights = np.maximum(self.proof_weights, self.weights) if weights is None else weights
        shares = np.zeros(self.points.shape)
        shares[:, 0] = 1.0
        sources = np.repeat(self.ids[:, None], self.points.shape[1], axis=1)
        return PointSet(self.points, weights, sources, shares, self.gaps == 0)


def positive_weights(weights: FloatArray, cut_weights: FloatArray, sizes: FloatArray) -> BoolArray:
    """Return which weights count. All do where ties were settled, as each objective was then minimised."""
    shares = weights * sizes
    settled = (cut_weights != weights).any(axis=1, keepdims=True)
    return np.asarray(settled | (shares > WEIGHT * np.abs(shares).sum(axis=1, keepdims=True)))


@dataclass(frozen=True, eq=False)
class Bounds(_Table):
    """Each row says: an attainable y reaches ``caps`` in some objective, or ``weights @ y >= offsets``."""

    caps: FloatArray
    weights: FloatArray
    offsets: FloatArray

    @staticmethod
    def cuts(weights: FloatArray, offsets: FloatArray) -> "Bounds":
        """Return bounds that hold everywhere."""
        return Bounds(np.full(weights.shape, np.inf), weights, offsets)


class KnownPoints(NamedTuple):
    """Feasible points from elsewhere, in the user's terms. ``weights`` are those of the ``proven`` ones."""

    values: FloatArray
    weights: FloatArray
    proven: BoolArray
    solutions: SparseMatrix

    def take(self, rows: IntArray) -> "KnownPoints":
        return KnownPoints(self.values[rows], self.weights[rows], self.proven[rows], self.solutions[rows])


class Growing(Generic[T]):
    """A table that grows in parts, which are joined only when it is read."""

    def __init__(self, first: T, join: Callable[[list[T]], T]) -> None:
        self._parts, self._join = [first], join

    def append(self, part: T) -> None:
        self._parts.append(part)

    def read(self) -> T:
        if len(self._parts) > 1:
            self._parts = [self._join(self._parts)]
        return self._parts[0]


def growing_rows(width: int) -> "Growing[SparseMatrix]":
    """Return an empty table of sparse rows."""
    return Growing(sparse.csr_array((0, width)), lambda parts: sparse.csr_array(sparse.vstack(parts, "csr")))
