"""The manual's `sh` and `python` blocks run, and its links lead somewhere."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# These need the checkout, and .ci/run does the same there.
SET_UP = re.compile(r"^(make |pip install |python3 -m venv |\. \.venv/).*\n", re.MULTILINE)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def anchors(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_the_examples_run(page, tmp_path):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    runners = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        assert language in (*runners, "text", "json", "toml"), f"mark this block:\n{code}"
        if language in runners:
            run = subprocess.run(
                [*runners[language], SET_UP.sub("", code) if page.name == "README.md" else code],
                cwd=tmp_path,
                env=os.environ | {"PATH": path},
                capture_output=True,
                text=True,
                timeout=300,
            )
            assert run.returncode == 0, f"{code}\n{run.stdout}\n{run.stderr}"


def test_the_notebook_runs(tmp_path):
    cells = json.loads((ROOT / "docs" / "example.ipynb").read_text(encoding="utf-8"))["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    # A name on a line of its own is shown.
    code, shown = re.subn(r"(?m)^(\w+)$", r"print(\1._repr_html_())", code)
    run = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True)

    assert run.returncode == 0, run.stderr.decode()
    assert run.stdout.count(b"<svg") + run.stdout.count(b"<img") == shown == 3
    assert (tmp_path / "plan.png").is_file()


@each_page
def test_the_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
