"""What users stored with the release 2b22ab0. Those files are never remade."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import molprep
from molprep.errors import BudgetSpentError

FOLDER = Path(__file__).parent / "2b22ab0"
SUPPLY = {"normalize": True, "limit": {"cost": "30%"}, "at_least": {"wind": 15}}
RUNS = {
    "supply": (molprep.solve, "supply", {"points": 8, **SUPPLY}),
    "sites_gap": (molprep.solve, "sites", {"points": 4, "gap": 0.05}),
    "sites_budget": (molprep.solve, "sites", {"points": 5, "time_budget": 1}),
    "alternatives": (
        molprep.alternatives,
        "supply",
        {"limit": {"cost": "5%"}, "at_most": {"fossil": 70}, "vary": "wind,solar", "points": 5},
    ),
}


def assert_holds(now, stored):
    """Later releases may add keys."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert_holds(now[key], value)
    elif isinstance(stored, list):
        for pair in zip(now, stored, strict=True):
            assert_holds(*pair)
    else:
        assert now == stored


@pytest.mark.parametrize("name", [*RUNS, "closer", "lattice"])
def test_a_result_opens_whole(name, tmp_path):
    molprep.read_result(FOLDER / f"{name}.json").save(tmp_path / "again.json")
    assert_holds(
        *(json.loads(path.read_text()) for path in (tmp_path / "again.json", FOLDER / f"{name}.json"))
    )


def test_the_points_of_an_evaluation_open():
    stored = json.loads((FOLDER / "evaluation.json").read_text())["points"]
    assert molprep.read_result(FOLDER / "evaluation.json").points.tolist() == [p["values"] for p in stored]


@pytest.mark.parametrize("name", RUNS)
def test_a_checkpoint_resumes(name, tmp_path):
    command, instance, options = RUNS[name]
    checkpoint = shutil.copy(FOLDER / f"{name}.ckpt", tmp_path)
    resumed = command(molprep.load(FOLDER / f"{instance}.yaml"), checkpoint=checkpoint, **options)
    stored = molprep.read_result(FOLDER / f"{name}.json")
    assert (resumed.status, len(resumed.points)) == ("complete", len(stored.points))
    if not stored.discrete:
        np.testing.assert_allclose(resumed.points, stored.points, rtol=1e-7)
        assert resumed.counts.lp_solves < stored.counts.lp_solves


def test_a_budgeted_checkpoint_gives_its_plans_in_next_to_no_time(tmp_path, monkeypatch):
    def spent(*arguments):
        raise BudgetSpentError("the time budget has ended")

    monkeypatch.setattr("molprep.oracle.integer.oracle.MilpOracle.submit", spent)
    checkpoint = shutil.copy(FOLDER / "sites_budget.ckpt", tmp_path)
    resumed = molprep.solve(
        molprep.load(FOLDER / "sites.yaml"), checkpoint=checkpoint, points=5, time_budget=60
    )
    assert (len(resumed.points), resumed.counts.milp_solves) == (5, 0)


def test_a_false_proof_of_that_release_is_not_believed():
    stored = molprep.read_result(FOLDER / "tight_row.json")
    assert stored.points.tolist() == [[9, 16]]
    problem = molprep.load(FOLDER.parents[1] / "faults/inputs/tight-decimal-row/model.lp")
    assert molprep.solve(problem, start=stored).points.tolist() == [[10, 17]]


def test_a_run_goes_on_from_a_result():
    stored = molprep.read_result(FOLDER / "supply.json")
    more = molprep.solve(molprep.load(FOLDER / "supply.yaml"), start=stored, points=12, **SUPPLY)
    assert np.isclose(more.points[:, None], stored.points, rtol=1e-9).all(axis=2).any(axis=0).all()
