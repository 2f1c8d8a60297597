"""Put files in place whole or not at all."""

import filecmp
import itertools
import os
import re
import secrets
import stat
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import BinaryIO, TypeAlias, TypeVar

from molprep.errors import InputError

AnyPath: TypeAlias = str | os.PathLike[str]
Writer: TypeAlias = Callable[[BinaryIO], None]
_Path = TypeVar("_Path", bound=str | os.PathLike[str])


def check_writable(paths: Iterable[AnyPath], inputs: Iterable[AnyPath]) -> None:
    """Raise InputError unless each of ``paths`` is a file of its own that ``write_files`` can write."""
    sources = {_identity(os.fspath(source)): os.fspath(source) for source in inputs if source != "-"}
    seen: set[object] = set()
    for output in paths:
        path = os.fspath(output)
        if not path or "\0" in path:
            raise InputError(f"an output needs a file name, not {path!r}")
        with _reporting(path):
            if os.path.isdir(path) or not os.path.basename(path):
                raise InputError("this is a folder. Give the name of a file to write.", path)
            if os.path.exists(path) and _descriptor(path) is None and not os.access(path, os.W_OK):
                raise InputError("cannot be written: the file is read-only", path)
            if _is_stream(path):
                continue
            identity = _identity(path)
            if identity in sources:
                cause = f"writing this would destroy the input {sources[identity]}. Choose another name."
                raise InputError(cause, path)
            if identity in seen:
                raise InputError("this file is named for two outputs. Give each its own name.", path)
            seen.add(identity)
            # Only writing a file tells the truth about access lists, read-only mounts and full disks.
            probe = _temporary_name(os.path.realpath(path))
            try:
                with open(probe, "xb") as out:
                    out.write(b"\0")
            finally:
                _discard(probe)


def write_files(
    files: Mapping[_Path, Writer], keep_earlier: bool = False, failures: dict[str, Exception] | None = None
) -> dict[str, str]:
    """Call each writer on a temporary file, and rename them all once every one has succeeded.

    With ``failures``, the error of a path is put there, and the others are still written. With
    ``keep_earlier``, a file that would be replaced is moved aside. Return where each has gone.

    A file that is replaced keeps its permissions, and a symbolic link stays a link. Devices and pipes
    are written directly. If the reader of a pipe has gone, the files are still put in place before
    BrokenPipeError is raised.
    """
    writers = {os.fsdecode(path): write for path, write in files.items()}
    errors = {} if failures is None else failures
    streams, staged, moved = [], [], {}

    @contextmanager
    def attempt(path: str) -> Iterator[None]:
        try:
            with _reporting(path):
                yield
        except Exception as error:
            if failures is None and not isinstance(error, BrokenPipeError):
                raise
            errors[path] = error

    try:
        for path, write in writers.items():
            with attempt(path):
                if _is_stream(path):
                    streams.append(path)
                    continue
                target = os.path.realpath(path)
                temporary = _temporary_name(target)
                staged.append((path, temporary, target))
                _stage(temporary, target, write)
        for path in streams:
            with attempt(path), _open_stream(path) as out:
                writers[path](out)
        for path, temporary, target in (each for each in staged if each[0] not in errors):
            with attempt(path):
                if keep_earlier and os.path.exists(target) and not filecmp.cmp(temporary, target, False):
                    moved[path] = _moved_aside(target if os.path.islink(path) else path)
                os.replace(temporary, target)
    finally:
        for _, temporary, _ in staged:
            _discard(temporary)
    if failures is None and errors:
        raise errors.popitem()[1]
    return moved


def write_lines(lines: Iterable[str], out: BinaryIO) -> None:
    """Write UTF-8, holding only a block of lines at a time."""
    remaining = iter(lines)
    while block := list(itertools.islice(remaining, 4096)):
        out.write(("\n".join(block) + "\n").encode("utf-8", "backslashreplace"))


def _moved_aside(path: str) -> str:
    """Rename a file to the first free one of NAME.earlier.csv, NAME.earlier-2.csv and so on."""
    stem, suffix = os.path.splitext(path)
    names = (f"{stem}.earlier{f'-{count}' * (count > 1)}{suffix}" for count in itertools.count(1))
    name = next(itertools.filterfalse(os.path.lexists, names))
    os.rename(path, name)
    return name


def _stage(temporary: str, target: str, write: Writer) -> None:
    try:
        with open(temporary, "xb") as out:
            # There may be no earlier file, and some file systems have no permissions.
            with suppress(OSError):
                os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode))
            write(out)
            out.flush()
            # Network file systems report a full disk only now.
            os.fsync(out.fileno())
    except Exception:
        # The next file may need the room.
        _discard(temporary)
        raise


def _descriptor(path: str) -> int | None:
    """Return the open descriptor that a name such as /dev/stdout stands for."""
    numbered = re.fullmatch(r"/(?:dev|proc/self)/fd/(\d{1,9})", path)
    return int(numbered[1]) if numbered else {"/dev/stdout": 1, "/dev/stderr": 2}.get(path)


def _is_stream(path: str) -> bool:
    if _descriptor(path) is not None:
        return True
    try:
        return not stat.S_ISREG(os.stat(path).st_mode)
    except FileNotFoundError:
        return False


def _open_stream(path: str) -> BinaryIO:
    descriptor = _descriptor(path)
    if descriptor is None:
        return open(path, "wb")
    # Opening the name again would truncate a file that the shell is appending to.
    sys.stdout.flush()
    return open(descriptor, "wb", closefd=False)


def _identity(path: str) -> object:
    try:
        status = os.stat(path)
    except OSError:
        return os.path.normcase(os.path.realpath(path))
    return status.st_dev, status.st_ino


def _temporary_name(target: str) -> str:
    return os.path.join(os.path.dirname(target), f".molprep-{secrets.token_hex(8)}.tmp")


def _discard(path: str) -> None:
    with suppress(OSError):
        os.unlink(path)


@contextmanager
def _reporting(path: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = "its folder does not exist" if isinstance(error, FileNotFoundError) else error.strerror
        raise InputError(f"cannot be written: {cause or error}", path) from None
