"""A library below its bound is refused by name, however it came to be installed."""

import importlib.metadata

import pytest

import molprep
from molprep.libraries import release, too_old
from tests.frontends.test_tools import in_cobra, in_gurobi, in_linopy, in_pulp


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
