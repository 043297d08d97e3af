import io
import json
from dataclasses import replace
from pathlib import Path

import pytest
from pypdf import PdfReader

from tests.browser import browser, page  # noqa: F401
from tests.brute_force import front
from tests.small_project import vendange, write_project
from vendange._harvest.planning import plan_field
from vendange._model.files import to_json
from vendange._research.families import triangle
from vendange._store.project_file import load_project

BLOCK = replace(triangle(5, 200, 70), name="$x^{ <Côte>")


@pytest.fixture
def instance(tmp_path):
    (tmp_path / "block.json").write_text(to_json(BLOCK), encoding="utf-8")
    return tmp_path / "block.json"


def test_an_instance_gives_the_front_and_a_plot(instance, tmp_path, capsys):
    assert vendange("tradeoff", instance, "--margin", "15%", "--out", tmp_path / "t.json") == 0

    points = json.loads((tmp_path / "t.json").read_text(encoding="utf-8"))["points"]
    best = front(BLOCK, 0.15)
    expected = [(a, travel, "optimal") for a, travel in sorted({(0, best[0][1]), *best})]
    assert [(p["a_total"], p["travel"], p["status"]) for p in points] == expected
    assert (tmp_path / "t.png").read_bytes().startswith(b"\x89PNG")
    assert "The front is complete." in capsys.readouterr().out


def test_a_vineyards_most_profitable_quota_can_be_planned_as_named(tmp_path, capsys):
    project = write_project(tmp_path / "block", 6, margin="10%", objective="time", hopper="500kg")
    prices = "--price-a", 1500, "--price-b", 600, "--hourly-cost", 200

    assert vendange("tradeoff", project, *prices) == 0

    printed = capsys.readouterr()
    content = json.loads(printed.out)
    best = content["most_profitable"]
    point = content["points"][best["point"]]
    assert content["complete"] and f"quota is {best['quota_kg']}kg" in printed.err
    again = load_project(project, quota=f"{best['quota_kg']}kg", method="auto")
    result = plan_field(again.field(), again).result
    assert (result.travel, len(result.trips)) == (point["travel"], point["trips"])


def test_a_block_that_cannot_be_picked_exits_as_infeasible(instance, capsys):
    instance.write_text(to_json(replace(BLOCK, capacity=10)), encoding="utf-8")

    assert vendange("tradeoff", instance) == 3

    printed = capsys.readouterr()
    assert json.loads(printed.out)["points"] == [] and "Use larger hoppers" in printed.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--price-a 900", "Give all three"),
        ("--price-mixed 900", "Give all three"),
        ("--price-a 9 --price-b 6 --hourly-cost 1 --sorting-cost 5", "has no hectares"),
        ("--plot curve.doc", "cannot hold the plot"),
        ("--hopper 1t", "--hopper has no bearing"),
        ("--out block.json", "would be overwritten"),
    ],
)
def test_bad_settings_are_refused(words, message, instance, capsys, monkeypatch):
    monkeypatch.chdir(instance.parent)

    assert vendange("tradeoff", instance, *words.split()) == 2
    assert message in capsys.readouterr().err


@pytest.mark.slow
def test_the_gain_is_what_planning_gives_and_goes_on_one_page(
    tmp_path,
    capsys,
    monkeypatch,
    page,  # noqa: F811
):
    monkeypatch.chdir(tmp_path)
    project = write_project(tmp_path / "block", 14, hopper="500kg", trailers=2, work_limit=0.05)
    prices = "--price-a 1200 --price-b 600 --price-mixed 640 --sorting-cost 80 --hourly-cost 200"

    assert (
        vendange("tradeoff", project, *prices.split(), "--language", "fr", "--out", "t.json") == 0
    )

    content = json.loads(Path("t.json").read_bytes())
    best, field = content["most_profitable"], load_project(project).field()
    assert (
        capsys.readouterr().out.startswith("Sorting gains") and content["points"][0]["a_total"] == 0
    )
    days = [
        plan_field(field, load_project(project, quota=f"{kg}kg")).rehearsal.outcomes
        for kg in (best["quota_kg"], 0)
    ]
    hours = (days[0].mean_seconds - days[1].mean_seconds) / 3600
    gain = 0.6 * days[0].a_kg.mean() - 0.04 * field.total_kg - 80 * field.hectares - 200 * hours
    assert days[0].reliability >= 0.95 and best["gain"] == pytest.approx(gain, rel=0.1)
    assert "Le tri rapporte" in Path("t.html").read_text("utf-8")
    page.goto(Path("t.html").resolve().as_uri())
    assert len(PdfReader(io.BytesIO(page.pdf(format="Letter"))).pages) == 1
