"""The page, driven in a real headless Chromium."""

import os
import shlex
import shutil
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright
from scipy import sparse

from molprep.problem import Objective
from molprep.records import Face, Front, RunRecord, Solutions
from tests.formats.result_samples import bent_line, make_result, simplex_points

HOSTILE = "</script><b>$x_"
PATIENCE = 60_000


@pytest.fixture(scope="module")
def browser():
    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    if executable is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs chromium on the PATH")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=["--enable-unsafe-swiftshader"])


@pytest.fixture
def opened(browser, tmp_path):
    """Open a result's page, and fail if it logs an error or asks for anything but itself."""

    @contextmanager
    def open_page(result, width=1366, webgl=True, **view):
        path = tmp_path / "page.html"
        assert result.plot(path, **view) is None
        faults = []
        with browser.new_context(viewport={"width": width, "height": 800}, offline=True) as context:
            page = context.new_page()
            page.set_default_timeout(PATIENCE)
            page.on("console", lambda message: message.type == "error" and faults.append(message.text))
            page.on("pageerror", lambda error: faults.append(error.stack))
            page.on("request", lambda sent: sent.url != path.as_uri() and faults.append(sent.url))
            if not webgl:
                page.add_init_script(
                    "const get = HTMLCanvasElement.prototype.getContext;"
                    "HTMLCanvasElement.prototype.getContext ="
                    "  function (kind) { return kind === '2d' ? get.call(this, kind) : null; };"
                )
            page.goto(path.as_uri())
            assert not faults
            yield page
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert not faults

    return open_page


def cells(page, table):
    rows = page.locator(f"#{table} tbody tr").all_inner_texts()
    return [" ".join(row.split()) for row in rows]


def plotted(page, name):
    page.wait_for_selector("#scatter[aria-busy=false]")
    return page.evaluate("name => scatter.data.find(trace => trace.name === name).x", name)


def click_at(page, target, across=0.5, down=0.5):
    target.scroll_into_view_if_needed()
    box = target.bounding_box()
    page.mouse.click(box["x"] + across * box["width"], box["y"] + down * box["height"])


def test_a_reader_filters_clicks_compares_and_downloads(opened):
    objectives = (Objective("=cost", unit="MEUR"), Objective(HOSTILE, "max", limit=-1.0))
    run = RunRecord(name=HOSTILE + "{{script}}", instance="my mix.yaml", options={"relax": True})
    with opened(bent_line(objectives=objectives, run=run)) as page:
        expect(page.locator("h1")).to_have_text(HOSTILE + "{{script}}")
        expect(page.locator("#findings")).to_contain_text("Coverage error 2.25, exact")
        expect(page.locator("#warning")).to_be_hidden()
        for place in (".ytitle", "#filters", "#parallel-names", "#points thead"):
            expect(page.locator(place)).to_contain_text(HOSTILE)
        assert page.locator("b").count() == 0

        # The page opens with the limit of the run, and a tighter one replaces it.
        assert f"{HOSTILE}=-1" in shlex.split(page.locator("#command").text_content())
        page.get_by_role("slider", name="=cost (MEUR) at most").fill("60")
        page.get_by_role("spinbutton", name=f"{HOSTILE} at least").fill("1.5")
        expect(page.locator("#count")).to_have_text("2 of 4 points")
        assert cells(page, "points") == ["2 2.00 8.00 fill", "3 6.00 9.00 lattice"]
        assert plotted(page, "dropped") == [0, 10]
        assert shlex.split(page.locator("#command").text_content()) == [
            *("molprep", "solve", "my mix.yaml", "--points", "100", "--relax"),
            *(
                "--limit",
                "=cost=6",
                "--limit",
                f"{HOSTILE}=1.5",
                "-o",
                "closer.json",
                "--plot",
                "closer.html",
            ),
        ]

        click_at(page, page.locator("#scatter .point").last)
        expect(page.locator("#chosen-title")).to_have_text("Point 2")
        assert cells(page, "values") == ["=cost (MEUR) 2.00", f"{HOSTILE} 8.00"]
        assert cells(page, "rates") == ["=cost (MEUR) 0.25"]
        assert cells(page, "variables") == ["wind 1.5"]

        page.click("#compare")
        click_at(page, page.locator("#parallel-lines"), 0.25, 0.6)
        expect(page.locator("#chosen-title")).to_have_text("Points 2 and 3")
        assert cells(page, "values") == [
            "=cost (MEUR) 2.00 6.00 +4.00 worse",
            f"{HOSTILE} 8.00 9.00 +1.00 better",
        ]
        assert cells(page, "variables") == ["coal 0 4 +4", "wind 1.5 1.5 0"]
        page.select_option("#gain", "0")
        assert cells(page, "rates") == [f"{HOSTILE} 4 0.25"]
        assert plotted(page, "chosen") == [2, 6]

        page.locator("#points th button").first.click()
        with page.expect_download() as download:
            page.click("#download")
        assert download.value.path().read_text() == f"id,'=cost,{HOSTILE},origin\n3,6,9,lattice\n2,2,8,fill\n"

        page.get_by_role("spinbutton").last.fill("99")
        expect(page.locator("#page-text")).to_contain_text("No point passes")
        page.click("#reset")
        assert plotted(page, "dropped") == []


def test_a_point_in_space_can_be_clicked_after_a_rotation_that_a_filter_keeps(opened):
    corners = simplex_points(3, 1) * 3
    points = np.vstack([corners, [1, 1, 1]])
    solutions = Solutions(
        ("x", "y", "z"), sparse.csr_array(np.diag([3.0, 6, 9])), sparse.csr_array(points / 3)
    )
    front = Front(corners, (Face((0, 1, 2), 2, (1, 1, 1)),))
    with opened(make_result(points, front=front, stored_solutions=solutions), width=390) as page:
        assert plotted(page, "lattice") == [0, 0, 3, 1]
        eye = "scatter._fullLayout.scene._scene.getCamera().eye.x"
        before, box = page.evaluate(eye), page.locator("#scatter").bounding_box()
        page.mouse.move(box["x"] + 100, box["y"] + 200)
        page.mouse.down()
        page.mouse.move(box["x"] + 130, box["y"] + 200, steps=3)
        page.mouse.up()
        page.get_by_role("spinbutton").first.fill("2")
        page.locator("#points tbody tr").last.press("Enter")
        assert cells(page, "variables") == ["x 1", "y 2", "z 3"]
        assert (plotted(page, "dropped"), plotted(page, "chosen")) == ([3], [1])
        assert abs(page.evaluate(eye) - before) > 0.05

        # Plotly places the label of the chosen point, which tells where on the screen that point is.
        across, down = page.evaluate("""async () => {
            await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
            const label = scatter.querySelector(".annotation-text-g .bg").getBoundingClientRect();
            const box = scatter.getBoundingClientRect();
            const [x, y] = [label.x + label.width / 2, label.y + label.height / 2 + 19];
            return [(x - box.x) / box.width, (y - box.y) / box.height];
        }""")
        page.locator("#points tbody tr").first.click()
        expect(page.locator("#chosen-title")).to_have_text("Point 1")
        click_at(page, page.locator("#scatter"), across, down)
        page.get_by_role("button", name="Show point 4").click()
        expect(page.locator("#chosen-title")).to_have_text("Point 4")
        expect(page.locator("#chosen-title")).to_be_in_viewport()


def test_ten_thousand_points_are_filtered_and_only_a_page_of_them_is_in_the_table(opened):
    with opened(make_result(simplex_points(2, 9999))) as page:
        page.get_by_role("spinbutton").last.fill("2499")
        expect(page.locator("#count")).to_have_text("2,500 of 10,000 points")
        page.click("#next")
        assert [row.split()[0] for row in cells(page, "points")] == [str(n) for n in range(7513, 7525)]
        assert len(plotted(page, "lattice")) == 2500


def test_one_point_of_many_objectives_shows_on_a_phone_without_webgl(opened, monkeypatch):
    monkeypatch.setattr("molprep.report.page.MOST_VARIABLE_ENTRIES", 1)
    solutions = Solutions(("x", "y"), sparse.csr_array([[1.0, 2.0]]))
    result = make_result([range(22)], stored_solutions=solutions)
    with opened(replace(result, weights=result.weights * np.nan), width=360, webgl=False) as page:
        assert plotted(page, "chosen") == [0]
        assert cells(page, "values")[-1] == "y22 21"
        assert cells(page, "rates")[0] == "y1 unknown"
        expect(page.locator("#variables-note")).to_contain_text("--solutions")


def test_a_partial_run_with_no_points_says_so(opened):
    with opened(make_result(np.empty((0, 3)), status="partial", stop_reason="solver")) as page:
        expect(page.get_by_role("alert")).to_contain_text("stopped early because the solver failed")
        expect(page.locator("#findings")).to_contain_text("No points")


def test_a_tracked_quantity_is_filtered_from_both_sides_plotted_and_downloaded(opened):
    result = bent_line(tracked={"wind": np.array([0, 3e9, 6e9, 9e9])}, tracked_units={"wind": "W"})
    with opened(result, webgl=False) as page:
        page.get_by_role("spinbutton", name="wind (W) at least").fill("1e9")
        page.get_by_role("slider", name="wind (W) at most").fill("700")
        assert cells(page, "points") == [
            "2 2.00 8.00 fill 3,000,000,000",
            "3 6.00 9.00 lattice 6,000,000,000",
        ]
        expect(page.locator("#command-hint")).to_contain_text("cannot limit a tracked quantity")
        page.get_by_label("x axis").select_option(label="wind")
        assert plotted(page, "dropped") == [0, 9]
        expect(page.locator(".xtitle")).to_have_text("wind (10⁹ W), tracked")
        with page.expect_download() as download:
            page.click("#download")
        assert download.value.path().read_text().splitlines()[:2] == [
            "id,cost,jobs,origin,wind",
            "2,2,8,fill,3000000000",
        ]


def test_the_page_opens_on_the_marked_point_with_rates_in_the_first_objective_per_unit(opened):
    objectives = (Objective("cost", unit="EUR"), Objective("co2", "max", unit="t"))
    others = {"taxed": make_result([[3, 1], [12, 7]], objectives)}
    with opened(bent_line(objectives=objectives), mark=2, others=others) as page:
        expect(page.locator("#chosen-title")).to_have_text("Point 3")
        assert cells(page, "rates") == ["cost (EUR per t) 4"]
        assert plotted(page, "overlay 0") == [3, 12]
        expect(page.locator("#legend")).to_contain_text("taxed (2 points)")


def test_with_four_objectives_the_parallel_plot_comes_first_and_takes_the_chosen_colours(opened):
    names = [f"operating cost of the regional network {k}" for k in range(4)]
    with opened(make_result([[0, 1, 0, 1], [1, 0, 1, 0]], names, discrete=True), webgl=False) as page:
        expect(page.locator("#parallel-lines")).to_be_in_viewport(ratio=1)
        assert page.evaluate("""[...document.querySelectorAll("#axes select, #colour")].every((select) => {
            const pen = document.createElement("canvas").getContext("2d");
            pen.font = getComputedStyle(select).font;
            return pen.measureText(select.selectedOptions[0].text).width < select.clientWidth;
        })""")
        # The line of the first point starts at the top. Green tells the ramp's dark end from its light one.
        green = """() => {
            const canvas = document.querySelector("#parallel-lines canvas");
            const block = canvas.getContext("2d").getImageData(canvas.width / 8 + 2, 0, 6, 30).data;
            return Math.max(...block.filter((_, index) => index % 4 === 1 && block[index + 2] > 100));
        }"""
        page.wait_for_function(f"({green})() >= 0 && ({green})() < 20")
        page.get_by_label("Colour by").select_option(index=1)
        page.wait_for_function(f"({green})() > 180")
        page.locator("#points tbody tr").first.click()
        expect(page.locator("#prices")).to_be_hidden()
