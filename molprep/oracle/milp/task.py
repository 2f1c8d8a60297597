"""One MILP, whose answer is integer and feasible whatever the solver's tolerances let through."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from molprep.archive.tables import FAILED, NO_SOLUTION, OPTIMAL
from molprep.arrays import FloatArray, SparseMatrix, entry_rows
from molprep.backends.protocol import IntegerProgram, LinearProgram, Outcome, Status
from molprep.oracle.dispatcher import packed_text
from molprep.oracle.milp.model import MilpModel
from molprep.oracle.solver import Solver
from molprep.oracle.workers import Record
from molprep.tolerances import NOISE, SAME, allowance

_ROOM = 0.25
"""The share of a step by which a cap is loosened, so that no tolerance decides which side a value is on."""
_MOST_BRANCHES = 200
"""A subproblem whose solutions still leak after so many MILPs is given up."""
_MOST_ROW_STEPS = 1e12
"""Every float is a multiple of some power of two. An entry of more such steps is a rounded fraction."""
_BIG_M = 1e5
"""Beside an entry this many times another of its row, a solver's tolerance on integers is a real amount."""
_EMPTY = (Status.INFEASIBLE, Status.INFEASIBLE_OR_UNBOUNDED)
"""The relaxation has shown each subproblem to be bounded."""


@dataclass(frozen=True, slots=True, eq=False)
class BoxSubproblem:
    """Minimise ``weights @ y`` with ``floors <= y <= caps``.

    With a ``direction``, minimise t with y <= ``origin`` + t * direction instead.
    """

    weights: FloatArray
    caps: FloatArray
    floors: FloatArray | None = None
    origin: FloatArray | None = None
    direction: FloatArray | None = None
    gap: float = 0.0
    """The relative gap that is good enough, whatever the user allows."""


class _Failure(Exception):
    """The solver gave no answer that can be believed."""


def run_milp(
    model: MilpModel, solver: Solver, subproblem: BoxSubproblem, gap: float, start: FloatArray | None
) -> Record:
    """Return the best solution and a lower bound on its cost. ``start`` is a solution within the caps."""
    gap = max(gap, subproblem.gap)
    tree, message = _Tree(solver, _program(model, subproblem, gap)), ""
    with solver.turn():
        try:
            tree.run(start)
        except _Failure as failure:
            message = str(failure)
    x = np.empty(0) if tree.best is None else tree.best[: len(model.program.lower)]
    proven = not gap or tree.bound >= tree.value - tree.slack(tree.best)
    return {
        "verdicts": np.array([FAILED if message else OPTIMAL if len(x) else NO_SOLUTION], np.int8),
        "columns": np.flatnonzero(x).astype(np.int32),
        "values": x[x != 0],
        "bounds": np.array([tree.value if proven else tree.bound, tree.value]),
        "solves": np.array([tree.lps, tree.milps]),
        "message": packed_text(message),
    }


def _program(model: MilpModel, subproblem: BoxSubproblem, gap: float) -> IntegerProgram:
    program, G, p = model.program, model.G, len(subproblem.caps)
    floors = np.full(p, -np.inf) if subproblem.floors is None else subproblem.floors
    held = np.flatnonzero(np.isfinite(floors) | np.isfinite(subproblem.caps))
    room = _ROOM * model.space.stepped
    lp = LinearProgram(
        np.asarray(subproblem.weights @ G),
        sparse.csr_array(sparse.vstack([program.A, G[held]])),
        np.r_[program.row_lower, (floors - room)[held]],
        np.r_[program.row_upper, (subproblem.caps + room)[held]],
        program.lower,
        program.upper,
    )
    if subproblem.direction is None or subproblem.origin is None:
        return IntegerProgram(lp, program.integer, gap)
    step = sparse.csr_array(-subproblem.direction[:, None])
    lp = LinearProgram(
        np.r_[np.zeros(len(lp.cost)), 1.0],
        sparse.block_array([[lp.matrix, None], [G, step]], format="csr"),
        np.r_[lp.row_lower, np.full(p, -np.inf)],
        np.r_[lp.row_upper, subproblem.origin],
        np.r_[lp.lower, -np.inf],
        np.r_[lp.upper, np.inf],
    )
    return IntegerProgram(lp, np.r_[program.integer, False], gap)


def _row_steps(sizes: SparseMatrix) -> FloatArray:
    """Return the power of two of which each row's entries are whole multiples, or inf if that is chance."""
    rows, (fractions, exponents) = entry_rows(sizes), np.frexp(sizes.data)
    digits, steps = np.ldexp(fractions, 53).astype(np.int64), np.full(sizes.shape[0], np.inf)
    lowest = np.where(digits > 0, np.ldexp((digits & -digits).astype(float), exponents - 53), np.inf)
    np.minimum.at(steps, rows, lowest)
    steps[rows[sizes.data > _MOST_ROW_STEPS * steps[rows]]] = np.inf
    return steps


class _Tree:
    """Solves, rounds, and solves the LP that is left. Where that loses something, it branches by itself."""

    def __init__(self, solver: Solver, program: IntegerProgram) -> None:
        self._solver, self._program = solver, program
        self._sizes = abs(self._program.lp.matrix)
        cost, integer = self._program.lp.cost, self._program.integer
        self._cost_is_stepped = bool((cost == cost.round()).all() and integer[cost != 0].all())
        self._continuous_rows = np.flatnonzero(self._sizes @ ~integer)
        self._widest_margins = _ROOM * _row_steps(self._sizes)
        self._widest_margins[self._continuous_rows] = np.inf
        largest = self._sizes.max(axis=1).toarray().ravel()[entry_rows(self._sizes)]
        self._has_big_m = bool(((self._sizes.data > 0) & (largest > _BIG_M * self._sizes.data)).any())
        self.best: FloatArray | None = None
        self.value = self.bound = np.inf
        self.lps = self.milps = 0

    def slack(self, x: FloatArray | None) -> float:
        """Return the difference in cost that is no difference."""
        if self._cost_is_stepped or x is None:
            return 0.5
        return SAME + 10 * float(allowance(np.abs(self._program.lp.cost) @ np.abs(x), 0.0))

    def run(self, start: FloatArray | None) -> None:
        root = self._program.lp
        nodes = [(root, start)]
        while nodes:
            if self.milps > _MOST_BRANCHES:
                raise _Failure("its solutions are not feasible once rounded. Lower the big M of the model")
            lp, start = nodes.pop()
            nodes += [(child, None) for child in self._solve(lp, start)]

    def _solve(self, lp: LinearProgram, start: FloatArray | None) -> list[LinearProgram]:
        """Settle one node, or return those that replace it."""
        leaky, message, free = None, "", lp.lower < lp.upper
        # Branching may have fixed an entire row at values that only the solver's tolerance lets through.
        if self.milps and self._excess(lp, np.where(free, 0.0, lp.lower))[self._sizes @ free == 0].any():
            return []
        for attempt in range(3):
            self.milps += 1
            outcome = self._outcome(replace(self._program, lp=lp, start=start), attempt)
            # No proof comes with that verdict, so beside a big M it takes other settings that agree.
            if outcome.status in _EMPTY and start is None and (attempt or not self._has_big_m):
                return []
            if outcome.status is not Status.OPTIMAL or outcome.x is None or not np.isfinite(outcome.x).all():
                message = outcome.message or outcome.status.name.lower()
                continue
            claimed, x = float(lp.cost @ outcome.x), self._rounded(lp, outcome.x)
            if start is not None and not self._program.gap and claimed > lp.cost @ start + self.slack(start):
                message = "its optimum is worse than a known solution"
                continue
            if x is not None and lp.cost @ x < self.value:
                self.best, self.value = x, float(lp.cost @ x)
            if self.value <= claimed + self.slack(self.best):
                gap = self._program.gap * abs(claimed)
                self.bound = min(self.bound, claimed - gap if outcome.bound is None else outcome.bound)
                return []
            leaky, message = outcome.x, "its solution is not feasible once rounded"
            if attempt:
                break
        if leaky is None or not (children := self._branches(lp, leaky)):
            raise _Failure(message)
        return children

    def _outcome(self, program: LinearProgram | IntegerProgram, attempt: int) -> Outcome:
        return self._solver.guarded(partial(self._solver.solve_once, program, attempt))

    def _excess(self, lp: LinearProgram, x: FloatArray) -> FloatArray:
        """Return by how much more than rounding each row is missed."""
        # A sum of whole numbers is exact, however large it is.
        sums, margin = lp.matrix @ x, np.minimum(allowance(self._sizes @ np.abs(x)), self._widest_margins)
        return np.asarray(np.maximum(np.maximum(lp.row_lower - sums, sums - lp.row_upper) - margin, 0.0))

    def _rounded(self, lp: LinearProgram, given: FloatArray) -> FloatArray | None:
        """Return the best solution with the integer values nearest to those given, if there is one."""
        integer, rows = self._program.integer, self._continuous_rows
        x = np.where(integer, given.round() + 0.0, 0.0).clip(lp.lower, lp.upper)
        if integer.all():
            return None if self._excess(lp, x).any() else x
        used, matrix = (lp.matrix @ (x * integer))[rows], lp.matrix[rows][:, ~integer]
        noise = NOISE * (self._sizes @ np.abs(given))[rows]
        # A cap that is an earlier optimum may be out of reach by its own rounding.
        for attempt, room in enumerate((0.0, noise, 1e3 * noise)):
            sides = lp.row_lower[rows] - used - room, lp.row_upper[rows] - used + room
            self.lps += 1
            rest = self._outcome(
                LinearProgram(lp.cost[~integer], matrix, *sides, lp.lower[~integer], lp.upper[~integer]),
                attempt,
            )
            if rest.status is Status.OPTIMAL and rest.x is not None:
                x[~integer] = np.where(np.abs(rest.x) < NOISE, 0.0, rest.x).clip(
                    lp.lower[~integer], lp.upper[~integer]
                )
                if not self._excess(lp, x).any():
                    return x
        return None

    def _branches(self, lp: LinearProgram, x: FloatArray) -> list[LinearProgram]:
        """Split on the variable whose rounding did most harm: below, above and at its rounded value."""
        integer = self._program.integer
        near = np.where(integer, x.round(), x).clip(lp.lower, lp.upper)
        weight = np.abs(lp.cost) + self._sizes.sum(axis=0)
        harm = np.abs(x - near) * weight + NOISE * (self._excess(lp, near) @ self._sizes)
        harm *= integer & (lp.lower < lp.upper)
        column, children = int(harm.argmax()), []
        at = near[column]
        for low, high in ((lp.lower[column], at - 1), (at + 1, lp.upper[column]), (at, at)):
            if low <= high and harm[column] > 0:
                children.append(replace(lp, lower=lp.lower.copy(), upper=lp.upper.copy()))
                children[-1].lower[column], children[-1].upper[column] = low, high
        return children
