import gzip
import io
import os
import sys
import threading

import pytest

from molprep import load
from molprep.formats.text import decoding
from molprep.formats.text.decoding import excerpt, read_text
from molprep.formats.text.limits import SizeLimits
from tests.formats.model_samples import refusal

CONTENT = "größe: 5 €\nnext line\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a file é.txt"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_encoding_line_ends_and_gzip_are_told_from_the_content(path, encoding, line_end, pack):
    path.write_bytes(pack(CONTENT.replace("\n", line_end).encode(encoding)))
    assert read_text(path) == CONTENT


@pytest.mark.parametrize("text", ["é,1\n", "ÄÖÜ±§µ²³,1\n", "1 2\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "cp1252"])
def test_a_few_odd_characters_are_not_taken_for_another_encoding(path, text, encoding):
    path.write_bytes(text.encode(encoding))
    assert read_text(path) == text


def test_a_file_that_is_not_unicode_gets_a_note_that_names_the_encoding(tmp_path):
    model = "Minimize\n cost: węgiel + y\nSubject To\n c: węgiel + y >= 1\nEnd\n"
    (tmp_path / "i.yaml").write_text("model: m.lp\nobjectives: [{row: cost}, {name: b, expression: y}]")
    (tmp_path / "m.lp").write_bytes(model.encode("cp1250"))
    for name in ("m.lp", "i.yaml"):
        (note,) = load(tmp_path / name).notes
        assert note.startswith("m.lp is not Unicode, and was read as Windows-1252")
    (tmp_path / "m.lp").write_bytes("\\ węgiel\n".encode("cp1250") + model.encode())
    assert load(tmp_path / "i.yaml").variable_names[0] == "węgiel"
    (tmp_path / "m.lp").write_bytes(model.encode("utf-16"))
    assert not load(tmp_path / "i.yaml").notes


def test_an_accent_stored_apart_joins_its_letter(path):
    path.write_text("gro\u0308ße", "utf-8")
    assert read_text(path) == "größe"


def test_a_dash_reads_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(CONTENT.encode("utf-16")))))
    assert read_text("-") == CONTENT


def test_a_large_gzip_file_is_measured_and_then_read_whole(path, monkeypatch):
    monkeypatch.setattr(decoding, "_UNCHECKED_BYTES", 4)
    path.write_bytes(gzip.compress(CONTENT.encode()))
    assert read_text(path) == CONTENT


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (gzip.compress(b""), "empty"),
        (b"\x7fELF\x02\x01\x01\0\0\0" * 9, "binary"),
        (b"text\n" * 2000 + b"\0", "binary"),
        (b"a stray \0 in text.", "binary"),
        (b"\x81\x8d\xff", "not text"),
        (b"PK\x03\x04", "save the sheet as CSV"),
        (gzip.compress(b"text" * 99)[:-9], "cut short"),
        (gzip.compress(b"text" * 99)[:-8] + bytes(8), "damaged"),
        ("text".encode("utf-16")[:-1], "cut short"),
        ("é\n".encode() + "é".encode("cp1252"), "not UTF-8, though other text is"),
        ("é\n".encode("cp1252") + "é".encode(), "not UTF-8, though other text is"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_text_is_refused(path, data, cause):
    path.write_bytes(data)
    error = refusal(read_text, path)
    assert (error.source, cause in error.cause) == (str(path), True)


def test_a_missing_file_gets_the_nearest_name(tmp_path):
    (tmp_path / "energy.yaml").touch()
    assert 'Did you mean "energy.yaml"?' in refusal(read_text, tmp_path / "enrgy.yaml").cause


def test_directories_and_devices_are_refused(tmp_path):
    assert "directory" in refusal(read_text, tmp_path).cause
    assert "device" in refusal(read_text, os.devnull).cause


def test_a_named_pipe_is_read_if_something_writes_to_it(path, monkeypatch):
    os.mkfifo(path)
    with monkeypatch.context() as patch:
        patch.setattr(decoding, "_WRITER_WAIT_SECONDS", 0.01)
        assert "nothing is written" in refusal(read_text, path).cause
    writer = threading.Thread(target=path.write_bytes, args=(CONTENT.encode(),))
    writer.start()
    assert read_text(path) == CONTENT
    writer.join()


def test_endless_standard_input_stops_at_the_limit(monkeypatch):
    class Endless(io.RawIOBase):
        def read(self, size):
            return b"y" * size

    monkeypatch.setattr(sys, "stdin", type("Stdin", (), {"buffer": Endless()}))
    assert "--size-limit bytes=" in refusal(read_text, "-", SizeLimits(bytes=10**7)).cause


def test_an_excerpt_is_short_and_has_no_control_codes():
    assert excerpt("a\x1b[31m") == '"a\\x1b[31m"'
    assert len(excerpt("a" * 999)) == 82
