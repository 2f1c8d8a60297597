"""Write a Result or an exact front as strict JSON."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from typing import Any, BinaryIO

import numpy as np

from molprep.arrays import FloatArray
from molprep.problem import Objective
from molprep.records import Front, Metrics, Payoff, Representation, Solutions

FORMAT_VERSION = 1
_BLOCK_CELLS = 1_000_000
_encode = json.JSONEncoder(allow_nan=False).encode


def write_result(result: Representation, out: BinaryIO, *, points: bool = True) -> None:
    """Write all of ``result`` but its rays. Without ``points``, only what describes the run is left."""
    document: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "kind": result.kind,
        "status": result.status,
        "stop_reason": result.stop_reason,
        **({"budget_ended_in": result.budget_ended_in} if result.budget_ended_in else {}),
        **({"placement": result.placement} if result.placement else {}),
        "notes": result.notes,
        "discrete": result.discrete,
        "objectives": objectives_document(result.objectives),
        "tracked": tracked_document(result),
        **treatment_document(result),
        "metrics": metrics_document(result.metrics),
        "counts": _record(result.counts),
        "run": _record(result.run),
    }
    if result.payoff is not None:
        document["payoff"] = _payoff_documents(result.payoff, points)
    if points:
        document["points"] = point_documents(result)
        if result.front is not None:
            vertices = enumerate(result.front.vertices + 0.0, 1)
            document["front"] = {
                "vertices": ({"id": number, "values": values.tolist()} for number, values in vertices),
                "faces": _face_documents(result.front),
            }
        if result.stored_solutions is not None:
            document["variable_names"] = result.variable_names
    write_json(document, out)


def write_front(result: Representation, out: BinaryIO) -> None:
    """Write an exact front: its vertices, and the maximal faces, which name their vertices by id."""
    assert result.front is not None
    counts = {"vertices": len(result.points), "faces": len(result.front.faces)}
    vertices = point_documents(result)
    document = {
        "format_version": FORMAT_VERSION,
        "objectives": objectives_document(result.objectives),
        "tracked": tracked_document(result),
        **treatment_document(result),
        "discrete": result.discrete,
        "ideal": result.metrics.ideal,
        "nadir": result.metrics.nadir,
        "counts": counts | {"lp_solves": result.counts.lp_solves, "milp_solves": result.counts.milp_solves},
        "notes": result.notes,
        "run": _record(result.run),
        "vertices": (
            {key: item for key, item in vertex.items() if key not in ("origin", "gap")} for vertex in vertices
        ),
        "faces": _face_documents(result.front),
    }
    names = {} if result.stored_solutions is None else {"variable_names": result.variable_names}
    write_json(document | names, out)


def write_json(document: Any, out: BinaryIO) -> None:
    """Write ``document`` as ASCII, with null for NaN and infinity.

    Mappings are indented. Each record of a list takes one line, and an iterator is streamed as a list.
    """
    for piece in _pieces(document, ""):
        out.write(piece.encode())
    out.write(b"\n")


def metrics_document(metrics: Metrics) -> dict[str, Any]:
    """Return the ``metrics`` of the JSON result."""
    return _record(metrics)


def objectives_document(objectives: Iterable[Objective]) -> list[dict[str, Any]]:
    """Return the ``objectives`` of the JSON result."""
    keys = ("name", "sense", "unit", "scale", "constant", "limit")
    return [{key: getattr(objective, key) for key in keys} for objective in objectives]


def tracked_document(result: Representation) -> list[dict[str, Any]]:
    """Return the ``tracked`` of the JSON result."""
    return [{"name": name, "unit": result.tracked_units.get(name)} for name in result.tracked]


def _tracked(tracked: Mapping[str, FloatArray], row: int) -> dict[str, Any]:
    return {"tracked": {name: float(values[row]) for name, values in tracked.items()}} if tracked else {}


def treatment_document(result: Representation) -> dict[str, Any]:
    return {"goals": result.goals, "histogram_doses": result.histograms.doses} if result.histograms else {}


def _plan(result: Representation, row: int) -> dict[str, Any]:
    if result.histograms is None:
        return {}
    curves = {name: volumes[row].tolist() for name, volumes in result.histograms.volumes.items()}
    return {"goals_met": result.goals_met[row], "histograms": curves}


def point_documents(result: Representation, span: range | None = None) -> Iterator[dict[str, Any]]:
    """Yield the ``points`` of the JSON result, or those whose consecutive indices are in ``span``."""
    span, unproven = range(len(result.points)) if span is None else span, set(result.unproven)
    records = (
        {
            "id": index + 1,
            "values": (result.points[index] + 0.0).tolist(),
            **({"verdict": result.verdicts[index]} if result.verdicts else {"origin": result.origins[index]}),
            "weights": _weights(result.weights[index]),
            "gap": _plain(result.gaps[index]),
        }
        | _tracked(result.tracked, index)
        | _plan(result, index)
        | ({"proven": False} if index in unproven else {})
        for index in span
    )
    if result.stored_solutions is not None:
        return _with_variables(records, result.stored_solutions, span)
    return records


def _payoff_documents(payoff: Payoff, variables: bool) -> Iterator[dict[str, Any]]:
    records = (
        {"values": (values + 0.0).tolist(), "weights": _weights(weights)} | _tracked(payoff.tracked, row)
        for row, (values, weights) in enumerate(zip(payoff.points, payoff.weights, strict=True))
    )
    if variables and payoff.stored_solutions is not None:
        return _with_variables(records, payoff.stored_solutions, range(len(payoff.points)))
    return records


def _weights(weights: FloatArray) -> list[float] | None:
    return None if np.isnan(weights).all() else weights.tolist()


def _with_variables(
    records: Iterator[dict[str, Any]], solutions: Solutions, span: range
) -> Iterator[dict[str, Any]]:
    names = np.array(solutions.variable_names, dtype=object)
    step = max(1, _BLOCK_CELLS // max(1, len(names)))
    for start in span[::step]:
        block = solutions.rows(start, min(start + step, span.stop))
        ends, keys, values = block.indptr.tolist(), names[block.indices].tolist(), block.data.tolist()
        for row in range(len(ends) - 1):
            entries = range(ends[row], ends[row + 1])
            yield next(records) | {"variables": {keys[k]: values[k] for k in entries if values[k]}}


def _face_documents(front: Front) -> Iterator[dict[str, Any]]:
    for face in front.faces:
        ids = [int(index) + 1 for index in face.vertices]
        yield {"vertices": ids, "dimension": face.dimension, "weights": _weights(np.array(face.weights))}


def _record(record: Any) -> dict[str, Any]:
    return {field.name: _plain(getattr(record, field.name)) for field in fields(record)}


def _pieces(value: Any, indent: str) -> Iterator[str]:
    inner = indent + "  "
    if isinstance(value, Mapping) and value:
        for position, (key, item) in enumerate(value.items()):
            yield f"{',' if position else '{'}\n{inner}{_encode(str(key))}: "
            yield from _pieces(item, inner)
        yield f"\n{indent}}}"
    elif isinstance(value, Iterator) or (isinstance(value, list) and value and isinstance(value[0], Mapping)):
        opening = "["
        for item in value:
            yield f"{opening}\n{inner}{_line(item)}"
            opening = ","
        yield "[]" if opening == "[" else f"\n{indent}]"
    else:
        yield _line(value)


def _line(value: Any) -> str:
    # Most values are plain already, and walking them would double the time for a large result.
    try:
        return _encode(value)
    except (TypeError, ValueError):
        return _encode(_plain(value))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value if value is None or isinstance(value, int | str) else str(value)
