"""The strategy for a continuous model. The slower its LPs, the fewer are spent on anything but points.

| Model                | The exact front, in a run for N points | Each job that gives no point  |
|----------------------|----------------------------------------|-------------------------------|
| tiny                 | all the LPs that a front may take      | what it takes                 |
| small                | 12 N of those at most                  | what it takes                 |
| large                | all of those, if they are under 12 N   | 0.6 N LPs                     |
| large, slow LPs      | none                                   | 0.6 N LPs; rays are spared    |
| large, very slow LPs | none, also for a spacing               | 0.3 N LPs; rays are spared    |
| large, cold LPs      | none, also for a spacing               | 0.4 N LPs on the boundary     |

A run for a spacing has no N. It tries for the front as a tiny model does, and its jobs are not rationed.
"""

import math
from dataclasses import replace

import numpy as np

from molprep.archive import Archive
from molprep.errors import InputError
from molprep.geometry.lattice import Lattice, box_size, simplex_size
from molprep.options import DEFAULT_POINTS, Options
from molprep.oracle.continuous.protocol import Workload
from molprep.strategy.record import (
    FEW_PER_OBJECTIVE,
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
_SLOW, VERY_SLOW = 8e7, 1e9
"""The work of an LP that takes about a tenth of a second, and of one that takes about a second."""
_RATION = 0.6
"""The LPs for each point that a job which gives no point may take. Very slow LPs get half of that."""
_RATION_IF_COLD = 0.4
"""Those that trace the boundary, where each LP starts afresh. Half of their points are returned."""
_NEARNESS, _NEARNESS_IF_VERY_SLOW = (0.2, 0.3, 0.4, 0.5), (0.6, 0.8, 1.2)
"""See ``SandwichBudget.nearness``."""

_FEW_OBJECTIVES = 4
"""Up to this many objectives, hulls and meshes stay small enough to work with."""
_MOST_FRONT_LPS = {_FEW_OBJECTIVES: 30_000, 5: 6_000, 10: 1_500}
"""The LPs that an exact front may take, up to each number of objectives. Hulls grow fast with that number."""
_FRONT_WORK = 6e7
"""Nor may it take more LPs than this over the model's size."""
_MOST_LPS_PER_POINT = 12
"""No measure, be it the exact front or a tight regret, is worth more LPs for each point."""
_ASSURED_VERTICES = 2_200
"""A small model's front of few objectives is not given up before it has this many vertices."""

_MOST_BOXED_POINTS = {2: 3_000, 3: 3_000, 4: 1_500, 5: 500}
"""The points whose boxes take about a fifth of a second. With more objectives the boxes are too many."""
_HALVING_WORK = 4e8
"""With few objectives, halving simplices always ends soon. With more, it is stopped after some seconds."""
_POOL_LPS_PER_OBJECTIVE, _POOL_ROUNDS = 120, 5
"""A small model's pool starts with so many weighted sums, and grows for so many rounds."""


def uses_reference_simplex(options: Options) -> bool:
    """Return whether the method uses the paper's simplex, whose apex is the anti-ideal point."""
    on_simplex = options.divisions is not None or options.rays
    return options.method in ("published", "shooting") or (options.method == "rnbi" and on_simplex)


def choose_strategy(
    archive: Archive, workload: Workload, options: Options, command: Command, known: int = 0
) -> Strategy:
    if command == "solve" and options.method == "published" and options.coverage == "auto":
        # The baseline is to cost what the method does, so it spends no LP on measures.
        options = replace(options, coverage="off")
    strategist, few = _Strategist(archive, workload, options, command, known), archive.p <= _FEW_OBJECTIVES
    return Strategy(
        model=f"continuous, {strategist.kind()}",
        search="sandwich" if few else "pool",
        method="single" if archive.payoff_table.is_single else _method(options),
        front=strategist.front(),
        budget=strategist.sandwich() if few else strategist.pool(),
        measures=strategist.measures(),
    )


def _method(options: Options) -> str:
    if options.ds is not None or options.divisions is not None:
        return options.method if options.start is None else "spacing"
    return "count" if options.method == "rnbi" and options.fill else options.method


class _Strategist:
    def __init__(
        self, archive: Archive, workload: Workload, options: Options, command: Command, known: int
    ) -> None:
        self._archive, self._options, self._command = archive, options, command
        self._p, self._size = archive.p, workload.size
        self._large = workload.size > SMALL
        self._slow = self._large and workload.work >= _SLOW
        self._very_slow = workload.work >= VERY_SLOW or (self._slow and workload.is_cold)
        self._spares_rays = self._slow and workload.costly_rays
        self._cold = self._slow and workload.is_cold
        self._share = _RATION / 2 if self._very_slow else _RATION if self._large else 1.0
        self._count = self._new_points(known)

    def _new_points(self, known: int) -> int | None:
        """Return the N by which LPs are rationed. A run that promises a spacing has none."""
        if self._command in ("inspect", "evaluate") and self._slow:
            return 2 * FEW_PER_OBJECTIVE * self._p
        if self._command != "solve" or _method(self._options) != "count":
            return None
        if self._options.rays:
            raise InputError(
                "--rays needs a lattice, and --points uses none. Give --ds, --divisions or --no-fill."
            )
        return max((self._options.points or DEFAULT_POINTS) - known, 1)

    def kind(self) -> str:
        size = "large" if self._large else "small" if self._size > _TINY else "tiny"
        speed = ", with very slow LPs" if self._very_slow else ", with slow LPs" if self._slow else ""
        return size + speed

    def front(self) -> FrontBudget:
        if self._command == "front" or self._options.coverage == "exact":
            return FrontBudget(math.inf)
        if self._options.coverage == "estimate" or self._very_slow or (self._slow and self._count):
            return FrontBudget()
        most = next((lps for p, lps in _MOST_FRONT_LPS.items() if self._p <= p), 0)
        affordable = min(most, int(_FRONT_WORK / self._size))
        if self._count is not None and self._size > _TINY:
            lps, assured = min(affordable, _MOST_LPS_PER_POINT * self._count), False
        else:
            lps = self._front_worth(affordable)
            assured = lps >= affordable and self._is_assured()
        if self._large and lps < affordable:
            return FrontBudget()
        forecast = 0 if self._size <= _TINY else max(lps, most) if assured else lps
        return FrontBudget(lps, _ASSURED_VERTICES if assured else 0, forecast)

    def _front_worth(self, affordable: int) -> int:
        """A known front saves the LP of every ray, and gives what needs the entire set."""
        rays = self._rays()
        if rays and (self._p > _FEW_OBJECTIVES or rays > RAYS_PER_POINT * self._options.max_points):
            return affordable
        return max(int(rays), affordable if self._needs_entire_set() else 0)

    def _is_assured(self) -> bool:
        # A penalised model's hull is far slower to build, and a few points do not repay that.
        is_slow_to_build = self._count is not None and self._archive.space.is_penalised
        return self._p <= _FEW_OBJECTIVES and not self._large and not is_slow_to_build

    def sandwich(self) -> SandwichBudget:
        least = FEW_PER_OBJECTIVE * self._p
        if self._cold and self._count:
            boundary_lps = max(self._p + 1, int(_RATION_IF_COLD * self._count))
            return SandwichBudget(self._p + 1, boundary_lps, 0, _NEARNESS_IF_VERY_SLOW[1:2])
        nearness = _NEARNESS_IF_VERY_SLOW if self._very_slow else _NEARNESS
        nadir_lps = self._share * DEFAULT_POINTS if self._very_slow else math.inf
        return SandwichBudget(
            nadir_lps=min(max(least, self._ration()), nadir_lps),
            boundary_lps=max(least, self._ration() + self._ration() / 2),
            sketch_lps=min(max(self._p + 1, self._ration()), min(_MOST_FRONT_LPS.values())),
            nearness=nearness if self._spares_rays else (),
        )

    def pool(self) -> PoolBudget:
        rounds = 1 if self._cold and self._count else math.ceil(self._share * _POOL_ROUNDS)
        most_holes = max(2 * self._p, self._ration())
        return PoolBudget(
            start_lps=int(min(self._share * _POOL_LPS_PER_OBJECTIVE * self._p, rounds * most_holes)),
            rounds=rounds,
            holes_per_point=self._share,
            most_holes=most_holes,
        )

    def measures(self) -> MeasureBudget:
        options, p = self._options, self._p
        boxed, measured = _MOST_BOXED_POINTS.get(p, 0), options.coverage != "off"
        if not boxed or not (measured or self._count):
            regret_lps, lps_per_point = 0, 0.0
        elif self._cold:
            regret_lps, lps_per_point = p - 1, _RATION_IF_COLD / 8
        elif self._very_slow:
            regret_lps, lps_per_point = 2 * p, self._share / 2
        else:
            # Each of the 2 ** p corners of the front needs cuts of its own, as each point does.
            regret_lps, lps_per_point = _MOST_LPS_PER_POINT * 2**p, _MOST_LPS_PER_POINT
        lists_all_boxes = boxed and (measured or options.fill or self.front().lps)
        return MeasureBudget(
            coverage=measured,
            coverage_lps=0 if (self._spares_rays or self._cold) and self._count else self._ration() / 2,
            halving_work=math.inf if options.coverage == "exact" or p <= _FEW_OBJECTIVES else _HALVING_WORK,
            boxed_points=math.inf if lists_all_boxes else boxed,
            boxed_points_on_front=boxed,
            regret_lps=regret_lps,
            regret_lps_per_point=lps_per_point,
            hypervolume=options.hypervolume,
        )

    def _ration(self) -> float:
        """Return the LPs for one job that gives no point."""
        return int(self._share * self._count) if self._count and self._large else math.inf

    def _needs_entire_set(self) -> bool:
        """Return whether the run fills, measures, or needs the nadir point."""
        options, anti_ideal = self._options, self._archive.anti_ideal
        if options.normalize or options.coverage != "off":
            return True
        if self._command != "solve":
            return self._command != "evaluate"
        if options.method == "enc" or (anti_ideal is not None and np.isinf(anti_ideal).any()):
            return True
        has_lattice = options.ds is not None or options.divisions is not None
        return options.method == "rnbi" and (options.fill or not has_lattice)

    def _rays(self) -> float:
        """Return about how many rays the lattice has."""
        options = self._options
        if self._command != "solve" or _method(options) != "rnbi":
            return 0
        if options.divisions is not None:
            return simplex_size(options.divisions, self._p)
        if options.ds is None:
            return 0
        nadir = self._archive.nadir()
        scale = 1 / np.where(nadir > 0, nadir, 1.0) if options.normalize else self._archive.given_scale()
        return box_size(Lattice.through_ideal(options.ds, scale).first_reach(nadir))
