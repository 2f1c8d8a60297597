"""One subproblem of an integer model, as a worker runs it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from molprep.archive.tables import FAILED, NO_SOLUTION, OPTIMAL, UNDECIDED
from molprep.arrays import FloatArray, SparseMatrix
from molprep.backends.protocol import IntegerProgram, Status
from molprep.oracle.dispatcher import packed_text
from molprep.oracle.milp.model import MilpModel
from molprep.oracle.milp.rounding import Rounding
from molprep.oracle.milp.subproblem import BoxSubproblem, program_of
from molprep.oracle.milp.tree import Failure, Tree
from molprep.oracle.solver import Solver
from molprep.oracle.workers import Record
from molprep.tolerances import SAME

_MOST_FREE, _FEWEST_FREE = 0.2, 100
"""A dive leaves this share of the integers free, or this many. With more, it is as hard as the whole MILP."""


class Setting(NamedTuple):
    """What the oracle adds to a subproblem."""

    gap: float
    """The relative gap that the user allows."""
    quick_nodes: int
    least: FloatArray
    """No solution is below this in any objective."""
    known: SparseMatrix
    """The best known solution that fits, if there is one, and then those that the answer is to be like."""


def run_milp(model: MilpModel, solver: Solver, subproblem: BoxSubproblem, setting: Setting) -> Record:
    """Return the best solution, a lower bound on its cost, and other solutions that came up on the way."""
    known, n = setting.known.toarray(), len(model.program.lower)
    program = program_of(model, subproblem, max(setting.gap, subproblem.gap))
    program = replace(program, start=known[0] if len(known) else None)
    if subproblem.direction is not None:
        program = _with_bounded_step(model, program, subproblem, setting.least)
    tree, failure = Tree(solver, program, setting.quick_nodes, subproblem.seconds), ""
    with solver.turn():
        try:
            bound = _search(tree, program, subproblem, known)
        except Failure as error:
            bound, failure = -np.inf, "" if subproblem.is_heuristic else str(error)
        others = sparse.csr_array(np.reshape(_others(model, solver, tree, program, subproblem), (-1, n)))
    x = np.empty(0) if tree.best is None else tree.best[:n]
    verdict = FAILED if failure else OPTIMAL if len(x) else NO_SOLUTION if bound == np.inf else UNDECIDED
    return {
        "verdicts": np.array([verdict], np.int8),
        "columns": np.flatnonzero(x).astype(np.int32),
        "values": x[x != 0],
        "bounds": np.array([bound, tree.value]),
        "other_values": others.data,
        "other_columns": others.indices,
        "other_starts": others.indptr,
        "solves": np.array([tree.rounding.lps, tree.milps]),
        "stopped": np.array([tree.stop is not None]),
        "outgrew_quick": np.array([tree.outgrew_quick]),
        "message": packed_text(failure or tree.stop or ""),
    }


def others_in(record: Record, n: int) -> SparseMatrix:
    """Return the further solutions of a record. Those of an earlier release have none."""
    if "other_starts" not in record:
        return sparse.csr_array((0, n))
    layout = record["other_values"], record["other_columns"], record["other_starts"]
    return sparse.csr_array(layout, shape=(len(layout[2]) - 1, n))


def _with_bounded_step(
    model: MilpModel, program: IntegerProgram, ray: BoxSubproblem, least: FloatArray
) -> IntegerProgram:
    """Give t bounds that it does not reach. With a free t, HiGHS's presolve can lose solutions."""
    origin, direction, start = ray.origin, ray.direction, program.start
    assert origin is not None
    assert direction is not None

    def step_to(point: FloatArray) -> float:
        return float(((np.where(np.isfinite(origin), point, 0.0) - origin) / direction).max())

    lower, upper = program.lp.lower.copy(), program.lp.upper.copy()
    lower[-1], upper[-1] = step_to(least) - 1, step_to(ray.caps) + 1
    if start is not None:
        start = np.append(start, step_to(np.asarray(model.G @ start)))
        upper[-1] = start[-1] + 1
    return replace(program, lp=replace(program.lp, lower=lower, upper=upper), start=start)


def _search(tree: Tree, program: IntegerProgram, subproblem: BoxSubproblem, known: FloatArray) -> float:
    """Return the bound that holds for the entire subproblem."""
    if subproblem.dive:
        relaxed = tree.rounding.solve_lp(program.lp, 0)
        if relaxed.status is not Status.OPTIMAL or relaxed.x is None:
            return -np.inf
        _search_between(tree, program, *_roundings(program, relaxed.x))
        return float(program.lp.cost @ relaxed.x)
    if subproblem.like is not None:
        plans = np.pad(known, ((0, 0), (0, len(program.integer) - known.shape[1])))
        _search_between(tree, program, plans.min(axis=0), plans.max(axis=0), program.start)
        return -np.inf
    tree.run(program.lp, program.start)
    is_exact = not program.gap and tree.stop is None
    return tree.value if is_exact or tree.bound >= tree.value - tree.rounding.slack(tree.best) else tree.bound


def _roundings(program: IntegerProgram, x: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray | None]:
    """Return the least and the most of each integer near the relaxation's ``x``, and a start within those."""
    low, high, start = np.floor(x + SAME), np.ceil(x - SAME), program.start
    integers = np.flatnonzero(program.integer)
    most = max(int(_MOST_FREE * len(integers)), _FEWEST_FREE)
    if start is None or np.count_nonzero((low < high)[integers]) <= most:
        return low, high, None
    # Too many are fractional, so all but those that differ most keep the values of the best known solution.
    free = np.zeros(len(x), bool)
    free[integers[np.argsort(-np.abs(x - start)[integers], kind="stable")[:most]]] = True
    return (
        np.where(free, np.minimum(low, start), start),
        np.where(free, np.maximum(high, start), start),
        start,
    )


def _search_between(
    tree: Tree, program: IntegerProgram, low: FloatArray, high: FloatArray, start: FloatArray | None
) -> None:
    """Search where each integer is within the given values."""
    lp, integer = program.lp, program.integer
    lower, upper = (
        np.where(integer, values.clip(lp.lower, lp.upper), own)
        for values, own in ((low, lp.lower), (high, lp.upper))
    )
    if (lower == upper)[integer].all():
        tree.keep(tree.rounding.rounded(lp, low))
    else:
        tree.run(replace(lp, lower=lower, upper=upper), start)


def _others(
    model: MilpModel, solver: Solver, tree: Tree, program: IntegerProgram, subproblem: BoxSubproblem
) -> list[FloatArray]:
    """Return the earlier incumbents and the polished answer, where a search for plans asks for those."""
    if subproblem.polish is None or tree.best is None:
        return []
    n = len(model.program.lower)
    found = [] if subproblem.is_heuristic else [tree.rounding.rounded(program.lp, x) for x in tree.others]
    if not model.program.integer.all():
        below = program_of(model, BoxSubproblem(subproblem.polish, np.asarray(model.G @ tree.best[:n])))
        polishing = Rounding(below, solver)
        found.append(polishing.rounded(below.lp, tree.best[:n]))
        tree.rounding.lps += polishing.lps
    return [x[:n] for x in found if x is not None]
