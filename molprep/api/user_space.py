"""Turns the engine's points, weights and solutions into the user's sense and units."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from molprep.arrays import FloatArray, IntArray
from molprep.engine.points import Proven
from molprep.engine.prober import Prober
from molprep.problem import Objective
from molprep.records import Face, Front, Solutions
from molprep.search.front import Front as UnitFront
from molprep.search.study import Study


def values_of(prober: Prober, points: FloatArray) -> FloatArray:
    """Return the user's values, without the rounding noise that turns 11 into 10.999999999999998."""
    model = prober.model
    values = model.to_user(points)
    for k, unit in enumerate(np.abs(model.units)):
        column = values[:, k]
        size = max(unit, 1e-2 * np.abs(column).max(initial=0.0))
        digits = int(np.clip(-np.floor(np.log10(size)), -280, 280))
        short = np.round(column, digits + 6)
        values[:, k] = np.where(np.abs(short - column) <= 2e-12 * size, short, np.round(column, digits + 13))
    return values + 0.0


def point_of(prober: Prober, point: FloatArray) -> tuple[float, ...]:
    return tuple(values_of(prober, point[None])[0].tolist())


def weights_of(prober: Prober, weights: FloatArray) -> FloatArray:
    weights = weights / np.abs(prober.model.units)
    normalised: FloatArray = weights / weights.sum(axis=1, keepdims=True)
    return normalised


def sorted_rows(values: FloatArray) -> IntArray:
    return np.lexsort(values.T[::-1])


def solutions_of(prober: Prober, proven: Proven, names: tuple[str, ...]) -> Solutions:
    if not len(proven):
        return Solutions(names, sparse.csr_array((0, len(names))))
    rows, places = np.nonzero(proven.shares)
    ids, columns = np.unique(proven.sources[rows, places], return_inverse=True)
    mix = sparse.csr_array((proven.shares[rows, places], (rows, columns)), shape=(len(proven), len(ids)))
    return Solutions(names, prober.solutions(ids), mix)


def objectives_of(study: Study) -> tuple[Objective, ...]:
    """Return the objectives with the limits in force, and the scales that distances used."""
    model = study.prober.model
    if not study.options.normalize:
        return model.objectives
    scales = (np.abs(model.units) / study.stretch).tolist()
    return tuple(
        replace(o, scale=float(f"{scale:.13g}")) for o, scale in zip(model.objectives, scales, strict=True)
    )


def front_of(prober: Prober, front: UnitFront) -> tuple[Front, IntArray]:
    """Return the front with its vertices sorted by the user's values, and where each came from."""
    values = values_of(prober, front.vertices.points)
    order = sorted_rows(values)
    place = np.argsort(order).tolist()
    faces = [
        Face(tuple(sorted(place[vertex] for vertex in face)), dimension, tuple(weights))
        for face, dimension, weights in zip(
            front.faces, front.dimensions(), weights_of(prober, front.weights).tolist(), strict=True
        )
    ]
    return Front(
        values[order], tuple(sorted(faces, key=lambda face: (-face.dimension, face.vertices)))
    ), order
