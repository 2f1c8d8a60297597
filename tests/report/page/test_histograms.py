import numpy as np
import pytest
from playwright.sync_api import expect

import molprep
from tests.radiotherapy.cases import PAPER, write_phantom


def test_the_page_draws_the_chosen_plan_over_all_and_names_the_goals_that_it_misses(opened, tmp_path):
    write_phantom(tmp_path)
    goals = "goals: [<b>core max <= 1, target mean >= 1]\n"
    (tmp_path / "case.yaml").write_text(PAPER.replace("name: core", "name: <b>core") + goals)
    result = molprep.solve(molprep.load(tmp_path / "case.yaml"), points=4)
    with opened(result, mark=1) as page:
        expect(page.locator("#goals")).to_have_text("Plan 2 misses <b>core max <= 1.")
        expect(page.locator("#histograms")).to_have_attribute("aria-busy", "false")
        traces = page.evaluate("document.getElementById('histograms').data.map((trace) => trace.y)")
    curves = result.histograms.volumes["<b>core"]
    assert np.array(traces[3:6]) == pytest.approx(
        np.array([curves.min(0), curves.max(0), curves[1]]), abs=1e-4
    )
