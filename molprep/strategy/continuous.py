"""The strategy for a continuous model. The costlier its LPs, the fewer go to measuring."""

import math
from dataclasses import dataclass, replace

import numpy as np

from molprep.archive import Archive
from molprep.errors import InputError
from molprep.geometry.lattice import Lattice, box_size, simplex_size
from molprep.options import DEFAULT_POINTS, Options
from molprep.oracle.continuous.protocol import Workload
from molprep.strategy.record import (
    RAYS_PER_POINT,
    Command,
    FrontBudget,
    MeasureBudget,
    PoolBudget,
    SandwichBudget,
    Strategy,
)

_TINY = 6_000
"""Up to this model size, trying for the front costs too little to be worth a forecast."""
SMALL = 20_000
"""Up to this model size, an LP takes about a millisecond, and none is rationed."""
_COSTLY = 8e7
"""From this work for an LP, about a tenth of a second, LPs that give no point are spared."""
EXPENSIVE = 1e9
"""From this work, a somewhat larger coverage error and a looser regret are worth half the LPs."""
_GLANCE = 20
"""Where LPs are costly, a command that returns no points spends what a run for this many would."""

_FEW_OBJECTIVES = 4
"""Up to this many objectives, hulls and meshes stay small enough to work with."""
_MOST_FRONT_LPS = {4: 30_000, 5: 6_000, 10: 1_500}
"""The LPs that an exact front is worth, up to each number of objectives. Hulls grow fast with that number."""
_LEAST_FRONT_LPS = 200
_FRONT_WORK = 6e7
"""Between those bounds, an exact front gets this many LPs over the model's size."""
_FRONT_LPS_PER_POINT = 12
"""What an exact front is worth to a run for a number of points, on a model that is not tiny."""
_ASSURED_VERTICES = 2_200
"""A small model's front of few objectives is not given up before it has this many vertices."""

_MOST_BOXED_POINTS = {2: 3_000, 3: 3_000, 4: 1_500, 5: 500}
"""The points whose boxes take about a fifth of a second. With more objectives the boxes are too many."""
_REGRET_LPS_PER_CORNER, _REGRET_LPS_PER_POINT = 40, 4
"""Each of the 2 ** p corners of the front needs cuts of its own, and so does each hole between points."""
_HALVING_WORK = 4e8
"""With few objectives, halving simplices always ends soon. With more, it is stopped after some seconds."""
_MOST_SKETCH_LPS = 2_000
"""A finer inner approximation takes longer to build than its LPs take to solve."""
_POOL_LPS_PER_OBJECTIVE, _LEAST_POOL_EFFORT = 120, 0.2
"""The pool starts with so many weighted sums, and with down to this share of them on larger models."""


@dataclass(frozen=True, slots=True)
class _Rations:
    """The LPs for each point that a run for a number of points may spend on each job."""

    nadir: float
    boundary: float
    sketch: float
    coverage: float
    pool_start: float
    pool_growth: float
    pool_rounds: int
    nearness: tuple[float, ...]


_USUAL_RATIONS = _Rations(
    nadir=0.6,
    boundary=0.9,
    sketch=0.6,
    coverage=0.25,
    pool_start=2.0,
    pool_growth=0.7,
    pool_rounds=2,
    nearness=(0.2, 0.3, 0.4, 0.5),
)
"""About three LPs for each point in all. Each further one gains less."""
_SHORT_RATIONS = _Rations(
    nadir=0.4,
    boundary=0.5,
    sketch=0.25,
    coverage=0.0,
    pool_start=0.6,
    pool_growth=0.25,
    pool_rounds=0,
    nearness=(0.6, 0.8, 1.2),
)
"""About two LPs for each point, where they are expensive."""
_LEAST_BOUNDARY_LPS, _LEAST_POOL_LPS, _LEAST_GROWTH = 3, 4, 8
"""However few the points, so many LPs for each objective show its extremes, and so many make a round."""
_SHORT_NADIR_LPS, _SHORT_REGRET_LPS, _SHORT_REGRET_LPS_PER_POINT = 8, 2, 1 / 8
"""Where LPs are expensive, the nadir point and the regret get only so many for each objective."""


def uses_reference_simplex(options: Options) -> bool:
    """Return whether the method uses the paper's simplex, whose apex is the anti-ideal point."""
    on_simplex = options.divisions is not None or options.rays
    return options.method in ("published", "shooting") or (options.method == "rnbi" and on_simplex)


def choose_strategy(
    archive: Archive, workload: Workload, options: Options, command: Command, known: int = 0
) -> Strategy:
    if command == "solve" and options.method == "published" and options.coverage == "auto":
        # The baseline solves the paper's LPs and no others.
        options = replace(options, coverage="off")
    strategist = _Strategist(archive, workload, options, command, known)
    front, few = strategist.front(), archive.p <= _FEW_OBJECTIVES
    return Strategy(
        model=f"continuous, {strategist.cost()}",
        search="sandwich" if few else "pool",
        method="single" if archive.payoff_table.is_single else strategist.method,
        front=front,
        budget=strategist.sandwich() if few else strategist.pool(front),
        measures=strategist.measures(),
    )


class _Strategist:
    def __init__(
        self, archive: Archive, workload: Workload, options: Options, command: Command, known: int
    ) -> None:
        self._archive, self._options, self._command = archive, options, command
        self._p, self._size = archive.p, workload.size
        self._expensive = workload.work >= EXPENSIVE
        self._costly = workload.work >= _COSTLY and workload.size > SMALL
        self._rations = _SHORT_RATIONS if self._expensive else _USUAL_RATIONS
        self._spares_rays = self._costly and workload.costly_rays
        for_count = options.ds is None and options.divisions is None
        self.method = "count" if for_count and options.method == "rnbi" and options.fill else options.method
        if options.start is not None and not for_count:
            self.method = "spacing"
        self._count: int | None = None
        """The number of points by which LPs are rationed. A run that promises a spacing has none."""
        if command in ("inspect", "evaluate"):
            self._count = _GLANCE if self._costly else None
        elif command == "solve" and self.method == "count":
            if options.rays:
                raise InputError(
                    "--rays needs a lattice, and --points uses none. Give --ds, --divisions or --no-fill."
                )
            self._count = max((options.points or DEFAULT_POINTS) - known, 1)

    def cost(self) -> str:
        size = "tiny" if self._size <= _TINY else "small" if self._size <= SMALL else "large"
        return size + (
            ", with expensive LPs" if self._expensive else ", with costly LPs" if self._costly else ""
        )

    def front(self) -> FrontBudget:
        """Return what the exact front is worth."""
        options, most = self._options, self._front_lps()
        if self._command == "front" or options.coverage == "exact":
            return FrontBudget(math.inf)
        if options.coverage == "estimate" or self._expensive or (self._costly and self._count):
            return FrontBudget()
        if self._count is not None and self._size > _TINY:
            if self._size > SMALL and _FRONT_LPS_PER_POINT * self._count < most:
                return FrontBudget()
            return FrontBudget(min(most, _FRONT_LPS_PER_POINT * self._count), forecast=True)
        rays, needed, few = self._rays(), self._needs_entire_set(), self._p <= _FEW_OBJECTIVES
        if not needed and self._size > SMALL and rays < min(_MOST_FRONT_LPS.values()):
            return FrontBudget()
        # A known front saves the LP of every ray.
        lps = rays if few and rays <= RAYS_PER_POINT * options.max_points else 0
        if needed or (rays and not lps):
            lps = max(lps, most)
        assured = _ASSURED_VERTICES if few and self._size <= SMALL and lps >= most else 0
        if self._count is not None and self._archive.space.is_penalised:
            # Its hull is far slower to build, and a few points do not repay that.
            assured = 0
        return FrontBudget(lps, assured, forecast=self._size > _TINY)

    def sandwich(self) -> SandwichBudget:
        p, rations = self._p, self._rations
        return SandwichBudget(
            nadir_lps=min(
                self._rationed(rations.nadir, _LEAST_BOUNDARY_LPS * p),
                _SHORT_NADIR_LPS * p if self._expensive else math.inf,
            ),
            boundary_lps=self._rationed(rations.boundary, _LEAST_BOUNDARY_LPS * p),
            sketch_lps=min(self._rationed(rations.sketch, p + 1), _MOST_SKETCH_LPS),
            nearness=rations.nearness if self._spares_rays else (),
        )

    def pool(self, front: FrontBudget) -> PoolBudget:
        effort = min(max(SMALL / self._size, _LEAST_POOL_EFFORT), 1.0)
        start = min(
            _POOL_LPS_PER_OBJECTIVE * self._p * effort,
            self._rationed(self._rations.pool_start, _LEAST_POOL_LPS * self._p),
        )
        vertex_lps = min(self._front_lps(), *_MOST_FRONT_LPS.values(), self._rationed(0))
        seeks_vertices = not front.lps and self._needs_entire_set()
        return PoolBudget(
            vertex_search=FrontBudget(vertex_lps if seeks_vertices else 0, forecast=self._size > _TINY),
            start_lps=int(start),
            rounds=self._rations.pool_rounds * (2 if self._size <= SMALL else 1),
            holes_per_point=effort,
            most_holes=self._rationed(self._rations.pool_growth, _LEAST_GROWTH),
        )

    def measures(self) -> MeasureBudget:
        options, p = self._options, self._p
        boxed = _MOST_BOXED_POINTS.get(p, 0)
        measured = options.coverage != "off"
        regret_lps: tuple[float, float] = _REGRET_LPS_PER_CORNER * 2**p, _REGRET_LPS_PER_POINT
        if not boxed or not (measured or self._count):
            regret_lps = 0, 0
        elif self._expensive:
            regret_lps = _SHORT_REGRET_LPS * p, _SHORT_REGRET_LPS_PER_POINT
        return MeasureBudget(
            coverage=measured,
            coverage_lps=0 if self._spares_rays and self._count else self._rationed(self._rations.coverage),
            halving_work=math.inf if options.coverage == "exact" or p <= _FEW_OBJECTIVES else _HALVING_WORK,
            boxed_points=math.inf if boxed and (measured or options.fill) else boxed,
            boxed_points_on_front=boxed,
            regret_lps=regret_lps[0],
            regret_lps_per_point=regret_lps[1],
            hypervolume=options.hypervolume,
        )

    def _rationed(self, lps_per_point: float, least: int = 0) -> float:
        if self._count is None or self._size <= SMALL:
            return math.inf
        return max(least, int(lps_per_point * self._count))

    def _front_lps(self) -> int:
        most = next((lps for p, lps in _MOST_FRONT_LPS.items() if self._p <= p), 0)
        return int(min(most, max(_LEAST_FRONT_LPS, _FRONT_WORK / self._size)))

    def _needs_entire_set(self) -> bool:
        """Return whether the run fills, measures, or needs the nadir point."""
        options, anti_ideal = self._options, self._archive.anti_ideal
        if options.normalize or options.coverage != "off":
            return True
        if self._command != "solve":
            return self._command != "evaluate"
        if options.method == "enc" or (anti_ideal is not None and np.isinf(anti_ideal).any()):
            return True
        return options.method == "rnbi" and (
            options.fill or (options.ds is None and options.divisions is None)
        )

    def _rays(self) -> float:
        """Return about how many rays the lattice has."""
        options = self._options
        if self._command != "solve" or self.method == "spacing" or options.method != "rnbi":
            return 0
        if options.divisions is not None:
            return simplex_size(options.divisions, self._p)
        if options.ds is None:
            return 0
        nadir = self._archive.nadir()
        distance_scale = (
            1 / np.where(nadir > 0, nadir, 1.0) if options.normalize else self._archive.given_scale()
        )
        return box_size(Lattice.through_ideal(options.ds, distance_scale).first_reach(nadir))
