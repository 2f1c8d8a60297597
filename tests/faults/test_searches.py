"""Models and options on which a search, a verdict or a figure is easily wrong."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial.distance import cdist, pdist

import molprep
from molprep import InputError, Objective, Problem, UnboundedError
from molprep.choices import joined_names
from molprep.clock import Clock
from molprep.geometry.boxes import local_upper_bounds
from tests.truth.promises import assert_attained


def load(inputs, name):
    return molprep.load(inputs / name / "i.yaml")


def scaled(result, points=None):
    return (result.points if points is None else points) / [o.scale for o in result.objectives]


def assert_within_limits(result, limits):
    for objective, values in zip(result.objectives, result.points.T, strict=True):
        if objective.name in limits:
            assert (objective.sign * (values - limits[objective.name]) <= 1e-7).all()
    assert not [note for note in result.notes if "audit" in note]


def least_within(problem, cost, limits):
    """SciPy's least value of a cost, with limits on some objectives."""
    A, C = problem.A.toarray(), problem.C.toarray()
    held = [(o, row) for o, row in zip(problem.objectives, C, strict=True) if o.name in limits]
    rows = np.r_[A, -A, [o.sign * row for o, row in held]]
    sides = np.r_[
        problem.row_upper, -problem.row_lower, [o.sign * (limits[o.name] - o.constant) for o, _ in held]
    ]
    finite = np.isfinite(sides)
    return linprog(cost, rows[finite], sides[finite], bounds=np.c_[problem.lower, problem.upper]).fun


@pytest.fixture
def budget_ends(monkeypatch):
    """Return a function that ends the time budget when a phase begins for the given time."""

    def arrange(phase, times=1):
        begun, begin = [], Clock.begin

        def counting(self, name, total=None):
            begun.append(name)
            begin(self, name, total)

        def budget_left(self):
            """Each look at the clock takes a second."""
            return max(next(seconds), 1) * (begun.count(phase) < times) if self.has_budget else None

        seconds = itertools.count(10_000, -1)
        monkeypatch.setattr(Clock, "begin", counting)
        monkeypatch.setattr(Clock, "budget_left", budget_left)

    return arrange


def test_a_variable_that_only_rounding_leaves_room_gives_one_point(inputs):
    problem = load(inputs, "single-point-as-three")
    assert molprep.solve(problem, points=5, normalize=True).points.tolist() == [[8, 6, 8]]
    assert molprep.front(problem).points.tolist() == [[8, 6, 8]]


def test_the_terms_of_an_objective_with_no_range_do_not_widen_a_verdict(inputs):
    """Every solution has f1 = -2.5 (f0 + 100), and the least f0 is -84140."""
    points = [[-84140.1, 210100], [-84140, 210100.1], [-84140, 210100], [-84139.98, 210099.95]]
    judged = molprep.evaluate(load(inputs, "evaluate-beyond-ideal"), points)
    assert judged.attainable.tolist() == [False, False, True, True]
    assert judged.nondominated.tolist() == [False, False, True, False]


@pytest.mark.parametrize(
    ("name", "limit", "value"),
    [
        ("alternatives-missing-end", "f2=30%", -269.1),
        ("alternatives-constant-first", "f1=5%", -18.5898966705),
    ],
)
def test_alternatives_have_a_plan_at_each_end(inputs, name, limit, value):
    problem, (limited, share) = load(inputs, name), limit.split("=")
    result = molprep.alternatives(problem, limit={limited: share}, points=6)
    assert (len(result.points), result.status, result.unproven) == (6, "complete", ())
    for quantity, row in zip(problem.tracked, problem.T.toarray(), strict=True):
        ends = [sign * least_within(problem, sign * row, {limited: value}) for sign in (1, -1)]
        values = result.tracked[quantity.name]
        assert [values.min(), values.max()] == pytest.approx(ends, abs=1e-7)
        assert result.metrics.ranges[quantity.name] == pytest.approx(ends, abs=1e-7)


def test_alternatives_are_settled_where_the_ranges_are_a_sliver_of_the_terms():
    rows = {"row_lower": [99319.87, 399.1], "row_upper": [99320, 400], "upper": [2.7, 2.7, 2.5]}
    tracked = {"T": [[1.2, -0.7, -0.3], [0.2, -0.3, -0.7]], "tracked": ["t0", "t1"]}
    problem = Problem([[-2, -3, 0]], [[19400, 2100, 29700], [900, 0, -200]], **rows, **tracked)
    result = molprep.alternatives(problem, limit={"y1": -9.1}, points=6)
    assert (result.status, result.unproven) == ("complete", ())
    for values, row in zip(result.tracked.values(), problem.T.toarray(), strict=True):
        assert values.min() == pytest.approx(least_within(problem, row, {"y1": -9.1}), abs=1e-9)


def test_alternatives_advise_only_limits_that_they_take():
    tracked = {"T": [[0, 1]], "tracked": ["t"]}
    with pytest.raises(UnboundedError, match='"y1" can be improved') as alone:
        molprep.alternatives(Problem([[-1, 0]], upper=[np.inf, 1], **tracked), limit={"y1": "5%"})
    assert "--limit" not in str(alone.value)
    problem = Problem([[-1, 0], [1, 0]], upper=[np.inf, 1], **tracked)
    with pytest.raises(UnboundedError, match="--limit y2=VALUE"):
        molprep.alternatives(problem, limit={"y1": "5%"})
    assert molprep.alternatives(problem, limit={"y1": "5%", "y2": 10}).points[0].tolist() == [-10, 10]


def test_many_names_are_joined_in_linear_time():
    class Parts(list):
        looks = 0

        def __getitem__(self, place):
            self.looks += 1
            return super().__getitem__(place)

    names = [f"flow[{i},{i + 1}]" if i % 2 else f"t{i}" for i in range(3_000)]
    parts = Parts(",".join(names).split(","))
    assert joined_names(parts, names) == names
    assert parts.looks <= 2 * len(parts)


def test_alternatives_report_thousands_of_quantities_and_say_how_many_they_vary():
    tracked = {"T": np.c_[np.arange(3_000), np.zeros(3_000)], "tracked": [f"t{i}" for i in range(3_000)]}
    problem = Problem([[1, 1]], upper=1, **tracked)
    result = molprep.alternatives(problem, limit={"y1": 0.5}, vary=["t2", "t2999"])
    assert (result.metrics.ranges, len(result.tracked)) == ({"t2": (0, 1), "t2999": (0, 1499.5)}, 3_000)
    with pytest.raises(InputError, match=r"3,000 tracked quantities to vary.*--vary"):
        molprep.alternatives(problem, limit={"y1": 0.5})


@pytest.mark.parametrize(
    ("name", "options", "limits"),
    [
        (
            "around-a",
            {"limit": {"f1": "30%"}, "at_most": {"t2": 15.75}, "gap": 0.01, "points": 12, "around": "knee"},
            {"f1": -22.3399166667},
        ),
        (
            "around-b",
            {"limit": {"f2": 158698, "f0": "5%", "f3": "30%"}, "at_most": {"t1": -103.91666666666667}}
            | {"normalize": True, "ds": 0.25, "around": 1},
            {"f0": -76.646, "f2": 158698},
        ),
    ],
)
def test_a_closer_look_keeps_a_limit_that_a_neighbour_lies_on(inputs, name, options, limits):
    result = molprep.solve(load(inputs, name), start=inputs / name / "first.json", **options)
    assert result.status == "complete"
    assert len(result.points) == 12 if "points" in options else pdist(scaled(result)).min() >= 0.25
    assert_within_limits(result, limits)


@pytest.mark.soak
def test_a_closer_look_within_limits_has_all_its_points(corpus):
    problem, limits = molprep.load(corpus / "inner/10-12-844-a.vlp"), {"y1": 2, "y2": 4.5, "y5": 0.7}
    first = molprep.solve(problem, points=60, normalize=True)
    result = molprep.solve(problem, start=first, around=11, points=64, normalize=True, limit=limits)
    assert len(result.points) == 64
    assert_within_limits(result, limits)


@pytest.mark.parametrize(("name", "ds"), [("supply", 0.2), ("energy", 0.2), ("energy", 0.08)])
def test_a_closer_look_keeps_its_spacing_and_its_point(instances, name, ds):
    problem = molprep.load(instances / f"{name}.yaml")
    first = molprep.solve(problem, points=30, normalize=True)
    result = molprep.solve(problem, start=first, around=13, ds=ds, normalize=True)
    assert pdist(scaled(result)).min() >= ds * (1 - 1e-7)
    apart = cdist(scaled(result, first.points), scaled(result)).min(axis=1)
    assert (apart[12] < 1e-9, apart.max() < ds) == (True, True)
    assert not [note for note in result.notes if "audit" in note or "promise" in note]


def test_each_dropped_point_of_a_start_is_blamed_on_what_it_breaks():
    problem = Problem(np.eye(2), [[1, 1]], row_lower=4, upper=4, integer=True, T=[[1, 0]], tracked=["t"])
    first = molprep.solve(problem, points=5)
    assert first.points[:, 0].tolist() == [0, 1, 2, 3, 4]
    result = molprep.solve(problem, start=first, points=5, limit={"y1": 3, "y2": 3}, at_most={"t": 2})
    assert sorted(note.partition("points ")[2] for note in result.notes if "dropped" in note) == [
        '(id 1): dropped, as a value of "y2" is beyond its limit.',
        '(id 4, 5): dropped, as a solution violates the row "t at most".',
        '(id 5): dropped, as a value of "y1" is beyond its limit.',
    ]


@pytest.mark.parametrize(("coverage", "phase"), [("auto", "choosing points"), ("estimate", "proving points")])
def test_a_budget_too_short_for_many_points_gives_even_ones(instances, budget_ends, coverage, phase):
    problem = molprep.load(instances / "energy.yaml")
    few = molprep.solve(problem, points=156, normalize=True)
    budget_ends(phase, times=2)
    result = molprep.solve(problem, points=20_000, normalize=True, time_budget=600, coverage=coverage)
    assert "time budget ended" in result.notes[-1]
    assert_attained(problem, result.points, result.solutions)
    assert pdist(scaled(few, result.points)).min() > 0.01
    assert molprep.evaluate(problem, result, normalize=True).metrics.regret <= few.metrics.regret
    assert result.metrics.regret <= 2 * few.metrics.regret


def test_a_budget_that_ends_in_measuring_keeps_the_points_and_bounds_their_regret(budget_ends):
    """The front is the line from (0, 1) to (1, 0), so a regret is half the widest step."""
    budget_ends("measuring")
    problem = Problem(np.eye(2), [[1, 1]], row_lower=1, upper=1)
    result = molprep.solve(problem, ds=np.sqrt(2) / 8_000, time_budget=600)
    assert (len(result.points), result.metrics.regret_kind) == (8_001, "bound")
    assert 0.5 / 8_000 <= result.metrics.regret <= 2 / 8_000


def test_a_budget_that_leaves_no_witness_gives_no_coverage_error(instances, budget_ends):
    budget_ends("exact front")
    result = molprep.solve(molprep.load(instances / "energy.yaml"), points=30, time_budget=600)
    assert len(result.points) < 30
    assert (result.metrics.coverage_error, result.metrics.coverage_kind) == (None, None)


def test_plans_that_are_not_proven_have_a_gap_and_no_coverage_error_of_0(budget_ends):
    """The second objective is constant, so no plan beats another in all three at once."""
    rng = np.random.default_rng(1)
    gains = rng.integers(1, 50, (2, 25))
    costs, weights = [-gains[0], np.zeros(25), -gains[1]], rng.integers(1, 30, (1, 25))
    objectives = [Objective(name) for name in "abc"]
    problem = Problem(costs, weights, row_upper=150, upper=1, integer=True, objectives=objectives)
    budget_ends("improving plans")
    result = molprep.solve(problem, points=30, time_budget=600)
    assert result.unproven
    assert np.flatnonzero(result.gaps).tolist() == list(result.unproven)
    assert result.metrics.coverage_error is None


def test_boxes_of_many_objectives_can_be_stopped_within_one_point():
    points = np.abs(np.random.default_rng(0).normal(size=(25, 10)))
    ticks = []
    local_upper_bounds(-points / np.linalg.norm(points, axis=1, keepdims=True), lambda: ticks.append(1))
    assert len(ticks) > 2 * len(points)


@pytest.mark.parametrize(("count", "is_measured"), [(12, True), (20, False)])
def test_a_hypervolume_that_would_take_minutes_is_left_out(count, is_measured):
    columns = np.abs(np.random.default_rng(0).normal(size=(20, 20)))
    costs = (1000 * (1 - columns / np.linalg.norm(columns, axis=0))).round()
    problem = Problem(costs, np.ones((1, 20)), row_lower=1, row_upper=1, upper=1)
    metrics = molprep.evaluate(problem, costs.T[:count], coverage="off").metrics
    assert (metrics.hypervolume is not None) == is_measured
