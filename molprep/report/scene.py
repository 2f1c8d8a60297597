"""What a figure and the page both draw: outlines of faces, extents of axes, colours and viewpoint."""

import numpy as np

from molprep.arrays import FloatArray
from molprep.records import Representation
from molprep.report.ranges import value_ranges

# Okabe and Ito's blue and vermilion stay apart under every common kind of colour blindness.
COLOURS = {"lattice": "#0072b2", "fill": "#d55e00"}
FACE_COLOUR = "#e4e7eb"
EDGE_COLOUR = "#9aa3ad"


def styles(result: Representation) -> tuple[str, ...]:
    """Return the key of ``COLOURS`` for each point. With no lattice, there is nothing to set apart."""
    return result.origins if "lattice" in result.origins else ("lattice",) * len(result.origins)


def style_labels(result: Representation) -> dict[str, str]:
    """Return the legend's text for each style in use."""
    if "fill" in styles(result):
        return {"lattice": "lattice point", "fill": "fill point"}
    return {"lattice": "point"} if result.origins else {}


def outlines(result: Representation) -> list[FloatArray]:
    """Return the corners of each exact face: one point, two ends, or a polygon in order round it.

    The corners of a face of three or more dimensions have no such order.
    """
    if result.front is None:
        return []
    vertices = result.front.vertices
    spans = np.ptp(vertices, axis=0) if len(vertices) else np.ones(1)
    found = []
    for face in result.front.faces:
        corners = vertices[list(face.vertices)]
        if len(corners) > 2 and face.dimension <= 2:
            centred = (corners - corners.mean(axis=0)) / np.where(spans > 0, spans, 1.0)
            along, across = np.linalg.svd(centred, full_matrices=False)[0].T[:2]
            if face.dimension < 2:
                corners = corners[[along.argmin(), along.argmax()]]
            else:
                corners = corners[np.argsort(np.arctan2(across, along))]
        found.append(corners)
    return found


def extents(result: Representation) -> tuple[FloatArray, FloatArray]:
    """Return the least and greatest value of each objective over the points and the exact faces."""
    if result.front is None:
        return value_ranges(result.points)
    return value_ranges(np.vstack([result.points, result.front.vertices]))


def axis_ranges(result: Representation) -> FloatArray:
    """Return the two ends of each objective's axis, with a margin, and some width for a constant."""
    low, high = extents(result)
    margin = np.where(high > low, 0.05 * (high - low), np.where(low == 0, 1.0, 0.1 * np.abs(low)))
    return np.column_stack([low - margin, high + margin])
