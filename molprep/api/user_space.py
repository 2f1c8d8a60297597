"""Turns the engine's points, weights and solutions into the user's sense and units."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
from scipy import sparse

from molprep.api.audit import Auditor
from molprep.api.session import Session
from molprep.arrays import FloatArray, IntArray, SparseMatrix
from molprep.engine.points import Proven
from molprep.engine.prober import Prober
from molprep.engine.tolerances import ROUNDING
from molprep.errors import SolverError
from molprep.problem import Objective, Problem
from molprep.records import Face, Front, Payoff, Representation, Solutions
from molprep.search.front import Front as UnitFront

_SHORT_DIGITS, _LONG_DIGITS = 6, 13
_ROUNDING_NOISE = 2e-12

R = TypeVar("R", bound=Representation)


def values_of(prober: Prober, points: FloatArray) -> FloatArray:
    """Return the user's values, without the rounding noise that turns 11 into 10.999999999999998."""
    model = prober.model
    values = model.to_user(points)
    varying = 1e-2 * np.abs(values - model.constants)
    sizes = np.abs(model.units) * model.sizes(points)
    sizes = np.maximum(sizes, np.where(model.fine < 1, varying, varying.max(axis=0, initial=0.0)))
    digits = np.clip(-np.floor(np.log10(sizes)), -280, 280).astype(np.int64)
    for count in np.unique(digits).tolist():
        own, size = values[digits == count], sizes[digits == count]
        short = np.round(own, count + _SHORT_DIGITS)
        noise = np.abs(short - own) <= _ROUNDING_NOISE * size
        # Beside a large constant, the digits that count are the last ones, and rounding adds noise.
        long = np.where(np.abs(own) > 1e3 * size, own, np.round(own, count + _LONG_DIGITS))
        values[digits == count] = np.where(noise & (np.abs(own) <= 1e9 * size), short, long)
    values = np.where(varying == 0, model.constants, values)
    for column, objective in zip(values.T, model.objectives, strict=True):
        if objective.limit is not None:
            beyond = objective.sign * (column - objective.limit)
            column[(beyond > 0) & (beyond <= ROUNDING * abs(objective.limit - objective.constant))] = (
                objective.limit
            )
    return values + 0.0


def point_of(prober: Prober, point: FloatArray) -> tuple[float, ...]:
    return tuple(values_of(prober, point[None])[0].tolist())


def weights_of(prober: Prober, weights: FloatArray) -> FloatArray:
    weights = weights / np.abs(prober.model.units)
    normalised: FloatArray = weights / weights.sum(axis=1, keepdims=True)
    return normalised


def sorted_rows(values: FloatArray) -> IntArray:
    return np.lexsort(values.T[::-1])


def solutions_of(session: Session, proven: Proven) -> Solutions:
    names = session.problem.variable_names
    if not len(proven):
        return Solutions(names, sparse.csr_array((0, len(names))))
    rows, places = np.nonzero(proven.shares)
    ids, columns = np.unique(proven.sources[rows, places], return_inverse=True)
    mix = sparse.csr_array((proven.shares[rows, places], (rows, columns)), shape=(len(proven), len(ids)))
    return Solutions(names, session.reduction.restored(session.prober.solutions(ids)), mix)


def auditor(session: Session, objectives: tuple[Objective, ...] | None = None) -> Auditor:
    objectives = objectives or session.prober.model.objectives
    return Auditor(session.problem, objectives, session.reduction.units, not session.options.relax)


def audited(session: Session, proven: Proven) -> tuple[FloatArray, Solutions]:
    """Return the values and the solutions of points that the run cannot do without, or raise SolverError."""
    values, solutions = values_of(session.prober, proven.points), solutions_of(session, proven)
    require_attained(session, values, solutions)
    return values, solutions


def require_attained(session: Session, values: FloatArray, solutions: Solutions) -> None:
    if faults := auditor(session).attained(values, solutions).faults:
        raise SolverError(f"{' and '.join(faults)} of the original model, so the run's answers are void.")


def values_at(rows: SparseMatrix, described: Sequence[Objective], solutions: Solutions) -> FloatArray:
    """Return each row times each solution, plus its constant, without the digits that are rounding."""
    sums, terms = (solutions.base @ rows.T).toarray(), (abs(solutions.base) @ abs(rows).T).toarray()
    if solutions.mix is not None:
        sums, terms = np.asarray(solutions.mix @ sums), np.asarray(solutions.mix @ terms)
    digits = _LONG_DIGITS - np.floor(np.log10(np.maximum(terms, 1e-280))).astype(np.int64)
    tidy = [
        round(value, count)
        for value, count in zip(sums.ravel().tolist(), digits.ravel().tolist(), strict=True)
    ]
    return np.asarray(np.reshape(tidy, sums.shape) + [item.constant for item in described] + 0.0)


def tracked_at(problem: Problem, solutions: Solutions | None) -> dict[str, FloatArray]:
    """Return the value of each tracked quantity at each solution."""
    if not problem.tracked or solutions is None:
        return {}
    values = values_at(problem.T, problem.tracked, solutions)
    return {quantity.name: column for quantity, column in zip(problem.tracked, values.T, strict=True)}


def with_tracked(problem: Problem, result: R) -> R:
    payoff = result.payoff and replace(
        result.payoff, tracked=tracked_at(problem, result.payoff.stored_solutions)
    )
    units = {quantity.name: quantity.unit for quantity in problem.tracked if quantity.unit}
    return replace(
        result, tracked=tracked_at(problem, result.stored_solutions), tracked_units=units, payoff=payoff
    )


def payoff_of(session: Session, optima: Proven) -> Payoff:
    values, solutions = audited(session, optima)
    return Payoff(values, weights_of(session.prober, optima.weights), solutions)


def front_of(prober: Prober, front: UnitFront) -> tuple[Front, IntArray]:
    """Return the front with its vertices sorted by the user's values, and where each came from."""
    values = values_of(prober, front.vertices.points)
    order = sorted_rows(values)
    place = np.argsort(order).tolist()
    faces = [
        Face(tuple(sorted(place[vertex] for vertex in face)), dimension, tuple(weights))
        for face, dimension, weights in zip(
            front.faces, front.dimensions(), weights_of(prober, front.weights).tolist(), strict=True
        )
    ]
    return Front(
        values[order], tuple(sorted(faces, key=lambda face: (-face.dimension, face.vertices)))
    ), order
