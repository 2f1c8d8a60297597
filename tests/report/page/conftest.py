"""Real headless browsers. A page fails its test if it logs an error or asks for anything but itself."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE = 30_000
PROGRAMS = {"chromium": ("chromium", "chromium-browser"), "firefox": ("firefox-esr", "firefox")}
NO_WEBGL = """
    const get = HTMLCanvasElement.prototype.getContext;
    HTMLCanvasElement.prototype.getContext = function (kind) {
        return kind === "2d" ? get.call(this, kind) : null;
    };
"""


def pytest_generate_tests(metafunc):
    """The page's state is where browsers differ. Firefox gets the other tests in the long run."""
    if "browser" in metafunc.fixturenames:
        marks = () if metafunc.module.__name__.endswith("test_state") else pytest.mark.soak
        browsers = ["chromium", pytest.param("firefox", marks=marks)]
        metafunc.parametrize("browser", browsers, indirect=True, scope="module")


@pytest.fixture(scope="module")
def browser(request):
    executable = next(filter(None, map(shutil.which, PROGRAMS[request.param])), None)
    if executable is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {request.param} on the PATH")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        if request.param == "firefox":
            # Playwright loses track of a page that Back takes from the cache.
            no_cache = {"browser.sessionhistory.max_total_viewers": 0}
            launched = playwright.firefox.launch(
                executable_path=executable, channel="moz-firefox", firefox_user_prefs=no_cache
            )
        else:
            launched = playwright.chromium.launch(
                executable_path=executable, args=["--enable-unsafe-swiftshader"]
            )
        yield launched
        launched.close()


@pytest.fixture
def opened(browser, tmp_path):
    """Open the page of a result, or one that has been written. WebGL is slow without a graphics card."""

    @contextmanager
    def open_page(source, width=1366, webgl=False, **view):
        path = source if isinstance(source, os.PathLike) else tmp_path / "page.html"
        if path is not source:
            assert source.plot(path, **view) is None
        faults = []
        with browser.new_context(viewport={"width": width, "height": 800}) as context:
            page = context.new_page()
            page.set_default_timeout(PATIENCE)
            page.on("console", lambda message: message.type == "error" and faults.append(message.text))
            page.on("pageerror", lambda error: faults.append(error.stack))
            own = (path.parent.as_uri(), "data:", "blob:")
            page.on("request", lambda sent: sent.url.startswith(own) or faults.append(sent.url))
            if not webgl:
                page.add_init_script(NO_WEBGL)
            page.goto(path.as_uri())
            assert not faults
            yield page
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert not faults

    return open_page
