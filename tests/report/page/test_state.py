"""What the page shows is what it applies, however the reader got there."""

import numpy as np
from playwright.sync_api import expect

import molprep
from molprep.problem import Objective
from tests.formats.result_samples import bent_line, make_result
from tests.report.page.reading import box, cells, command, downloaded, ids, plotted

COST_AND_CO2 = (Objective("cost", unit="MEUR"), Objective("co2", unit="kt"))
PLANS = make_result([[5170.4, 44314.2], [6480.12, 20000.4], [7400, 9000], [9270, 1532.6]], COST_AND_CO2)


def test_limits_and_the_chosen_point_survive_back_a_reload_and_being_sent(opened, tmp_path):
    def assert_as_left():
        expect(page.locator("#count")).to_have_text("2 of 4 points")
        assert [box(page, name).input_value() for name in ("cost", "co2")] == ["8000", "30000"]
        assert ids(page) == [3, 2]
        expect(page.locator("#chosen-title")).to_have_text("Point 3")
        assert "co2=30000" in command(page)

    (other := tmp_path / "other.html").write_text("<!DOCTYPE html><link rel=icon href=data:,>")
    with opened(PLANS) as page:
        box(page, "cost").fill("8000")
        box(page, "co2").fill("30000")
        page.locator("#points tbody tr").last.click()
        page.get_by_role("button", name="co2 (kt)").click()
        address = page.evaluate("location.href")
        assert address.endswith("#most.cost=8000&most.co2=30000&chosen=3&sort=1")
        page.goto(other.as_uri())
        page.evaluate("history.back()")
        assert_as_left()
        page.reload()
        assert_as_left()
        page.click("#reset")
        assert (ids(page), box(page, "cost").input_value()) == ([4, 3, 2, 1], "")
        page.evaluate("address => { location.href = address; }", address)
        assert_as_left()
        assert [line[0] for line in downloaded(page).splitlines()[1:]] == ["3", "2"]

        page.evaluate("location.hash = 'most.cost=abc&most.co2=9000&chosen=99,x&axes=7&sort=<b>&colour=-1'")
        expect(page.locator("#chosen-title")).to_have_text("Choose a point")
        assert (ids(page), plotted(page, "dropped")) == ([3, 4], [5170.4, 6480.12])


def test_a_typed_limit_is_read_as_meant_or_gets_a_message(opened):
    with opened(PLANS) as page:
        cost, message = box(page, "cost"), page.locator(".message").first
        for text, limit, said in [
            ("7500 MEUR", "7500", ""),
            ("7,500", "7500", "Read as 7500."),
            ("7 500.5", "7500.5", ""),
            ("7.500,5", "7500.5", "Read as 7500.5."),
            ("2,5", "2.5", "Read as 2.5."),
            ("\N{MINUS SIGN}1e3", "-1000", ""),
            ("50%", "7755.6", "50% from the best is 7,755.6 MEUR."),
            ("7500 kt", None, "No limit applies. Type a number of MEUR, or 5% for that far from the best."),
        ]:
            cost.fill(text)
            assert (cost.input_value(), message.text_content()) == (text, said)
            assert [word for word in command(page) if word.startswith("cost=")] == [f"cost={limit}"] * bool(
                limit
            )
        assert ids(page) == [1, 2, 3, 4]

        # A point stays under the values that it is shown with, and the command has room for it.
        assert cells(page, "points")[1] == "2 6,480 20,000"
        cost.fill("6,480")
        box(page, "co2").fill("20,000")
        assert ids(page) == [2]
        assert {"cost=6480.12", "co2=20000.4"} <= set(command(page))
        page.click("#reset")
        page.get_by_role("slider", name="cost").fill("0")
        assert (ids(page), cost.input_value()) == ([1], "5170")
        assert "cost=5170.4" in command(page)


def test_the_wheel_scrolls_the_page_and_the_arrow_keys_step_and_move(opened):
    with opened(make_result([[1000 + 100 * k, 30 - k] for k in range(31)], COST_AND_CO2)) as page:
        cost = box(page, "cost")
        cost.fill("3000")
        cost.hover()
        page.mouse.wheel(0, 200)
        page.wait_for_function("scrollY > 0")
        assert cost.input_value() == "3000"
        cost.press("ArrowUp")
        assert cost.input_value() == "3030"

        page.locator("#points tbody tr").last.focus()
        for key in ("ArrowDown", "ArrowDown", "ArrowUp", "Enter"):
            page.keyboard.press(key)
        expect(page.locator("#chosen-title")).to_have_text("Point 13")
        page.keyboard.press("Escape")
        expect(page.locator("#chosen-title")).to_have_text("Choose a point")
        for key in ("End", " "):
            page.keyboard.press(key)
        expect(page.locator("#chosen-title")).to_have_text("Point 21")
        cost.fill("2000")
        assert plotted(page, "chosen", axis="marker")["color"] == [
            plotted(page, "dropped", axis="marker")["color"]
        ]
        page.click("#reset")
        assert plotted(page, "chosen") == []


def test_the_knee_is_the_one_that_pick_gives(opened):
    rng = np.random.default_rng(0)
    round_front = rng.dirichlet([1, 1, 1], 60) ** 2 * [100, -3, 1e4]
    result = make_result(np.c_[round_front, np.full(60, 7.0)], ["a", Objective("b", "max"), "c", "d"])
    with opened(result) as page:
        knees = set()
        for limit in (100, 8, 1.5):
            box(page, "a at most").fill(str(limit))
            page.click("#knee")
            knees.add(row := molprep.pick(result, knee=True, limit={"a": limit}))
            expect(page.locator("#chosen-hint")).to_contain_text(f"Point {row + 1} is the knee")
        assert len(knees) > 1


def test_an_objective_at_its_best_has_no_price(opened):
    with opened(bent_line(), mark=0) as page:
        page.select_option("#gain", label="cost")
        assert cells(page, "rates") == []
        expect(page.locator("#rates-note")).to_have_text("Already at its best.")
        page.reload()
        expect(page.locator("#rates-note")).to_have_text("Already at its best.")


def test_a_percentage_is_a_value_where_that_is_the_unit_and_a_constant_has_no_price(opened):
    objectives = ("cost", Objective("service", "max", unit="%"), "same")
    with opened(make_result([[1, 60, 7], [2, 80, 7], [4, 90, 7]], objectives), mark=1) as page:
        box(page, "service").fill("70%")
        assert (ids(page), page.locator(".message").last.text_content()) == (
            [2, 3],
            "Read as the value 70 %.",
        )
        assert [row.split()[0] for row in cells(page, "rates")] == ["cost"]
