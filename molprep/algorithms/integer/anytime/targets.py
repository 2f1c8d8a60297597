"""The places where an integer model's best plans may be wanting, and what can be asked of each."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from molprep.algorithms.integer.box_choice import TIGHT_ENOUGH
from molprep.arrays import FloatArray, IntArray
from molprep.geometry.boxes import FAR
from molprep.oracle.integer.protocol import WIDEST_RATIO, IntegerOracle
from molprep.oracle.integer.subproblem import BoxSubproblem, gap_for

Move = Literal["same integers", "dive", "crossover", "weighted sum", "ray", "proof"]
HEURISTICS: tuple[Move, ...] = ("same integers", "dive", "crossover")
"""Each searches a part of the model, and is tried once at a place."""

SHALLOWER = 0.6
"""A MILP that gets anywhere leaves at most this share of a box's depth, and the box then counts as new."""
_TRIAL_WEIGHTS = 1_000
"""The weighted sum that suits a box is the best of so many."""


@dataclass(frozen=True, eq=False)
class Target:
    """The box below ``corner``, which may be ``depth`` deep along ``direction``.

    A hole lies between two plans that are far apart. ``urgency`` is in the regret's units.
    """

    corner: FloatArray
    direction: FloatArray
    depth: float
    urgency: float
    is_hole: bool = False
    allowed: float = 0.0
    """The depth that the user's gap comes to."""

    @property
    def slack(self) -> float:
        """The depth that does not count: a MILP may stop within it, and corners within it are one place."""
        return (1 - TIGHT_ENOUGH) * self.depth


@dataclass(eq=False)
class Attempt:
    """``outcome`` is "empty" if the box was shown to hold no solution."""

    target: Target
    move: Move
    which: int | None = None
    """The neighbour whose integers are kept, or the objective whose best value is to be proven."""
    strict: bool = False
    outcome: Literal["running", "finished", "stopped", "empty"] = "running"


@dataclass(eq=False)
class History:
    """The attempts so far. Boxes change with every plan, so an attempt counts for those near it too."""

    attempts: list[Attempt] = field(default_factory=list)
    _corners: FloatArray | None = None

    def add(self, attempt: Attempt) -> None:
        corner = np.minimum(attempt.target.corner, FAR)[None]
        self._corners = corner if self._corners is None else np.r_[self._corners, corner]
        self.attempts.append(attempt)

    def near(self, target: Target) -> list[Attempt]:
        if self._corners is None:
            return []
        apart = (np.abs(self._corners - np.minimum(target.corner, FAR)) / target.direction).max(axis=1)
        return [
            attempt
            for attempt in (self.attempts[i] for i in np.flatnonzero(apart <= target.slack))
            if attempt.target.is_hole == target.is_hole
            and (attempt.outcome in ("running", "empty") or target.depth >= SHALLOWER * attempt.target.depth)
        ]


def ray(oracle: IntegerOracle, target: Target, strict: bool) -> BoxSubproblem:
    """Ask for the deepest point. Unless that must be ``strict``ly inside, every plan is a start."""
    space, caps = oracle.archive.space, oracle.no_caps
    origin = target.corner + target.depth * target.direction
    gap = gap_for(max(target.slack, target.allowed), 2 * target.depth)
    if strict:
        origin, gap = target.corner, 1 - TIGHT_ENOUGH
        caps = space.ceil(target.corner) - space.resolution(target.corner)
    return BoxSubproblem(oracle.weights, caps, None, origin, target.direction, gap, polish=oracle.weights)


def halfway(oracle: IntegerOracle, hole: Target) -> BoxSubproblem:
    """Ask for the nondominated point halfway along a hole, in the objective in which that is longest."""
    longest = np.arange(len(hole.corner)) == (hole.direction * oracle.weights).argmax()
    caps = np.where(longest, hole.corner - hole.depth * hole.direction, hole.corner)
    return BoxSubproblem(np.where(longest, 1, WIDEST_RATIO) * oracle.weights, caps, polish=oracle.weights)


def weighted_sum(oracle: IntegerOracle, target: Target, plans: FloatArray) -> BoxSubproblem | None:
    """Return the weighted sum that must find a new plan or make the box shallower, if there is one.

    It keeps the model's structure, which a cap or a ray would spoil.
    """
    finite = np.isfinite(target.corner)
    below = ((target.corner - plans) / target.direction)[:, finite]
    shares = np.random.default_rng(0).dirichlet(np.full(finite.sum(), 0.5), _TRIAL_WEIGHTS)
    shares = shares.clip(1 / WIDEST_RATIO)
    left = (below @ shares.T).max(axis=0) / shares.sum(axis=1)
    if target.is_hole or left.min() > SHALLOWER * target.depth - target.slack:
        return None
    weights = np.zeros(len(finite))
    weights[finite] = shares[left.argmin()] / target.direction[finite]
    weights /= weights.max()
    allowed = target.slack * float(weights @ target.direction)
    gap = gap_for(allowed, float((plans @ weights).min()))
    return BoxSubproblem(weights, oracle.no_caps, gap=gap, polish=oracle.weights)


def neighbours(target: Target, ids: IntArray, plans: FloatArray) -> IntArray:
    """Return the plans that are deepest in a box, or that bound it."""
    order = np.argsort(((plans - target.corner) / target.direction).max(axis=1), kind="stable")
    return ids[order[: max(2, np.isfinite(target.corner).sum())]]
