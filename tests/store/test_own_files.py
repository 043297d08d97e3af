"""No command overwrites a file that vendange did not write, and each writes over its own."""

from pathlib import Path

import pytest

from tests.small_project import vendange, write_project

COMMANDS = [
    ("generate lifelike --gis --rows 5 --out out --seed", "out/zones.geojson"),
    ("generate lifelike --rows 5 --capacity 900 --quota 50 --out one.json --seed", "one.json"),
    ("solve in.json --method heuristic --work-limit 0.01 --out one.json --seed", "one.json"),
    ("inspect in/block.toml --out one.html --latency", "one.html"),
    ("tradeoff in.json --out one.json --seed", "one.json"),
    ("tradeoff in.json --out one.json --seed", "one.png"),
    ("tradeoff in.json --plot one.pdf --seed", "one.pdf"),
    ("tradeoff in.json --plot one.svg --seed", "one.svg"),
    ("study --results study.csv --out out --seed", "out/tables.md"),
    ("study --results study.csv --out out --seed", "out/figure-8.png"),
]
SAVED = Path(__file__).parents[1] / "saved"


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_project(tmp_path / "in", 4, quota="50%", work_limit=0.01)
    Path("in.json").write_bytes((SAVED / "instance-1.json").read_bytes())
    Path("study.csv").write_bytes((SAVED / "study-1.csv").read_bytes())
    Path("out").mkdir()


@pytest.mark.parametrize(("command", "name"), COMMANDS)
def test_only_its_own_is_replaced(command, name, capsys):
    own = '{\n  "format": "vendange-plan/1", "about": "la vendange 2026"\n}\n'
    Path(name).write_text(own)

    assert vendange(*command.split(), 1) == 2

    assert f"{Path(name)}: is not as vendange wrote it" in capsys.readouterr().err
    assert Path(name).read_text() == own
    Path(name).unlink()
    assert vendange(*command.split(), 1) == vendange(*command.split(), 2) == 0


def test_made_up_rows_that_were_edited_are_the_user_s():
    rows = Path("in/rows.geojson")
    rows.write_text(rows.read_text().replace('"row":"1"', '"row":"one"'))
    assert vendange("generate", "lifelike", "--gis", "--out", "in") == 2


def test_solve_does_not_replace_the_plan_in_a_plan_s_folder(capsys):
    assert vendange("plan", "in/block.toml", "--out", "day") == 0
    assert vendange("solve", "day/instance.json", "--out", "day/plan.json") == 2
    assert "part of the plan in that folder" in capsys.readouterr().err
