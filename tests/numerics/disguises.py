"""Small seeded models, and changes that leave their fronts as they are."""

from dataclasses import dataclass, replace

import numpy as np

from molprep import Objective, Problem


def small_model(seed):
    """Return a model with whole numbers, so that ties are common. One in four pays a penalty somewhere."""
    rng = np.random.default_rng([seed, 11])
    p, n, m = int(rng.integers(2, 4)), int(rng.integers(3, 6)), int(rng.integers(1, 4))
    A = rng.integers(1, 10, (m, n)) * (rng.random((m, n)) < 0.8)
    A[:, 0] = np.maximum(A[:, 0], 1)
    inside = rng.integers(1, 20, n)
    kinds, used = rng.choice(["<=", ">=", "="], m), A @ inside
    kinds[0] = rng.choice([">=", "="])
    lower = np.where(kinds == "<=", -np.inf, used - (kinds == ">=") * rng.integers(0, 9, m))
    upper = np.where(kinds == ">=", np.inf, used + (kinds == "<=") * rng.integers(0, 9, m))
    C = (rng.integers(1, 30, (p, n)) * (rng.random((p, n)) < 0.85)).astype(float)
    bounds = np.where(rng.random(n) < 0.4, inside + rng.integers(0, 9, n), np.inf)
    if seed % 4 == 3:
        shed = np.eye(p)[:, [rng.integers(p)]] * 10.0 ** rng.integers(6, 15)
        A, C, bounds = np.c_[A, np.eye(m)[:, 0]], np.c_[C, shed], np.r_[bounds, np.inf]
    return Problem(C, A, row_lower=lower, row_upper=upper, upper=bounds)


@dataclass
class Disguise:
    """A model as dense arrays. Its values are the first model's times ``factors``, plus ``shifts``."""

    C: np.ndarray
    A: np.ndarray
    sides: np.ndarray
    bounds: np.ndarray
    constants: np.ndarray
    factors: np.ndarray
    shifts: np.ndarray

    @staticmethod
    def of(problem):
        sides, bounds = np.c_[problem.row_lower, problem.row_upper], np.c_[problem.lower, problem.upper]
        p = len(problem.objectives)
        return Disguise(
            problem.C.toarray(), problem.A.toarray(), sides, bounds, np.zeros(p), np.ones(p), np.zeros(p)
        )

    def with_column(self, costs, entries, lower=0.0, upper=np.inf):
        bounds = np.r_[self.bounds, [[lower, upper]]]
        return replace(self, C=np.c_[self.C, costs], A=np.c_[self.A, entries], bounds=bounds)

    def with_row(self, entries, lower, upper):
        return replace(self, A=np.r_[self.A, [entries]], sides=np.r_[self.sides, [[lower, upper]]])

    def problem(self):
        senses = np.where(self.factors > 0, "min", "max")
        objectives = [Objective(f"y{k}", str(senses[k]), self.constants[k]) for k in range(len(senses))]
        (row_lower, row_upper), (lower, upper) = self.sides.T, self.bounds.T
        return Problem(
            self.C,
            self.A,
            row_lower=row_lower,
            row_upper=row_upper,
            lower=lower,
            upper=upper,
            objectives=objectives,
        )


def unpaid_penalty(model, rng):
    """A costlier twin of a variable with no bound, or else a slack that costs in every objective."""
    penalty, p = 10.0 ** rng.uniform(6, 14), len(model.C)
    free = np.flatnonzero(np.isinf(model.bounds[:, 1]))
    if len(free) and (rng.random() < 0.6 or np.abs(model.C).max() >= 1e6):
        j = rng.choice(free)
        return model.with_column(model.C[:, j] + penalty * np.eye(p)[rng.integers(p)], model.A[:, j])
    return model.with_column(np.full(p, penalty), np.eye(len(model.A))[0] * rng.choice([-1, 1]))


def unreached_bounds(model, rng):
    """Numbers for infinity, and a variable that is the difference of two with such bounds."""
    huge, (m, n), none = 10.0 ** rng.uniform(6, 15), model.A.shape, np.zeros(len(model.C))
    model = replace(model, bounds=model.bounds.clip(-huge, huge), sides=model.sides.clip(-huge, huge))
    for _ in range(2):
        model = model.with_column(none, np.zeros(m), -huge, huge)
    return model.with_row(np.r_[np.eye(n)[rng.integers(n)], -1, 1], 0, 0)


def constant(model, rng):
    """As the objective's own constant, as a fixed variable, or in a row that defines the objective."""
    p, way = len(model.C), rng.integers(3)
    k = rng.integers(p)
    shift = np.eye(p)[k] * np.round(10.0 ** rng.uniform(3, 12))
    model = replace(model, shifts=model.shifts + shift)
    if way == 0:
        return replace(model, constants=model.constants + shift)
    if way == 1:
        return model.with_column(shift, np.zeros(len(model.A)), 1, 1)
    row, costs = model.C[k], model.C * (1 - np.eye(p)[k, :, None])
    model = replace(model, C=costs).with_column(
        np.eye(p)[k], np.zeros(len(model.A)), rng.choice([0, -np.inf])
    )
    return model.with_row(np.r_[-row, 1], shift[k], shift[k])


def units(model, rng):
    """Other units for some or all rows and columns."""
    share, reach = rng.choice([0.3, 1.0]), rng.choice([0.25, 1.0])
    rows, columns = (
        10.0 ** (reach * rng.uniform(-14, 15, k) * (rng.random(k) < share)) for k in model.A.shape
    )
    # A side of 1e20 is infinite, which would change an equation.
    rows = np.where(np.abs(model.sides).min(axis=1) * rows < 1e19, rows, 1.0)
    bounds, sides = model.bounds / columns[:, None], model.sides * rows[:, None]
    return replace(
        model, C=model.C * columns, A=model.A * columns * rows[:, None], sides=sides, bounds=bounds
    )


def objective_units(model, rng):
    factors = 10.0 ** rng.uniform(-9, 9, len(model.C)) * rng.choice([-1, 1], len(model.C))
    scaled = {key: getattr(model, key) * factors for key in ("constants", "factors", "shifts")}
    return replace(model, C=model.C * factors[:, None], **scaled)


CHANGES = (unpaid_penalty, unreached_bounds, constant, units, objective_units)


def disguised(problem, seed):
    """Return the model after one change or several, and the names of those."""
    rng, model = np.random.default_rng([seed, 12]), Disguise.of(problem)
    chosen = rng.random(len(CHANGES)) < rng.choice([0.1, 0.5])
    chosen[rng.integers(len(CHANGES))] = True
    applied = [change for change, wanted in zip(CHANGES, chosen, strict=True) if wanted]
    for change in applied:
        model = change(model, rng)
    return model, [change.__name__ for change in applied]
