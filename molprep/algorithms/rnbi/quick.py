"""The paper's method with far fewer LPs, and then the holes between its points filled.

A ray gives the same point however that is found, so the paper's two LPs for each ray can be spared:

- If the exact front is affordable, the rays are laid through its faces, which takes no LP.
- Otherwise ``sweep`` solves (7) as min {t : y <= q + t e, y in Y}. Positive duals prove that point
  nondominated without (8). A zero dual shows that a line of further rays is dominated or missed.

With ``--divisions`` the rays, and so the points, are those of ``published``. With ``--ds`` the lattice is
shifted so that a ray goes through the ideal point, which needs no simplex. Rays miss the boundary and all
thin faces, so unless ``--no-fill`` is given, points are then added until no nondominated point is further
than ds from one.
"""

import copy
from dataclasses import replace
from functools import partial

import numpy as np

from molprep.algorithms.continuous.search import ConvexSearch
from molprep.algorithms.grid_size import MOST_REFINEMENT, select_fullest, try_spacings
from molprep.algorithms.rnbi.published import Simplex, reference_simplex
from molprep.algorithms.rnbi.ray_outcomes import list_outcomes
from molprep.algorithms.rnbi.sweep import Sweep
from molprep.geometry.lattice import Lattice, box_size, finite_spacing, simplex_size
from molprep.geometry.raster import crossings
from molprep.strategy.record import RAYS_PER_POINT
from molprep.tolerances import ON_FACE


def select(search: ConvexSearch) -> None:
    options = search.options
    if options.ds is not None:
        _with_spacing(search, options.ds)
    elif options.divisions is not None:
        _with_divisions(search, options.divisions)
    else:
        _with_count(search, search.wanted_count())


def _with_spacing(search: ConvexSearch, ds: float) -> None:
    """Use the lattice of spacing ds that has a ray through the ideal point."""
    simplex, scale = reference_simplex(search) if search.options.rays else None, search.distance_scale
    _run(search, Lattice.through_ideal(ds, scale), finite_spacing(ds, scale), simplex)
    search.selection.ds = ds


def _with_divisions(search: ConvexSearch, divisions: int) -> None:
    """Use the paper's own simplex, continued without end in case v0 is only an estimate."""
    simplex = reference_simplex(search)
    lattice = Lattice(simplex.vertices()[0], simplex.height / divisions / search.distance_scale)
    _run(search, lattice, simplex.edge / divisions, simplex)


def _with_count(search: ConvexSearch, count: int) -> None:
    """A lattice that is only tried lists no rays, and may pass the user's limit on points."""
    options, trial = search.options, copy.copy(search)
    trial.options = replace(options, rays=False, max_points=max(options.max_points, MOST_REFINEMENT * count))
    ds = select_fullest(search, partial(_with_spacing, trial), partial(try_spacings, search.spacing(count)))
    if options.rays:
        _with_spacing(search, ds)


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
