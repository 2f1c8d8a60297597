"""The CSV file of an objective's coefficients: a variable in each row, and one column of numbers or many."""

from collections.abc import Mapping
from typing import NamedTuple

from molprep.errors import InputError, did_you_mean
from molprep.formats.models.model import located
from molprep.formats.text.decoding import excerpt
from molprep.formats.text.numerals import coefficient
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

_NAME_HEADINGS = ("variable", "variables", "var", "name", "column")
_VALUE_HEADINGS = ("coefficient", "coefficients", "coeff", "coef", "value")


class _Layout(NamedTuple):
    """``skipped`` counts the rows above the data. In a ``wide`` table an empty cell is 0."""

    delimiter: str
    skipped: int
    name_at: int
    value_at: int
    width: int
    wide: bool = False


def read_coefficients(
    text: str, source: str, columns: Mapping[str, int], model: str, objective: str = ""
) -> dict[int, float]:
    """Return the coefficient of each variable that the table names, under ``objective`` if it is wide."""
    delimiter, skipped, name_at, value_at, width, wide = _layout(text, source, columns, objective)
    lines: dict[int, int] = {}
    cells: list[tuple[int, str]] = []
    for line, row in data_rows(text, delimiter, source, skipped, width):
        name = row[name_at] if row[name_at] in columns else row[name_at].removeprefix("'")
        beside = [row[value_at]] if row[value_at] else row[:name_at] + row[name_at + 1 :]
        if skipped and not cells and name not in columns and is_units_row(beside):
            continue
        if not name:
            raise InputError("this row names no variable", source, line)
        if name not in columns:
            cause = f"the variable {excerpt(name)} is not in {model}.{did_you_mean(name, columns)}"
            raise InputError(cause, source, line)
        if columns[name] in lines:
            raise InputError(f"{excerpt(name)} is already given on line {lines[columns[name]]}", source, line)
        lines[columns[name]] = line
        cells.append((line, row[value_at] or "0" * wide))
    if not cells:
        raise InputError("the table has a heading but no coefficients", source)
    require_one_currency(cells, source)
    values = {}
    for (column, line), numeral in zip(lines.items(), numerals(cells, delimiter, source), strict=True):
        try:
            values[column] = coefficient(numeral)
        except InputError as error:
            raise located(error, source, line) from None
    return values


def _layout(text: str, source: str, columns: Mapping[str, int], objective: str) -> _Layout:
    """Look for a heading under each delimiter that the table may have, and failing that for bare data."""
    candidates = heads(text, source)
    for delimiter, head in candidates.items():
        for index, (line, cells) in enumerate(head):
            if layout := _under_heading(cells, delimiter, index + 1, columns, objective):
                return layout
            if _is_wide_heading(cells, delimiter, head[index + 1 : index + 3], columns):
                raise InputError(_lacking_column(cells, objective), source, line)
            # No heading comes after the data has begun.
            if delimiter != " " and len(cells) > 1 and columns.keys() & cells:
                break
    for delimiter, head in candidates.items():
        for index, (_, cells) in enumerate(head):
            if _is_data(cells, columns):
                return _without_heading(cells, delimiter, index, columns)
    raise InputError('expected two columns, with the heading "variable,coefficient"', source, 1)


def _under_heading(
    cells: list[str], delimiter: str, skipped: int, columns: Mapping[str, int], objective: str
) -> _Layout | None:
    """Return the layout if ``cells`` head a column of coefficients, or one with the objective's name."""
    named, value_at = _place(cells, _NAME_HEADINGS), _place(cells, _VALUE_HEADINGS)
    if named is not None and value_at is not None:
        return _Layout(delimiter, skipped, named, value_at, len(cells))
    # pandas leaves the first column, of names, without a heading. Between blanks, that would be any title.
    name_at = named or 0
    if cells[name_at] in columns or (named is None and delimiter == " "):
        return None
    own = [place for place, cell in enumerate(cells) if place != name_at and _is_headed(cell, objective)]
    return _Layout(delimiter, skipped, name_at, own[0], len(cells), len(cells) > 2) if len(own) == 1 else None


def _is_wide_heading(cells: list[str], delimiter: str, below: list[Row], columns: Mapping[str, int]) -> bool:
    """Tell whether ``cells`` are words above a column of variables and several columns beside it."""
    named = _place(cells, _NAME_HEADINGS)
    are_words = delimiter != " " and cells[0] not in columns and not any(map(readings, cells))
    if len(cells) <= 2 or (named is None and not are_words):
        return False
    name_at = named or 0
    return any(len(row) > name_at + 2 and row[name_at] in columns for _, row in below)


def _lacking_column(cells: list[str], objective: str) -> str:
    name_at = _place(cells, _NAME_HEADINGS) or 0
    others = cells[:name_at] + cells[name_at + 1 :]
    hint = did_you_mean(objective, others) or f" It has {excerpt(', '.join(others))}."
    return f"the heading needs one column {excerpt(objective)}, or one called coefficient.{hint}"


def _without_heading(cells: list[str], delimiter: str, skipped: int, columns: Mapping[str, int]) -> _Layout:
    """The first two columns that are filled hold the name and the number, in either order."""
    start = next(place for place, cell in enumerate(cells) if cell)
    first, second = [*cells[start:], ""][:2]
    if first not in columns and readings(first) and (second in columns or not readings(second)):
        return _Layout(delimiter, skipped, start + 1, start, start + 2)
    return _Layout(delimiter, skipped, start, start + 1, start + 2)


def _is_headed(cell: str, objective: str) -> bool:
    """Tell whether a heading is the objective's name, in any case, with or without a unit in brackets."""
    return bool(objective) and objective.casefold() in (cell.casefold(), without_unit(cell).casefold())


def _place(cells: list[str], headings: tuple[str, ...]) -> int | None:
    words = [cell.lower() for cell in cells]
    return next((words.index(heading) for heading in headings if words.count(heading) == 1), None)


def _is_data(cells: list[str], columns: Mapping[str, int]) -> bool:
    """Tell a row of data, even a faulty one, from a title or a heading."""
    filled = [cell for cell in cells if cell]
    if filled[0].split()[0] == "#":
        return False
    return bool(columns.keys() & filled) or (len(filled) == 2 and any(map(readings, filled)))
