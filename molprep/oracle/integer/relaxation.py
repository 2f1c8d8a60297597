"""The linear relaxation of an integer model, in the space of the integer model."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from molprep.archive.space import Space
from molprep.archive.tables import NO_ID, Answers, Bounds
from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.errors import SolverError
from molprep.oracle.continuous.model import LpModel
from molprep.oracle.continuous.oracle import LpOracle, cuts_of
from molprep.oracle.continuous.proof import ProofChecker
from molprep.oracle.continuous.subproblems import rays
from molprep.oracle.dispatcher import Dispatcher
from molprep.reductions.chain import unreduced
from molprep.tolerances import SAME


class Relaxation:
    def __init__(self, model: LpModel, space: Space, dispatcher: Dispatcher) -> None:
        # The reductions have rounded bounds, so the relaxation that they leave is not the user's own.
        chain = unreduced(model.chain)
        self._oracle = LpOracle(replace(model, chain=chain, checker=ProofChecker(chain)), dispatcher)
        self._space, self._clock = space, dispatcher.clock

    def calibrate(self) -> None:
        """Solve the first LPs. Their points are no solutions, so they do not count as progress."""
        try:
            self._oracle.calibrate()
        finally:
            self._clock.points = 0

    @property
    def work(self) -> float:
        return self._oracle.workload().work

    def first_points(self) -> FloatArray:
        """Return the best point of each objective, and others towards the middle."""
        scale, shift = self._conversion()
        return (self._oracle.archive.answers.points + shift) / scale

    def first_cuts(self) -> Bounds:
        return self._cuts(self._oracle.archive.answers)

    def cuts_below(self, corners: FloatArray, direction: FloatArray) -> Bounds:
        """Return a cut that bounds the depth below each corner."""
        scale, shift = self._conversion()
        corners, direction, counted = corners * scale - shift, direction * scale, self._clock.points
        ends = Answers.none(len(scale))
        # These LPs only save MILPs, so the run can do without one that fails.
        with suppress(SolverError):
            ends = self._oracle.solve(rays(corners, direction / direction.max(), np.minimum(corners, 1.0)))
        self._clock.points = counted
        return self._cuts(ends)

    def has_optimum(self, weights: FloatArray) -> BoolArray:
        """With any solution at all, an integer model is unbounded just where its relaxation is."""
        counted, ids = self._clock.points, self._oracle.least(weights / self._conversion()[0]).ids
        self._clock.points = counted
        return np.asarray(ids != NO_ID)

    def bounded_above(self) -> IntArray:
        """Return the objectives that have a worst value."""
        return np.flatnonzero(np.isfinite(self._oracle.anti_ideal()))

    def _conversion(self) -> tuple[FloatArray, FloatArray]:
        """A point y of the integer model is ``y * scale - shift`` in the relaxation."""
        own = self._oracle.model.space
        return self._space.extent / own.extent, own.origin / own.extent

    def _cuts(self, answers: Answers) -> Bounds:
        (scale, shift), cuts = self._conversion(), cuts_of(answers)
        margin = SAME * (cuts.weights.sum(axis=1) + np.abs(cuts.offsets))
        return Bounds.cuts(cuts.weights * scale, cuts.offsets - margin + cuts.weights @ shift)
