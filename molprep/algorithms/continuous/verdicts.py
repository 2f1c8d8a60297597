"""Decides whether rounded points stand for attainable and for nondominated ones of a continuous model."""

from dataclasses import replace

import numpy as np

from molprep.arrays import BoolArray, FloatArray
from molprep.oracle.continuous.protocol import ContinuousOracle
from molprep.oracle.continuous.subproblems import improvements, least_misses, rays, restricted
from molprep.tolerances import FARTHEST, NOISE, ON_FACE, ROUNDING, SAME, TOUCH


def judge_continuous(
    oracle: ContinuousOracle, points: FloatArray, rounding: FloatArray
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


def _judge(oracle: ContinuousOracle, points: FloatArray, rounding: FloatArray) -> tuple[BoolArray, BoolArray]:
    """Whether a point is attainable is one LP. Whether it is nondominated is no convex question.

    So a witness is sought: the nondominated points below the point itself and below the corners of its box,
    the faces that those lie on, and the faces that are known.
    """
    # A box of this width holds the entire set, and still leaves the farthest point outside.
    points, rounding = points.clip(-FARTHEST, FARTHEST), np.minimum(rounding, FARTHEST / 2)
    p, sizes = oracle.archive.p, oracle.archive.space.sizes(points)
    margin = rounding + SAME * sizes
    oracle.clock.begin("judging", 2 * len(points))
    attainable = oracle.solve(least_misses(points - rounding, points + rounding)).misses <= SAME - TOUCH
    undecided = attainable.copy()

    def try_below(rows: BoolArray, starts: FloatArray) -> None:
        undecided[rows] = ~_has_witness(oracle, points[rows], margin[rows], starts)

    try_below(undecided.copy(), points[undecided])
    # The boundary straight below the point, with the box's own proportions.
    shape = margin[undecided] / sizes[undecided]
    straight = rays(points[undecided], shape / shape.max(axis=1, keepdims=True))
    try_below(undecided.copy(), oracle.solve(replace(straight, relative=True)).points)
    # The corners in which all objectives but one, at most, go the same way.
    upward = np.r_[np.ones((1, p)), 1 - 2 * np.eye(p)]
    for signs in np.unique(np.r_[upward, -upward], axis=0)[::-1]:
        # With no rounding, the box is too small for its corners to show anything new.
        rows = undecided & ((rounding / sizes).max(axis=1) > SAME)
        try_below(rows, points[rows] + signs * rounding[rows])
    undecided[undecided] = ~_on_known_face(oracle, points[undecided], margin[undecided])
    return attainable, attainable & ~undecided


def _has_witness(
    oracle: ContinuousOracle, points: FloatArray, margin: FloatArray, starts: FloatArray
) -> BoolArray:
    """Return which boxes hold the nondominated point below their start, or a point of its face."""
    found = oracle.solve(improvements(starts))
    inside = np.asarray((np.abs(found.points - points) <= margin).all(axis=1))
    inside[~inside] = _meet_faces(
        oracle, points[~inside], margin[~inside], found.points[~inside], found.weights[~inside]
    )
    return inside


def _on_known_face(oracle: ContinuousOracle, points: FloatArray, margin: FloatArray) -> BoolArray:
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
    oracle: ContinuousOracle, points: FloatArray, margin: FloatArray, anchors: FloatArray, weights: FloatArray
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
