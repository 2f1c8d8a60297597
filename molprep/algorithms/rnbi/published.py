"""The revised normal boundary intersection method, as published.

This is Section 4 of Shao and Ehrgott, "Finding Representative Nondominated Points in Multiobjective Linear
Programming", with its symbols and equation numbers. Y is the set of attainable objective values. Parallel
rays go up from equidistant points on a plane below Y. Where a ray first meets Y, there may be a nondominated
point, and two such points are at least as far apart as their rays.

Points are in the archive's coordinates, where every objective is minimised and has a range of about 1. The
paper's y is ``distance_scale * y``. So its <e, y> is ``distance_scale @ y``, and its e = (1, ..., 1) points
along ``search.direction``.
"""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from molprep.algorithms.continuous.search import ConvexSearch
from molprep.algorithms.grid_size import select_by_divisions
from molprep.algorithms.search import note_rays
from molprep.archive.tables import PointSet
from molprep.arrays import BoolArray, FloatArray
from molprep.geometry.lattice import compositions, simplex_size, slid_to_middle
from molprep.oracle.continuous.subproblems import Subproblems, improvements, least_misses, weighted_sums
from molprep.tolerances import NOISE, SAME, TOUCH


def select(search: ConvexSearch) -> None:
    """Run the method at the spacing that the options give."""
    simplex, ds = reference_simplex(search), search.options.ds
    if ds is None:
        select_by_divisions(search, partial(revised_nbi, search, simplex))
    else:
        search.require_size(simplex.edge / ds, "reference points")
        divisions = math.ceil(simplex.edge / ds - SAME) or 1
        revised_nbi(search, simplex.with_edge(divisions * ds), divisions)
        search.selection.ds = ds


def revised_nbi(search: ConvexSearch, simplex: Simplex, divisions: int) -> None:
    """Select the nondominated points of one grid. The three sets are RP, IP and NP of Table 1."""
    search.require_size(simplex_size(divisions, search.p), "reference points")
    search.selection.restart(ds=simplex.edge / divisions)

    q = reference_points(simplex, divisions)
    y, intersects = intersections(search, q)
    left = nondomination_filter(y, intersects)
    points, nondominated = check_nondominance(search, y, left)

    search.selection.lattice = [points]
    note_rays(search.selection, q, intersects, nondominated)


def anti_ideal_point(search: ConvexSearch) -> FloatArray:
    """Return the worst value of each objective in Y, or its nadir value if Y is not bounded there.

    ``Run.prepare`` has solved those p LPs, as the strategy depends on whether all are bounded.
    """
    archive, worst = search.archive, search.archive.anti_ideal
    assert worst is not None, "uses_reference_simplex must name this method"
    if np.isfinite(worst).all():
        return worst
    nadir, names = search.nadir(), [archive.objectives[k].name for k in np.flatnonzero(np.isinf(worst))]
    source = "the nadir point" if archive.nadir_is_exact else "an estimate of the nadir point"
    search.selection.notes.append(
        f"There is no worst value of {', '.join(names)}, so the reference simplex uses {source}."
    )
    return np.where(np.isinf(worst), nadir, worst)


def reference_simplex(search: ConvexSearch) -> Simplex:
    """(5): beta = min {<e, y> : y in Y}. The vertex v0 is the anti-ideal point."""
    v0, scale = anti_ideal_point(search), search.distance_scale
    lowest = search.oracle.solve(weighted_sums(scale[None] / scale.max())).points[0]
    return Simplex(v0, beta=float(scale @ lowest), distance_scale=scale)


class Simplex(NamedTuple):
    """The simplex S that holds Y. Its face opposite ``v0`` is the reference plane, on which <e, y> = beta."""

    v0: FloatArray
    beta: float
    distance_scale: FloatArray

    @property
    def height(self) -> float:
        """How far each other vertex lies from v0, along its own axis."""
        return float(self.distance_scale @ self.v0) - self.beta

    @property
    def edge(self) -> float:
        """The length of each edge of the reference plane."""
        return math.sqrt(2) * self.height

    def vertices(self) -> FloatArray:
        """(6): row k is v^k, which is v0 lowered in objective k until it lies on the reference plane."""
        return self.v0 - np.diag(self.height / self.distance_scale)

    def with_edge(self, edge: float) -> Simplex:
        """Return a larger simplex on the same plane. By Section 3.3, v0 may be any point above Y."""
        rise = (edge - self.edge) / math.sqrt(2) / len(self.v0)
        return self._replace(v0=self.v0 + rise / self.distance_scale)


def reference_points(simplex: Simplex, divisions: int) -> FloatArray:
    """Return every q = sum of alpha_k v^k, where the alpha_k go in steps of 1 / divisions and sum to 1."""
    alpha = compositions(divisions, len(simplex.v0)) / divisions
    return alpha @ simplex.vertices()


def intersections(search: ConvexSearch, q: FloatArray) -> tuple[FloatArray, BoolArray]:
    """(7): min {t : q + t e in Y}. Return y = q + t e for each q, and which rays meet Y at all.

    It takes two LPs, so that a ray that misses Y has a proof too: one finds by how much it does, and (7)
    itself is then solved for the others. No point of Y lies below the plane, so t >= 0 is not needed, and t
    may count from a point of the ray that is nearer to the front than q.
    """
    e, oracle = search.direction, search.oracle
    origins = slid_to_middle(q, e)
    search.clock.begin("intersections", len(q))
    nearest = oracle.solve(least_misses(lower=origins, upper=origins, direction=e))
    y, intersects = nearest.points.copy(), nearest.misses <= TOUCH
    y[intersects] = oracle.solve(_least_t(origins[intersects], e, nearest.misses[intersects])).points
    return y, intersects


def _least_t(q: FloatArray, e: FloatArray, misses: FloatArray) -> Subproblems:
    """Minimise t with y - t e = q, up to rounding. The columns are y, t and a slack that (7) lacks."""
    count, p = q.shape
    rows, cost = np.c_[np.eye(p), -e, np.zeros(p)], np.tile(np.eye(p + 2)[p], (count, 1))
    rounding = misses.clip(0)[:, None] + NOISE * np.abs(q)
    return Subproblems(rows, cost, lower=q - rounding, upper=q + rounding, aim=q)


def nondomination_filter(y: FloatArray, intersects: BoolArray) -> BoolArray:
    """Return which intersections no other one dominates. Some of them may still be dominated."""
    import moocore

    left = intersects.copy()
    left[intersects] = moocore.is_nondominated(y[intersects])
    return left


def check_nondominance(search: ConvexSearch, y: FloatArray, left: BoolArray) -> tuple[PointSet, BoolArray]:
    """(8): by Theorem 7, y is nondominated if and only if it solves min {<lambda, z> : z <= y, z in Y}.

    Return the nondominated points, and which rows they are. Any positive lambda will do: here it is 1 over
    each objective's range, so that a gain in an objective with small values is not lost in rounding.
    ``improvements`` is (8) with a costly slack, in case rounding has put y just outside Y.
    """
    search.clock.begin("nondominance", int(left.sum()))
    best = search.oracle.solve(improvements(y[left]))
    nondominated = left.copy()
    nondominated[left] = best.nondominated & (np.abs(best.points - y[left]) <= SAME).all(axis=1)
    return best[nondominated[left]].point_set(), nondominated
