"""The revised normal boundary intersection method, with its gaps filled.

Shao and Ehrgott, "Finding Representative Nondominated Points in Multiobjective Linear Programming".
Parallel rays from a lattice on a plane below the nondominated set give points that are at least ds apart.
Rays miss the rim and all thin faces, so points are then added until none is further than ds away.
"""

import math

import numpy as np

from molprep.arrays import FloatArray
from molprep.engine.points import Proven
from molprep.engine.tolerances import GAP
from molprep.geometry.distances import distinct_rows, nearest_distance, snapped
from molprep.geometry.lattice import Lattice, box_size, canonical, compositions, simplex_size
from molprep.geometry.raster import crossings
from molprep.methods.selection import Selection
from molprep.methods.simplex import Simplex, reference_simplex
from molprep.search.budget import RAYS_PER_POINT
from molprep.search.outcomes import meets
from molprep.search.regret import MOST_OBJECTIVES, find_deep_points
from molprep.search.study import Study
from molprep.search.sweep import Sweep, direction_of, first_reach, shell

_REFILLS = 6
_POINTS_PER_EXTREME = 3
"""With fewer points for each objective, their best points would leave too few for the middle."""


def with_spacing(study: Study, selection: Selection, ds: float) -> None:
    """Use the lattice of spacing ds that has a ray through the ideal point."""
    spacing = _finite_spacing(ds, study.stretch)
    simplex = reference_simplex(study, selection.notes) if study.options.rays else None
    _run(study, selection, _through_ideal(spacing, study.stretch), spacing, simplex, None)
    selection.ds = ds


def with_divisions(study: Study, selection: Selection, divisions: int) -> None:
    """Use the paper's own simplex, continued without end in case its apex is only an estimate."""
    simplex = reference_simplex(study, selection.notes)
    ds = simplex.edge / divisions
    if ds <= GAP * float(study.worst_known() @ study.stretch):
        # The apex has the smallest sum only if it is an estimate of the nadir point that falls short.
        ds = float(study.worst_known() @ study.stretch) / divisions
    step = ds / math.sqrt(2) / study.stretch
    lattice = Lattice(simplex.apex - divisions * step * np.eye(study.p)[0], step)
    _run(study, selection, lattice, ds, simplex, divisions)


def with_count(study: Study, selection: Selection, count: int) -> None:
    """Choose exactly ``count`` points for coverage alone. They lie on no lattice."""
    study.prober.clock.begin("choosing points")
    extremes = study.survey.optima
    extremes = extremes[distinct_rows(snapped(study.prober.model.graded(extremes.points)))]
    wanted = study.options.extremes and count >= _POINTS_PER_EXTREME * study.p
    selection.fill.append(study.cover.choose(count, extremes if wanted else extremes[:0]))


def ray_count(ds: float, stretch: FloatArray, worst: FloatArray) -> float:
    """Return about how many rays a sweep up to the point ``worst`` considers."""
    return box_size(first_reach(_through_ideal(_finite_spacing(ds, stretch), stretch), worst))


def _finite_spacing(ds: float, stretch: FloatArray) -> float:
    # Any spacing far beyond the size of the set gives the same one point, and a huge one would overflow.
    return min(ds, 1e4 * float(stretch.max()))


def _through_ideal(ds: float, stretch: FloatArray) -> Lattice:
    return Lattice(np.zeros(len(stretch)), ds / math.sqrt(2) / stretch)


def _run(
    study: Study,
    selection: Selection,
    lattice: Lattice,
    ds: float,
    simplex: Simplex | None,
    divisions: int | None,
) -> None:
    selection.restart(ds)
    study.require_size(float(np.linalg.norm(study.worst_known() * study.stretch)) / ds / 2, "points")
    _lattice_points(study, selection, lattice, ds)
    study.require_size(len(selection), "points")
    if divisions is not None:
        selection.reference_points = simplex_size(divisions, study.p)
    if study.options.rays and simplex is not None:
        _outcomes(study, selection, lattice, simplex, divisions)
    if study.options.fill:
        _fill(study, selection, ds)


def _lattice_points(study: Study, selection: Selection, lattice: Lattice, ds: float) -> None:
    front = study.front
    if front is None:
        sweep = Sweep(study.prober, lattice, study.survey.centre, selection.lattice)
        sweep.run(study.worst_known(), lambda size: study.require_size(size, "rays", RAYS_PER_POINT))
        selection.reference_points = sweep.considered
        if shell(study.p) < study.p:
            selection.notes.append(
                f"With {study.p} objectives, only the rays near the known points are tried."
            )
        return
    study.prober.clock.begin("rays")
    study.require_size(front.mesh.scaled(study.stretch).cells_to_cover(ds) / 2, "points")
    selection.lattice.append(front.at(*crossings(front.mesh, lattice, GAP, study.prober.clock.tick)))
    selection.reference_points = round(box_size(first_reach(lattice, study.worst_known())))


def _fill(study: Study, selection: Selection, ds: float) -> None:
    stretch = study.stretch
    study.prober.clock.begin("filling gaps")
    optima = study.survey.optima
    room = nearest_distance(optima.points * stretch, selection.proven(study.p).points * stretch)
    for k in range(len(optima)):
        if room[k] >= ds * (1 - 1e-12):
            selection.fill.append(optima[k : k + 1])
            room = np.minimum(room, np.linalg.norm((optima.points - optima.points[k]) * stretch, axis=1))
    closed = _close_gaps(study, selection, ds)
    study.require_size(len(selection), "points or more")
    if not closed:
        selection.notes.append(
            "The search for gaps used up its work budget, so gaps wider than ds may be left."
        )


def _close_gaps(study: Study, selection: Selection, ds: float) -> bool:
    """Fill, and measure. Measuring by search can come upon a further gap, which is then filled too."""
    cover = study.cover

    def chosen() -> FloatArray:
        return selection.proven(study.p).points

    def room() -> int:
        return study.options.max_points + 1 - len(selection)

    closed = cover.fill(chosen(), ds, room(), selection.fill)
    if study.p <= MOST_OBJECTIVES and not (closed and study.front is not None):
        study.prober.clock.begin("regret")
        while room() > 0 and find_deep_points(cover, chosen(), ds):
            selection.fill.append(cover.far_known(chosen(), ds * (1 + GAP), room()))
            if not len(selection.fill[-1]):
                break
    if study.options.coverage == "off" or room() <= 0:
        return closed
    study.prober.clock.begin("coverage")
    for _ in range(_REFILLS):
        selection.coverage = cover.error(chosen(), ds)
        missed = cover.far_known(chosen(), ds * (1 + GAP), room())
        if not len(missed):
            return closed
        selection.fill.append(missed)
    selection.coverage = cover.known_error(chosen()), False
    return False


def _outcomes(
    study: Study, selection: Selection, lattice: Lattice, simplex: Simplex, divisions: int | None
) -> None:
    """List a simplex of reference points that lies below all attainable points, with their outcomes."""
    p, step = study.p, lattice.step
    hits = Proven.joined([Proven.none(p), *selection.lattice]).points
    top = np.ceil((np.r_[hits, simplex.apex[None]].max(axis=0) - lattice.anchor) / step - 1e-6).astype(
        np.int64
    )
    depth = (simplex.smallest_sum - float(lattice.anchor @ study.stretch)) / (step[0] * study.stretch[0])
    total = int(top.sum()) - (0 if divisions else p * math.floor(depth / p + 1e-9))
    study.require_size(simplex_size(total, p), "reference points for --rays")
    rays = top - compositions(total, p)
    found = {ray.tobytes() for ray in np.round(lattice.coordinates(hits)).astype(np.int64)}
    hit = np.array([ray.tobytes() in found for ray in canonical(rays)])
    origins, outcomes = lattice.origins(rays), np.full(len(rays), 2)
    outcomes[~hit] = meets(study.prober, origins[~hit], direction_of(step))
    words = ("missed", "dominated", "nondominated")
    selection.rays = origins, tuple(words[outcome] for outcome in outcomes.tolist())
    selection.reference_points = len(rays)
