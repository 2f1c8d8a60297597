"""Runs the chosen method at the spacing that the options ask for."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from molprep.engine.prober import Prober
from molprep.errors import InputError
from molprep.geometry.lattice import simplex_size
from molprep.methods import enc, nbi, nc, rnbi, shooting
from molprep.methods.selection import Selection
from molprep.options import DEFAULT_POINTS, Options
from molprep.search.study import Study, given_stretch, worst_known
from molprep.search.survey import Survey

_CLASSICAL = {"nbi": nbi.grid, "nc": nc.grid, "enc": enc.grid, "shooting": shooting.grid}


def needs_anti_ideal(options: Options) -> bool:
    """Return whether the method uses the paper's reference simplex."""
    on_simplex = options.divisions is not None or options.rays
    return options.method == "shooting" or (options.method == "rnbi" and on_simplex)


def demand(prober: Prober, options: Options, survey: Survey) -> tuple[bool, float, int | None]:
    """Return whether the run has to know the whole set, the rays that would save, and its count."""
    no_worst = survey.anti_ideal is not None and bool(np.isinf(survey.anti_ideal).any())
    needed = options.coverage != "off" or options.method == "enc" or no_worst
    if options.method != "rnbi":
        return needed, 0, None
    if options.divisions is not None:
        return needed or options.fill, simplex_size(options.divisions, prober.model.p), None
    if options.ds is None:
        return True, 0, (options.points or DEFAULT_POINTS) if options.fill else None
    worst = worst_known(prober, survey)
    stretch = 1 / np.where(worst > 0, worst, 1.0) if options.normalize else given_stretch(prober)
    return needed or options.fill, rnbi.ray_count(options.ds, stretch, worst), None


def select(study: Study, selection: Selection) -> Selection:
    """Return the points of the run. They gather in ``selection``, where a run that is stopped finds them."""
    options = study.options
    count = options.points or DEFAULT_POINTS
    free = options.ds is None and options.divisions is None
    if free:
        study.require_size(count, "points")
    if free and options.rays and options.method == "rnbi" and options.fill:
        raise InputError(
            "--rays needs a lattice, and --points uses none. Give --ds, --divisions or --no-fill."
        )
    if study.survey.single:
        # The one point is the ideal point, which every method's first ray meets.
        point = study.survey.optima[:1]
        rays = (point.points, ("nondominated",)) if options.rays else None
        selection.adopt(Selection([point], ds=options.ds, reference_points=1, rays=rays))
        selection.notes.append("The objectives do not conflict: one point is best in all of them.")
    elif options.method != "rnbi":
        _classical(study, selection, count)
    elif options.ds is not None:
        rnbi.with_spacing(study, selection, options.ds)
    elif options.divisions is not None:
        rnbi.with_divisions(study, selection, options.divisions)
    elif options.fill:
        rnbi.with_count(study, selection, count)
    else:
        _finest_lattice(study, selection, count)
    return selection


def _classical(study: Study, selection: Selection, count: int) -> None:
    options = study.options
    grid = _CLASSICAL[options.method](study, selection)
    if options.ds is not None:
        divisions = grid.edge / options.ds
        study.require_size(divisions, "reference points")
        grid.run(max(1, round(divisions)))
        selection.ds = options.ds
    elif options.divisions is not None:
        study.require_size(options.divisions, "reference points")
        grid.run(options.divisions)
    else:
        tried: dict[int, Selection] = {}

        def size(divisions: int) -> int:
            grid.run(divisions)
            tried[divisions] = replace(selection)
            return len(selection)

        fitting = [m for m, found in search_divisions(size, count, study.p).items() if found <= count]
        if not fitting:
            raise InputError(
                f"{options.method} gives more than {count} points on its coarsest grid. Ask for more."
            )
        selection.adopt(tried[max(fitting)])


def search_divisions(size: Callable[[int], int], count: int, p: int, near: float = 0.0) -> dict[int, int]:
    """Return the sizes at some numbers of divisions, which close in on ``count`` points.

    The search ends at a size within the share ``near`` of the count, and at grids so fine that few of their
    reference points can be giving a point.
    """
    low, high, divisions = 0, 1, 1
    while simplex_size(high, p) <= 40 * count:
        divisions = high if simplex_size(high, p) <= count else divisions
        high += 1 + high // 50
    sizes: dict[int, int] = {}
    while high - low > 1 or not sizes:
        found = sizes[divisions] = size(divisions)
        if abs(found - count) <= near * count:
            break
        low, high = (divisions, high) if found <= count else (low, divisions)
        guess = round(divisions * (count / max(found, 1)) ** (1 / (p - 1)))
        guess = max(guess, divisions + len(sizes) ** 2 // 4) if found <= count else guess
        divisions = max(low + 1, min(guess, high - 1))
    return sizes


def _finest_lattice(study: Study, selection: Selection, count: int) -> None:
    """Find the smallest ds whose lattice has at most ``count`` points. The count is not monotone in ds."""
    options = study.options
    start = study.cover.spacing(count)
    trial = replace(
        study, options=replace(options, rays=False, max_points=max(options.max_points, 100 * count))
    )
    tried: dict[float, Selection] = {}

    def fits(ds: float) -> bool:
        rnbi.with_spacing(trial, selection, ds)
        tried[ds] = replace(selection)
        return len(selection) <= count

    fine, coarse = start, start
    while not fits(coarse):
        fine, coarse = coarse, coarse * 1.15
    # A flat set may meet no ray at any spacing, so the search has a floor.
    while fine == coarse and coarse > start / 8:
        fine = coarse / 1.15
        coarse = fine if fits(fine) else coarse
    cheap = study.front is not None and count <= 5000
    for _ in range(12 if cheap else 3):
        middle = math.sqrt(fine * coarse)
        fine, coarse = (fine, middle) if fits(middle) else (middle, coarse)
    for step in range(1, 60 if cheap else 1):
        fits(coarse * 0.998**step)
    best = min(ds for ds, found in tried.items() if len(found) <= count)
    selection.adopt(tried[best])
    if options.rays:
        rnbi.with_spacing(study, selection, best)
