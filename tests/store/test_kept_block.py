"""A plan's folder holds its block, and needs nothing outside it."""

import json
import shutil
from pathlib import Path

import numpy as np
import pyogrio
import pytest
from shapely import Point, box

import vendange as api
from tests.made_up_block import BIN, ROWS, ZONES, Layer, save
from tests.small_project import vendange

QUICK = "--quota 50% --hopper 200kg --method heuristic --work-limit 0.01 --out day"
PLAIN = "rows.geojson --zones zones.geojson --bin bin.geojson"
OUTLINE = (
    "outline.geojson --spacing 2.5 --bearing 0 --inset --zones zones.geojson --bin bin.geojson"
)


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    home = tmp_path / "anne" / "clients" / "dupont" / "gis"
    home.mkdir(parents=True)
    monkeypatch.chdir(home)
    spots = [Point(x, y) for x in range(0, 15, 3) for y in range(0, 115, 4)]
    layers = {
        "rows": Layer(ROWS.shapes, ROWS.columns | {"t": [5, 6, 7, 8, 9, 10.1]}),
        "zones": Layer(ZONES.shapes, ZONES.columns | {"z": [5.5, 8]}),
        "bin": BIN,
        "log": Layer(spots, {"yield": np.random.default_rng(0).uniform(4, 9, len(spots)).tolist()}),
        "shed": Layer([box(-3, 70, 0.5, 74)], {"name": ["shed"]}),
        "outline": Layer([box(-8, -14, 20, 110)], {"name": ["Clos"]}),
    }
    for name, layer in layers.items():
        save(home / f"{name}.geojson", layer)


def carried_away(tmp_path, monkeypatch):
    shutil.move("day", tmp_path / "day")
    monkeypatch.chdir(tmp_path)
    shutil.rmtree("anne")


@pytest.mark.slow
@pytest.mark.parametrize(
    "block",
    [
        f"{PLAIN} --yield t --one-way all",
        f"{PLAIN} --yield z --forecast 1t",
        f"{PLAIN} --yield log.geojson --obstacles shed.geojson --hopper 70kg",
        OUTLINE,
    ],
)
def test_planning_again_elsewhere_gives_the_same_files(block, tmp_path, monkeypatch):
    assert vendange("plan", *QUICK.split(), *block.split()) == 0
    carried_away(tmp_path, monkeypatch)

    assert vendange("plan", "day", "--out", "again") == 0

    for name in ("instance.json", "plan.json", "summary.json", "report.html"):
        assert Path("again", name).read_bytes() == Path("day", name).read_bytes(), name


@pytest.mark.slow
@pytest.mark.parametrize(
    ("block", "change"),
    [
        (PLAIN, "--hopper 300kg --latency 2 --turning-radius 3"),
        (PLAIN, "--bin 3.0701,43.1111"),
        (PLAIN, "--yield 11"),
        (f"{PLAIN} --yield t", "--forecast 2t"),
        (OUTLINE, "--headland 5"),
    ],
)
def test_a_change_that_needs_no_file_gives_what_the_files_would(
    block, change, tmp_path, monkeypatch
):
    run = ["plan", *QUICK.split(), *block.split()]
    fresh = run[:-2] if "--bin" in change else run
    assert vendange(*run) == vendange(*fresh, *change.split(), "--out", tmp_path / "fresh") == 0
    carried_away(tmp_path, monkeypatch)

    assert vendange("plan", "day", *change.split()) == 0

    ours, theirs = (api.read_instance(f"{folder}/instance.json") for folder in ("day", "fresh"))
    assert ours.is_like(theirs)
    assert not ours.is_like(api.read_instance("day/earlier-1/instance.json"))


def test_a_change_in_how_to_read_takes_the_files_and_says_so(tmp_path, monkeypatch, capsys):
    assert vendange("plan", *QUICK.split(), *PLAIN.split()) == 0
    assert vendange("plan", "day", "--a-values", "B") == 0
    most = [api.read_instance(f"{day}/instance.json").most_a for day in ("day/earlier-1", "day")]
    assert most[1] > 1.4 * most[0]
    carried_away(tmp_path, monkeypatch)

    assert vendange("plan", "day", "--a-values", "A") == 2
    assert "--a-values takes the block’s own files" in capsys.readouterr().err


def test_an_edited_file_counts_only_once_it_is_named_again():
    assert vendange("plan", *QUICK.split(), *PLAIN.split()) == 0
    save(Path("bin.geojson"), Layer([Point(-6, -40)], {"name": ["bin"]}))
    save(Path("zones.geojson"), Layer(ZONES.shapes, {"quality": ["B", "A"]}))

    def planned(*flags):
        assert vendange("plan", "day", *flags, "--out", "again") == 0
        instance = api.read_instance("again/instance.json")
        return instance.most_a, instance.head[0][1]

    first = api.read_instance("day/instance.json")
    most_a, drive = first.most_a, first.head[0][1]
    assert planned() == (most_a, drive)
    assert planned("--bin", "bin.geojson")[1] == pytest.approx(drive + 280, abs=30)
    assert planned("--zones", "zones.geojson")[0] > most_a


def test_no_file_names_the_folders_of_this_computer(tmp_path):
    Path("own.csv").write_text("trip,mode,row\n1,mixed,Côte 1\n", encoding="utf-8")
    flags = f"{PLAIN} --yield log.geojson --obstacles shed.geojson --own-plan own.csv".split()
    whole = [Path(word).resolve() if "." in word else word for word in flags]
    day = tmp_path / "day"
    assert vendange("plan", *QUICK.split(), *whole, "--export", "kml,isoxml", "--out", day) == 0
    assert vendange("replan", day, "--done", "trip 1", "--work-limit", 0.01) == 0

    files = [path for path in day.rglob("*") if path.is_file()]
    assert [path.name for path in files if b"clients" in path.read_bytes()] == []


def test_a_gis_program_opens_the_block_and_a_district_s_map_is_cut_down():
    far = [box(x, 5000, x + 5, 5100) for x in range(0, 5000, 10)]
    save(Path("zones.geojson"), Layer([*ZONES.shapes, *far], {"quality": [*"AB", *"A" * 500]}))
    assert vendange("plan", *QUICK.split(), *PLAIN.split()) == 0

    found = pyogrio.read_info("day/vendange-block.geojson")
    content = Path("day/vendange-block.geojson").read_bytes()
    assert "Transverse" in found["crs"] and found["features"] == 6 + 2 + 1
    assert json.loads(content)["format"] == "vendange-block/1" and len(content) < 10_000
