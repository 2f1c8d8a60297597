"""Powers of two for the rows and the columns, which undo whatever units the model was written in.

Curtis and Reid, IMA Journal of Applied Mathematics 10(1), 1972: the logarithms of the scaled entries have
the least sum of squares. That leaves one factor open in each connected part of the model, which its sides
and bounds settle. The objectives have no say, so a penalty stays an outlier of its objective alone.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.engine.reduction.program import Program, owners

_LARGE = 100_000
_COMFORT = {False: 2e3, True: 1e7}
"""How far from 1 the largest entry of each row and column may be, for a small and for a large model.

Within this a solver's own scaling is enough. On a large model ours takes about as long as presolve."""
_TINY_ENTRY = 1e-9
_COMFORTABLE_VALUES = (1e-2, 1e6)
_TYPICAL_BITS = 4
"""A typical side or bound is scaled to this power of two, well above a solver's absolute tolerances."""
_OUTLIER_BITS = 5.0
"""An entry further than this from 1, after scaling, pulls no harder on its row and column."""
_REWEIGHTINGS = 3
_MOST_STEPS = 300
_FAR = 1e4
_LEAST_FAR = 1e6


def scale_factors(program: Program) -> tuple[FloatArray, FloatArray]:
    """Return the factor of each row and the unit of each variable. An integer variable keeps its unit."""
    if not program.integer.any():
        return _continuous_factors(program)
    # Whole variables have no say, or a big M would shrink what it bounds to the size of a tolerance.
    A, C, free = program.A, program.C, ~program.integer
    smallest = np.full(A.shape[0], np.inf)
    np.minimum.at(smallest, owners(A), np.abs(A.data))
    mixed = abs(A) @ free > 0
    rows, units = np.ones(len(mixed)), np.ones(len(free))
    if free.any():
        rest = program.with_rows(mixed)
        rest = replace(rest, A=rest.A[:, free], C=C[:, free], lower=rest.lower[free], upper=rest.upper[free])
        rows[mixed], units[free] = _continuous_factors(rest)
    odd = ~mixed & (np.abs(np.log(smallest)) > np.log(_COMFORT[False]))
    rows[odd] = 2.0 ** -np.round(np.log2(smallest[odd]))
    return rows, units


def _continuous_factors(program: Program) -> tuple[FloatArray, FloatArray]:
    m, n = program.A.shape
    if _is_comfortable(program):
        return np.ones(m), np.ones(n)
    from scipy.sparse.csgraph import connected_components

    A = program.A
    ends = owners(A), m + A.indices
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


def far_from(program: Program) -> float:
    """Return the size from which a bound most likely stands for "no limit"."""
    return max(_FAR * _typical_value(program), _LEAST_FAR)


def _is_comfortable(program: Program) -> bool:
    A, sizes = program.A, np.abs(program.A.data)
    widest = np.zeros(sum(A.shape))
    np.maximum.at(widest, owners(A), sizes)
    np.maximum.at(widest, A.shape[0] + A.indices, sizes)
    comfort, (least, most) = _COMFORT[A.nnz >= _LARGE], _COMFORTABLE_VALUES
    balanced = (np.abs(np.log(widest[widest > 0])) <= np.log(comfort)).all()
    # A variable in no row has only its bounds to show its unit.
    loose = widest[A.shape[0] :] == 0
    widths = (program.upper - program.lower)[loose & np.isin(np.arange(A.shape[1]), program.C.indices)]
    narrow = ((widths > 0) & (widths < 1 / comfort)).any()
    return bool(balanced and not narrow and (sizes >= _TINY_ENTRY).all()) and (
        least <= _typical_value(program) <= most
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
            if np.abs(wanted).max() < 1e-3:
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


def _typical_value(program: Program) -> float:
    _, sizes, forcing = _sides(program)
    return float(np.nan_to_num(_typical(sizes, forcing, np.zeros(len(sizes), np.int64), 1), nan=1.0)[0])


def _by_objectives(
    program: Program, powers: FloatArray, parts: IntArray, unsettled: BoolArray, count: int
) -> FloatArray:
    """Return the power for each part with no sides that makes its costs like the others in size."""
    C = program.C
    logs, rows, wanting = np.log2(np.abs(C.data)) + powers[C.indices], owners(C), unsettled[C.indices]
    usual = _typical(logs[~wanting], np.ones(np.count_nonzero(~wanting), bool), rows[~wanting], C.shape[0])
    gaps = np.nan_to_num(usual)[rows[wanting]] - logs[wanting]
    return np.nan_to_num(_typical(gaps, np.ones(len(gaps), bool), parts[C.indices[wanting]], count))
