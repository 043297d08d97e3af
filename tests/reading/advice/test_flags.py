"""Each flag that a message advises is given, as the message words it, and must end the trouble."""

import ast
import re
from collections import defaultdict
from pathlib import Path

import pytest

import vendange
from tests.made_up_block import METRES, NAMES
from tests.reading.advice.files import CZECH, RUSSIAN
from tests.reading.advice.following import (
    FLAG,
    LENGTHS,
    Case,
    copy,
    each_remedy,
    follow,
    give,
    leave_out,
    run,
)
from vendange._common.words.catalogue import topic_keys, words

R = "rows.geojson"
LAID_OUT = {"lengths": [100] * 6}
FIVES = {"lengths": [100] * 4}
IN_FEET = {"lengths": [80] * 2, "west": None}
OTHER_BLOCK = {"west": 40}
# A word, as any shell would take it.
WORD = r"""(?:"[^"]*"|'[^']*'|[^\s,]*[^\s,.])"""
PICKING = rf"(?:--[a-z]+-where {WORD} ?)+"
FIRST_40 = "--threshold 60 --a-is low"
SEVEN = "--forecast 7t/ha"
BIN_AT = "3.0699263,43.109892"

ROWS = [
    Case(
        "block_unknown",
        "blocks.geojson --block north",
        give("--block east", **OTHER_BLOCK),
        give("--block around.geojson"),
    ),
    Case("block_empty", f"{R} --block elsewhere.geojson", give("--block around.geojson")),
    Case("block_without_polygon", f"{R} --block posts.csv", give("--block around.geojson")),
    Case("several_blocks", "blocks.geojson", give("--block west")),
    Case(
        "block_sprawls", "far-sides.geojson", give("--block west"), give("--block around.geojson")
    ),
    Case("block_sprawls", "kilometres.shp", give(f"--rows-crs '{METRES}'")),
    Case(
        "none_matches",
        "sides.geojson --rows-where side=north",
        give("--rows-where side=east", drop="--rows-where", **OTHER_BLOCK),
    ),
    Case(
        "all_excluded",
        "sides.geojson --rows-where side!=east,west",
        give("--rows-where side!=west", drop="--rows-where", **OTHER_BLOCK),
    ),
    Case(
        "condition_sign",
        "sides.geojson --rows-where side>=east",
        give("--rows-where side=east", drop="--rows-where", **OTHER_BLOCK),
    ),
    Case("no_column", "tagged.geojson --row-id label", give("--row-id tag", names=NAMES)),
    Case(
        "no_column",
        "sides.geojson --rows-where half=west",
        give("--rows-where side=west", drop="--rows-where"),
    ),
    Case("took_some", "typed.geojson", give("--rows-where type=young", **OTHER_BLOCK)),
    Case(
        "took_some", "blocks.geojson --block west", give("--block east", **OTHER_BLOCK), stays=True
    ),
    Case("rival_layers", "years.gpkg", copy(f"--rows-where {WORD}")),
    Case("rival_layers", "years-fr.gpkg", copy(PICKING)),
    Case("lines_crowded", "heap.geojson", give("--rows-where use=vine")),
    Case("rows_numbered", "tagged.geojson", give("--row-id tag", names=NAMES)),
    Case("rows_unnamed", "unnamed.geojson", give("--rows-where use=v")),
    Case("row_name_shared", "one-tag.geojson", give("--row-id tag", names=NAMES)),
    Case("row_name_shared", "sides.geojson", give("--block west")),
    # The pairs are real, so the warning rightly stays.
    Case(
        "rows_in_pairs",
        "pairs.geojson",
        copy(r"--forecast \d+t", warned=["rows_in_pairs"], forecast=12, lengths=[800] * 6),
        stays=True,
    ),
    Case("rows_far_apart", "fives.geojson", copy(r"(--spacing) .*?such as( [\d.]+\d)", **FIVES)),
    Case("rows_crowded", "shrunk.shp", give(f"--rows-crs '{METRES}'")),
    Case("rows_crowded", "wires.geojson", give("--rows-where use=vine")),
    Case(
        "rows_are_a_raster",
        "vigour.tif --bearing 0",
        give(
            "--spacing 2.5 --zones vigour.tif",
            swap=("vigour.tif", "outline.geojson"),
            warned=["assumed_half"],
            a=50,
            **LAID_OUT,
        ),
    ),
    Case("points_without_rows", "bare.csv", give("--row-id tag"), give("--bearing 0")),
    Case("row_of_one_point", "lone.csv", give("--row-id tag")),
    Case("point_without_row", "stray.csv", give("--rows-where use=v")),
    Case("point_names_no_row", "slip.csv", give("--bearing 0")),
    Case("points_not_in_line", "crossed.csv", give("--row-id tag")),
    Case("points_not_in_line", "post-sides.csv", give("--block west")),
    Case(
        "vines_advice",
        "vines.geojson --spacing 2.5",
        give("--row-id tag", drop="--spacing", lengths=[10] * 6),
        give("--bearing 0", drop="--spacing", lengths=[10] * 6),
    ),
]

OUTLINES = [
    Case(
        "outline_needs_spacing",
        "outline.geojson",
        give("--spacing 2.5 --bearing 90", lengths=[15] * 40, west=-1.25),
    ),
    Case("outline_needs_spacing", "TASKDATA.XML", give("--spacing 2.5", **LAID_OUT)),
    Case(
        "outline_needs_bearing",
        "outline.geojson --spacing 2.5",
        copy("--bearing longest", **LAID_OUT),
        copy(r"(--bearing) in .* 0.0,( 90)", lengths=[15] * 40, west=-1.25),
    ),
    Case(
        "bearing_unread",
        "outline.geojson --spacing 2.5 --bearing name",
        give("--bearing 0", **LAID_OUT),
    ),
    Case(
        "spacing_unlikely",
        "outline.geojson --spacing 8.2 --bearing 0",
        copy(r"(--spacing) in metres, such as( [\d.]+\d)", **LAID_OUT),
    ),
    Case(
        "several_outlines",
        "parcels.geojson --spacing 2.5 --bearing 0",
        copy(PICKING, **LAID_OUT),
    ),
    Case(
        "block_by_name",
        "parcels.geojson --spacing 2.5 --bearing 0",
        give("--block Mas", west=300, **LAID_OUT),
    ),
    *(
        Case("several_outlines", f"{file} --spacing 2.5 --bearing 0", copy(PICKING, **LAID_OUT))
        for file in ("region.geojson", "farm.gpkg", "ferme.gpkg")
    ),
    *(
        Case(
            "number_shared",
            f"{file} --spacing 2.5 --bearing 0 --rows-where feature=1",
            copy(PICKING, **LAID_OUT),
        )
        for file in ("farm.gpkg", "ferme.gpkg")
    ),
    Case(
        "outline_too_small",
        "outline-mm.shp --spacing 2.5 --bearing 0",
        give(f"--rows-crs '{METRES}'", **LAID_OUT),
    ),
    Case(
        "outline_too_narrow",
        "strip.geojson --spacing 2.5 --bearing 0 --inset",
        give("--headland 2.5", lengths=[95] * 2, west=2.5),
        leave_out("--inset", lengths=[100] * 4),
    ),
    Case(
        "inset_without_outline",
        f"{R} --inset",
        give("--block around.geojson"),
        leave_out("--inset"),
    ),
]

POSITIONS = [
    Case("unit_taken", "feet.dxf --crs local", copy("--rows-crs local", **IN_FEET)),
    Case("system_unstated", "no-prj.shp", copy(r"--rows-crs EPSG:\d+"), give("--crs EPSG:2154")),
    Case("system_example", "metres.csv", give("--rows-crs local", west=None)),
    Case(
        "system_unstated",
        f"{R} --zones zones-no-prj.shp",
        give("--zones-crs EPSG:2154", a=40),
        give("--crs EPSG:2154", a=40),
    ),
    Case(
        "system_named",
        f"{R} --zones zones-degrees-no-prj.shp",
        copy(r"--zones-crs EPSG:\d+", a=40),
        give("--crs EPSG:4326", a=40),
    ),
    Case("system_not_degrees", "not-degrees.shp", give("--rows-crs EPSG:2154")),
    Case("system_like_degrees", "degrees.shp", copy(r"--rows-crs EPSG:\d+")),
    Case("system_unknown", "grid.csv --crs Lambert", copy(r"--rows-crs EPSG:\d+")),
    Case("system_unknown", "metres.csv --rows-crs metres", give("--rows-crs local", west=None)),
    Case(
        "rows_nowhere",
        "grid.csv --crs '+proj=ortho +datum=WGS84 +y_0=-900000'",
        give("--rows-crs EPSG:2154"),
    ),
    Case("datum_unknown", "untied.shp", give("--rows-crs EPSG:25831")),
    Case("layers_swapped", f"{R} --zones zones-swapped.geojson", copy("--zones-crs lat-lon", a=40)),
    Case(
        "layers_swapped",
        "rows-swapped.geojson --zones zones.geojson",
        copy("--rows-crs lat-lon", a=40),
    ),
    Case(
        "layers_swapped",
        f"{R} --bin 43.109892,3.0699263",
        copy("--bin-crs lat-lon", bins=[-6, -12]),
    ),
    Case("layer_elsewhere", f"{R} --zones zones-utm.shp", give("--zones-crs EPSG:2154", a=40)),
    Case(
        "layer_elsewhere", "rows-utm.shp --zones zones.geojson", give("--rows-crs EPSG:2154", a=40)
    ),
    # An outline's file has no flag of its own for its system.
    Case("block_unplaced", f"{R} --block around-no-prj.shp", copy(r"--crs EPSG:\d+")),
    Case(
        "block_unplaced",
        "grid.csv --rows-crs EPSG:2154 --block around.geojson",
        copy(r"--crs EPSG:\d+", drop="--rows-crs"),
    ),
]

TEXT = [
    Case("text_unread_by_flag", "russian.csv", give("--encoding cp1251", names=RUSSIAN)),
    Case("read_as_windows_1252", "czech.csv", give("--encoding cp1250", names=CZECH)),
    Case("read_as_windows_1252", "czech.shp", give("--encoding cp1250", names=CZECH)),
    Case(
        "cell_comma_in_doubt",
        "commas.csv --crs local",
        copy("--decimal comma", lengths=[90.125], west=None),
    ),
    Case(
        "cell_comma_in_doubt",
        "thousands.geojson --yield kg/ha",
        copy("--decimal point", t_ha=9.125),
    ),
]

QUALITY = [
    Case(
        "no_quality_map",
        f"{R} --bin bin.geojson --quota 50%",
        give("--zones zones.geojson", a=40),
        driven=True,
    ),
    Case(
        "zones_are_lines",
        f"{R} --zones rows.gpkg",
        give("--zones zones.geojson", a=40),
        *(
            give(f"--zones {file}", warned=["assumed_half"], a=52.5)
            for file in ("samples.csv", "vigour.tif")
        ),
    ),
    Case(
        "several_quality_rules",
        f"{R} --zones scores.geojson --a-is low --a-values 2 --threshold 5 --a-share 40%",
        leave_out("--threshold --a-share", a=40),
        leave_out("--a-values --a-share", a=40),
        leave_out("--a-values --threshold", a=40),
    ),
    Case("quality_unclear", f"{R} --zones best.geojson", copy("--a-values all", a=40)),
    Case(
        "quality_unclear",
        f"{R} --zones columns.geojson --a-is low",
        give("--quality-column p --a-values top", a=40),
        give("--quality-column q --threshold 5", a=40),
        give("--quality-column q --a-share 40%", a=40),
    ),
    Case(
        "quality_empty",
        f"{R} --zones columns.geojson --quality-column s --a-is low --threshold 5",
        give("--quality-column q", a=40),
    ),
    Case("neither_a_nor_b", f"{R} --zones grades.geojson", give("--a-values top", a=40)),
    Case("neither_a_nor_b", f"{R} --zones phrases.geojson", give("--a-values 'ripe, sound'", a=40)),
    Case(
        "neither_a_nor_b",
        f"{R} --zones scores.geojson",
        give("--threshold 5", swap=("scores.geojson", "ndvi.geojson"), a=40),
        give("--a-share 40%", swap=("scores.geojson", "ndvi.geojson"), a=40),
    ),
    Case(
        "no_feature_is_a",
        f"{R} --zones grades.geojson --a-values best",
        give("--a-values top", a=40),
    ),
    Case(
        "no_cell_is_a",
        f"{R} --zones classes.tif --a-values 7 --a-is low",
        give("--a-values 1", a=40),
        give("--threshold 1.5", drop="--a-values", a=40),
    ),
    Case(
        "no_cell_is_a",
        f"{R} --zones fine-classes.tif --a-values 7",
        copy(r"(--a-values) some of( [\d.]+)", a=40),
    ),
    Case("colour_table", f"{R} --zones palette.tif --a-is low", give("--a-values 1", a=40)),
    Case(
        "a_side_unclear",
        f"{R} --zones classes.tif --threshold 1.5",
        copy("--a-is low", a=40),
        copy("--a-is high", a=65),
        give("--a-values 1", drop="--threshold", a=40),
    ),
    Case(
        "threshold_outside",
        f"{R} --zones vigour.tif --threshold 0.6",
        copy(r"--threshold [\d.]*\d", a=52.5),
        give("--a-share 20%", drop="--threshold", a=21),
    ),
    Case(
        "assumed_half",
        f"{R} --zones vigour.tif --a-is low",
        give("--a-share 20%", a=21),
        give("--threshold 60", a=40),
    ),
    Case(
        "several_bands", f"{R} --zones four-bands.tif {FIRST_40}", give("--quality-column 2", a=40)
    ),
    *(
        Case(
            "several_bands",
            f"{R} --zones {file} --threshold 0.15 --a-is low",
            copy(r"--quality-column ndvi=\d,\d", a=40),
        )
        for file in ("four-bands.tif", "two-bands.tif")
    ),
    *(
        Case("several_rasters", f"{R} --zones {file} {FIRST_40}", copy(PICKING, a=40))
        for file in ("maps.zip", "cartes.zip")
    ),
    Case("raster_not_read", f"{R} --zones with-outline.zip {FIRST_40}", copy(PICKING, a=40)),
]

YIELD = [
    Case("yield_columns_several", "years.geojson", copy(r'(--yield) one of( ".*?")', t_ha=9)),
    Case(
        "yield_without_shapes",
        "yield-2024.geojson --yield lines-2024.geojson",
        copy(r"--yield .*(?=\.$)", t_ha=9),
    ),
    Case(
        "yield_unread",
        "yield.geojson --yield crop",
        give("--yield 7", t_ha=7),
        give("--yield yield", t_ha=9),
    ),
    Case("yield_impossible", f"{R} --yield 9000kg/m2", give("--yield 9000kg/ha", t_ha=9)),
    Case("yield_unlikely", f"{R} --yield 90t/ha", give("--yield 9", t_ha=9)),
    Case("yield_unlikely", f"{R} --forecast 90t", give("--forecast 9t/ha", forecast=9)),
    Case("yield_unit_unread", "per-vine.geojson --yield kg/vine", copy(SEVEN, forecast=7)),
    Case(
        "yield_unit_unread", "tonnes.geojson --yield 'Yield (t)'", copy("--yield-unit t/ha", t_ha=9)
    ),
    Case("yield_as_wine", "wine.geojson --yield hl/ha", copy(SEVEN, forecast=7)),
    Case("yield_as_wine", f"{R} --yield 50hl/ha", copy(SEVEN, forecast=7)),
    Case("yield_as_wine", f"{R} --forecast 50hl/ha", copy(SEVEN, forecast=7)),
    Case(
        "yield_as_us_tons", "acres.geojson --yield t/ac", give("--yield-unit tonnes/ac", t_ha=7.41)
    ),
    Case("figure_as_us_tons", f"{R} --yield 3t/ac", copy(r"--yield \S+/ac", t_ha=7.41)),
    Case("figure_as_us_tons", f"{R} --forecast 3t/ac", copy(r"--forecast \S+/ac", forecast=7.41)),
    *(
        Case(
            "yield_not_tonnes",
            f"{file} --yield y",
            copy(r"(--yield-unit), such as( \S+)", t_ha=9),
            copy(SEVEN, forecast=7),
        )
        for file in ("kilograms.geojson", "square-metres.geojson")
    ),
    Case(
        "yield_not_tonnes",
        "hectolitres.geojson --yield y",
        give("--yield-unit hl/ha", warned=["yield_as_wine"], t_ha=7),
        copy("--yield-unit t/ha", warned=["yield_unlikely"], t_ha=50),
    ),
    Case("yield_unclear", f"{R} --yield log.csv", give("--yield-column p", t_ha=9)),
    Case(
        "yield_none_near", f"{R} --yield log.csv --yield-column q", give("--yield-column p", t_ha=9)
    ),
    Case("yield_all_zero", f"{R} --yield zero.geojson {SEVEN}", leave_out("--yield", forecast=7)),
    Case(
        "yield_all_zero",
        f"{R} --yield zero.geojson --yield-column yield {SEVEN}",
        leave_out("--yield --yield-column", forecast=7),
    ),
    Case(
        "fill_measured",
        f"{R} --yield clipped.tif",
        copy("--nodata 0", warned=["yield_gaps"], t_ha=6.52),
    ),
]

BINS = [
    *(
        Case(
            "bin_unclear",
            f"{R} --bin {file}",
            copy(f"--bin-where feature={WORD}", bins=[-6, -12]),
            give(f"--bin {BIN_AT}", drop="--bin", bins=[-6, -12]),
        )
        for file in ("yard.geojson", "yards.geojson")
    ),
    Case(
        "bin_unclear", f"{R} --bin yards.geojson --bin {BIN_AT}", copy(PICKING, bins=[-6, -12] * 2)
    ),
    Case(
        "bin_absent", f"{R} --bin rows.gpkg", give(f"--bin {BIN_AT}", drop="--bin", bins=[-6, -12])
    ),
    Case(
        "number_shared", f"{R} --bin taps.gpkg --bin-where feature=2", copy(PICKING, bins=[20, -12])
    ),
    Case(
        "took_some",
        f"{R} --bin named-yard.geojson",
        give("--bin-where name=gate", bins=[20, -12]),
        stays=True,
    ),
    Case(
        "auto_among_bins",
        f"{R} --bin bin.geojson --bin auto",
        leave_out("--bin", bins=[]),
        give("--bins 2", drop="--bin"),
        driven=True,
    ),
    Case(
        "no_clear_way_to_bin",
        f"{R} --bin shut-in.geojson --obstacles pen.geojson",
        copy("--bin auto", drop="--bin"),
        driven=True,
    ),
]

GROUND = [
    Case("obstacles_avoided", "with-shed.geojson", copy(r"--drive-over [a-z,]+", obstacles=[])),
    Case(
        "holes_avoided",
        "pond.geojson --spacing 2.5 --bearing 0",
        copy(r"--drive-over [a-z,]+", obstacles=[], lengths=[90] * 2 + [100] * 4),
    ),
    Case(
        "neighbours_avoided",
        "blocks.geojson --block west",
        copy(r"--drive-over [a-z,]+", obstacles=[]),
    ),
    # The second remedy must not undo the first.
    *(
        Case(
            key,
            "pond-and-neighbour.geojson --block Clos --spacing 2.5 --bearing 0 "
            f"--drive-over {given}",
            copy(r"--drive-over [a-z,]+", obstacles=[], lengths=[90] * 2 + [100] * 4),
        )
        for key, given in (("holes_avoided", "neighbours"), ("neighbours_avoided", "holes"))
    ),
    Case(
        "too_many_obstacles",
        f"{R} --obstacles stakes.geojson",
        give("--obstacles-where use=pole", obstacles=["obstacle"]),
    ),
    Case(
        "all_rows_covered",
        f"{R} --bin bin.geojson --obstacles site.geojson",
        give("--obstacles-where use=pole", obstacles=["obstacle"]),
        driven=True,
    ),
    # The crossing is still there, and now goes round the shed.
    Case(
        "group_apart",
        "apart.geojson --bin bin.geojson",
        give(
            "--obstacles shed.geojson",
            warned=["group_apart"],
            obstacles=["obstacle"],
            lengths=sorted(LENGTHS * 2),
        ),
        driven=True,
        stays=True,
    ),
    Case(
        "trespass_headland",
        f"{R} --bin bin.geojson --headland 2",
        copy(r"--headland [\d.]*\d"),
        driven=True,
    ),
    Case(
        "trespass_outline",
        "wide.geojson --spacing 2.5 --bearing 0 --inset --headland 2",
        give("--headland 7", **LAID_OUT),
        driven=True,
    ),
    Case(
        "trespass_hole",
        "wells.geojson --spacing 2.5 --bearing 0 --bin bin.geojson",
        copy("--drive-over holes", obstacles=[], lengths=[96] + [100] * 5),
        driven=True,
    ),
    Case(
        "trespass_neighbour",
        "hemmed.geojson --block Clos --spacing 2.5 --bearing 0 --bin bin.geojson",
        copy("--drive-over neighbours", obstacles=[], **LAID_OUT),
        driven=True,
    ),
]

CASES = [*ROWS, *OUTLINES, *POSITIONS, *TEXT, *QUALITY, *YIELD, *BINS, *GROUND]
TOPICS = ("errors_reading", "errors_files", "reading", "field", "ground")
# Blanks that the code fills with a flag.
FLAG_BLANK = re.compile(r"\{(flag|picking|choice)\}")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """One for all the cases, since none changes a file."""
    return tmp_path_factory.mktemp("advice")


@pytest.fixture(autouse=True)
def among_the_files(folder, monkeypatch):
    monkeypatch.chdir(folder)


@pytest.mark.slow
@each_remedy(CASES)
def test_a_flag_that_is_advised_ends_the_trouble(case, remedy):
    follow(case, remedy)


def test_each_flag_of_each_message_is_followed():
    followed, phrases = defaultdict(set), words("en").phrases
    for case in CASES:
        followed[case.message].update(*(remedy.flags for remedy in case.remedies))
    missing = {}
    for key in (key for topic in TOPICS for key in topic_keys(topic)):
        # The singular of a message has its plural's key.
        own, named = key.removesuffix("_one"), set(FLAG.findall(phrases[key]))
        if (named or FLAG_BLANK.search(phrases[key])) and own not in followed:
            missing[key] = "no case"
        elif named - followed[own]:
            missing[key] = named - followed[own]
    assert missing == {}


def test_french_advises_the_same_flags():
    english, french = words("en").phrases, words("fr").phrases
    for key in (key for topic in TOPICS for key in topic_keys(topic)):
        assert set(FLAG.findall(french[key])) == set(FLAG.findall(english[key])), key


def test_no_flag_is_advised_outside_the_catalogue_where_it_would_need_no_case():
    source, advice = Path(vendange.__file__).parent, []
    files = [f for part in ("_gis", "_reading", "_field") for f in (source / part).rglob("*.py")]
    for file in (*files, source / "_common" / "text.py"):
        nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts = (n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings)
        advice += [text for text in texts if re.search(r"\w --[a-z]", str(text))]
    assert advice == []


@pytest.mark.parametrize(
    "command", ["years.gpkg", "farm.gpkg --spacing 2.5", f"{R} --zones maps.zip"]
)
def test_advice_has_no_single_quotes_which_windows_would_pass_on(command):
    (told,), _ = run(command.split())
    assert "'" not in re.search(PICKING, str(told))[0]


def test_a_block_is_not_asked_for_by_a_name_that_is_shown_cut_short():
    (told,), _ = run(["long-names.geojson", "--spacing", "2.5"])
    assert str(told).endswith("Pick one with --rows-where feature=1.")


def test_drive_over_may_be_given_once_for_each_note():
    command = [
        "pond-and-neighbour.geojson",
        "--block",
        "Clos",
        "--spacing",
        "2.5",
        "--bearing",
        "0",
    ]
    advised = re.findall(r"--drive-over [a-z,]+", " ".join(map(str, run(command)[0])))
    _, (block, _) = run(command + " ".join(advised).split())
    assert (len(advised), block.obstacles) == (2, ())
