"""All methods side by side."""

import pytest

import molprep
from molprep.api.compare import compare
from tests.truth.families import dome, hull_of, packing
from tests.truth.front import assignment_front

ROWS = [
    ("rnbi", True),
    ("rnbi", False),
    ("published", False),
    ("nbi", False),
    ("nc", False),
    ("enc", False),
    ("shooting", False),
]


@pytest.mark.parametrize("p", [2, 3])
def test_every_method_gets_about_the_same_number_of_points(p):
    scores = compare(dome(120, p), points=40)
    assert [(score.method, score.fill) for score in scores] == ROWS
    assert [score.metrics.cardinality for score in scores] == pytest.approx([40] * 7, rel=0.25)
    assert all(score.lp_solves > 0 and score.note is None for score in scores)


def test_a_method_that_falls_far_short_of_that_number_gets_a_note():
    scores = compare(packing(120, 3), points=20)
    short = [score.method for score in scores if score.metrics.cardinality < 10]
    assert "nc" in short
    assert [score.method for score in scores if score.note] == short


def test_filled_rnbi_covers_the_papers_example_best_and_its_figures_are_true(instances):
    problem = molprep.load(instances / "assignment.yaml")
    filled, bare, *others = compare(problem, ds=1.0)
    for score in (filled, bare):
        points = molprep.solve(problem, ds=score.metrics.ds, fill=score.fill).points
        assert score.metrics.cardinality == len(points)
        assert score.metrics.coverage_error == pytest.approx(
            assignment_front().coverage_error(points), abs=0.01
        )
    assert all(filled.metrics.coverage_error < score.metrics.coverage_error for score in (bare, *others))


def test_a_method_that_cannot_run_gets_a_reason_and_does_not_stop_the_others():
    scores = compare(hull_of([[0, 5, 0], [1, 1, 2], [4, 0, 4]]), points=10)
    refused = [score for score in scores if score.metrics is None]
    assert [score.method for score in refused] == ["nbi", "nc", "enc"]
    assert all("degenerate" in score.note for score in refused)
    assert scores[0].metrics.cardinality == pytest.approx(10, abs=2)


def test_solve_repeats_each_row_at_its_spacing(instances):
    problem = molprep.load(instances / "assignment.yaml")
    for score in compare(problem, points=12):
        spacing = {"ds": score.ds, "divisions": score.divisions}
        again = molprep.solve(
            problem, method=score.method, fill=score.fill, coverage="exact", **spacing
        ).metrics
        assert again.cardinality == score.metrics.cardinality
        assert again.coverage_error == pytest.approx(score.metrics.coverage_error, rel=1e-3)
