import json

import pytest

from benchmarks.solver.blocks import made_up
from vendange import read_instance
from vendange._cli.app import main
from vendange._reading.read import read_vineyard
from vendange._research.families import square, triangle


def generate(words, *more):
    with pytest.raises(SystemExit) as ended:
        main(["generate", *words.split(), *map(str, more)])
    return ended.value.code


def test_one_instance_goes_to_standard_output_or_a_file(tmp_path, capsys):
    assert generate("T --rows 11 --capacity 300 --quota 70%") == 0
    assert json.loads(capsys.readouterr().out) == triangle(11, 300, 70).to_dict()
    assert generate("paper-8 --out", tmp_path / "example.json") == 0
    assert read_instance(tmp_path / "example.json").min_a == 174


def test_a_grid_fills_a_folder_and_takes_the_papers_values_where_none_is_given(tmp_path):
    assert generate("t,S --rows 10-11 --quota 0,90 --out", tmp_path) == 0

    assert len(list(tmp_path.iterdir())) == 2 * 2 * 5 * 2
    assert read_instance(tmp_path / "S-11-400-90.json") == square(11, 400, 90)


def test_a_set_is_what_the_benchmark_runs(tmp_path):
    assert generate("large --rows 40 --out", tmp_path / "large") == 0
    assert generate("paper-size --rows 10 --out", tmp_path / "paper-size") == 0

    for name, rows, count in ("large", 40, 30 // 5), ("paper-size", 10, 1080 // 15):
        written = {path.stem: read_instance(path) for path in (tmp_path / name).iterdir()}
        assert len(written) == count
        assert written == {each.name: each for each in made_up(name, [f"*-{rows}-*-*"])}


def test_a_lifelike_instance_follows_its_seed_and_the_papers_rules(tmp_path):
    for folder, seed in ("a", 0), ("b", 0), ("c", 7):
        generate(
            f"lifelike --rows 5 --capacity 900 --quota 50 --seed {seed} --out", tmp_path / folder
        )
    one, same, other = (read_instance(path) for path in sorted(tmp_path.glob("*/*.json")))

    assert one == same and one.rows != other.rows
    assert (one.name, other.name) == ("lifelike-5-900-50", "lifelike7-5-900-50")
    assert one.head_to_tail is None and one.tail_to_head is None
    assert (one.capacity * one.kg_per_unit, one.min_a) == (900, one.most_a // 2)


def test_gis_files_can_be_read_as_a_vineyard(tmp_path):
    assert generate("lifelike --gis --rows 6 --out", tmp_path) == 0

    block = read_vineyard(*(tmp_path / f"{name}.geojson" for name in ("rows", "zones", "bin")))
    assert len(block.rows) == 6 and block.a_zone.area > 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("G", "lifelike, which stands in"),
        ("T --rows 12", "several instances"),
        ("T --rows 14-12", "--rows has '14-12'"),
        ("T --quota 0.5", "--quota has '0.5'"),
        ("T --quota 101", "from 0 to 100"),
        ("T --gis", "of a lifelike block"),
        ("paper-8 --rows 9", "one fixed instance"),
    ],
)
def test_bad_input_is_explained(words, message, capsys):
    assert generate(words) == 2
    assert message in capsys.readouterr().err
