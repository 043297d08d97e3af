"""Real Chromium for tests: `from tests.browser import browser, page`."""

import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

PHONE = {"width": 390, "height": 844}


@pytest.fixture(scope="module")
def browser():
    """The Chromium on PATH, or else the one that `playwright install chromium` fetched."""
    names = "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"
    found = map(shutil.which, names)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=next(filter(None, found), None))
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser):
    with new_tab(browser) as tab:
        yield tab


@contextmanager
def new_tab(browser, **options):
    """A fresh tab. The test fails if a script does, or if the page asks for another machine."""
    faults = []

    def is_remote(url):
        parts = urlsplit(url)
        return parts.scheme.startswith("http") and parts.hostname not in ("127.0.0.1", "localhost")

    def refuse(route):
        faults.append(f"asked for {route.request.url}")
        route.abort()

    context = browser.new_context(**{"viewport": {"width": 1280, "height": 900}} | options)
    context.route(is_remote, refuse)
    tab = context.new_page()
    tab.on("pageerror", lambda error: faults.append(str(error)))
    try:
        yield tab
    finally:
        context.close()
    assert faults == []


def spilled(tab):
    """The texts that are wider than the box they were given."""
    return tab.evaluate(
        """[...document.querySelectorAll("body :not(svg, svg *, input, select)")]
        .filter(box => !box.children.length && box.clientWidth > 1)
        .filter(box => box.scrollWidth > box.clientWidth + 1)
        .map(box => box.textContent)"""
    )
