"""The page's command is run, and does what the page says."""

import numpy as np
import pytest
from click.testing import CliRunner

from molprep.cli import main
from molprep.result import read_result
from tests.report.page.reading import box, command, ids, plotted

CO2 = "{name: co2, expression: 900 coal + 400 gas}"


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*words):
    done = CliRunner().invoke(main, [*map(str, words), "--jobs", "1"])
    assert done.exit_code == 0, done.stderr


def test_two_looks_keep_the_points_the_options_and_each_others_files(opened, instances, tmp_path):
    (tmp_path / "mix.yaml").write_text(
        f"model: {instances / 'energy.lp'}\nobjectives: [{{row: cost}}, {CO2}]\n"
        "track: [{name: burnt, expression: coal}]\noptions: {normalize: true, extremes: false}\n"
    )
    flags = ["--points", 10, "--no-normalize", "--extremes", "--limit", "co2=40000"]
    run("solve", "mix.yaml", *flags, "-o", "first.json", "--plot", "first.html")
    first = read_result("first.json")
    with opened(tmp_path / "first.html") as page:
        box(page, "cost").fill("7000")
        box(page, "burnt at most").fill("30")
        kept, words = np.array(ids(page)) - 1, command(page)
    run(*words[1:])
    second = read_result(words[-3])
    assert len(second.points) == len(kept) + 20 > 21
    assert all(np.isclose(second.points, point, rtol=1e-9).all(axis=1).any() for point in first.points[kept])
    assert (np.c_[second.points, second.tracked["burnt"]] <= np.array([7000, 40000, 30]) + 1e-6).all()
    assert (second.run.options["normalize"], second.run.options["extremes"]) == (False, True)

    with opened(tmp_path / words[-1]) as page:
        page.locator("#points tbody tr").nth(4).click()
        again = command(page)
    assert not any((tmp_path / name).exists() for name in (again[-1], again[-3]))
    run(*again[1:])
    costs = read_result(again[-3]).points[:, 0]
    is_near = (second.points[3, 0] - 0.1 <= costs) & (costs <= second.points[5, 0] + 0.1)
    assert is_near.sum() == len(second.points) + 3


def test_the_page_of_alternatives_shows_their_ranges_and_asks_for_more(opened, instances, tmp_path):
    (tmp_path / "mix.yaml").write_text(
        f"model: {instances / 'energy.lp'}\nobjectives: [{{row: cost}}]\n"
        "track: [{name: coal, expression: coal}, {name: gas, expression: gas}]\n"
    )
    run("alternatives", "mix.yaml", "--limit", "cost=5%", "--points", 6, "-o", "a.json", "--plot", "a.html")
    first = read_result("a.json")
    with opened(tmp_path / "a.html") as page:
        tops = [float(text.replace(",", "")) for text in page.locator("#parallel-best div").all_inner_texts()]
        assert tops[1:] == pytest.approx([most for _, most in first.metrics.ranges.values()], abs=0.01)
        assert plotted(page, "lattice") == pytest.approx(first.tracked["coal"])
        box(page, "gas at least").fill("10")
        words = command(page)
    run(*words[1:])
    second = read_result(words[-3])
    assert second.metrics.ranges["gas"][0] == pytest.approx(10)
    assert second.objectives[0].limit == first.objectives[0].limit
