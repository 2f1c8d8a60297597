"""What the interior point method cannot settle goes to HiGHS, on the rows that came to matter."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from molprep.arrays import BoolArray, SparseMatrix, widened
from molprep.backends.basis import AT_LOWER, AT_UPPER, BASIC, fitted
from molprep.backends.dense.face import Face
from molprep.backends.dense.iterate import Iterate
from molprep.backends.highs import HighsSession
from molprep.backends.protocol import LinearProgram, Outcome, Status
from molprep.tolerances import ROUNDING

Basis = NDArray[np.int8]


def basis_near(point: Iterate, face: Face | None) -> Basis | None:
    """Return the statuses that a try at the optimal face gives all columns and rows of the LP."""
    rows, host = point.rows, point.rows.device.to_host
    if face is None or len(face.v) != len(point.v):
        return None
    basis, binds = np.full(rows.width + rows.sides.shape[1], BASIC, np.int8), host(face.binds)
    places = np.r_[host(rows.order), rows.width + host(rows.numbers)]
    basis[places[binds[0] | host(point.is_fixed)]], basis[places[binds[1]]] = AT_LOWER, AT_UPPER
    return basis


def by_simplex(
    shared: SparseMatrix,
    lp: LinearProgram,
    waiting: BoolArray,
    basis: Basis | None,
    load: Callable[[LinearProgram], HighsSession],
) -> Outcome:
    """Solve without the shared rows that are ``waiting``, and again with those that the answer breaks."""
    height, width = shared.shape
    while True:
        band, kept = shared[np.flatnonzero(~waiting)], np.r_[~waiting, np.ones(lp.matrix.shape[0], bool)]
        matrix, lower, upper = (
            sparse.csr_array(sparse.vstack([widened(band, len(lp.cost)), lp.matrix])),
            lp.row_lower[kept],
            lp.row_upper[kept],
        )
        session, places = (
            load(replace(lp, matrix=matrix, row_lower=lower, row_upper=upper)),
            np.r_[lp.cost < np.inf, kept],
        )
        if basis is not None:
            session.set_basis(
                fitted(basis[places], np.r_[lp.lower, lower], np.r_[lp.upper, upper], len(lower))
            )
        outcome = session.solve()
        if outcome.status is Status.FAILED and basis is not None:
            basis = None
            continue
        if outcome.x is None:
            if outcome.status in (Status.INFEASIBLE, Status.FAILED) or not waiting.any():
                return outcome
            waiting = np.zeros(height, bool)
            continue
        sums = shared @ outcome.x[:width]
        broken = waiting & (np.maximum(lp.row_lower[:height] - sums, sums - lp.row_upper[:height]) > ROUNDING)
        if not broken.any():
            duals = np.zeros(len(kept))
            duals[kept] = outcome.row_duals
            return replace(outcome, row_duals=duals)
        waiting, basis = waiting & ~broken, np.full(len(places), BASIC, np.int8)
        basis[places] = session.get_basis()
