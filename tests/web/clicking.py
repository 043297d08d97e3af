"""The real server and a tab on it: `from tests.web.clicking import browser, page, server, tab`."""

import pytest

from tests.browser import browser, page  # noqa: F401
from vendange._web.server import Server


@pytest.fixture(scope="module")
def server():
    with Server("127.0.0.1", 0) as running:
        yield running
    assert not running.visitors.folder.exists()


@pytest.fixture
def tab(page, server):  # noqa: F811
    page.goto(server.url)
    settle(page)
    return page


def settle(tab):
    tab.locator("body[aria-busy=false]").wait_for(timeout=60_000)


def press(tab, name):
    tab.get_by_role("button", name=name, exact=True).click()
    settle(tab)


def type_in(tab, label, text):
    tab.get_by_label(label).select_text()
    tab.keyboard.type(text)
    tab.keyboard.press("Delete")
    tab.keyboard.press("Enter")
    settle(tab)


def add(tab, *files):
    tab.get_by_label("Files to add").set_input_files(files)
    settle(tab)


def drawn(tab):
    """Wait until the map has been painted."""
    tab.evaluate("new Promise(go => requestAnimationFrame(() => requestAnimationFrame(go)))")
