"""Presolve changes the work, and never the front."""

import numpy as np
import pytest
from scipy import sparse

import molprep
from molprep.clock import Clock
from molprep.reductions.chain import reduce
from tests.truth.attainable import Attainable
from tests.truth.families import FAMILIES
from tests.truth.front import true_front
from tests.truth.promises import assert_same_points


def wordy(seed, family="covering", links=900):
    """Return a small model, and one that says the same through chains of equations and idle rows."""
    base, rng = FAMILIES[family](seed, 2 + seed % 2), np.random.default_rng(seed)
    m, n = base.A.shape
    # Each further variable is a multiple of the one n places before it.
    factors, later = rng.uniform(0.8, 1.25, links), n + np.arange(links)
    each = np.arange(links)
    chain = sparse.csr_array((np.r_[factors, -np.ones(links)], (np.r_[each, each], np.r_[each, later])))
    multiples = np.ones(n + links)
    for j, factor in zip(later, factors, strict=True):
        multiples[j] = factor * multiples[j - n]
    last = links + np.arange(n)
    C = np.zeros((len(base.objectives), n + links))
    C[:, last] = base.C.toarray()[:, last % n] / multiples[last]
    A = sparse.vstack([sparse.hstack([base.A, sparse.csr_array((m, links))]), chain, abs(chain)])
    free, none = np.full(links, np.inf), np.zeros(links)
    return base, molprep.Problem(
        C,
        A,
        row_lower=np.r_[base.row_lower, none, -1e6 + none],
        row_upper=np.r_[base.row_upper, none, free],
        lower=np.r_[base.lower, -free],
        upper=np.r_[base.upper, free],
        objectives=base.objectives,
    )


def assert_solutions_fit(problem, result):
    rows = result.solutions @ problem.A.T
    assert (np.maximum(problem.row_lower - rows, rows - problem.row_upper) < 1e-6).all()
    constants = [objective.constant for objective in problem.objectives]
    np.testing.assert_allclose(result.solutions @ problem.C.T + constants, result.points, atol=1e-6)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("family", ["covering", "packing"])
@pytest.mark.sampled
def test_the_front_is_the_same_with_and_without_it(family, seed):
    base, problem = wordy(seed, family)
    assert reduce(problem, Clock(None, None), presolve=True, relax=False).program.size < problem.A.nnz / 4
    for presolve in (True, False):
        found = molprep.front(problem, presolve=presolve)
        assert_same_points(found.points, true_front(Attainable(base)).vertices)
        assert_solutions_fit(problem, found)
        assert not any("presolve" in note for note in found.notes)


@pytest.mark.parametrize("solver", ["glpk", "cbc"])
def test_it_serves_other_solvers(installed, solver):
    installed(solver)
    base, problem = wordy(0)
    assert_same_points(molprep.front(problem, solver=solver).points, true_front(Attainable(base)).vertices)
