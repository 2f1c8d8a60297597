import json
import re
import signal
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from molprep.errors import InputError
from molprep.formats.results.checkpoint import Checkpoint

RUN = {"model": "abc", "ds": 1.0, "limit": {"cost": 3.0}, "box": (1, 2)}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.checkpoint"


def record(path, *keys):
    with Checkpoint(path, RUN) as checkpoint:
        for key in keys:
            checkpoint.put(key, {"x": np.array([ord(key), 0.5])})
    return path.read_bytes()


def test_arrays_come_back_writable_with_their_type_and_shape(path):
    arrays = {
        "strided": np.arange(12.0).reshape(3, 4).T[::2],
        "empty": np.empty((0, 3), np.int32),
        "scalar": np.array(7, np.uint8),
        "marks": np.array([True, False]),
        "odd": np.array([np.nan, -np.inf], ">f4"),
    }
    with Checkpoint(path, RUN) as checkpoint:
        checkpoint.put("ray é", arrays)
    with Checkpoint(path, RUN) as checkpoint:
        found = checkpoint.get("ray é")
        assert checkpoint.get("other") is None
    for name, array in arrays.items():
        np.testing.assert_array_equal(found[name], array, strict=True)
        assert found[name].flags.writeable


def test_the_last_record_of_a_key_counts(path):
    record(path, "a", "b")
    with Checkpoint(path, RUN) as checkpoint:
        checkpoint.get("a")
        checkpoint.put("a", {"x": np.array([1])})
        assert checkpoint.get("a")["x"].tolist() == [1]
    with Checkpoint(path, RUN) as checkpoint:
        assert (checkpoint.get("b") is not None, checkpoint.get("a")["x"].tolist()) == (True, [1])


def test_objects_are_not_stored(path):
    with Checkpoint(path, RUN) as checkpoint, pytest.raises(TypeError, match="only numbers"):
        checkpoint.put("a", {"x": np.array([{}])})


def test_a_file_cut_at_any_byte_keeps_its_whole_records_and_goes_on(path, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda descriptor: None)
    first = len(record(path, "a"))
    whole = record(path, "b")
    for size in range(len(whole)):
        path.write_bytes(whole[:size])
        record(path, "c")
        with Checkpoint(path, RUN) as checkpoint:
            assert [key for key in "abc" if checkpoint.get(key)] == (["a", "c"] if size >= first else ["c"])


def test_zeros_left_by_a_power_cut_are_dropped(path):
    whole = record(path, "a")
    path.write_bytes(whole + bytes(4096))
    assert record(path) == whole


def test_a_record_with_a_changed_bit_is_never_returned(path):
    whole = record(path, "a", "b")
    path.write_bytes(whole[:-1] + bytes([whole[-1] ^ 1]))
    with Checkpoint(path, RUN) as checkpoint:
        assert checkpoint.get("b") is None
        assert checkpoint.get("a")["x"].tolist() == [97, 0.5]


@pytest.mark.parametrize(
    ("old", "new", "change", "cause"),
    [
        (b"molprep", b"NAME", {}, "not a molprep checkpoint"),
        (b"checkpoint 1", b"checkpoint 12", {}, "format version 12"),
        (b"abc", b"abd", {}, "damaged"),
        (b"", b"", {"model": "xyz"}, "for another model"),
        (
            b"",
            b"",
            {"ds": 2.0, "relax": True},
            "ds was 1.0 and is now 2.0; relax was not given and is now true",
        ),
    ],
)
def test_a_file_of_another_run_is_refused_untouched(path, old, new, change, cause):
    data = record(path, "a").replace(old, new) + b"torn"
    path.write_bytes(data)
    with pytest.raises(InputError, match=cause):
        Checkpoint(path, RUN | change)
    assert path.read_bytes() == data


@pytest.mark.parametrize("name", [".", "missing/file"])
def test_a_path_that_cannot_hold_a_checkpoint_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="checkpoint"):
        Checkpoint(tmp_path / name, RUN)


def test_a_second_live_run_is_refused(path):
    with Checkpoint(path, RUN), pytest.raises(InputError, match="another run"):
        Checkpoint(path, RUN)


def test_a_killed_process_loses_no_record(path):
    code = f"""
import os, numpy
from molprep.formats.results.checkpoint import Checkpoint
checkpoint = Checkpoint({str(path)!r}, {RUN!r})
for number in range(500):
    checkpoint.put(str(number), dict(x=numpy.array(number)))
os.kill(os.getpid(), 9)
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == -signal.SIGKILL
    with Checkpoint(path, RUN) as checkpoint:
        assert [checkpoint.get(str(number))["x"] for number in range(500)] == list(range(500))


def test_a_stored_checkpoint_of_format_version_1_keeps_opening(path):
    data = (Path(__file__).parents[2] / "stored" / "checkpoint_v1.ckpt").read_bytes()
    path.write_bytes(data)
    start = len(b"molprep checkpoint 1\n")
    (length,) = struct.unpack_from("<Q", data, start)
    with Checkpoint(path, json.loads(data[start + 12 : start + 12 + length])) as checkpoint:
        keys = re.findall(rb'([0-9a-f]{32})\[\["verdicts"', data)
        assert len(keys) == data.count(b'[["verdicts"')
        assert all(checkpoint.get(key.decode()) for key in keys)
        first = checkpoint.get("8c531f826d482f759eecd3ba410a9e1e")
    # The first solution of the run is an assignment of four agents to four tasks.
    assert first["values"].tolist() == [1, 1, 1, 1]
    assert path.read_bytes() == data
