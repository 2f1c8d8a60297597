"""Puts the selected points through the audit, and makes the Result of those that pass."""

from dataclasses import dataclass

import numpy as np

from molprep.api.session import Session
from molprep.api.user_space import auditor, front_of, solutions_of, sorted_rows, values_of, weights_of
from molprep.arrays import BoolArray, FloatArray
from molprep.engine.points import Proven
from molprep.errors import SolverError
from molprep.methods.selection import Selection
from molprep.problem import Objective
from molprep.records import Counts, Metrics, Payoff, Rays, Solutions
from molprep.result import Result
from molprep.search.front import Front


@dataclass(frozen=True, slots=True, eq=False)
class Audited:
    """The points that passed, sorted by their values."""

    proven: Proven
    values: FloatArray
    solutions: Solutions
    on_lattice: BoolArray


def audit_selection(
    session: Session, selection: Selection, objectives: tuple[Objective, ...], complete: bool
) -> Audited:
    """Leave out the points that fail, with a note. What was measured with them is then void.

    A ``complete`` run whose presolve may be to blame raises SolverError, to start again without it.
    """
    proven, check = selection.proven(len(objectives)), auditor(session, objectives)
    values, solutions = values_of(session.prober, proven.points), solutions_of(session, proven)
    passed, faults = check.attained(values, solutions)
    if faults and complete and session.reduction.postsolve is not None:
        raise SolverError(f"{' and '.join(faults)} of the original model.")
    rows = np.flatnonzero(passed)
    apart, clashes = check.spread(values[rows], selection.ds if session.options.method == "rnbi" else None)
    rows = rows[apart]
    if len(rows) < len(proven):
        selection.coverage = None
        selection.notes.append(
            f"The last audit left out {len(proven) - len(rows):,} of {len(proven):,} points: "
            f"{'; '.join(faults + clashes)}. The figures are those of the others."
        )
    rows = rows[sorted_rows(values[rows])]
    mix = None if solutions.mix is None else solutions.mix[rows]
    kept = Solutions(solutions.variable_names, solutions.base, mix)
    return Audited(proven[rows], values[rows], kept, rows < sum(map(len, selection.lattice)))


def result_of(
    session: Session,
    objectives: tuple[Objective, ...],
    selection: Selection,
    points: Audited,
    metrics: Metrics,
    notes: list[str],
    payoff: Payoff | None,
    front: Front | None,
) -> Result:
    prober, on_lattice = session.prober, int(points.on_lattice.sum())
    rays = None if selection.rays is None else Rays(values_of(prober, selection.rays[0]), selection.rays[1])
    return Result(
        objectives=objectives,
        points=points.values,
        origins=tuple(np.where(points.on_lattice, "lattice", "fill").tolist()),
        weights=weights_of(prober, points.proven.weights),
        metrics=metrics,
        counts=Counts(
            reference_points=selection.reference_points,
            intersections=None if rays is None else len(rays.outcomes) - rays.outcomes.count("missed"),
            lattice_points=on_lattice,
            fill_points=len(points.values) - on_lattice,
            lp_solves=prober.lp_solves,
        ),
        notes=tuple(dict.fromkeys(notes)),
        stored_solutions=points.solutions,
        front=None if front is None else front_of(prober, front)[0],
        rays=rays,
        payoff=payoff,
        run=session.record(),
    )
