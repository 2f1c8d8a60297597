import gzip
import os
import subprocess
import sys

import pytest

from molprep import load
from molprep.formats.text.limits import SizeLimits, size_limits
from tests.formats.model_samples import as_lp, as_mps, as_vlp, random_sample, refusal

UNDER_TWO_GIGABYTES = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
import molprep
for path in sys.argv[1:]:
    try:
        molprep.load(path)
    except molprep.InputError as error:
        print(error.cause)
"""


def test_overrides_may_be_text_in_any_spelling():
    assert size_limits({"YAML-depth": "2e3"}) == SizeLimits(yaml_depth=2000)
    assert size_limits(None) == SizeLimits()


@pytest.mark.parametrize("value", ["0", "-1", "1.5", "nan", "inf", "many", True, None])
def test_a_limit_is_a_positive_whole_number(value):
    assert "whole number" in refusal(size_limits, {"rows": value}).cause


def test_an_unknown_limit_gets_the_nearest_name():
    assert 'Did you mean "columns"?' in refusal(size_limits, {"colums": 1}).cause


@pytest.mark.parametrize("write", [as_mps, as_lp, as_vlp])
@pytest.mark.parametrize("name", ["rows", "columns", "nonzeros", "objectives", "bytes"])
def test_every_format_keeps_to_every_limit(write, name, tmp_path):
    path = tmp_path / "model"
    path.write_text(write(random_sample(0, rows=3, columns=3)))
    assert f"--size-limit {name}=" in refusal(load, path, size_limits={name: 1}).cause
    assert load(path, size_limits={"rows": 3, "columns": 3}).A.shape == (3, 3)


@pytest.mark.skipif(sys.platform != "linux", reason="the address space is capped on Linux only")
def test_bombs_are_refused_under_a_memory_cap(tmp_path):
    laughs = "".join(f"a{k + 1}: &a{k + 1} [{', '.join([f'*a{k}'] * 9)}]\n" for k in range(12))
    bombs = {
        "rows": b"p vlp min 9000000000 2 0 2 0\ne\n",
        "bytes": gzip.compress(b" " * 10**7) * 500,
        "yaml_nodes": f"a0: &a0 x\n{laughs}".encode(),
        "yaml_aliases": b"a: &a x\nb: [" + b"*a, " * 2000 + b"]",
        "yaml_depth": b"model: " + b"[" * 10**6,
    }
    for name, data in bombs.items():
        (tmp_path / name).write_bytes(data)
    run = subprocess.run(
        [sys.executable, "-c", UNDER_TWO_GIGABYTES, *(tmp_path / name for name in bombs)],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        check=True,
    )
    assert [line.split()[-1] for line in run.stdout.splitlines()] == [f"{name}=VALUE." for name in bombs]


def test_nesting_through_aliases_counts_as_nesting(tmp_path):
    chain = "".join(f"a{k + 1}: &a{k + 1} [*a{k}]\n" for k in range(900))
    (tmp_path / "chain.yaml").write_text(f"a0: &a0 x\n{chain}")
    assert "yaml_depth" in refusal(load, tmp_path / "chain.yaml").cause
