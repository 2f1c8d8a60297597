"""From a Problem and a wish to one nondominated point."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from molprep.algorithms.aim import Preference, aimed_point, best_known
from molprep.archive.tables import PointSet
from molprep.choices import Numbers, one_each, place_of
from molprep.clock import Progress
from molprep.errors import InputError
from molprep.frontends.pypsa_cost import require_entire_cost
from molprep.options import Options
from molprep.problem import Problem
from molprep.result import AimResult
from molprep.run.conduct import conduct
from molprep.run.limits import allowed
from molprep.run.prices import row_prices
from molprep.run.results import result_of
from molprep.run.salvage import has_plans, measure_by_known_plans
from molprep.run.solutions import solutions_of
from molprep.run.state import Run, Stop, options_for
from molprep.shares import share_of

_USUAL_TERMS = 1e-3
"""A best value counts as 0 if it is rounding beside terms of this size."""


def aim(
    problem: Problem,
    *,
    target: Numbers | None = None,
    order: str | Sequence[str] | None = None,
    duals: bool = False,
    **options: Any,
) -> AimResult:
    """Return a Result with one point: the nondominated one nearest to ``target``, or best in ``order``.

    ``target`` is as for ``pick``. ``order`` names objectives, and "cost:2%" lets cost give up 2 % before the
    next is optimised. Other keywords are those of ``solve`` that ``molprep aim`` takes.
    """
    chosen = options_for(problem, options)
    return aimed(problem, preference_of(problem, target, order), duals, chosen)


def preference_of(problem: Problem, target: Numbers | None, order: str | Sequence[str] | None) -> Preference:
    names = [objective.name for objective in problem.objectives]
    if (target is None) == (not order):
        raise InputError("aim by exactly one of --target and --order")
    if target is not None:
        return Preference(one_each(target, names, "--target"))
    steps: dict[int, Callable[[float], float] | None] = {}
    for entry in order.split(",") if isinstance(order, str) else order or ():
        word = str(entry).strip()
        name, _, allowance = (word, "", "0%") if word in names or ":" not in word else word.rpartition(":")
        k, share = place_of(name.strip(), names, "--order"), share_of(allowance)
        if share is None or k in steps:
            raise InputError(f'--order takes each name once, alone or as in {name}:2%, and not "{entry}"')
        # The last of all objectives has no other to give anything up for.
        last = len(steps) == len(names) - 1
        if share and not last:
            require_entire_cost(problem, k)
        steps[k] = (
            partial(allowed, problem.objectives[k], share, terms=_USUAL_TERMS) if share and not last else None
        )
    return Preference(None, tuple(steps.items()))


def aimed(
    problem: Problem, preference: Preference, duals: bool, options: Options, progress: Progress | None = None
) -> AimResult:
    if duals and problem.special:
        raise InputError("a model with special constraints has no duals. Leave out --duals.")
    if duals and problem.integer.any() and not options.relax:
        raise InputError("an integer model has no duals. Leave out --duals, or give --relax.")
    work, cut_short = partial(_aimed, preference, duals), partial(_best_so_far, preference, duals)
    return conduct(problem, options, progress, work, cut_short)


def _aimed(preference: Preference, duals: bool, run: Run) -> AimResult:
    run.prepare("aim")
    _select(run, aimed_point(run.oracle, preference))
    prices = None
    if duals:
        x = solutions_of(run.problem, run.archive, run.selection.chosen).rows().toarray()[0]
        prices, notes = row_prices(run, x)
        run.selection.notes += notes
    return AimResult(**vars(result_of(run)), duals=prices)


def _best_so_far(preference: Preference, duals: bool, run: Run, stop: Stop) -> AimResult | None:
    if not (stop.is_planned and has_plans(run)):
        return None
    if not len(run.selection):
        measure_by_known_plans(run)
        _select(run, best_known(run.archive, preference))
    run.selection.notes += [*stop.notes(), *["No time was left for the duals."] * duals]
    return AimResult(**vars(result_of(run, stop=stop)))


def _select(run: Run, point: PointSet) -> None:
    run.require_attained(point)
    run.selection.off_lattice.append(point)
    if run.archive.space.discrete:
        measure_by_known_plans(run)
        if run.options.time_budget is not None and run.oracle.was_cut_short:
            run.selection.notes.append(
                "The time budget cut a step short, so another plan may suit the aim better."
            )
