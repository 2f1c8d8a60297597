"""Chooses a given number of points so that none of the others is far from them (the k-centre problem)."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from molprep.arrays import FloatArray, IntArray
from molprep.geometry.distances import farthest_first, nearest_distance, search_tree, snapped

Effort = Literal["greedy", "descent", "thorough"]
"""Each pick is the furthest point; the picks then descend to a local optimum; others are then tried."""

_WORK = 1_000_000
"""Nearest-centre queries to spend, beyond one descent."""
_FIRST_POWERS = (2, 2, 2, 4, 4, 4, 4, 8, 8, 8, 8, 8, 8, 16, 16, 16, 16, 16, 32, 32)
_LATER_POWERS = (4, 8, 8, 8, 16, 16, 16, 32, 32)
"""A descent's powers of distances. Low ones even out the cells, and high ones then stand for the maximum."""
_ON_A_CURVE = 2.02
"""Arcs that are about twice the error long show that the points lie on a curve, and are all but the best."""
_PATIENCE, _PROGRESS = 6, 0.995
"""The search ends after so many trials in a row that leave more than this share of the error."""
_CENTRES_PER_MOVE, _WIDE_HOLE = 40, 0.8
"""A trial moves up to two in so many centres, into holes of at least this share of the error."""
_BETTER = 1 - 1e-6
"""A smaller gain could be rounding, which must not decide the points."""
_TINY = 1e-300
"""Keeps a cell of one point from dividing by 0."""


def choose_centres(
    candidates: FloatArray, count: int, fixed: FloatArray, effort: Effort, tick: Callable[[], None]
) -> IntArray:
    """Return rows of ``candidates``, which are distinct and sorted, that cover them well.

    With the ``fixed`` centres, whose own rows are left out, they are ``count``.
    """
    if count <= len(fixed) or not len(candidates):
        return np.empty(0, np.int64)
    held = np.unique(search_tree(candidates).query(fixed)[1])
    count -= len(fixed) - len(held)
    if count >= len(candidates):
        return np.setdiff1d(np.arange(len(candidates)), held)
    return np.setdiff1d(_centres(candidates, count, held, effort, tick), held)


def _centres(
    points: FloatArray, count: int, held: IntArray, effort: Effort, tick: Callable[[], None]
) -> IntArray:
    points = points - points.min(axis=0)
    search = _CentreSearch(snapped(points, float(points.max())), count, held, tick)
    middle = np.array([((search.points - search.points.max(axis=0) / 2) ** 2).sum(axis=1).argmin()])
    search.offer(held if len(held) else middle)
    # Along a curve, equal arcs are all but the best, and descent would take long to find them.
    arcs = np.r_[0.0, np.cumsum(np.linalg.norm(np.diff(search.points, axis=0), axis=1))]
    places = np.linspace(0, 1, count) if len(held) else (np.arange(count) + 0.5) / count
    has_equal_arcs = search.offer(np.searchsorted(arcs, places * arcs[-1]))
    is_curve = arcs[-1] < _ON_A_CURVE * (count - 1 if len(held) else count) * search.error
    if effort == "greedy" or (has_equal_arcs and is_curve):
        return search.best
    search.descend(search.points[search.best], _FIRST_POWERS)
    trial = improved = 0
    while effort == "thorough" and search.work < _WORK and trial < improved + _PATIENCE and count > 1:
        before = search.error
        search.descend(search.relocated(trial), _LATER_POWERS)
        trial += 1
        improved = trial if search.error < _PROGRESS * before else improved
    return search.best


class _CentreSearch:
    def __init__(self, points: FloatArray, count: int, held: IntArray, tick: Callable[[], None]) -> None:
        self.points, self._count, self._held, self._tick = points, count, held, tick
        self._tree = search_tree(points)
        self.best, self.error = np.empty(0, np.int64), np.inf
        self.work = 0

    def completed(self, rows: IntArray) -> IntArray:
        """Return the rows without repeats, with those that are held, and made up to the full count."""
        rows = np.union1d(rows, self._held)
        while len(rows) > self._count:
            free = np.flatnonzero(~np.isin(rows, self._held))
            rows = np.delete(
                rows, free[nearest_distance(self.points[rows[free]], self.points[self._held]).argmin()]
            )
        if len(rows) == self._count:
            return rows
        distances = nearest_distance(self.points, self.points[rows])
        more = farthest_first(self.points, distances, 0.0, self._count - len(rows), self._tick)
        return np.sort(np.concatenate([rows, more]))

    def offer(self, rows: IntArray) -> bool:
        rows = self.completed(rows)
        error = self._assign(self.points[rows])[0].max()
        better = bool(error < self.error * _BETTER)
        if better:
            self.best, self.error = rows, error
        return better

    def descend(self, centres: FloatArray, powers: tuple[int, ...]) -> None:
        """Move each centre to lessen a sum of powers of distances. High powers stand for the maximum."""
        held = np.isin(self.best, self._held)[:, None]
        for power in powers:
            distances, cells = self._assign(centres)
            centres = np.where(held, centres, self._recentred(centres, distances, cells, power))
        self.offer(self._tree.query(centres)[1])

    def relocated(self, trial: int) -> FloatArray:
        """Return the best centres, with some that are little missed moved into the widest holes."""
        centres = self.points[self.best]
        distances, cells = search_tree(centres).query(self.points, k=2)
        loss = np.zeros(len(centres))
        np.maximum.at(loss, cells[:, 0], distances[:, 1])
        loss[np.isin(self.best, self._held)] = 2 * loss.max()
        moves = 1 + (trial % 3) * len(centres) // _CENTRES_PER_MOVE
        spare = np.roll(np.argsort(snapped(loss, self.error), kind="stable"), -(trial // 2))[:moves]
        spare = spare[~np.isin(self.best[spare], self._held)]
        holes = farthest_first(self.points, distances[:, 0], _WIDE_HOLE * self.error, len(spare))
        centres[spare[: len(holes)]] = self.points[holes]
        self.work += 2 * len(self.points)
        return centres

    def _assign(self, centres: FloatArray) -> tuple[FloatArray, IntArray]:
        self._tick()
        self.work += len(self.points)
        distances, cells = search_tree(centres).query(self.points)
        return distances, cells

    def _recentred(
        self, centres: FloatArray, distances: FloatArray, cells: IntArray, power: int
    ) -> FloatArray:
        count = len(centres)
        reach = np.full(count, _TINY)
        np.maximum.at(reach, cells, distances)
        # Only the outer points of a cell pull on its centre when the power is high.
        outer = np.flatnonzero(distances >= reach[cells] * max(0.0, 1 - 6 / power))
        points, cells = self.points[outer], cells[outer]
        for _ in range(1 if power == 2 else 3):
            offsets = points - centres[cells]
            pull = (np.einsum("ij,ij->i", offsets, offsets) / np.maximum(reach[cells] ** 2, _TINY)) ** (
                power // 2 - 1
            )
            total = np.bincount(cells, pull, count) + _TINY
            steps = np.stack([np.bincount(cells, pull * column, count) for column in offsets.T], axis=1)
            # A plain mean converges sooner if it overshoots. A high power needs a short step.
            centres = centres + steps / total[:, None] * (1.5 if power == 2 else 2.0 / power)
        return centres
