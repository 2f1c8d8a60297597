"""Integer models that no solver closes in a minute, and mixed ones with published fronts. All minimise."""

import json
import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.bench import CAP, Bench, Skipped
from benchmarks.processes import HERE, run
from benchmarks.table import Measurement, Row
from molprep import load
from molprep.arrays import FloatArray

TIMED = {
    "uc-rts-24h": 1 / 3,
    "energyscope-ch": 1 / 3,
    "marxan-tasmania-targets": 1 / 3,
    "marxan-tasmania": 1 / 2,
}
"""The most that the true regret may be, as a share of the timed loop's."""
EVEN = {"bouflp-11": 0.09, "bomip-c160-16": 0.07}
"""The most that the true coverage error may be."""
TWENTY = "--points 20 --normalize"


def true_regret(points: FloatArray, best: FloatArray) -> float:
    """Return it in shares of the ranges of the best plans."""
    return float(((points[:, None] - best) / np.ptp(best, axis=0)).max(axis=2).min(axis=0).max())


def nondominated(points: FloatArray) -> FloatArray:
    return points[[not ((points <= y).all(axis=1) & (points < y).any(axis=1)).any() for y in points]]


def timed_loop(bench: Bench, name: str, seconds: float) -> tuple[Measurement, FloatArray]:
    problem = load(bench.corpus(f"real-integer/{name}/instance.yaml"))
    names = np.array(problem.variable_names)
    costs = [dict(zip(names[row != 0], row[row != 0], strict=True)) for row in problem.C.toarray()]
    (bench.folder / "goals.json").write_text(json.dumps({"costs": costs, "points": 20, "seconds": seconds}))
    # HiGHS does not read an LP file that has several objectives.
    model = bench.saved(problem).with_name("model.mps")
    done = run([sys.executable, HERE / "timed_loop.py", model, "goals.json"], bench.folder, CAP)
    found = np.array(json.loads(done.output.splitlines()[-1])) + [o.constant for o in problem.objectives]
    return Measurement(done.seconds, done.peak, points=len(np.unique(nondominated(found), axis=0))), found


def within_budget(name: str, runs: tuple[tuple[int, int], ...], bench: Bench) -> Iterator[Row]:
    """Each run is its seconds and its jobs. The best plans known include all that these runs find."""
    instance = bench.corpus(f"real-integer/{name}/instance.yaml")
    loop, looped = timed_loop(bench, name, 60)
    flags = [f"{TWENTY} --time-budget {seconds} --jobs {jobs}" for seconds, jobs in runs]
    solved = [bench.solve(instance, each) for each in flags]
    known = [looped, *(each.values for each in solved)]
    try:
        known.append(np.loadtxt(bench.corpus(f"expected/{name}-best.csv"), delimiter=",", skiprows=1))
    except Skipped:
        known.append(bench.solve(instance, "--points 60 --normalize --time-budget 90").values)
    best = nondominated(np.concatenate(known))
    for words, each in zip(flags, solved, strict=True):
        ours, theirs = true_regret(each.values, best), true_regret(looped, best)
        note = (
            f"the true regret is {ours:.3f}. The loop's is {theirs:.3f}, "
            f"with {loop.points} plans and {(loop.peak or 0) / 1e6:.0f} MB."
        )
        target, met = f"regret <= {TIMED[name]:.2f} of the loop's", ours <= TIMED[name] * theirs
        yield Row(f"{name} `{words}`", each.measurement, "timed loop", loop, target, met, note)


def two_days(bench: Bench) -> Iterator[Row]:
    flags = f"{TWENTY} --time-budget 300"
    ours = bench.solve(bench.corpus("real-integer/uc-rts-48h/instance.yaml"), flags).measurement
    yield Row(f"uc-rts-48h `{flags}`", ours, target="plans with a regret", met=ours.regret is not None)


def with_gap(name: str, bench: Bench) -> Iterator[Row]:
    flags = f"{TWENTY} --gap 0.01"
    ours = bench.solve(bench.corpus(f"real-integer/{name}/instance.yaml"), flags).measurement
    yield Row(f"{name} `{flags}`", ours, target="20 points", met=ours.points == 20)


def even_points(name: str, bench: Bench) -> Iterator[Row]:
    """The published front is sampled along the segments that join its points."""
    rows = np.loadtxt(bench.corpus(f"real-integer/{name}/front.csv"), delimiter=",", skiprows=1)
    segments = [np.linspace(rows[i, :2], rows[i + 1, :2], 20) for i in np.flatnonzero(rows[:-1, 2])]
    front, ranges = np.concatenate([rows[:, :2], *segments]), np.ptp(rows[:, :2], axis=0)
    solved = bench.solve(bench.corpus(f"real-integer/{name}/instance.yaml"), TWENTY)
    error = float(cdist(front / ranges, solved.values / ranges).min(axis=1).max())
    regret = true_regret(solved.values, front)
    ours = replace(solved.measurement, coverage_error=error, coverage_kind="exact", regret=regret)
    target = f"true coverage <= {EVEN[name]} and regret <= 0.035"
    yield Row(f"{name} `{TWENTY}`", ours, target=target, met=error <= EVEN[name] and regret <= 0.035)
