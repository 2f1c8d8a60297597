"""The revised normal boundary intersection method, with its holes filled.

Shao and Ehrgott, "Finding Representative Nondominated Points in Multiobjective Linear Programming".
Parallel rays from a lattice on a plane below the nondominated set give points that are at least ds apart.
Rays miss the boundary and all thin faces, so points are then added until none is further than ds away.
"""

import copy
import math
from dataclasses import replace

import numpy as np

from molprep.algorithms.continuous.search import ConvexSearch
from molprep.algorithms.rnbi.ray_outcomes import list_outcomes
from molprep.algorithms.rnbi.reference_simplex import Simplex, reference_simplex
from molprep.algorithms.rnbi.sweep import Sweep
from molprep.archive.selection import Selection
from molprep.geometry.lattice import Lattice, box_size, finite_spacing, simplex_size
from molprep.geometry.raster import crossings
from molprep.strategy.record import RAYS_PER_POINT
from molprep.tolerances import ON_FACE

_COARSER = 1.15
"""The search for the finest lattice brackets its spacing in steps of this factor."""
_FINEST = 1 / 8
"""A flat set may meet no ray at any spacing, so that search ends at this share of its first guess."""
_BISECTIONS, _FREE_BISECTIONS = 3, 12
_FREE_SCAN = 0.998 ** np.arange(1, 60)
_MOST_FREE_POINTS = 5_000
"""On a known front a lattice of up to so many points is free, so the spacings just below are scanned too."""
_TRIAL_POINTS = 100
"""A lattice that is only tried may have this many times the points wanted, whatever the user's limit."""


def select(search: ConvexSearch) -> None:
    options = search.options
    if options.ds is not None:
        _with_spacing(search, options.ds)
    elif options.divisions is not None:
        _with_divisions(search, options.divisions)
    else:
        _finest_lattice(search, search.wanted_count())


def _with_spacing(search: ConvexSearch, ds: float) -> None:
    """Use the lattice of spacing ds that has a ray through the ideal point."""
    simplex = reference_simplex(search) if search.options.rays else None
    _run(
        search,
        Lattice.through_ideal(ds, search.distance_scale),
        finite_spacing(ds, search.distance_scale),
        simplex,
    )
    search.selection.ds = ds


def _with_divisions(search: ConvexSearch, divisions: int) -> None:
    """Use the paper's own simplex, continued without end in case its apex is only an estimate."""
    simplex, extent = reference_simplex(search), float(search.archive.nadir() @ search.distance_scale)
    # The apex has the smallest sum only if it is an estimate of the nadir point that falls short.
    ds = simplex.edge / divisions if simplex.edge / divisions > ON_FACE * extent else extent / divisions
    step = ds / math.sqrt(2) / search.distance_scale
    _run(search, Lattice(simplex.apex - divisions * step * np.eye(search.p)[0], step), ds, simplex)


def _finest_lattice(search: ConvexSearch, count: int) -> None:
    """Find the smallest ds whose lattice has at most ``count`` points. The count is not monotone in ds."""
    options, start, trial = search.options, search.spacing(count), copy.copy(search)
    trial.options = replace(options, rays=False, max_points=max(options.max_points, _TRIAL_POINTS * count))
    tried: dict[float, Selection] = {}

    def fits(ds: float) -> bool:
        _with_spacing(trial, ds)
        tried[ds] = replace(search.selection)
        return len(tried[ds]) <= count

    fine, coarse = start, start
    while not fits(coarse):
        fine, coarse = coarse, coarse * _COARSER
    while fine == coarse and coarse > _FINEST * start:
        fine = coarse / _COARSER
        coarse = fine if fits(fine) else coarse
    is_free = search.archive.front is not None and count <= _MOST_FREE_POINTS
    for _ in range(_FREE_BISECTIONS if is_free else _BISECTIONS):
        middle = math.sqrt(fine * coarse)
        fine, coarse = (fine, middle) if fits(middle) else (middle, coarse)
    for share in _FREE_SCAN.tolist() if is_free else ():
        fits(coarse * share)
    best = min(ds for ds, found in tried.items() if len(found) <= count)
    search.selection.adopt(tried[best])
    if options.rays:
        _with_spacing(search, best)


def _run(search: ConvexSearch, lattice: Lattice, ds: float, simplex: Simplex | None) -> None:
    selection, options = search.selection, search.options
    selection.restart(ds)
    search.require_size(
        float(np.linalg.norm(search.archive.nadir() * search.distance_scale)) / ds / 2, "points"
    )
    _select_lattice_points(search, lattice, ds)
    search.require_size(len(selection), "points")
    if options.divisions is not None:
        selection.reference_points = simplex_size(options.divisions, search.p)
    if options.rays and simplex is not None:
        list_outcomes(search, lattice, simplex)
    if options.fill:
        search.fill(ds)


def _select_lattice_points(search: ConvexSearch, lattice: Lattice, ds: float) -> None:
    selection, front, nadir = search.selection, search.archive.front, search.archive.nadir()
    search.clock.begin("rays")
    if front is not None:
        search.require_size(front.mesh.scaled(search.distance_scale).cells_to_cover(ds) / 2, "points")
        selection.lattice.append(front.at(*crossings(front.mesh, lattice, ON_FACE, search.clock.tick)))
        selection.reference_points = round(box_size(lattice.first_reach(nadir)))
        return
    sweep = Sweep(search.oracle, lattice, selection.lattice)
    sweep.run(nadir, lambda size: search.require_size(size, "rays", RAYS_PER_POINT))
    selection.reference_points = sweep.considered
    if lattice.shell < search.p:
        selection.notes.append(f"With {search.p} objectives, only the rays near the known points are tried.")
