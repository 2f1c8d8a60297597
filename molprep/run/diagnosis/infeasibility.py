"""Finds out why a run has no solution: the rows, the limits, a rounding in the data, or only the solver.

A solver may fail on an LP with no solution, or call one infeasible that misses a row by next to nothing. So
the LPs that decide here all have an optimum, and their duals prove it.
"""

import re
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from molprep.arrays import FloatArray, IntArray, by_row
from molprep.backends.dense.shape import is_tall_and_dense
from molprep.errors import InfeasibleError, MolprepError, SolverError, TimeLimitError, UnboundedError
from molprep.options import Options
from molprep.oracle.dispatcher import Dispatcher
from molprep.problem import Objective, Problem, changed, is_discrete
from molprep.reductions.program import Program
from molprep.reductions.scaling import Scaling
from molprep.run.diagnosis.side_problems import MOST_NAMED, best_solution, listed, side_oracle, support
from molprep.run.limits import tracked_bounds
from molprep.tolerances import NOISE, RESIDUAL, ROUNDING, SAME

_NO_SOLUTION = "the model is infeasible: no solution satisfies its constraints"


class Eased(NamedTuple):
    """A problem and options whose sides and limits have moved by a rounding, so that they can be met."""

    problem: Problem
    options: Options
    notes: tuple[str, ...]


def eased(
    error: MolprepError,
    dispatcher: Dispatcher,
    problem: Problem,
    options: Options,
    objectives: tuple[Objective, ...],
) -> Eased:
    """Return what to run in place of the run that ended with ``error``, or else raise the true cause.

    ``objectives`` hold the limits that were in force, and ``problem`` has no rows for those of ``options``.
    """
    if (problem.lower > problem.upper).any() or (problem.row_lower > problem.row_upper).any():
        raise error
    discrete = is_discrete(problem) and not options.relax
    try:
        problem, notes = _with_rows_eased(dispatcher, problem)
        limits = _Limits(dispatcher, problem, options, objectives)
        options = limits.eased()
    except _Cause as cause:
        raise InfeasibleError(str(cause)) from None
    except MolprepError as found:
        if discrete and isinstance(found, InfeasibleError):
            raise _beyond_the_rows(found, problem) from None
        raise error from None
    if notes or limits.notes:
        return Eased(problem, options, (*notes, *limits.notes))
    if not isinstance(error, InfeasibleError):
        raise error
    if discrete and not limits.given:
        raise _beyond_the_rows(error, problem)
    raise SolverError("the solver calls the model infeasible, and has also found a solution of it.")


class _Cause(Exception):
    """Why there is no solution."""


def _beyond_the_rows(error: InfeasibleError, problem: Problem) -> InfeasibleError:
    cause = (
        "The rows alone have a solution, but none that meets the special constraints."
        if problem.special
        else "No solution has whole values for the integer variables. --relax drops that demand."
    )
    return InfeasibleError(f"{str(error).rstrip('.')}. {cause}")


def _with_rows_eased(dispatcher: Dispatcher, problem: Problem) -> tuple[Problem, list[str]]:
    """Move the sides that the relaxation misses, if solvers' usual tolerances cover that."""
    is_tall = is_tall_and_dense(problem.A, int((problem.row_lower == problem.row_upper).sum()))
    x, total = _least_miss(dispatcher, problem, is_tall)
    sums, terms = np.asarray(problem.A @ x), np.asarray(abs(problem.A) @ np.abs(x))
    misses = np.maximum(problem.row_lower - sums, sums - problem.row_upper)
    if not (missed := misses > NOISE * terms).any():
        return problem, []
    worst = f'the row "{problem.row_names[misses.argmax()]}" by {misses.max():.2g}'
    if (misses > _tolerated(terms)).any():
        if total < 10 * ROUNDING:
            raise SolverError("the least miss is too small to tell")
        nearest = f"What comes nearest misses {worst}."
        # The duals of the least miss prove the conflict, and only tight or missed rows can have one.
        sides = _tight_sides(problem, x, sums, terms) if is_tall else _conflict(dispatcher, problem)
        raise _Cause(f"{_NO_SOLUTION}. {_in_words(problem, sides) or nearest}")
    lower = np.where(missed, np.minimum(problem.row_lower, sums), problem.row_lower)
    upper = np.where(missed, np.maximum(problem.row_upper, sums), problem.row_upper)
    note = f"As written, the model misses {worst}. That counts as a rounding in its data, and is allowed."
    return changed(problem, row_lower=lower, row_upper=upper), [note]


def _tolerated(terms: FloatArray) -> FloatArray:
    """Return the miss that solvers let pass. The audit lets it pass too."""
    return np.maximum(10 * NOISE * terms, np.minimum(SAME, RESIDUAL * terms))


def _least_miss(dispatcher: Dispatcher, problem: Problem, is_tall: bool) -> tuple[FloatArray, float]:
    """Return the x whose misses, each in the size of its row, have the least sum, and that sum.

    Of a tall model's rows, only those may be missed that its smallest values miss.
    """
    A, n = problem.A, len(problem.lower)
    floors, caps = np.isfinite(problem.row_lower), np.isfinite(problem.row_upper)
    if is_tall:
        sums = A @ np.clip(0.0, problem.lower, problem.upper)
        floors, caps = sums < problem.row_lower, sums > problem.row_upper
    sides = np.abs(np.nan_to_num([problem.row_lower, problem.row_upper], posinf=0.0, neginf=0.0))
    sizes = _tolerated(np.maximum(sides.max(axis=0), by_row(A, np.abs(A.data), np.maximum, 0.0))) / RESIDUAL
    each = sparse.diags_array(np.where(sizes > 0, sizes, 1.0), format="csc")
    slacks = sparse.hstack([each[:, floors], -each[:, caps]], format="csr")
    count = slacks.shape[1]
    elastic = Problem(
        [np.r_[np.zeros(n), np.ones(count)]],
        sparse.hstack([A, slacks]),
        row_lower=problem.row_lower,
        row_upper=problem.row_upper,
        lower=np.r_[problem.lower, np.zeros(count)],
        upper=np.r_[problem.upper, np.full(count, np.inf)],
    )
    x = best_solution(dispatcher, elastic)
    return x[:n], float(x[n:].sum())


def _conflict(dispatcher: Dispatcher, problem: Problem) -> IntArray:
    """Return an irreducible set of sides and bounds that cannot all hold, if that is found in time.

    That is the support of a vertex of Farkas's alternative (Gleeson and Ryan, 1990).
    """
    program = Scaling(Program.of(problem, relax=True)).program
    n = program.A.shape[1]
    every = sparse.csr_array(sparse.vstack([program.A, sparse.eye_array(n)]))
    sides = np.r_[program.row_lower, program.lower, -program.row_upper, -program.upper]
    finite = np.flatnonzero(np.isfinite(sides))
    normals = sparse.csr_array(sparse.vstack([every, -every]))[finite]
    system = sparse.vstack([normals.T, sparse.csr_array(sides[finite][None])])
    with suppress(MolprepError):
        return finite[support(dispatcher, system, np.r_[np.zeros(n), 1.0], np.r_[np.zeros(n), np.inf])]
    return finite[:0]


def _tight_sides(problem: Problem, x: FloatArray, sums: FloatArray, terms: FloatArray) -> IntArray:
    """That a variable cannot be negative goes without saying."""
    values, room = np.r_[sums, x], ROUNDING * np.r_[terms, np.abs(x)]
    floors = np.r_[problem.row_lower, np.where(problem.lower != 0, problem.lower, -np.inf)]
    return np.flatnonzero(
        np.r_[values - room <= floors, values + room >= np.r_[problem.row_upper, problem.upper]]
    )


def _in_words(problem: Problem, sides: IntArray) -> str:
    """``sides`` count the rows' and the variables' lower ones, and then the upper. Many go in families."""
    (m, n), given = problem.A.shape, np.r_[problem.row_lower, problem.lower, problem.row_upper, problem.upper]
    families: dict[object, list[str]] = {}
    for side in sorted(sides.tolist(), key=lambda side: side % (m + n)):
        is_upper, place = divmod(side, m + n)
        name = (
            f'the row "{problem.row_names[place]}"' if place < m else f'"{problem.variable_names[place - m]}"'
        )
        family = side if len(sides) <= MOST_NAMED else (re.sub(r"\d+\W*$", "", name), is_upper)
        families.setdefault(family, []).append(f"{name} {'<=' if is_upper else '>='} {given[side]:.12g}")
    words = [first + f" with {len(more):,} more like it" * bool(more) for first, *more in families.values()]
    return f"These cannot all hold: {listed(words)}." if words else ""


class _Limit(NamedTuple):
    """``option`` is limit, at_least or at_most. ``quantity`` has the limit, and the sense that it implies."""

    option: str
    quantity: Objective
    row: sparse.csr_array

    def __str__(self) -> str:
        relation = {"limit": "=", "at_least": ">=", "at_most": "<="}[self.option]
        return f"{self.quantity.name}{relation}{self.quantity.limit:.12g}"


class _Limits:
    """The limits on objectives and tracked quantities. They join in turn, so each subproblem is feasible."""

    def __init__(
        self, dispatcher: Dispatcher, problem: Problem, options: Options, objectives: tuple[Objective, ...]
    ) -> None:
        self._dispatcher, self._problem, self._options = dispatcher, problem, options
        self.given = [
            _Limit("limit", objective, problem.C[k : k + 1])
            for k, objective in enumerate(objectives)
            if objective.limit is not None
        ]
        for side, row, value in tracked_bounds(problem, options):
            quantity = replace(problem.tracked[row], sense="max" if side == "least" else "min", limit=value)
            self.given.append(_Limit(f"at_{side}", quantity, problem.T[row : row + 1]))
        self.notes: list[str] = []

    def eased(self) -> Options:
        """Return the options, with each limit that only a rounding puts out of reach moved within it."""
        if alone := [words for limit in self.given if (words := self._shortfall(limit, []))]:
            raise self._cause(self.given, f"With no limits, {', and '.join(alone)}.")
        options, met = self._options, list[_Limit]()
        for limit in self.given:
            best, quantity = self._best(limit, met), limit.quantity
            if self._is_short(quantity, best):
                raise self._together(limit, met)
            if quantity.sign * (best - (quantity.limit or 0.0)) > 0:
                self.notes.append(f"The limit {limit} is out of reach by a rounding, and counts as {best!r}.")
                limit = limit._replace(quantity=replace(quantity, limit=best))
                values = {**getattr(options, limit.option), quantity.name: best}
                options = replace(options, **{limit.option: values})  # type: ignore[arg-type]
            met.append(limit)
        return options

    def _together(self, last: _Limit, met: list[_Limit]) -> _Cause:
        """Leave out the limits that have no part in the conflict, and say what the others allow of each."""
        for idle in met:
            if self._shortfall(last, others := [limit for limit in met if limit is not idle]):
                met = others
        involved = [*met, last]
        found = [
            self._shortfall(each, [other for other in involved if other is not each]) for each in involved
        ]
        allowed = ", and ".join(filter(None, found))
        return self._cause(involved, f"They conflict only together. Within the other limits, {allowed}.")

    def _cause(self, limits: list[_Limit], words: str) -> _Cause:
        named = ", ".join(map(str, limits))
        return _Cause(f"the model is infeasible within the limits {named}. {words} Loosen a limit.")

    def _shortfall(self, limit: _Limit, others: list[_Limit]) -> str:
        best, quantity = self._best(limit, others), limit.quantity
        word = {"limit": "best", "at_least": "largest", "at_most": "least"}[limit.option]
        return (
            f'the {word} value of "{quantity.name}" is {best:.12g}' if self._is_short(quantity, best) else ""
        )

    def _best(self, limit: _Limit, others: list[_Limit]) -> float:
        quantities = [replace(limit.quantity, limit=None), *(other.quantity for other in others)]
        objectives = tuple(replace(each, name=str(k)) for k, each in enumerate(quantities))
        rows = sparse.vstack([each.row for each in (limit, *others)])
        problem = changed(self._problem, C=rows, objectives=objectives, T=None, tracked=())
        oracle = side_oracle(self._dispatcher, problem, objectives, self._options.relax)
        try:
            found = oracle.best(np.array([0]))
        except UnboundedError:
            return -limit.quantity.sign * np.inf
        if found.gaps.any():
            raise TimeLimitError("the best value is not proven")
        return float(oracle.archive.space.to_user(found.points[0])[0])

    def _is_short(self, quantity: Objective, best: float) -> bool:
        """A limit may be a best value as it was printed. Whole numbers differ however large they are."""
        limit = quantity.limit or 0.0
        share = NOISE if is_discrete(self._problem) and not self._options.relax else ROUNDING
        return bool(quantity.sign * (best - limit) > share * max(abs(limit), abs(limit - quantity.constant)))
