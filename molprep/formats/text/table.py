"""CSV files as programs and spreadsheets save them: cells, and the numbers in them."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import NamedTuple

from molprep.errors import InputError
from molprep.formats.text.decoding import excerpt
from molprep.formats.text.numerals import UNSIGNED

_HEAD_ROWS = 50
# The decoder lets no NUL through. If this line ends up inside a cell, a quote was left open.
_LAST_LINE = "\0"
_STATED_DELIMITER = re.compile(r'\s*+"?sep=(.)"?[ \t]*+\n', re.IGNORECASE)
_NUMBER = re.compile(rf"[+-]?{UNSIGNED}")
_BLANK_GROUPS = re.compile(r"[+-]?[1-9][0-9]{0,2}(?:[ '\u2019\u202f\u2009][0-9]{3})+(?:[.,][0-9]*)?")
_GROUPS = {
    ".": re.compile(r"[+-]?[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]*)?"),
    ",": re.compile(r"[+-]?[1-9][0-9]{0,2}(?:\.[0-9]{3})+(?:,[0-9]*)?"),
}


_SIGNS = "$¢£¤¥\u20a0-\u20c0\uffe5"
_CURRENCY = re.compile(f"[{_SIGNS}]")
_SIGN = rf"(?:[A-Z]{{0,2}}[{_SIGNS}]\s*+)?+"
_AMOUNT = re.compile(
    rf"(?P<sign>[+-]?){_SIGN}(?P<open>\(?)\s*+{_SIGN}(?P<inner>[+-]?)(?P<digits>[0-9.,][0-9.,'\u2019\s]*+){_SIGN}(?P<close>\)?)\s*+{_SIGN}"
)
_NO_UNIT = re.compile(
    r"[+-]?(?:nan|inf(?:inity)?|n/?a|none|null|#.*|[0-9.,]++\s*+%|[0-9.,]++[a-z.,0-9]*+)", re.IGNORECASE
)


class Row(NamedTuple):
    line: int
    cells: list[str]


def heads(text: str, source: str) -> dict[str, list[Row]]:
    """Return the first rows under each delimiter the table may have, likeliest first.

    A space stands for any run of blanks. Faults are left for ``rows`` to report.
    """
    stated = _STATED_DELIMITER.match(text)
    found: dict[str, list[Row]] = {}
    for delimiter in stated[1] if stated else [*(mark for mark in ";\t,|" if mark in text), " "]:
        found[delimiter] = []
        with suppress(InputError):
            found[delimiter].extend(islice(rows(text, delimiter, source), _HEAD_ROWS))
    return found


def data_rows(text: str, delimiter: str, source: str, skipped: int, width: int) -> Iterator[Row]:
    """Yield the rows after the first ``skipped``, each with ``width`` cells."""
    for line, cells in islice(rows(text, delimiter, source), skipped, None):
        if cells[0].split()[:1] == ["#"]:
            continue
        if len(cells) > width:
            cause = f"this row has {len(cells)} cells, not {width}. Quote a number that has a decimal comma."
            raise InputError(cause, source, line)
        yield Row(line, cells + [""] * (width - len(cells)))


def rows(text: str, delimiter: str, source: str) -> Iterator[Row]:
    """Yield the rows that hold anything, with each cell trimmed and trailing empty cells dropped."""
    stated = _STATED_DELIMITER.match(text)
    skipped = stated[0].count("\n") if stated else 0
    body = text[stated.end() :] if stated else text
    # Blanks between a closing quote and the line end would be a syntax error.
    lines = (line.rstrip() + "\n" for line in io.StringIO(body.expandtabs(1) if delimiter == " " else body))
    try:
        reader = csv.reader(chain(lines, [_LAST_LINE]), delimiter=delimiter, skipinitialspace=True)
    except (ValueError, TypeError):
        raise InputError(f"{excerpt(delimiter)} cannot separate cells", source, 1) from None
    line = skipped + 1
    try:
        for record in reader:
            if record == [_LAST_LINE]:
                return
            if record and record[-1].endswith(_LAST_LINE):
                raise InputError("a quote is opened here and never closed", source, line)
            cells = [cell.strip() for cell in record]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(line, cells)
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"this is not valid CSV: {error}", source, line) from None


def without_unit(heading: str) -> str:
    """Return a heading such as "cost (EUR)" without its unit."""
    return re.sub(r" [(\[][^()\[\]]*+[)\]]\Z", "", heading)


def is_units_row(cells: Iterable[str]) -> bool:
    """Tell whether cells under a heading, where numbers belong, hold units such as t, [MW] or 1000 EUR."""
    filled = [cell for cell in cells if cell]
    return bool(filled) and not any(readings(cell) or _NO_UNIT.fullmatch(cell) for cell in filled)


def _without_accounting(cell: str) -> str:
    """Return an amount such as -$5, 5 € or ($5) as a plain number."""
    found = _AMOUNT.fullmatch(cell)
    if found is None or not (found["open"] or _currency(cell)):
        return cell
    signs = found["sign"] + found["inner"] + "-" * bool(found["open"])
    whole = bool(found["open"]) == bool(found["close"]) and len(signs) <= 1
    return signs + found["digits"].rstrip() if whole else cell


def _currency(cell: str) -> str:
    return "".join(_CURRENCY.findall(cell))


def readings(cell: str) -> dict[str, str]:
    """Return the plain numeral that ``cell`` means under each decimal mark that fits it."""
    cell = _without_accounting(cell.replace("\u2212", "-").removeprefix("'"))
    if grouped := _BLANK_GROUPS.fullmatch(cell):
        cell = re.sub(r"[^0-9.,+-]", "", cell)
    found = {}
    for mark, other in (".,", ",."):
        if other not in cell or (not grouped and _GROUPS[mark].fullmatch(cell)):
            numeral = cell.replace(other, "").replace(mark, ".").replace("D", "e").replace("d", "e")
            if _NUMBER.fullmatch(numeral):
                found[mark] = numeral
    return found


def require_one_currency(column: Iterable[tuple[int, str]], source: str) -> None:
    """Refuse a column whose cells, given with their lines, have different currency signs."""
    signs = {_currency(cell): line for line, cell in column if _currency(cell)}
    if len(signs) > 1:
        raise InputError(
            f"this column mixes {' and '.join(signs)}. Convert it to one currency.",
            source,
            max(signs.values()),
        )


def numerals(cells: Iterable[tuple[int, str]], delimiter: str, source: str) -> list[str]:
    """Return a plain numeral for each cell of one file, given with its line.

    A cell such as 1,234 takes the decimal mark that the other cells show. If they show none, it
    takes the mark that goes with the delimiter, and is refused if it has the other one.
    """
    listed = [(line, cell, readings(cell)) for line, cell in cells]
    shown = {mark for _, _, found in listed if len(found) == 1 for mark in found}
    usual = "," if delimiter == ";" else "."
    plain = []
    for line, cell, found in listed:
        if not found:
            cause = f"{excerpt(cell)} is not a finite number" if cell else "a number is missing"
            if suffix := re.fullmatch(r"[+-]?[0-9][0-9.,]*+(\s*+%|\s++[^\s0-9].*)", cell):
                cause += f": it ends in {excerpt(suffix[1].strip())}. Put a unit in a row under the heading."
            raise InputError(cause, source, line)
        if len(set(found.values())) == 1:
            plain.append(next(iter(found.values())))
        elif len(shown) == 1:
            plain.append(found[next(iter(shown))])
        elif not shown and usual in cell:
            plain.append(found[usual])
        else:
            small, large = sorted(found.values(), key=len, reverse=True)
            raise InputError(
                f"{excerpt(cell)} is ambiguous: it could be {small} or {large}. "
                "Save the file with one decimal mark and no thousands separators.",
                source,
                line,
            )
        if abs(float(plain[-1])) == float("inf"):
            raise InputError(f"{excerpt(cell)} is not a finite number", source, line)
    return plain
