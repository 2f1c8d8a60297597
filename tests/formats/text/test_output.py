import errno
import os
import stat
import subprocess
import sys

import pytest

from molprep.errors import InputError
from molprep.formats.text.output import check_writable, write_files


def writing(data):
    return lambda out: out.write(data)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_checking_leaves_the_folder_as_it_was(tmp_path):
    (tmp_path / "old.csv").write_bytes(b"old")
    check_writable([tmp_path / "old.csv", str(tmp_path / "new.csv"), os.devnull, os.devnull], ["-"])
    assert contents(tmp_path) == {"old.csv": b"old"}


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
def test_an_input_is_refused_under_any_name(tmp_path, link):
    model = output = tmp_path / "model.lp"
    model.write_text("model")
    if link:
        output = tmp_path / "out.csv"
        link(model, output)
    with pytest.raises(InputError, match=r"destroy the input .*model\.lp"):
        check_writable([output], [model])


def test_a_new_file_named_twice_is_refused(tmp_path):
    with pytest.raises(InputError, match="two outputs"):
        check_writable([tmp_path / "a.csv", f"{tmp_path}/./a.csv"], [])


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        (".", "is a folder"),
        ("new/", "is a folder"),
        ("missing/a.csv", "folder does not exist"),
        ("file/a.csv", "cannot be written"),
        ("x" * 300, "cannot be written"),
    ],
)
def test_a_path_that_cannot_be_a_file_is_refused(tmp_path, name, cause):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=cause):
        check_writable([f"{tmp_path}/{name}"], [])


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(OSError(errno.ENOSPC, "No space left"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_fault_in_the_last_file_leaves_every_earlier_file_whole(tmp_path, fault, raised):
    def failing(out):
        out.write(b"half")
        raise fault

    for name in "ab":
        (tmp_path / name).write_bytes(b"old")
    with pytest.raises(raised):
        write_files(
            {tmp_path / "a": writing(b"new"), tmp_path / "c": writing(b"new"), tmp_path / "b": failing}
        )
    assert contents(tmp_path) == {"a": b"old", "b": b"old"}


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_device_is_named_and_nothing_is_replaced(tmp_path):
    with pytest.raises(InputError, match="/dev/full: cannot be written: No space"):
        write_files({tmp_path / "a": writing(b"new"), "/dev/full": writing(b"new")})
    assert contents(tmp_path) == {}


def test_an_old_file_keeps_its_mode_and_a_new_one_follows_the_umask(tmp_path):
    old, new = tmp_path / "old", tmp_path / "new"
    old.touch(0o600)
    before = os.umask(0o027)
    try:
        write_files({old: writing(b"1"), new: writing(b"2")})
    finally:
        os.umask(before)
    assert [stat.S_IMODE(path.stat().st_mode) for path in (old, new)] == [0o600, 0o640]


def test_a_link_is_written_through(tmp_path):
    (tmp_path / "link").symlink_to("target")
    write_files({tmp_path / "link": writing(b"new")})
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "target").read_bytes() == b"new"


def test_a_named_pipe_is_written_directly(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    check_writable([pipe], [])
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_files({pipe: writing(b"data")})
        assert reader.read() == b"data"


def test_files_are_kept_when_the_reader_of_a_pipe_has_gone(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    with pytest.raises(BrokenPipeError):
        write_files({f"/dev/fd/{writer}": writing(b"data"), tmp_path / "a": writing(b"new")})
    os.close(writer)
    assert contents(tmp_path) == {"a": b"new"}


def test_standard_output_that_appends_to_a_file_is_not_truncated(tmp_path):
    log = tmp_path / "log"
    log.write_bytes(b"first ")
    code = "from molprep.formats.text.output import *\n"
    code += "write_files({'/dev/stdout': lambda f: f.write(b'second')})"
    with log.open("ab") as out:
        subprocess.run([sys.executable, "-c", code], stdout=out, check=True)
    assert log.read_bytes() == b"first second"
