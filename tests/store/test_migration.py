"""A folder from an earlier release goes on with its rows as they were planned."""

import json
import shutil
from pathlib import Path

import pytest

from tests.small_project import vendange
from vendange import load_project, read_instance

SAVED = Path(__file__).parents[1] / "saved"
QUICK = "--work-limit", 0.01


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(SAVED, tmp_path / "saved"))


def by_row(folder):
    kg = {}
    for row in read_instance(Path(folder, "instance.json")).rows:
        name = row.id.partition(" (")[0]
        kg[name] = kg.get(name, 0) + row.total / 100
    return kg


@pytest.mark.slow
@pytest.mark.parametrize("has_inputs", [True, False])
@pytest.mark.parametrize(
    ("name", "sheet", "row"),
    [
        ("misread-1", "", "1"),
        ("misplaced-1", "", "1"),
        ("pond-1", "replan-1", "6"),
        ("shed-1", "replan-1", "Clos 6"),
    ],
)
def test_it_replans_exports_and_plans_again(name, sheet, row, has_inputs):
    if not has_inputs:
        shutil.rmtree(Path(name, "input"))
    old = {path: path.read_bytes() for path in Path(name).rglob("*") if path.is_file()}
    left, whole = by_row(Path(name, sheet)), by_row(name)
    assert vendange("plan", name, "--quota", "0%", "--out", "again", *QUICK) == 0
    assert by_row("again") == pytest.approx(whole, abs=0.1)

    assert vendange("export", name, "--export", "pdf,kml") == 0
    assert vendange("replan", name, "--done", row, *QUICK) == 0

    del left[row]
    fresh = Path(name, "replan-2" if sheet else "replan-1")
    assert by_row(fresh) == pytest.approx(left, abs=0.1)
    first, rest = (read_instance(folder / "instance.json") for folder in (Path(name), fresh))
    assert min(*rest.head[0][1:], *rest.tail[0][1:]) * rest.metres_per_unit < 40
    assert len(first.other_bins) == len(rest.other_bins)
    assert [path for path, content in old.items() if path.read_bytes() != content] == []


def test_rows_that_were_misread_stay_so_in_the_plan_and_in_no_reader(capsys):
    assert vendange("replan", "misread-1", "--done", "1", *QUICK) == 0

    assert "its files now read differently" in capsys.readouterr().err
    assert len(load_project("misread-1").vineyard().rows) == 6
    assert len(load_project("misread-1", rows="misread-1/input/rows.csv").vineyard().rows) == 5


def test_files_that_still_read_as_they_did_give_the_whole_block_with_no_warning(capsys):
    assert vendange("replan", "shed-1", "--done", "Clos 6", *QUICK) == 0
    shutil.rmtree("shed-1/input")

    block = load_project("shed-1").vineyard()
    assert (len(block.obstacles), block.has_zones) == (1, True)
    assert "earlier release" not in capsys.readouterr().err
    old, new = (json.loads(Path(f"shed-1/replan-{n}/replan.json").read_bytes()) for n in (1, 2))
    assert (new["a_factor"], new["b_factor"]) == (old["a_factor"], old["b_factor"]) != (1, 1)


def test_a_row_stays_parted_where_its_obstacle_is_no_longer_known(capsys):
    shutil.rmtree("shed-1/input")

    assert vendange("export", "shed-1", "--export", "kml") == 0
    assert vendange("replan", "shed-1", "--done", "Clos 6", *QUICK) == 0

    assert "zones and obstacles are not known" in capsys.readouterr().err
    assert [str(o.name) for o in load_project("shed-1").vineyard().obstacles] == [
        "the gap in row Côte 1"
    ]
    assert b"<Polygon>" not in Path("shed-1/replan-1/plan.kml").read_bytes()


def test_rows_that_were_planned_through_a_pond_are_warned_of(capsys):
    assert vendange("replan", "pond-1", "--done", "1", *QUICK) == 0
    assert "run through" in capsys.readouterr().err


def test_an_edited_bin_file_does_not_move_the_bin():
    shutil.copytree("shed-1", "twin")
    bins = Path("shed-1/input/bins.geojson")
    bins.write_text(bins.read_text().replace("43.1098", "43.1096"))
    assert bins.read_text() != Path("twin/input/bins.geojson").read_text()

    for day in ("shed-1", "twin"):
        assert vendange("replan", day, "--done", "Clos 6", *QUICK) == 0

    ours, theirs = (read_instance(f"{day}/replan-2/instance.json") for day in ("shed-1", "twin"))
    assert ours.is_like(theirs)


def test_it_is_set_aside_whole_and_opens_there():
    old = {p.relative_to("shed-1"): p.read_bytes() for p in Path("shed-1").rglob("*.*")}

    assert vendange("plan", "shed-1", "--quota", "10%", *QUICK) == 0

    aside = Path("shed-1/earlier-1")
    assert all((aside / p).read_bytes() == old[p] for p in old if p.parts[0] != "input")
    assert vendange("replan", aside, "--done", "Clos 6", *QUICK) == 0
    assert "Clos 6" not in by_row(aside / "replan-2")
