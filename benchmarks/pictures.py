"""Make the pictures of the demo's plan and sheet in docs/images.

Usage: python benchmarks/pictures.py. It needs Chromium and poppler's pdftoppm on PATH.
"""

import io
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import sync_playwright

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"

_ONLY_THE_MAP = """
    #map { border: 0; border-radius: 0; padding: 8px 12px 14px; }
    #map > :not(#viewport, .legend) { display: none; }
    .legend { justify-content: center; }
"""


def plan_picture(report: Path) -> Image.Image:
    """The report's map and legend."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1160, "height": 900}, device_scale_factor=1.5)
        page.goto(report.as_uri())
        page.add_style_tag(content=_ONLY_THE_MAP)
        shot = page.locator("#map").screenshot()
        browser.close()
    return Image.open(io.BytesIO(shot)).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)


def sheet_picture(pdf: Path) -> Image.Image:
    """The top of the first page, down to the end of the second trip."""
    command = ["pdftoppm", "-png", "-singlefile", "-r", "130", "-H", "853", str(pdf)]
    shot = subprocess.run(command, capture_output=True, check=True).stdout
    return Image.open(io.BytesIO(shot)).convert("L").quantize(16)


def main() -> None:
    """Plan the demo, and save both pictures."""
    with TemporaryDirectory() as folder:
        out = Path(folder)
        demo = [sys.executable, "-m", "vendange", "demo", "--export", "pdf", "--out", folder]
        subprocess.run(demo, check=True)
        plan_picture(out / "report.html").save(IMAGES / "demo.png", optimize=True)
        sheet_picture(out / "sheet.pdf").save(IMAGES / "sheet.png", optimize=True)


if __name__ == "__main__":
    main()
