"""With no quality map and no quota, nothing speaks of two qualities."""

import json
import re
from pathlib import Path

import pytest
from pypdf import PdfReader

from tests.made_up_block import ROWS, save
from tests.small_project import vendange

TWO_QUALITIES = re.compile(
    r"(?i:selective|mixed|latency|quota|quality|qualit|\bsort(s|ed|ing)?\b|\btri\b|[ab]_kg)"
    r"|\bB\b|(of|the|de|Most) A\b|\bA (zone|\d)"
)


@pytest.fixture(autouse=True)
def rows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "rows.geojson", ROWS)


def read(path):
    if path.suffix == ".pdf":
        return " ".join(page.extract_text() for page in PdfReader(path).pages)
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".XML":  # its attributes are named A, B and so on
        return " ".join(re.findall(r'="([^"]*)"', text))
    return re.sub(r'(?s)<(style|script)>.*?</\1>|class="[^"]*"', "", text)


@pytest.mark.parametrize(
    "flags", ["--method heuristic", "--objective expected --language fr --hopper 80kg --machines 2"]
)
def test_nothing_that_is_read_speaks_of_two_qualities(flags, capsys):
    line = f"plan rows.geojson --bin auto --work-limit 0.02 --out out {flags}"
    assert vendange(*line.split(), "--export", "pdf,csv,kml,gpx,isoxml") == 0
    assert vendange("inspect", "rows.geojson", "--out", "out") == 0
    if "--hopper" in flags:
        assert vendange("replan", "out", "--load", "1=150kg", "--work-limit", 0.02) == 0

    texts = {"printed": "".join(capsys.readouterr())}
    for path in Path("out").rglob("*.*"):
        if path.name not in ("instance.json", "plan.json", "replan.json", "vendange-record.json"):
            texts[str(path)] = read(path)

    # A tip's load has the same key in every summary.
    texts = {
        name: text.replace('"b_kg"', "") if "summary" in name else text
        for name, text in texts.items()
    }

    assert "Warning" not in texts["printed"] and "place found for the bin" in texts["printed"]
    found = {name: TWO_QUALITIES.search(text) for name, text in texts.items()}
    assert {name: match for name, match in found.items() if match} == {}
    trips = json.loads(Path("out/plan.json").read_bytes())["trips"]
    assert {trip["mode"] for trip in trips} == {"mixed"}


def test_its_table_reads_back_with_no_mode(capsys):
    line = "plan rows.geojson --bin 3.07,43.1099 --hopper 300kg --work-limit 0.02 --out"
    assert vendange(*line.split(), "out", "--export", "csv") == 0

    assert vendange(*line.split(), "again", "--own-plan", "out/plan.csv") == 0
    assert "Against your own plan, it saves nothing" in capsys.readouterr().out
