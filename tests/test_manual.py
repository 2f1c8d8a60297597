"""Runs the commands and code of the manual, and compares what they print with what it shows."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.frontends.test_tools import gurobi_model

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:Save this as `([^`]+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)
NUMBER = re.compile(r"-?\d+(?:\.\d+)?")
# These set up the environment in which the tests already run.
SET_UP = ("make ", "pip install ", "source ")
PULP_OF_THE_MANUAL = "3.3.1"


def run(command, folder):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def parts(line):
    """A line's words and numbers, less the LP count and the time, which vary with solver and machine."""
    line = re.sub(r"; [\d,]+ LPs, [\d.]+ s", "", line)
    return NUMBER.sub("#", line).split(), [float(number) for number in NUMBER.findall(line)]


def assert_shows(shown, printed):
    """Each shown line is the next one printed, or a later one if it follows three dots."""
    lines = iter(printed.splitlines())
    skipping = False
    for line in shown:
        if line == "...":
            skipping = True
            continue
        words, numbers = parts(line)
        found = next((p for p in map(parts, lines) if not skipping or p[0] == words), None)
        assert found == (words, pytest.approx(numbers, rel=1e-3)), f"{line!r} is not in:\n{printed}"
        skipping = False


def follow(page, tmp_path):
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    code = ""
    for name, language, text in BLOCK.findall((ROOT / page).read_text(encoding="utf-8")):
        lines = text.splitlines()
        if name:
            (tmp_path / name).write_text(text, encoding="utf-8")
        elif language == "sh":
            for line in lines:
                if not line.startswith(SET_UP):
                    run(["bash", "-o", "pipefail", "-c", line], tmp_path)
        elif language == "console":
            assert_shows(lines[1:], run(["bash", "-c", lines[0].removeprefix("$ ")], tmp_path))
        else:
            assert language == "python"
            code += text
    run([sys.executable, "-c", code], tmp_path)
    assert code or len(list(tmp_path.iterdir())) > 1


@pytest.mark.parametrize("page", ["../README", "model-file", "tutorial", "follow-up", "network", "python"])
def test_examples_run_and_print_what_is_shown(page, tmp_path):
    if page == "tutorial":
        pytest.importorskip("pulp", PULP_OF_THE_MANUAL)
    follow(f"docs/{page}.md", tmp_path)


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
@pytest.mark.parametrize(
    "name", ["wind", *(pytest.param(name, marks=pytest.mark.soak) for name in ("gas", "solar"))]
)
def test_the_ranges_that_the_network_example_shows_are_those_of_pypsa(name):
    page, ends = (ROOT / "docs/network.md").read_text(encoding="utf-8"), []
    (code,) = [text for file, _, text in BLOCK.findall(page) if file == "grid.py"]
    exec(code, grid := {})
    for sense in ("min", "max"):
        (n := grid["n"]).optimize(log_to_console=False)
        weights = {"Generator": {"p_nom": {name: 1}}}
        n.optimize.optimize_mga(slack=0.05, weights=weights, sense=sense, log_to_console=False)
        ends.append(abs(n.generators.p_nom_opt[name]))
    assert f"{name}: {ends[0]:.1f} to {ends[1]:.1f} MW" in page


@pytest.mark.parametrize(
    "tool", [pytest.param("pypsa", marks=pytest.mark.soak), "pulp", "gurobipy", "pyomo", "cvxpy", "cobra"]
)
def test_the_example_for_each_tool_runs(tool, tmp_path):
    # COBRApy starts Gurobi wherever that is installed.
    if tool in ("gurobipy", "cobra"):
        gurobi_model()
    if tool == "pulp":
        pytest.importorskip("pulp", PULP_OF_THE_MANUAL)
    blocks = BLOCK.findall((ROOT / "docs/tools.md").read_text(encoding="utf-8"))
    (code,) = [text for _, _, text in blocks if text.startswith(f"import {tool}")]
    assert re.search(r"\d\.\d", run([sys.executable, "-c", code], tmp_path))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_page_and_heading(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")):
        text = (page.parent / (target or page.name)).read_text(encoding="utf-8")
        headings = [
            re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in re.findall(r"(?m)^#+ (.*)", text)
        ]
        assert not anchor or anchor in headings, f"{target}#{anchor}"


def test_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
