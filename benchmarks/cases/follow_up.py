"""The questions that follow a run: alternatives against random directions, and going on from a result."""

import json
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse

from benchmarks.bench import Bench
from benchmarks.table import Measurement, Row
from molprep import Problem, load, read_result
from molprep.arrays import FloatArray
from tests.truth.spread import true_spread_error

QUANTITIES = {
    "osemosys-utopia": [
        f"TotalTechnologyModelPeriodActivity(UTOPIA,{name})" for name in ("E01", "E21", "E31")
    ],
    "pypsa-model-energy": ["x0", "x1", "x2"],
}
"""For PyPSA, these are the capacities of wind, of solar and of one kind of storage."""
STARTS = {
    "osemosys-utopia": "energy/osemosys-utopia/instance.yaml",
    "bomip-c160-16": "real-integer/bomip-c160-16/instance.yaml",
}
_PLANS, _RUNS, _REFERENCE_PLANS = 20, 5, 60


def random_directions(problem: Problem, limit: float, seed: int) -> tuple[FloatArray, float]:
    """Return the quantities of the plans of the usual practice, one cold LP each, and their seconds."""
    matrix, T = sparse.csc_array(sparse.vstack([problem.A, problem.C])), problem.T.toarray()
    sides = (
        np.r_[problem.row_lower, -np.inf],
        np.r_[problem.row_upper, limit - problem.objectives[0].constant],
    )
    plans, seconds, (m, n) = [], 0.0, matrix.shape
    for direction in np.random.default_rng(seed).standard_normal((_PLANS, len(T))):
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 1)
        columns = matrix.indptr, matrix.indices, matrix.data, np.zeros(n, np.int32)
        highs.passModel(
            n, m, matrix.nnz, 1, 1, 0.0, direction @ T, problem.lower, problem.upper, *sides, *columns
        )
        began = time.perf_counter()
        highs.run()
        seconds += time.perf_counter() - began
        plans.append(T @ highs.getSolution().col_value)
    return np.array(plans), seconds


def with_quantities(name: str, bench: Bench) -> Path:
    """Return an instance that tracks the quantities, within 5 % of the least cost."""
    model = bench.corpus(f"energy/{name}/model.lp.gz")
    tracked = [{"name": f"q{j}", "expression": each} for j, each in enumerate(QUANTITIES[name])]
    options = {"limit": {load(model).objectives[0].name: "5%"}}
    instance = bench.folder / "instance.yaml"
    instance.write_text(json.dumps({"model": str(model), "track": tracked, "options": options}))
    return instance


def alternatives(name: str, bench: Bench) -> Iterator[Row]:
    """The true error is against all plans found, also those of a longer run, whose own bound is given."""
    instance = with_quantities(name, bench)
    command = [*bench.molprep, "alternatives", instance, "--no-variables", "--points"]
    timed = bench.timed(*command, str(_PLANS), "-o", "plans.json")
    bench.timed(*command, str(_REFERENCE_PLANS), "-o", "reference.json")
    ours, reference = (read_result(bench.folder / each) for each in ("plans.json", "reference.json"))
    plans, more = (np.column_stack(list(each.tracked.values())) for each in (ours, reference))
    runs = [random_directions(load(instance), ours.objectives[0].limit or 0.0, seed) for seed in range(_RUNS)]
    every = np.concatenate([plans, more, *(found for found, _ in runs)])
    error, theirs = (
        true_spread_error(plans, every),
        np.median([true_spread_error(each, every) for each, _ in runs]),
    )
    baseline = Measurement(float(np.median([seconds for _, seconds in runs])), lp_solves=_PLANS)
    note = (
        f"the true spread error is {error:.3f}, its bound {ours.metrics.spread_error:.3f}, "
        "and that of random "
        f"directions {theirs:.3f}. The reference misses at most {reference.metrics.spread_error:.3f}."
    )
    measured = replace(timed, lp_solves=ours.counts.lp_solves, points=len(plans))
    met = error <= theirs / 2 and timed.seconds <= baseline.seconds
    yield Row(
        f"{name} `alternatives`",
        measured,
        "random directions",
        baseline,
        "half the error, no slower",
        met,
        note,
    )


def going_on(name: str, bench: Bench) -> Iterator[Row]:
    instance = bench.corpus(STARTS[name])
    bench.timed(*bench.molprep, "solve", instance, "--normalize", "--points", "15", "-o", "first.json")
    flags = "--normalize --points 30"
    new, on = bench.solve(instance, flags), bench.solve(instance, f"{flags} --start first.json")
    first = read_result(bench.folder / "first.json").points
    kept = sum(np.isclose(on.values, point, rtol=1e-9).all(axis=1).any() for point in first)
    met = kept == 15 and 3 * (on.measurement.lp_solves or 0) <= 2 * (new.measurement.lp_solves or 0)
    target = "15 kept, two thirds of the solves"
    yield Row(f"{name} `{flags} --start`", on.measurement, "a new run", new.measurement, target, met)
