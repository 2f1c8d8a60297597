"""Random models, plain writers of each format, and comparisons, all independent of the readers."""

import math
from dataclasses import dataclass

import numpy as np
import pytest

from molprep.errors import InputError
from molprep.formats.models.detection import format_of, read_model
from molprep.formats.text.limits import SizeLimits
from molprep.problem import model_hash

INF = math.inf


@dataclass
class Sample:
    C: np.ndarray
    A: np.ndarray
    row_bounds: list
    bounds: list
    constants: list
    sense: str


def read(text, source="model"):
    """Return the Model in ``text``, whose format is told from its content."""
    return read_model(format_of(text, source), text, source, SizeLimits())


def refusal(function, *arguments, **keywords):
    with pytest.raises(InputError) as caught:
        function(*arguments, **keywords)
    return caught.value


def identity(problem):
    return (
        model_hash(problem),
        problem.objectives,
        problem.variable_names,
        problem.row_names,
        problem.integer.tolist(),
        dict(problem.options),
    )


def bounds_of(model):
    return dict(zip(model.variable_names, zip(model.lower, model.upper, strict=True), strict=True))


def sides_of(model):
    return dict(zip(model.row_names, zip(model.row_lower, model.row_upper, strict=True), strict=True))


def random_sample(seed, rows=None, columns=None):
    rng = np.random.default_rng(seed)
    p, m, n = rng.integers(2, 5), rows or rng.integers(1, 9), columns or rng.integers(1, 9)

    def matrix(height):
        values = rng.normal(size=(height, n)) * 10.0 ** rng.integers(-7, 8, (height, n))
        short = np.round(rng.normal(size=(height, n)) * 100, rng.integers(0, 9))
        return np.where(rng.random((height, n)) < 0.5, values, short) * (rng.random((height, n)) < 0.6)

    def interval(free):
        low = rng.integers(-40, 40) / 4
        high = low + rng.integers(1, 40) / 4
        choices = [(low, INF), (-INF, high), (low, high), (low, low), (0.0, INF)] + [(-INF, INF)] * free
        return choices[rng.integers(len(choices))]

    return Sample(
        C=matrix(p),
        A=matrix(m),
        row_bounds=[interval(False) for _ in range(m)],
        bounds=[interval(True) for _ in range(n)],
        constants=(rng.integers(-3, 3, p) / 2).tolist(),
        sense=["min", "max"][rng.integers(2)],
    )


def assert_same(model, sample):
    order = [model.variable_names.index(f"x{j + 1}") for j in range(len(sample.bounds))]
    assert len(order) == len(model.variable_names)
    assert model.C.toarray()[:, order].tolist() == sample.C.tolist()
    assert model.A.toarray()[:, order].tolist() == sample.A.tolist()
    assert list(sides_of(model).values()) == sample.row_bounds
    assert [(model.lower[j], model.upper[j]) for j in order] == sample.bounds
    assert [(o.sense, o.constant) for o in model.objectives] == [(sample.sense, c) for c in sample.constants]


def as_mps(sample):
    objectives = [f"y{k + 1}" for k in range(len(sample.C))]
    rows = [f"r{i + 1}" for i in range(len(sample.A))]
    lines = ["NAME", "OBJSENSE", f" {sample.sense.upper()}", "ROWS", *(f" N {name}" for name in objectives)]
    rhs = [f" B {name} {-constant}" for name, constant in zip(objectives, sample.constants, strict=True)]
    ranges, bounds = [], []
    for name, (low, high) in zip(rows, sample.row_bounds, strict=True):
        lines.append(f" {'E' if low == high else 'L' if low == -INF else 'G'} {name}")
        rhs.append(f" B {name} {high if low == -INF else low}")
        if -INF < low < high < INF:
            ranges.append(f" R {name} {high - low}")
    lines.append("COLUMNS")
    for j, column in enumerate(np.vstack([sample.C, sample.A]).T.tolist(), 1):
        pairs = [f"{row} {v!r}" for row, v in zip(objectives + rows, column, strict=True) if v or row == "y1"]
        step = 1 + j % 2
        lines += [f" x{j} {' '.join(pairs[k : k + step])}" for k in range(0, len(pairs), step)]
    for j, (low, high) in enumerate(sample.bounds, 1):
        bounds.append(f" MI B x{j}" if low == -INF else f" LO B x{j} {low}")
        bounds.append(f" PL B x{j}" if high == INF else f" UP B x{j} {high}")
    return "\n".join([*lines, "RHS", *rhs, "RANGES", *ranges, "BOUNDS", *bounds, "ENDATA", ""])


def as_lp(sample):
    def terms(row, style):
        pattern = (" {} {!r} x{}", "{}{!r}x{}", "\n {} {!r} * x{}")[style % 3]
        return "".join(pattern.format("-+"[v >= 0], abs(v), j) for j, v in enumerate(row.tolist(), 1) if v)

    lines = [f"{sample.sense}imize multi-objectives"]
    for k, row in enumerate(sample.C):
        lines += [f" y{k + 1}:", f"  {terms(row, k)} {sample.constants[k]:+}"]
    lines.append("Subject To")
    for i, (row, (low, high)) in enumerate(zip(sample.A, sample.row_bounds, strict=True)):
        left = f"{low} <=" if -INF < low < high < INF else ""
        right = f"= {low}" if low == high else f">= {low}" if high == INF else f"<= {high}"
        lines.append(f" r{i + 1}: {left} {terms(row, i) or '0 x1'} {right}")
    bounds = [f" {low} <= x{j} <= {high}" for j, (low, high) in enumerate(sample.bounds, 1)]
    return "\n".join([*lines, "Bounds", *bounds, "End", ""])


def as_vlp(sample):
    (p, n), m = sample.C.shape, len(sample.A)
    lines = [f"p vlp {sample.sense} {m} {n} {np.count_nonzero(sample.A)} {p} {np.count_nonzero(sample.C)}"]
    for kind, matrix in (("a", sample.A), ("o", sample.C)):
        lines += [f"{kind} {i + 1} {j + 1} {float(matrix[i, j])!r}" for i, j in np.argwhere(matrix)]
    for kind, intervals in (("i", sample.row_bounds), ("j", sample.bounds)):
        for index, (low, high) in enumerate(intervals, 1):
            forms = {(0, 0): "f", (1, 0): f"l {low}", (0, 1): f"u {high}", (1, 1): f"d {low} {high}"}
            lines.append(f"{kind} {index} {f's {low}' if low == high else forms[low > -INF, high < INF]}")
    return "\n".join([*lines, "e", ""])
