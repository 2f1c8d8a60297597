"""The declared bounds are high enough, and a library below its own is refused by name."""

import importlib.metadata

import numpy as np
import pytest

import molprep
from molprep.libraries import release, too_old
from molprep.run.audit import Auditor
from tests.frontends.test_tools import in_cobra, in_gurobi, in_linopy, in_pulp

PROBLEM = molprep.Problem(np.eye(2), [[1, 1]], row_lower=1)


@pytest.fixture
def installed_as(monkeypatch):
    def pretend(version):
        too_old.cache_clear()
        monkeypatch.setattr(importlib.metadata, "version", lambda package: version)

    yield pretend
    too_old.cache_clear()


def test_versions_compare_by_their_numbers():
    assert release("0.9.1") < release("0.10") == release("0.10.0rc1") == release("0.10.0.post1.dev3+g1a")
    assert release("22.1.2.1") == (22, 1, 2)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(
    ("package", "build"),
    [("linopy", in_linopy), ("pulp", in_pulp), ("gurobipy", in_gurobi), ("cobra", in_cobra)],
)
def test_a_tool_that_is_too_old_is_refused_by_name(package, build, installed_as):
    tool = build(False)
    installed_as("0.1.2")
    with pytest.raises(molprep.MolprepError, match=rf"needs {package} [\d.]+ or later, and this is 0\.1\.2"):
        tool.read(tool.model, {"total": tool.goals[2]})


def test_cvxpy_is_refused_only_below_its_bound(installed_as):
    import cvxpy as cp

    installed_as("1.5.4")
    with pytest.raises(molprep.MolprepError, match="pip install --upgrade cvxpy"):
        molprep.from_cvxpy({"x": cp.Variable()})
    installed_as("1.10.0")
    assert molprep.from_cvxpy({"x": cp.Variable(name="x")}).objectives[0].name == "x"


@pytest.mark.parametrize(
    ("name", "package"), [("a.png", "matplotlib"), ("a.html", "plotly"), ("a.xlsx", "xlsxwriter")]
)
def test_no_file_is_written_by_a_library_that_is_too_old(name, package, installed_as, tmp_path):
    result = molprep.solve(PROBLEM, points=2, jobs=1)
    installed_as("1.0")
    with pytest.raises(molprep.MolprepError, match=f"needs {package} "):
        (result.save if package == "xlsxwriter" else result.plot)(tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_solver_or_a_dask_that_is_too_old_is_refused_by_name(installed_as, monkeypatch):
    monkeypatch.setattr("distributed.Client", None)
    installed_as("1.0")
    with pytest.raises(molprep.SolverError, match="needs pyscipopt "):
        molprep.solve(PROBLEM, points=2, solver="scip")
    with pytest.raises(molprep.SolverError, match="needs distributed "):
        molprep.solve(PROBLEM, points=2, scheduler="inproc://none")


def test_of_equal_points_in_a_large_set_the_audit_keeps_the_first():
    """moocore judges a set of this size, and its release 0.1.8 kept the last."""
    t = np.linspace(0, 1, 3000)
    points = np.c_[t, 1 - t, t, 0 * t][np.r_[:3000, 5, 77]]
    problem = molprep.Problem(np.eye(4))
    passed, _ = Auditor(problem, problem.objectives, np.ones(4), integer=False).apart(points, ds=None)
    assert np.flatnonzero(~passed).tolist() == [3000, 3001]
