"""The problem as the engine sees it: all objectives minimised, each running from 0 to about 1."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from molprep.arrays import BoolArray, FloatArray, IntArray, SparseMatrix
from molprep.engine.reduction import Reduction
from molprep.engine.reduction.program import Program, owners
from molprep.problem import Objective

SPARE = 2
"""Columns after the objectives: t, the step along a ray, and s, the distance to a box or a line."""

_LARGEST_FACTOR = 1e6
"""Neither a cost nor an objective's own entry in its row is scaled up by more than this."""
_WIDEST_TYPICAL = 1e3
"""An objective's typical coefficient is at most this many times its small ones, whatever its penalties."""


@dataclass(frozen=True, eq=False)
class Model:
    """The constraints, and the objectives y = (C x - origin) / spread, which span the *unit space*.

    Every LP of a run has the columns x, y, t and s, and starts with the rows of ``core``:
    those of A, and then one for each objective that ties y to x.
    """

    program: Program
    factors: FloatArray
    """The user's value of an objective is its row of C times x, times its factor, plus its constants."""
    objectives: tuple[Objective, ...]
    far: float
    origin: FloatArray
    spread: FloatArray
    fine: FloatArray
    """The size of each objective's finest part, in unit space. It is 1 unless the objective is stretched."""
    at_limit: BoolArray
    """The objectives that are held at their limits, as on an optimal face."""
    digest: bytes = b""
    """Tells this form of the problem from others in a checkpoint. It is empty for the plain one."""

    @property
    def p(self) -> int:
        return len(self.objectives)

    @property
    def n(self) -> int:
        return len(self.program.lower)

    @cached_property
    def size(self) -> int:
        return self.program.size

    @property
    def units(self) -> FloatArray:
        """The change in the user's value of each objective over 1 of unit space."""
        return self.factors * self.spread

    @cached_property
    def stretched(self) -> bool:
        return bool((self.fine < 1).any())

    def sizes(self, points: FloatArray) -> FloatArray:
        """Return what each value is judged against: its distance from the ideal, between ``fine`` and 1."""
        return np.clip(np.abs(points), self.fine, 1.0)

    def graded(self, points: FloatArray) -> FloatArray:
        """Return coordinates in which equal steps are equal shares of the values' sizes."""
        sizes = self.sizes(points)
        return np.asarray(points / sizes + np.log(sizes / self.fine) * np.sign(points))

    def points_of(self, x: FloatArray) -> FloatArray:
        """Return the point of each row of ``x``."""
        return np.asarray(((self.program.C @ x.T).T - self.origin) / self.spread)

    def to_user(self, y: FloatArray) -> FloatArray:
        return (y * self.spread + self.origin) * self.factors + self.constants

    def from_user(self, values: FloatArray) -> FloatArray:
        return ((values - self.constants) / self.factors - self.origin) / self.spread

    @property
    def constants(self) -> FloatArray:
        return self.program.offsets + [objective.constant for objective in self.objectives]

    def rebased(self, origin: FloatArray, spread: FloatArray, fine: FloatArray | None = None) -> "Model":
        """Return the model whose unit space has the given origin and spread in this one's."""
        return replace(
            self,
            origin=self.origin + origin * self.spread,
            spread=self.spread * spread,
            fine=np.ones(self.p) if fine is None else fine,
        )

    @cached_property
    def limits(self) -> FloatArray:
        worst = [o.sign * np.inf if o.limit is None else o.limit for o in self.objectives]
        return self.from_user(np.array(worst))

    @cached_property
    def link_scale(self) -> FloatArray:
        """Divides each objective's row, so that its range is neither small nor huge."""
        return self.spread / np.clip(self.spread, 1.0, _LARGEST_FACTOR)

    def cost_scale(self, costs: FloatArray) -> FloatArray:
        """Return the factor of each row of costs in y, t and s that keeps those of x above the tolerances."""
        scale = np.full(len(costs), np.clip((self.spread * self.fine).max(), 1.0, _LARGEST_FACTOR))
        if self.stretched:
            sizes = np.abs(costs)
            finest = (sizes * np.r_[self.fine, np.ones(SPARE)]).max(axis=1)
            scale *= np.divide(sizes.max(axis=1), finest, out=np.ones(len(costs)), where=finest > 0)
        return scale

    @cached_property
    def priced(self) -> tuple[IntArray, FloatArray]:
        """The columns of x that are in an objective, and what each adds to each y."""
        columns = np.unique(self.program.C.indices)
        return columns, self.program.C[:, columns].toarray() / self.spread[:, None]

    @cached_property
    def has_cost(self) -> BoolArray:
        """The columns of an LP that may have a cost: those of x in an objective, t and s."""
        marks = np.arange(self.n + self.p + SPARE) >= self.n + self.p
        marks[self.priced[0]] = True
        return marks

    @cached_property
    def core(self) -> SparseMatrix:
        p, n, A, C = self.p, self.n, self.program.A, self.program.C
        ends = C.indptr[1:]
        coefficients = C.data / self.link_scale[owners(C)]
        data = np.r_[A.data, np.insert(coefficients, ends, -self.spread / self.link_scale)]
        indices = np.r_[A.indices, np.insert(C.indices, ends, n + np.arange(p))]
        indptr = np.r_[A.indptr, A.nnz + ends + np.arange(1, p + 1)]
        layout = (data, indices.astype(np.int32), indptr.astype(np.int32))
        return sparse.csr_array(layout, shape=(A.shape[0] + p, n + p + SPARE))

    @cached_property
    def magnitudes(self) -> SparseMatrix:
        core = self.core
        return sparse.csr_array((np.abs(core.data), core.indices, core.indptr), shape=core.shape)

    @cached_property
    def row_bounds(self) -> tuple[FloatArray, FloatArray]:
        tied = self.origin / self.link_scale
        return np.r_[self.program.row_lower, tied], np.r_[self.program.row_upper, tied]

    @cached_property
    def column_bounds(self) -> tuple[FloatArray, FloatArray]:
        free, floors = np.full(SPARE, np.inf), np.where(self.at_limit, self.limits, -np.inf)
        return np.r_[self.program.lower, floors, -free], np.r_[self.program.upper, self.limits, free]

    @cached_property
    def norms(self) -> tuple[FloatArray, FloatArray]:
        """The Euclidean lengths of the rows and of the columns of ``core``, never 0."""
        squares: SparseMatrix = self.magnitudes.power(2)
        return np.sqrt(squares.sum(axis=1)) + 1e-30, np.sqrt(squares.sum(axis=0)) + 1e-30

    @cached_property
    def derived(self) -> dict[Any, Any]:
        """What other modules work out from this model once, and share between tasks."""
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in self.__dataclass_fields__}


def build_model(reduction: Reduction, objectives: tuple[Objective, ...], scale_free: bool) -> Model:
    """Return the model of a reduced problem, with each objective's typical coefficient scaled to 1.

    With ``scale_free`` the last bits of the scaled coefficients are rounded away, so that multiplying
    an objective by a constant leaves the model as it was.
    """
    C, plain = reduction.program.C.copy(), reduction.plain
    factors = np.array([objective.sign for objective in objectives])
    for k in range(len(objectives)):
        row = C.data[C.indptr[k] : C.indptr[k + 1]]
        if len(row):
            largest = np.abs(row).max()
            bits = np.log2(np.abs(row) / largest)
            small = np.sort(bits)[len(bits) // 20]
            typical = 2.0 ** np.round(min(bits.mean(), small + np.log2(_WIDEST_TYPICAL)) + 0.0137)
            factors[k] *= typical * (largest if scale_free else 2.0 ** np.round(np.log2(largest)))
            row /= factors[k]
            plain &= bits.min() >= -np.log2(_WIDEST_TYPICAL)
    if scale_free:
        mantissas, exponents = np.frexp(C.data)
        C.data[:] = np.ldexp(np.round(mantissas * 2.0**44) / 2.0**44, exponents)
    p = len(objectives)
    return Model(
        replace(reduction.program, C=C),
        factors,
        objectives,
        reduction.far,
        np.zeros(p),
        np.ones(p),
        np.ones(p),
        np.zeros(p, bool),
        b"" if plain else reduction.digest(),
    )
