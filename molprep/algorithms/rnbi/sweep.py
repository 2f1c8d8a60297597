"""The ray sweep: the lattice points of a model whose front is not known, at one LP a ray or none.

The sweep works outward from the middle of the front, through a box of rays. An LP that puts no weight on
objective k shows that every ray further out in k is dominated or missed, and those rays get no LP. When that
has been shown for the whole outer shell of the box it holds for all rays beyond, connected or not; until then
the box grows.
"""

from collections.abc import Callable

import numpy as np

from molprep.archive.tables import PointSet
from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.geometry.distances import distinct_rows
from molprep.geometry.lattice import Lattice, box_rays, box_size, direction_of, slid_to_middle
from molprep.oracle.continuous.protocol import ContinuousOracle
from molprep.oracle.continuous.subproblems import improvements, rays
from molprep.tolerances import SAME

FIRST_ROUND = 16
"""Rounds double from this many rays. Small ones give later rays near bases, and cuts that settle them."""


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
        rows = self._nearest_the_middle(FIRST_ROUND + self._solved)
        batch, self._pending = self._pending[rows], np.delete(self._pending, rows, axis=0)
        origins = self._lattice.origins(batch)
        asked = rays(origins, self._direction, slid_to_middle(origins, self._direction).clip(0, 1))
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

    def _nearest_the_middle(self, count: int) -> IntArray:
        """Return the rows of so many pending rays. Their answers may settle those further out."""
        from_centre = self._pending - self._pending.mean(axis=1, keepdims=True) - self._centre
        return np.argsort((from_centre**2).sum(axis=1), kind="stable")[:count]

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
