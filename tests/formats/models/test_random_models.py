import tracemalloc

import pytest

from molprep.formats.text import decoding
from tests.formats.model_samples import as_lp, as_mps, as_vlp, assert_same, random_sample, read, refusal

WRITERS = pytest.mark.parametrize("write", [as_mps, as_lp, as_vlp])


def sample_for(write, seed, **sizes):
    sample = random_sample(seed, **sizes)
    if write is as_vlp:
        sample.constants = [0.0] * len(sample.C)
    return sample


@WRITERS
@pytest.mark.parametrize("block_length", [60, decoding.BLOCK_LENGTH])
def test_random_models_read_back_to_the_last_bit(write, block_length, monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK_LENGTH", block_length)
    for seed in range(60):
        sample = sample_for(write, seed)
        assert_same(read(write(sample)), sample)


@WRITERS
def test_a_file_cut_at_any_character_is_refused(write):
    whole = write(sample_for(write, 1, rows=2, columns=2)).rstrip()
    for length in range(1, len(whole)):
        assert refusal(read, whole[:length]).source == "model"


@pytest.mark.parametrize("write", [as_mps, as_vlp])
def test_a_fault_deep_in_a_file_is_reported_on_its_own_line(write, monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK_LENGTH", 500)
    lines = write(sample_for(write, 2, rows=30, columns=30)).split("\n")
    for fault in ("nan", "1e400", "1_0", "1.2.3", "-", "."):
        broken = [*lines[:299], f"{lines[299].rpartition(' ')[0]} {fault}", *lines[300:]]
        assert refusal(read, "\n".join(broken)).line == 300
    repeat = refusal(read, "\n".join([*lines[:300], lines[249], *lines[300:]]))
    assert (repeat.line, "line 250" in repeat.cause) == (301, True)


@WRITERS
def test_entries_are_held_in_arrays_rather_than_objects(write, monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK_LENGTH", 10_000)
    content = write(sample_for(write, 3, rows=200, columns=200))
    read(write(sample_for(write, 3)))
    tracemalloc.start()
    try:
        model = read(content)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak / model.A.nnz < 70
