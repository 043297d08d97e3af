"""One small block, and ways of saving it as a grower's programs would."""

import csv
import io
import json
import zipfile
from dataclasses import dataclass
from functools import cache
from xml.sax.saxutils import escape

import numpy as np
import pyogrio.raw
import rasterio
import shapely
from openpyxl import Workbook
from pyproj import CRS, Transformer
from rasterio.transform import Affine
from shapely import LineString, Point, box
from shapely.geometry import mapping

# Metres east and north of a spot in the Languedoc.
METRES = "+proj=tmerc +lon_0=3.07 +lat_0=43.11 +datum=WGS84"
LON_LAT = "EPSG:4326"

_transformer = cache(Transformer.from_crs)


@dataclass
class Layer:
    shapes: list
    columns: dict

    def records(self):
        cells = zip(*self.columns.values(), strict=True)
        records = [dict(zip(self.columns, line, strict=True)) for line in cells]
        return records or [{} for _ in self.shapes]

    def to(self, crs, source=METRES):
        way = _transformer(source, crs, always_xy=True)
        moved = shapely.transform(self.shapes, lambda p: np.array([way.transform(*q) for q in p]))
        return Layer(list(moved), self.columns)

    @property
    def __geo_interface__(self):
        features = [
            {"type": "Feature", "properties": record, "geometry": shape and mapping(shape)}
            for shape, record in zip(self.shapes, self.records(), strict=True)
        ]
        return {"type": "FeatureCollection", "features": features}


# Six rows run north, 2.5 m apart, for 100 m to 110 m. The first 40 m of each are A.
NAMES = ["Côte 1", "Côte 2", "Côte 3", "Clos 4", "Clos 5", "Clos 6"]
ROWS = Layer([LineString([(2.5 * i, 0), (2.5 * i, 100 + 2 * i)]) for i in range(6)], {"row": NAMES})
ZONES = Layer([box(-5, -5, 20, 40), box(-5, 40, 20, 120)], {"quality": ["A", "B"]})
BIN = Layer([Point(-6, -12)], {"name": ["bin"]})
POSTS = Layer(
    [Point(place) for line in ROWS.shapes for place in line.coords],
    {"row": [name for name in NAMES for _ in range(2)]},
)


def save(path, layer, /, crs=LON_LAT, **options):
    """Write a layer in the format of the path's suffix, and return the path."""
    _WRITERS[path.suffix](path, layer.to(crs), crs, **options)
    return path


def save_raster(path, values, corner=(-10, 130), cell=1.0, crs=METRES, **profile):
    """A GeoTIFF whose north-west corner is at `corner`. `values` may have several bands."""
    bands = np.array(values, ndmin=3, dtype=profile.pop("dtype", "float32"))
    profile = {"transform": Affine(cell, 0, corner[0], 0, -cell, corner[1]), "crs": crs} | profile
    count, height, width = bands.shape
    with rasterio.open(
        path, "w", "GTiff", width, height, count, dtype=bands.dtype, **profile
    ) as file:
        file.write(bands)
    return path


def northings():
    """The metres north of each cell of the raster that `save_raster` places by default."""
    return np.tile(129.5 - np.arange(140.0)[:, None], (1, 40))


def table(layer):
    """A layer of points as lines of cells under a header."""
    axes = ["Longitude", "Latitude"] if abs(layer.shapes[0].y) < 90 else ["Easting", "Northing"]
    lines = zip(layer.records(), layer.shapes, strict=True)
    return [[*layer.columns, *axes], *([*record.values(), p.x, p.y] for record, p in lines)]


def metres_in(zone, vineyard):
    """The metres of each row that lie in a zone."""
    return [sum(part.intersection(zone).length for part in row.parts) for row in vineyard.rows]


def lengths(vineyard):
    """Each row's length by its name, to the centimetre."""
    return {row.name: round(sum(part.length for part in row.parts), 2) for row in vineyard.rows}


def _geojson(path, layer, crs):
    member = {} if crs == LON_LAT else {"crs": {"type": "name", "properties": {"name": crs}}}
    content = json.dumps(layer.__geo_interface__ | member, ensure_ascii=False, indent=1)
    path.write_text(content, encoding="utf-8")


def _gdal(path, features, crs, **options):
    pyogrio.raw.write(
        str(path),
        shapely.to_wkb(features.shapes),
        [np.array(cells, dtype=object if isinstance(cells[0], str) else None)
         for cells in features.columns.values()],
        list(features.columns),
        geometry_type=features.shapes[0].geom_type,
        crs=CRS(crs).to_wkt(),
        driver="LIBKML" if path.suffix == ".kml" else None,
        **options,
    )  # fmt: skip


def _zipped(path, layer, crs):
    inner = path.with_suffix(".kml" if path.suffix == ".kmz" else ".shp")
    _WRITERS[inner.suffix](inner, layer, crs)
    parts = sorted(path.parent.glob(f"{path.stem}.*"))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for part in parts:
            archive.write(part, f"export/{part.name}")
            part.unlink()


def _gpx(path, layer, crs):
    items = []
    for shape, record in zip(layer.shapes, layer.records(), strict=True):
        name = f"<name>{escape(next(iter(record.values())))}</name>"
        places = [f'lat="{y}" lon="{x}"' for x, y in shape.coords]
        points = "".join(f"<trkpt {place}/>" for place in places)
        track = f"<trk>{name}<trkseg>{points}</trkseg></trk>"
        items.append(track if len(places) > 1 else f"<wpt {places[0]}>{name}</wpt>")
    root = '<gpx version="1.1" creator="test" xmlns="http://www.topografix.com/GPX/1/1">'
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', root, *items, "</gpx>"]
    path.write_text("\n".join(lines), encoding="utf-8")


def _csv(path, layer, crs):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(table(layer))
    path.write_text(text.getvalue(), encoding="utf-8")


def _xlsx(path, layer, crs):
    book = Workbook()
    for line in table(layer):
        book.active.append(line)
    book.save(path)


_WRITERS = {
    ".geojson": _geojson, ".shp": _gdal, ".gpkg": _gdal, ".kml": _gdal, ".zip": _zipped,
    ".kmz": _zipped, ".gpx": _gpx, ".csv": _csv, ".xlsx": _xlsx,
}  # fmt: skip
