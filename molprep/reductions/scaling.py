"""Powers of two for the rows and the columns, which undo whatever units the model was written in.

Curtis and Reid, IMA Journal of Applied Mathematics 10(1), 1972: the logarithms of the scaled entries have
the least sum of squares. That leaves one factor open in each connected part of the model, which its sides
and bounds settle. The objectives have no say, so a penalty stays an outlier of its objective alone.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from molprep.arrays import BoolArray, FloatArray, IntArray, by_row, entry_rows, times
from molprep.reductions.program import PrimalDual, Program

_COMFORT, _TOLERABLE = 2e3, 1e7
"""While the largest entry of each row and column is within these factors of 1, a solver's own scaling does
well, and does at all."""
_TINY_ENTRY = 1e-9
"""Solvers drop a smaller entry."""
_COMFORTABLE_VALUES = (1e-2, 1e6)
"""Typical sides in this range are clear of a solver's tolerance and of its rounding."""
_TYPICAL_BITS = 4
"""A typical side or bound is scaled to this power of two, well above a solver's absolute tolerances."""
_OUTLIER_BITS = 5.0
"""An entry further than this from 1, after scaling, pulls no harder on its row and column."""
_REWEIGHTINGS, _MOST_STEPS, _ENOUGH_BITS = 3, 300, 1e-3
"""The factors are rounded to powers of two, so a rough least-squares solution is enough."""
_FAR, _LEAST_FAR = 1e4, 1e6
"""A bound of so many typical values, and at least so large, most likely stands for "no limit"."""


def scale(program: Program, if_needed: bool) -> "Scaling | None":
    """Scale a model whose entries are not comfortable, or with ``if_needed`` not even tolerable."""
    scaling = Scaling(program, _TOLERABLE if if_needed else _COMFORT)
    return None if scaling.program is program else scaling


class Scaling:
    """The rows are multiplied by ``factors``, and the variables are counted in ``units``."""

    name = "scaling"

    def __init__(self, program: Program, comfort: float = _COMFORT) -> None:
        self.factors, self.units = factors, units = _factors(program, comfort)
        self.program = program
        if (factors != 1).any() or (units != 1).any():
            self.program = replace(
                program,
                C=times(program.C, units[program.C.indices]),
                A=times(program.A, factors[entry_rows(program.A)] * units[program.A.indices]),
                row_lower=program.row_lower * factors,
                row_upper=program.row_upper * factors,
                lower=program.lower / units,
                upper=program.upper / units,
            )

    def restore(self, solved: PrimalDual) -> PrimalDual:
        return solved._replace(x=solved.x * self.units[:, None], duals=solved.duals * self.factors[:, None])


def _factors(program: Program, comfort: float) -> tuple[FloatArray, FloatArray]:
    """Return the factor of each row and the unit of each variable. An integer variable keeps its unit."""
    if not program.integer.any():
        return _continuous_factors(program, comfort)
    # Integer variables have no say, or a big M would shrink what it bounds to the size of a tolerance.
    A, continuous = program.A, ~program.integer
    smallest = by_row(A, np.abs(A.data), np.minimum, np.inf)
    mixed = abs(A) @ continuous > 0
    rows, units = np.ones(len(mixed)), np.ones(len(continuous))
    if continuous.any():
        rest = program.with_rows(np.flatnonzero(mixed)).with_columns(np.flatnonzero(continuous))
        rows[mixed], units[continuous] = _continuous_factors(rest, comfort)
    odd = ~mixed & np.isfinite(smallest) & (np.abs(np.log(smallest)) > np.log(_COMFORT))
    rows[odd] = 2.0 ** -np.round(np.log2(smallest[odd]))
    return rows, units


def _continuous_factors(program: Program, comfort: float) -> tuple[FloatArray, FloatArray]:
    m, n = program.A.shape
    if _is_comfortable(program, comfort):
        return np.ones(m), np.ones(n)
    from scipy.sparse.csgraph import connected_components

    A = program.A
    ends = entry_rows(A), m + A.indices
    bits = _balanced(ends, np.log2(np.abs(A.data)), m + n)
    graph = sparse.coo_array((np.ones(A.nnz, bool), ends), shape=(m + n, m + n))
    count, parts = connected_components(graph, directed=False)
    places, sizes, forcing = _sides(program)
    excess = _typical(np.log2(sizes) - bits[places], forcing, parts[places], count) - _TYPICAL_BITS
    powers = np.round(bits + np.nan_to_num(excess)[parts])
    unsettled = np.isnan(excess)[parts]
    powers[unsettled] += np.round(_by_objectives(program, powers[m:], parts[m:], unsettled[m:], count))[
        parts[unsettled]
    ]
    return 2.0 ** -powers[:m], 2.0 ** powers[m:]


def far_bound(program: Program) -> float:
    """Return the size from which a bound most likely stands for "no limit"."""
    return max(_FAR * typical_value(program), _LEAST_FAR)


def _is_comfortable(program: Program, comfort: float) -> bool:
    A, sizes = program.A, np.abs(program.A.data)
    widest = np.zeros(sum(A.shape))
    widest[: A.shape[0]] = by_row(A, sizes, np.maximum, 0.0)
    np.maximum.at(widest[A.shape[0] :], A.indices, sizes)
    least, most = _COMFORTABLE_VALUES
    balanced = (np.abs(np.log(widest[widest > 0])) <= np.log(comfort)).all()
    # A variable in no row has only its bounds to show its unit.
    loose = widest[A.shape[0] :] == 0
    widths = (program.upper - program.lower)[loose & np.isin(np.arange(A.shape[1]), program.C.indices)]
    narrow = ((widths > 0) & (widths < 1 / comfort)).any()
    return bool(balanced and not narrow and (sizes >= _TINY_ENTRY).all()) and (
        least <= typical_value(program) <= most
    )


def _balanced(ends: tuple[IntArray, IntArray], logs: FloatArray, size: int) -> FloatArray:
    """Return b, for rows and then columns, so that each entry's log + b[column] - b[row] is near 0."""
    bits, weights = np.zeros(size), np.ones(len(logs))

    def gathered(flows: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(ends[0], flows, size) - np.bincount(ends[1], flows, size), np.float64)

    for _ in range(_REWEIGHTINGS):
        # Conjugate gradients on the normal equations, with their diagonal as the preconditioner.
        diagonal = np.bincount(ends[0], weights, size) + np.bincount(ends[1], weights, size) + 1e-300
        residual = gathered(weights * (logs + bits[ends[1]] - bits[ends[0]]))
        step, before = np.zeros(size), np.inf
        for _ in range(_MOST_STEPS):
            wanted = residual / diagonal
            if np.abs(wanted).max() < _ENOUGH_BITS:
                break
            progress = float(residual @ wanted)
            step, before = wanted + progress / before * step, progress
            effect = gathered(weights * (step[ends[0]] - step[ends[1]]))
            length = progress / float(step @ effect)
            bits, residual = bits + length * step, residual - length * effect
        weights = 1 / np.maximum(np.abs(logs + bits[ends[1]] - bits[ends[0]]) / _OUTLIER_BITS, 1.0)
        if (weights == 1).all():
            break
    return bits


def _sides(program: Program) -> tuple[IntArray, FloatArray, BoolArray]:
    """Return the row or column, and the size, of each side and bound but 0, and whether it excludes 0."""
    values = np.array([np.r_[program.row_lower, program.lower], -np.r_[program.row_upper, program.upper]])
    side, places = np.nonzero(np.isfinite(values) & (values != 0))
    return places, np.abs(values[side, places]), values[side, places] > 0


def _typical(logs: FloatArray, forcing: BoolArray, parts: IntArray, count: int) -> FloatArray:
    """Return a typical one of each part's sides, or NaN.

    A side that excludes 0 is surely met. Any other may stand for "no limit", so of those a small one counts.
    """
    typical = np.full(count, np.nan)
    for chosen, share in ((~forcing, 0.1), (forcing, 0.5)):
        ordered = logs[chosen][np.lexsort((logs[chosen], parts[chosen]))]
        members = np.bincount(parts[chosen], minlength=count)
        places = np.cumsum(members) - members + (share * (members - 1)).astype(np.int64)
        typical[members > 0] = ordered[places[members > 0]]
    return typical


def typical_value(program: Program) -> float:
    """Return the size of a typical side or bound, which is about that of a typical variable."""
    _, sizes, forcing = _sides(program)
    return float(np.nan_to_num(_typical(sizes, forcing, np.zeros(len(sizes), np.int64), 1), nan=1.0)[0])


def _by_objectives(
    program: Program, powers: FloatArray, parts: IntArray, unsettled: BoolArray, count: int
) -> FloatArray:
    """Return the power for each part with no sides that makes its costs like the others in size."""
    C = program.C
    logs, rows, wanting = np.log2(np.abs(C.data)) + powers[C.indices], entry_rows(C), unsettled[C.indices]
    usual = _typical(logs[~wanting], np.ones(np.count_nonzero(~wanting), bool), rows[~wanting], C.shape[0])
    gaps = np.nan_to_num(usual)[rows[wanting]] - logs[wanting]
    return np.nan_to_num(_typical(gaps, np.ones(len(gaps), bool), parts[C.indices[wanting]], count))
