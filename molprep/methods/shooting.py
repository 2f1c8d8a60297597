"""Global shooting.

Benson and Sayin, Naval Research Logistics 44, 1997; Section 3.3 of Shao and Ehrgott. Its rays fan out from
the anti-ideal point, so they reach the whole nondominated set but are not evenly spaced on it.
"""

import math
from functools import partial

import numpy as np

from molprep.engine.probes import rays
from molprep.methods.anchors import Grid, keep_nondominated, simplex_grid
from molprep.methods.selection import Selection
from molprep.methods.simplex import Simplex, reference_simplex
from molprep.search.study import Study


def grid(study: Study, selection: Selection) -> Grid:
    simplex = reference_simplex(study, selection.notes)
    return Grid(simplex.edge, partial(_run, study, selection, simplex))


def _run(study: Study, selection: Selection, simplex: Simplex, divisions: int) -> None:
    """For each q of the reference simplex: go from the apex toward q while some solution is as good."""
    backward = simplex_grid(study, divisions) / divisions * (simplex.edge / math.sqrt(2)) / study.stretch
    origins = simplex.apex - backward
    largest = backward.max(axis=1, keepdims=True)
    directions = np.where(largest > 0, backward / np.maximum(largest, 1e-300), 1.0)
    keep_nondominated(study, selection, origins, rays(origins, directions), directions)
