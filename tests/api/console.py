"""Drives the console in a browser's page."""

import json
import re
from contextlib import contextmanager

import pytest


class Console:
    """What is on the screen, by the names that an operator or a screen reader would use."""

    def __init__(self, page):
        self.page = page

    def shown(self, selector):
        return self.page.locator(selector).locator("visible=true")

    def button(self, name):
        return self.page.get_by_role("button", name=re.compile(f"^{name}")).first

    def field(self, label):
        return self.page.get_by_label(label).locator("visible=true")

    def turn_to(self, name):
        self.page.get_by_role("tab", name=name).click()

    def give(self, button, name, content):
        self.give_all(button, {name: content})

    def give_all(self, button, contents):
        def file(name, content):
            text = json.dumps(content) if isinstance(content, dict | list) else content
            data = text.encode() if isinstance(text, str) else text
            return {"name": name, "mimeType": "text/plain", "buffer": data}

        with self.page.expect_file_chooser() as chooser:
            self.button(button).click()
        chooser.value.set_files([file(*each) for each in contents.items()])

    def open(self, network):
        with self.solving():
            self.give("Choose a file", "grid.json", network)

    def find(self, text):
        self.field("Find in the grid").fill(text)
        self.page.keyboard.press("Enter")

    @contextmanager
    def solving(self, name="Dispatch", status="optimal"):
        """Waits for the announcement of the result."""
        announced = self.page.locator("#status")
        announced.evaluate("node => node.replaceChildren()")
        yield
        announced.filter(has_text=re.compile(f"^{name}: (?!running)")).wait_for(state="attached")
        assert announced.text_content().startswith(f"{name}: {status}")

    def figure(self, label):
        return self.shown(f".figures div:has(> dt:text-is('{label}')) b").first.inner_text()

    def rows(self, name):
        table = self.page.get_by_role("table", name=name, exact=True)
        return table.evaluate(
            "t => [...t.tBodies[0].rows].map(r => [...r.cells].map(c => c.innerText))"
        )

    def edits(self):
        return self.page.locator("#edits li b").all_inner_texts()

    def download(self, button):
        with self.page.expect_download() as download:
            self.button(button).click()
        return download.value.path()

    def picture(self):
        self.page.evaluate(
            "async () => { for (const _ of [1, 2, 3]) await new Promise(requestAnimationFrame) }"
        )
        return self.shown("canvas").evaluate("canvas => canvas.toDataURL()")

    def focused(self):
        return self.page.evaluate("document.activeElement.closest('label, button')?.innerText")

    def tab_to(self, text):
        for _ in range(30):
            if (self.focused() or "").startswith(text):
                return
            self.page.keyboard.press("Tab")
        pytest.fail(f"Tab does not lead to {text}")
