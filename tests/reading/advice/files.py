"""The made-up block's files, sound and faulty, by the names that the cases use."""

import json
from pathlib import Path

import numpy as np
import rasterio
import shapely
from shapely import LineString, MultiPoint, Point, box
from shapely.affinity import translate

from tests.gis.other_formats import GRID, dxf, dxf_line, iso_field, save_image, save_isoxml, zip_of
from tests.made_up_block import (
    BIN,
    LON_LAT,
    METRES,
    NAMES,
    POSTS,
    ROWS,
    ZONES,
    Layer,
    northings,
    save,
    table,
)


def layer(shapes, crs=LON_LAT, **columns):
    return lambda path: save(path, Layer(list(shapes), columns), crs)


def whole(features, crs=LON_LAT):
    return layer(features.shapes, crs, **features.columns)


def layers(named):
    def write(path):
        for name, features in named.items():
            save(path, features, layer=name)

    return write


def image(*bands, **options):
    return lambda path: save_image(path, *bands, **options)


def text(content, encoding="utf-8"):
    return lambda path: path.write_text(content, encoding)


def cells(lines, encoding="utf-8"):
    return text("\n".join(";".join(map(str, line)) for line in lines), encoding)


def zipped(members):
    def write(path):
        for name, writer in members.items():
            writer(Path(name))
        zip_of(path, *(f"{Path(name).stem}.*" for name in members))

    return write


def declaring(system, features, crs):
    """A Shapefile in `crs` whose .prj says `system`, or that has none."""

    def write(path):
        prj = save(path, features, crs).with_suffix(".prj")
        prj.write_text(rasterio.CRS.from_user_input(system).to_wkt()) if system else prj.unlink()

    return write


def swapped(features):
    shapes = [shapely.transform(s, lambda p: p[:, ::-1]) for s in features.to(LON_LAT).shapes]
    return text(json.dumps(Layer(shapes, features.columns).__geo_interface__))


def moved(shapes, east, north=0):
    return [translate(shape, east, north) for shape in shapes]


def posts_named(names, encoding):
    twice = [name for name in names for _ in range(2)]
    return cells(table(Layer(POSTS.shapes, {"row": twice}).to(LON_LAT)), encoding)


def with_palette(path):
    save_image(path, np.digitize(NORTH, (40, 70)) + 1, dtype="uint8")
    with rasterio.open(path, "r+") as raster:
        raster.write_colormap(1, {1: (255, 0, 0), 2: (0, 255, 0), 3: (0, 0, 255)})


def yields(column, value):
    return layer(ROWS.shapes, **{"row": NAMES, column: [value] * 6})


NORTH = northings()
VIGOUR = NORTH + 20
RUSSIAN = [f"Ряды {number}" for number in range(1, 7)]
CZECH = [f"Řada {number}" for number in range(1, 7)]
NUMBERS = list("123456")
PAIRED = [number for number in NUMBERS for _ in range(2)]
# Six rows fit in it, where those of the made-up block are.
OUTLINE = box(-1.25, 0, 13.75, 100)
OUTLINES = [OUTLINE, translate(OUTLINE, 300)]
POND = box(4, 40, 8, 50)
ROUND_THE_ROWS = box(-9, -15, 22, 120)
DRAIN = LineString([(15, 0), (15, 112)])
YARD = [BIN.shapes[0], Point(20, -12)]
SAMPLES = [Point(x, y) for x in (0, 12) for y in range(5, 115, 10)]
VINES = [Point(2.5 * i, y + 0.5).buffer(0.3, 1) for i in range(6) for y in range(10)]
TWO_BLOCKS = ROWS.shapes + moved(ROWS.shapes, 40)
SIDES = ["west"] * 6 + ["east"] * 6
UNTIED = "+proj=tmerc +lon_0=3 +x_0=500000 +k=0.9996 +ellps=GRS80"

FILES = {
    # Rows
    "rows.geojson": whole(ROWS),
    "rows.gpkg": whole(ROWS),
    "rows.shp": whole(ROWS, GRID),
    "posts.csv": whole(POSTS),
    "posts.xlsx": whole(POSTS),
    "grid.csv": whole(POSTS, GRID),
    "metres.csv": cells([["row", "x", "y"], *table(POSTS)[1:]]),
    "tagged.geojson": layer(ROWS.shapes, tag=NAMES),
    "one-tag.geojson": layer(ROWS.shapes, row=["1"] * 6, tag=NAMES),
    "unnamed.geojson": layer([*ROWS.shapes, DRAIN], row=[*NUMBERS, ""], use=[*"vvvvvv", "w"]),
    "blocks.geojson": layer(TWO_BLOCKS, row=NUMBERS * 2, block=SIDES),
    "sides.geojson": layer(TWO_BLOCKS, row=NUMBERS * 2, side=SIDES),
    "far-sides.geojson": layer(ROWS.shapes + moved(ROWS.shapes, 30_000), side=SIDES),
    "typed.geojson": layer(TWO_BLOCKS, type=["row"] * 6 + ["young"] * 6),
    "years.gpkg": layers({"this year": ROWS, "last": Layer(moved(ROWS.shapes, 0.2), ROWS.columns)}),
    "years-fr.gpkg": layers({"l'été": ROWS, "mai": Layer(moved(ROWS.shapes, 0.2), ROWS.columns)}),
    "heap.geojson": layer(
        ROWS.shapes + [LineString([(15, -n / 100), (15, 99 + n / 100)]) for n in range(1750)],
        use=["vine"] * 6 + ["log"] * 1750,
    ),
    "pairs.geojson": layer([LineString([(x, 0), (x, 800)]) for x in (0, 1.5, 5, 6.5, 10, 11.5)]),
    "TASKDATA.XML": lambda path: save_isoxml(
        path, iso_field(Layer(ROWS.shapes[:1], {"row": ["AB"]}), Layer([OUTLINE], {}))
    ),
    "fives.geojson": layer(
        [LineString([(12.5 * i, 0), (12.5 * i, 100)]) for i in range(4)], row=[1, 6, 11, 16]
    ),
    "shrunk.shp": declaring(f"{METRES} +to_meter=0.31", ROWS, METRES),
    "wires.geojson": layer(
        ROWS.shapes + [LineString([(20 + 0.77 * i, 0), (20 + 0.77 * i, 99)]) for i in range(20)],
        use=["vine"] * 6 + ["wire"] * 20,
    ),
    "feet.dxf": text(dxf(f"{dxf_line(0)} {dxf_line(3)}", header="9 $INSUNITS 70 2")),
    "bare.csv": layer(POSTS.shapes, tag=PAIRED),
    "lone.csv": layer(POSTS.shapes, row=list("abcdefghijkl"), tag=PAIRED),
    "stray.csv": layer([*POSTS.shapes, Point(9, -9)], row=[*PAIRED, ""], use=[*"v" * 12, "w"]),
    "slip.csv": layer(POSTS.shapes, id=["gate", *(f"R{n}-{i}" for i, n in enumerate(PAIRED[1:]))]),
    "crossed.csv": layer(POSTS.shapes, row=["1"] * 12, tag=PAIRED),
    "post-sides.csv": layer(
        POSTS.shapes + moved(POSTS.shapes, 40, 3), row=PAIRED * 2, side=sorted(SIDES * 2)[::-1]
    ),
    "vines.geojson": layer(VINES, tag=[number for number in NUMBERS for _ in range(10)]),
    "russian.csv": posts_named(RUSSIAN, "cp1251"),
    "russian-utf8.csv": posts_named(RUSSIAN, "utf-8"),
    "czech.csv": posts_named(CZECH, "cp1250"),
    "czech.shp": lambda path: (
        save(path, Layer(ROWS.shapes, {"row": CZECH}), encoding="cp1250")
        .with_suffix(".cpg")
        .unlink()
    ),
    "commas.csv": text("row;x1;y1;x2;y2\n1;0;0;0;90,125"),
    # Outlines
    "outline.geojson": layer([OUTLINE], name=["Clos"]),
    "around.geojson": layer([ROUND_THE_ROWS], name=["Clos"]),
    "elsewhere.geojson": layer(OUTLINES[1:], name=["Mas"]),
    "parcels.geojson": layer(OUTLINES, name=["Clos", "Mas"]),
    "long-names.geojson": layer(
        OUTLINES, name=[f"Domaine de la Grande Garrigue, {n}" for n in "AB"]
    ),
    "region.geojson": layer([translate(OUTLINE, east) for east in (0, 30_000, 300_000)]),
    "farm.gpkg": layers({name: Layer(OUTLINES, {"n": [1, 2]}) for name in ("vines", "woods")}),
    "ferme.gpkg": layers({name: Layer(OUTLINES, {"n": [1, 2]}) for name in ("l'aire", "bois")}),
    "pond.geojson": layer([OUTLINE - POND], name=["Clos"]),
    "pond-and-neighbour.geojson": layer(
        [OUTLINE - POND, translate(OUTLINE, 30)], block=["Clos", "Mas"]
    ),
    "hemmed.geojson": layer(
        [OUTLINE, box(-30, 100.5, 40, 130), box(-30, -30, 40, -0.5)], block=["Clos", "Mas", "Pech"]
    ),
    "wells.geojson": layer([OUTLINE - box(4.5, 30, 5.5, 32) - box(4.5, 60, 5.5, 62)], n=[1]),
    "wide.geojson": layer([box(-8.25, -7, 20.75, 107)], name=["Clos"]),
    "strip.geojson": layer([box(-1.25, 0, 8.75, 100)], name=["Clos"]),
    "around-no-prj.shp": declaring(None, Layer([ROUND_THE_ROWS], {"n": [1]}), GRID),
    "around-utm.shp": declaring("EPSG:32631", Layer([ROUND_THE_ROWS], {"n": [1]}), GRID),
    "outline-mm.shp": declaring(f"{METRES} +units=mm", Layer([OUTLINE], {"n": [1]}), METRES),
    # Positions
    "no-prj.shp": declaring(None, ROWS, GRID),
    "not-degrees.shp": declaring(LON_LAT, ROWS, GRID),
    "degrees.shp": declaring(GRID, ROWS, LON_LAT),
    "kilometres.shp": declaring(f"{METRES} +units=km", ROWS, METRES),
    "untied.shp": declaring(UNTIED, ROWS, "EPSG:25831"),
    "zones-no-prj.shp": declaring(None, ZONES, GRID),
    "zones-degrees-no-prj.shp": declaring(None, ZONES, LON_LAT),
    "zones-utm.shp": declaring("EPSG:32631", ZONES, GRID),
    "rows-utm.shp": declaring("EPSG:32631", ROWS, GRID),
    "zones-swapped.geojson": swapped(ZONES),
    "rows-swapped.geojson": swapped(ROWS),
    # Quality
    "zones.geojson": whole(ZONES),
    "best.geojson": layer(ZONES.shapes[:1], n=["best"]),
    "grades.geojson": layer(ZONES.shapes, quality=["top", "rest"]),
    "phrases.geojson": layer(ZONES.shapes, quality=["ripe, sound", "ripe"]),
    "scores.geojson": layer(ZONES.shapes, quality=[2, 8]),
    "columns.geojson": layer(ZONES.shapes, p=["top", "rest"], q=[2, 8], r=[9, 1], s=["", ""]),
    "ndvi.geojson": layer(ZONES.shapes, ndvi=[2, 8]),
    "samples.csv": layer(SAMPLES, brix=[point.y for point in SAMPLES]),
    "vigour.tif": image(VIGOUR),
    "classes.tif": image(np.where(NORTH < 40, 1, 2)),
    "fine-classes.tif": image(np.where(NORTH < 40, 1 / 3, 2 / 3)),
    "palette.tif": with_palette,
    "four-bands.tif": image(200 - VIGOUR / 2, VIGOUR, VIGOUR, 200 + VIGOUR / 2),
    "two-bands.tif": image(200 - VIGOUR / 2, 200 + VIGOUR / 2),
    "clipped.tif": image((6 + NORTH / 100) * (NORTH < 80)),
    "maps.zip": zipped({"august.tif": image(VIGOUR), "june.tif": image(200 - VIGOUR)}),
    "cartes.zip": zipped({"d'août.tif": image(VIGOUR), "juin.tif": image(200 - VIGOUR)}),
    "with-outline.zip": zipped({"june.tif": image(VIGOUR), "edge.gpkg": layer([OUTLINE], n=["a"])}),
    # Yield
    "yield.geojson": yields("yield", 9),
    "yield-2024.geojson": yields("Yield (2024)", 9),
    "lines-2024.geojson": yields("Yield (2024)", 9),
    "years.geojson": layer(ROWS.shapes, **{"Yield 2024": [9] * 6, "Yield 2025": [5] * 6}),
    "per-vine.geojson": yields("kg/vine", 2.5),
    "tonnes.geojson": yields("Yield (t)", 9),
    "wine.geojson": yields("hl/ha", 50),
    "acres.geojson": yields("t/ac", 3),
    "kilograms.geojson": yields("y", 9000),
    "hectolitres.geojson": yields("y", 50),
    "square-metres.geojson": yields("y", 0.9),
    "thousands.geojson": yields("kg/ha", "9,125"),
    "zero.geojson": layer(ZONES.shapes, **{"yield": [0, 0]}),
    "log.csv": layer(SAMPLES, p=[9] * 22, q=[0] * 22),
    # Bins and obstacles
    "bin.geojson": whole(BIN),
    "yard.geojson": layer([*YARD, DRAIN], n=[1, 2, 3]),
    "yards.geojson": layer([DRAIN, *(point.buffer(2) for point in YARD)], n=[1, 2, 3]),
    "named-yard.geojson": layer(YARD, name=["bin", "gate"]),
    "taps.gpkg": layers({name: Layer(YARD, {"n": [1, 2]}) for name in ("gates", "taps")}),
    "shut-in.geojson": layer([Point(5, -40)], name=["bin"]),
    "pen.geojson": layer([LineString(box(-1, -46, 11, -34).exterior)], name=["fence"]),
    "site.geojson": layer([ROUND_THE_ROWS, Point(40, 50)], use=["land", "pole"]),
    "stakes.geojson": layer(
        [MultiPoint([(30, y / 10) for y in range(1001)]), Point(40, 50)], use=["stake", "pole"]
    ),
    "apart.geojson": layer(ROWS.shapes + moved(ROWS.shapes, 60)),
    "with-shed.geojson": layer([*ROWS.shapes, box(30, 0, 40, 9)], type=[*["row"] * 6, "shed"]),
    "shed.geojson": layer([box(30, -20, 40, 30)], name=["shed"]),
}
