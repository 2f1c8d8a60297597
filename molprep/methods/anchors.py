"""What the classical methods share: the individual minima, their hull, and the nondominance filter."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.engine.points import Answers
from molprep.engine.probes import Probes, improvements, weighted_sums
from molprep.engine.tolerances import SAME, TOUCH
from molprep.errors import InputError
from molprep.geometry.distances import distinct_rows, search_tree
from molprep.geometry.lattice import compositions, simplex_size
from molprep.methods.selection import Selection
from molprep.search.study import Study


@dataclass(frozen=True, slots=True)
class Grid:
    """A method's simplex of reference points. ``run`` selects the points for some number of divisions."""

    edge: float
    run: Callable[[int], None]


class DegenerateHullError(InputError):
    """The individual minima span no hyperplane."""


def individual_minima(study: Study) -> FloatArray:
    """Return row k: the minimum of objective k, with ties settled by objectives k + 1, k + 2 and so on."""
    p, prober = study.p, study.prober
    prober.clock.begin("individual minima", p * p)
    points = prober.solve(weighted_sums(np.eye(p))).points
    caps, each = np.full((p, p), np.inf), np.arange(p)
    for shift in range(1, p):
        held = (each + shift - 1) % p
        caps[each, held] = points[each, held]
        step = improvements(caps, np.eye(p)[(each + shift) % p])
        points = prober.solve(replace(step, aim=points)).points
    _require_span(study, points)
    return points


def _require_span(study: Study, minima: FloatArray) -> None:
    p, names = study.p, [objective.name for objective in study.prober.model.objectives]
    rank = int(np.linalg.matrix_rank(minima[1:] - minima[0], SAME))
    if rank == p - 1:
        return
    same = [(i, j) for i in range(p) for j in range(i + 1, p) if np.abs(minima[i] - minima[j]).max() <= SAME]
    cause = (
        f'"{names[same[0][0]]}" and "{names[same[0][1]]}" are best at the same point'
        if same
        else "one of them lies on the line or plane through the others"
    )
    raise DegenerateHullError(
        f"{study.options.method} spreads reference points between the best points of the {p} objectives, "
        f"but {cause}. Their hull is degenerate: its dimension is {rank}, not {p - 1}, so it has no normal. "
        "Use --method rnbi or shooting, which need no such hull."
    )


def longest_edge(corners: FloatArray) -> float:
    return float(np.linalg.norm(corners[:, None] - corners, axis=2).max())


def simplex_grid(study: Study, divisions: int) -> IntArray:
    study.require_size(simplex_size(divisions, study.p), "reference points")
    return compositions(divisions, study.p)


def keep_nondominated(
    study: Study,
    selection: Selection,
    origins: FloatArray,
    probes: Probes,
    directions: FloatArray | None = None,
) -> None:
    """Solve one probe for each reference point, and select the distinct answers that are nondominated.

    With ``directions`` the probes are rays, and one that ends above its own solution is dominated.
    """
    prober = study.prober
    selection.restart()
    selection.reference_points = len(probes)
    prober.clock.begin("reference points", len(probes))

    def met(answers: Answers) -> BoolArray:
        return answers.optimal & (answers.spare[:, 1] <= TOUCH)

    def candidates(rows: IntArray, answers: Answers) -> BoolArray:
        if directions is None:
            return met(answers)
        slack = origins[rows] + answers.spare[:, :1] * directions[rows] - answers.points
        return met(answers) & (slack <= SAME).all(axis=1)

    def keep(rows: IntArray, answers: Answers) -> None:
        selection.lattice = [_distinct(answers[candidates(rows, answers) & answers.nondominated]).proven()]

    ends = prober.solve(probes, keep)
    possible = candidates(np.arange(len(ends)), ends)
    proven = possible & ends.nondominated
    doubtful = np.flatnonzero(possible & ~proven)
    # Many reference points can end at one point, which then needs only one check.
    _, first, same = np.unique(
        np.round(ends.points[doubtful] / 1e-9), axis=0, return_index=True, return_inverse=True
    )
    better = prober.solve(improvements(ends.points[doubtful[first]]))
    stays = np.abs(better.points - ends.points[doubtful[first]]).max(axis=1) <= SAME
    selection.lattice = [_distinct(Answers.joined([ends[proven], better[stays]])).proven()]
    proven[doubtful] = stays[same.ravel()]
    if study.options.rays:
        outcomes = np.where(proven, "nondominated", np.where(met(ends), "dominated", "missed"))
        selection.rays = origins, tuple(outcomes.tolist())


def _distinct(answers: Answers) -> Answers:
    answers = answers[distinct_rows(np.round(answers.points / 1e-9))]
    if not len(answers):
        return answers
    repeats = search_tree(answers.points).query_pairs(SAME, p=np.inf, output_type="ndarray")[:, 1]
    return answers[np.setdiff1d(np.arange(len(answers)), repeats)]
