"""A run that goes on from a stored result keeps what holds, and believes nothing else."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

import molprep
from molprep import InputError, Problem
from molprep.generators.packing import random_packing
from molprep.problem import changed
from molprep.special import Piecewise
from tests.truth import integer as oracle
from tests.truth.promises import assert_attained

STORED = Path(__file__).parent.parent / "stored"


def knapsack():
    rng = np.random.default_rng(4)
    weights = rng.integers(1, 20, 12)
    gains = np.array([weights + rng.integers(-6, 30, 12), 2 * weights - rng.integers(0, 30, 12)])
    return Problem(
        -np.array([gains[0], 40 - gains[0] + weights]), [weights], row_upper=60, upper=1, integer=True
    )


def curve():
    """The front is a broken line along a quarter of a circle."""
    angles = np.linspace(0.05, np.pi / 2 - 0.05, 40)
    rows = np.c_[np.cos(angles), np.sin(angles)]
    return Problem(-np.eye(2), rows, row_upper=10, T=[[1, 0]], tracked=["first"])


def holds(result, points):
    return cdist(points, result.points).min(axis=1).max() < 1e-7


def height(points):
    """How far points of ``curve`` are inside its front."""
    return 10 - (-points @ curve().A.toarray().T).max(axis=1)


def edited(result, tmp_path, change):
    result.save(tmp_path / "start.json")
    document = json.loads((tmp_path / "start.json").read_text())
    change(document)
    (tmp_path / "start.json").write_text(json.dumps(document))
    return tmp_path / "start.json"


@pytest.mark.parametrize("coverage", ["auto", "estimate"])
@pytest.mark.parametrize("p", [2, 3, 5])
@pytest.mark.sampled
def test_a_continuous_run_keeps_every_point_with_its_solution(p, coverage, tmp_path):
    problem = random_packing(8, 10, objectives=p, seed=1)
    first = molprep.solve(problem, points=7, coverage=coverage)
    first.save(tmp_path / "first.json")
    result = molprep.solve(problem, points=20, start=tmp_path / "first.json", coverage=coverage)
    assert (len(result.points), result.notes, holds(result, first.points)) == (20, (), True)
    assert cdist(first.solutions, result.solutions).min(axis=1).max() < 1e-9
    assert_attained(problem, result.points, result.solutions)
    assert result.metrics.coverage_error < first.metrics.coverage_error


@pytest.mark.parametrize("options", [{}, {"time_budget": 60}, {"gap": 1e-6}])
@pytest.mark.parametrize("has_variables", [True, False])
def test_an_integer_run_keeps_every_point(options, has_variables):
    problem, front = knapsack(), oracle.nondominated(knapsack())
    first = molprep.solve(problem, points=4, extremes=False)
    start = first if has_variables else replace(first, stored_solutions=None)
    result = molprep.solve(problem, points=9, start=start, **options)
    assert (len(result.points), holds(result, first.points)) == (9, True)
    assert cdist(result.points, front).min(axis=1).max() == 0
    assert result.metrics.regret >= oracle.true_regret(problem, result.points, front)


def test_what_is_proven_is_not_solved_again_unless_the_result_has_changed():
    first = molprep.solve(curve(), points=12)
    counts = [
        molprep.solve(curve(), points=12, start=start).counts.lp_solves
        for start in (first, replace(first, run=replace(first.run, digest="")))
    ]
    assert counts[1] >= counts[0] + 12 - 2


@pytest.mark.parametrize("problem", [curve(), knapsack()], ids=["continuous", "integer"])
def test_a_spacing_adds_points_at_that_distance(problem):
    ds = 1.0 if not problem.integer.any() else 8.0
    first = molprep.solve(problem, ds=3 * ds)
    result = molprep.solve(problem, ds=ds, start=first)
    assert (holds(result, first.points), len(result.points) > len(first.points)) == (True, True)
    assert pdist(result.points).min() >= ds * (1 - 1e-6) >= result.metrics.regret * (1 - 1e-5)


def test_a_solution_that_breaks_a_row_is_dropped_and_a_poor_one_improved(tmp_path):
    def change(document):
        document["points"][1] |= {"values": [-20, -20], "variables": {"x1": 20, "x2": 20}}
        document["points"][3] |= {"values": [-1, -1], "variables": {"x1": 1, "x2": 1}}
        document["points"][4]["values"] = [-30, -30]

    first = molprep.solve(curve(), points=6)
    result = molprep.solve(curve(), points=10, start=edited(first, tmp_path, change))
    assert np.abs(height(result.points)).max() < 1e-7
    assert (len(result.points), holds(result, first.points[[0, 2, 4, 5]])) == (10, True)
    fates = ("(id 2): dropped, as a solution violates", "(id 5): given the values", "(id 4): replaced")
    assert [fate in note for fate, note in zip(fates, result.notes, strict=True)] == [True] * 3


@pytest.mark.parametrize("room", [50, 70])
def test_the_points_of_another_scenario_are_not_taken_for_nondominated(room):
    first, problem = molprep.solve(knapsack(), points=5), changed(knapsack(), row_upper=room)
    result = molprep.solve(problem, points=8, start=first)
    assert cdist(result.points, oracle.nondominated(problem)).min(axis=1).max() == 0
    assert any("of the start's 5 points" in note for note in result.notes)


def with_a_tariff(last_price):
    """Goods come by a route with a falling tariff, or by another that is clean and dear."""
    tariff = Piecewise("tariff", (2, 0), (0.0, 4.0, 10.0), (0.0, 12.0, 12 + 6 * last_price), None, None)
    bounds = {"row_lower": 10, "upper": [10, 10, np.inf], "special": [tariff]}
    return Problem([[0, 4, 1], [1, 0, 0]], [[1, 1, 0]], **bounds)


@pytest.mark.parametrize("last_price", [1.0, 2.0])
def test_a_start_with_special_constraints_is_believed_only_of_its_own_model(last_price):
    first = molprep.solve(with_a_tariff(1.0), points=5)
    result = molprep.solve(with_a_tariff(last_price), points=5, start=first)
    by_route = result.points[:, 1]
    tariff = np.interp(by_route, [0, 4, 10], [0, 12, 12 + 6 * last_price])
    assert result.points[:, 0] == pytest.approx(4 * (10 - by_route) + tariff)
    if last_price == 1:
        assert (result.notes, result.solutions) == ((), pytest.approx(first.solutions, abs=1e-12))
        unsigned = replace(first, run=replace(first.run, digest=""))
        again = molprep.solve(with_a_tariff(1.0), points=5, start=unsigned)
        assert result.counts.milp_solves <= again.counts.milp_solves - 5


def test_the_points_of_a_relaxation_are_not_taken_for_integer_ones():
    result = molprep.solve(knapsack(), points=8, start=molprep.solve(knapsack(), points=5, relax=True))
    assert cdist(result.points, oracle.nondominated(knapsack())).min(axis=1).max() == 0


def test_limits_and_bounds_drop_the_points_beyond_them():
    first = molprep.solve(curve(), points=8)
    result = molprep.solve(curve(), points=8, start=first, limit={"y2": -3}, at_least={"first": 2})
    inside = (first.points[:, 1] <= -3) & (first.points[:, 0] <= -2)
    assert (len(result.points), holds(result, first.points[inside])) == (8, True)
    assert (result.points.max(axis=0), result.tracked["first"].min()) == (
        pytest.approx([-2, -3]),
        pytest.approx(2),
    )
    assert np.abs(height(result.points)).max() < 1e-7


@pytest.mark.parametrize("around", [1, 3, "knee"])
def test_new_points_lie_between_a_point_and_its_neighbours(around):
    first = molprep.solve(curve(), points=7)
    result = molprep.solve(curve(), points=13, start=first, around=around)
    row = molprep.pick(first, knee=True) if around == "knee" else around - 1
    new = result.points[cdist(result.points, first.points).min(axis=1) > 1e-6]
    assert (len(new), holds(result, first.points)) == (6, True)
    assert first.points[max(row - 1, 0), 0] < new[:, 0].min() < new[:, 0].max() < first.points[row + 1, 0]
    assert np.abs(height(result.points)).max() < 1e-7
    now = cdist(result.points, first.points[[row]]).argmin()
    moved = f"Ids count afresh: point {row + 1} of the start is now point {now + 1}."
    assert result.notes == ((moved,) if now != row else ())


def test_a_start_that_was_normalised_says_so_to_a_run_that_is_not():
    first = molprep.solve(curve(), points=7, normalize=True)
    assert "--normalize" in molprep.solve(curve(), points=9, start=first).notes[0]


def test_a_closer_look_at_an_integer_model_finds_every_point_there():
    front, first = oracle.nondominated(knapsack()), molprep.solve(knapsack(), points=6)
    result = molprep.solve(knapsack(), points=40, start=first, around=3)
    between = front[(front[:, 0] > first.points[1, 0]) & (front[:, 0] < first.points[3, 0])]
    assert {*map(tuple, result.points)} == {*map(tuple, between), *map(tuple, first.points)}
    assert result.metrics.regret >= oracle.true_regret(knapsack(), result.points, front)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"points": 3}, "counts the 6 points of the start"),
        ({"divisions": 3}, "needs a lattice"),
        ({"around": 7}, "no point has the id 7"),
        ({"around": "middle"}, "the id of a point"),
        ({"start": None, "around": 2}, "Give that with --start"),
    ],
)
def test_what_does_not_suit_a_start_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        molprep.solve(curve(), **{"start": molprep.solve(curve(), points=6)} | options)


def test_a_start_with_other_objectives_is_refused():
    with pytest.raises(InputError, match="the start has the objectives min y1, min y2"):
        molprep.solve(changed(curve(), objectives=["a", "b"]), start=molprep.solve(curve(), points=3))


@pytest.mark.parametrize("name", ["energy", "sites"])
def test_a_result_of_an_earlier_release_is_checked_and_kept(name):
    stored = molprep.read_result(STORED / f"6e2f3b2/{name}.json")
    problem, count = molprep.load(STORED / f"6e2f3b2/{name}.yaml"), len(stored.points) + 4
    limit = {o.name: o.limit for o in stored.objectives if o.limit is not None}
    normalize = stored.run.options["normalize"]
    result = molprep.solve(problem, points=count, start=stored, limit=limit, normalize=normalize)
    assert (len(result.points), result.notes) == (count, ())
    assert cdist(stored.points, result.points).min(axis=1).max() < 1e-6
