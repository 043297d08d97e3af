"""The manual's `sh` and `python` blocks do what they say, and its links lead somewhere."""

import json
import os
import re
import shlex
import subprocess
import sys
from collections import Counter
from itertools import pairwise
from pathlib import Path

import pytest
import typer.main

from vendange._cli.app import build_app
from vendange._model.result import PLAN_FORMAT

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# These need the checkout, and .ci/run does the same there.
SET_UP = re.compile(r"^(make |pip install |python3 -m venv |\. \.venv/).*\n", re.MULTILINE)
EXPORTS = {"pdf": "sheet*.pdf", "isoxml": "*TASKDATA*"}
# What a page's prose says of its examples, as they print it.
SAYS = {
    "formats.md": ["Sound: 1 trip, travel 16, A 110."],
    "paper.md": ["travel 66"] * 3 + ["| lifelike | heuristic | 1/1 |"],
}

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def anchors(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def unwritten(script, folder):
    """The files that a script's commands ask for, and that are missing or empty."""
    for line in re.findall(r"(?m)^vendange .*", script.replace("\\\n", " ")):
        words = shlex.split(line, comments=True)
        flags = dict(pairwise(words))
        out = folder / flags.get("--out", words[-1] if len(words) < 3 else words[2])
        exports = flags.get("--export", "").split(",")
        wanted = ["*"] * ("--out" in flags and not out.is_file())
        wanted += ["report.html", "plan.json"] * (words[1] in ("plan", "demo"))
        wanted += ["replan-*/report.html"] * (words[1] == "replan")
        wanted += [EXPORTS.get(name, f"*.{name}*") for name in exports if name]
        for name in wanted:
            if not any(path.stat().st_size for path in out.rglob(name)):
                yield out / name


@pytest.mark.slow
@each_page
def test_the_examples_run(page, tmp_path):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    runners = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}
    printed = ""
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
            assert not re.search(r"Traceback|\wWarning:", run.stderr), run.stderr
            assert not re.search(r"\b(nan|inf)\b|\{\w+(:.*)?\}", run.stdout), run.stdout
            assert run.stdout.strip() or "print(" not in code
            assert language == "python" or not list(unwritten(code, tmp_path))
            printed += run.stdout + run.stderr
        elif language == "json" and (shown := json.loads(code)).get("format") == PLAN_FORMAT:
            written = json.loads((tmp_path / "plan.json").read_bytes())
            assert shown | {"trips": []} == {key: written[key] for key in shown} | {"trips": []}
    for words, times in Counter(SAYS.get(page.name, [])).items():
        assert printed.count(words) >= times, printed


@each_page
def test_the_flags_that_are_named_exist(page):
    root = typer.main.get_command(build_app())
    options = [each for command in (root, *root.commands.values()) for each in command.params]
    flags = {flag for each in options for flag in (*each.opts, *each.secondary_opts)}
    # Those of other programs follow their names, but for the benchmarks' in figures.md.
    prose = re.sub(r"(python -m|pip|pipx|uv|bash) [^`\n]*", "", page.read_text(encoding="utf-8"))

    named = set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", prose))

    assert page.name == "figures.md" or named - flags - {"--help"} == set()


@pytest.mark.slow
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
