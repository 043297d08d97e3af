"""Names and paths that Windows cannot have are refused before any search, and the rest work."""

import os
from pathlib import Path, PureWindowsPath

import pytest

from tests.small_project import vendange, write_project
from vendange._common import writing
from vendange._common.file_names import refuse_on_windows
from vendange._solvers import search
from vendange._store import names

PLAN = "plan", "in/block.toml", "--out"


@pytest.fixture(autouse=True)
def on_windows(tmp_path, monkeypatch):
    def refuse(path, room=0):
        refuse_on_windows(path, room, PureWindowsPath(tmp_path), has_long_paths=False)

    monkeypatch.chdir(tmp_path)
    write_project(tmp_path / "in", 4, quota="50%", work_limit=0.01)
    if os.name != "nt":
        for module in (writing, names):
            monkeypatch.setattr(module, "refuse_impossible", refuse)


@pytest.mark.parametrize("out", ["CON", "nul", "aux/day", "day.", "what?"])
def test_a_folder_cannot_have_a_reserved_name(out, monkeypatch, capsys):
    monkeypatch.setattr(search.Search, "__init__", lambda *_, **__: pytest.fail("it solved"))
    assert vendange(*PLAN, out) == 2
    assert "Windows does not allow the name" in capsys.readouterr().err
    assert [path.name for path in Path().iterdir()] == ["in"]


@pytest.mark.parametrize("out", ["con.html", "at 6:30.html"])
def test_nor_can_a_file(out, capsys):
    assert vendange("inspect", "in/block.toml", "--out", out) == 2
    assert "Windows does not allow the name" in capsys.readouterr().err


@pytest.mark.slow
def test_the_longest_folder_that_is_accepted_holds_a_whole_day(tmp_path):
    out = "d" * (259 - 60 - len(f"{tmp_path}/"))
    plan = *PLAN, out, "--export", "isoxml,shp", "--machines", 2, "--hopper", "100kg"

    assert vendange(*plan) == vendange("replan", out, "--done", "trip 1") == vendange(*plan) == 0

    assert Path(out, "earlier-1/replan-1/plan.shp").exists()
    assert max(len(str(path)) for path in tmp_path.rglob("*")) <= 259


def test_a_longer_one_is_refused_or_else_works(tmp_path, capsys):
    """Windows may have been told to allow long paths."""
    out = Path("d" * 130, "e" * 130)
    if vendange(*PLAN, out) == 0:
        assert os.name == "nt" and (out / "plan.json").exists()
    else:
        assert "too long a path for Windows" in capsys.readouterr().err
