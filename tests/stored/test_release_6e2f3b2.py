"""What users stored and wrote with the release 6e2f3b2. Those files are never remade."""

import json
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

import molprep
from tests.truth import integer as enumeration

FOLDER = Path(__file__).parent / "6e2f3b2"
RUNS = {"sites": {"points": 6}, "energy": {"points": 10, "normalize": True, "limit": {"cost": "20%"}}}


@pytest.mark.parametrize("name", ["sites", "sites_gap", "energy"])
def test_a_result_opens_whole(name, tmp_path):
    molprep.read_result(FOLDER / f"{name}.json").save(tmp_path / "again.json")
    stored, again = (
        json.loads(path.read_text()) for path in (FOLDER / f"{name}.json", tmp_path / "again.json")
    )
    gaps = [point.pop("gap") for point in again["points"]]
    assert again.pop("kind") == "nondominated"
    for section, keys in (
        ("run", ("digest", "shares", "overrides")),
        ("metrics", ("ranges", "ranges_kind", "spread_error")),
    ):
        for key in keys:
            assert not again[section].pop(key)
    assert again == stored
    assert gaps == [None if point.get("proven") is False else 0 for point in stored["points"]]


def resumed_and_stored(name, folder):
    checkpoint = shutil.copy(FOLDER / f"{name}.ckpt", folder)
    resumed = molprep.solve(molprep.load(FOLDER / f"{name}.yaml"), checkpoint=checkpoint, **RUNS[name])
    return resumed, molprep.read_result(FOLDER / f"{name}.json")


def test_a_checkpoint_resumes_to_the_stored_points(tmp_path):
    resumed, stored = resumed_and_stored("energy", tmp_path)
    np.testing.assert_allclose(resumed.points, stored.points, rtol=1e-9)
    assert resumed.counts.lp_solves < stored.counts.lp_solves


def test_an_integer_checkpoint_spares_milps(tmp_path):
    resumed, _ = resumed_and_stored("sites", tmp_path)
    fresh = molprep.solve(molprep.load(FOLDER / "sites.yaml"), **RUNS["sites"])
    assert (resumed.status, resumed.unproven) == ("complete", ())
    assert len(resumed.points) == 6
    assert resumed.counts.milp_solves < fresh.counts.milp_solves


def test_an_integer_plugin_gives_nondominated_points(monkeypatch):
    backend = runpy.run_path(str(FOLDER / "milp_plugin.py"))["MilpBackend"]
    monkeypatch.setattr("molprep.run.resources.find_backend", lambda name: backend())
    problem = enumeration.facility_location(0)
    result = molprep.solve(problem, points=5)
    assert [enumeration.improvement(problem, point) < 1e-5 for point in result.points] == [True] * 5
