"""Points from any tool, for ``molprep evaluate``: a CSV file or a result in JSON."""

import json
import math
import os
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from molprep.arrays import FloatArray
from molprep.errors import InputError, did_you_mean
from molprep.formats.text.decoding import excerpt, read_text, source_name
from molprep.formats.text.limits import DEFAULT_LIMITS, SizeLimits
from molprep.formats.text.table import (
    Row,
    data_rows,
    heads,
    is_units_row,
    numerals,
    readings,
    require_one_currency,
    without_unit,
)

_WHOLE = re.compile(r"[+-]?[0-9]+(?:\.0?)?")
_SUMMARY = re.compile(r"(?:(?:grand |sub)?totals?|sum|mean|average):?", re.IGNORECASE)
_PARTS = re.compile(r"[+-]?([0-9]*)\.?([0-9]*)(?:[eE]([+-]?[0-9]+))?")


def read_points(
    source: str | os.PathLike[str],
    names: Sequence[str],
    limits: SizeLimits = DEFAULT_LIMITS,
    notes: list[str] | None = None,
) -> tuple[FloatArray, FloatArray, bool]:
    """Return the points, one column for each of ``names``, and how far rounding may have moved each value.

    The flag says that the first point is 0, 1, 2 and so on under no heading, so that it may be the heading.
    """
    text, name = read_text(source, limits, notes), source_name(source)
    if re.match(r'\s*+\{\s*+["}]', text):
        values = _json_points(text, name, names)
        return values, np.zeros_like(values), False
    table, headed = _csv_numerals(text, name, names)
    values = np.array([[float(numeral) for numeral in row] for row in table])
    return values, _rounding(table, values), not headed and len(table) > 1 and table[0] == _numbered(names)


def _json_points(text: str, source: str, names: Sequence[str]) -> FloatArray:
    try:
        document: Any = json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(f"this is not valid JSON: {error.msg}", source, error.lineno) from None
    except RecursionError:
        raise InputError("this JSON is nested too deeply", source) from None
    try:
        stored = [str(objective["name"]) for objective in document["objectives"]]
        # molprep front lists vertices, and molprep pick writes one point by itself.
        listed = document.get("points", document.get("vertices", [document]))
        points = [list(point["values"]) for point in listed]
    except (KeyError, TypeError):
        cause = 'expected a result of molprep: "objectives" with names, and "points" with values'
        raise InputError(cause, source) from None
    for name in names:
        if stored.count(name) != 1:
            cause = (
                f"the result needs one objective {excerpt(name)}.{did_you_mean(name, set(stored) - {name})}"
            )
            raise InputError(cause, source)
    for index, point in enumerate(points, 1):
        if len(point) != len(stored) or not all(type(v) is float and math.isfinite(v) for v in point):
            raise InputError(f"point {index} does not have {len(stored)} finite numbers as values", source)
    if not points:
        raise InputError("there are no points in this file", source)
    return np.array(points)[:, [stored.index(name) for name in names]]


def _csv_numerals(text: str, source: str, names: Sequence[str]) -> tuple[list[list[str]], bool]:
    delimiter, skipped, places, width = _layout(text, source, names)
    cells: list[tuple[int, str]] = []
    for line, row in data_rows(text, delimiter, source, skipped, width):
        if label := next(filter(_SUMMARY.fullmatch, row), None):
            raise InputError(f"the row {excerpt(label)} sums up the others. Remove it.", source, line)
        if skipped and not cells and is_units_row(row[place] for place in places):
            continue
        cells += [(line, row[place]) for place in places]
    if not cells:
        raise InputError("there are no points in this file", source)
    for column in range(len(names)):
        require_one_currency(cells[column :: len(names)], source)
    flat = numerals(cells, delimiter, source)
    return [flat[start : start + len(names)] for start in range(0, len(flat), len(names))], skipped > 0


def _layout(text: str, source: str, names: Sequence[str]) -> tuple[str, int, list[int], int]:
    """Return the delimiter, the number of rows above the data, the column of each name and the width."""
    candidates = heads(text, source)
    for delimiter, head in candidates.items():
        for index, (line, cells) in enumerate(head):
            # NumPy starts a heading with #, which between blanks looks like a column.
            cells = cells[1:] if delimiter == " " and cells[0] == "#" else cells
            found = [_places(name, cells) for name in names]
            if all(found):
                return delimiter, index + 1, _one_each(found, cells, source, line), len(cells)
            if cells == ["", *_numbered(names)]:
                return delimiter, index + 1, list(range(1, len(cells))), len(cells)
            if all(map(readings, cells)):
                break
    with_data = (mark for mark, head in candidates.items() if any(_is_data(r) and r.cells[1:] for r in head))
    delimiter = next(with_data, next(iter(candidates)))
    head = candidates[delimiter]
    index = _first_data(head)
    for line, cells in reversed(head[:index]):
        missing = [name for name in names if not _places(name, cells)]
        # A title or a comment may stand above bare numbers, but a heading with other names may not.
        if len(cells) > 1 and missing and (len(missing) < len(names) or not cells[0].startswith("#")):
            hint = did_you_mean(missing[0], [cell for cell in cells if cell not in names])
            raise InputError(f"the heading has no column {excerpt(missing[0])}.{hint}", source, line)
    if index == len(head) or len(head[index].cells) != len(names):
        cause = (
            f"expected a heading with the columns {', '.join(names)}, or exactly {len(names)} numbers a row"
        )
        raise InputError(cause, source, head[index].line if index < len(head) else 1)
    return delimiter, index, list(range(len(names))), len(names)


def _numbered(names: Sequence[str]) -> list[str]:
    """Return the heading that pandas gives the columns of an array."""
    return list(map(str, range(len(names))))


def _is_data(row: Row) -> bool:
    return not row.cells[0].startswith("#") and 2 * sum(map(bool, map(readings, row.cells))) >= len(row.cells)


def _first_data(head: list[Row]) -> int:
    return next((index for index, row in enumerate(head) if _is_data(row)), len(head))


def _one_each(found: list[list[int]], cells: list[str], source: str, line: int) -> list[int]:
    # In molprep's own table, an objective may share its name with the column before or after them.
    if cells[0] == "id" and cells[len(found) + 1 : len(found) + 2] == ["origin"]:
        found = [[place for place in places if 0 < place <= len(found)] or places for places in found]
    chosen = [place for places in found for place in places]
    if len(set(chosen)) != len(chosen) or len(chosen) != len(found):
        raise InputError("an objective has more than one column in this heading", source, line)
    return chosen


def _places(name: str, cells: list[str]) -> list[int]:
    """Return the columns headed ``name``: exactly if there are any, else in any case or behind a guard."""
    exact = [place for place, cell in enumerate(cells) if cell == name]
    folded = name.strip().casefold()
    # molprep guards a name such as =cost with an apostrophe, and NumPy starts a heading with #.
    return (
        exact
        or [
            place
            for place, cell in enumerate(cells)
            if folded in (cell.casefold(), cell.casefold().removeprefix("'").removeprefix("#").strip())
        ]
        or [place for place, cell in enumerate(cells) if without_unit(cell).casefold() == folded]
    )


def _rounding(table: list[list[str]], values: FloatArray) -> FloatArray:
    """Return half a unit of the last digit that the writer kept.

    Writers drop trailing zeros, so precision is judged by column, and they round either to decimals
    or to significant digits, so the wider reading counts. Whole numbers show nothing of the
    precision, and a column of them takes the finest in the file.
    """
    whole = np.array([all(map(_WHOLE.fullmatch, column)) for column in zip(*table, strict=True)])
    if whole.all():
        return np.zeros_like(values)
    digits = np.array([[_digits(numeral) for numeral in row] for row in table])
    most = digits.max(axis=0)
    most[whole] = most.max(axis=0)
    decimals, significant = most.T
    with np.errstate(divide="ignore"):
        magnitude = np.floor(np.log10(np.abs(values)))
    exponent = np.maximum(-decimals, magnitude - significant + 1)
    tolerance: FloatArray = 0.5 * 10.0 ** np.clip(exponent, -400, 308)
    return tolerance


def _digits(numeral: str) -> tuple[float, float]:
    """Return the decimals and the significant digits of a numeral."""
    parts = _PARTS.fullmatch(numeral)
    assert parts is not None, "the table reader returns plain numerals"
    before, after, exponent = parts.groups()
    return len(after) - float(exponent or 0), len((before + after).lstrip("0"))
