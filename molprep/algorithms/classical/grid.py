"""What the classical methods share: the grid, the individual minima, and the nondominance filter."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from molprep.algorithms.continuous.search import ConvexSearch
from molprep.algorithms.grid_size import select_by_divisions
from molprep.algorithms.rnbi.published import check_nondominance
from molprep.algorithms.search import note_rays
from molprep.archive.tables import PointSet
from molprep.arrays import FloatArray, IntArray
from molprep.errors import InputError
from molprep.geometry.distances import distinct_rows, search_tree
from molprep.geometry.lattice import compositions, simplex_size
from molprep.oracle.continuous.subproblems import Subproblems, improvements, weighted_sums
from molprep.tolerances import ON_FACE, SAME, TOUCH


def select_on_hull(search: ConvexSearch, run: Callable[[ConvexSearch, FloatArray, int], None]) -> None:
    """``run`` selects a method's points for the individual minima, and some divisions of their hull."""
    minima = individual_minima(search)
    corners = minima * search.distance_scale
    longest_edge = float(np.linalg.norm(corners[:, None] - corners, axis=2).max())
    select_on_grid(search, longest_edge, partial(run, search, minima))


def select_on_grid(search: ConvexSearch, edge: float, run: Callable[[int], None]) -> None:
    """``run`` selects a method's points for some divisions of its simplex, whose longest edge is given."""
    ds = search.options.ds
    if ds is None:
        select_by_divisions(search, run)
    else:
        search.require_size(edge / ds, "reference points")
        run(max(1, round(edge / ds)))
        search.selection.ds = ds


def individual_minima(search: ConvexSearch) -> FloatArray:
    """Return row k: the minimum of objective k, with ties settled by objectives k + 1, k + 2 and so on."""
    p, oracle = search.p, search.oracle
    oracle.clock.begin("individual minima", p * p)
    points = oracle.solve(weighted_sums(np.eye(p))).points
    caps, each = np.full((p, p), np.inf), np.arange(p)
    for shift in range(1, p):
        held = (each + shift - 1) % p
        caps[each, held] = points[each, held]
        step = improvements(caps, np.eye(p)[(each + shift) % p])
        points = oracle.solve(replace(step, aim=points)).points
    _require_span(search, points)
    return points


def _require_span(search: ConvexSearch, minima: FloatArray) -> None:
    p, names = search.p, [objective.name for objective in search.archive.objectives]
    rank = int(np.linalg.matrix_rank(minima[1:] - minima[0], SAME))
    if rank == p - 1:
        return
    same = [(i, j) for i in range(p) for j in range(i + 1, p) if np.abs(minima[i] - minima[j]).max() <= SAME]
    cause = (
        f'"{names[same[0][0]]}" and "{names[same[0][1]]}" are best at the same point'
        if same
        else "one of them lies on the line or plane through the others"
    )
    raise InputError(
        f"{search.options.method} spreads reference points between the best points of the {p} objectives, "
        f"but {cause}. Their hull is degenerate: its dimension is {rank}, not {p - 1}, so it has no normal. "
        "Use --method rnbi or shooting, which need no such hull."
    )


def simplex_grid(search: ConvexSearch, divisions: int) -> IntArray:
    search.require_size(simplex_size(divisions, search.p), "reference points")
    return compositions(divisions, search.p)


def keep_nondominated(
    search: ConvexSearch,
    origins: FloatArray,
    subproblems: Subproblems,
    directions: FloatArray | None = None,
) -> None:
    """Solve one subproblem for each reference point, and select the distinct answers that are nondominated.

    With ``directions`` the subproblems are rays, and one that ends above its own solution is dominated.
    """
    search.selection.restart()
    search.clock.begin("reference points", len(subproblems))
    ends = search.oracle.solve(subproblems)
    met = ends.optimal & (ends.misses <= TOUCH)
    possible = met.copy()
    if directions is not None:
        possible &= (origins + ends.steps[:, None] * directions - ends.points <= SAME).all(axis=1)
    by_duals = possible & ends.nondominated
    checked, by_check = check_nondominance(search, ends.points, possible & ~by_duals)
    search.selection.lattice = [_distinct(PointSet.joined([ends[by_duals].point_set(), checked]))]
    note_rays(search.selection, origins, met, by_duals | by_check)


def _distinct(found: PointSet) -> PointSet:
    found = found[distinct_rows(np.round(found.points / ON_FACE))]
    if not len(found):
        return found
    repeats = search_tree(found.points).query_pairs(SAME, p=np.inf, output_type="ndarray")[:, 1]
    return found[np.setdiff1d(np.arange(len(found)), repeats)]
