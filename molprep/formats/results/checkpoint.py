"""An append-only file of named numeric arrays, from which a killed run resumes.

After the line ``molprep checkpoint 1`` come frames: a length (8 bytes, little-endian), a CRC-32 of
that length and the payload (4 bytes), and the payload. The first payload is the fingerprint as JSON.
Each later one is a record: two 4-byte lengths, the key, a JSON list of ``[name, dtype, shape]``, and
the bytes of those arrays in C order.
"""

import errno
import json
import math
import os
import re
import stat
import struct
import sys
import threading
import time
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from molprep.errors import InputError
from molprep.formats.results.credentials import hidden_options

FORMAT_VERSION = 1
SYNC_SECONDS = 1.0

_MAGIC = b"molprep checkpoint %d\n" % FORMAT_VERSION
_FRAME = struct.Struct("<QI")
_RECORD = struct.Struct("<II")
_NUMERIC_KINDS = "biufc"
_START_AFRESH = "Name another checkpoint, or delete this one to start afresh."
_THE_MODEL = {"model", "integers"}
_CHANGE_THE_MODEL = {"vary", "distinct", "bounds"}
"""These options add rows or objectives, so where one differs, it is the cause of the other differences."""
_LATER_KEYS = {*_CHANGE_THE_MODEL, "integers", "extremes", "presolve", "gap", "start", "around"}
"""A checkpoint may have none of these. It is still safe, as a record's key names its whole question."""


class Checkpoint:
    """The records of one run, which ``fingerprint`` identifies. Threads may share it.

    The file is opened and locked at once. A torn last write is dropped. A file that belongs to
    another run, or is no checkpoint, is refused and left as it was.
    """

    def __init__(self, path: str | os.PathLike[str], fingerprint: Mapping[str, Any]) -> None:
        self._path = os.fspath(path)
        self._index: dict[str, tuple[int, int]] = {}
        self._guard = threading.Lock()
        self._end = 0
        self._synced = time.monotonic()
        with self._reporting():
            if os.path.exists(self._path) and not stat.S_ISREG(os.stat(self._path).st_mode):
                raise InputError("a checkpoint must be an ordinary file", self._path)
            self._file = open(self._path, "a+b", buffering=0)  # noqa: SIM115
            try:
                self._lock()
                self._load(json.dumps(fingerprint, sort_keys=True, default=_jsonable).encode())
            except BaseException:
                self._file.close()
                raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def get(self, key: str) -> dict[str, NDArray[Any]] | None:
        """Return fresh copies of the arrays last put under ``key``, or None."""
        place = self._index.get(key)
        if place is None:
            return None
        with self._guard, self._reporting():
            payload = self._read(*place)
        try:
            return _upgraded(_unpack(payload))
        except (ValueError, TypeError, OverflowError, RecursionError, SyntaxError, struct.error):
            raise self._damaged() from None

    def put(self, key: str, arrays: Mapping[str, NDArray[Any]]) -> None:
        """Append a record. It reaches the operating system before this returns."""
        payload = _pack(key, arrays)
        with self._guard, self._reporting():
            self._append(_framed(payload))
            self._index[key] = self._end - len(payload), len(payload)
            if time.monotonic() - self._synced >= SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()

    def close(self) -> None:
        """Flush the file to disk and release it. Closing twice does no harm."""
        # The run's result must not be lost over records that a later run can make again.
        with self._guard, suppress(OSError):
            if not self._file.closed:
                with self._file:
                    os.fsync(self._file.fileno())

    def _lock(self) -> None:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                # Any other error means that the file system has no locks, as on some clusters.
                if error.errno in (errno.EAGAIN, errno.EACCES):
                    cause = "another run is using this checkpoint. Wait for it, or name another file."
                    raise InputError(cause, self._path) from None

    def _load(self, header: bytes) -> None:
        size = os.fstat(self._file.fileno()).st_size
        self._check_magic(self._read(0, 64))
        frames = self._frames(size)
        stored = next(frames, None)
        if stored is None:
            self._check_header_is_torn(size, len(header))
            self._file.truncate(0)
            self._append(_MAGIC + _framed(header))
            return
        try:
            self._check_fingerprint(dict(json.loads(stored)), json.loads(header))
            for payload in frames:
                key_size, _ = _RECORD.unpack_from(payload)
                key = payload[_RECORD.size : _RECORD.size + key_size].decode()
                self._index[key] = self._end - len(payload), len(payload)
        except InputError:
            raise
        except (ValueError, TypeError, RecursionError, struct.error):
            raise self._damaged() from None
        if self._end < size:
            self._file.truncate(self._end)

    def _check_magic(self, start: bytes) -> None:
        if _MAGIC.startswith(start[: len(_MAGIC)]):
            return
        version = re.match(rb"molprep checkpoint (\d+)\n", start)
        if version is None:
            raise InputError("this is not a molprep checkpoint. Name a file that does not exist.", self._path)
        raise InputError(
            f"this checkpoint has format version {int(version[1])}, and this molprep reads version "
            f"{FORMAT_VERSION}. Update molprep, or name another checkpoint.",
            self._path,
        )

    def _check_header_is_torn(self, size: int, header_size: int) -> None:
        """Refuse a file whose header is unreadable although work was recorded after it."""
        room = size - len(_MAGIC) - _FRAME.size
        if room > header_size:
            length, _ = _FRAME.unpack(self._read(len(_MAGIC), _FRAME.size))
            if length < room or length > 1 << 24:
                raise self._damaged()

    def _check_fingerprint(self, stored: dict[str, Any], wanted: dict[str, Any]) -> None:
        if isinstance(stored.get("solver_option"), dict):
            stored["solver_option"] = hidden_options(stored["solver_option"])
        unknown = _LATER_KEYS if _LATER_KEYS.isdisjoint(stored) else ()
        differing = sorted(
            key for key in {*stored, *wanted}.difference(unknown) if stored.get(key) != wanted.get(key)
        )
        if not differing:
            return
        differing = [key for key in differing if key in _CHANGE_THE_MODEL] or differing
        changes = "; ".join(
            f"{key} was {_shown(stored.get(key))} and is now {_shown(wanted.get(key))}"
            for key in differing
            if key not in _THE_MODEL
        )
        causes = ["for another model"] if set(differing) & _THE_MODEL else []
        causes += [f"with other options ({changes})"] if changes else []
        raise InputError(f"this checkpoint was made {' and '.join(causes)}. {_START_AFRESH}", self._path)

    def _frames(self, size: int) -> Iterator[bytes]:
        """Yield each payload up to the first that is not whole, moving ``_end`` past it."""
        position = len(_MAGIC)
        while position + _FRAME.size <= size:
            length, checksum = _FRAME.unpack(self._read(position, _FRAME.size))
            position += _FRAME.size
            if length > size - position:
                return
            payload = self._read(position, length)
            if _checksum(payload) != checksum:
                return
            self._end = position = position + length
            yield payload

    def _read(self, offset: int, size: int) -> bytes:
        self._file.seek(offset)
        data = b""
        while len(data) < size and (more := self._file.read(size - len(data))):
            data += more
        return data

    def _append(self, data: bytes) -> None:
        end = self._end
        try:
            remaining = memoryview(data)
            while remaining:
                remaining = remaining[self._file.write(remaining) :]
            self._end = end + len(data)
        except BaseException:
            # Half a frame would hide every record that follows it.
            self._file.truncate(end)
            self._end = end
            raise

    def _damaged(self) -> InputError:
        return InputError(f"this checkpoint is damaged. {_START_AFRESH}", self._path)

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"cannot keep a checkpoint: {error.strerror or error}", self._path) from None


def _framed(payload: bytes) -> bytes:
    return _FRAME.pack(len(payload), _checksum(payload)) + payload


def _checksum(payload: bytes) -> int:
    # With the length included, the zeros that a power cut can leave do not pass for empty frames.
    return zlib.crc32(payload, zlib.crc32(len(payload).to_bytes(8, "little")))


def _pack(key: str, arrays: Mapping[str, NDArray[Any]]) -> bytes:
    layout, data = [], []
    for name, value in arrays.items():
        array = np.asarray(value)
        if array.dtype.kind not in _NUMERIC_KINDS:
            raise TypeError(f'a checkpoint holds only numbers, and "{name}" has the type {array.dtype}')
        layout.append((name, array.dtype.str, array.shape))
        data.append(array.tobytes())
    label, described = key.encode(), json.dumps(layout, separators=(",", ":")).encode()
    return b"".join([_RECORD.pack(len(label), len(described)), label, described, *data])


def _unpack(payload: bytes) -> dict[str, NDArray[Any]]:
    key_size, layout_size = _RECORD.unpack_from(payload)
    offset = _RECORD.size + key_size + layout_size
    arrays = {}
    for name, code, shape in json.loads(payload[offset - layout_size : offset]):
        dtype = np.dtype(code)
        if dtype.kind not in _NUMERIC_KINDS:
            raise ValueError(code)
        arrays[name] = np.frombuffer(payload, dtype, math.prod(shape), offset).reshape(shape).copy()
        offset += arrays[name].nbytes
    return arrays


def _upgraded(record: dict[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    """Return the record of an LP or a MILP with the arrays that earlier releases did not write."""
    if "bounds" in record:
        added: dict[str, NDArray[Any]] = dict.fromkeys(("stopped", "outgrew_quick"), np.zeros(1, bool))
        added |= {"other_values": np.zeros(0), "other_columns": np.zeros(0, np.int32)}
        added |= {"other_starts": np.zeros(1, np.int32), "whole_counts": np.zeros(0, bool)}
        return added | record
    if "spare" not in record:
        return record
    weights = record["weights"]
    return {"cuts": weights, "proofs": weights, "duality_gaps": np.zeros(len(weights))} | record


def _jsonable(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return dict(value) if isinstance(value, Mapping) else str(value)


def _shown(value: Any) -> str:
    text = "not given" if value in (None, [], {}) else json.dumps(value)
    return text if len(text) <= 80 else text[:77] + "..."
