"""The ray sweep: the lattice points of a model whose front is not known, at one LP a ray or none.

The sweep works outward from the middle of the front, through a box of rays. An LP that puts no weight on
objective k shows that every ray further out in k is dominated or missed, and those rays get no LP. When that
has been shown for the whole outer shell of the box it holds for all rays beyond, connected or not; until then
the box grows.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.engine.points import Answers, Proven
from molprep.engine.prober import Prober
from molprep.engine.probes import improvements, rays
from molprep.engine.tolerances import SAME, WEIGHT
from molprep.geometry.distances import distinct_rows
from molprep.geometry.lattice import Lattice, box_rays, box_size

_FIRST_ROUND = 16
"""Rounds double from this many rays. Small ones give later rays near bases, and cuts that settle them."""
_PROVEN_SHELL_UP_TO = 5
"""A shell proves that nothing lies beyond it if it is p steps thick. Past this p that is too many rays."""


def direction_of(step: FloatArray) -> FloatArray:
    """Return the direction of the rays, scaled for an LP."""
    direction: FloatArray = step / np.sqrt(step.min() * step.max())
    return direction


def shell(p: int) -> int:
    return p if p <= _PROVEN_SHELL_UP_TO else 1


def first_reach(lattice: Lattice, worst: FloatArray) -> FloatArray:
    """Return the sides, in steps, of the box that a sweep starts with."""
    sides: FloatArray = np.ceil(worst / lattice.step) + shell(len(worst))
    return sides


class Sweep:
    """Finds the rays that meet the nondominated set. ``found`` grows as they are proven."""

    def __init__(self, prober: Prober, lattice: Lattice, centre: FloatArray, found: list[Proven]) -> None:
        self._prober, self._lattice, self._found = prober, lattice, found
        self._direction = direction_of(lattice.step)
        self._centre = lattice.coordinates(centre)
        self._corner = np.round(-lattice.anchor / lattice.step).astype(np.int64)
        p = len(centre)
        self._pending = np.empty((0, p), np.int64)
        self._shadows = [(self._pending, np.empty((0, p), bool), np.empty((0, p)))]
        """Rays whose LP left weights at 0: the ray, its positive weights, and its slack in steps."""
        self._needed = np.zeros(p, np.int64)
        """For each objective, how far out a ray still had a positive weight on it."""
        self.considered = self._solved = 0

    def run(self, worst: FloatArray, check_size: Callable[[float], None]) -> None:
        """Sweep, starting from a box that reaches the point ``worst``."""
        p = len(worst)
        reach, covered = first_reach(self._lattice, worst), np.full(p, -1)
        self._prober.clock.begin("rays")
        while (reach > covered).any():
            check_size(box_size(reach))
            for block in box_rays(self._corner, reach.astype(np.int64)):
                block = block[(block - self._corner > covered).any(axis=1)]
                self.considered += len(block)
                shadows = (np.concatenate(part) for part in zip(*self._shadows, strict=True))
                self._pending = np.concatenate([self._pending, self._unsettled(block, *shadows)])
                self._prober.clock.tick()
            while len(self._pending):
                self._round()
            covered = reach.astype(np.int64)
            reach = np.where(self._needed > covered - shell(p), np.ceil(1.15 * reach) + shell(p), reach)

    def _round(self) -> None:
        prober = self._prober
        prober.clock.done, prober.clock.total = self._solved, self._solved + len(self._pending)
        rows, aim = self._next()
        batch, self._pending = self._pending[rows], np.delete(self._pending, rows, axis=0)
        origins = self._lattice.origins(batch)
        answers = prober.solve(rays(origins, self._direction, aim), self._keep)
        self._solved += len(batch)
        support, ends = answers.support, origins + answers.spare[:, :1] * self._direction
        self._note(batch, support)
        slack = ends - answers.points
        # A zero weight with no slack leaves it open: the ray may have met the rim. LP (8) decides.
        open_rows = np.flatnonzero(~support.all(axis=1) & (slack.max(axis=1) <= SAME))
        if len(open_rows):
            better = prober.solve(improvements(answers.points[open_rows]))
            slack[open_rows] = ends[open_rows] - better.points
            self._found.append(better[np.abs(slack[open_rows]).max(axis=1) <= SAME].proven())
        casting = ~support.all(axis=1)
        self._shadows.append((batch[casting], support[casting], slack[casting].clip(0) / self._lattice.step))
        self._pending = self._unsettled(self._pending, *self._shadows[-1])

    def _keep(self, rows: IntArray, answers: Answers) -> None:
        self._found.append(answers.proven())

    def _next(self) -> tuple[IntArray, FloatArray]:
        """Return the pending rays to solve now, and a guess at where each ends."""
        pending, lattice = self._pending, self._lattice
        quota = _FIRST_ROUND + self._solved
        offsets = pending - pending.mean(axis=1, keepdims=True) - self._centre
        rows = np.argsort((offsets**2).sum(axis=1), kind="stable")[: 4 * quota]
        origins = lattice.origins(pending[rows])
        cuts = self._prober.everything()
        proven = cuts.points[cuts.nondominated]
        cuts = replace(cuts, weights=cuts.cuts)
        cuts = cuts[cuts.optimal & cuts.support.any(axis=1) & (cuts.weights.min(axis=1) > -WEIGHT)]
        cuts = cuts[:: 1 + len(cuts) * len(rows) // 20_000_000]
        normals = cuts.weights / (cuts.weights @ self._direction)[:, None]
        steps = (normals * cuts.points).sum(axis=1) - origins @ normals.T
        best = steps.argmax(axis=1)
        aim = origins + steps[np.arange(len(rows)), best, None] * self._direction
        # Rays beyond the rim all end on it, so they are each other's neighbours however far out they are.
        aim = np.minimum(aim, proven.max(axis=0, initial=1.0))
        # The best cut forecasts each ray's zero weights. Of rays in line, the innermost may settle the rest.
        support = cuts.support[best]
        along, base = support.argmin(axis=1), support.argmax(axis=1)
        each = np.arange(len(rows))
        lines = pending[rows] - pending[rows, base, None]
        depth, missing = lines[each, along], ~support.all(axis=1)
        lines[each[missing], along[missing]] = np.iinfo(np.int64).max
        order = np.argsort(depth, kind="stable")
        kept = np.sort(order[distinct_rows(np.c_[lines, base][order])])[:quota]
        return rows[kept], aim[kept]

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
        if shell(len(self._corner)) < len(self._corner):
            support = support & support.all(axis=-1, keepdims=True)
        reached = np.where(support, decided - self._corner, 0).max(axis=0, initial=0)
        self._needed = np.maximum(self._needed, reached)
