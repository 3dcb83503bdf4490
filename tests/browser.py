"""A real Chromium for tests. Import both fixtures: `from tests.browser import chromium, tab`."""

import shutil
from urllib.parse import urlsplit

import pytest

NAMES = ("chromium", "chromium-browser", "google-chrome")
# Intercepting requests would keep them at home too, but it slows each one and turns the cache off.
ARGUMENTS = ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


@pytest.fixture(scope="module")
def chromium():
    """The one tab of a module's tests: opening another costs more than most tests do.

    It ends with the module, since no other test could start an event loop while Playwright runs.
    """
    path = next(filter(None, map(shutil.which, NAMES)), None)
    if path is None:
        pytest.skip(f"no browser: none of {', '.join(NAMES)} is on PATH")
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=path, args=ARGUMENTS)
        yield Tab(browser.new_page())
        browser.close()


class Tab:
    """Opens a file or a local server, and notes every error and every request to anywhere else."""

    def __init__(self, page):
        self.page = page
        self.problems = []
        self._home = None
        page.set_default_timeout(60_000)
        page.on("console", self._note_message)
        page.on("pageerror", lambda error: self.problems.append(f"uncaught: {error}"))
        page.on("dialog", self._note_dialog)
        page.on("request", self._note_request)

    def open(self, url):
        # The page before may still be making requests, to what was home until now.
        self.page.goto("about:blank")
        parts = urlsplit(url)
        self._home = url if parts.scheme == "file" else f"{parts.scheme}://{parts.netloc}/"
        self.page.goto(url)
        return self.page

    def excuse(self, status):
        """Chromium logs every refused request as an error, also one that the test asked for."""
        self.page.evaluate("0")
        self.problems[:] = [text for text in self.problems if f"status of {status} " not in text]

    def _note_request(self, request):
        if not request.url.removeprefix("blob:").startswith(self._home):
            self.problems.append(f"request to {request.url}")

    def _note_message(self, message):
        if message.type == "error":
            self.problems.append(f"console: {message.text}")

    def _note_dialog(self, dialog):
        self.problems.append(f"dialog: {dialog.message}")
        dialog.dismiss()


@pytest.fixture
def tab(chromium):
    """Fails the test if anything is left in `tab.problems`."""
    chromium.problems.clear()
    chromium.page.set_viewport_size({"width": 1280, "height": 900})
    yield chromium
    # The round trip delivers the errors that are still on their way.
    chromium.page.evaluate("0")
    assert chromium.problems == []
