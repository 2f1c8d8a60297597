"""Fits a grid of reference points to a number of points, by trying some.

How many reference points give a point is not known beforehand, and a finer grid may even give fewer.
"""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from molprep.algorithms.search import Search
from molprep.archive.selection import Selection
from molprep.errors import InputError
from molprep.geometry.lattice import simplex_size

Grid = TypeVar("Grid", int, float)
"""A number of divisions, or a spacing."""

MOST_REFINEMENT = 40
"""A flat set may meet no ray, so no grid is tried that has over this many times the points of the first."""
_NEAR = 0.05
"""A grid that falls short of the points wanted by at most this share ends the search."""


def select_by_divisions(search: Search[Any], run: Callable[[int], None]) -> None:
    """Have ``run`` select the points of the options' divisions, or of those that suit their ``points``."""
    if search.options.divisions is None:
        select_fullest(search, run, try_divisions)
    else:
        run(search.options.divisions)


def select_fullest(
    search: Search[Any],
    run: Callable[[Grid], None],
    try_grids: Callable[[Callable[[Grid], int], int, int], None],
) -> Grid:
    """Keep the selection of the grid that gives most points and not too many. Return that grid."""
    count, selection = search.wanted_count(), search.selection
    fitting: dict[Grid, Selection] = {}

    def size(grid: Grid) -> int:
        run(grid)
        if len(selection) <= count:
            fitting[grid] = replace(selection)
        return len(selection)

    try_grids(size, count, search.p)
    if not fitting:
        raise InputError(
            f"{search.options.method} gives more than {count} points on its coarsest grid. Ask for more."
        )
    best = max(fitting, key=lambda grid: len(fitting[grid]))
    selection.adopt(fitting[best])
    return best


def try_divisions(size: Callable[[int], int], count: int, p: int) -> None:
    """Ask for the ``size`` of some divisions of a simplex, first of one with ``count`` reference points."""
    most = MOST_REFINEMENT * count
    within = partial(bisect_right, range(1, most), key=lambda divisions: simplex_size(divisions, p))
    _home_in(size, count, p, first=max(within(count), 1), finest=max(within(most), 1))


def try_spacings(ds: float, size: Callable[[float], int], count: int, p: int) -> None:
    """Ask for the ``size`` of some spacings, first of ``ds``. They are whole parts of one great length."""
    # From so many parts on, one more changes the size by less than _NEAR.
    parts = math.ceil(p / _NEAR)
    finest = math.ceil(parts * MOST_REFINEMENT ** (1 / (p - 1)))
    _home_in(lambda divisions: size(ds * (parts / divisions)), count, p, parts, finest)


def _home_in(size: Callable[[int], int], count: int, p: int, first: int, finest: int) -> None:
    """Extrapolate until one grid gives too few points and another too many, and then bisect."""
    too_coarse, too_fine, divisions, trials = 0, finest + 1, first, 0
    while too_fine - too_coarse > 1:
        found, trials = size(divisions), trials + 1
        if (1 - _NEAR) * count <= found <= count:
            return
        too_coarse, too_fine = (divisions, too_fine) if found < count else (too_coarse, divisions)
        if too_coarse and too_fine <= finest:
            divisions = (too_coarse + too_fine) // 2
        else:
            # A front has p - 1 dimensions. Its size may hardly change, so each step is bolder than the last.
            guess = round(divisions * (count / max(found, 1)) ** (trials / (p - 1)))
            divisions = min(max(guess, too_coarse + 1), too_fine - 1)
