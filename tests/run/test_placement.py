"""The summary and the JSON say how the points were placed."""

import json

import pytest
from click.testing import CliRunner

from molprep.cli import main


@pytest.mark.parametrize(
    ("instance", "flags", "placement", "words"),
    [
        ("assignment", "--method rnbi --points 20", "count", "to cover the nondominated set, on no lattice"),
        ("assignment", "--points 20 --no-fill", "lattice", "on the lattice of --method rnbi\n"),
        ("assignment", "--ds 1", "filled lattice", "--method rnbi, and in the holes"),
        ("assignment", "--method nbi --divisions 5", "lattice", "on the lattice of --method nbi\n"),
        ("sites", "--ds 300", "spacing", "at least ds apart, on no lattice"),
    ],
)
def test_each_way_is_named(instances, instance, flags, placement, words):
    line = ["solve", str(instances / f"{instance}.yaml"), "--format", "json", *flags.split()]
    shown = CliRunner().invoke(main, line)
    assert json.loads(shown.stdout)["placement"] == placement
    assert words in shown.stderr
