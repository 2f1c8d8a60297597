"""Answers of LPs, and points that are proven nondominated."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.engine.task import OPTIMAL
from molprep.engine.tolerances import WEIGHT


@dataclass(frozen=True, eq=False)
class _Table:
    """Arrays with one row for each item."""

    points: FloatArray

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*(getattr(self, column.name)[rows] for column in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(
            *(np.concatenate([getattr(part, column.name) for part in parts]) for column in fields(cls))
        )


@dataclass(frozen=True, eq=False)
class Proven(_Table):
    """Nondominated points in unit space, each with positive weights for which it is optimal.

    A point's solution mixes the solutions of the answers numbered ``sources``, by ``shares``.
    """

    weights: FloatArray
    sources: IntArray
    shares: FloatArray

    @staticmethod
    def none(p: int) -> "Proven":
        return Proven(np.empty((0, p)), np.empty((0, p)), np.empty((0, p), np.int64), np.empty((0, p)))


@dataclass(frozen=True, eq=False)
class Answers(_Table):
    """The optima of probes, in unit space, numbered by ``ids``.

    Each point minimises ``weights`` within the user's limits. ``proofs`` adds the prices of those limits,
    so that the point minimises it over the whole model. ``spare`` holds t and s. ``cuts`` are the weights
    before ties were settled, with their zeros, and ``sizes`` what each value is judged against.
    """

    verdicts: IntArray
    spare: FloatArray
    weights: FloatArray
    proofs: FloatArray
    cuts: FloatArray
    sizes: FloatArray
    ids: IntArray

    @property
    def optimal(self) -> BoolArray:
        optimal: BoolArray = self.verdicts == OPTIMAL
        return optimal

    @property
    def support(self) -> BoolArray:
        """Which weights are positive."""
        shares = self.weights * self.sizes
        settled = (self.cuts != self.weights).any(axis=1, keepdims=True)
        support: BoolArray = settled | (shares > WEIGHT * np.abs(shares).sum(axis=1, keepdims=True))
        return support

    @property
    def nondominated(self) -> BoolArray:
        """Which points their weights prove to be nondominated."""
        proven: BoolArray = self.optimal & self.support.all(axis=1)
        return proven

    def proven(self) -> Proven:
        """Return the points that their weights prove to be nondominated."""
        kept = self[self.nondominated]
        return kept.with_weights(np.maximum(kept.proofs, kept.weights))

    def with_weights(self, weights: FloatArray) -> Proven:
        """Return the points as proven by the given weights."""
        shares = np.zeros(self.points.shape)
        shares[:, 0] = 1.0
        return Proven(self.points, weights, np.repeat(self.ids[:, None], weights.shape[1], axis=1), shares)
