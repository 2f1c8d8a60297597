"""The LP that every subproblem of a continuous model starts from."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from molprep.archive.space import Space
from molprep.arrays import BoolArray, FloatArray, IntArray, SparseMatrix, entry_rows, magnitudes_of
from molprep.oracle.continuous.core import Core
from molprep.oracle.continuous.proof import ProofChecker, objective_values
from molprep.problem import Objective
from molprep.reductions.chain import Chain
from molprep.reductions.program import Program
from molprep.tolerances import NOISE

SPARE = 2
"""Columns after the objectives: t, the step along a ray, and s, the distance to a box or a line."""

_LARGEST_FACTOR = 1e6
"""Neither a cost nor an objective's own entry in its row is scaled up by more than this."""
PENALTY = 1e3
"""A cost this many times the small ones of its objective is a penalty, and is not typical."""
_SMALL_SHARE = 20
"""An objective's small coefficients are the smallest one in so many."""
_OFF_THE_TIE = 0.0137
"""Added before a logarithm is rounded, so that no usual set of coefficients lands on a half."""


@dataclass(frozen=True, eq=False)
class LpModel:
    """The reduced constraints, and the point y = (C x - origin) / extent, as ``space`` has those.

    Every LP has the columns x, y, t and s, and starts with the rows of ``core``: those of A, and then one for
    each objective that ties y to x.
    """

    program: Program
    """The chain's program, with each objective divided by its factor in ``space``."""
    space: Space
    objectives: tuple[Objective, ...]
    chain: Chain
    checker: ProofChecker
    own_magnitudes: SparseMatrix
    at_limit: BoolArray
    """The objectives that are held at their limits, as on an optimal face."""
    digest: bytes
    """Tells this form of the problem from others in a checkpoint. That of the plain problem is empty."""
    has_ranges: bool = False
    """Whether 1 of each coordinate is about its range, as it is after the first LPs."""

    @property
    def p(self) -> int:
        return len(self.objectives)

    @property
    def n(self) -> int:
        return len(self.program.lower)

    def points_of(self, x: FloatArray) -> FloatArray:
        """Return the point of each row of ``x``."""
        return np.asarray((objective_values(self.program, x.T).T - self.space.origin) / self.space.extent)

    def rebased(self, origin: FloatArray, extent: FloatArray, ordinary_size: FloatArray) -> "LpModel":
        return replace(self, space=self.space.rebased(origin, extent, ordinary_size), has_ranges=True)

    @cached_property
    def limits(self) -> FloatArray:
        return self.space.from_user(worst_allowed(self.objectives))

    @cached_property
    def link_scale(self) -> FloatArray:
        """Divides each objective's row, so that its range is neither small nor huge."""
        return self.space.extent / np.clip(self.space.extent, 1.0, _LARGEST_FACTOR)

    def cost_scale(self, costs: FloatArray) -> FloatArray:
        """Return the factor of each row of costs in y, t and s that keeps those of x above the tolerances."""
        space, sizes = self.space, np.abs(costs)
        finest = (sizes * np.r_[space.ordinary_size, np.ones(SPARE)]).max(axis=1)
        zoom = np.divide(sizes.max(axis=1), finest, out=np.ones(len(costs)), where=finest > 0)
        return np.asarray(np.clip((space.extent * space.ordinary_size).max(), 1.0, _LARGEST_FACTOR) * zoom)

    def column_costs(self, costs: FloatArray) -> FloatArray:
        """Return, for each row of costs in y, t and s, the same costs with those of y put on x."""
        entire, (columns, gains) = np.zeros((len(costs), self.core.shape[1])), self.priced
        entire[:, columns] = costs[:, : self.p] @ gains
        entire[:, self.n + self.p :] = costs[:, self.p :]
        return entire

    @cached_property
    def priced(self) -> tuple[IntArray, FloatArray]:
        """The columns of x that are in an objective, and what each adds to each y."""
        columns = np.unique(self.program.C.indices)
        return columns, self.program.C[:, columns].toarray() / self.space.extent[:, None]

    @cached_property
    def cost_columns(self) -> IntArray:
        """The columns of an LP that may have a cost: those of x in an objective, t and s."""
        return np.concatenate([self.priced[0], self.n + self.p + np.arange(SPARE)], dtype=np.int32)

    @cached_property
    def core(self) -> Core:
        p, n, C = self.p, self.n, self.program.C
        ends, coefficients = C.indptr[1:], C.data / self.link_scale[entry_rows(C)]
        data = np.insert(coefficients, ends, -self.space.extent / self.link_scale)
        layout = data, np.insert(C.indices, ends, n + np.arange(p)), C.indptr + np.arange(p + 1)
        return Core(self.program.A, sparse.csr_array(layout, shape=(p, n + p + SPARE)))

    @cached_property
    def magnitudes(self) -> Core:
        return Core(self.own_magnitudes, magnitudes_of(self.core.links))

    @cached_property
    def row_bounds(self) -> tuple[FloatArray, FloatArray]:
        tied = self.space.origin / self.link_scale
        return np.r_[self.program.row_lower, tied], np.r_[self.program.row_upper, tied]

    @cached_property
    def column_bounds(self) -> tuple[FloatArray, FloatArray]:
        free, floors = np.full(SPARE, np.inf), np.where(self.at_limit, self.limits, -np.inf)
        return np.r_[self.program.lower, floors, -free], np.r_[self.program.upper, self.limits, free]

    @cached_property
    def bounds(self) -> FloatArray:
        """The lower and the upper bounds of the columns, and then of the rows."""
        return np.concatenate([self.column_bounds, self.row_bounds], axis=1)

    @cached_property
    def norms(self) -> tuple[FloatArray, FloatArray]:
        """The Euclidean lengths of the columns and of the rows of ``core``, never 0."""
        squares: SparseMatrix = self.core.entire.power(2)
        return np.sqrt(squares.sum(axis=0)) + 1e-30, np.sqrt(squares.sum(axis=1)) + 1e-30

    def __getstate__(self) -> dict[str, Any]:
        """What is cached does not travel to a cluster."""
        return {key: getattr(self, key) for key in self.__dataclass_fields__}


def worst_allowed(objectives: tuple[Objective, ...]) -> FloatArray:
    """Return each objective's limit, or the infinity that stands for none."""
    return np.array([o.sign * np.inf if o.limit is None else o.limit for o in objectives])


def build_model(chain: Chain, objectives: tuple[Objective, ...], scale_free: bool) -> LpModel:
    """Return the model of a reduced problem, with each objective's typical coefficient scaled to 1.

    With ``scale_free`` the last bits of the scaled coefficients are rounded away, so that multiplying an
    objective by a constant leaves the model as it was.
    """
    C, plain = chain.program.C.copy(), chain.is_plain and not chain.note
    factors = np.array([objective.sign for objective in objectives])
    for k in range(len(objectives)):
        row = C.data[C.indptr[k] : C.indptr[k + 1]]
        if len(row):
            largest = np.abs(row).max()
            bits = np.log2(np.abs(row) / largest)
            small = np.sort(bits)[len(bits) // _SMALL_SHARE]
            typical = 2.0 ** np.round(min(bits.mean(), small + np.log2(PENALTY)) + _OFF_THE_TIE)
            factors[k] *= typical * (largest if scale_free else 2.0 ** np.round(np.log2(largest)))
            row /= factors[k]
            plain &= bits.min() >= -np.log2(PENALTY)
    if scale_free:
        (mantissas, exponents), step = np.frexp(C.data), 2.0 ** np.floor(np.log2(NOISE))
        C.data[:] = np.ldexp(np.round(mantissas / step) * step, exponents)
    space = Space.of(factors, chain.program.offsets + [objective.constant for objective in objectives])
    program, checker = replace(chain.program, C=C), ProofChecker(chain)
    digest = b"" if plain else chain.digest()
    at_limit = np.zeros(len(objectives), bool)
    return LpModel(program, space, objectives, chain, checker, magnitudes_of(program.A), at_limit, digest)
