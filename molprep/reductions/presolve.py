"""One presolve for all objectives together, by HiGHS, whichever solver then takes the subproblems.

HiGHS presolves the model at zero cost, with each objective held in it by a *guard*: a row that keeps
``C x + G z`` between 0 and 1. The z are free and G is dense and regular, so the guards restrict nothing, but
presolve cannot tell. It must therefore keep every attainable value of C x, and its substitutions rewrite the
objectives along with the rows. Each guard is there twice, so that no variable is in a guard alone, and the
two must agree afterwards.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from molprep.arrays import FloatArray, entry_rows, times, widened
from molprep.backends.highs_presolve import HighsPresolve
from molprep.backends.protocol import LinearProgram
from molprep.clock import Clock
from molprep.reductions.dual_repair import repaired_duals
from molprep.reductions.program import PrimalDual, Program
from molprep.tolerances import NOISE, ROUNDING

_LEAST_SIZE = 5_000
"""On a smaller model, the call of the solver costs more than its pivots."""
_DENSEST = 15
"""Presolve works on short rows and columns. With more entries than this for each, it finds next to none."""
_PAYING_SHARE = 0.9
"""A model that keeps more of its size than this is not worth a postsolve of each solution."""
_WIDEST_OBJECTIVE = 1e9
"""A substitution that mixes coefficients further apart than this would round the small ones away."""
_WIDEST_BOUND = 1e9
"""Presolve may put a variable at its bound, and beyond this the rows it is in would be rounded."""
_DUAL_BITS = 40
"""HiGHS's postsolve takes duals under its tolerance for 0, so the weights reach it as this power of two."""


def presolve(program: Program, clock: Clock, aggregate: bool) -> "Presolve | None":
    """Return the reduction if there is one that pays. Only to ``aggregate`` may it add rows to each other."""
    if program.integer.any() or program.size < _LEAST_SIZE or program.A.nnz > _DENSEST * sum(program.A.shape):
        return None
    clock.begin("presolve")
    guards = _Guards(program)
    highs = HighsPresolve(guards.lp(), aggregate)
    lp = clock.wait_for(highs.run, highs.stop)
    reduced = None if lp is None else guards.program(lp)
    if reduced is None or reduced.size > _PAYING_SHARE * program.size:
        return None
    return Presolve(
        "presolve" if aggregate else "presolve without aggregation", program, reduced, guards, highs
    )


class Presolve:
    def __init__(
        self, name: str, given: Program, reduced: Program, guards: "_Guards", highs: HighsPresolve
    ) -> None:
        self.name, self.program = name, reduced
        self._given, self._guards, self._highs = given, guards, highs

    def restore(self, solved: PrimalDual) -> PrimalDual:
        """The LP that HiGHS presolved has no cost. The weights enter it as the duals of the guards."""
        (m, n), count = self._given.A.shape, solved.x.shape[1]
        costs = self.program.C.T @ solved.weights - self.program.A.T @ solved.duals
        zeros = np.zeros((len(self._guards.mixing), count))
        guard_duals = zeros.copy()
        guard_duals[: len(solved.weights)] = -solved.weights * self._guards.units[:, None]
        factors = np.ldexp(1.0, _DUAL_BITS - np.frexp(np.abs(guard_duals).max(axis=0))[1])
        guarded = (
            np.r_[solved.x, zeros],
            np.r_[costs, zeros] * factors,
            np.r_[solved.duals, guard_duals] * factors,
        )
        x, duals = np.empty((n, count)), np.empty((m, count))
        for i in range(count):
            values, row_duals = self._highs.postsolve(*(part[:, i] for part in guarded))
            x[:, i], duals[:, i] = values[:n], row_duals[:m] / factors[i]
            duals[:, i] = repaired_duals(self._given, x[:, i], duals[:, i], solved.weights[:, i])
        x[np.abs(x) < NOISE] = 0.0
        return PrimalDual(
            x.clip(self._given.lower[:, None], self._given.upper[:, None]), duals, solved.weights
        )


class _Guards:
    """Guards hold each objective's ordinary terms, and each variable that presolve must leave alone.

    Those are the variables with a penalty, whose terms are kept aside, and those with a huge bound.
    """

    def __init__(self, program: Program) -> None:
        self._program = program
        C, (p, n) = program.C, program.C.shape
        sizes, rows = np.abs(C.data), entry_rows(C)
        middle = np.ones(p)
        for k in np.unique(rows).tolist():
            middle[k] = 2.0 ** np.round(np.log2(np.quantile(sizes[rows == k], 0.25, method="lower")))
        self.units = middle
        kept = (np.abs(program.lower) > _WIDEST_BOUND) & np.isfinite(program.lower)
        kept |= (np.abs(program.upper) > _WIDEST_BOUND) & np.isfinite(program.upper)
        kept[C.indices[np.abs(np.log(sizes / middle[rows])) > np.log(_WIDEST_OBJECTIVE)]] = True
        self._kept = np.flatnonzero(kept)
        self._aside = C[:, self._kept]
        self._guarded = times(C, ~kept[C.indices] / middle[rows])
        random = np.random.default_rng(0)
        if len(self._kept):
            # Distinct entries tell these variables apart afterwards. Two rows keep them from being merged.
            self._marks = 1 + np.arange(len(self._kept)) / len(self._kept)
            entries = (np.r_[self._marks, random.uniform(1, 2, len(self._kept))], np.tile(self._kept, 2))
            holding = sparse.csr_array((*entries, np.arange(3) * len(self._kept)), shape=(2, n))
            self._guarded = sparse.vstack([self._guarded, holding.astype(np.float64)], "csr")
        self.mixing = random.uniform(1, 2, (2 * self._guarded.shape[0],) * 2)

    def lp(self) -> LinearProgram:
        program, count = self._program, len(self.mixing)
        guards = sparse.hstack([sparse.vstack([self._guarded] * 2), sparse.csr_array(self.mixing)], "csr")
        A, free = program.A, np.full(count, np.inf)
        lower, upper = np.r_[program.lower, -free], np.r_[program.upper, free]
        return LinearProgram(
            np.zeros(len(lower)),
            sparse.csr_array(sparse.vstack([widened(A, A.shape[1] + count), guards], "csr")),
            np.r_[program.row_lower, np.zeros(count)],
            np.r_[program.row_upper, np.ones(count)],
            lower,
            upper,
        )

    def program(self, lp: LinearProgram) -> Program | None:
        """Return the presolved ``lp`` without its guards, or None if they did not come through intact."""
        count, p = len(self.mixing), len(self.units)
        m, n = (size - count for size in lp.matrix.shape)
        if m < 0 or n < 1 or lp.matrix[:m, n:].nnz:
            return None
        guards, sides = lp.matrix[m:, :n], lp.row_lower[m:]
        first, second = guards[: count // 2], guards[count // 2 :]
        if not (
            np.array_equal(lp.matrix[m:, n:].toarray(), self.mixing)
            and _near(lp.row_upper[m:], sides + 1)
            and _near(sides[: count // 2], sides[count // 2 :])
            and np.array_equal(first.indices, second.indices)
            and _near(first.data, second.data)
        ):
            return None
        C = sparse.diags_array(self.units) @ first[:p]
        if len(self._kept):
            marked = first[p : p + 1]
            if sides[p] or not np.array_equal(marked.data, self._marks):
                return None
            places = (np.ones(marked.nnz), marked.indices, np.arange(marked.nnz + 1))
            C = C + self._aside @ sparse.csr_array(places, shape=(marked.nnz, n))
        return replace(
            self._program,
            C=sparse.csr_array(C).sorted_indices(),
            offsets=self._program.offsets - sides[:p] * self.units,
            A=lp.matrix[:m, :n],
            row_lower=lp.row_lower[:m],
            row_upper=lp.row_upper[:m],
            lower=lp.lower[:n],
            upper=lp.upper[:n],
            integer=np.zeros(n, bool),
            rows=np.full(m, -1),
            columns=np.full(n, -1),
        )


def _near(values: FloatArray, others: FloatArray) -> bool:
    return bool(np.allclose(values, others, rtol=NOISE, atol=ROUNDING))
