import shutil
from dataclasses import fields, replace
from pathlib import Path

import pytest

from vendange import InputError
from vendange._common.settings import flag
from vendange._field.machine import Machine
from vendange._store.project import Project
from vendange._store.project_file import load_project

SAVED = Path(__file__).parents[1] / "saved" / "project-1" / "block.toml"


def load(tmp_path, text, **overrides):
    path = tmp_path / "block.toml"
    path.write_bytes(text.encode() if isinstance(text, str) else text)
    return load_project(path, **overrides)


def test_the_saved_version_1_project_opens():
    project = load_project(SAVED)
    field = project.field()
    assert project.machine() == Machine(400, 3.5, 4, 8, 3, 7, 60)
    assert (project.quota, project.margin, project.objective) == ("50%", "10%", "time")
    assert (project.drive_back, project.machines, project.method) == (False, 2, "heuristic")
    assert (project.time_limit, project.work_limit, project.seed) == (5, 0.1, 3)
    assert (field.vineyard.name, len(field.bins)) == ("Clos de la Côte", 2)
    assert [row.one_way for row in field.vineyard.rows] == [True] + [False] * 5
    assert field.total_kg == pytest.approx(1200)
    assert (project.out, project.language) == (SAVED.with_name("plan"), "fr")


def test_a_project_is_written_and_read_back_as_it_was(tmp_path):
    project = replace(load_project(SAVED), name='a "b"\\\x7f\n😀')
    assert load(tmp_path, project.to_toml(tmp_path)) == project


def test_a_project_and_the_files_near_it_can_be_moved_together(tmp_path):
    old = shutil.copytree(SAVED.parent, tmp_path / "old")
    (old / "out").mkdir()
    (old / "out/run.toml").write_text(
        load_project(old / "block.toml").to_toml(old / "out"), "utf-8"
    )
    new = old.rename(tmp_path / "new")
    inputs = load_project(new / "out/run.toml").inputs()
    assert [path.resolve() for path in inputs] == [new / "rows.geojson", new / "zones.geojson"]


def test_overrides_win_and_a_new_rule_for_a_replaces_the_old():
    project = load_project(SAVED, quota="4t", threshold="0,4", latency=None, zones="here.tif")
    assert (project.quota, project.latency, project.zones) == ("4t", 4, Path("here.tif"))
    assert (project.threshold, project.a_values) == (0.4, None)


def test_a_project_as_people_type_it(tmp_path):
    text = "Rows\xa0= 'gis\\rows.shp'\r\nbin = [-0.9, 51.6]\r\n[machine]\r\nturning-radius = '3,5'"
    project = load(tmp_path, text.encode("utf-16"))
    assert (project.rows, project.bin) == (tmp_path / "gis/rows.shp", ((-0.9, 51.6),))
    assert project.machine() == Machine(turning_radius=3.5)


def test_yield_and_block_name_a_file_beside_the_project_or_else_a_column_or_block(tmp_path):
    project = load(tmp_path, 'yield = "log.csv"\nblock = "St. Jean"')
    assert (project.yield_, project.block) == (tmp_path / "log.csv", "St. Jean")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('qouta = "4t"', "no setting 'qouta'. Did you mean quota"),
        ("quota = 60", "quota '60' is not an amount with a unit"),
        ("quota = 60%", "not valid TOML.*line 1"),
        ("latency = -1", "latency is -1"),
        ("spacing = true", "--spacing is True. Give a number from 0.5 to 20"),
        ('bin = "3,07 43,11"', "decimal points"),
        ('format = "vendange-project/2"', "Upgrade vendange"),
        ("latency = 5\n[machine]\nlatency = 6", "latency stands twice"),
        ('zones = "https://vineyard.invalid/a.tif"', "nothing is fetched"),
    ],
)
def test_a_bad_setting_names_the_file_and_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=f"block.toml: .*{message}"):
        load(tmp_path, text)


def test_every_setting_is_in_the_manual():
    manual = (Path(__file__).parents[2] / "docs" / "reading.md").read_text(encoding="utf-8")
    names = [item.name for item in fields(Project) if item.name not in ("rows", "kept")]
    assert [name for name in names if f"`{flag(name)}" not in manual] == []
