"""Writes a command's outputs, so that one which fails costs no other, and no result."""

import os
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from molprep.cli.outputs.destinations import STANDARD_OUTPUT, SUFFIXES, Output
from molprep.cli.process import signals
from molprep.errors import InputError
from molprep.formats.text.output import Writer, write_files

_DERIVED = ("xlsx", "plot")
"""Large libraries make these, after the others are in place. ``molprep plot`` remakes them from the JSON."""


@dataclass(slots=True)
class Written:
    """What became of the outputs. ``earlier`` says where the file that a path held before now is."""

    done: list[Output] = field(default_factory=list)
    failures: dict[Output, Exception] = field(default_factory=dict)
    earlier: dict[str, str] = field(default_factory=dict)
    heard: bool = True
    """False if the reader of a pipe has left."""

    def places(self) -> list[str]:
        """Return the sentences that say where the new data is, and where the old, if either is in doubt."""
        if not (self.failures or self.earlier):
            return []
        names = ["to standard output" if out.path in STANDARD_OUTPUT else out.path for out in self.done]
        moved = [f"The earlier {path} is now {name}." for path, name in self.earlier.items()]
        return [f"Wrote {', '.join(names)}."] * bool(names) + moved

    def causes(self) -> list[str]:
        return [f"{_cause(output.path, error).rstrip('.')}." for output, error in self.failures.items()]

    def require_all(self) -> None:
        if self.failures:
            raise InputError(" ".join(self.causes() + self.places())) from next(iter(self.failures.values()))


def write_outputs(
    outputs: Sequence[Output], writers: Mapping[str, Writer], keep_earlier: bool = False
) -> Written:
    """Write each output with the writer for its kind.

    A signal waits for the files. It does not wait for standard output, whose reader may be stuck.
    """
    written, files = Written(), [output for output in outputs if output.path not in STANDARD_OUTPUT]
    signals.hold(True)
    for batch in (
        [out for out in files if out.kind not in _DERIVED],
        *([out] for out in files if out.kind in _DERIVED),
    ):
        errors: dict[str, Exception] = {}
        written.earlier |= write_files({out.path: writers[out.writer] for out in batch}, keep_earlier, errors)
        for output in batch:
            _note(written, output, errors.get(output.path))
    for output in outputs:
        if output not in files:
            _note(written, output, _failure_of_printing(writers[output.writer]))
    return written


def rescue(written: Written, writers: Mapping[str, Writer]) -> None:
    """Save elsewhere what the failed outputs were to hold. With no room anywhere, print the points."""
    import tempfile

    lost = dict.fromkeys(out.kind if out.kind in SUFFIXES else "json" for out in written.failures)
    for kind in lost:
        for folder in (os.getcwd, tempfile.gettempdir):
            if all(output.kind != kind for output in written.done):
                with suppress(Exception):
                    written.done.append(Output(_saved(folder, kind, writers[kind]), kind))
    has_points = any(output.kind in ("csv", "json", "xlsx", "text") for output in written.done)
    if (
        lost
        and not has_points
        and "csv" in writers
        and all(out.path not in STANDARD_OUTPUT for out in written.failures)
    ):
        _note(written, Output("-", "csv"), _failure_of_printing(writers["csv"]))


def _saved(folder: Callable[[], str], kind: str, write: Writer) -> str:
    """Return the name of a new file, which only the user can read, as its folder may be shared."""
    import tempfile

    descriptor, path = tempfile.mkstemp(SUFFIXES[kind], "molprep-rescued-", folder())
    try:
        with open(descriptor, "wb") as out:
            write(out)
            out.flush()
            os.fsync(descriptor)
    except BaseException:
        os.unlink(path)
        raise
    return path


def _note(written: Written, output: Output, error: Exception | None) -> None:
    if error is None:
        written.done.append(output)
    elif isinstance(error, BrokenPipeError):
        written.heard = False
    else:
        written.failures[output] = error


def _failure_of_printing(write: Writer) -> Exception | None:
    signals.hold(False)
    try:
        write(sys.stdout.buffer)
        sys.stdout.buffer.flush()
    except OSError as error:
        # What is still in the buffer goes nowhere.
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
        return error
    finally:
        signals.hold(True)
    return None


def _cause(path: str, error: Exception) -> str:
    if isinstance(error, OSError) and path in STANDARD_OUTPUT:
        return f"cannot write to standard output: {error.strerror}"
    if isinstance(error, InputError):
        return str(error) if error.source else f"{path}: {error}"
    return f"{path}: cannot be written: {type(error).__name__}: {error}"
