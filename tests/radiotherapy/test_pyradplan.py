"""TG-119 through pyRadPlan. It brings some 90 packages, so ``make soak`` runs this in a folder of its own."""

import subprocess
import sys

import numpy as np
import pytest

import molprep
from tests.radiotherapy.cases import clinical_values

pytestmark = pytest.mark.soak
OBJECTIVES = [
    {"structure": "OuterTarget", "dose": "coldest 5%"},
    {"structure": "OuterTarget", "dose": "hottest 10%"},
    {"structure": "Core", "dose": "hottest 10%"},
    {"structure": "BODY", "dose": "mean"},
    {"structure": "BODY", "dose": "max"},
]


def test_five_objectives_and_d95_agree_with_the_doses_and_with_pyradplan():
    planning = pytest.importorskip("pyRadPlan")
    import SimpleITK
    from pyRadPlan.analysis import DX

    ct, cst = planning.load_tg119()
    plan = planning.PhotonPlan(machine="Generic")
    plan.prop_stf = {"gantry_angles": np.arange(5) * 72.0, "couch_angles": np.zeros(5), "bixel_width": 10}
    plan.prop_dose_calc = {"dose_grid": {"resolution": {"x": 6, "y": 6, "z": 6}}}
    dij = planning.calc_dose_influence(ct, cst, planning.generate_stf(ct, cst, plan), plan)
    bounds, goals = {"OuterTarget": (45, 60), "BODY": (None, 60)}, ["OuterTarget D95 >= 50"]
    problem = molprep.from_pyradplan(ct, cst, dij, OBJECTIVES, bounds=bounds, goals=goals)
    result = molprep.solve(problem, points=6, normalize=True)
    assert (result.run.solver, len(result.points)) == ("dense", 6)

    on_grid = cst.apply_overlap_priorities().resample_on_new_ct(ct.resample_to_grid(dij.dose_grid))
    vois, matrix = {voi.name: voi for voi in on_grid.vois}, dij.physical_dose.flat[0].tocsr().astype(float)
    names = {"target": "OuterTarget", "core": "Core", "body": "BODY"}
    rows = {ours: matrix[vois[theirs].indices_numpy] for ours, theirs in names.items()}
    for values, d95, fluence in zip(
        result.points, result.tracked["OuterTarget D95"], result.solutions, strict=True
    ):
        assert values == pytest.approx(clinical_values(rows, fluence), abs=1e-6)
        dose = dij.compute_result_dose_grid(fluence)["physical_dose"]
        in_body = SimpleITK.GetArrayFromImage(dose.values).ravel()[vois["BODY"].indices_numpy]
        assert values[3:] == pytest.approx([in_body.mean(), in_body.max()], abs=1e-4)
        theirs = DX.compute_from(quantity=dose, mask=vois["OuterTarget"].mask, ref_vol=95)
        assert d95 == pytest.approx(theirs.value, abs=1e-4)


def test_the_generated_case_gives_a_plan_that_meets_the_goals(tmp_path):
    pytest.importorskip("pyRadPlan")
    sizes = "--beams", "5", "--bixel-size", "10", "--voxel-size", "6"
    command = [sys.executable, "-m", "molprep", "generate", "radiotherapy", "--tg119", *sizes, "-o", tmp_path]
    done = subprocess.run(command, capture_output=True, check=True, text=True)
    assert (done.stdout, done.stderr) == ("", f"Wrote {tmp_path / 'case.yaml'}\n")
    plan = molprep.aim(molprep.load(tmp_path / "case.yaml"), order="core", limit={"coverage": 50, "hot": 56})
    assert plan.solutions.shape == (1, 594)
    assert "target D95 >= 50" in plan.goals_met[0]
