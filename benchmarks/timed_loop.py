"""What a modeller's own script finds in a given time: timed_loop.py MODEL GOALS

GOALS is JSON with ``costs``, as for highs_alone.py, and with ``points`` and ``seconds``. The script makes a
lexicographic payoff table. It then minimises the first objective, plus a thousandth of the others, under each
cap of an even grid. Each MILP may take twice its even share of the time left, and its incumbent counts.
"""

import itertools
import json
import math
import sys
import time
from pathlib import Path

import numpy as np
from highs_alone import Script


class TimedLoop(Script):
    def run(self, points: int, seconds: float) -> list[list[float]]:
        self.highs.setOptionValue("threads", 1)
        p = len(self.costs)
        steps = points if p == 2 else math.ceil((2 * points) ** (1 / (p - 1)))
        self.deadline, self.left, self.found = time.monotonic() + seconds, p * p + steps ** (p - 1), []
        table = np.array([row for k in range(p) if (row := self.lexicographic(k)) is not None])
        if len(table) < 2:
            return self.found
        ranges = np.maximum(np.ptp(table, axis=0), 1e-9)
        cost = np.r_[1.0, 1e-3 * ranges[0] / ranges[1:]] @ self.costs
        grid = np.linspace(table.max(axis=0), table.min(axis=0), steps).T[1:]
        for caps in itertools.product(*grid):
            for k, cap in enumerate(caps, 1):
                self.hold(k, cap)
            self.incumbent(cost)
            self.release(p - 1)
        return self.found

    def lexicographic(self, first: int) -> list[float] | None:
        point, held = None, 0
        for k in np.roll(np.arange(len(self.costs)), -first):
            if (point := self.incumbent(self.costs[k]) or point) is not None:
                self.hold(k, point[k] + 1e-6 * abs(point[k]))
                held += 1
        self.release(held)
        return point

    def incumbent(self, cost: np.ndarray) -> list[float] | None:
        share = min(2 / max(self.left, 1), 1) * (self.deadline - time.monotonic())
        self.left -= 1
        if share <= 0:
            return None
        self.highs.setOptionValue("time_limit", share)
        self.minimum(cost)
        solution = self.highs.getSolution()
        if not solution.value_valid:
            return None
        self.found.append((self.costs @ solution.col_value).tolist())
        return self.found[-1]


if __name__ == "__main__":
    given = json.loads(Path(sys.argv[2]).read_text())
    print(json.dumps(TimedLoop(sys.argv[1], given["costs"]).run(given["points"], given["seconds"])))
