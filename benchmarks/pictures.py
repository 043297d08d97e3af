"""Make the pictures of the demo in docs/images: its block, plan, night and sheet, and the web page.

Usage: python benchmarks/pictures.py. It needs Chromium and poppler's pdftoppm on PATH.
"""

import io
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import Browser, sync_playwright

from vendange._web.server import Server

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"

_ONLY_THE_MAP = """
    #map { border: 0; border-radius: 0; padding: 8px 12px 14px; }
    #map > :not(#viewport, .legend) { display: none; }
    .legend { justify-content: center; }
"""


def _in_few_colours(shot: bytes) -> Image.Image:
    return Image.open(io.BytesIO(shot)).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)


def plan_picture(browser: Browser, report: Path) -> Image.Image:
    """The report's map and legend."""
    page = browser.new_page(viewport={"width": 1160, "height": 900}, device_scale_factor=1.5)
    page.goto(report.as_uri())
    page.add_style_tag(content=_ONLY_THE_MAP)
    return _in_few_colours(page.locator("#map").screenshot())


def night_picture(browser: Browser, report: Path) -> Image.Image:
    """The report's drawing of the night."""
    page = browser.new_page(viewport={"width": 1160, "height": 900}, device_scale_factor=1.5)
    page.goto(report.as_uri())
    return _in_few_colours(page.locator("#night figure").screenshot())


def block_picture(browser: Browser, inspection: Path) -> Image.Image:
    """The top of the page that `inspect` writes."""
    page = browser.new_page(viewport={"width": 1200, "height": 940})
    page.goto(inspection.as_uri())
    return _in_few_colours(page.screenshot())


def web_picture(browser: Browser, folder: Path) -> Image.Image:
    """The page, with the demo planned."""
    with Server(folder, "127.0.0.1", 0) as server:
        page = browser.new_page(viewport={"width": 1280, "height": 900})
        page.goto(server.url)
        page.get_by_role("button", name="Open the demo").click()
        page.get_by_role("button", name="Plan the harvest").click()
        page.get_by_role("link", name="Full report").wait_for(timeout=120_000)
        page.locator("#curve[aria-busy=false] circle").wait_for()
        page.locator("#stage").evaluate("stage => stage.scrollTo(0, 0)")
        return _in_few_colours(page.screenshot())


def sheet_picture(pdf: Path) -> Image.Image:
    """The top of the first page, down to the end of the first trip."""
    command = ["pdftoppm", "-png", "-singlefile", "-r", "130", "-H", "848", str(pdf)]
    shot = subprocess.run(command, capture_output=True, check=True).stdout
    return Image.open(io.BytesIO(shot)).convert("L").quantize(16)


def main() -> None:
    """Plan the demo, and save the pictures."""
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        out, vendange = Path(folder), [sys.executable, "-m", "vendange"]
        subprocess.run([*vendange, "demo", "--export", "pdf", "--out", out], check=True)
        subprocess.run([*vendange, "inspect", out, "--out", out / "block"], check=True)
        chromium = shutil.which("chromium-headless-shell") or shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=chromium)
        pictures = {
            "demo": plan_picture(browser, out / "report.html"),
            "night": night_picture(browser, out / "report.html"),
            "inspect": block_picture(browser, out / "block" / "inspect.html"),
            "sheet": sheet_picture(out / "sheet.pdf"),
            "web": web_picture(browser, out / "blocks"),
        }
        for name, picture in pictures.items():
            picture.save(IMAGES / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main()
