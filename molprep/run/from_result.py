"""Going on from a stored result. It is input like any other, so each part of it is checked or left out.

A solution must pass the audit. That a point is nondominated is believed only if the result's digest still
fits it and the model. Every other point gets a subproblem, which confirms it or finds a better one.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from molprep.archive.tables import NO_ID, KnownPoints
from molprep.arrays import BoolArray, FloatArray, IntArray, SparseMatrix
from molprep.errors import InputError
from molprep.geometry.distances import distinct_rows
from molprep.options import DEFAULT_POINTS, Options
from molprep.problem import Problem, model_hash
from molprep.records import Representation, Solutions
from molprep.report.pick import pick
from molprep.run.completion import completed
from molprep.run.results import digest_of
from molprep.run.solutions import own_columns, values_at
from molprep.run.state import Run
from molprep.tolerances import SAME

_MOST_NAMED = 8


def stored_start(problem: Problem, options: Options) -> Representation | None:
    """Return the result that the options start from, if they and the problem suit it."""
    if options.start is None:
        if options.around is not None:
            raise InputError("--around names a point of an earlier result. Give that with --start.")
        return None
    for given, flag in (
        (options.divisions is not None, "--divisions"),
        (options.method != "rnbi", f"--method {options.method}"),
        (not options.fill, "--no-fill"),
        (options.rays, "--rays"),
    ):
        if given:
            raise InputError(f"{flag} needs a lattice, and --start uses none. Give --points or --ds.")
    from molprep.formats.results.reading import read_representation

    result = (
        options.start if isinstance(options.start, Representation) else read_representation(options.start)
    )
    theirs, ours = ([f"{o.sense} {o.name}" for o in each.objectives] for each in (result, problem))
    if sorted(theirs) != sorted(ours):
        raise InputError(f"the start has the objectives {', '.join(theirs)}, and the model {', '.join(ours)}")
    return result


@dataclass(eq=False)
class Start:
    """``values`` has a row for each stored point, and ``ids`` the answer that is kept for it, or NO_ID."""

    run: Run
    values: FloatArray
    ids: IntArray
    solutions: "SparseMatrix | None"
    to_check: BoolArray
    centre: int | None
    """The row of the point that the new ones are to lie around."""

    @staticmethod
    def offered(run: Run, result: Representation) -> "Start":
        """Audit the solutions, and give the oracle all that needs no subproblem."""
        problem, count = run.problem, len(result.points)
        order = [[o.name for o in result.objectives].index(o.name) for o in problem.objectives]
        values, stored = result.points[:, order], result.stored_solutions
        solutions = None if stored is None else completed(run, _in_columns_of(problem, stored))
        start = Start(
            run,
            values,
            np.full(count, NO_ID),
            solutions,
            np.ones(count, bool),
            _centre(result, run.options.around),
        )
        if solutions is not None:
            is_intact = result.run.digest == digest_of(
                result, model_hash(problem), problem, run.options.relax
            )
            start._offer(
                solutions, result.weights[:, order], is_intact & ~np.isin(range(count), result.unproven)
            )
        wanted = run.options.points or DEFAULT_POINTS
        if run.options.ds is None and len(start) > wanted:
            raise InputError(
                f"--points counts the {len(start):,} points of the start too, so {wanted:,} are too few"
            )
        return start

    def __len__(self) -> int:
        return int(np.count_nonzero(self.to_check | (self.ids != NO_ID)))

    def _offer(self, solutions: SparseMatrix, weights: FloatArray, proven: BoolArray) -> None:
        run = self.run
        given = Solutions(run.problem.variable_names, own_columns(run.problem, solutions))
        is_as_stored = run.auditor().attained(self.values, given).passed
        own = values_at(run.problem.C, run.problem.objectives, given)
        self.values = np.where(is_as_stored[:, None], self.values, own)
        fits, faults = run.auditor().attained(self.values, given)
        for clause, marks in faults.items():
            self._note(marks, f"dropped, as {clause}")
        self._note(fits & ~is_as_stored, "given the values that their solutions have in this model")
        proven = proven & is_as_stored
        # An integer model's other plans are starts for its MILPs.
        rows = np.flatnonzero(proven | (fits & run.oracle.discrete))
        self.ids[rows] = run.oracle.adopt(KnownPoints(self.values, weights, proven, solutions).take(rows))
        self.to_check = fits & ~proven & (not (run.oracle.discrete and run.options.allows_unproven))
        run.selection.kept = self._kept()

    def check(self) -> None:
        """Prove or improve the points that are not yet believed. The oracle must be calibrated."""
        run, rows = self.run, np.flatnonzero(self.to_check)
        archive, points = run.archive, run.archive.space.from_user(self.values[rows])
        run.oracle.clock.begin("checking the start", len(rows))
        found = run.oracle.below(points)
        room = np.maximum(
            SAME * archive.space.sizes(points) * ~archive.space.stepped, archive.space.blur(points)
        )
        is_attained = found.optimal & (found.points <= points + room).all(axis=1)
        is_same = is_attained & (found.points >= points - room).all(axis=1)
        self.ids[rows] = np.where(is_attained, found.ids, NO_ID)
        if self.solutions is not None and (confirmed := is_same & found.nondominated).any():
            weights = found[confirmed].point_set().weights / np.abs(archive.space.units)
            own = self.values[rows[confirmed]], weights, confirmed[confirmed], self.solutions[rows[confirmed]]
            self.ids[rows[confirmed]] = run.oracle.adopt(KnownPoints(*own))
        every = np.arange(len(self.ids))
        self._note(np.isin(every, rows[~is_attained]), "dropped, as no solution within the limits is as good")
        self._note(np.isin(every, rows[is_attained & ~is_same]), "replaced by better points")
        self.to_check[:] = False
        run.selection.kept = self._kept()

    def _kept(self) -> IntArray:
        ids: IntArray = self.ids[(self.ids != NO_ID) & ~self.to_check]
        return ids[np.sort(distinct_rows(self.run.archive.answers.points[ids].round(9)))]

    def _note(self, marks: BoolArray, fate: str) -> None:
        if ids := (np.flatnonzero(marks) + 1).tolist():
            listed = ", ".join(map(str, ids[:_MOST_NAMED])) + ", ..." * (len(ids) > _MOST_NAMED)
            self.run.selection.notes.append(
                f"{len(ids):,} of the start's {len(marks):,} points (id {listed}): {fate}."
            )


def changes_from(stored: Representation, result: Representation, options: Options) -> list[str]:
    """Return what a user who goes on from ``stored`` might take to be as it was."""
    notes = []
    if stored.run.options.get("normalize") is True and not options.normalize:
        notes.append("The start was made with --normalize, and this run without, so distances differ.")
    if (row := _centre(stored, options.around)) is not None:
        order = [[o.name for o in stored.objectives].index(o.name) for o in result.objectives]
        is_same = np.isclose(result.points, stored.points[row, order], rtol=SAME).all(axis=1)
        if is_same.any() and is_same.argmax() != row:
            notes.append(
                f"Ids count afresh: point {row + 1} of the start is now point {is_same.argmax() + 1}."
            )
    return notes


def _centre(result: Representation, around: int | str | None) -> int | None:
    if around is None:
        return None
    return pick(result, knee=True) if isinstance(around, str) else pick(result, id=around)


def _in_columns_of(problem: Problem, stored: Solutions) -> SparseMatrix:
    """Return the stored solutions by the problem's variables. One that they lack is 0."""
    if stored.variable_names == problem.variable_names:
        return stored.rows()
    column_of = {name: column for column, name in enumerate(problem.variable_names)}
    pairs = [(own, column_of[name]) for own, name in enumerate(stored.variable_names) if name in column_of]
    places = np.reshape(pairs, (-1, 2)).astype(int).T
    shape = len(stored.variable_names), len(column_of)
    moves = sparse.csr_array((np.ones(len(pairs)), (places[0], places[1])), shape=shape)
    return sparse.csr_array(stored.rows() @ moves)
