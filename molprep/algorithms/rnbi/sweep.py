"""The ray sweep: the lattice points of a model whose front is not known, at one LP a ray or none.

The sweep works outward from the middle of the front, through a box of rays. An LP that puts no weight on
objective k shows that every ray further out in k is dominated or missed, and those rays get no LP. When that
has been shown for the whole outer shell of the box it holds for all rays beyond, connected or not; until then
the box grows.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from molprep.archive.tables import PointSet
from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.geometry.distances import distinct_rows
from molprep.geometry.lattice import Lattice, box_rays, box_size
from molprep.oracle.continuous.protocol import ContinuousOracle
from molprep.oracle.continuous.subproblems import improvements, rays
from molprep.tolerances import SAME, WEIGHT

FIRST_ROUND = 16
"""Rounds double from this many rays. Small ones give later rays near bases, and cuts that settle them."""
_MOST_FORECAST_CELLS = 20_000_000
"""Past this many pairs of a ray and a cut, only some of the cuts forecast where the rays end."""


def direction_of(step: FloatArray) -> FloatArray:
    """Return the direction of the rays, scaled for an LP."""
    direction: FloatArray = step / np.sqrt(step.min() * step.max())
    return direction


class Sweep:
    """Finds the rays that meet the nondominated set. ``found`` grows as they are proven."""

    def __init__(self, oracle: ContinuousOracle, lattice: Lattice, found: list[PointSet]) -> None:
        self._oracle, self._lattice, self._found = oracle, lattice, found
        self._direction = direction_of(lattice.step)
        self._centre = lattice.coordinates(oracle.archive.answers.points[oracle.centre_id])
        self._corner = np.round(-lattice.anchor / lattice.step).astype(np.int64)
        p = oracle.archive.p
        self._pending = np.empty((0, p), np.int64)
        self._shadows = [(self._pending, np.empty((0, p), bool), np.empty((0, p)))]
        """Rays whose LP left weights at 0: the ray, its positive weights, and its slack in steps."""
        self._needed = np.zeros(p, np.int64)
        """For each objective, how far out a ray still had a positive weight on it."""
        self.considered = self._solved = 0

    def run(self, nadir: FloatArray, check_size: Callable[[float], None]) -> None:
        """Sweep, starting from a box that reaches the point ``nadir``."""
        reach = first = self._lattice.first_reach(nadir)
        covered = np.full(len(nadir), -1)
        while (reach > covered).any():
            check_size(box_size(reach))
            for block in box_rays(self._corner, reach.astype(np.int64)):
                block = block[(block - self._corner > covered).any(axis=1)]
                self.considered += len(block)
                shadows = (np.concatenate(part) for part in zip(*self._shadows, strict=True))
                self._pending = np.concatenate([self._pending, self._unsettled(block, *shadows)])
                self._oracle.clock.tick()
            while len(self._pending):
                self._round()
            covered, shell = reach.astype(np.int64), self._lattice.shell
            # A side that proves too short grows by a shell, and by as much as it has grown before.
            reach = np.where(self._needed > covered - shell, reach + shell + (reach - first), reach)

    def _round(self) -> None:
        oracle = self._oracle
        oracle.clock.done, oracle.clock.total = self._solved, self._solved + len(self._pending)
        rows, aim = self._next()
        batch, self._pending = self._pending[rows], np.delete(self._pending, rows, axis=0)
        origins = self._lattice.origins(batch)
        asked = rays(origins, self._direction, aim)
        answers = oracle.solve(asked, lambda _, so_far: self._found.append(so_far.proven()))
        self._solved += len(batch)
        support, ends = answers.support, origins + answers.steps[:, None] * self._direction
        self._note(batch, support)
        slack = ends - answers.points
        # A zero weight with no slack leaves it open: the ray may have met the boundary. LP (8) decides.
        open_rows = np.flatnonzero(~support.all(axis=1) & (slack.max(axis=1) <= SAME))
        if len(open_rows):
            better = oracle.solve(improvements(answers.points[open_rows]))
            slack[open_rows] = ends[open_rows] - better.points
            self._found.append(better[np.abs(slack[open_rows]).max(axis=1) <= SAME].proven())
        casting = ~support.all(axis=1)
        self._shadows.append((batch[casting], support[casting], slack[casting].clip(0) / self._lattice.step))
        self._pending = self._unsettled(self._pending, *self._shadows[-1])

    def _next(self) -> tuple[IntArray, FloatArray]:
        """Return the rows of the pending rays to solve now, and a guess at where each ends."""
        pending, quota = self._pending, FIRST_ROUND + self._solved
        from_centre = pending - pending.mean(axis=1, keepdims=True) - self._centre
        rows = np.argsort((from_centre**2).sum(axis=1), kind="stable")[:quota]
        ends, support = self._forecast(self._lattice.origins(pending[rows]))
        kept = _innermost(pending[rows], support)
        return rows[kept], ends[kept]

    def _forecast(self, origins: FloatArray) -> tuple[FloatArray, BoolArray]:
        """Return where each ray crosses the last of the known cuts, and that cut's positive weights."""
        answers = self._oracle.archive.answers
        cuts = replace(answers, weights=answers.cut_weights)
        cuts = cuts[cuts.optimal & cuts.support.any(axis=1) & (cuts.weights.min(axis=1) > -WEIGHT)]
        cuts = cuts[:: 1 + len(cuts) * len(origins) // _MOST_FORECAST_CELLS]
        normals = cuts.weights / (cuts.weights @ self._direction)[:, None]
        steps = (normals * cuts.points).sum(axis=1) - origins @ normals.T
        ends = origins + steps.max(axis=1, keepdims=True) * self._direction
        # Rays beyond the boundary all end on it, so they are neighbours however far out they are.
        boundary = answers.points[answers.nondominated].max(axis=0, initial=1.0)
        return np.minimum(ends, boundary), cuts.support[steps.argmax(axis=1)]

    def _unsettled(
        self, pending: IntArray, casters: IntArray, supports: BoolArray, slacks: FloatArray
    ) -> IntArray:
        """Return the rays that end at no point which the answer of one of ``casters`` dominates."""
        alive = np.ones(len(pending), bool)
        mixer = np.random.default_rng(0).integers(1, 1 << 40, pending.shape[1])
        for support in supports[distinct_rows(supports.astype(np.int64))]:
            base = int(support.argmax())
            code = np.where(support, mixer, 0)
            code[base] -= code.sum()
            keys = pending @ code
            order = np.argsort(keys)
            mine = np.flatnonzero((supports == support).all(axis=1))
            lows, highs = (
                np.searchsorted(keys[order], casters[mine] @ code, side) for side in ("left", "right")
            )
            for i, low, high in zip(mine.tolist(), lows.tolist(), highs.tolist(), strict=True):
                if low == high:
                    continue
                rows = order[low:high][alive[order[low:high]]]
                apart = pending[rows] - casters[i]
                apart -= apart[:, base, None]
                room = (apart + slacks[i]) * self._lattice.step
                hidden = ~apart[:, support].any(axis=1) & (room.min(axis=1) >= 0) & (room.max(axis=1) > SAME)
                alive[rows[hidden]] = False
                self._note(pending[rows[hidden]], support)
        return pending[alive]

    def _note(self, decided: IntArray, support: BoolArray) -> None:
        if self._lattice.shell < len(self._corner):
            support = support & support.all(axis=-1, keepdims=True)
        reached = np.where(support, decided - self._corner, 0).max(axis=0, initial=0)
        self._needed = np.maximum(self._needed, reached)


def _innermost(batch: IntArray, support: BoolArray) -> IntArray:
    """Return the rows of the rays, less those that another is likely to settle.

    A ray with no weight on an objective settles those that lie further out in that objective alone.
    """
    each, weighted, unweighted = np.arange(len(batch)), support.argmax(axis=1), support.argmin(axis=1)
    lines = batch - batch[each, weighted, None]
    inner_first = np.argsort(lines[each, unweighted], kind="stable")
    # Rays that differ only in the objective with no weight get the same row here.
    is_outside = ~support.all(axis=1)
    lines[is_outside, unweighted[is_outside]] = np.iinfo(np.int64).max
    return np.sort(inner_first[distinct_rows(np.c_[lines, weighted][inner_first])])
