import molprep
from molprep.backends.protocol import Capability
from tests.api.faulty_backend import FAULTS, FaultyBackend
from tests.truth.families import ball
from tests.truth.promises import assert_same_points


def test_the_basis_of_a_retry_starts_later_lps_on_the_entire_model(monkeypatch):
    """The first attempts at eight LPs fail, so that none of their bases marks a working set."""
    problem, options = ball(0, 2, planes=500, n=64), {"divisions": 4, "fill": False, "coverage": "off"}
    expected, attempts = molprep.solve(problem, **options).points, []

    class Failing(FaultyBackend):
        def open(self, lp, options, attempt):
            attempts.append(attempt)
            self.when = range(10**9) if attempt == 0 and attempts.count(1) < 8 else ()
            assert lp.matrix.shape[1] >= 4, "the LP lacks the columns of the objectives"
            return super().open(lp, options, attempt)

    backend = Failing(FAULTS["failed"], capabilities=Capability.DUALS | Capability.WARM_START)
    monkeypatch.setattr("molprep.run.resources.find_backend", lambda name: backend)
    assert_same_points(molprep.solve(problem, jobs=1, **options).points, expected)
    assert attempts.count(1) == 8
