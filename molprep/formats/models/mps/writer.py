"""Writing a Problem as free MPS, with an N row for each objective and every number in full."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import BinaryIO

import numpy as np
from scipy import sparse

from molprep.errors import InputError
from molprep.formats.text.decoding import excerpt
from molprep.formats.text.output import write_lines
from molprep.problem import Problem

_CHUNK = 1 << 18


def write_mps(problem: Problem, out: BinaryIO) -> None:
    """Write the model. Units, scales and limits have no place in MPS, and are left out."""
    if problem.special:
        raise InputError("molprep writes no special constraints to MPS")
    row_names = [*(objective.name for objective in problem.objectives), *problem.row_names]
    _check_names(row_names, "row")
    _check_names(list(problem.variable_names), "variable")
    if (problem.row_lower > problem.row_upper).any():
        raise InputError("MPS cannot hold a row whose lower bound is above its upper bound")
    write_lines(_head(problem), out)
    for text in _columns(problem, row_names):
        out.write(text.encode())
    write_lines(_sides(problem), out)
    write_lines(_bounds(problem), out)
    out.write(b"ENDATA\n")


def _check_names(names: list[str], kind: str) -> None:
    if " ".join(names).split() != names or any(name[0] in "*$" for name in names):
        bad = next(name for name in names if name.split() != [name] or name[0] in "*$")
        raise InputError(f"MPS cannot hold the {kind} name {excerpt(bad)}")
    if len(set(names)) != len(names):
        raise InputError("MPS cannot hold an objective and a row of the same name")


def _numeral(value: float) -> str:
    return repr(value + 0.0).removesuffix(".0") if math.isfinite(value) else "1e30"


def _head(problem: Problem) -> Iterator[str]:
    senses = {objective.sense for objective in problem.objectives}
    yield f"NAME {'_'.join((problem.name or 'model').split())}"
    if senses == {"max"}:
        yield "OBJSENSE\n MAX"
    yield "ROWS"
    for objective in problem.objectives:
        # Priority, weight and two tolerances, as in Gurobi and CPLEX: a negative weight turns the sense.
        yield f" N {objective.name}" + (f" 0 {objective.sign:.0f} 0 0" if len(senses) > 1 else "")
    lower, upper = problem.row_lower, problem.row_upper
    kinds = np.where(lower == upper, "E", np.where(np.isinf(lower), "L", "G"))
    yield from map(" {} {}".format, kinds.tolist(), problem.row_names)
    yield "COLUMNS"


def _columns(problem: Problem, row_names: list[str]) -> Iterator[str]:
    matrix = sparse.csc_array(sparse.vstack([problem.C, problem.A], format="csr"))
    # A column exists only through an entry, so one that has none gets a zero cost.
    unused = matrix.indptr[:-1][np.diff(matrix.indptr) == 0]
    rows, values = np.insert(matrix.indices, unused, 0), np.insert(matrix.data, unused, 0.0)
    starts = np.r_[0, np.cumsum(np.maximum(np.diff(matrix.indptr), 1))]
    row_words = np.array([f"{name} " for name in row_names], dtype=object)
    column_words = np.array([f" {name} " for name in problem.variable_names], dtype=object)
    runs = [0, *(np.flatnonzero(np.diff(problem.integer)) + 1).tolist(), len(column_words)]
    for first, last in pairwise(runs):
        if problem.integer[first]:
            yield " MARKER 'MARKER' 'INTORG'\n"
        for start in range(starts[first], starts[last], _CHUNK):
            entries = np.arange(start, min(start + _CHUNK, starts[last]))
            # Spelling a number is the slow step, and models repeat their numbers.
            distinct, which = np.unique(values[entries], return_inverse=True)
            numerals = np.array([f"{_numeral(value)}\n" for value in distinct.tolist()], dtype=object)
            columns = np.searchsorted(starts, entries, side="right") - 1
            words = np.column_stack([column_words[columns], row_words[rows[entries]], numerals[which]])
            yield "".join(words.ravel().tolist())
        if problem.integer[first]:
            yield " MARKER 'MARKER' 'INTEND'\n"


def _sides(problem: Problem) -> Iterator[str]:
    lower, upper, names = problem.row_lower, problem.row_upper, problem.row_names
    yield "RHS"
    for objective in problem.objectives:
        if objective.constant:
            yield f" RHS {objective.name} {_numeral(-objective.constant)}"
    for name, side in zip(names, np.where(np.isinf(lower), upper, lower).tolist(), strict=True):
        if side:
            yield f" RHS {name} {_numeral(side)}"
    ranged = np.flatnonzero(np.isfinite(lower) & np.isfinite(upper) & (lower < upper)).tolist()
    if ranged:
        yield "RANGES"
        yield from (f" RANGE {names[row]} {_numeral(float(upper[row] - lower[row]))}" for row in ranged)


def _bounds(problem: Problem) -> Iterator[str]:
    unusual = np.flatnonzero((problem.lower != 0) | (problem.upper != np.inf) | problem.integer).tolist()
    if unusual:
        yield "BOUNDS"
    for column in unusual:
        name = problem.variable_names[column]
        lower, upper = float(problem.lower[column]), float(problem.upper[column])
        if lower == upper:
            yield f" FX BOUND {name} {_numeral(lower)}"
        elif math.isinf(lower) and math.isinf(upper):
            yield f" FR BOUND {name}"
        else:
            # Both sides are stated, because readers differ on the one that is left out.
            yield f" MI BOUND {name}" if math.isinf(lower) else f" LO BOUND {name} {_numeral(lower)}"
            yield f" PL BOUND {name}" if math.isinf(upper) else f" UP BOUND {name} {_numeral(upper)}"
