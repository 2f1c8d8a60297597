"""What a reader sees on the page, and does with it."""

import shlex


def cells(page, table):
    rows = page.locator(f"#{table} tbody tr").all_inner_texts()
    return [" ".join(row.split()) for row in rows]


def ids(page):
    return [int(row.split()[0]) for row in cells(page, "points")]


def box(page, name):
    return page.get_by_role("spinbutton", name=name)


def plotted(page, name, plot="scatter", axis="x"):
    page.wait_for_selector(f"#{plot}[aria-busy=false]")
    find = "([plot, name]) => document.getElementById(plot).data.find(trace => trace.name === name)"
    return page.evaluate(f"([plot, name, axis]) => ({find})([plot, name])?.[axis]", [plot, name, axis])


def command(page):
    return shlex.split(page.locator("#command").text_content())


def downloaded(page):
    """Return the text of the file that the button hands to the browser."""
    page.evaluate("() => { URL.createObjectURL = (file) => (window.handed = file, '#'); }")
    page.evaluate("() => { HTMLAnchorElement.prototype.click = () => {}; }")
    page.click("#download")
    return page.evaluate("handed.text()")


def click_at(page, target, across=0.5, down=0.5):
    target.scroll_into_view_if_needed()
    area = target.bounding_box()
    page.mouse.click(area["x"] + across * area["width"], area["y"] + down * area["height"])
