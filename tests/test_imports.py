"""What the package's files import, and what the package offers."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import molprep

PACKAGE = Path(molprep.__file__).parent
FILES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def imported(path):
    """Yield the package's modules that a file names, also for type checking and within functions."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                yield name if (name := f"{node.module}.{alias.name}") in FILES else node.module


def test_no_files_import_each_other_not_even_through_others():
    graph = {name: set(imported(path)) & FILES.keys() for name, path in FILES.items()}
    assert "molprep.cli.group" in graph["molprep.cli"]
    # This raises CycleError, which lists the files of a ring.
    assert set(TopologicalSorter(graph).static_order()) == FILES.keys()


def test_each_public_name_loads_and_no_other_does():
    assert {"solve", "compare", "Problem", "InputError", "__version__"} <= set(molprep.__all__)
    assert dir(molprep) == sorted(molprep.__all__)
    assert all(getattr(molprep, name).__name__ == name for name in molprep.__all__ if name != "__version__")
    with pytest.raises(AttributeError, match="slove"):
        molprep.slove  # noqa: B018
