"""Open a stored JSON result, which must fit the schema here."""

import json
import math
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np
from msgspec import Meta, Struct, ValidationError, convert
from scipy import sparse

from molprep.arrays import FloatArray
from molprep.assessment import Histograms
from molprep.errors import InputError
from molprep.formats.results.credentials import hidden_in, hidden_options
from molprep.formats.results.json_file import FORMAT_VERSION
from molprep.formats.text.decoding import read_text, source_name
from molprep.problem import OBJECTIVES_NEEDED, Objective
from molprep.records import (
    Counts,
    Face,
    Front,
    Metrics,
    Payoff,
    Placement,
    Representation,
    RunRecord,
    Solutions,
    StopReason,
)

_Finite: TypeAlias = Annotated[float, Meta(gt=-1e300, lt=1e300)]


class _Point(Struct):
    values: list[_Finite]
    id: int | None = None
    origin: Literal["lattice", "fill"] | None = None
    verdict: Literal["nondominated", "dominated", "unattainable"] | None = None
    weights: list[_Finite | None] | None = None
    proven: bool | None = None
    gap: _Finite | None = None
    tracked: dict[str, _Finite] | None = None
    variables: dict[str, _Finite] | None = None
    goals_met: tuple[str, ...] | None = None
    histograms: dict[str, list[_Finite]] | None = None

    @property
    def is_proven(self) -> bool:
        return self.verdict == "nondominated" if self.verdict else self.proven is not False


class _Face(Struct):
    vertices: Annotated[list[int], Meta(min_length=1)]
    dimension: Annotated[int, Meta(ge=0)]
    weights: list[_Finite | None] | None = None


class _Front(Struct):
    vertices: list[_Point]
    faces: list[_Face]


class _Quantity(Struct):
    name: str
    unit: str | None = None


class _Document(Struct):
    format_version: Annotated[int, Meta(ge=1)]
    objectives: tuple[Objective, ...]
    points: list[_Point]
    kind: Literal["nondominated", "alternatives", "evaluation"] = "nondominated"
    placement: Placement | None = None
    status: Literal["complete", "partial"] = "complete"
    stop_reason: StopReason | None = None
    budget_ended_in: str | None = None
    notes: tuple[str, ...] = ()
    discrete: bool = False
    tracked: tuple[_Quantity, ...] = ()
    goals: tuple[str, ...] = ()
    histogram_doses: list[_Finite] | None = None
    metrics: Metrics = Metrics()
    counts: Counts = Counts()
    run: RunRecord = RunRecord()
    payoff: list[_Point] | None = None
    front: _Front | None = None
    variable_names: tuple[str, ...] | None = None


def read_representation(source: str | os.PathLike[str]) -> Representation:
    """Return the Result in a JSON file, or on standard input for ``-``."""
    label = source_name(source)
    text = read_text(source)
    if not text.lstrip().startswith("{"):
        raise InputError(
            "this is not a JSON result. Write one with: molprep solve INSTANCE -o result.json "
            "(or --format json in a pipe)",
            label,
        )
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        unfinished = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the JSON is cut short" if unfinished else f"broken JSON at column {error.colno}: {error.msg}"
        raise InputError(cause, label, error.lineno) from None
    except (RecursionError, ValueError):
        raise InputError("broken JSON: it is nested too deeply, or a number is too long", label) from None
    try:
        return _result_in(document)
    except InputError as error:
        raise InputError(error.cause, label) from None


def _result_in(document: dict[str, Any]) -> Representation:
    """Return the Result in ``document``. Unknown keys are ignored, and null counts as missing."""
    stored = _checked(document)
    points, p = stored.points, len(stored.objectives)
    verdicts = tuple(point.verdict for point in points if point.verdict)
    if 0 < len(verdicts) < len(points):
        raise InputError('some points have a "verdict", and others have none')
    secrets = stored.run.options.get("solver_option")
    if isinstance(secrets, dict):
        stored.notes = tuple(hidden_in(note, secrets) for note in stored.notes)
        options = {**stored.run.options, "solver_option": hidden_options(secrets)}
        stored.run = replace(stored.run, options=options)
    return Representation(
        objectives=stored.objectives,
        points=_values(points, p, "points"),
        origins=tuple(point.origin or "lattice" for point in points),
        weights=_weights(points, p, "points"),
        verdicts=verdicts,
        unproven=tuple(row for row, point in enumerate(points) if not point.is_proven),
        gaps=np.array([_gap(point) for point in points]),
        stored_solutions=_solutions(points, stored.variable_names),
        tracked=_tracked(points, stored.tracked, "points"),
        tracked_units={quantity.name: quantity.unit for quantity in stored.tracked if quantity.unit},
        goals=stored.goals,
        goals_met=tuple(point.goals_met or () for point in points if stored.histogram_doses),
        histograms=_histograms(stored),
        metrics=_metrics(stored, verdicts),
        front=None if stored.front is None else _front(stored.front, p),
        payoff=_payoff(stored),
        kind="evaluation" if verdicts else stored.kind,
        placement=stored.placement,
        status=stored.status,
        stop_reason=stored.stop_reason,
        budget_ended_in=stored.budget_ended_in,
        notes=stored.notes,
        discrete=stored.discrete,
        counts=stored.counts,
        run=stored.run,
    )


def _checked(document: dict[str, Any]) -> _Document:
    version = document.get("format_version")
    if version is None:
        raise InputError('this is not a result of molprep solve: it has no "format_version"')
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        raise InputError(
            f"this result has format version {version}, and this molprep reads version {FORMAT_VERSION}. "
            "Update molprep to open it."
        )
    is_front = "points" not in document and "vertices" in document
    if document.get("points") is None and not is_front:
        raise InputError(
            'this has no "points", like a file written by --metrics. '
            "Write a result with: molprep solve INSTANCE -o result.json"
        )
    try:
        # Other tools that save the file may write 3.0 for 3, which strict conversion refuses.
        stored = convert(_present(_of_front(document) if is_front else document), _Document, strict=False)
    except (ValidationError, ValueError) as error:
        cause = str(error).replace("`", "").replace(" - at $.", ", at ")
        raise InputError(f"this result is damaged: {cause}. Undo any edit, or solve again.") from None
    fewest, names = 1 if stored.kind == "alternatives" else 2, [each.name for each in stored.objectives]
    if len(names) < fewest:
        raise InputError(f"{OBJECTIVES_NEEDED[fewest]}, and this result has {len(names)}")
    if len(set(names)) < len(names):
        raise InputError("two objectives have the same name")
    for number, point in enumerate(stored.points, 1):
        # Ids are positions, so a file with rows taken out would name other points than its CSV does.
        if point.id not in (None, number):
            raise InputError(f"points[{number - 1}].id must be {number}: ids count from 1, in order")
        point.origin = point.origin or ("fill" if is_front else None)
    return stored


def _of_front(document: dict[str, Any]) -> dict[str, Any]:
    """Return the output of ``molprep front`` as a result whose points are the vertices."""
    metrics = {"ideal": document.get("ideal"), "nadir": document.get("nadir"), "nadir_kind": "exact"}
    return document | {"points": document["vertices"], "metrics": metrics, "front": document}


def _present(document: dict[str, Any]) -> dict[str, Any]:
    """Leave out the nulls of the document, of its sections and of its objectives."""

    def given(part: Any) -> Any:
        return {key: item for key, item in part.items() if item is not None} if type(part) is dict else part

    present = {key: given(section) for key, section in given(document).items()}
    if isinstance(present.get("objectives"), list):
        present["objectives"] = list(map(given, present["objectives"]))
    # The end of a range is null where it is unbounded.
    with suppress(AttributeError, KeyError, TypeError, ValueError):
        present["metrics"]["ranges"] = {
            name: (-math.inf if least is None else least, math.inf if most is None else most)
            for name, (least, most) in present["metrics"]["ranges"].items()
        }
    return present


def _metrics(stored: _Document, verdicts: tuple[str, ...]) -> Metrics:
    metrics, count = stored.metrics, len(stored.points) - verdicts.count("unattainable")
    # A figure that counts unattainable points says nothing.
    if verdicts and metrics.cardinality != count:
        metrics = Metrics(ideal=metrics.ideal, nadir=metrics.nadir, nadir_kind=metrics.nadir_kind)
    for key, value in asdict(metrics).items():
        if value == ():
            metrics = replace(metrics, **{key: None})  # type: ignore[arg-type]
        elif isinstance(value, tuple):
            _one_each(value, len(stored.objectives), f"metrics.{key}")
        if isinstance(value, float | tuple) and not np.isfinite(value).all():
            raise InputError(f"metrics.{key} holds a number that is not finite")
    return replace(metrics, cardinality=count)


def _front(front: _Front, p: int) -> Front:
    faces = []
    for index, face in enumerate(front.faces):
        if min(face.vertices) < 1 or max(face.vertices) > len(front.vertices):
            raise InputError(f"front.faces[{index}].vertices must be ids from 1 to {len(front.vertices)}")
        weights = np.array(_one_each(face.weights or [None] * p, p, f"front.faces[{index}].weights"), float)
        faces.append(Face(tuple(each - 1 for each in face.vertices), face.dimension, tuple(weights.tolist())))
    return Front(_values(front.vertices, p, "front.vertices"), tuple(faces))


def _payoff(stored: _Document) -> Payoff | None:
    points, p = stored.payoff, len(stored.objectives)
    if points is None:
        return None
    if len(points) != p:
        raise InputError(f"payoff must be a list of {p} points, one for each objective")
    return Payoff(
        _values(points, p, "payoff"),
        _weights(points, p, "payoff"),
        _solutions(points, stored.variable_names),
        _tracked(points, stored.tracked, "payoff"),
    )


def _histograms(stored: _Document) -> Histograms | None:
    doses, plans = stored.histogram_doses, [point.histograms or {} for point in stored.points]
    if not (doses and plans):
        return None
    if any(plan.keys() != plans[0].keys() or set(map(len, plan.values())) != {len(doses)} for plan in plans):
        raise InputError('each point needs "histograms" of the same structures, with a volume for each dose')
    return Histograms(np.array(doses), {name: np.array([plan[name] for plan in plans]) for name in plans[0]})


def _gap(point: _Point) -> float:
    if point.gap is None:
        return 0.0 if point.is_proven else math.inf
    return point.gap


def _values(points: list[_Point], p: int, where: str) -> FloatArray:
    rows = [_one_each(point.values, p, f"{where}[{k}].values") for k, point in enumerate(points)]
    return np.array(rows, float).reshape(-1, p)


def _weights(points: list[_Point], p: int, where: str) -> FloatArray:
    """Integer points and those that another program wrote have none, and get NaN."""
    rows = [
        _one_each(each.weights or [None] * p, p, f"{where}[{k}].weights") for k, each in enumerate(points)
    ]
    return np.array(rows, float).reshape(-1, p)


def _one_each(numbers: Sequence[float | None], p: int, where: str) -> Sequence[float | None]:
    if len(numbers) != p:
        raise InputError(f"{where} must be a list of {p} numbers, one for each objective")
    return numbers


def _tracked(points: list[_Point], quantities: Iterable[_Quantity], where: str) -> dict[str, FloatArray]:
    try:
        return {q.name: np.array([(point.tracked or {})[q.name] for point in points]) for q in quantities}
    except KeyError as error:
        raise InputError(f'one of "{where}" lacks the tracked quantity "{error.args[0]}"') from None


def _solutions(points: list[_Point], names: tuple[str, ...] | None) -> Solutions | None:
    if all(point.variables is None for point in points) and (points or names is None):
        return None
    column_of = {name: column for column, name in enumerate(names or ())}
    if len(column_of) < len(names or ()):
        raise InputError("variable_names holds a name twice")
    ends = [0]
    columns: list[int] = []
    values: list[float] = []
    for point in points:
        if point.variables is None:
            raise InputError('some points have "variables", and others have none')
        columns += [column_of.setdefault(name, len(column_of)) for name in point.variables]
        values += point.variables.values()
        ends.append(len(values))
    parts = np.array(values, dtype=np.float64), np.array(columns, dtype=np.int64), np.array(ends)
    return Solutions(tuple(column_of), sparse.csr_array(parts, shape=(len(points), len(column_of))))
