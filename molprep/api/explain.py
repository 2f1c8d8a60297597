"""Says why a model has no answer. Each explanation takes one LP, or a few for the limits."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from molprep.api.session import Opener
from molprep.arrays import FloatArray, SparseMatrix
from molprep.engine.integer.prober import IntegerProber
from molprep.engine.probes import weighted_sums
from molprep.engine.reduction.program import Program
from molprep.engine.reduction.scaling import scale_factors
from molprep.errors import InfeasibleError, MolprepError, UnboundedError
from molprep.options import Options
from molprep.problem import Objective, Problem, changed
from molprep.search.integer.survey import best_values
from molprep.search.survey import EndlessObjectives

_MOST_NAMED = 12
_NEGLIGIBLE = 1e-9


def explained(
    error: MolprepError,
    open_session: Opener,
    problem: Problem,
    options: Options,
    objectives: tuple[Objective, ...],
) -> MolprepError:
    """Return the error with its cause added. If that cannot be found in time, it stays as it is.

    ``objectives`` hold the limits that were in force.
    """
    plain = replace(options, limit={}, normalize=False, presolve=False, relax=True)
    with suppress(MolprepError):
        if isinstance(error, EndlessObjectives):
            cause = _runaways(open_session, problem, plain, objectives, error.endless[0])
        else:
            cause = _limits(open_session, problem, replace(plain, relax=options.relax), objectives)
            cause = cause or _conflict(open_session, problem, plain)
            if not cause and problem.integer.any() and not options.relax:
                cause = "No solution has whole values for the integer variables. --relax drops that demand."
        error.args = (f"{str(error).rstrip('.')}. {cause}".rstrip(),)
    return error


def _limits(
    open_session: Opener, problem: Problem, options: Options, objectives: tuple[Objective, ...]
) -> str:
    """Return what each limited objective can reach, if the model has solutions without the limits."""
    held = [k for k, objective in enumerate(objectives) if objective.limit is not None]

    def best(k: int, others: list[int]) -> float | None:
        kept = [replace(o, limit=o.limit if j in others else None) for j, o in enumerate(objectives)]
        try:
            session = open_session(changed(problem, objectives=kept), options)
            if session.discrete:
                whole = IntegerProber(session.prober, 0.0)
                ids = best_values(whole, np.array([k]))
                return float(whole.grid.to_user(whole.points[ids])[0, k])
        except (InfeasibleError, UnboundedError):
            return None
        prober = session.prober
        answer = prober.solve(weighted_sums(np.eye(len(kept))[[k]], solvable=False))
        return float(prober.model.to_user(answer.points)[0, k]) if answer.optimal[0] else None

    for together in (False, True):
        found = []
        for k in held:
            others, objective = [j for j in held if j != k] if together else [], objectives[k]
            value = best(k, others) if others or not together else None
            if value is not None and objective.sign * (value - (objective.limit or 0.0)) > 0:
                found.append(f'the best value of "{objective.name}" is {value:.10g}')
        if found:
            opening = "Within the other limits" if together else "With no limits"
            return f"{opening}, {', and '.join(found)}. Loosen a limit."
    return "Try looser limits." if held and any(best(k, []) is not None for k in held) else ""


def _conflict(open_session: Opener, problem: Problem, options: Options) -> str:
    """Return an irreducible set of sides and bounds that cannot all hold.

    That is the support of a vertex of Farkas's alternative (Gleeson and Ryan, 1990).
    """
    program = _scaled(problem)
    (m, n), every = (
        program.A.shape,
        sparse.csr_array(sparse.vstack([program.A, sparse.eye_array(len(program.lower))])),
    )
    sides = np.r_[program.row_lower, program.lower, -program.row_upper, -program.upper]
    finite = np.flatnonzero(np.isfinite(sides))
    normals = sparse.csr_array(sparse.vstack([every, -every]))[finite]
    system = sparse.vstack([normals.T, sparse.csr_array(sides[finite][None])])
    shares = _least(open_session, options, system, np.r_[np.zeros(n), 1.0], np.r_[np.zeros(n), np.inf])
    given = np.r_[problem.row_lower, problem.lower, problem.row_upper, problem.upper]
    words = []
    for side in finite[np.flatnonzero(shares > _NEGLIGIBLE * shares.max(initial=0.0))].tolist():
        is_upper, place = divmod(side, m + n)
        name = (
            f'the row "{problem.row_names[place]}"' if place < m else f'"{problem.variable_names[place - m]}"'
        )
        words.append((place, f"{name} {'<=' if is_upper else '>='} {given[side]:.10g}"))
    return f"These cannot all hold: {_listed([word for _, word in sorted(words)])}." if words else ""


def _runaways(
    open_session: Opener, problem: Problem, options: Options, objectives: tuple[Objective, ...], endless: int
) -> str:
    """Return the variables of a shortest direction in which one objective improves for ever."""
    program = _scaled(problem)
    gains = sparse.diags_array([o.sign for o in objectives]) @ program.C
    rows = sparse.csr_array(sparse.vstack([program.A, gains]))
    most = np.array(
        [-1.0 if k == endless else np.inf if o.limit is None else 0.0 for k, o in enumerate(objectives)]
    )
    rising, falling = np.flatnonzero(np.isinf(program.upper)), np.flatnonzero(np.isinf(program.lower))
    lower = np.r_[np.where(np.isfinite(program.row_lower), 0.0, -np.inf), np.full(len(most), -np.inf)]
    upper = np.r_[np.where(np.isfinite(program.row_upper), 0.0, np.inf), most]
    steps = _least(open_session, options, sparse.hstack([rows[:, rising], -rows[:, falling]]), lower, upper)
    moving = np.flatnonzero(steps > _NEGLIGIBLE * steps.max(initial=0.0)).tolist()
    columns = np.r_[rising, falling]
    words = [
        f'"{problem.variable_names[columns[j]]}" {"rises" if j < len(rising) else "falls"}' for j in moving
    ]
    return f'"{objectives[endless].name}" improves for ever as {_listed(words)}.' if words else ""


def _scaled(problem: Problem) -> Program:
    program = Program.of(problem, relax=True)
    return program.scaled(*scale_factors(program))


def _least(
    open_session: Opener, options: Options, matrix: Any, lower: FloatArray, upper: FloatArray
) -> FloatArray:
    """Return a nonnegative solution with the least sum, or zeros if there is none."""
    sums = np.ones((2, matrix.shape[1]))
    session = open_session(Problem(sums, matrix, row_lower=lower, row_upper=upper), options)
    session.prober.clock.begin("finding the cause")
    answer = session.prober.solve(weighted_sums(np.ones((1, 2)), solvable=False))
    solution: SparseMatrix = session.reduction.restored(session.prober.solutions(answer.ids))
    return np.asarray(solution.toarray()[0] * answer.optimal[0])


def _listed(words: list[str]) -> str:
    if len(words) > _MOST_NAMED:
        words = [*words[:_MOST_NAMED], f"{len(words) - _MOST_NAMED:,} more"]
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"
