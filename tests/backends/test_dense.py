"""The interior point method for tall, dense models, against SciPy and the true fronts."""

import sys
import types

import numpy as np
import pytest
from scipy import linalg, sparse
from scipy.optimize import linprog

import molprep
from molprep.backends import LinearProgram, Status
from molprep.backends.conformance import findings
from molprep.backends.dense import backend as dense
from molprep.backends.dense.backend import DenseBackend
from molprep.backends.dense.shape import is_tall_and_dense, shape_of
from molprep.oracle.continuous.oracle import LpOracle
from molprep.oracle.continuous.protocol import Workload
from tests.truth.attainable import Attainable
from tests.truth.families import conflicting, dome
from tests.truth.front import true_front
from tests.truth.promises import assert_promises, assert_proven
from tests.truth.regret import true_regret

MODELS = {
    "curve": lambda: dome(0, 2),
    "flat faces": lambda: conflicting("assignment", 3, 3),
    "no worst values": lambda: conflicting("covering", 5, 3),
}


def tall(seed, height=600, width=25):
    """Rows with private columns, a sum of those, hard rows of both kinds, an equation and a free column."""
    random, soft = np.random.default_rng(seed), height // 3
    dense = random.random((height, width)) * (random.random((height, width)) < 0.6) * 10.0 ** (seed % 3 - 1)
    sums = dense @ random.uniform(1, 2, width)
    matrix = np.c_[dense, -1.0 * (np.arange(height) < soft), -np.eye(height, soft)]
    matrix = np.r_[
        matrix, [np.r_[np.zeros(width + 1), np.ones(soft)]], [np.r_[np.ones(width), np.zeros(soft + 1)]]
    ]
    lower = np.r_[np.where(np.arange(height) >= 2 * soft, 0.8 * sums, -np.inf), -np.inf, 1.5 * width]
    upper = np.r_[np.where(np.arange(height) < soft, 0.0, 1.3 * sums), sums[:soft].sum() / 50, 1.5 * width]
    cost = np.r_[random.normal(size=width), 1.0, np.full(soft, 5 / soft)]
    floors = np.r_[np.zeros(width), -np.inf, np.zeros(soft)]
    return LinearProgram(cost, sparse.csr_array(matrix), lower, upper, floors, np.full(len(cost), np.inf))


def least(lp):
    sides, matrix = np.r_[lp.row_upper, -lp.row_lower], sparse.vstack([lp.matrix, -lp.matrix], "csr")
    finite = np.flatnonzero(np.isfinite(sides))
    return linprog(lp.cost, matrix[finite], sides[finite], bounds=np.c_[lp.lower, lp.upper]).fun


@pytest.fixture
def backend():
    yield (opened := DenseBackend())
    opened.close()


@pytest.fixture
def no_simplex(monkeypatch):
    monkeypatch.delattr("molprep.backends.dense.backend.by_simplex")


def test_it_keeps_the_protocol(backend):
    assert {finding.verdict for finding in findings(backend)} == {"ok", "skipped"}


@pytest.mark.parametrize("seed", range(12))
def test_the_method_alone_ends_on_the_optimal_face(backend, no_simplex, seed):
    lp = tall(seed)
    outcome = backend.open(lp, {}, 0).solve()
    sums, prices = lp.matrix @ outcome.x, lp.cost - outcome.row_duals @ lp.matrix
    slack = np.minimum(sums - lp.row_lower, lp.row_upper - sums)
    assert lp.cost @ outcome.x == pytest.approx(least(lp), rel=1e-8)
    assert slack.min() > -1e-9
    assert not outcome.row_duals[slack > 1e-9].any()
    assert np.abs(prices[outcome.x != 0]).max() < 1e-10


def test_it_mostly_proves_rows_infeasible_by_itself(backend, monkeypatch):
    asked, by_simplex = [], dense.by_simplex
    monkeypatch.setattr(dense, "by_simplex", lambda *given: asked.append(1) or by_simplex(*given))
    for seed in range(12):
        lp = tall(seed)
        lp.row_lower[-1] = lp.row_upper[-1] = 1e-3
        assert backend.open(lp, {}, 0).solve().status is Status.INFEASIBLE
    assert len(asked) <= 4


@pytest.mark.parametrize("steps", [1, 150])
def test_highs_finishes_what_the_method_leaves(backend, monkeypatch, steps):
    monkeypatch.setattr("molprep.backends.dense.method._MOST_STEPS", steps)
    monkeypatch.setattr("molprep.backends.dense.face._EXACT", -1.0)
    outcome = backend.open(lp := tall(2), {}, 0).solve()
    assert lp.cost @ outcome.x == pytest.approx(least(lp), rel=1e-8)


def test_an_excess_is_private_beside_its_sum():
    shape = shape_of(tall(0).matrix)
    assert (shape.private.tolist(), shape.sums.tolist()) == (list(range(26, 226)), [600])


@pytest.mark.parametrize(
    ("height", "width", "equations", "expected"),
    [
        (4000, 300, 0, True),
        (300, 4000, 0, False),
        (4000, 300, 3900, False),
        (2000, 300, 0, False),
        (20000, 60, 0, False),
    ],
)
def test_it_is_chosen_only_for_a_large_tall_matrix(height, width, equations, expected):
    assert is_tall_and_dense(sparse.csr_array(np.ones((height, width))), equations) == expected


def test_a_tall_model_gets_it_unless_a_solver_is_named():
    matrix = np.random.default_rng(0).random((3500, 300))
    problem = molprep.Problem(np.eye(2, 300), matrix, row_lower=1, upper=1)
    assert [molprep.aim(problem, order="y1", **named).run.solver for named in ({}, {"solver": "highs"})] == [
        "dense",
        "highs",
    ]


@pytest.fixture(scope="module", params=MODELS)
def truth(request):
    attainable = Attainable(MODELS[request.param]())
    return attainable, true_front(attainable)


def test_a_spacing_keeps_all_promises(truth):
    attainable, front = truth
    result = molprep.solve(attainable.problem, ds=(ds := front.diagonal / 5), solver="dense")
    assert result.notes == ()
    assert_promises(attainable, front, result, ds)
    assert true_regret(attainable, result.points) - 1e-7 <= result.metrics.regret <= ds


def test_few_lps_give_proven_points_and_a_true_regret(truth, monkeypatch):
    attainable, front = truth
    monkeypatch.setattr(LpOracle, "workload", lambda self: Workload(3_000_000, 5e9, False, is_cold=True))
    result = molprep.solve(attainable.problem, points=12, solver="dense")
    assert len(result.points) == 12
    assert_proven(attainable, result, front.ranges)
    assert true_regret(attainable, result.points) <= result.metrics.regret + 1e-7


@pytest.fixture
def cupy(monkeypatch):
    """NumPy and SciPy under CuPy's names. It shows the way to and from the device, and nothing of a GPU."""
    fake = types.ModuleType("cupy")
    fake.__dict__.update(vars(np), is_available=lambda: True, asnumpy=np.array)
    scipy = types.SimpleNamespace(linalg=linalg, sparse=sparse)
    modules = {"cupyx": types.SimpleNamespace(scipy=scipy), "cupyx.scipy": scipy, "cupy": fake}
    for name, module in (modules | {"cupyx.scipy.linalg": linalg, "cupyx.scipy.sparse": sparse}).items():
        monkeypatch.setitem(sys.modules, name, module)
    return fake


def on_the_gpu():
    return molprep.solve(dome(0, 2), points=3, solver="dense", solver_option={"device": "cuda"})


def test_the_device_gives_the_points_of_the_cpu(cupy):
    assert on_the_gpu().points == pytest.approx(molprep.solve(dome(0, 2), points=3, solver="dense").points)


def test_a_gpu_that_is_missing_or_too_small_is_named(cupy, monkeypatch):
    def exhausted(*_):
        raise MemoryError("Out of memory allocating 8 bytes")

    cupy.stack = exhausted
    with pytest.raises(molprep.SolverError, match="too little memory"):
        on_the_gpu()
    cupy.is_available = lambda: False
    with pytest.raises(molprep.SolverError, match="finds no GPU"):
        on_the_gpu()
    monkeypatch.setitem(sys.modules, "cupy", None)
    with pytest.raises(molprep.SolverError, match="pip install cupy"):
        on_the_gpu()
