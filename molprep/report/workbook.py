"""A Result as a workbook: its points, the variables that differ between them, and what a reader must know."""

import io
import math
import tempfile
import traceback
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from scipy import sparse

from molprep.formats.results.columns import point_columns
from molprep.records import Representation, Solutions
from molprep.report import wording
from molprep.report.extras import require
from molprep.report.privacy import for_sending

MOST_ROWS, MOST_COLUMNS = 1_048_576, 16_384
MOST_CELLS = 10_000_000
"""More differences than this would take minutes to write, and longer to open."""
_MOST_CHARACTERS = 32_767
_SAME = 1e-9
"""Values that differ by less than this share of their size are equal."""
_CUT = " ... (the rest does not fit in a cell)"
_NARROWEST, _PLAN_WIDTH, _WIDEST = 9, 11, 60
_WIDEST_PAGE = 200
"""A sheet of up to so many characters across is printed on the width of one page."""
_SHOWN_DIGITS, _LONGEST_NUMBER = 5, 18
"""A column shows so many digits of its range, unless its numbers then have more characters than that."""
_NUMBERS: Mapping[str, object] = {"align": "right"}
_PROSE: Mapping[str, object] = {"align": "left", "valign": "top", "text_wrap": True}


class _Column(NamedTuple):
    """``width`` is in characters, and ``style`` a format of XlsxWriter."""

    title: str | int
    width: int
    style: Mapping[str, object]


def write_workbook(result: Representation, out: BinaryIO) -> None:
    """The sheets wait in a temporary folder, whose disk may be another than that of ``out``."""
    require("xlsxwriter", "a workbook")
    import xlsxwriter
    from xlsxwriter.exceptions import FileCreateError

    packed = io.BytesIO()
    try:
        with tempfile.TemporaryDirectory(prefix="molprep-") as folder:
            book = xlsxwriter.Workbook(packed, {"constant_memory": True, "tmpdir": folder})
            _add_sheets(book, result)
            book.close()
    except (OSError, FileCreateError) as error:
        fault = error if isinstance(error, OSError) else error.args[0]
        # The library leaves its archive open, and must close it while ``packed`` still is.
        traceback.clear_frames(fault.__traceback__)
        raise OSError(f"{fault.strerror} in the temporary folder. Set TMPDIR to one with room.") from None
    out.write(packed.getbuffer())


def _add_sheets(book: Any, result: Representation) -> None:
    left_out = []
    if len(result.points) >= MOST_ROWS:
        left_out.append(f"The sheet of points holds the first {MOST_ROWS - 1:,} of {len(result.points):,}.")
    columns = [(name, np.asarray(values).tolist()) for name, values in point_columns(result).items()]
    if len(columns) > MOST_COLUMNS:
        left_out.append(f"The sheet of points holds the first {MOST_COLUMNS:,} of {len(columns):,} columns.")
    points = zip(*(values for _, values in columns), strict=True)
    _add_sheet(book, "points", [_column_of(*column) for column in columns], points)
    solutions = result.stored_solutions if len(result.points) else None
    _add_sheet(book, "differences", *_differences(solutions, len(result.points), left_out))
    about = [_Column("what", 38, _PROSE), _Column("value", 100, _PROSE)]
    _add_sheet(book, "about", about, _about(for_sending(result), left_out))


def _add_sheet(book: Any, name: str, columns: Sequence[_Column], rows: Iterable[Sequence[object]]) -> None:
    sheet, columns = book.add_worksheet(name), columns[:MOST_COLUMNS]
    sheet.freeze_panes(1, 1)
    sheet.set_landscape()
    sheet.repeat_rows(0)
    sheet.repeat_columns(0)
    if sum(column.width for column in columns) <= _WIDEST_PAGE:
        sheet.fit_to_pages(1, 0)
    for place, column in enumerate(columns):
        sheet.set_column(place, place, column.width)
        _write(sheet, 0, place, column.title, book.add_format({**column.style, "bold": True, "bottom": 1}))
    styles = [book.add_format(column.style) for column in columns]
    for row, cells in enumerate(islice(rows, MOST_ROWS - 1), 1):
        for place, (cell, style) in enumerate(zip(cells, styles, strict=False)):
            _write(sheet, row, place, cell, style)


def _write(sheet: Any, row: int, column: int, cell: object, style: Any) -> None:
    """Text is written as text, so that no name becomes a formula, a link or a number."""
    if isinstance(cell, str):
        text = cell.encode(errors="backslashreplace").decode()
        if len(text) > _MOST_CHARACTERS:
            text = text[: _MOST_CHARACTERS - len(_CUT)] + _CUT
        # The library takes text of this form for its own markup.
        if text.startswith("<r>") and text.endswith("</r>"):
            sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])
        else:
            sheet.write_string(row, column, text, style)
    elif isinstance(cell, int | float) and math.isfinite(cell):
        sheet.write_number(row, column, cell, style)


def _column_of(title: str, values: Sequence[object]) -> _Column:
    """Show enough decimals to tell the plans apart. The cells hold every digit."""
    numbers = np.array([value for value in values if isinstance(value, float) and math.isfinite(value)])
    size, span = (np.abs(numbers).max(), np.ptp(numbers)) if len(numbers) else (0.0, 0.0)
    width, style = len(title) + 3, dict(_NUMBERS)
    if size:
        extent = span if span > _SAME * size else size
        decimals = max(_SHOWN_DIGITS - 1 - math.floor(math.log10(extent)), 0)
        decimals = next((few for few in range(decimals) if (numbers == numbers.round(few)).all()), decimals)
        shown = len(f"{-size:,.{decimals}f}")
        if shown <= _LONGEST_NUMBER:
            style["num_format"] = f"#,##{0:.{decimals}f}"
        width = max(width, min(shown, _LONGEST_NUMBER) + 2)
    return _Column(title, min(max(width, _NARROWEST), _WIDEST), style)


def _differences(
    solutions: Solutions | None, count: int, left_out: list[str]
) -> tuple[list[_Column], Iterable[Sequence[object]]]:
    """Return a row for each variable that differs, and a column for each plan, by its id."""
    if solutions is None:
        left_out.append("The variables are not in this workbook.")
        return [_Column("variable", _NARROWEST, {})], []
    if count >= MOST_COLUMNS:
        left_out.append(f"The sheet of differences holds the first {MOST_COLUMNS - 1:,} of {count:,} plans.")
    plans = min(count, MOST_COLUMNS - 1)
    values = sparse.csr_array(solutions.rows(0, plans).T)
    least, most = (ends.toarray().ravel() for ends in (values.min(axis=1), values.max(axis=1)))
    differing = np.flatnonzero(most - least > _SAME * np.maximum(np.abs(least), np.abs(most))).tolist()
    if len(differing) > (room := min(MOST_ROWS - 1, MOST_CELLS // plans)):
        left_out.append(
            f"The sheet of differences holds the first {room:,} of the {len(differing):,} variables that "
            "differ. The CSV file of --solutions holds them all."
        )
    rows = ([solutions.variable_names[j], *values[[j]].toarray()[0].tolist()] for j in differing[:room])
    longest = max((len(solutions.variable_names[j]) for j in differing[:room]), default=0)
    names = _Column("variable", min(max(longest + 2, _NARROWEST), _WIDEST), {})
    return [names, *(_Column(plan, _PLAN_WIDTH, _NUMBERS) for plan in range(1, plans + 1))], rows


def _about(result: Representation, left_out: list[str]) -> Iterator[tuple[str, object]]:
    run = result.run
    yield "model", run.name or run.instance or ""
    yield "status", wording.partial_warning(result) or wording.budget_words(result) or "complete"
    ids = ", ".join(str(row + 1) for row in result.unproven)
    doubt = "are dominated or unattainable" if result.verdicts else "are not proven"
    yield "proven", f"These plans {doubt}, by id: {ids}" if ids else "Every plan is proven."
    yield from ((finding.headline, finding.meaning) for finding in wording.findings(result))
    for objective in result.objectives:
        yield "objective", f"{wording.with_unit(objective)}, {objective.sense}imised"
    yield from (("tracked quantity", f"{name} ({unit})") for name, unit in result.tracked_units.items())
    found = " found" if result.metrics.ranges_kind == "estimate" else ""
    for name, ends in (result.metrics.ranges or {}).items():
        for side, end in zip(("least", "most"), ends, strict=True):
            yield f"{name}: {side}{found}", end if math.isfinite(end) else "unbounded"
    yield "limits", wording.limits_in_words(result) or "none"
    yield from (("note", note) for note in result.notes)
    yield from (("left out", note) for note in left_out)
    if run.solver:
        yield "solved by", f"molprep {run.version} with {run.solver} {run.solver_version}"
