"""The solutions of points, and the values of the user's own rows at them."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from molprep.archive import Archive
from molprep.archive.tables import PointSet
from molprep.archive.values import to_sure_digits
from molprep.arrays import FloatArray, SparseMatrix
from molprep.assessment import Assessment
from molprep.problem import Objective, Problem
from molprep.records import Solutions


def solutions_of(problem: Problem, archive: Archive, points: PointSet) -> Solutions:
    entire = entire_solutions(archive, points)
    return Solutions(problem.variable_names, own_columns(problem, entire.base), entire.mix)


def entire_solutions(archive: Archive, points: PointSet) -> Solutions:
    """Return solutions with no names, and with the columns that stand for special constraints."""
    rows, places = np.nonzero(points.shares)
    ids, columns = np.unique(points.sources[rows, places], return_inverse=True)
    if (points.shares[rows, places] == 1).all() and len(rows) == len(ids):
        return Solutions((), archive.solutions(ids[columns]))
    mix = sparse.csr_array((points.shares[rows, places], (rows, columns)), shape=(len(points), len(ids)))
    return Solutions((), archive.solutions(ids), mix)


def own_columns(problem: Problem, solutions: SparseMatrix) -> SparseMatrix:
    """Leave out the columns that stand for special constraints."""
    return solutions[:, : len(problem.lower)] if problem.special else solutions


def reported(problem: Problem, solutions: Solutions) -> Solutions:
    """Leave out the variables that a reader or a front end added."""
    if not problem.auxiliary.any():
        return solutions
    kept = np.flatnonzero(~problem.auxiliary)
    return Solutions(tuple(problem.variable_names[j] for j in kept), solutions.base[:, kept], solutions.mix)


def values_at(rows: SparseMatrix, described: Sequence[Objective], solutions: Solutions) -> FloatArray:
    """Return each row times each solution, plus its constant, without the digits that are rounding."""
    sums, terms = (solutions.base @ rows.T).toarray(), (abs(solutions.base) @ abs(rows).T).toarray()
    if solutions.mix is not None:
        sums, terms = np.asarray(solutions.mix @ sums), np.asarray(solutions.mix @ terms)
    return to_sure_digits(sums + [item.constant for item in described], terms) + 0.0


def assessed(problem: Problem, solutions: Solutions) -> Assessment:
    """Return each tracked quantity at each solution, and all that the problem's assessor says of them."""
    found = problem.assessor.assess(solutions.rows()) if problem.assessor else Assessment({}, {})
    values = values_at(problem.T, problem.tracked, solutions).T if problem.tracked else ()
    linear = {quantity.name: column for quantity, column in zip(problem.tracked, values, strict=True)}
    units = {quantity.name: quantity.unit for quantity in problem.tracked if quantity.unit}
    return found._replace(tracked=linear | found.tracked, units=units | found.units)
