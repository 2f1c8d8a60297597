"""The ranges of a Problem's objectives, and a spacing to start from."""

import numpy as np

from molprep.api.findings import Inspection, Progress
from molprep.api.measure import idle_warnings, scale_warnings
from molprep.api.session import open_session
from molprep.api.user_space import objectives_of, point_of
from molprep.options import DEFAULT_POINTS, Options
from molprep.problem import Problem
from molprep.search.study import chart
from molprep.search.survey import survey, worst_values


def inspect(problem: Problem, options: Options, progress: Progress | None = None) -> Inspection:
    with open_session(problem, options, progress) as session:
        prober = session.prober
        study = chart(prober, options, survey(prober))
        ds = None
        if not study.survey.single:
            prober.clock.begin("spacing")
            ds = float(f"{study.cover.spacing(DEFAULT_POINTS):.3g}")
        anti_ideal = worst_values(prober)
        bounded = np.isfinite(anti_ideal)
        worst = point_of(prober, np.where(bounded, anti_ideal, 0.0))
        return Inspection(
            notes=(*idle_warnings(problem), *scale_warnings(study)),
            objectives=objectives_of(study),
            ideal=point_of(prober, np.zeros(study.p)),
            nadir=point_of(prober, study.worst_known()),
            nadir_kind="exact" if study.nadir_is_exact else "estimate",
            anti_ideal=tuple(value if finite else None for value, finite in zip(worst, bounded, strict=True)),
            suggested_ds=ds,
        )
