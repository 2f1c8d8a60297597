"""Plain text for people. Nothing in it can act on a terminal, whatever file a name came from."""

import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress

from molprep.printable import printable


def say(text: str) -> None:
    """Write lines to standard error. A run does not fail because nobody listens there."""
    with suppress(OSError, ValueError):
        sys.stderr.write("".join(f"{printable(line)}\n" for line in text.split("\n")))
        sys.stderr.flush()


def warn(notes: Iterable[str]) -> None:
    """Write each note to standard error as a warning."""
    for note in notes:
        say(f"Warning: {note}")


def figure(value: float | None, digits: int = 6) -> str:
    """Return a number rounded for reading, or a dash if it is not known."""
    return "-" if value is None else f"{value + 0.0:.{digits}g}"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Return ``count`` and its noun, as in "1 point" or "1,200 points"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def columns(rows: Sequence[Sequence[str]], align: str) -> str:
    """Return ``rows`` as lines of aligned cells. ``align`` has ``<`` or ``>`` for each column."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join(
            f"{cell:{side}{width}}" for cell, side, width in zip(row, align, widths, strict=True)
        ).rstrip()
        for row in cells
    )
