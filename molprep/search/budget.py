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
    """``size`` is the model's, which grows with the cost of one pivot."""

    options: Options
    p: int
    size: int

    def front(self, needed: bool, rays: float) -> FrontBudget:
        """Return what the exact front is worth, if it is ``needed`` to fill or measure and saves ``rays``."""
        if self.options.coverage in ("exact", "estimate"):
            return FrontBudget(math.inf if self.options.coverage == "exact" else 0)
        lps = rays if self.p <= 4 and rays <= RAYS_PER_POINT * self.options.max_points else 0
        if needed or (rays and not lps):
            lps = max(lps, self._front_lps)
        assured = self.p <= 4 and self.size <= _SMALL and lps >= self._front_lps
        return FrontBudget(lps, _ASSURED_VERTICES * assured, self.size > _TINY)

    def vertex_search(self) -> FrontBudget:
        """Return what the first LPs of an exact front are worth as a search for vertices."""
        return FrontBudget(min(self._front_lps, _MOST_FRONT_LPS[10]), 0, self.size > _TINY)

    @property
    def pool_effort(self) -> float:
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
