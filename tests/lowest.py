"""The pytest plugin of make lowest, which runs the tests with the lowest version of each dependency."""

import re
import tomllib
from importlib.metadata import version
from pathlib import Path

import cobra
import pulp
import pytest

from molprep.libraries import release


def pytest_configure():
    """A resolver passes over a version that it cannot install, and its bound would then go untested."""
    project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
    extras = [each for name, each in project["optional-dependencies"].items() if name != "lint"]
    declared = "\n".join(line for lines in (project["dependencies"], *extras) for line in lines)
    for package, bound in re.findall(r"(?m)^([\w-]+)>=([\d.]+)", declared):
        if release(version(package)) != release(bound):
            raise pytest.UsageError(
                f"pyproject.toml allows {package} {bound}, and this is {version(package)}"
            )
    # The tests make variables as PuLP 4 demands.
    pulp.LpProblem.add_variable = staticmethod(pulp.LpVariable)
    # COBRApy would choose Gurobi, whose old releases come with a licence that has expired.
    cobra.Configuration().solver = "glpk"
