"""Lowers the big Ms of one subproblem to the most that a better solution than a known one can need.

A model often leaves the variables beside a big M without bounds, so that no reduction can lower it. A
subproblem bounds them by its caps, and by the cost of any one solution. A solver's proofs hold only while M
times its tolerance on integers is no real amount.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from molprep.arrays import FloatArray
from molprep.backends.protocol import IntegerProgram, LinearProgram
from molprep.reductions.big_m import lower_big_ms
from molprep.reductions.program import Program
from molprep.reductions.propagation import implied_bounds
from molprep.tolerances import SAME

_WIDER = 100.0
"""The first trial allows this many times a typical value, and each further one as many times more."""


def lowered(program: IntegerProgram) -> IntegerProgram:
    """Return a part of the program that holds every solution which costs no more than its start."""
    lp, start = program.lp, program.start
    cutoff = np.inf if start is None else lp.cost @ start + SAME * (1 + np.abs(lp.cost) @ np.abs(start))
    cut = replace(
        lp,
        matrix=sparse.csr_array(sparse.vstack([lp.matrix, sparse.csr_array(lp.cost[None])])),
        row_lower=np.r_[lp.row_lower, -np.inf],
        row_upper=np.r_[lp.row_upper, cutoff],
    )
    least, most = implied_bounds(_as_model(cut, program))
    # With a unit to spare, no solution is near a new bound, where a tolerance would decide.
    return _within(program, least - 1, most + 1) or program


def trials(program: IntegerProgram) -> Iterator[IntegerProgram]:
    """Yield ever larger parts of the program with lower Ms, in which to look for a start."""
    near, reach = np.zeros(len(program.integer)).clip(program.lp.lower, program.lp.upper), _WIDER
    while (part := _within(program, near - reach, near + reach)) is not None:
        yield part
        if (part.lp.lower == program.lp.lower).all() and (part.lp.upper == program.lp.upper).all():
            return
        reach *= _WIDER


def _within(program: IntegerProgram, least: FloatArray, most: FloatArray) -> IntegerProgram | None:
    """Return the program with the Ms that these bounds allow, or None if none is lower."""
    lp = program.lp
    lower = least.clip(lp.lower, lp.upper)
    upper = most.clip(lower, lp.upper)
    if (reduction := lower_big_ms(_as_model(replace(lp, lower=lower, upper=upper), program))) is None:
        return None
    new = reduction.program
    # Only the variables of the changed rows need their bounds.
    needed = (abs(new.A - lp.matrix).sum(axis=1) > 0) @ abs(lp.matrix) > 0
    bounds = np.where(needed, lower, lp.lower), np.where(needed, upper, lp.upper)
    return replace(program, lp=LinearProgram(lp.cost, new.A, new.row_lower, new.row_upper, *bounds))


def _as_model(lp: LinearProgram, program: IntegerProgram) -> Program:
    matrix, (m, n) = lp.matrix.copy(), lp.matrix.shape
    matrix.eliminate_zeros()
    return Program(
        C=sparse.csr_array((0, n)),
        offsets=np.empty(0),
        A=matrix,
        row_lower=lp.row_lower,
        row_upper=lp.row_upper,
        lower=lp.lower,
        upper=lp.upper,
        integer=program.integer,
        rows=np.arange(m),
        columns=np.arange(n),
    )
