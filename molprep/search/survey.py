"""The first LPs of a run: feasibility, the ideal point, and the ranges that set the unit space."""

from dataclasses import dataclass

import numpy as np

from molprep.arrays import FloatArray, IntArray
from molprep.engine.points import Answers, Proven
from molprep.engine.prober import Prober
from molprep.engine.probes import weighted_sums
from molprep.engine.tolerances import GAP, RESIDUAL, STRETCHED
from molprep.errors import InfeasibleError, SolverError, UnboundedError
from molprep.problem import Objective

_LEAST_SPREAD = 1e-5
"""A range counts as at least this share of the objective's terms, so that rounding stays below GAP."""
_CONSTANT = 1e-11
"""A range under this share of the objective's terms cannot be told from rounding."""
_WIDEST_TERMS = 1e11
"""Terms this many times an ordinary coefficient leave too few digits for its own."""
_PENALTY = 1e5
"""A cost this many times another of its objective counts as a penalty beside it."""
_REBASINGS = 3


@dataclass(frozen=True, slots=True, eq=False)
class Survey:
    """In the unit space that follows the survey, the ideal point is 0."""

    optima_ids: IntArray
    """For each objective, the answer that is nondominated and best in it."""
    centre_id: int
    """An answer well inside the nondominated set."""
    single: bool
    """The objectives do not conflict, so the nondominated set is one point."""
    worst_ids: IntArray | None
    """The answers that maximise each objective. None unless they were asked for."""
    prober: Prober

    @property
    def optima(self) -> Proven:
        return self.prober.everything()[self.optima_ids].proven()

    @property
    def centre(self) -> FloatArray:
        return np.asarray(self.prober.everything().points[self.centre_id])

    @property
    def anti_ideal(self) -> FloatArray | None:
        """Each objective's worst value, which may be infinite."""
        return None if self.worst_ids is None else _diagonal(self.prober.everything()[self.worst_ids])


class EndlessObjectives(UnboundedError):
    """``endless`` numbers the objectives that have no best value."""

    endless: tuple[int, ...] = ()


def survey(prober: Prober, anti_ideal: bool = False) -> Survey:
    """Find each objective's best value, and move the prober to the unit space."""
    p = prober.model.p
    prober.clock.begin("ideal point", p + 2)
    # Two cold LPs keep two cores busy, and the others start from their bases.
    weights = np.r_[np.ones((1, p)), np.eye(p)]
    first = prober.solve(weighted_sums(weights[:2], solvable=False, tied=True))
    if not first.optimal.any():
        _require_feasible(prober)
    found = Answers.joined([first, prober.solve(weighted_sums(weights[2:], solvable=False, tied=True))])
    if not found.optimal.all():
        raise _unbounded(prober)
    ids, origin = found.ids, found.points.min(axis=0)
    for number in range(_REBASINGS):
        spread, fine = _ranges(prober, ids, origin)
        if number and (np.abs(np.log10([spread, fine / prober.model.fine])) < 1).all():
            break
        prober.rebase(origin, spread, fine)
        # The middle of the set may reach further than the best points do, or show finer parts.
        ids, origin = np.r_[ids, prober.solve(weighted_sums(weights[:1], tied=True)).ids], np.zeros(p)
    single = bool((prober.everything().points[ids] < GAP).all())
    _require_resolved(prober, ids)
    return Survey(found.ids[1:], int(ids[-1]), single, _worst(prober).ids if anti_ideal else None, prober)


def best_answers(prober: Prober, objectives: IntArray) -> Answers:
    """Return a best answer for each of some objectives, or raise why there is none."""
    prober.clock.begin("best values", len(objectives))
    answers = prober.solve(weighted_sums(np.eye(prober.model.p)[objectives], solvable=False))
    if not answers.optimal.all():
        _require_feasible(prober)
        raise unbounded(prober.model.objectives, objectives[~answers.optimal].tolist())
    return answers


def worst_values(prober: Prober) -> FloatArray:
    """Return the anti-ideal point, with infinity for an objective that has no worst value."""
    return _diagonal(_worst(prober))


def widen(prober: Prober, ids: IntArray) -> None:
    """Move to the unit space of the nondominated answers ``ids``, which reach far beyond the present one."""
    origin = np.zeros(prober.model.p)
    prober.rebase(origin, *_ranges(prober, ids, origin))


def _worst(prober: Prober) -> Answers:
    prober.clock.begin("anti-ideal point", prober.model.p)
    return prober.solve(weighted_sums(-np.eye(prober.model.p), solvable=False))


def _diagonal(answers: Answers) -> FloatArray:
    return np.where(answers.optimal, answers.points.diagonal(), np.inf)


def _terms(prober: Prober, ids: IntArray) -> FloatArray:
    """Return the total size of each objective's terms in each answer, where a typical coefficient is 1."""
    return np.asarray((abs(prober.solutions(ids)) @ abs(prober.model.program.C).T).toarray())


def _ranges(prober: Prober, ids: IntArray, origin: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the spread, in the present unit space, and the finest sizes that some answers show."""
    terms, present = _terms(prober, ids), prober.model.spread
    ranges, largest = (prober.everything().points[ids].max(axis=0) - origin) * present, terms.max(axis=0)
    constant = ranges <= _CONSTANT * np.maximum(largest, 1.0)
    spread = np.where(
        constant, np.maximum(largest, 1.0), np.maximum(ranges, _LEAST_SPREAD * largest.clip(1e-2))
    )
    shown = np.where(terms > 100 * RESIDUAL, terms, np.inf).min(axis=0)
    fine = np.minimum(shown, _ordinary_terms(prober, ids)) / spread
    return spread / present, np.where(fine < STRETCHED, fine, 1.0)


def _ordinary_terms(prober: Prober, ids: IntArray) -> FloatArray:
    """Return how large the terms beside a paid penalty can be, as no answer may show them alone."""
    C, reach = prober.model.program.C, abs(prober.solutions(ids)).max(axis=0).toarray().ravel()
    sizes = np.full(C.shape[0], np.inf)
    for k in range(C.shape[0]):
        costs, used = np.abs(C[k : k + 1].data), reach[C[k : k + 1].indices]
        small = costs * _PENALTY <= costs[used > 0].max(initial=0.0)
        if small.any():
            sizes[k] = costs[small] @ np.maximum(used[small], 1.0)
    return sizes


def _require_resolved(prober: Prober, ids: IntArray) -> None:
    """Refuse an objective that looks constant only because huge terms hide its ordinary ones."""
    model, terms = prober.model, _terms(prober, ids)
    ranges = prober.everything().points[ids].max(axis=0) * model.spread
    for k in np.flatnonzero(ranges <= 10 * _CONSTANT * terms.max(axis=0)).tolist():
        costs = np.abs(model.program.C[k : k + 1].data)
        if len(costs) and terms[:, k].max() > _WIDEST_TERMS * np.quantile(costs, 0.1, method="lower"):
            raise SolverError(
                f'the objective "{model.objectives[k].name}" is beyond double precision: every best solution '
                f"has terms of {terms[:, k].min() * abs(model.factors[k]):.3g}, which hide its small ones."
            )


def _require_feasible(prober: Prober) -> None:
    # With no cost an LP cannot be unbounded, so "no optimum" then means "no solution".
    if not prober.solve(weighted_sums(np.zeros((1, prober.model.p)), solvable=False)).optimal[0]:
        raise infeasible(prober.model.objectives)


def infeasible(objectives: tuple[Objective, ...]) -> InfeasibleError:
    limited = [f"{o.name}={o.limit:g}" for o in objectives if o.limit is not None]
    within = f" within the limits {', '.join(limited)}." if limited else "."
    return InfeasibleError(f"the model is infeasible: no solution satisfies its constraints{within}")


def _unbounded(prober: Prober) -> Exception:
    bounded = prober.solve(weighted_sums(np.eye(prober.model.p), solvable=False)).optimal
    if bounded.all():
        return SolverError("the solver finds each objective bounded, but no optimum of their sum")
    return unbounded(prober.model.objectives, np.flatnonzero(~bounded).tolist())


def unbounded(objectives: tuple[Objective, ...], endless: list[int]) -> EndlessObjectives:
    others = [o.name for k, o in enumerate(objectives) if k != endless[0] and o.limit is None]
    names = " and ".join(f'"{objectives[k].name}"' for k in endless)
    subject = f"objective {names}" if len(endless) == 1 else f"objectives {names}"
    advice = (
        f"Set a limit on another objective, such as --limit {others[0]}=VALUE, or bound the variables."
        if others
        else "The limits on the other objectives do not stop it, so bound the variables."
    )
    error = EndlessObjectives(f"{subject} can be improved without bound. {advice}")
    error.endless = tuple(endless)
    return error
