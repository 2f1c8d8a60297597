"""Where a command's data goes: to files, and to standard output."""

import os
from collections.abc import Sequence
from typing import BinaryIO, NamedTuple

from molprep.cli.arguments.settings import Settings
from molprep.errors import InputError
from molprep.formats.text.output import Writer
from molprep.report.extras import require

STANDARD_OUTPUT = ("-", "/dev/stdout", "/dev/fd/1")
_FORMATS = {"metrics": ".json", "solutions": ".csv", "rays": ".csv", "duals": ".csv"}
SUFFIXES = {"csv": ".csv", "json": ".json", **_FORMATS}


class Output(NamedTuple):
    """A path, and the kind of data it gets: a format, or the name of the flag that asked for it."""

    path: str
    kind: str

    @property
    def writer(self) -> str:
        """The key of its writer. Each plot has its own, as the extension decides what is drawn."""
        return f"plot {self.path}" if self.kind == "plot" else self.kind


def plan_outputs(settings: Settings, default_format: str, workbook: bool = False) -> list[Output]:
    """Return every output that the settings ask for. At most one is standard output."""
    chosen = settings.format or default_format
    outputs = [Output(path, _format(path, chosen, workbook)) for path in settings.output or ("-",)]
    outputs += [Output(path, kind) for kind, paths in settings.files.items() for path in paths]
    for path, kind in outputs:
        suffix = os.path.splitext(path)[1].lower()
        if suffix in (".csv", ".json", ".xlsx") and suffix != _FORMATS.get(kind, suffix):
            raise InputError(f"--{kind} writes {_FORMATS[kind]} files, so this name would mislead", path)
    if len(outputs) - len(file_paths(outputs)) > 1:
        raise InputError("two outputs would share standard output. Send the points to a file with -o.")
    return outputs


def file_paths(outputs: Sequence[Output]) -> list[str]:
    """Return the paths of the outputs that are files."""
    return [output.path for output in outputs if output.path not in STANDARD_OUTPUT]


def text_writer(text: str) -> Writer:
    """Return a writer of ``text`` and a final line end."""

    def write(out: BinaryIO) -> None:
        out.write(f"{text}\n".encode(errors="backslashreplace"))

    return write


def _format(path: str, chosen: str, workbook: bool) -> str:
    if path in STANDARD_OUTPUT:
        return chosen
    suffix = os.path.splitext(path)[1].lower()
    if suffix == ".xlsx" and workbook:
        require("xlsxwriter", "a workbook")
    elif suffix not in (".csv", ".json"):
        endings = ".csv, .json or .xlsx" if workbook else ".csv or .json"
        hint = ". For a plot, use solve --plot." * (suffix in (".png", ".svg", ".pdf", ".html"))
        raise InputError(f"the name after -o must end in {endings}, which sets the format{hint}", path)
    return suffix[1:]
