"""A proven bound on the regret: how much worse the best returned point can be than any solution.

The regret is the depth of the deepest box that the points leave open, along the rays' direction (Masin and
Bukchin, Operations Research 56(2), 2008). Every cut in hand bounds each depth with no LP, so only the few
largest bounds are asked about.
"""

from dataclasses import dataclass

import numpy as np

from molprep.arrays import FloatArray
from molprep.engine.points import Answers
from molprep.engine.probes import improvements
from molprep.engine.tolerances import GAP, TOUCH
from molprep.geometry.boxes import depths, local_upper_bounds, shortfall
from molprep.search.cover import Cover

MOST_OBJECTIVES = 5
"""With more, the boxes are too many."""
TIE = 3e-9
"""A distance within this share of ds is ds."""
_CLOSE_ENOUGH = 1.3
"""The bound is refined until it is at most this many times a regret that is attained."""
_ROUNDED_WEIGHT = 1e-12
_MOST_COMPARISONS = 20_000_000


@dataclass(frozen=True, slots=True)
class Regret:
    """``bound`` is proven, and ``attained`` is the regret of some solution."""

    bound: float
    attained: float
    exact: bool


class _Boxes:
    """The boxes of some points, each with a bound on its depth. Everything is in distances."""

    def __init__(self, cover: Cover, chosen: FloatArray) -> None:
        self._cover, self.points = cover, chosen * cover.stretch
        self.corners = local_upper_bounds(self.points, cover.tick)
        self.bounds, self.asked = np.full(len(self.corners), np.inf), np.zeros(len(self.corners), bool)
        self.attained, self._seen = -np.inf, 0
        self.noise = GAP * float((cover.stretch * cover.prober.model.fine).min())
        self.take_in()

    def take_in(self) -> None:
        """Use the cuts and the points of all answers that have come since the last call."""
        answers, stretch = self._cover.prober.everything(), self._cover.stretch
        answers, self._seen = answers[self._seen :], len(answers)
        answers = answers[answers.optimal]
        normals, offsets = cuts(answers)
        live = np.flatnonzero(self.bounds >= self.attained)
        self.bounds[live] = np.minimum(
            self.bounds[live], depths(self.corners[live], normals / stretch, offsets)
        )
        latest = answers.points[-1 - _MOST_COMPARISONS // len(self.points) :] * stretch
        self.attained = float(shortfall(self.points, latest).max(initial=self.attained))

    def ask(self, floor: float, most: int, proving: bool) -> Answers | None:
        """Ask about the deepest boxes whose bound is over ``floor``. Return None if there is none."""
        rows = np.flatnonzero(~self.asked & (self.bounds > floor + self.noise))
        rows = rows[np.argsort(-self.bounds[rows], kind="stable")]
        if not len(rows) or most <= 0:
            return None
        # Neighbouring boxes are settled by one cut, so those asked together are spread out.
        rows = rows[: 4 * most : 4] if len(rows) > 8 * most else rows[:most]
        answers, settled = self._cover.deepest(self.corners[rows] / self._cover.stretch, proving)
        self.asked[rows] = settled
        self.take_in()
        if not proving:
            self.attained = float(self.bounds[rows[settled]].max(initial=self.attained))
        return answers


def cuts(answers: Answers) -> tuple[FloatArray, FloatArray]:
    """Return the normals and the offsets of the cuts w.y >= b that optimal answers prove, with w >= 0."""
    totals = np.abs(answers.cuts * answers.sizes).sum(axis=1, keepdims=True)
    valid = (totals[:, 0] > 0) & (answers.cuts >= -GAP * totals).all(axis=1)
    normals = np.where(answers.cuts > _ROUNDED_WEIGHT * totals, answers.cuts, 0.0)[valid]
    return normals, (normals * answers.points[valid]).sum(axis=1)


def regret(cover: Cover, chosen: FloatArray, lps: int, complete: bool) -> Regret:
    """Return the regret of ``chosen``, from up to ``lps`` further LPs.

    ``complete`` says that every facet of the front is among the cuts.
    """
    boxes, batch, first = _Boxes(cover, chosen), 2, cover.prober.asked
    while not complete:
        left = lps - (cover.prober.asked - first)
        if boxes.ask(max(boxes.attained, _CLOSE_ENOUGH * boxes.attained), min(batch, left), False) is None:
            break
        batch += batch // 2 if batch > 2 else 2
    bound = float(boxes.bounds.max())
    attained = bound if complete else boxes.attained
    bound = 0.0 if abs(bound) <= boxes.noise else max(bound, attained)
    return Regret(bound, attained, bound - attained <= boxes.noise + TOUCH * abs(bound))


def find_deep_points(cover: Cover, chosen: FloatArray, ds: float) -> bool:
    """Return False once the regret is proven to be at most ds, or True on finding points that show it is not.

    Those are nondominated and further than ds from all of ``chosen``, and the cover now knows them.
    """
    boxes, batch, floor = _Boxes(cover, chosen), 4, ds * (1 + TIE)
    while (ends := boxes.ask(floor, batch, True)) is not None:
        deep = ends[shortfall(boxes.points, ends.points * cover.stretch) > floor]
        if len(deep):
            cover.prober.solve(improvements(deep.points[~deep.nondominated]))
            if batch >= len(chosen) // 8:
                return True
        batch *= 2
    return boxes.attained > floor
