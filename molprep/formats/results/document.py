"""Check a parsed JSON result field by field, and build the Result that it describes."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from molprep.arrays import FloatArray
from molprep.errors import InputError
from molprep.formats.results.credentials import hidden_in, hidden_options
from molprep.problem import OBJECTIVES_NEEDED, Objective
from molprep.records import (
    VERDICTS,
    Counts,
    Face,
    Front,
    Metrics,
    Payoff,
    Representation,
    RunRecord,
    Solutions,
)

FORMAT_VERSION = 1

_Check = Callable[[Any, str], Any]


def result_from_document(document: dict[str, Any]) -> Representation:
    """Return the Result in ``document``. Unknown keys are ignored, and null counts as missing."""
    if "points" not in document and "vertices" in document:
        document = _of_front(document)
    _check_kind(document)
    if verdicts := _verdicts(document["points"]):
        document = _of_evaluation(document, verdicts)
    quantities = dict(_quantity(*item) for item in _records(document.get("tracked") or [], "tracked"))
    objectives = _objectives(document.get("objectives"), 1 if document.get("kind") == "alternatives" else 2)
    p = len(objectives)
    points, weights, origins = [], [], []
    for number, (where, record) in enumerate(_records(document["points"], "points"), 1):
        # Ids are positions, so a file with rows taken out would name other points than its CSV does.
        if record.get("id", number) != number:
            raise InputError(f"{where}.id must be {number}: ids count from 1 in the order of the points")
        points.append(_vector(p, record.get("values"), f"{where}.values"))
        weights.append(_weights(p, record.get("weights"), f"{where}.weights"))
        origins.append(_choice(("lattice", "fill"), record.get("origin", "lattice"), f"{where}.origin"))
    described = _section(
        document,
        "",
        status=partial(_choice, ("complete", "partial")),
        stop_reason=partial(_choice, ("solver", "time_limit", "interrupted")),
        kind=partial(_choice, ("nondominated", "alternatives", "evaluation")),
        budget_ended_in=_text,
        notes=_texts,
        discrete=partial(_choice, (True, False)),
        front=partial(_front, p),
        run=_run,
        payoff=partial(_payoff, p, document.get("variable_names"), quantities),
    )
    if "run" in described:
        described |= _without_secrets(described["run"], described.get("notes", ()))
    counts = _section(document.get("counts"), "counts", **dict.fromkeys(Counts.__dataclass_fields__, _count))
    return Representation(
        objectives=objectives,
        points=_matrix(points, p),
        origins=tuple(origins),
        weights=_matrix(weights, p),
        metrics=_metrics(document.get("metrics"), p, len(points) - verdicts.count("unattainable")),
        verdicts=verdicts,
        counts=Counts(**counts),
        stored_solutions=_solutions(document["points"], document.get("variable_names")),
        unproven=tuple(row for row, point in enumerate(document["points"]) if point.get("proven") is False),
        gaps=np.array([_gap(*item) for item in _records(document["points"], "points")]),
        tracked=_tracked(quantities, document["points"], "points"),
        tracked_units={name: unit for name, unit in quantities.items() if unit},
        **described,
    )


def _of_front(document: dict[str, Any]) -> dict[str, Any]:
    """Return the output of ``molprep front`` as a result whose points are the vertices."""
    points = [{"origin": "fill"} | vertex for _, vertex in _records(document["vertices"], "vertices")]
    metrics = {"ideal": document.get("ideal"), "nadir": document.get("nadir"), "nadir_kind": "exact"}
    return document | {
        "points": points,
        "metrics": metrics,
        "front": {"vertices": points, "faces": document.get("faces")},
    }


def _verdicts(points: Any) -> tuple[str, ...]:
    records = list(_records(points, "points"))
    if all(point.get("verdict") is None for _, point in records):
        return ()
    return tuple(_choice(VERDICTS, point.get("verdict"), f"{where}.verdict") for where, point in records)


def _of_evaluation(document: dict[str, Any], verdicts: tuple[str, ...]) -> dict[str, Any]:
    """Return the output of ``molprep evaluate`` as a result in which only a verdict proves a point."""
    points = [point | {"proven": point["verdict"] == "nondominated"} for point in document["points"]]
    metrics = _mapping(document.get("metrics") or {}, "metrics")
    # A figure that counts unattainable points says nothing.
    if metrics.get("cardinality") != len(points) - verdicts.count("unattainable"):
        metrics = {key: metrics.get(key) for key in ("ideal", "nadir", "nadir_kind")}
    return document | {"kind": "evaluation", "points": points, "metrics": metrics}


def _without_secrets(run: RunRecord, notes: Iterable[str]) -> dict[str, Any]:
    """A stored file may hold some, and nothing that is made from it may."""
    given = run.options.get("solver_option")
    if not isinstance(given, dict):
        return {}
    hidden = replace(run, options={**run.options, "solver_option": hidden_options(given)})
    return {"run": hidden, "notes": tuple(hidden_in(note, given) for note in notes)}


def _gap(where: str, point: dict[str, Any]) -> float:
    if point.get("gap") is None:
        return np.inf if point.get("proven") is False else 0.0
    return _number(point["gap"], f"{where}.gap")


def _quantity(where: str, record: dict[str, Any]) -> tuple[str, str | None]:
    return _text(record.get("name"), f"{where}.name"), _section(record, where, unit=_text).get("unit")


def _tracked(names: Iterable[str], points: list[Any], key: str) -> dict[str, FloatArray]:
    def value(name: str, where: str, point: dict[str, Any]) -> float:
        return _number(_mapping(point.get("tracked"), f"{where}.tracked").get(name), f"{where}.tracked")

    return {name: np.array([value(name, *item) for item in _records(points, key)]) for name in names}


def _check_kind(document: dict[str, Any]) -> None:
    if "format_version" not in document:
        raise InputError('this is not a result of molprep solve: it has no "format_version"')
    version = _count(document["format_version"], "format_version")
    if version > FORMAT_VERSION:
        raise InputError(
            f"this result has format version {version}, and this molprep reads version {FORMAT_VERSION}. "
            "Update molprep to open it."
        )
    if version < 1:
        raise _wrong("format_version", "at least 1", version)
    if document.get("points") is None:
        raise InputError(
            'this has no "points", like a file written by --metrics. '
            "Write a result with: molprep solve INSTANCE -o result.json"
        )


def _objectives(value: Any, fewest: int) -> tuple[Objective, ...]:
    checks: dict[str, _Check] = {"sense": partial(_choice, ("min", "max")), "unit": _text}
    checks |= dict.fromkeys(("scale", "constant", "limit"), _number)
    objectives = tuple(
        Objective(_text(record.get("name"), f"{where}.name"), **_section(record, where, **checks))
        for where, record in _records(value, "objectives")
    )
    if len(objectives) < fewest:
        raise InputError(f"{OBJECTIVES_NEEDED[fewest]}, and this result has {len(objectives)}")
    if len({objective.name for objective in objectives}) < len(objectives):
        raise InputError("two objectives have the same name")
    return objectives


def _metrics(value: Any, p: int, cardinality: int) -> Metrics:
    def point(value: Any, where: str) -> tuple[float, ...] | None:
        return None if value == [] else _vector(p, value, where)

    checks: dict[str, _Check] = {}
    checks |= dict.fromkeys(("ds", "uniformity", "coverage_error", "hypervolume", "regret"), _number)
    checks |= {"spread_error": _number, "ranges": _ranges}
    checks["regret_kind"] = partial(_choice, ("exact", "bound"))
    kinds = "coverage_kind", "nadir_kind", "ranges_kind"
    checks |= dict.fromkeys(kinds, partial(_choice, ("exact", "estimate")))
    checks |= dict.fromkeys(("ideal", "nadir", "hypervolume_reference"), point)
    return Metrics(cardinality=cardinality, **_section(value, "metrics", **checks))


def _ranges(value: Any, where: str) -> dict[str, tuple[float, ...]]:
    """An end that does not exist is null."""
    ranges = {}
    for name, ends in _mapping(value, where).items():
        if not isinstance(ends, list) or len(ends) != 2:
            raise _wrong(f"{where}.{name}", "a least and a largest value", ends)
        pairs = zip(ends, (-math.inf, math.inf), strict=True)
        ranges[name] = tuple(endless if end is None else _number(end, where) for end, endless in pairs)
    return ranges


def _run(value: Any, where: str) -> RunRecord:
    def times(value: Any, where: str) -> dict[str, Any]:
        return _section(value, where, **dict.fromkeys(_mapping(value, where), _number))

    def shares(value: Any, where: str) -> dict[str, Any]:
        return _section(value, where, **dict.fromkeys(_mapping(value, where), _text))

    keys = ("version", "solver", "solver_version", "name", "instance", "model_hash", "digest")
    readers = {"options": _mapping, "times": times, "shares": shares, "overrides": _texts}
    return RunRecord(**_section(value, where, **readers, **dict.fromkeys(keys, _text)))


def _front(p: int, value: Any, where: str) -> Front:
    section = _mapping(value, where)
    vertices = [
        _vector(p, record.get("values"), f"{place}.values")
        for place, record in _records(section.get("vertices"), f"{where}.vertices")
    ]
    faces = []
    for place, record in _records(section.get("faces"), f"{where}.faces"):
        ids = [
            _count(item, f"{place}.vertices") for item in _list(record.get("vertices"), f"{place}.vertices")
        ]
        if not ids or min(ids) < 1 or max(ids) > len(vertices):
            raise _wrong(f"{place}.vertices", f"ids from 1 to {len(vertices)}", ids)
        dimension = _count(record.get("dimension"), f"{place}.dimension")
        weights = _weights(p, record.get("weights"), f"{place}.weights")
        faces.append(Face(tuple(number - 1 for number in ids), dimension, weights))
    return Front(_matrix(vertices, p), tuple(faces))


def _payoff(p: int, names: Any, quantities: Iterable[str], value: Any, where: str) -> Payoff:
    records = list(_records(value, where))
    if len(records) != p:
        raise _wrong(where, f"a list of {p} points, one for each objective", value)
    points = [_vector(p, record.get("values"), f"{place}.values") for place, record in records]
    weights = [_weights(p, record.get("weights"), f"{place}.weights") for place, record in records]
    return Payoff(
        _matrix(points, p),
        _matrix(weights, p),
        _solutions(value, names, where),
        _tracked(quantities, value, where),
    )


def _solutions(points: list[dict[str, Any]], names: Any, key: str = "points") -> Solutions | None:
    if all(point.get("variables") is None for point in points) and (points or names is None):
        return None
    listed = () if names is None else _texts(names, "variable_names")
    column_of = {name: column for column, name in enumerate(listed)}
    if len(column_of) < len(listed):
        raise InputError("variable_names holds a name twice")
    ends, columns, values = [0], [], []
    for index, point in enumerate(points):
        where = f"{key}[{index}].variables"
        for name, value in _mapping(point.get("variables"), where).items():
            columns.append(column_of.setdefault(name, len(column_of)))
            values.append(_number(value, where))
        ends.append(len(values))
    parts = np.array(values, dtype=np.float64), np.array(columns, dtype=np.int64), np.array(ends)
    return Solutions(tuple(column_of), sparse.csr_array(parts, shape=(len(points), len(column_of))))


def _section(value: Any, where: str, /, **checks: _Check) -> dict[str, Any]:
    """Return those of the keys in ``checks`` that are present, each with its checked value."""
    section = {} if value is None else _mapping(value, where)
    return {
        key: check(section[key], f"{where}.{key}".lstrip("."))
        for key, check in checks.items()
        if section.get(key) is not None
    }


def _records(value: Any, where: str) -> Iterator[tuple[str, dict[str, Any]]]:
    for index, record in enumerate(_list(value, where)):
        place = f"{where}[{index}]"
        yield place, _mapping(record, place)


def _matrix(rows: list[tuple[float, ...]], p: int) -> FloatArray:
    return np.array(rows, dtype=np.float64).reshape(len(rows), p)


def _weights(p: int, value: Any, where: str) -> tuple[float, ...]:
    # Integer points and those that another program wrote come with no weights.
    return (math.nan,) * p if value is None or value == [None] * p else _vector(p, value, where)


def _vector(p: int, value: Any, where: str) -> tuple[float, ...]:
    if not isinstance(value, list) or len(value) != p:
        raise _wrong(where, f"a list of {p} numbers, one for each objective", value)
    return tuple(_number(item, where) for item in value)


def _number(value: Any, where: str) -> float:
    if type(value) not in (int, float) or not abs(value) < 1e300:
        raise InputError(f"{where} holds {_shown(value)}, where a finite number belongs")
    return float(value)


def _count(value: Any, where: str) -> int:
    if type(value) not in (int, float) or not 0 <= value < 1e300 or value != int(value):
        raise _wrong(where, "a whole number", value)
    return int(value)


def _choice(choices: tuple[Any, ...], value: Any, where: str) -> Any:
    if value not in choices:
        raise _wrong(where, " or ".join(f'"{choice}"' for choice in choices), value)
    return value


def _texts(value: Any, where: str) -> tuple[str, ...]:
    return tuple(_text(item, f"each of {where}") for item in _list(value, where))


def _text(value: Any, where: str) -> str:
    if not isinstance(value, str):
        raise _wrong(where, "text", value)
    return value


def _list(value: Any, where: str) -> list[Any]:
    if not isinstance(value, list):
        raise _wrong(where, "a list", value)
    return value


def _mapping(value: Any, where: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise _wrong(where, "an object", value)
    return value


def _wrong(where: str, expected: str, value: Any) -> InputError:
    if value is None:
        return InputError(f"{where} is missing. It must be {expected}.")
    return InputError(f"{where} must be {expected}, not {_shown(value)}")


def _shown(value: Any) -> str:
    from reprlib import repr as abridged

    return "null" if value is None else abridged(value)
