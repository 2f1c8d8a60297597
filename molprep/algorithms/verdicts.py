"""Decides whether rounded points stand for attainable and for nondominated ones."""

from dataclasses import replace
from itertools import product

import numpy as np

from molprep.arrays import BoolArray, FloatArray
from molprep.oracle.continuous.oracle import LpOracle
from molprep.oracle.continuous.subproblems import distances, improvements, rays, restricted
from molprep.oracle.integer.oracle import MilpOracle
from molprep.oracle.integer.subproblem import BoxSubproblem
from molprep.tolerances import FARTHEST, NOISE, ON_FACE, ROUNDING, SAME, TOUCH

_WIDEST_ROUNDING = 1e9
"""A box this many ranges wide holds the entire set, and leaves a far point outside."""
_ALL_CORNERS_UP_TO = 4
"""With more objectives, only the corners of a box that differ from the others in one sign are tried."""
_FARTHEST_STEPS = 1e15
"""A point this many steps out is unattainable, and a solver still takes the number."""


def judge_continuous(
    oracle: LpOracle, points: FloatArray, rounding: FloatArray
) -> tuple[BoolArray, BoolArray]:
    """An objective with no range has all its terms as its size. Only their rounding may be excused."""
    archive, ordinary_size = oracle.archive, oracle.archive.space.ordinary_size
    if archive.ranges().all():
        return _judge(oracle, points, rounding)
    same_space = np.zeros(archive.p), np.ones(archive.p)
    oracle.rebase(
        *same_space, np.where(archive.ranges() > 0, ordinary_size, np.minimum(ordinary_size, ROUNDING / SAME))
    )
    verdicts = _judge(oracle, points, rounding)
    oracle.rebase(*same_space, ordinary_size)
    return verdicts


def _judge(oracle: LpOracle, points: FloatArray, rounding: FloatArray) -> tuple[BoolArray, BoolArray]:
    """Whether a point is attainable is one LP. Whether it is nondominated is no convex question.

    So a witness is sought: the nondominated points below the point itself and below the corners of its box,
    the faces that those lie on, and the faces that are known.
    """
    points, rounding = points.clip(-FARTHEST, FARTHEST), np.minimum(rounding, _WIDEST_ROUNDING)
    p, sizes = oracle.archive.p, oracle.archive.space.sizes(points)
    margin = rounding + SAME * sizes
    oracle.clock.begin("judging", 2 * len(points))
    attainable = oracle.solve(distances(points - rounding, points + rounding)).misses <= SAME - TOUCH
    undecided = attainable.copy()

    def try_below(rows: BoolArray, starts: FloatArray) -> None:
        undecided[rows] = ~_has_witness(oracle, points[rows], margin[rows], starts)

    try_below(undecided.copy(), points[undecided])
    # The boundary straight below the point, with the box's own proportions.
    shape = margin[undecided] / sizes[undecided]
    straight = rays(points[undecided], shape / shape.max(axis=1, keepdims=True))
    try_below(undecided.copy(), oracle.solve(replace(straight, relative=True)).points)
    few = p <= _ALL_CORNERS_UP_TO
    for signs in product((1.0, -1.0), repeat=p) if few else np.r_[1 - 2 * np.eye(p), 2 * np.eye(p) - 1]:
        # With no rounding, the box is too small for its corners to show anything new.
        rows = undecided & ((rounding / sizes).max(axis=1) > SAME)
        try_below(rows, points[rows] + np.array(signs) * rounding[rows])
    undecided[undecided] = ~_on_known_face(oracle, points[undecided], margin[undecided])
    return attainable, attainable & ~undecided


def _has_witness(oracle: LpOracle, points: FloatArray, margin: FloatArray, starts: FloatArray) -> BoolArray:
    """Return which boxes hold the nondominated point below their start, or a point of its face."""
    found = oracle.solve(improvements(starts))
    inside = np.asarray((np.abs(found.points - points) <= margin).all(axis=1))
    inside[~inside] = _meet_faces(
        oracle, points[~inside], margin[~inside], found.points[~inside], found.weights[~inside]
    )
    return inside


def _on_known_face(oracle: LpOracle, points: FloatArray, margin: FloatArray) -> BoolArray:
    """Return which boxes meet the nearest known face. An improvement would slide off a steep one."""
    known, front = oracle.archive.answers.proven(), oracle.archive.front
    anchors, weights = known.points, known.weights
    if front is not None:
        anchors = np.r_[
            anchors, front.vertices.points, front.vertices.points[[face[0] for face in front.faces]]
        ]
        weights = np.r_[weights, front.vertices.weights, front.weights]
    offsets, nearest, met = (weights * anchors).sum(axis=1), [], np.zeros(len(points), bool)
    for row, (point, room) in enumerate(zip(points, margin, strict=True)):
        heights = (weights @ point - offsets) / (weights @ room)
        if heights.min() <= 1:
            met[row] = True
            nearest.append(heights.argmin())
    met[met] = _meet_faces(oracle, points[met], margin[met], anchors[nearest], weights[nearest])
    return met


def _meet_faces(
    oracle: LpOracle, points: FloatArray, margin: FloatArray, anchors: FloatArray, weights: FloatArray
) -> BoolArray:
    """Return which boxes meet the face that is best for some positive weights, and holds the anchor."""
    p, sizes = oracle.archive.p, oracle.archive.space.sizes(points)
    shares = weights * sizes / (weights * sizes).sum(axis=1, keepdims=True)
    within = restricted(
        np.c_[shares, np.zeros(len(points))], np.eye(p, p + 1), points - margin, points + margin, points
    )
    best = oracle.solve(replace(within, relative=True))
    gap = ((best.points - anchors) / sizes * shares).sum(axis=1)
    return np.asarray((best.misses <= ON_FACE) & (gap <= NOISE / 10 + SAME * shares.min(axis=1)))


def judge_integer(
    oracle: MilpOracle, points: FloatArray, rounding: FloatArray
) -> tuple[BoolArray, BoolArray]:
    """The witness is the best point of the box, or the point itself. Improved, it must stay in the box."""
    points, space = points.clip(-_FARTHEST_STEPS, _FARTHEST_STEPS), oracle.archive.space
    margin = np.minimum(rounding, _FARTHEST_STEPS) + 2 * space.blur(points)
    low, high = space.ceil(points - margin), np.minimum(space.floor(points + margin), oracle.limits)
    oracle.clock.begin("judging", 2 * len(points))
    rows = np.flatnonzero((low <= high).all(axis=1))
    best = oracle.solve([BoxSubproblem(oracle.weights, high[row], low[row]) for row in rows])
    attainable, nondominated = np.zeros((2, len(points)), bool)
    attainable[rows] = best.optimal
    # On a steep piece, the room that the box gives in one objective buys more than that in another.
    for caps in (best.points[best.optimal], points[attainable] + NOISE * np.abs(points[attainable])):
        undecided = ~nondominated[attainable]
        rows = np.flatnonzero(attainable)[undecided]
        found = oracle.solve([BoxSubproblem(oracle.weights, each) for each in caps[undecided]])
        stays = (found.points + space.resolution(found.points) / 2 >= low[rows]).all(axis=1)
        nondominated[rows] = found.optimal & stays
    return attainable, nondominated
