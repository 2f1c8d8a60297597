"""One subproblem of an integer model, as a worker runs it."""

import math
import time
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from molprep.archive.tables import FAILED, NO_SOLUTION, OPTIMAL, UNDECIDED
from molprep.arrays import FloatArray, SparseMatrix
from molprep.backends.protocol import IntegerProgram, Status
from molprep.oracle.dispatcher import packed_text
from molprep.oracle.integer import big_m
from molprep.oracle.integer.model import MilpModel
from molprep.oracle.integer.rounding import has_big_m
from molprep.oracle.integer.subproblem import WIDEST_GAP, BoxSubproblem, program_of
from molprep.oracle.integer.tightening import Tightening
from molprep.oracle.integer.tree import Failure, Tree
from molprep.oracle.roles import Role
from molprep.oracle.solver import Solver
from molprep.oracle.workers import Record
from molprep.tolerances import SAME

_MOST_FREE = 0.2
"""A dive leaves this share of the integers free. With more, it is as hard as the whole MILP."""


class Setting(NamedTuple):
    """What the oracle adds to a subproblem."""

    gap: float
    """The relative gap that the user allows."""
    quick_nodes: int
    least: FloatArray
    """No solution is below this in any objective."""
    known: SparseMatrix
    """The best known solution that fits, if there is one, and then those that the answer is to be like."""
    tightening: FloatArray | None
    """The weights by which plans are tightened, in a run that may return them unproven."""
    moves_counts: bool
    """Whether that is to include an LP for the integers that are not binary."""


def run_milp(model: MilpModel, solver: Solver, subproblem: BoxSubproblem, setting: Setting) -> Record:
    """Return the best solution, a lower bound on its cost, and other solutions that came up on the way."""
    known, n = setting.known.toarray(), len(model.program.lower)
    program = program_of(model, subproblem, max(setting.gap, subproblem.gap))
    program = replace(program, start=known[0] if len(known) else None)
    if subproblem.direction is not None:
        program = _with_bounded_step(model, program, subproblem, setting.least)
    deadline, failure = None if subproblem.seconds is None else time.monotonic() + subproblem.seconds, ""
    with solver.turn():
        program, trials = _with_lower_ms(solver, program, model.easy_nodes, deadline)
        role = Role.PLANS if subproblem.is_heuristic else Role.BOUNDS
        tree = Tree(solver, role, program, setting.quick_nodes, deadline)
        try:
            bound = _search(tree, program, subproblem, known)
        except Failure as error:
            bound, failure = -np.inf, "" if subproblem.is_heuristic else str(error)
        others, whole = _further_plans(tree, program, subproblem), list[bool]()
        weights = setting.tightening if subproblem.polish is None else subproblem.polish
        if weights is not None and tree.best is not None and _may_have_slack(subproblem, tree.value - bound):
            # The integers of an earlier plan have been through this.
            is_new = (known != tree.best[:n])[:, model.program.integer].any(axis=1).all()
            tightening = Tightening(model, solver, weights, bool(setting.moves_counts and (is_new or others)))
            others = [tightening.applied(x[:n]) for x in others]
            tree.replace_best(np.r_[tightening.applied(tree.best[:n]), tree.best[n:]])
            tree.rounding.lps += tightening.lps
            whole = tightening.whole
    x = np.empty(0) if tree.best is None else tree.best[:n]
    further = sparse.csr_array(np.reshape([each[:n] for each in others], (-1, n)))
    verdict = FAILED if failure else OPTIMAL if len(x) else NO_SOLUTION if bound == np.inf else UNDECIDED
    return {
        "verdicts": np.array([verdict], np.int8),
        "columns": np.flatnonzero(x).astype(np.int32),
        "values": x[x != 0],
        "bounds": np.array([bound, tree.value]),
        "other_values": further.data,
        "other_columns": further.indices,
        "other_starts": further.indptr,
        "solves": np.sum([(each.rounding.lps, each.milps) for each in (*trials, tree)], axis=0),
        "stopped": np.array([tree.stop is not None]),
        "outgrew_quick": np.array([tree.outgrew_quick]),
        "whole_counts": np.array(whole, bool),
        "message": packed_text(failure or tree.stop or ""),
    }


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


def _with_lower_ms(
    solver: Solver, program: IntegerProgram, nodes: int, deadline: float | None
) -> tuple[IntegerProgram, list[Tree]]:
    """Return a program with the same optima, and the searches for a start that this took."""
    if not has_big_m(program.lp, program.integer):
        return program, []
    program, trees = big_m.lowered(program), list[Tree]()
    if program.start is None and has_big_m(program.lp, program.integer):
        for part in big_m.trials(program):
            trees.append(Tree(solver, Role.PLANS, replace(part, gap=WIDEST_GAP, nodes=nodes), 0, deadline))
            with suppress(Failure):
                trees[-1].run(part.lp, None)
            if trees[-1].best is not None:
                return big_m.lowered(replace(program, start=trees[-1].best)), trees
    return program, trees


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
    return tree.proven


def _roundings(program: IntegerProgram, x: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray | None]:
    """Return the least and the most of each integer near the relaxation's ``x``, and a start within those."""
    low, high, start = np.floor(x + SAME), np.ceil(x - SAME), program.start
    integers = np.flatnonzero(program.integer)
    most = math.ceil(_MOST_FREE * len(integers))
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


def _further_plans(tree: Tree, program: IntegerProgram, subproblem: BoxSubproblem) -> list[FloatArray]:
    """Return the solver's runner-up, where a search for plans asks for that."""
    if subproblem.polish is None or subproblem.is_heuristic or tree.best is None or tree.runner_up is None:
        return []
    x = tree.rounding.rounded(program.lp, tree.runner_up)
    return [] if x is None else [x]


def _may_have_slack(subproblem: BoxSubproblem, gap: float) -> bool:
    """Whether lower objectives would be a better answer, and are not ruled out."""
    if subproblem.floors is not None or (subproblem.weights < 0).any():
        return False
    return bool(gap > 0 or subproblem.direction is not None or not subproblem.weights.all())
