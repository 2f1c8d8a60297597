"""Every nondominated point of an integer model.

Tamby and Vanderpooten, INFORMS Journal on Computing 33(1), 2021. Minimising one objective, with the others
capped, closes a box with each answer. A point that is only weakly nondominated is chosen too, until the one
that dominates it is found. A run that is stopped keeps those of its points that the bounds prove by then.
"""

import numpy as np

from molprep.algorithms.integer.box_choice import BoxChoice, milps_per_batch
from molprep.archive import Archive
from molprep.arrays import FloatArray, IntArray
from molprep.errors import InputError, SolverError, TimeLimitError
from molprep.measures.region import gaps_of
from molprep.oracle.integer.protocol import IntegerOracle
from molprep.oracle.integer.subproblem import BoxSubproblem

_TOUCHING = 2
"""Points within this many times a solver's resolution of each other lie on one continuous piece."""


def enumerate_front(oracle: IntegerOracle, choice: BoxChoice) -> None:
    """Choose until no box is left. The direction is the resolution, so a box that holds a point is 1 deep."""
    stepless = np.flatnonzero(~oracle.archive.space.stepped)
    try:
        while len(rows := choice.region.deeper_than(0.5)):
            if len(stepless) <= 1:
                _close_largest(oracle, choice, rows, stepless)
            else:
                _ask_deepest(oracle, choice, rows)
    except (TimeLimitError, SolverError, KeyboardInterrupt):
        _mark_proven(oracle.archive, choice)
        raise


def _mark_proven(archive: Archive, choice: BoxChoice) -> None:
    """What dominates a point is in one of p boxes: better in one objective, and no worse in the others."""
    points, step = archive.answers.points[choice.ids], choice.region.direction
    gaps = [gaps_of(archive, points + step * others, step) for others in 1 - np.eye(archive.p)]
    archive.mark_nondominated(choice.ids[np.max(gaps, axis=0) <= 0.5])


def _ask_deepest(oracle: IntegerOracle, choice: BoxChoice, rows: IntArray) -> None:
    rows = rows[: milps_per_batch(len(rows))]
    choice.ask(rows, [choice.best_of(row, 0.0) for row in rows])
    choice.take_known(0.0)
    _require_isolated_points(oracle, choice.ids)


def _close_largest(oracle: IntegerOracle, choice: BoxChoice, rows: IntArray, stepless: IntArray) -> None:
    """Minimise one objective in the largest boxes. If one has no steps it is that one, as no cap is exact."""
    archive, axis = oracle.archive, int(stepless[0]) if len(stepless) else 0
    widths = (
        np.minimum(choice.region.corners[rows], archive.answers.points.max(axis=0) + 1)
        - archive.payoff_table.ideal
    )
    volumes = np.delete(widths, axis, axis=1).prod(axis=1)
    asked = [(row, axis) for row in rows[np.argsort(-volumes, kind="stable")][: milps_per_batch(len(rows))]]
    if archive.p == 2 and len(rows) == 1 and not len(stepless):
        # A second worker closes the only box from its other end.
        asked.append((rows[0], 1))
    rows, axes = np.array(asked).T
    weights = np.eye(archive.p)[axes]
    caps = np.where(weights > 0, np.inf, choice.caps(rows, 0.0))
    answers = oracle.solve([BoxSubproblem(*pair) for pair in zip(weights, caps, strict=True)])
    choice.take_new(answers.ids[answers.optimal])


def _require_isolated_points(oracle: IntegerOracle, ids: IntArray) -> None:
    """Nondominated points with the same integer values, or all but touching, are on a continuous piece."""
    integer, space = oracle.integer, oracle.archive.space
    plans, points = oracle.solutions()[ids][:, integer], oracle.archive.answers.points[ids]
    distinct = {
        (plans[i : i + 1].indices.tobytes(), plans[i : i + 1].data.tobytes()) for i in range(len(ids))
    }
    touching = (np.abs(points[:-1] - points[-1]) <= 2 * _TOUCHING * space.blur(points[-1])).all(axis=1).any()
    if len(distinct) < len(ids) or (touching and not integer.all()):
        raise InputError(
            "the nondominated set of this mixed-integer model has continuous pieces, so it cannot "
            "be listed. Use molprep solve --ds D for evenly spaced points with a proven regret."
        )


def resolution_notes(archive: Archive, points: FloatArray) -> list[str]:
    """Return, for each objective that has no steps, which of its values could not be told apart."""
    space = archive.space
    resolution = space.resolution(np.abs(points).max(axis=0)) * np.abs(space.units)
    return [
        f'"{objective.name}" moves in no steps, so values {least:.1g} apart count as equal.'
        for objective, stepped, least in zip(archive.objectives, space.stepped, resolution, strict=True)
        if not stepped
    ]
