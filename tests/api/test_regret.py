"""The reported regret, against one LP for every local upper bound."""

import numpy as np
import pytest

import molprep
from molprep.formats.models.mps.layout import read_mps
from molprep.formats.models.writers import UNKNOWN
from molprep.formats.text.decoding import read_text
from molprep.formats.text.limits import DEFAULT_LIMITS
from tests.truth.attainable import Attainable
from tests.truth.families import FAMILIES, hull_of
from tests.truth.regret import true_regret


def assert_tight(problem, result, factor=1.5):
    true = true_regret(Attainable(problem), result.points)
    assert true * (1 - 1e-6) - 1e-9 <= result.metrics.regret <= factor * true + 1e-7


def test_the_regret_of_the_ends_of_a_segment_is_worked_out_by_hand():
    # From (0.75, 0.75), either end is 0.75 better in one objective and 2.25 or 0.25 worse in the other.
    judged = molprep.evaluate(hull_of([[0, 3], [1, 0]]), [[0, 3], [1, 0]])
    assert (judged.metrics.regret, judged.metrics.regret_kind) == (pytest.approx(0.75), "exact")


@pytest.mark.parametrize("coverage", ["auto", "estimate"])
@pytest.mark.parametrize("p", [2, 3, 4, 5])
@pytest.mark.parametrize("family", ["packing", "covering"])
@pytest.mark.sampled
def test_with_a_count_it_is_a_tight_bound_and_with_a_spacing_at_most_that(family, p, coverage):
    problem = FAMILIES[family](70 + p, p)
    result = molprep.solve(problem, points=20, coverage=coverage)
    assert_tight(problem, result)
    ds = 1.5 * result.metrics.regret
    spaced = molprep.solve(problem, ds=ds, coverage=coverage)
    assert true_regret(Attainable(problem), spaced.points) - 1e-7 <= spaced.metrics.regret <= ds


@pytest.mark.soak
@pytest.mark.parametrize("count", [20, 60])
def test_it_is_tight_on_the_clinical_case(corpus, count):
    problem = molprep.load(corpus / "bensolve/ex07.vlp")
    assert_tight(problem, molprep.solve(problem, points=count))


@pytest.mark.soak
@pytest.mark.parametrize(
    ("name", "p"), [("25fv47", 3), ("25fv47", 5), ("80bau3b", 3), ("e226", 4), ("boeing2", 5)]
)
def test_it_is_tight_on_netlib_models(corpus, name, p):
    model = read_mps(read_text(corpus / f"netlib/{name}.mps.gz"), name, DEFAULT_LIMITS, UNKNOWN)
    costs = np.random.default_rng(1).integers(1, 100, (p, len(model.lower))) * np.isfinite(model.lower)
    bounds = {key: getattr(model, key) for key in ("row_lower", "row_upper", "lower", "upper")}
    problem = molprep.Problem(costs, model.A, **bounds)
    assert_tight(problem, molprep.solve(problem, points=30))
