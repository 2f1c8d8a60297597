"""Hold disguised models to their exact fronts: python -m tests.numerics.soak [MODELS [FIRST [SOLVER]]]"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import lru_cache, partial

import numpy as np
from scipy.spatial.distance import cdist, pdist

import molprep
from molprep.api.front import front_of
from molprep.options import Options
from tests.numerics.disguises import disguised, small_model
from tests.truth.rational import RationalFront
from tests.truth.regret import corners_of

DISGUISES = 5
DS = 0.3


@lru_cache(maxsize=2)
def judged(number):
    problem = small_model(number)
    return problem, RationalFront(problem)


def trial(seed, solver="highs"):
    """Return "right", "undecided" or "refused". A wrong front or a broken promise raises AssertionError.

    A front is undecided if it lacks a vertex that only the tenth digit sets apart, and the run says so.
    """
    base, truth = judged(seed // DISGUISES)
    model, changes = disguised(base, seed)
    problem, where = model.problem(), f"seed {seed}, {' and '.join(changes)}"

    def plain(values):
        return (values - model.shifts) / model.factors

    def margin(values):
        return 1e-6 * (np.abs(values) + 10) + 8 * np.spacing(np.abs(model.shifts / model.factors))

    try:
        result = molprep.solve(problem, ds=DS, normalize=True, jobs=1, solver=solver)
        front = result.front or front_of(problem, Options(jobs=1, solver=solver)).front
    except molprep.SolverError:
        return "refused"
    except molprep.MolprepError as error:
        raise AssertionError(f"{where}: {error}") from error
    found, points = plain(front.vertices), plain(result.points)
    same = (np.abs(found[:, None] - truth.vertices) <= margin(truth.vertices)).all(axis=2)
    missing = truth.vertices[~same.any(axis=0)]
    if len(missing):
        assert "cannot be told apart" in " ".join(result.notes), f"{where}: a vertex is missing"
        kept = RationalFront.of_points(truth.vertices[same.any(axis=0)])
        depths = [height for vertex in missing for _, height in kept.heights(vertex, 1e-9 * (vertex + 1))]
        assert min(depths) >= -1, f"{where}: a distinct vertex is missing"
    assert same.any(axis=1).all(), f"{where}: a vertex is false"
    assert all(truth.is_nondominated(point, margin(point)) for point in points), (
        f"{where}: a point is dominated"
    )
    assert_attained(problem, result, where)
    scales = np.array([objective.scale for objective in result.objectives]) / np.abs(model.factors)
    slack = 1e-6 + (margin(0 * scales) - 1e-5) @ (1 / scales)
    assert (pdist(points / scales) >= DS - slack).all(), f"{where}: two points are too close"
    furthest = cdist(truth.vertices[same.any(axis=0)] / scales, points / scales).min(axis=1).max()
    assert furthest - 1e-3 * DS - slack <= result.metrics.coverage_error <= DS, (
        f"{where}: the coverage is wrong"
    )
    regret = truth.regret(corners_of(points), scales)
    assert regret - slack <= result.metrics.regret <= DS, f"{where}: the regret is wrong"
    assert not any("audit" in note for note in result.notes), f"{where}: {result.notes}"
    return "undecided" if len(missing) else "right"


def assert_attained(problem, result, where):
    """Each sum is held to its terms, so that no unit can excuse a miss."""
    x = result.solutions.T
    sizes = np.abs(x) + 1e-5 * np.abs(x).max(axis=1, keepdims=True)
    constants = np.array([objective.constant for objective in problem.objectives])[:, None]
    off = np.abs(problem.C @ x + constants - result.points.T)
    assert (off <= 1e-7 * (abs(problem.C) @ sizes) + 1e-14 * np.abs(constants)).all(), (
        f"{where}: a value is off"
    )
    rows, room = problem.A @ x, 1e-7 * (abs(problem.A) @ sizes)
    assert (rows >= problem.row_lower[:, None] - room).all(), f"{where}: a row is violated"
    assert (rows <= problem.row_upper[:, None] + room).all(), f"{where}: a row is violated"


def outcome(solver, seed):
    try:
        verdict = trial(seed, solver)
    except AssertionError as error:
        print(error, flush=True)
        return "wrong"
    if verdict != "right":
        print(f"seed {seed} is {verdict}", flush=True)
    return verdict


def main(models="10000", first="0", solver="highs"):
    seeds = range(int(first), int(first) + int(models))
    with ProcessPoolExecutor() as pool:
        tally = Counter(pool.map(partial(outcome, solver), seeds, chunksize=4 * DISGUISES))
    print(
        ", ".join(f"{tally[verdict]:,} {verdict}" for verdict in ("right", "undecided", "refused", "wrong"))
    )
    return int(tally["wrong"] > 0 or tally["refused"] + tally["undecided"] > len(seeds) / 100)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
