import random

import numpy as np
import pytest
import shapely
from shapely import LineString, MultiLineString, Point, Polygon, box
from shapely.affinity import rotate, translate

from tests.made_up_block import NAMES, POSTS, ROWS, ZONES, Layer, lengths, save
from vendange import InputError
from vendange._reading.read import read_vineyard

LENGTHS = {name: 100 + 2 * index for index, name in enumerate(NAMES)}
DRAIN = LineString([(-3, 20), (16, 30)])


def read(rows, **options):
    return read_vineyard(rows, crs="local", **options)


def farm():
    """Two blocks whose rows are both numbered from 1, with their outlines, a drain and a gate."""
    east = [translate(line, 100) for line in ROWS.shapes[:4]]
    shapes = [*ROWS.shapes, *east, box(-1, -1, 14, 111), box(99, -1, 109, 111), DRAIN, Point(0, -9)]
    return Layer(
        shapes,
        {
            "type": ["row"] * 10 + ["block"] * 2 + ["drain", "gate"],
            "block": ["W"] * 6 + ["E"] * 4 + [None] * 4,
            "row": [1, 2, 3, 4, 5, 6, 1, 2, 3, 4] + [None] * 4,
            "name": [None] * 10 + ["Syrah", "Carignan", None, None],
        },
    )


def test_rows_are_picked_out_of_a_mixed_file_and_the_rest_is_reported():
    vineyard = read(farm())
    assert [row.name for row in vineyard.rows][5:7] == ["W-6", "E-1"]
    assert "left out 2 polygons (block), 1 line (drain), 1 point (gate)" in vineyard.notes[0]
    assert "rows of 2 blocks" in vineyard.notes[2]


@pytest.mark.parametrize(
    "choice",
    [
        {"block": "e"},
        {"block": "Carignan"},
        {"block": box(90, 0, 120, 99)},
        {"rows_where": "block=E"},
        {"rows_where": "block != W"},
        {"rows_where": "feature!=1,2,3,4,5,6"},
    ],
)
def test_a_block_is_picked_by_column_by_polygon_or_by_outline(choice):
    assert lengths(read(farm(), **choice)) == {"1": 100, "2": 102, "3": 104, "4": 106}


@pytest.mark.parametrize("sign", "<>~")
def test_a_comparison_is_not_taken_for_an_equality(sign):
    with pytest.raises(InputError, match=f"cannot compare by {sign}=.*row=3,4,5"):
        read(farm(), rows_where=f"row{sign}=3")


def test_an_unknown_block_or_column_lists_those_there_are():
    with pytest.raises(InputError, match=r"no block 'X'.*Carignan, E, Syrah, W"):
        read(farm(), block="X")
    with pytest.raises(InputError, match=r"no column 'code'.*--row-id one of: type, block, row"):
        read(farm(), row_id="code")


def test_an_unlabelled_line_across_the_rows_is_left_out_with_a_warning():
    vineyard = read([*ROWS.shapes, DRAIN, ROWS.shapes[0].reverse()])
    assert len(vineyard.rows) == 6
    assert "repeating another line: feature 8" in vineyard.warnings[0]
    assert "not running beside any row: feature 7" in vineyard.warnings[1]


def test_rows_in_two_directions_and_very_short_ones_are_all_kept():
    wing = [LineString([(20, y), (60, y)]) for y in (0, 2.5)]
    assert len(read([*ROWS.shapes, *wing, LineString([(15, 0), (15, 0.8)])]).rows) == 9


def test_unnamed_rows_are_numbered_across_the_block_whatever_their_order():
    lines = random.Random(1).sample([line.reverse() for line in ROWS.shapes], 6)
    expected = {str(index + 1): 100 + 2 * index for index in range(6)}
    assert lengths(read(lines)) == lengths(read(MultiLineString(lines))) == expected


def test_a_readable_column_is_preferred_to_machine_made_ids():
    columns = {"name": [f"{i:036}" for i in range(6)], "label": ["Row"] * 6, "ref": NAMES}
    assert lengths(read(Layer(ROWS.shapes, columns))) == LENGTHS


def test_lines_of_one_name_are_parts_of_a_row_only_if_they_lie_end_to_end():
    parts = [LineString([(0, 0), (0, 30)]), LineString([(0, 90), (0, 50)]), ROWS.shapes[1]]
    assert lengths(read(Layer(parts, {"row": ["a", "a", "b"]}))) == {"a": 70, "b": 102}
    with pytest.raises(InputError, match="feature 1 and feature 3 both have row = 'a'"):
        read(Layer(parts, {"row": ["a", "b", "a"]}))


def test_blocks_that_lie_end_to_end_keep_their_own_rows():
    lines = [*ROWS.shapes[:2], *(translate(line, 0, 120) for line in ROWS.shapes[:2])]
    rows = Layer(lines, {"row": [1, 2, 1, 2], "block": ["S", "S", "N", "N"]})
    assert list(lengths(read(rows))) == ["S-1", "S-2", "N-1", "N-2"]


def test_two_layers_of_the_same_rows_are_not_planned_twice():
    moved = [translate(line, 0.2) for line in ROWS.shapes]
    both = Layer([*ROWS.shapes, *moved], {"layer": ["2023"] * 6 + ["2024"] * 6})
    with pytest.raises(InputError, match="--rows-where layer=2023"):
        read(both)


def test_one_row_is_a_block_and_none_is_an_error():
    assert lengths(read(ROWS.shapes[0])) == {"1": 100}
    with pytest.raises(InputError, match="no feature with a position"):
        read({"type": "FeatureCollection", "features": []})


def test_one_way_rows():
    rows = Layer(ROWS.shapes[:3], {"slope": [True, "", "reverse"]})
    ways = [(r.one_way, r.parts[0].coords[0][1]) for r in read(rows, one_way="slope").rows]
    assert ways == [(True, 0), (False, 0), (True, 104)]
    assert all(row.one_way for row in read(rows, one_way="all").rows)
    with pytest.raises(InputError, match=r"feature 1 .* has row = 'Côte 1'"):
        read(ROWS, one_way="row")


@pytest.mark.parametrize("pattern", ["ROW{:02}POLE{}", "{}-{}", "rang {} piquet {}"])
def test_a_post_may_have_its_row_within_its_own_id(pattern):
    ids = [pattern.format(row + 11, end) for row in range(6) for end in (1, 2)]
    assert lengths(read(Layer(POSTS.shapes, {"post": ids})))["16"] == 110


def test_posts_without_names_need_a_rough_bearing():
    posts = [rotate(post, -30, origin=(0, 0)) for post in POSTS.shapes]
    with pytest.raises(InputError, match="--bearing"):
        read(posts)
    assert list(lengths(read(posts, bearing=32)).values()) == list(LENGTHS.values())


def test_vines_give_curved_rows_with_their_gaps_and_half_a_step_at_each_end():
    along = [y for y in range(100) if not 40 <= y < 60]
    vines = [(row, Point(2.5 * row + np.sin(y / 32) * 3 * row, y)) for row in (0, 1) for y in along]
    random.Random(0).shuffle(vines)
    rows, points = zip(*vines, strict=True)
    found = {row.name: row.parts for row in read(Layer(points, {"row": rows})).rows}
    assert [part.length for part in found["0"]] == pytest.approx([40, 40], abs=0.01)
    curved = [point for row, point in vines if row == 1]
    assert shapely.distance(MultiLineString(found["1"]), curved).max() < 0.3


def test_the_scatter_of_a_survey_does_not_lengthen_a_row():
    scatter = np.random.default_rng(0).normal(0, 0.25, 100)
    vines = Layer([Point(x, y) for y, x in enumerate(scatter)], {"row": ["a"] * 100})
    assert lengths(read(vines))["a"] == pytest.approx(100, abs=0.2)


def test_points_that_are_not_along_a_line_are_no_row():
    with pytest.raises(InputError, match=r"row 'a'.*do not lie along a line"):
        read(Layer(POSTS.shapes, {"row": ["a"] * 12}))


def test_a_post_that_is_missing_or_has_no_position_is_named(tmp_path):
    path = save(tmp_path / "posts.csv", POSTS)
    lines = path.read_text(encoding="utf-8").splitlines()
    for last, message in (
        ("", "line 12 is the only point of row 'Clos 6'"),
        ("Clos 6,3.07,", "line 13"),
    ):
        path.write_text("\n".join([*lines[:-1], last]), encoding="utf-8")
        with pytest.raises(InputError, match=message):
            read_vineyard(path)


def test_rows_are_laid_along_an_outlines_longest_side_or_on_a_bearing():
    outline = rotate(box(0, 0, 10, 80), -20).segmentize(5)
    assert lengths(read(outline, spacing=2.5, bearing="longest")) == dict.fromkeys("1234", 80)
    assert list(lengths(read(outline, spacing=2, bearing=110)).values()) == [10] * 40
    assert len(read(LineString(outline.exterior), spacing=2.5, bearing=20).rows) == 4


def test_rows_across_a_concave_outline_are_in_two_parts():
    notched = Polygon([(0, 0), (10, 0), (10, 30), (5, 30), (5, 50), (10, 50), (10, 80), (0, 80)])
    parts = [
        [part.length for part in row.parts] for row in read(notched, spacing=2.5, bearing=0).rows
    ]
    assert parts == [[80], [80], [30, 30], [30, 30]]


def test_an_outline_with_no_area_is_refused():
    with pytest.raises(InputError, match="feature 1 is a polygon with no area"):
        read(Polygon([(0, 0), (10, 10), (20, 20)]), spacing=2)


def test_an_outline_needs_a_spacing_and_several_need_a_choice():
    with pytest.raises(InputError, match="--spacing"):
        read(box(0, 0, 10, 80))
    with pytest.raises(InputError, match=r"2 outlines: feature 1 \(0.11 ha\)"):
        read(ZONES, spacing=2.5)
    assert len(read(farm(), spacing=2.5, bearing=0, block="Carignan").rows) == 4
