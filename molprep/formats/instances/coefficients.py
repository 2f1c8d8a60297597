"""The CSV file of an objective's coefficients: one variable and one number in each row."""

from collections.abc import Mapping

from molprep.errors import InputError, did_you_mean
from molprep.formats.models.model import located
from molprep.formats.text.decoding import excerpt
from molprep.formats.text.numerals import coefficient
from molprep.formats.text.table import data_rows, heads, numerals, readings

_NAME_HEADINGS = ("variable", "variables", "var", "name", "column")
_VALUE_HEADINGS = ("coefficient", "coefficients", "coeff", "coef", "value")


def read_coefficients(text: str, source: str, columns: Mapping[str, int], model: str) -> dict[int, float]:
    """Return the coefficient of each column that the table names."""
    delimiter, skipped, name_at, value_at, width = _layout(text, source, columns)
    lines: dict[int, int] = {}
    cells = []
    for line, row in data_rows(text, delimiter, source, skipped, width):
        name = row[name_at] if row[name_at] in columns else row[name_at].removeprefix("'")
        if not name:
            raise InputError("this row names no variable", source, line)
        if name not in columns:
            cause = f"the variable {excerpt(name)} is not in {model}.{did_you_mean(name, columns)}"
            raise InputError(cause, source, line)
        if columns[name] in lines:
            raise InputError(f"{excerpt(name)} is already given on line {lines[columns[name]]}", source, line)
        lines[columns[name]] = line
        cells.append((line, row[value_at]))
    if not cells:
        raise InputError("the table has a heading but no coefficients", source)
    values = {}
    for (column, line), numeral in zip(lines.items(), numerals(cells, delimiter, source), strict=True):
        try:
            values[column] = coefficient(numeral)
        except InputError as error:
            raise located(error, source, line) from None
    return values


def _layout(text: str, source: str, columns: Mapping[str, int]) -> tuple[str, int, int, int, int]:
    """Return the delimiter, the number of rows above the data, the two columns and the width."""
    candidates = heads(text, source)
    for delimiter, head in candidates.items():
        for index, (_, cells) in enumerate(head):
            words = [cell.lower() for cell in cells]
            name_at, value_at = _place(words, _NAME_HEADINGS), _place(words, _VALUE_HEADINGS)
            if name_at is not None and value_at is not None:
                return delimiter, index + 1, name_at, value_at, len(cells)
            if delimiter != " " and len(cells) > 1 and columns.keys() & cells:
                break
    for delimiter, head in candidates.items():
        for index, (_, cells) in enumerate(head):
            if not _is_data(cells, columns):
                continue
            start = next(place for place, cell in enumerate(cells) if cell)
            first, second = [*cells[start:], ""][:2]
            swapped = first not in columns and bool(readings(first))
            swapped &= second in columns or not readings(second)
            return delimiter, index, start + swapped, start + 1 - swapped, start + 2
    raise InputError('expected two columns, with the heading "variable,coefficient"', source, 1)


def _place(words: list[str], headings: tuple[str, ...]) -> int | None:
    return next((words.index(heading) for heading in headings if words.count(heading) == 1), None)


def _is_data(cells: list[str], columns: Mapping[str, int]) -> bool:
    """Tell a row of data, even a faulty one, from a title or a heading."""
    filled = [cell for cell in cells if cell]
    if filled[0].split()[0] == "#":
        return False
    return bool(columns.keys() & filled) or (len(filled) == 2 and any(map(readings, filled)))
