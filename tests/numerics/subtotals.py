"""Power systems whose cost is a variable that rows define, with a penalty among those rows.

Each is written twice: as a modeller would, and with its costs in the objectives, for SciPy to judge by.
Run many with: python -m tests.numerics.subtotals [MODELS [FIRST]]
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import molprep

ROWS_PER_YEAR = 50


class PowerSystem:
    """Plants are built and run over some years. A clean backstop meets any demand, at a penalty."""

    def __init__(self, seed, years=None, penalty=None):
        self.rng = rng = np.random.default_rng([seed, 13])
        years = years or int((2000 / ROWS_PER_YEAR) ** rng.random())
        penalty, p = penalty or 10.0 ** rng.integers(6, 10), int(rng.integers(2, 4))
        self.plain_rows, self.definitions, self.backstops = [], [], []
        self.meanings = []
        """Each variable, as a sum of those of the plain model."""
        hours, plants = rng.dirichlet(np.full(int(rng.integers(2, 5)), 3.0)), int(rng.integers(3, 6))
        running = np.r_[rng.uniform(0.01, 30, plants) * rng.choice([1, 1e-3], plants), penalty]
        building = np.r_[rng.uniform(50, 2000, plants), penalty * rng.integers(2)]
        emitting = np.c_[
            rng.uniform(0.1, 2, (p - 1, plants)) * (rng.random((p - 1, plants)) < 0.7), np.zeros(p - 1)
        ]
        most = np.where(
            emitting.all(axis=0) | (running == penalty), np.inf, rng.uniform(0.02, 0.5, plants + 1)
        )
        totals, built = [{} for _ in range(p)], [[] for _ in running]
        for year in range(years):
            rates = [[self.variable() for _ in hours] for _ in running]
            for rate, demand in zip(zip(*rates, strict=True), rng.uniform(5, 20, len(hours)), strict=True):
                self.plain_rows.append((dict.fromkeys(rate, -1.0), -demand))
            for plant, rate in enumerate(rates):
                built[plant].append(new := self.variable())
                capacity = self.subtotal(dict.fromkeys(built[plant][-5:], 1.0))
                self.plain_rows += [({j: 1.0} | scaled(capacity, -rng.uniform(15, 31)), 0.0) for j in rate]
                self.plain_rows += [(capacity, most[plant])] if np.isfinite(most[plant]) else []
                activity = self.subtotal(dict(zip(rate, hours, strict=True)))
                costs = self.subtotal(scaled(activity, running[plant])) | self.subtotal(
                    {new: building[plant]}
                )
                totals[0] |= scaled(self.subtotal(costs), 1.05**-year)
                for total, factor in zip(totals[1:], emitting[:, plant], strict=True):
                    total |= scaled(activity, factor)
            self.backstops += rates[-1] + built[-1][-1:] * bool(building[-1])
        self._write([self.subtotal(total, surely=True) for total in totals])

    def variable(self):
        self.meanings.append({len(self.meanings): 1.0})
        return len(self.meanings) - 1

    def subtotal(self, terms, surely=False):
        """Return the terms, or more often a new variable that an equation makes equal to them."""
        if not surely and self.rng.random() < 0.3:
            return terms
        defined = self.variable()
        self.meanings[defined] = meaning = Counter()
        for j, factor in terms.items():
            meaning.update(scaled(self.meanings[j], factor))
        self.definitions.append((terms | {defined: -1.0}, defined))
        return {defined: 1.0}

    def _write(self, objectives):
        def matrix(rows):
            entries = [(value, i, j) for i, row in enumerate(rows) for j, value in row.items() if value]
            values, *places = zip(*entries, strict=True)
            return sparse.csr_array((values, places), shape=(len(rows), len(self.meanings)))

        (rows, sides), (equations, defined) = (
            zip(*self.plain_rows, strict=True),
            zip(*self.definitions, strict=True),
        )
        lower, zeros = np.zeros(len(self.meanings)), np.zeros(len(equations))
        lower[list(defined)] = self.rng.choice([0.0, -np.inf])
        bounds = {
            "row_lower": np.r_[np.full(len(rows), -np.inf), zeros],
            "row_upper": np.r_[sides, zeros],
            "lower": lower,
        }
        self.problem = molprep.Problem(matrix(objectives), matrix(rows + equations), **bounds)
        self.C, self.A = (matrix(part) @ matrix(self.meanings) for part in (objectives, rows))
        self.sides = np.array(sides)

    def least(self, k, caps, backstop):
        """Return the least of objective k with the others capped, and what rounding the caps can gain."""
        capped = [j for j in np.flatnonzero(np.isfinite(caps)) if j != k]
        bounds = np.tile([0.0, np.inf], (self.C.shape[1], 1))
        bounds[self.backstops, 1] = np.inf if backstop else 0.0
        C = self.C @ sparse.diags_array(np.isinf(bounds[:, 1]).astype(float))
        rounding = 1e-11 * (1 + np.abs(caps[capped]))
        tight = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
        rows, sides = sparse.vstack([self.A, C[capped]]), np.r_[self.sides, caps[capped] + rounding]
        for options in (tight, {}):
            found = linprog(C[[k]].toarray()[0], rows, sides, bounds=bounds, options=options)
            if found.success:
                return found.fun, 100 * np.abs(found.ineqlin.marginals[len(self.sides) :]) @ rounding
        raise AssertionError(f"{caps} is not attainable")


def scaled(terms, factor):
    return {j: value * factor for j, value in terms.items()}


def assert_right(seed, presolve):
    system = PowerSystem(seed)
    result = molprep.solve(system.problem, points=10, normalize=True, presolve=presolve, jobs=1)
    p, where = result.points.shape[1], f"seed {seed}, presolve {presolve}"
    ideal = [system.least(k, np.full(p, np.inf), backstop=True)[0] for k in range(p)]
    np.testing.assert_allclose(result.metrics.ideal, ideal, rtol=1e-7, atol=1e-7, err_msg=where)
    assert len(result.points) in (1, 10), f"{where}: {result.notes}"
    for point, x in zip(result.points, result.solutions, strict=True):
        np.testing.assert_allclose(system.C @ x, point, rtol=1e-6, atol=1e-6, err_msg=where)
        # With the penalty in a cap, SciPy could not judge the other objectives.
        pays = x[system.backstops].any()
        for k in range(1 if pays else p):
            least, noise = system.least(k, point, backstop=k == 0)
            assert point[k] - least <= 1e-5 * (point[k] + 1) + noise, (
                f"{where}: {point} can have {least} in {k}"
            )


def outcome(seed):
    try:
        for presolve in (True, False):
            assert_right(seed, presolve)
    except (AssertionError, molprep.MolprepError) as error:
        print(f"seed {seed}: {error}", flush=True)
        return "refused" if isinstance(error, molprep.SolverError) else "wrong"
    return "right"


def main(models="200", first="0"):
    with ProcessPoolExecutor() as pool:
        tally = Counter(pool.map(outcome, range(int(first), int(first) + int(models))))
    print(", ".join(f"{tally[verdict]:,} {verdict}" for verdict in ("right", "refused", "wrong")))
    return int(tally["wrong"] > 0 or tally["refused"] > int(models) / 100)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
