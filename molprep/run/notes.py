"""What the user should know of the model, and of how the run went."""

import itertools

import numpy as np

from molprep.archive.tables import PointSet
from molprep.errors import did_you_mean
from molprep.geometry.coverage import ACCURACY
from molprep.measures.warnings import penalty_warnings, scale_warnings
from molprep.problem import Problem
from molprep.records import Metrics
from molprep.run.resources import checkpoint_notes
from molprep.run.state import Run

_SUGGESTED_STEPS = 12
"""A spacing that crosses the set in so many steps shows its shape."""


def model_notes(run: Run) -> list[str]:
    """Return what reading the model showed, and what the run did without: a reduction, or its checkpoint."""
    unkept = checkpoint_notes(run.oracle.dispatcher)
    return [*run.problem.notes, *filter(None, [run.oracle.chain.note]), *unkept]


def gap_notes(run: Run, points: PointSet) -> list[str]:
    payoff, gap = run.archive.payoff, run.options.gap
    has_proven_ends = payoff is None or (payoff.proven and run.archive.optima.proven.all())
    if points.proven.all() and has_proven_ends:
        return []
    cause = "Within the time budget" if run.options.time_budget else f"With --gap {gap:g}"
    if points.proven.all():
        return [f"{cause}, the payoff table is not proven, and holds the best values found."]
    ends = "" if has_proven_ends else ", and the payoff table holds the best values found"
    return [
        f"{cause}, {np.count_nonzero(~points.proven):,} of the {len(points):,} "
        f"points are not proven nondominated{ends}. The regret counts their gaps."
    ]


def range_warnings(run: Run) -> list[str]:
    return _idle_warnings(run.problem) + (penalty_warnings(run.archive) or scale_warnings(run.archive))


def spacing_advice(run: Run, metrics: Metrics) -> list[str]:
    """Return what to do about a spacing that gave less than it should."""
    options, error, ds, notes = run.options, metrics.coverage_error, metrics.ds, []
    if ds is None or run.selection.cut_short or run.archive.payoff_table.is_single:
        return []
    if metrics.cardinality <= 1 and options.points != 1:
        span = float(np.linalg.norm(run.archive.ranges() * run.archive.fixed_scale))
        notes.append(
            f"A spacing of {ds:.4g} gives {'only one point' if metrics.cardinality else 'no point'}. "
            f"The nondominated set is about {span:.3g} across. "
            f"Try --ds {span / _SUGGESTED_STEPS:.2g} or --points 100."
        )
    if options.method != "rnbi":
        return notes
    if not options.fill and error is not None and error > ds:
        amount = f"{error:.4g}" if metrics.coverage_kind == "exact" else f"at least {error:.4g}"
        notes.append(
            f"The coverage error of {amount} exceeds ds = {ds:.4g}: "
            "the rays miss parts of the nondominated set. Leave out --no-fill to cover them."
        )
    if options.fill:
        # Only a lattice promises a coverage error.
        promised = {"coverage error": error if run.selection.lattice else None, "regret": metrics.regret}
        notes += [
            f"The run could not keep its promise that the {name} is at most ds = {ds:.4g}."
            for name, value in promised.items()
            if value is not None and value > ds * (1 + ACCURACY)
        ]
    return notes


def _idle_warnings(problem: Problem) -> list[str]:
    """Return a warning if a variable has bounds and no other part in the model, as a misspelt name has."""
    used = np.zeros(len(problem.lower), bool)
    used[problem.A.indices] = used[problem.C.indices] = True
    used[[column for constraint in problem.special for column in constraint.columns]] = True
    bounded = (problem.lower != 0) | np.isfinite(problem.upper)
    idle = np.flatnonzero(~used & bounded & (problem.lower < problem.upper))
    if not len(idle):
        return []
    name = problem.variable_names[idle[0]]
    if any(f'"{name}"' in note for note in problem.notes):
        return []
    others = f", like {len(idle) - 1:,} more," if len(idle) > 1 else ""
    hint = did_you_mean(name, itertools.compress(problem.variable_names, used)) if len(idle) == 1 else ""
    return [f'The variable "{name}"{others} has bounds, but is in no row and no objective.{hint}']
