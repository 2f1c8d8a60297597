"""From the user's model to a smaller, well-scaled one with the same attainable objective values, and back."""

import hashlib
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from molprep.arrays import FloatArray, SparseMatrix
from molprep.engine.clock import Clock
from molprep.engine.reduction.presolve import Postsolve, presolved
from molprep.engine.reduction.program import Program
from molprep.engine.reduction.scaling import far_from, scale_factors
from molprep.engine.reduction.shifting import shifted, without_defining_rows, without_trivial_rows
from molprep.problem import Problem


@dataclass(frozen=True, slots=True, eq=False)
class Reduction:
    """The user's x is ``substitution @ (units * postsolve(x)) + shift``, for a solution x of ``program``."""

    program: Program
    far: float
    """A bound of ``program`` this far from 0 most likely stands for "no limit"."""
    units: FloatArray
    substitution: SparseMatrix
    shift: FloatArray
    postsolve: Postsolve | None = None
    plain: bool = False
    """Only trivial rows are gone."""

    def restored(self, solutions: SparseMatrix) -> SparseMatrix:
        """Return solutions, one in each row, in the user's variables."""
        if self.plain:
            return solutions
        if self.postsolve is not None:
            solutions = self.postsolve(solutions)
        moved = solutions @ (self.substitution @ sparse.diags_array(self.units)).T
        each = sparse.csr_array(np.ones((solutions.shape[0], 1)))
        return sparse.csr_array(moved + each @ sparse.csr_array(self.shift[None]))

    def digest(self) -> bytes:
        """Return what tells this reduction of a problem from any other."""
        digest = hashlib.sha256(self.units.tobytes())
        for matrix in (self.program.A, self.program.C):
            digest.update(matrix.indices.astype("<i4").tobytes() + matrix.data.tobytes())
        return digest.digest()


def reduce(problem: Problem, clock: Clock, *, presolve: bool, relax: bool) -> Reduction:
    """Take out constants, scale, and presolve once for all objectives."""
    tidy = without_trivial_rows(Program.of(problem, relax), problem)
    program, shift = shifted(tidy)
    program, substitution, constants = without_defining_rows(program)
    shift = shift + constants
    program = tidy if program is tidy else without_trivial_rows(program, problem)
    rows, units = scale_factors(program)
    scaled = program.scaled(rows, units)
    reduction = Reduction(scaled, far_from(scaled), units, substitution, shift, plain=scaled is tidy)
    if presolve and not scaled.integer.any() and (smaller := presolved(scaled, clock)) is not None:
        return replace(reduction, program=smaller[0], postsolve=smaller[1], plain=False)
    return reduction
