"""How finely a mesh must be sampled or spaced to get a number of points."""

from collections.abc import Callable

import numpy as np

from molprep.arrays import FloatArray, IntArray
from molprep.geometry.cells import samples
from molprep.geometry.coverage import hole_points
from molprep.geometry.lattice import Lattice
from molprep.geometry.mesh import Mesh
from molprep.geometry.raster import crossings
from molprep.tolerances import ON_FACE

_SAMPLES_PER_POINT, _SAMPLES_PER_POINT_OF_CURVE, _LEAST_SAMPLES = 80, 200, 6_000
"""More samples place the points better, and take longer. Those of a curve are cheap."""
_FEWER_SAMPLES = ((100_000, 12), (500_000, 3))
"""Past each of these numbers of samples, a further point adds only so many."""
_TRIALS, _CLOSE_ENOUGH = 6, 0.04
"""A spacing is corrected so many times, or until its count is within this share of the one wanted."""
_TRIAL_WORK, _MOST_TRIAL_POINTS = 3e7, 20
"""A trial stops filling at this work, or at this many times the points wanted."""


def candidates_on(mesh: Mesh, count: int, tick: Callable[[], None]) -> tuple[FloatArray, IntArray]:
    """Return enough samples of a mesh to place ``count`` points well, and their simplices."""
    each = _SAMPLES_PER_POINT_OF_CURVE if mesh.dimensions.max() <= 1 else _SAMPLES_PER_POINT
    wanted = min(each * count, *(start + more * count for start, more in _FEWER_SAMPLES))
    return samples(mesh, max(_LEAST_SAMPLES, wanted), tick)


def mesh_spacing(
    mesh: Mesh, distance_scale: FloatArray, diameter: float, count: int, tick: Callable[[], None]
) -> float:
    """Return a ds at which the lattice and the filling put about ``count`` points on ``mesh``."""
    scaled, dimension = mesh.scaled(distance_scale), max(1, int(mesh.dimensions.max()))
    ds, tried = diameter / count ** (1 / dimension), []
    for _ in range(_TRIALS):
        simplices, shares = crossings(mesh, Lattice.through_ideal(ds, distance_scale), ON_FACE, tick)
        points = (shares[:, None] @ scaled.vertices[mesh.corners[simplices]])[:, 0]
        points = points if len(points) else scaled.vertices[:1]
        filled = hole_points(scaled, points, ds, _MOST_TRIAL_POINTS * count, _TRIAL_WORK, tick)[0]
        ratio = (len(points) + len(filled)) / count
        tried.append((abs(np.log(ratio)), ds))
        if tried[-1][0] < _CLOSE_ENOUGH:
            break
        ds *= ratio ** (1 / dimension)
    return float(min(tried)[1])
