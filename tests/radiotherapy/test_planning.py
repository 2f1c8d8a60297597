"""A case file as an instance: clinical objectives, goals and histograms."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import molprep
from molprep import InfeasibleError, InputError
from tests.radiotherapy.cases import (
    CLINICAL,
    PAPER,
    clinical_values,
    hottest,
    least_weighted_sum,
    write_phantom,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("phantom")


@pytest.fixture(scope="module")
def rows(folder):
    return write_phantom(folder)


@pytest.fixture(scope="module")
def load(folder, rows):
    def loaded(text=CLINICAL, **changes):
        for old, new in changes.get("replacing", {}).items():
            assert old in text
            text = text.replace(old, new)
        (folder / "case.yaml").write_text(text, encoding="utf-8")
        return molprep.load(folder / "case.yaml")

    return loaded


@pytest.fixture(scope="module")
def plans(load):
    return molprep.solve(load(), points=6, normalize=True, coverage="off")


def test_the_values_are_those_of_the_fluences_and_the_plans_are_optimal(plans, rows):
    assert plans.variable_names == tuple(f"beamlet_{j}" for j in range(100))
    for values, weights, fluence in zip(plans.points, plans.weights, plans.solutions, strict=True):
        assert values == pytest.approx(clinical_values(rows, fluence), abs=1e-6)
        assert weights @ (values * [-1, 1, 1, 1, 1]) == pytest.approx(
            least_weighted_sum(rows, weights), abs=1e-6
        )
        assert 45 - 1e-7 <= (rows["target"] @ fluence).min() <= (rows["target"] @ fluence).max() <= 70 + 1e-7
        assert (rows["core"] @ fluence).mean() <= 30 + 1e-7


@pytest.mark.parametrize("order", ["coverage", "core,body", "peak:5%,hot"])
def test_dense_finds_the_plan_that_highs_finds(load, rows, order):
    dense, highs = (molprep.aim(load(), order=order, solver=name) for name in ("dense", "highs"))
    assert dense.points[0] == pytest.approx(highs.points[0], abs=1e-4)
    assert dense.points[0] == pytest.approx(clinical_values(rows, dense.solutions[0]), abs=1e-6)


def test_goals_and_histograms_are_those_of_the_doses(plans, rows):
    assert plans.tracked_units == {"target D95": "Gy", "target D10": "Gy", "core V20": "%"}
    for row, fluence in enumerate(plans.solutions):
        doses = {name: (own @ fluence).round(8) for name, own in rows.items()}
        d95, d10 = np.interp([0.05, 0.9], np.linspace(0, 1, len(doses["target"])), np.sort(doses["target"]))
        v20 = 100 * np.mean(doses["core"] >= 20)
        assert [values[row] for values in plans.tracked.values()] == pytest.approx([d95, d10, v20])
        met = {"target D95 >= 50": d95 >= 50, "target D10 <= 65": d10 <= 65, "core V20 <= 30%": v20 <= 30}
        assert plans.goals_met[row] == tuple(goal for goal in met if met[goal])
        for name, own in doses.items():
            expected = 100 * (own[:, None] >= plans.histograms.doses).mean(axis=0)
            assert plans.histograms.volumes[name][row] == pytest.approx(expected, abs=1e-4)
            assert expected[-1] == 0


def test_a_stored_result_keeps_them_and_draws_them(plans, tmp_path):
    plans.save(tmp_path / "plans.json")
    assert json.loads((tmp_path / "plans.json").read_text())["points"][2]["goals_met"] == list(
        plans.goals_met[2]
    )
    stored = molprep.read_result(tmp_path / "plans.json")
    assert (stored.goals, stored.goals_met) == (plans.goals, plans.goals_met)
    lines = stored.plot(dvh=True, mark=2).axes[0].lines
    for line, volumes in zip(lines, plans.histograms.volumes.values(), strict=False):
        assert line.get_xydata().tolist() == np.c_[plans.histograms.doses, volumes[2]].tolist()
    assert [line.get_xydata().tolist() for line in lines[3:]] == [[[50, 95]], [[65, 10]], [[20, 30]]]


def test_a_result_with_no_doses_has_no_histograms():
    result = molprep.solve(molprep.load(Path(__file__).parents[2] / "instances/assignment.yaml"), points=3)
    with pytest.raises(InputError, match="holds no doses"):
        result.plot(dvh=True)


def test_the_papers_model_has_the_beamlets_alone_and_can_go_on(load, rows):
    problem = load(PAPER + "goals: [core max <= 30 Gy]\n")
    first = molprep.solve(problem, points=4, extremes=False)
    result = molprep.solve(problem, points=6, extremes=False, start=first)
    assert (result.solutions.shape, result.notes) == ((6, 100), ())
    target, core, body = (result.solutions @ rows[name].T for name in rows)
    expected = (60 - target.min(axis=1)).clip(0), core.max(axis=1) - 20, (body.max(axis=1) - 45).clip(0)
    assert result.points == pytest.approx(np.transpose(expected), abs=1e-6)
    assert result.tracked["core max"] == pytest.approx(core.max(axis=1))


def test_a_least_dose_and_a_tail_can_be_bounded(load, rows):
    bounds = "target, dose: min, at_least: 52 Gy}\n  - {structure: core, dose: Hottest 12.5 %, at_most: 31}"
    problem = load(replacing={"core, dose: mean, at_most: 30}": bounds})
    fluence = molprep.aim(problem, order="body").solutions[0]
    assert (rows["target"] @ fluence).min() == pytest.approx(52)
    assert hottest(rows["core"] @ fluence, 0.125) == pytest.approx(31)


@pytest.mark.parametrize(
    "goal", ["target D95>=50", "Target  d95% \u2265 50 Gy", "target D_95 >= 50.0gy", '"target: D95 >= 50"']
)
def test_a_goal_may_be_typed_in_many_ways(load, goal):
    read = load(replacing={"target D95 >= 50": goal}).assessor.goals[0]
    assert (read.name, read.relation, read.bound) == ("target D95", ">=", 50)


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        (
            "structure: core, dose: h",
            "structure: kore, dose: h",
            9,
            'no structure "kore". Did you mean "core"',
        ),
        ("coldest 5%", "coldest 5", 7, "a dose is mean, max, min"),
        ("coldest 5%", "coldest 0%", 7, "more than 0 %"),
        ("coldest 5%", "D95", 7, "make it a goal"),
        ("name: hot,", "name: core,", 9, "two objectives have the name"),
        ("at_most: 30", "at_least: 30", 13, 'takes one bound, "at_most"'),
        ("at_most: 30", "at_most: -3", 13, "cannot be negative"),
        ("D95 >= 50", "D95 = 50", 15, "cannot read the goal"),
        ("D95 >= 50", "D95 >= 95%", 15, "must be in Gy"),
        ("D95 >= 50", "D195 >= 50", 15, "more than 100 %"),
        ("<= 30%", "<= 0.3", 17, "must be in %"),
        ("core V20", "cord V20", 17, 'no structure "cord"'),
        ("core V20", "core: V20", 17, "with no colon"),
        ("voxels: core.txt", "voxels: []", 4, "has no voxels"),
        ("voxels: core.txt", "voxels: [99999]", 4, "the dose matrix has rows for voxels"),
        ("name: core, voxels", "name: target, voxels", 4, "listed twice"),
        ("lower: 45", "lower: 75", 3, "above its upper bound"),
        ("constraints:", "caps: {alpha: 3}\nconstraints:", 12, "belongs to the paper's model"),
    ],
)
def test_a_slip_gets_its_file_its_line_and_its_cause(load, old, new, line, cause):
    with pytest.raises(InputError, match=cause) as raised:
        load(replacing={old: new})
    assert (Path(raised.value.source).name, raised.value.line) == ("case.yaml", line)


@pytest.mark.parametrize("is_tall", [False, True])
@pytest.mark.parametrize(
    ("text", "replacing"),
    [
        (CLINICAL, {"body.txt, upper: 70": "body.txt, upper: 5"}),
        (PAPER, {"upper: 45": "upper: 1", "gamma: 25": "gamma: 1"}),
    ],
    ids=["clinical", "paper"],
)
def test_bounds_that_cannot_be_met_name_their_structures(load, monkeypatch, text, replacing, is_tall):
    for module in ("oracle.roles", "run.diagnosis.infeasibility"):
        monkeypatch.setattr(f"molprep.{module}.is_tall_and_dense", lambda *_: is_tall)
    with pytest.raises(InfeasibleError, match=r'(?=.*"target )(?=.*"body )'):
        molprep.solve(load(text, replacing=replacing), points=3)


def test_a_voxel_that_no_beamlet_reaches_counts_in_a_tail(tmp_path):
    sparse.save_npz(tmp_path / "dose.npz", sparse.csr_array([[1.0], [0.5], [0], [0]]))
    (tmp_path / "case.yaml").write_text(
        "dose: dose.npz\nstructures: [{name: a, voxels: [0], upper: 8}, {name: b, voxels: rest}]\n"
        "objectives: [{structure: a, dose: min}, {structure: b, dose: hottest 50%}]\n"
    )
    front = molprep.front(molprep.load(tmp_path / "case.yaml"))
    assert [objective.name for objective in front.objectives] == ["a min", "b hottest 50%"]
    assert front.vertices == pytest.approx(np.array([[0, 0], [8, 4 / 1.5]]))
