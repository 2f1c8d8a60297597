"""The metrics of a set of points, and the warnings that they call for."""

import itertools
import math
from dataclasses import replace

import numpy as np

from molprep.api.session import Session
from molprep.api.user_space import point_of
from molprep.arrays import FloatArray
from molprep.engine.prober import Prober
from molprep.errors import did_you_mean
from molprep.geometry.coverage import ACCURACY
from molprep.geometry.distances import uniformity
from molprep.problem import Problem
from molprep.records import Metrics
from molprep.search.regret import MOST_OBJECTIVES, TIE, Regret, regret
from molprep.search.study import Study

_REFERENCE_MARGIN = 0.1
_MOST_FOR_HYPERVOLUME = {2: 10**7, 3: 10**7, 4: 20_000, 5: 1_500, 6: 300, 7: 100, 8: 50}
"""The points whose exact hypervolume takes about a second, by number of objectives. moocore takes 31."""


def spacing_metrics(prober: Prober, stretch: FloatArray, points: FloatArray, ds: float | None) -> Metrics:
    """Return the metrics that take no LP."""
    return Metrics(
        ds=ds,
        cardinality=len(points),
        uniformity=_tidy(uniformity(points * stretch)) if len(points) > 1 else None,
        ideal=point_of(prober, np.zeros(len(stretch))),
    )


def all_metrics(
    study: Study, points: FloatArray, ds: float | None, measured: tuple[float, bool] | None = None
) -> Metrics:
    """Return every metric. ``measured`` is the coverage error and whether it is exact, if already known."""
    metrics = spacing_metrics(study.prober, study.stretch, points, ds)
    # The regret comes first, as its LPs may show points that the coverage error must count.
    proven = _regret(study, points)
    if study.options.coverage != "off" and len(points):
        if measured is not None:
            error, exact = measured
            error = error if exact else max(error, study.cover.known_error(points))
        elif study.survey.single:
            error, exact = float(np.linalg.norm(points * study.stretch, axis=1).min()), True
            error = error if error > 1e-9 * study.stretch.max() else 0.0
        else:
            study.prober.clock.begin("coverage")
            error, exact = study.cover.error(points, ds or math.inf)
        metrics = replace(
            metrics, coverage_error=tied(error, ds), coverage_kind="exact" if exact else "estimate"
        )
        if exact and proven is None:
            # No point is worse in one objective by more than it is far.
            proven = Regret(
                min(error * (1 + ACCURACY), ds if ds and error <= ds * (1 + TIE) else math.inf), 0, False
            )
    if proven is not None and math.isfinite(proven.bound):
        metrics = replace(
            metrics, regret=tied(proven.bound, ds), regret_kind="exact" if proven.exact else "bound"
        )
    worst = study.worst_known()
    metrics = replace(
        metrics,
        nadir=point_of(study.prober, worst),
        nadir_kind="exact" if study.nadir_is_exact else "estimate",
    )
    if study.options.hypervolume and (found := hypervolume(points, worst, np.abs(study.prober.model.units))):
        metrics = replace(
            metrics, hypervolume=found[0], hypervolume_reference=point_of(study.prober, found[1])
        )
    return metrics


def hypervolume(points: FloatArray, worst: FloatArray, units: FloatArray) -> tuple[float, FloatArray] | None:
    """Return the volume in the user's units and its reference point, for points whose ideal is 0."""
    p = len(worst)
    if not 0 < len(points) <= _MOST_FOR_HYPERVOLUME.get(p, 20 * (p <= 31)):
        return None
    import moocore

    reference = np.where(worst > 0, (1 + _REFERENCE_MARGIN) * worst, 1 / units)
    volume = float(moocore.hypervolume(points, ref=reference)) * math.prod(units.tolist())
    return (_tidy(volume), reference) if math.isfinite(volume) else None


def _regret(study: Study, points: FloatArray) -> Regret | None:
    if study.p > MOST_OBJECTIVES or not study.budget.affords_regret(len(points), study.front is not None):
        return None
    study.prober.clock.begin("regret")
    complete = study.front is not None or study.survey.single
    return regret(study.cover, points, study.budget.regret_lps(len(points)), complete)


def tied(distance: float, ds: float | None) -> float:
    """Filling leaves a tie with ds, to nine digits, as it is."""
    return ds if ds is not None and ds < distance <= ds * (1 + TIE) else _tidy(distance)


def warnings(session: Session, study: Study) -> list[str]:
    """Return what the user should know of the model and of how it was solved."""
    return (
        session.notes
        + idle_warnings(session.problem)
        + (study.penalty_warnings() or scale_warnings(session, study.worst_known() * study.stretch))
    )


def scale_warnings(session: Session, ranges: FloatArray) -> list[str]:
    """Return a warning if one objective's range makes another's all but invisible in distances."""
    varying = np.flatnonzero(ranges > 0)
    if session.options.normalize or not len(varying) or ranges.max() <= 100 * ranges[varying].min():
        return []
    wide, narrow = int(ranges.argmax()), int(varying[ranges[varying].argmin()])
    ratio = ranges[wide] / ranges[narrow]
    names = [objective.name for objective in session.problem.objectives]
    return [
        f'The range of "{names[wide]}" is {ratio:.3g} times that of "{names[narrow]}", '
        "so distances all but ignore the latter. Use --normalize, or give the objectives a scale."
    ]


def idle_warnings(problem: Problem) -> list[str]:
    """Return a warning if a variable has bounds and no other part in the model, as a misspelt name has."""
    used = np.zeros(len(problem.lower), bool)
    used[problem.A.indices] = used[problem.C.indices] = True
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


def _tidy(value: float) -> float:
    return float(f"{value:.10g}")
