"""Lifelike blocks, and the demo that is one of them."""

import json
from importlib.resources import files

import pytest
import shapely

from vendange import InputError
from vendange._field.field import lay_out
from vendange._harvest.planning import plan
from vendange._reading.read import read_vineyard
from vendange._research.blocks import block_files, lifelike_block
from vendange._store.project_file import load_project

DEMO = files("vendange") / "_demo"


def test_a_seed_gives_the_same_block_and_another_seed_another():
    first, again, other = (block_files(lifelike_block(8, seed)) for seed in (1, 1, 2))

    assert first == again != other


@pytest.mark.parametrize(("rows", "length"), [(1, 10), (2, 60), (30, 180), (120, 40)])
def test_blocks_of_any_size_have_both_qualities_and_nothing_to_warn_of(rows, length):
    block = lifelike_block(rows, seed=rows, length=length)
    field = lay_out(block)

    assert (len(field.strips), field.warnings) == (rows, ())
    assert block.a_zone.area > 0 < block.b_zone.area
    assert shapely.union(block.a_zone, block.b_zone).buffer(1e-6).contains(field.layout.lines).all()
    assert 5 < field.total_kg / field.hectares / 1000 < 9


def test_the_files_hold_the_same_block(tmp_path):
    block = lifelike_block(6, 3)
    for name, text in block_files(block).items():
        (tmp_path / name).write_text(text)
    paths = [tmp_path / f"{name}.geojson" for name in ("rows", "zones", "bin")]

    made, read = lay_out(block), lay_out(read_vineyard(*paths, yield_="yield"))

    assert [strip.id for strip in read.strips] == [strip.id for strip in made.strips]
    assert read.total_kg == pytest.approx(made.total_kg, rel=1e-3)
    assert read.most_a_kg == pytest.approx(made.most_a_kg, rel=1e-3)


def test_the_demos_files_are_the_generators():
    for name, text in block_files(lifelike_block(40, 4, length=200)).items():
        shipped, made = shapely.from_geojson([(DEMO / name).read_text(), text])
        assert shipped.hausdorff_distance(made) < 1e-7
        assert len(json.loads(text)["features"]) == len(shipped.geoms)


def test_the_demo_takes_about_ten_short_trips():
    block = load_project(DEMO / "block.toml").vineyard()

    trips = plan(block, "60%", method="heuristic", work_limit=0.2).result.trips

    assert 8 <= len(trips) <= 10
    assert {trip.mode for trip in trips} == {"selective", "mixed"}


def test_an_impossible_size_is_refused():
    with pytest.raises(InputError, match="cannot be made of 0 rows"):
        lifelike_block(0)
