"""Tall, dense models against one cold HiGHS LP for each plan: TG-119, and a portfolio of many scenarios."""

import os
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse

import molprep
from benchmarks.bench import CAP, Bench, Skipped
from benchmarks.processes import HERE, run
from benchmarks.table import Measurement, Row

PAPERS_MODEL = """dose: dose.npz
structures:
  - {name: target, role: tumour, voxels: target.txt, lower: 50, upper: 55}
  - {name: core, role: organ, voxels: core.txt, upper: 10}
  - {name: body, role: normal, voxels: body.txt, upper: 40}
caps: {alpha: 15, beta: 25, gamma: 20}
"""


def _tg119(bench: Bench, flags: str) -> Path:
    python = os.environ.get("MOLPREP_PYRADPLAN_PYTHON")
    if not python:
        raise Skipped("set MOLPREP_PYRADPLAN_PYTHON to an interpreter that has molprep[radiotherapy]")
    command = [python, "-m", "molprep", "generate", "radiotherapy", "--tg119", *flags.split(), "-o", "."]
    run(["env", f"PYTHONPATH={HERE.parent}", *command], bench.folder, CAP)
    (bench.folder / "paper.yaml").write_text(PAPERS_MODEL)
    return bench.folder / "paper.yaml"


def _cold_lp(problem: molprep.Problem, weights: np.ndarray, method: str) -> tuple[float, float]:
    """Return the seconds of HiGHS on one thread, without loading, and the least weighted sum."""
    highs, (m, n), matrix = highspy.Highs(), problem.A.shape, problem.A
    highs.silent()
    for key, value in {"threads": 1, "solver": method}.items():
        highs.setOptionValue(key, value)
    highs.addVars(n, problem.lower, problem.upper)
    highs.changeColsCost(n, np.arange(n), weights @ problem.C)
    highs.addRows(
        m, problem.row_lower, problem.row_upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data
    )
    began = time.perf_counter()
    highs.run()
    return time.perf_counter() - began, highs.getObjectiveValue()


def _against_the_loop(
    bench: Bench, instance: Path, count: int, jobs: int, methods: tuple[str, ...]
) -> tuple[Measurement, Measurement, float]:
    """Return both runs, and by how much the plan that the loop is scaled from differs in its weighted sum."""
    flags = f"--points {count} --normalize --jobs {jobs} -o plans.json"
    ours = bench.timed(*bench.molprep, "solve", instance, *flags.split())
    result, problem = molprep.read_result(bench.folder / "plans.json"), molprep.load(instance)
    metrics, row = result.metrics, molprep.pick(result, knee=True)
    ours = replace(ours, lp_solves=result.counts.lp_solves, points=len(result.points), regret=metrics.regret)
    weights = result.weights[row] * [objective.sign for objective in problem.objectives]
    seconds, least = min(_cold_lp(problem, weights, method) for method in methods)
    return ours, Measurement(count * seconds, lp_solves=count), abs(weights @ result.points[row] - least)


def small_case(bench: Bench) -> Iterator[Row]:
    case = _tg119(bench, "--beams 5 --bixel-size 10 --voxel-size 6")
    ours, loop, apart = _against_the_loop(bench, case, 20, 1, ("simplex", "ipm"))
    met, note = (
        loop.seconds >= 15 * ours.seconds and apart <= 1e-4,
        f"the knee is {apart:.1g} Gy from HiGHS's.",
    )
    yield Row("TG-119, 5 beams, 20 plans, one core", ours, "plain loop", loop, "ratio >= 15", met, note)


def real_case(bench: Bench) -> Iterator[Row]:
    case = _tg119(bench, "")
    ours, loop, apart = _against_the_loop(bench, case, 12, 2, ("ipm",))
    met = loop.seconds >= 20 * ours.seconds and (ours.peak or 0) <= 3e9
    note = f"the knee is {apart:.1g} Gy from HiGHS's."
    yield Row("TG-119, 9 beams, 12 plans", ours, "plain loop", loop, "ratio >= 20, 3 GB", met, note)


def cvar_portfolio(scenarios: int, assets: int, seed: int = 0) -> molprep.Problem:
    """Return the mean return against the mean loss of the worst 5 % of scenarios, in per cent."""
    random = np.random.default_rng(seed)
    risk = random.uniform(0.5, 2.0, assets)
    common = random.standard_t(4, (scenarios, 5)) @ random.normal(0.3, 0.3, (5, assets))
    returns = (common + random.standard_t(4, (scenarios, assets))) * risk + risk * random.uniform(
        0, 0.4, assets
    )
    losses = sparse.hstack([-returns, -np.ones((scenarios, 1)), -sparse.eye_array(scenarios)], format="csr")
    budget, none = np.r_[np.ones(assets), np.zeros(scenarios + 1)], np.zeros(scenarios + 1)
    return molprep.Problem(
        [np.r_[returns.mean(axis=0), none], np.r_[np.zeros(assets), 1, np.full(scenarios, 20 / scenarios)]],
        sparse.vstack([losses, sparse.csr_array(budget[None])]),
        row_lower=np.r_[np.full(scenarios, -np.inf), 1],
        row_upper=np.r_[np.zeros(scenarios), 1],
        lower=np.r_[np.zeros(assets), -np.inf, np.zeros(scenarios)],
        objectives=[molprep.Objective("gain", "max"), molprep.Objective("cvar")],
        name="cvar",
    )


def portfolio(bench: Bench) -> Iterator[Row]:
    instance = bench.saved(cvar_portfolio(50_000, 50))
    ours, loop, apart = _against_the_loop(bench, instance, 10, 2, ("simplex", "ipm"))
    label, note = "CVaR over 50,000 scenarios, 10 points", f"the knee is {apart:.1g} from HiGHS's."
    yield Row(label, ours, "plain loop", loop, "ratio > 1", loop.seconds > ours.seconds, note)
    highs = bench.solve(instance, "--points 10 --normalize --solver highs").measurement
    yield Row(label, ours, "`--solver highs`", highs, "ratio > 1", highs.seconds > ours.seconds)
