"""The one decoder: from a path or standard input to text with plain line ends."""

import codecs
import gzip
import io
import math
import os
import re
import stat
import sys
import time
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO

from molprep.errors import InputError, did_you_mean
from molprep.formats.text.limits import DEFAULT_LIMITS, SizeLimits

BLOCK_LENGTH = 1 << 18
_READ_BYTES = 1 << 22
_UNCHECKED_BYTES = 1 << 26
_WRITER_WAIT_SECONDS = 2.0
_GZIP = b"\x1f\x8b"
_WIDE_ENCODINGS = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"]
_CONTAINERS = (
    (rb"PK\x03\x04", "a zip archive or a workbook. Unpack it, or save the sheet as CSV"),
    (rb"\xd0\xcf\x11\xe0", "an Office document. Save it as CSV or plain text"),
    (rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf", "compressed, but not with gzip. Unpack it first"),
    (rb"\{\\rtf", "rich text. Save it as plain text"),
)
_COMMENTS = (
    (rb"^[ \t]*+p[ \t]++vlp", rb"(?<![^\r\n])c"),
    (rb"^ROWS\s", rb"(?<![^\r\n])\*|(?<=\s)\$"),
    (rb"^[ \t]*+(?:(?:min|max)(?:imi[sz]e|imum)?|multi-objectives)\s", rb"(?<![\x80-\xff])\\"),
)
"""What tells a VLP, an MPS and an LP file, and how a comment starts in each."""
_OPENING_BYTES = 1 << 16
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x1a\x1c-\x1f]")


def source_name(source: str | os.PathLike[str]) -> str:
    """Return what messages call ``source``."""
    path = os.fspath(source)
    return "<stdin>" if path == "-" else path


def read_text(
    source: str | os.PathLike[str], limits: SizeLimits = DEFAULT_LIMITS, notes: list[str] | None = None
) -> str:
    """Return the text of a file, or of standard input for ``-``, with ``\\n`` for every line end.

    Gzip and the encoding are recognised by content. Whatever is not text raises InputError.
    A file that is not Unicode adds to ``notes``, as nothing in it says which letters it means.
    """
    name = source_name(source)
    try:
        data = _read_bytes(os.fspath(source), name, limits)
        if data.startswith(_GZIP):
            data = _decompress(data, name, limits)
        text, guess = _decode(data, name)
        del data
        if guess and notes is not None:
            notes.append(f"{os.path.basename(name)} is not Unicode, and was read as {guess}.")
        return _tidy(text, name)
    except MemoryError:
        raise InputError("there is not enough memory to read this file", name) from None


def blocks(text: str) -> Iterator[tuple[int, str]]:
    """Yield runs of whole lines of about BLOCK_LENGTH characters, each with the number of its first line.

    A run has no final line end. Readers work run by run to keep few Python objects alive.
    """
    start, line = 0, 1
    while start < len(text):
        end = text.find("\n", min(start + BLOCK_LENGTH, len(text) - 1))
        end = len(text) if end < 0 else end
        block = text[start:end]
        yield line, block
        start, line = end + 1, line + block.count("\n") + 1


def excerpt(text: str) -> str:
    """Return a piece of input in quotes, short enough for a message and free of control codes."""
    short = text if len(text) <= 80 else text[:77] + "..."
    return '"' + "".join(char if char.isprintable() else repr(char)[1:-1] for char in short) + '"'


def _read_bytes(path: str, name: str, limits: SizeLimits) -> bytes | bytearray:
    try:
        if path == "-":
            if sys.stdin is None:
                raise InputError("standard input is closed", name)
            if not hasattr(sys.stdin, "buffer"):
                return sys.stdin.read().encode()
            return _drain(sys.stdin.buffer, name, limits)
        status = os.stat(path)
        if stat.S_ISDIR(status.st_mode):
            raise InputError("this is a directory, not a file", name)
        if stat.S_ISFIFO(status.st_mode):
            return _read_pipe(path, name, limits)
        if not stat.S_ISREG(status.st_mode):
            raise InputError("this is a device or a socket, not a file", name)
        limits.check("bytes", status.st_size, name)
        with open(path, "rb") as stream:
            return _drain(stream, name, limits)
    except FileNotFoundError:
        raise InputError(f"there is no such file.{similar_file(Path(path))}", name) from None
    except OSError as error:
        raise InputError(f"cannot read this file: {error.strerror or error}", name) from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{excerpt(path)} is not a valid path") from None


def similar_file(path: Path) -> str:
    """Return a sentence that names the nearest file beside ``path``, or nothing."""
    try:
        return did_you_mean(path.name, os.listdir(path.parent))
    except (OSError, ValueError):
        return ""


def _read_pipe(path: str, name: str, limits: SizeLimits) -> bytearray:
    # A plain open would wait for ever on a named pipe that nothing writes to.
    with open(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb") as stream:
        deadline = time.monotonic() + _WRITER_WAIT_SECONDS
        os.set_blocking(stream.fileno(), True)
        while not stream.peek(1):
            if time.monotonic() > deadline:
                raise InputError("this is a pipe, and nothing is written to it", name)
            time.sleep(0.02)
        return _drain(stream, name, limits)


def _drain(stream: IO[bytes] | gzip.GzipFile, name: str, limits: SizeLimits) -> bytearray:
    data = bytearray()
    while block := stream.read(_READ_BYTES):
        limits.check("bytes", len(data) + len(block), name)
        data += block
    return data


def _decompress(packed: bytes | bytearray, name: str, limits: SizeLimits) -> bytes | bytearray:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(packed)) as stream:
            data = stream.read(_UNCHECKED_BYTES)
            size = len(data)
            # A large file is measured before it is kept, so that a bomb takes no memory.
            while size <= limits.bytes and (block := stream.read(_READ_BYTES)):
                size += len(block)
            limits.check("bytes", size, name)
            if size == len(data):
                return data
            stream.seek(0)
            return _drain(stream, name, limits)
    except EOFError:
        raise InputError("this gzip file is cut short", name) from None
    except (OSError, zlib.error) as error:
        raise InputError(f"this gzip file is damaged: {error}", name) from None


def _decode(data: bytes | bytearray, name: str) -> tuple[str, str | None]:
    """Return the text and, if it is not Unicode, how it was read."""
    for pattern, advice in _CONTAINERS:
        if re.match(pattern, data):
            raise InputError(f"this file is {advice}.", name)
    if b"\0" in data[:_OPENING_BYTES]:
        from charset_normalizer import from_bytes

        # Models and tables are not prose, so no reading may be refused as gibberish.
        match = from_bytes(bytes(data), cp_isolation=_WIDE_ENCODINGS, threshold=math.inf).best()
        # Any bytes spell something in UTF-16, but only real text has plain characters side by side.
        if match is None or not re.search("[ -~]{2}", str(match)):
            raise InputError("this file is binary, or UTF-16 that is damaged or cut short", name)
        return str(match), None
    with suppress(UnicodeDecodeError):
        return data.decode(), None
    try:
        return _without_foreign_comments(data).decode(), "UTF-8, without the comments that are not"
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
    if data.startswith(codecs.BOM_UTF8) or _partly_utf8(data):
        cause = "this line is not UTF-8, though other text is. Save the whole file as UTF-8."
        raise InputError(cause, name, line)
    try:
        return data.decode("cp1252"), "Windows-1252. If names look wrong, save it as UTF-8"
    except UnicodeDecodeError:
        raise InputError("this is not text in UTF-8, UTF-16 or Windows-1252", name, line) from None


def _without_foreign_comments(data: bytes | bytearray) -> bytes | bytearray:
    """Return a model with the text of each comment that is not UTF-8 left out."""

    def kept(comment: re.Match[bytes]) -> bytes:
        return comment[0] if comment[0].decode(errors="ignore").encode() == comment[0] else comment[1]

    for kind, mark in _COMMENTS:
        if re.search(kind, data[:_OPENING_BYTES], re.IGNORECASE | re.MULTILINE):
            return re.sub(b"(" + mark + rb")[^\r\n]*+", kept, bytes(data))
    return data


def _partly_utf8(data: bytes | bytearray) -> bool:
    """Tell whether more is valid UTF-8 beyond ASCII than chance explains. Windows-1252 would garble it."""
    valid = data.decode("utf-8", "ignore")
    wide = len(valid) - len(valid.encode("ascii", "ignore"))
    return 4 * wide >= len(data) - len(valid.encode())


def _tidy(text: str, name: str) -> str:
    # DOS tools end a file with Ctrl-Z.
    text = text.rstrip("\x1a")
    head = text[:4096]
    if "\0" in text or len(_CONTROL.findall(head)) > 2 + len(head) // 50:
        raise InputError("this is a binary file, not text", name)
    if "\r" in text:
        # CR CR LF comes from writing CR LF through a Windows text stream.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        # Joined files carry marks inside, and text pasted from a page carries no-break spaces.
        text = text.replace("\ufeff", "").replace("\u200b", "").replace("\xa0", " ")
        text = text.replace("\x85", "\n").replace("\u2028", "\n").replace("\u2029", "\n")
        # An accent may be stored with its letter or apart, and names must match either way.
        text = unicodedata.normalize("NFC", text)
    if not text or text.isspace():
        raise InputError("the file is empty", name)
    return text
