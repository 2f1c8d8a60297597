"""The plots, the table and the details, on results of every kind."""

from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy import sparse

from molprep.problem import Objective
from molprep.records import Face, Front, RunRecord, Solutions
from tests.formats.result_samples import bent_line, make_result, simplex_points
from tests.report.page.reading import box, cells, click_at, command, downloaded, ids, plotted

HOSTILE = "</script><b>$x_"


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
        assert f"{HOSTILE}=-1" in command(page)
        page.get_by_role("slider", name="=cost (MEUR) at most").fill("6")
        page.get_by_role("spinbutton", name=f"{HOSTILE} at least").fill("1.5")
        expect(page.locator("#count")).to_have_text("2 of 4 points")
        assert cells(page, "points") == ["2 2 8", "3 6 9"]
        assert plotted(page, "dropped") == [0, 10]
        assert command(page)[:-4] == [
            *("molprep", "solve", "my mix.yaml", "--relax", "--points", "20"),
            *("--limit", "=cost=6", "--limit", f"{HOSTILE}=1.5"),
        ]

        click_at(page, page.locator("#scatter .point").nth(-2))
        expect(page.locator("#chosen-title")).to_have_text("Point 2")
        assert cells(page, "values") == ["=cost (MEUR) 2", f"{HOSTILE} 8"]
        assert cells(page, "rates") == ["=cost (MEUR) 0.25"]
        assert cells(page, "variables") == ["wind 1.5"]

        page.click("#compare")
        click_at(page, page.locator("#parallel-lines"), 0.25, 0.6)
        expect(page.locator("#chosen-title")).to_have_text("Points 2 and 3")
        assert cells(page, "values") == [
            "=cost (MEUR) 2 6 +4 worse",
            f"{HOSTILE} 8 9 +1 better",
        ]
        assert cells(page, "variables") == ["coal 0 4 +4", "wind 1.5 1.5 0"]
        page.select_option("#gain", "0")
        assert cells(page, "rates") == [f"{HOSTILE} 4 0.25"]
        assert plotted(page, "chosen") == [2, 6]

        page.locator("#points th button").first.click()
        assert downloaded(page) == f"id,'=cost,{HOSTILE},origin\n3,6,9,lattice\n2,2,8,fill\n"

        page.get_by_role("spinbutton").last.fill("99")
        expect(page.locator("#page-text")).to_contain_text("No point passes")
        page.click("#reset")
        assert plotted(page, "dropped") == []


def test_a_point_in_space_can_be_clicked_after_a_rotation_that_a_filter_keeps(opened, browser):
    if browser.browser_type.name == "firefox":
        pytest.skip("a headless Firefox has no WebGL without a graphics card")
    corners = simplex_points(3, 1) * 3
    points = np.vstack([corners, [1, 1, 1]])
    solutions = Solutions(
        ("x", "y", "z"), sparse.csr_array(np.diag([3.0, 6, 9])), sparse.csr_array(points / 3)
    )
    front = Front(corners, (Face((0, 1, 2), 2, (1, 1, 1)),))
    with opened(make_result(points, front=front, stored_solutions=solutions), 800, webgl=True) as page:
        assert plotted(page, "lattice") == [0, 0, 3, 1]
        eye = "scatter._fullLayout.scene._scene.getCamera().eye.x"
        before, area = page.evaluate(eye), page.locator("#scatter").bounding_box()
        page.mouse.move(area["x"] + 100, area["y"] + 200)
        page.mouse.down()
        page.mouse.move(area["x"] + 130, area["y"] + 200, steps=3)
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


def test_five_thousand_points_are_filtered_and_only_some_are_in_the_table_and_the_stack(opened):
    tracked = {"a": np.arange(5000.0), "b": np.ones(5000)}
    with opened(make_result(simplex_points(2, 4999), tracked=tracked), webgl=True) as page:
        box(page, "y2").fill("2499")
        expect(page.locator("#count")).to_have_text("2,500 of 5,000 points")
        page.click("#next")
        assert ids(page) == list(range(2513, 2525))
        assert len(plotted(page, "lattice")) == 2500
        bars = plotted(page, "layer 2", "stack", "y")
        assert (len(bars), bars[0], bars[-1]) == (150, 2500, 4999)
        expect(page.locator("#stack-note")).to_contain_text("150 of the 2,500 points")


def test_one_point_of_many_objectives_shows_on_a_phone_without_webgl(opened, monkeypatch):
    monkeypatch.setattr("molprep.report.page.document.MOST_VARIABLE_ENTRIES", 1)
    solutions = Solutions(("x", "y"), sparse.csr_array([[1.0, 2.0]]))
    result = make_result([range(22)], stored_solutions=solutions)
    with opened(replace(result, weights=result.weights * np.nan), width=360) as page:
        assert plotted(page, "chosen") == [0]
        assert cells(page, "values")[-1] == "y22 21"
        assert cells(page, "rates") == []
        expect(page.locator("#variables-note")).to_contain_text("--solutions")


def test_a_partial_run_with_no_points_says_so(opened):
    with opened(make_result(np.empty((0, 3)), status="partial", stop_reason="solver")) as page:
        expect(page.get_by_role("alert")).to_contain_text("stopped early because the solver failed")
        expect(page.locator("#findings")).to_contain_text("No points")


def test_a_tracked_quantity_is_filtered_from_both_sides_plotted_and_downloaded(opened):
    result = bent_line(tracked={"wind": np.array([0, 3e9, 6e9, 9e9])}, tracked_units={"wind": "W"})
    with opened(result) as page:
        page.get_by_role("spinbutton", name="wind (W) at least").fill("1e9")
        page.get_by_role("slider", name="wind (W) at most").fill("700")
        assert cells(page, "points") == [
            "2 2 8 3,000,000,000",
            "3 6 9 6,000,000,000",
        ]
        assert command(page)[-8:-4] == ["--at-least", "wind=1000000000", "--at-most", "wind=7000000000"]
        page.get_by_label("x axis").select_option(label="wind")
        assert plotted(page, "dropped") == [0, 9]
        expect(page.locator(".xtitle")).to_have_text("wind (10⁹ W), tracked")
        assert downloaded(page).splitlines()[:2] == [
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
        box(page, "cost").fill("5")
        kept, dropped = plotted(page, "overlay 0", axis="marker")["color"]
        assert kept != dropped == plotted(page, "dropped", axis="marker")["color"]


def test_with_four_objectives_the_parallel_plot_comes_first_and_takes_the_chosen_colours(opened):
    names = [f"operating cost of the regional network {k}" for k in range(4)]
    with opened(make_result([[0, 1, 0, 1], [1, 0, 1, 0]], names, discrete=True)) as page:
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


def test_every_objective_that_varies_has_an_axis_in_sight_and_a_constant_one_has_none(opened):
    points = np.c_[np.eye(10) * 250_000, np.full(10, 3.0)]
    with opened(make_result(points), width=1280) as page:
        names = page.locator("#parallel-names > div")
        assert [text.split()[0] for text in names.all_inner_texts()] == [f"y{k}" for k in range(1, 11)]
        expect(names.last).to_be_in_viewport(ratio=0.99)
        assert page.locator("#points th").all_inner_texts() == ["id", *(f"y{k}" for k in range(1, 11))]
        assert page.evaluate("points.offsetWidth <= points.parentNode.clientWidth")
        expect(page.locator("#constants")).to_have_text("In every point, y11 is 3.")


def test_a_budgeted_result_has_its_gaps_in_the_table_the_details_and_the_download(opened):
    objectives = (Objective("cost", scale=100.0, unit="EUR"), Objective("depots"))
    unproven = {"unproven": (1, 2), "gaps": np.array([0, 0.02001, np.inf]), "discrete": True}
    run = RunRecord(options={"time_budget": 60.0, "gap": 0.01})
    with opened(make_result([[10.5, 3], [20, 2], [30, 1]], objectives, run=run, **unproven), mark=1) as page:
        assert cells(page, "points") == ["1 10.50 3 proven", "2 20.00 2 0.0201", "3 30.00 1 unknown"]
        expect(page.locator("#gap-note")).to_contain_text("more than 2.01 EUR in cost and 0.0201 in depots")
        assert [line.split(",")[-1] for line in downloaded(page).split()] == ["gap", "0", "0.02001", "inf"]
        expect(page.locator("#table-note")).to_contain_text("not proven")
        assert " --gap 0.01 --time-budget 60 " in " ".join(command(page))


def test_a_partial_result_warns_on_a_phone_and_then_shows_its_points_flat(opened):
    result = make_result(simplex_points(3, 4), status="partial", stop_reason="time_limit")
    with opened(result, width=390, webgl=True) as page:
        expect(page.get_by_role("alert")).to_be_in_viewport()
        expect(page.locator("#scatter")).to_be_in_viewport(ratio=0.99)
        expect(page.locator("#points tbody tr").first).to_be_in_viewport()
        expect(page.locator("#findings")).not_to_be_in_viewport()
        assert plotted(page, "lattice", axis="type") == "scatter"
        expect(page.locator("#legend")).to_contain_text("approximate surface")


def test_the_stack_follows_the_filter_and_its_order_and_a_bar_can_be_chosen(opened):
    tracked = {
        "wind": np.array([0.0, 3, 6, 9]),
        "imports": np.array([4.0, 1, -1, -2]),
        "land": np.arange(4.0),
    }
    with opened(bent_line(tracked=tracked), stack="wind,imports", along="imports") as page:
        expect(page.locator("#stack")).to_be_in_viewport(ratio=0.99)
        box(page, "cost").fill("6")
        layers = [plotted(page, name, "stack", "y") for name in ("layer 2", "layer 3", "layer 4", "sum")]
        assert layers == [[6, 3, 0], [-1, 1, 4], None, [5, 4, 4]]
        page.get_by_role("checkbox", name="land").check()
        assert plotted(page, "sum", "stack", "y") == [7, 5, 4]
        click_at(page, page.locator("#stack .bars .point").first)
        expect(page.locator("#chosen-title")).to_have_text("Point 3")


def test_distinct_plans_are_listed_with_the_decisions_that_differ(opened):
    settings = sparse.csr_array([[1, 0, 1, 0.5], [0, 3, 1, 2], [0, 0, 1, 7]])
    result = make_result(
        [[5], [6], [8]],
        ["cost"],
        kind="alternatives",
        run=RunRecord(options={"distinct": "open*"}),
        stored_solutions=Solutions(("open_a", "open_b", "open_c", "flow"), settings),
    )
    with opened(result, width=390) as page:
        assert cells(page, "points") == ["1 5 open_a", "2 6 open_b = 3", "3 8 none"]


def test_the_page_of_an_evaluation_shows_each_verdict_and_has_an_attainable_knee(opened):
    verdicts = ("nondominated", "unattainable", "dominated")
    judged = make_result([[0, 9], [1, 1], [8, 3]], kind="evaluation", verdicts=verdicts, unproven=(1, 2))
    with opened(judged) as page:
        assert tuple(row.split()[-1] for row in cells(page, "points")) == verdicts
        assert [plotted(page, name) for name in ("lattice", "unattainable", "dominated")] == [[0], [1], [8]]
        page.click("#knee")
        assert "Point 1 is the knee" in page.inner_text("#chosen-hint")
        assert downloaded(page).splitlines()[::2] == ["id,y1,y2,verdict", "2,1,1,unattainable"]
