"""What an integer model's best plans still lack: deep boxes, long holes with no plan, and proofs."""

from dataclasses import dataclass

import numpy as np

from molprep.algorithms.integer.anytime.targets import Target
from molprep.algorithms.integer.box_choice import TIGHT_ENOUGH
from molprep.archive.payoff import least_values
from molprep.arrays import FloatArray, IntArray
from molprep.geometry.distances import nearest_distance, spanning_edges
from molprep.measures.choice import evenness_scale, far_apart_plans
from molprep.measures.region import SearchRegion, gaps_of
from molprep.oracle.integer.protocol import WIDEST_RATIO, IntegerOracle

_PLANS_PER_POINT = 4
"""The boxes are those of so many plans. More would tell little of where the chosen points should be."""
_PROOF_URGENCY = 0.4
"""A proof counts as this share of its plan's gap."""


@dataclass(frozen=True, eq=False)
class Needs:
    """``ids`` and ``plans`` are the best plans, and ``targets`` the places to explore, most urgent first.

    A proof is of the plan at its target's corner, or of the best value of the objective that it names.
    """

    ids: IntArray
    plans: FloatArray
    targets: list[Target]
    proofs: list[tuple[Target, int | None]]
    wants_every_plan: bool
    """There are no more plans than the points that are wanted, so even a shallow box counts."""
    regret: float


def needs_for_spacing(oracle: IntegerOracle, direction: FloatArray, ds: float, chosen: IntArray) -> Needs:
    """Return the boxes that may hold a plan at depth ds."""
    ids = far_apart_plans(oracle.archive, direction, _PLANS_PER_POINT * len(chosen), chosen)
    region = _region(oracle, direction, ids)
    found = _boxes(oracle, region, max(ds, region.attained() / TIGHT_ENOUGH))
    regret = _region(oracle, direction, chosen).regret().bound
    return Needs(ids, region.points, _by_urgency(found), [], False, regret)


def needs_for_count(oracle: IntegerOracle, direction: FloatArray, count: int, chosen: IntArray) -> Needs:
    archive = oracle.archive
    ids = far_apart_plans(archive, direction, _PLANS_PER_POINT * count, chosen)
    region, own = _region(oracle, direction, ids), _region(oracle, direction, chosen)
    wants_every_plan = len(ids) <= count
    regret = 0.0 if wants_every_plan else own.attained()
    # Where MILPs are slow and must all finish, no box is asked about that the regret can do without.
    least = regret / TIGHT_ENOUGH if oracle.is_hard and not oracle.clock.has_budget else regret
    found = _boxes(oracle, region, max(least, region.attained() / TIGHT_ENOUGH), not wants_every_plan)
    witness = np.empty(0, np.int64)
    if not wants_every_plan:
        found += _boxes(oracle, own, regret / TIGHT_ENOUGH)
        even = evenness_scale(archive, direction)
        apart = nearest_distance(region.points * even, own.points * even)
        found += _holes(region.points, direction, even, TIGHT_ENOUGH * max(apart.max(), regret))
        # The coverage error of proven points is measured against proven points.
        witness = ids[[apart.argmax()]] if archive.answers.nondominated[chosen].all() else witness
    proofs = _proofs(oracle, direction, np.r_[chosen, witness])
    if oracle.is_hard and oracle.gap:
        # Any bound that shows the user's gap will do, and a cap on every objective is the hardest way to one.
        found += [target for target, _ in proofs if target.depth > target.allowed]
        proofs = []
    return Needs(ids, region.points, _by_urgency(found), proofs, wants_every_plan, own.regret().bound)


def _region(oracle: IntegerOracle, direction: FloatArray, ids: IntArray) -> SearchRegion:
    return SearchRegion(oracle.archive, direction, oracle.archive.answers.points[ids], oracle.clock.tick)


def _by_urgency(found: list[Target]) -> list[Target]:
    return sorted(found, key=lambda target: -target.urgency)


def _allowed_gaps(oracle: IntegerOracle, points: FloatArray, direction: FloatArray) -> FloatArray:
    """Return the depth below each point that the user's relative gap comes to.

    It is a share of each value with or without its constant, whichever is less, so no constant widens it.
    """
    space = oracle.archive.space
    shares = np.minimum(np.abs(points), np.abs(space.to_user(points) / space.units)) / direction
    return np.asarray(oracle.gap * np.mean(shares, axis=1, where=np.isfinite(points)))


def _boxes(oracle: IntegerOracle, region: SearchRegion, depth: float, with_gap: bool = True) -> list[Target]:
    rows = region.deeper_than(depth)
    corners = region.corners[rows]
    allowed = _allowed_gaps(oracle, corners, region.direction) * with_gap
    return [
        Target(corner, region.direction, bound, bound, allowed=room)
        for corner, bound, room in zip(corners, region.depths[rows].tolist(), allowed.tolist(), strict=True)
        if bound > depth + room
    ]


def _holes(plans: FloatArray, direction: FloatArray, even: FloatArray, longest: float) -> list[Target]:
    """Return the box between each two neighbours that are too far apart, directed along its diagonal."""
    found = []
    for first, second, length in zip(*spanning_edges(plans * even), strict=True):
        if length > longest:
            sides = np.abs(plans[first] - plans[second])
            depth = float((sides / direction).max())
            diagonal = np.maximum(sides / depth, direction / WIDEST_RATIO)
            corner = np.maximum(plans[first], plans[second])
            found.append(Target(corner, diagonal, depth / 2, length / 2, is_hole=True))
    return found


def _proofs(oracle: IntegerOracle, direction: FloatArray, ids: IntArray) -> list[tuple[Target, int | None]]:
    """Return the proofs that are missing, of some plans and of the payoff table."""
    archive, payoff = oracle.archive, oracle.archive.payoff_table
    ids = np.union1d(ids, payoff.ids)
    corners = archive.answers.points[ids[~archive.answers.nondominated[ids]]]
    gaps, objectives = gaps_of(archive, corners, direction), list[int | None]([None] * len(corners))
    if not payoff.proven:
        corners = np.r_[corners, np.where(np.eye(archive.p, dtype=bool), payoff.ideal, np.inf)]
        gaps = np.r_[gaps, (payoff.ideal - least_values(archive)) / direction]
        objectives += range(archive.p)
    allowed = _allowed_gaps(oracle, corners, direction).tolist()
    return [
        (Target(corner, direction, gap, _PROOF_URGENCY * gap, allowed=room), objective)
        for corner, gap, room, objective in zip(corners, gaps.tolist(), allowed, objectives, strict=True)
    ]
