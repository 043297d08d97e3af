"""A plan's folder from the first release goes on with its rows, though its files were misread."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from tests.small_project import vendange
from vendange import load_project, read_instance
from vendange._reading.read import read_with

SAVED = Path(__file__).parents[1] / "saved"


def test_a_doubled_row_and_a_misread_unit_stay_as_they_were_planned(tmp_path, capsys):
    folder = shutil.copytree(SAVED / "misread-1", tmp_path / "day")
    assert vendange("replan", folder, "--done", "1") == 0
    first, rest = (read_instance(path / "instance.json") for path in (folder, folder / "replan-1"))
    assert {row.id for row in rest.rows} == set("23456")
    assert sum(r.total for r in rest.rows) == sum(r.total for r in first.rows if r.id != "1")
    assert "made by an earlier version" in capsys.readouterr().err
    today = load_project(folder).vineyard()
    assert len(today.rows) == 5
    assert today.yield_map.by_row["1"] == pytest.approx(4 * 2.2417, rel=1e-4)


def test_a_condition_that_was_misread_keeps_the_rows_that_it_picked(tmp_path):
    folder = shutil.copytree(SAVED / "misread-1", tmp_path / "day")
    project = replace(load_project(folder), rows_where=("feature!=1,2,3",))
    assert [row.name for row in read_with(project, first_edition=True).rows] == ["1", "2"]
    assert len(read_with(project).rows) == 3


def test_a_block_that_was_misplaced_stays_beside_the_bin_that_was_found_for_it(tmp_path):
    folder = shutil.copytree(SAVED / "misplaced-1", tmp_path / "day")
    assert vendange("replan", folder, "--done", "1") == 0
    rest = read_instance(folder / "replan-1" / "instance.json")
    assert min(*rest.head[0][1:], *rest.tail[0][1:]) * rest.metres_per_unit < 25
