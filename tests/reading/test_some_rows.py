"""Some of a file's rows, with the others still standing beside them."""

import numpy as np
import pytest
from shapely import LineString, Point, box

from tests.made_up_block import ROWS, Layer, save
from tests.shared import SHARED, needs_shared
from tests.small_project import vendange
from vendange import InputError, lay_out, load_project, plan, read_vineyard


def lines(eastings):
    return [LineString([(x, 0), (x, 100)]) for x in eastings]


def local(shapes, columns, **options):
    return read_vineyard(Layer(shapes, columns), crs="local", yield_=8, **options)


def crops(block):
    field = lay_out(block)
    pairs = zip(field.layout.courses, field.crops, strict=True)
    return {course.row: crop.total[-1] for course, crop in pairs}


@pytest.mark.parametrize("as_posts", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_a_rows_crop_does_not_depend_on_which_others_were_chosen(seed, as_posts):
    rng = np.random.default_rng(seed)
    shapes = lines(np.cumsum(rng.uniform(1.1, 3.2) * rng.uniform(0.92, 1.08, 10)))
    columns = {"row": list(range(1, 11))}
    if as_posts:
        shapes = [Point(end) for line in shapes for end in line.coords]
        columns = {"row": [row for row in columns["row"] for _ in "ab"]}
    whole = crops(local(shapes, columns))
    chosen = [str(row) for row in rng.choice(range(1, 11), rng.integers(1, 7), replace=False)]

    some = crops(local(shapes, columns, rows_where=f"row={','.join(chosen)}"))

    assert some == pytest.approx({row: whole[row] for row in chosen})


def test_lines_down_the_alleys_take_no_ground():
    shapes = lines(np.arange(8) * 1.25)
    block = local(shapes, {"use": ["vine", "cover"] * 4}, rows_where="use=vine")
    assert list(crops(block).values()) == pytest.approx([200] * 4)


def test_close_rows_of_another_variety_do():
    block = local(lines(np.arange(8) * 1.25), {"Cépage": list("ab" * 4)}, rows_where="cepage=a")
    assert list(crops(block).values()) == pytest.approx([100] * 4)


def test_rows_that_take_turns_with_another_block_can_be_driven():
    columns = {"row": list(range(8)), "block": list("ab" * 4)}
    block = local(lines(np.arange(8) * 2.5), columns, block="a", bin=(8, -12))
    harvest = plan(block, "0%", method="heuristic", work_limit=0.01)
    assert (harvest.b_kg, harvest.warnings) == (pytest.approx(800), ())


@pytest.mark.parametrize(("how", "kg"), [("feature=1,3,5", 546), ("feature=1 --spacing 2", 140)])
def test_a_plans_folder_keeps_the_ground_of_its_rows(tmp_path, monkeypatch, how, kg):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "rows.geojson", ROWS)
    assert (
        vendange(
            *f"plan rows.geojson --rows-where {how} --bin auto --out day".split(),
            "--work-limit",
            0.01,
        )
        == 0
    )
    (tmp_path / "rows.geojson").unlink()
    kept = load_project("day", bin="3.07,43.1099").vineyard()
    assert lay_out(kept).total_kg == pytest.approx(kg, abs=0.1)


def test_a_survey_of_every_fifth_row_needs_its_spacing():
    survey = lines(np.arange(4) * 12.5), {"row": [1, 6, 11, 16]}
    with pytest.raises(InputError, match=r"12.5 m apart.*--spacing .* such as 2.5,"):
        local(*survey)
    for block in (
        local(*survey, spacing=2.5),
        local(survey[0], survey[1] | {"RowWidth": [2.5] * 4}),
    ):
        assert list(crops(block).values()) == pytest.approx([200] * 4)


@pytest.mark.parametrize("as_posts", [False, True])
@pytest.mark.parametrize(("block", "others"), [("2", "13"), ("Merlot", ["Gamay", "Syrah"])])
def test_a_neighbour_is_where_its_rows_are_and_is_named_as_the_block_is(block, others, as_posts):
    shapes, numbers = lines(np.arange(18) * 2.4), list(range(18))
    if as_posts:
        shapes = [Point(end) for line in shapes for end in line.coords]
        numbers = [number for number in numbers for _ in "ab"]
    outlines = [box(14.4 * k - 2, -2, 14.4 * k + 14, 102) for k in range(3)]
    columns = {
        "row": [*numbers, None, None, None],
        "block": [*(number // 6 + 1 for number in numbers), None, None, None],
        "code": [*[None] * len(shapes), 1, 2, 3],
        "name": [*[None] * len(shapes), "Gamay", "Merlot", "Syrah"],
    }
    vineyard = local([*shapes, *outlines], columns, block=block, bin=(20, -12))

    harvest = plan(vineyard, "0%", method="heuristic", work_limit=0.01)

    assert [str(each.name) for each in vineyard.obstacles] == [f'block "{n}"' for n in others]
    assert (len(vineyard.rows), harvest.warnings) == (6, ())


@needs_shared
@pytest.mark.parametrize("block", ["2109-a-1", "2019-a-6", "Bacchus"])
def test_the_blocks_of_a_real_farm_have_a_way_to_their_edge_rows(block):
    farm = SHARED / "data/jojos-uk"
    vineyard = read_vineyard(farm / "jojos_vineyard.geojson", block=block)
    assert lay_out(vineyard).warnings == ()
