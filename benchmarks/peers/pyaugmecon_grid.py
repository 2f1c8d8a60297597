"""Write pyaugmecon's points, time and LP count as JSON: pyaugmecon_grid.py ARRAYS GRID WORKERS OUTPUT"""

import json
import multiprocessing
import os
import sys
import time
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyaugmecon import PyAugmecon, PyAugmeconConfig  # type: ignore[import-not-found]


def _model(arrays: dict[str, Any]) -> Any:
    def finite(*bounds: float) -> list[float | None]:
        return [float(bound) if np.isfinite(bound) else None for bound in bounds]

    def linear(columns: Any, entries: Any) -> Any:
        return pyo.quicksum(float(a) * model.x[int(j)] for j, a in zip(columns, entries, strict=True))

    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(arrays["lower"])))
    for j, variable in model.x.items():
        variable.bounds = finite(arrays["lower"][j], arrays["upper"][j])
        variable.domain = pyo.Integers if arrays["integer"][j] else pyo.Reals
    model.rows, model.obj_list = pyo.ConstraintList(), pyo.ObjectiveList()
    for i, (start, end) in enumerate(pairwise(arrays["indptr"])):
        lower, upper = finite(arrays["row_lower"][i], arrays["row_upper"][i])
        if end > start and (lower, upper) != (None, None):
            model.rows.add((lower, linear(arrays["indices"][start:end], arrays["data"][start:end]), upper))
    for cost in arrays["costs"]:
        model.obj_list.add(expr=linear(np.flatnonzero(cost), cost[cost != 0]), sense=pyo.minimize)
    return model


def main(arrays: str, grid: str, workers: str, output: str) -> None:
    model = _model(dict(np.load(arrays)))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    config = PyAugmeconConfig(
        mode="sampled",
        sample_points=int(grid),
        # The default grid runs to each objective's maximum, and wastes most of its points.
        nadir_strategy="payoff",
        workers=int(workers) or cores,
        write_csv=False,
        progress_bar=False,
        log_to_console=False,
    )
    start = time.perf_counter()
    result = PyAugmecon(model, config).solve()
    seconds = time.perf_counter() - start
    points = [list(map(float, point)) for point in result.points]
    Path(output).write_text(
        json.dumps({"seconds": seconds, "lp_solves": result.models_solved, "points": points})
    )


if __name__ == "__main__":
    # pyaugmecon spawns its workers, but makes their locks in the default context.
    multiprocessing.set_start_method("spawn", force=True)
    main(*sys.argv[1:])
