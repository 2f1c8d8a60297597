"""The four promises, on seeded models, against a front that is found without molprep."""

from itertools import product

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

import molprep
from tests.truth.attainable import Attainable
from tests.truth.families import KINDS, conflicting, covering, netlib, packing
from tests.truth.front import true_front
from tests.truth.promises import assert_measured, assert_promises, assert_proven, assert_spaced

NETLIB = {
    "afiro": (2, 3, 4),
    "kb2": (2, 3, 4),
    "blend": (2, 3),
    "share2b": (2, 3),
    "stocfor1": (2, 3),
    "adlittle": (2,),
    "boeing2": (2,),
    "israel": (2,),
}


def prepared(problem, seed=0):
    attainable = Attainable(problem)
    front = true_front(attainable)
    steps = {2: 17.3, 3: 9.1, 4: 5.7}[attainable.p] + seed
    return attainable, front, front.diagonal / steps


@pytest.mark.parametrize("seed", range(9))
@pytest.mark.parametrize(("family", "p", "relation"), KINDS)
@pytest.mark.sampled
def test_a_default_run_keeps_all_promises(family, p, relation, seed):
    problem = conflicting(family, seed, p, relation)
    attainable, front, ds = prepared(problem, seed / 2)
    result = molprep.solve(problem, ds=ds)
    assert result.metrics.coverage_kind == "exact"
    assert_promises(attainable, front, result, ds)


@pytest.mark.parametrize("solver", ["gurobi", "cplex", "xpress", "scip"])
@pytest.mark.parametrize(("family", "p", "relation"), KINDS[::2])
def test_each_direct_backend_keeps_all_promises(family, p, relation, solver, installed):
    installed(solver)
    problem = conflicting(family, 11, p, relation)
    attainable, front, ds = prepared(problem)
    assert_promises(attainable, front, molprep.solve(problem, ds=ds, solver=solver), ds)


@pytest.mark.parametrize(("name", "p"), [(name, p) for name in NETLIB for p in NETLIB[name]])
@pytest.mark.sampled
def test_netlib_constraints_with_random_objectives_keep_all_promises(corpus, name, p):
    problem = netlib(corpus / "netlib" / f"{name}.mps.gz", 0, p, share=0.3)
    attainable, front, ds = prepared(problem)
    result = molprep.solve(problem, ds=ds)
    assert result.metrics.coverage_kind == "exact"
    assert_promises(attainable, front, result, ds)


@pytest.mark.parametrize("seed", [20, 21])
@pytest.mark.parametrize(("family", "p", "relation"), KINDS)
@pytest.mark.sampled
def test_a_run_without_the_front_leaves_no_wide_gap_and_does_not_overstate_its_error(
    family, p, relation, seed
):
    problem = conflicting(family, seed, p, relation)
    attainable, front, ds = prepared(problem)
    result = molprep.solve(problem, ds=ds, coverage="estimate")
    assert_promises(attainable, front, result, ds)


@pytest.mark.parametrize("coverage", ["exact", "estimate"])
@pytest.mark.parametrize(("family", "p"), list(product(("assignment", "covering"), (2, 3, 4))))
@pytest.mark.sampled
def test_filling_keeps_the_lattice_points_whose_own_error_is_measured_too(family, p, coverage):
    problem = conflicting(family, 31, p)
    attainable, front, ds = prepared(problem, 6)
    bare = molprep.solve(problem, ds=ds, fill=False, coverage=coverage)
    filled = molprep.solve(problem, ds=ds, coverage=coverage)
    assert set(bare.origins) == {"lattice"}
    assert bare.metrics.coverage_kind == coverage
    kept = filled.points[[origin == "lattice" for origin in filled.origins]]
    assert kept == pytest.approx(bare.points, abs=1e-6)
    assert (filled.counts.lattice_points, filled.counts.fill_points) == (
        len(kept),
        len(filled.points) - len(kept),
    )
    assert_proven(attainable, bare, front.ranges)
    assert_spaced(attainable, bare, ds)
    assert_measured(attainable, front, bare, ds)


@pytest.mark.soak
def test_filling_with_seven_objectives_covers_the_optima_of_random_weights():
    attainable, rng = Attainable(conflicting("assignment", 7, 7)), np.random.default_rng(1)
    result = molprep.solve(attainable.problem, ds=0.35, normalize=True, coverage="estimate")
    scales = [objective.scale for objective in result.objectives]
    assert pdist(result.points / scales).min() >= 0.35
    samples = np.array([attainable.minimise(weights) for weights in rng.exponential(size=(500, 7))])
    assert cdist(samples / scales, result.points / scales).min(axis=1).max() <= 1.1 * 0.35


@pytest.mark.parametrize(
    ("problem", "steps"), [(covering(18, 4, size=16), 11), (packing(9, 5), 7)], ids=["four", "five"]
)
def test_a_run_without_the_front_finds_the_thin_parts_of_one_with_many_objectives(problem, steps):
    attainable = Attainable(problem)
    front = true_front(attainable)
    ds = front.diagonal / steps
    assert_promises(attainable, front, molprep.solve(problem, ds=ds, coverage="estimate"), ds)
