"""The real server and a tab on it: `from tests.web.clicking import browser, page, site, tab`."""

import os
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest

from tests.browser import browser, page  # noqa: F401
from vendange._web.server import Server


class Site:
    """`vendange serve`, which can be stopped and started again at the same address."""

    def __init__(self, folder, host="127.0.0.1", **options):
        self.folder, self._host, self._port, self._options = folder, host, 0, options
        self.start()

    def start(self):
        self.server = Server(self.folder, self._host, self._port, **self._options).__enter__()
        self.url, self._port = self.server.url, urlsplit(self.server.url).port

    def stop(self):
        self.server.__exit__()

    def folder_of(self, tab):
        return self.folder / parse_qs(urlsplit(tab.url).query)["block"][0]


@pytest.fixture
def site(library):
    running = Site(library.folder)
    yield running
    running.stop()


@pytest.fixture
def tab(page, site):  # noqa: F811
    page.goto(site.url)
    settle(page)
    return page


def settle(tab):
    tab.locator("body[aria-busy=false]").wait_for(timeout=120_000)


def press(tab, name):
    tab.get_by_role("button", name=name, exact=True).click()
    settle(tab)


def type_in(tab, label, text):
    """With real keys, which `fill` would not press."""
    box = tab.get_by_label(label).locator("visible=true").first
    box.click()
    for keys in ("Control+a", "Delete"):
        tab.keyboard.press(keys)
    tab.keyboard.type(text)
    tab.keyboard.press("Enter")
    settle(tab)


def add(tab, *files):
    tab.get_by_label("Files to add").set_input_files(files)
    settle(tab)


def drawn(tab):
    """Wait until the map has been painted."""
    tab.evaluate("new Promise(go => requestAnimationFrame(() => requestAnimationFrame(go)))")


def keep_picture(tab, name):
    """Set VENDANGE_PICTURES to a folder to keep screenshots."""
    if folder := os.environ.get("VENDANGE_PICTURES"):
        drawn(tab)
        tab.screenshot(path=Path(folder, f"{name}.png"))
