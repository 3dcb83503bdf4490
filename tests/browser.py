"""A real Chromium for tests. Import both fixtures: `from tests.browser import chromium, tab`."""

import shutil
from urllib.parse import urlsplit

import pytest

NAMES = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="module")
def chromium():
    """One for a module: while Playwright runs, no other test could start an event loop."""
    path = next(filter(None, map(shutil.which, NAMES)), None)
    if path is None:
        pytest.skip(f"no browser: none of {', '.join(NAMES)} is on PATH")
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=path, args=["--disable-gpu"])
        yield browser
        browser.close()


class Tab:
    """Opens a file or a local server, and notes every error and every request to anywhere else."""

    def __init__(self, page):
        self.page = page
        self.problems = []
        self._home = None
        page.set_default_timeout(20_000)
        page.on("console", self._note_message)
        page.on("pageerror", lambda error: self.problems.append(f"uncaught: {error}"))
        page.on("dialog", self._note_dialog)
        page.route("**/*", self._guard)

    def open(self, url):
        parts = urlsplit(url)
        self._home = url if parts.scheme == "file" else f"{parts.scheme}://{parts.netloc}/"
        self.page.goto(url)
        return self.page

    def _guard(self, route):
        if route.request.url.startswith(self._home):
            route.continue_()
        else:
            self.problems.append(f"request to {route.request.url}")
            route.abort()

    def _note_message(self, message):
        if message.type == "error":
            self.problems.append(f"console: {message.text}")

    def _note_dialog(self, dialog):
        self.problems.append(f"dialog: {dialog.message}")
        dialog.dismiss()


@pytest.fixture
def tab(chromium):
    """Fails the test if anything is left in `tab.problems`."""
    context = chromium.new_context(viewport={"width": 1280, "height": 900})
    opened = Tab(context.new_page())
    yield opened
    context.close()
    assert opened.problems == []
