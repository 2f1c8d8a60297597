"""Write points, solutions, rays and vertices as CSV that is exact and safe in a spreadsheet."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO

import numpy as np

from molprep.arrays import FloatArray
from molprep.errors import InputError
from molprep.formats.results.columns import Column, apart, point_columns
from molprep.formats.text.output import write_lines
from molprep.records import Representation

_BLOCK_CELLS = 200_000
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
# A semicolon or a tab is the separator in many spreadsheets, and would start a new cell.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^ | $')
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def write_points(
    result: Representation, out: BinaryIO, span: range | None = None, *, origin: bool = True
) -> None:
    """Write the table of the points: all rows, or those of ``span``."""
    rows = slice(0, None) if span is None else slice(span.start, span.stop)
    columns, terminal = point_columns(result, origin=origin), out.isatty()
    _write_header(list(columns), out)
    cells = [_cells(column[rows], terminal) for column in columns.values()]
    write_lines(map(",".join, zip(*cells, strict=True)), out)


def write_solutions(result: Representation, out: BinaryIO) -> None:
    """Write ``id`` and the value of each variable, holding only a block of rows at a time."""
    solutions = result.stored_solutions
    if solutions is None:
        raise InputError("this result was stored without its variables")
    width, count = len(solutions.variable_names), len(result.points)
    _write_header([*apart(["id"], solutions.variable_names), *solutions.variable_names], out)
    step = max(1, _BLOCK_CELLS // max(1, width))
    for start in range(0, count, step):
        block = solutions.rows(start, min(start + step, count))
        ends, columns, values = block.indptr.tolist(), block.indices.tolist(), block.data.tolist()
        lines = []
        for row in range(len(ends) - 1):
            cells = ["0"] * width
            for entry in range(ends[row], ends[row + 1]):
                cells[columns[entry]] = _number(values[entry])
            lines.append(f"{start + row + 1},{','.join(cells)}")
        write_lines(lines, out)


def write_rays(result: Representation, out: BinaryIO) -> None:
    """Write each reference point and the ``outcome`` of its ray."""
    if result.rays is None:
        raise InputError("this result holds no rays. Solve with rays=True to keep them.")
    names = [objective.name for objective in result.objectives]
    _write_header([*names, *apart(["outcome"], names)], out)
    rows = zip(_number_rows(result.rays.reference_points), result.rays.outcomes, strict=True)
    write_lines((f"{values},{outcome}" for values, outcome in rows), out)


def write_table(header: Sequence[str], rows: Iterable[Sequence[object]], out: BinaryIO) -> None:
    """Write any table. Truth values become ``true`` and ``false``, and None or NaN an empty cell."""
    _write_header(header, out)
    terminal = out.isatty()
    write_lines((",".join(_cell(value, terminal) for value in row) for row in rows), out)


def _write_header(names: Sequence[str], out: BinaryIO) -> None:
    terminal = out.isatty()
    write_lines([",".join(_cell(name, terminal) for name in names)], out)


def _cells(column: Column, terminal: bool) -> Iterator[str]:
    if isinstance(column, np.ndarray):
        return _number_rows(column[:, None])
    if isinstance(column, range):
        return map(str, column)
    return map({word: _cell(word, terminal) for word in set(column)}.__getitem__, column)


def _number_rows(values: FloatArray) -> Iterator[str]:
    for start in range(0, len(values), 4096):
        block = values[start : start + 4096] + 0.0
        line = ",".join(["%r"] * block.shape[1]) + "\n"
        text = line * len(block) % tuple(block.ravel().tolist())
        yield from text.replace(".0,", ",").replace(".0\n", "\n").splitlines()


def _number(value: float) -> str:
    return repr(value + 0.0).removesuffix(".0")


def _cell(value: object, terminal: bool) -> str:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None:
        return ""
    if isinstance(value, int):
        return str(value).lower()
    if isinstance(value, float):
        return "" if math.isnan(value) else _number(value)
    text = str(value)
    if text.startswith(_FORMULA_STARTS):
        text = "'" + text
    if terminal:
        text = _CONTROL.sub(lambda code: f"\\x{ord(code[0]):02x}", text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
