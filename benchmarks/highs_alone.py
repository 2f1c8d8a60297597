"""What a modeller's own script does with HiGHS: highs_alone.py JOB MODEL OBJECTIVES

OBJECTIVES is JSON. Its ``costs`` map names to coefficients, to be minimised, and its ``caps`` are points. The
script prints the seconds and the optimum of each solve as JSON.
"""

import json
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import highspy
import numpy as np


class Script:
    def __init__(self, model: str, costs: list[dict[str, float]]) -> None:
        self.highs = highspy.Highs()
        self.highs.silent()
        self.highs.readModel(model)
        self.highs.changeObjectiveSense(highspy.ObjSense.kMinimize)
        self.highs.changeObjectiveOffset(0.0)
        self.own_rows = self.highs.getNumRow()
        self.costs = np.zeros((len(costs), self.highs.getNumCol()))
        for row, named in zip(self.costs, costs, strict=True):
            row[[self.highs.getColByName(name)[1] for name in named]] = list(named.values())

    def hold(self, k: int, cap: float) -> None:
        used = np.flatnonzero(self.costs[k])
        self.highs.addRow(-np.inf, cap, len(used), used, self.costs[k, used])

    def release(self, rows: int) -> None:
        self.highs.deleteRows(rows, self.highs.getNumRow() - 1 - np.arange(rows)[::-1])

    def minimum(self, cost: Any) -> tuple[float, float | None]:
        start = time.perf_counter()
        self.highs.changeColsCost(len(cost), np.arange(len(cost)), cost)
        self.highs.clearSolver()
        self.highs.run()
        solved = self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return time.perf_counter() - start, self.highs.getObjectiveValue() if solved else None

    def optima(self, _: Any) -> Iterator[Any]:
        self.highs.setOptionValue("threads", 1)
        yield from map(self.minimum, self.costs)

    def plain_loop(self, points: list[list[float]]) -> Iterator[Any]:
        """Minimise the first objective from scratch, with the others no worse than at each point."""
        self.highs.setOptionValue("threads", 1)
        for point in points:
            for k, cap in list(enumerate(point))[1:]:
                self.hold(k, cap + 1e-9 * abs(cap))
            yield self.minimum(self.costs[0])
            self.release(len(point) - 1)

    def epsilon_constraint(self, _: Any) -> Iterator[Any]:
        """List the set of two whole objectives over binaries, with one MILP for each point."""
        self.highs.setOptionValue("mip_rel_gap", 0.0)
        first, second = self.costs
        while (solved := self.minimum(first * (1 + np.abs(second).sum()) + second))[1] is not None:
            yield solved
            cap = second @ np.round(self.highs.getSolution().col_value) - 1
            self.release(int(self.highs.getNumRow() > self.own_rows))
            self.hold(1, cap)


if __name__ == "__main__":
    given = json.loads(Path(sys.argv[3]).read_text())
    print(json.dumps(list(getattr(Script(sys.argv[2], given["costs"]), sys.argv[1])(given["caps"]))))
