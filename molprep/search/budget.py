"""What work a run can afford. Every figure is a count, so that runs repeat on any machine."""

import math
from dataclasses import dataclass

from molprep.options import Options

_MOST_FRONT_LPS = {4: 30_000, 5: 6_000, 10: 1_500}
"""The LPs that an exact front is worth, up to each number of objectives. Hulls grow fast with that number."""
_FRONT_WORK = 6e7
"""An exact front gets this many LPs over the model's size."""
_TINY = 6_000
"""Up to this model size, trying for the front costs too little to be worth a forecast."""
_SMALL = 20_000
_ASSURED_VERTICES = 2_200
"""A small model's front of up to four objectives is not given up before it has this many vertices."""
_MOST_BOXED_POINTS = {2: 3_000, 3: 3_000, 4: 1_500, 5: 500}
"""The points whose boxes take about a fifth of a second, by number of objectives."""
_COSTLY = 8e7
"""From this work for an LP of the survey, about a tenth of a second, LPs that give no point are spared."""
_DEAR = 1e9
"""From this work, a somewhat larger coverage error and a looser regret are worth half the LPs."""
_FRONT_LPS_PER_POINT = 12
"""What an exact front is worth to a run for a number of points, on a model that is not tiny."""
GLANCE = 20
"""Where LPs are costly, a command that returns no points spends what a run for this many would."""
RAYS_PER_POINT = 10
"""A lattice may have this many rays for each point that ``max_points`` allows."""


@dataclass(frozen=True, slots=True)
class FrontBudget:
    """The LPs that an exact front may take, and the vertices that it may find whatever that takes."""

    lps: float
    assured_vertices: int = 0
    forecast: bool = False
    """Whether a few LPs should first tell if the front can fit."""

    @property
    def reach(self) -> float:
        return max(self.lps, _MOST_FRONT_LPS[4]) if self.assured_vertices else self.lps

    @staticmethod
    def facets_per_round(vertices: int, p: int) -> int:
        """With many objectives, many facets hide the same vertex, so a few of them are enough to ask."""
        return 32 + vertices * (3 if p < 5 else 1) // 2

    def is_spent(self, lps: int, vertices: int) -> bool:
        return vertices > self.assured_vertices and lps > self.lps

    def is_hopeless(self, lps: int, vertices: int, share_beyond: float) -> bool:
        """Foretell the front's size from the share of facets that hid a vertex, which falls as it fills up.

        The figures are on the low side of what Netlib models show, so that a front that fits is not given up.
        """
        forecast = 1.6 * vertices / (1.01 - share_beyond)
        return vertices > self.assured_vertices and lps > min(0.12 * self.lps, 800) and forecast > self.lps


@dataclass(frozen=True, slots=True)
class Budget:
    """``size`` is the model's, and ``work`` that of an LP of the survey: pivots times the size.

    ``count`` is the number of points of a run that has no spacing. Such a run rations its LPs by it.
    """

    options: Options
    p: int
    size: int
    work: float
    count: int | None
    dear_rays: bool
    """A ray's rows are far denser than the model's own, so that it costs many weighted sums."""

    @property
    def costly(self) -> bool:
        return self.work >= _COSTLY and self.size > _SMALL

    @property
    def dear(self) -> bool:
        return self.work >= _DEAR

    def front(self, needed: bool, rays: float) -> FrontBudget:
        """Return what the exact front is worth, if it is ``needed`` to fill or measure and saves ``rays``."""
        if self.options.coverage in ("exact", "estimate") or self.dear or (self.costly and self.count):
            return FrontBudget(math.inf if self.options.coverage == "exact" else 0)
        lps: float
        if self.count is not None and self.size > _TINY:
            lps = min(self._front_lps, _FRONT_LPS_PER_POINT * self.count)
            return FrontBudget(lps * (self.size <= _SMALL or lps == self._front_lps), 0, True)
        lps = rays if self.p <= 4 and rays <= RAYS_PER_POINT * self.options.max_points else 0
        if not needed and self.size > _SMALL and rays < _MOST_FRONT_LPS[10]:
            return FrontBudget(0)
        if needed or (rays and not lps):
            lps = max(lps, self._front_lps)
        assured = self.p <= 4 and self.size <= _SMALL and lps >= self._front_lps
        return FrontBudget(lps, _ASSURED_VERTICES * assured, self.size > _TINY)

    def _rationed(self, cheap: float, dear: float, least: int) -> float:
        """Return some LPs for each point, or no limit if LPs cost little or a spacing is promised."""
        if self.count is None or self.size <= _SMALL:
            return math.inf
        return max(least, int((dear if self.dear else cheap) * self.count))

    @property
    def nadir_lps(self) -> float:
        """The LPs that the rim may take before the distances are fixed."""
        return min(self._rationed(0.6, 0.4, 3 * self.p), 8 * self.p if self.dear else math.inf)

    @property
    def rim_lps(self) -> float:
        return self._rationed(0.9, 0.5, 3 * self.p)

    def sketch_lps(self, count: int) -> int:
        return int(min(max(count, 40), 2000, self._rationed(0.6, 0.25, self.p + 1)))

    @property
    def nearness(self) -> tuple[float, ...]:
        """For each round of aiming, how near to its best place a point must be, in coverage errors.

        With no rounds, a ray gives each point at its very place.
        """
        if not (self.costly and self.dear_rays):
            return ()
        return (0.6, 0.8, 1.2) if self.dear else (0.2, 0.3, 0.4, 0.5)

    @property
    def coverage_lps(self) -> float:
        """The LPs that may look for gaps, only to measure them."""
        return 0 if self.nearness and self.count else self._rationed(0.25, 0.0, 0)

    def affords_regret(self, points: int, exact_front: bool) -> bool:
        """Return whether so many points' boxes are worth listing. An exact coverage error is a bound too."""
        spared = exact_front or (self.options.coverage == "off" and not self.options.fill)
        return 0 < points <= (_MOST_BOXED_POINTS[self.p] if spared else math.inf)

    def regret_lps(self, points: int) -> int:
        """The LPs that may tighten the regret. Each corner of the front needs a cut of its own."""
        if self.options.coverage == "off" and self.count is None:
            return 0
        return 2 * self.p + points // 8 if self.dear else 40 * 2**self.p + 4 * points

    @property
    def pool_start_lps(self) -> int:
        """The weighted sums with which the search with many objectives starts."""
        return int(min(120 * self.p * self._pool_effort, self._rationed(2.0, 0.6, 4 * self.p)))

    @property
    def pool_rounds(self) -> int:
        """The rounds in which that search grows before it first chooses."""
        return 0 if self.dear else 4 if self.size <= _SMALL else 2

    def pool_growth(self, count: int) -> int:
        """Return how many gaps one of those rounds tries, to improve on ``count`` points."""
        return int(min(max(40, count * self._pool_effort), self._rationed(0.7, 0.25, 8)))

    def vertex_search(self) -> FrontBudget:
        """Return what the first LPs of an exact front are worth as a search for vertices."""
        return FrontBudget(
            min(self._front_lps, _MOST_FRONT_LPS[10], self._rationed(0, 0, 0)), 0, self.size > _TINY
        )

    @property
    def _pool_effort(self) -> float:
        """The share of its full number of LPs that the search with many objectives takes."""
        return min(max(_SMALL / self.size, 0.2), 1.0)

    @property
    def halving_work(self) -> float:
        """Up to four objectives, halving simplices always ends soon. Beyond, it can outlast any patience."""
        return math.inf if self.options.coverage == "exact" or self.p <= 4 else 4e8

    @property
    def _front_lps(self) -> int:
        most = next((lps for p, lps in _MOST_FRONT_LPS.items() if self.p <= p), 0)
        return int(min(most, max(200, _FRONT_WORK / self.size)))


def milps_per_batch(boxes: int) -> int:
    """Return how many boxes are asked at once. More keep more workers busy, and more find the same point."""
    return 2 * min(1 + (boxes >= 4) + boxes // 24, 8)


def exchanges(count: int) -> int:
    """Return how many of ``count`` integer points may be exchanged. Each takes about four MILPs."""
    return min(count // 4, 12)


def neighbourhoods(count: int, rows: int, columns: int, p: int) -> int:
    """Return round how many solutions all pairs of variables are tried, for ``count`` integer points."""
    return min(15 * count, 1_500) if columns**2 * (rows + p) <= 1e7 else 0
