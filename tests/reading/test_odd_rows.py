"""Lines that are not one to a row, and rows that are labelled as something else."""

import numpy as np
import pytest
import shapely
from shapely import LineString
from shapely.affinity import rotate, translate

from tests.made_up_block import ROWS, Layer, lengths
from vendange import read_vineyard


def read(rows, **options):
    return read_vineyard(rows, crs="local", **options)


def keys(block):
    return [warning.key for warning in block.remarks.warnings]


def lines_at(*offsets):
    return [LineString([(x, 0), (x, 100)]) for x in offsets]


@pytest.mark.parametrize("aside", [0.05, 0.7])
def test_a_row_that_was_drawn_twice_is_picked_once(aside):
    again = [translate(line, aside).reverse() for line in ROWS.shapes]
    block = read([rotate(line, 33, origin=(0, 0)) for line in ROWS.shapes + again])
    assert list(lengths(block).values()) == list(range(100, 112, 2))
    assert str(block.remarks.warnings[0].facts["which"]) == "feature 7, 8, 9, 10, 11, 12"


@pytest.mark.parametrize(
    ("lines", "options"),
    [
        (lines_at(0, 2.5, 5, 6, 8.5, 11, 13.5), {}),
        (lines_at(0, 0.3, 2.5), {"rows_where": "feature=1,2,3"}),
        ([*lines_at(0, 2.5), LineString([(2.6, 50), (2.6, 150)])], {}),
    ],
    ids=["a metre aside", "picked by hand", "in part"],
)
def test_close_lines_that_are_kept_are_pointed_out(lines, options):
    block = read(lines, **options)
    assert (len(block.rows), keys(block)) == (len(lines), ["rows_too_close"])


def test_rows_in_pairs_are_pointed_out():
    (warning,) = read(lines_at(0, 1.6, 4.6, 6.2, 9.2, 10.8)).remarks.warnings
    assert (warning.facts["narrow"], warning.facts["wide"]) == pytest.approx((1.6, 3))


@pytest.mark.parametrize(
    "lines",
    [
        lines_at(*np.arange(8) * 0.9),
        lines_at(0, 2, 4, 6, 11, 13, 15, 17, 22, 24, 26, 28),
        [LineString([(x, y), (x, y + 0.5)]) for x in (0, 2.5) for y in np.arange(0, 20, 0.5)],
        [
            LineString([(r * np.cos(a), r * np.sin(a)) for a in np.linspace(0, 3.6)])
            for r in (30, 33)
        ],
    ],
    ids=["narrow", "with tracks", "in short pieces", "round a hill"],
)
def test_ordinary_rows_get_no_warning(lines):
    assert keys(read(lines)) == []


@pytest.mark.parametrize(
    ("order", "scatter", "bend", "within"),
    [(range(6), 0, 0, 1), ((0, 2, 4, 1, 3, 5), 0.1, 0, 3), (range(6), 0, 6, 3)],
    ids=["in turn", "skipping rows, with scatter", "curved"],
)
def test_a_track_that_snakes_through_the_block_is_cut_into_its_rows(order, scatter, bend, within):
    along, points = np.arange(0, 101.0, 2), []
    for turn, row in enumerate(order):
        ys = along[::-1] if turn % 2 else along
        if points:
            middle, radius = (points[-1][0] + 2.5 * row) / 2, (2.5 * row - points[-1][0]) / 2
            beyond = abs(radius) * (1 if turn % 2 else -1)
            angles = np.linspace(0, np.pi, 7)[1:-1]
            points += zip(
                middle - radius * np.cos(angles), ys[0] + beyond * np.sin(angles), strict=True
            )
        points += zip(2.5 * row + bend * np.sin(ys * np.pi / 100), ys, strict=True)
    track = LineString(points + np.random.default_rng(1).normal(0, scatter, (len(points), 2)))
    block = read(track)
    assert keys(block) == ["track_cut"]
    assert list(lengths(block).values()) == pytest.approx([100 + bend / 6] * 6, abs=within)
    middles = sorted(
        shapely.line_interpolate_point(r.parts[0], 0.5, normalized=True).x for r in block.rows
    )
    assert middles == pytest.approx(np.arange(6) * 2.5 + bend, abs=0.1)


def test_a_row_that_was_traced_there_and_back_is_picked_once():
    block = read([LineString([*line.coords, line.coords[0]]) for line in ROWS.shapes])
    assert list(lengths(block).values()) == list(range(100, 112, 2))


def test_the_drive_to_the_block_does_not_hide_a_snaking_track():
    passes = [(2.5 * row, y) for row in range(4) for y in ((0, 100), (100, 0))[row % 2]]
    assert list(
        lengths(read(LineString([(-600, -3), (0, -3), *passes]))).values()
    ) == pytest.approx([100] * 4, abs=3.1)


@pytest.mark.parametrize(
    "columns",
    [
        {"row": range(6), "description": ["beside the hedge", *[""] * 5]},
        {"name": list("abcdef"), "desc": [*[""] * 5, "drain blocked"]},
        {"name": ["1 (by the road)", "2", "3", "4", "5", "6"]},
        {"row": range(6), "category": ["guard row", *["Syrah"] * 5]},
        {"rang": range(6), "nom": ["Chemin", *[""] * 5]},
    ],
)
def test_a_remark_does_not_cost_a_row_its_place(columns):
    block = read(Layer(ROWS.shapes, columns))
    assert (len(block.rows), keys(block)) == (6, [])


@pytest.mark.parametrize(
    ("columns", "warned"),
    [
        ({"name": ["Hedge side", *"bcdef"]}, True),
        ({"type": ["young vines", *["row"] * 5]}, True),
        ({"type": ["fence", *["row"] * 5], "row": range(6)}, True),
        ({"type": ["fence", *["row"] * 5]}, False),
    ],
)
def test_a_line_that_lies_as_a_row_is_left_out_in_silence_only_if_its_type_is_plain(
    columns, warned
):
    block = read(Layer(ROWS.shapes, columns))
    assert (len(block.rows), keys(block)) == (5, ["left_out_by_words"] * warned)


@pytest.mark.parametrize("name", ["St. Jean", "4.2"])
def test_a_block_with_a_dot_in_its_name_keeps_it(name):
    assert read(Layer(ROWS.shapes, {"block": [name] * 6}), block=name).name == name


@pytest.mark.slow
def test_rows_may_be_drawn_as_more_than_ten_thousand_lines():
    pieces = [[(2.5 * row, y), (2.5 * row, y + 4)] for row in range(51) for y in range(0, 800, 4)]
    wholes = [shapely.multilinestrings(pieces[at : at + 200]) for at in range(0, len(pieces), 200)]
    assert len(read(Layer(wholes, {"row": range(51)})).rows) == 51
