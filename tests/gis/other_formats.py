"""The made-up block in the formats of CAD programs, older GIS programs and terminals."""

import zipfile
from xml.sax.saxutils import escape, quoteattr

import numpy as np
import pyogrio.raw
import rasterio
import shapely
from rasterio.transform import Affine

from tests.made_up_block import LON_LAT, METRES, table

GRID = "EPSG:2154"
_DRIVERS = {".tab": "MapInfo File", ".mif": "MapInfo File", ".gdb": "OpenFileGDB"}


def save_with_gdal(path, features, /, **options):
    """A layer in Lambert-93, in the format of the path's suffix."""
    placed = features.to(GRID)
    pyogrio.raw.write(
        str(path),
        shapely.to_wkb(placed.shapes),
        [np.array(cells, dtype=object if isinstance(cells[0], str) else "int32")
         for cells in placed.columns.values()],
        list(placed.columns),
        geometry_type=placed.shapes[0].geom_type,
        crs=GRID,
        driver=_DRIVERS.get(path.suffix),
        **options,
    )  # fmt: skip
    return path


def save_image(path, *bands, dtype="float32", driver="GTiff", nodata=None, colours="", **tags):
    """A raster on the cells of `northings()`. `colours` gives each band's role."""
    lossless = {"quality": 100, "reversible": True} if driver == "JP2OpenJPEG" else {}
    height, width = np.shape(bands[0])
    place = Affine(1, 0, -10, 0, -1, 130)
    with rasterio.open(
        path, "w", driver, width, height, len(bands), METRES, place, dtype, nodata, **lossless
    ) as image:
        if colours:
            image.colorinterp = [rasterio.enums.ColorInterp[word] for word in colours.split()]
        for tag, value in tags.items():
            setattr(image, tag, value)
        image.write(np.array(bands).astype(dtype))
    return path


def zip_of(path, *patterns):
    """A zip of the files beside it that match, which are then deleted."""
    files = [f for pattern in patterns for f in sorted(path.parent.glob(pattern)) if f.is_file()]
    with zipfile.ZipFile(path, "w") as archive:
        for file in files:
            archive.write(file, file.relative_to(path.parent))
            file.unlink()
    return path


def ods_content(lines):
    """A cell is a number, a text, or XML that begins with `<`."""

    def cell(value):
        if not isinstance(value, str):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        text = f"<table:table-cell><text:p>{escape(value)}</text:p></table:table-cell>"
        return value if value.startswith("<") else text

    rest = '<table:table-cell table:number-columns-repeated="16000"/>'
    rows = ("".join(map(cell, line)) for line in lines)
    body = "".join(f"<table:table-row>{row}{rest}</table:table-row>" for row in rows)
    body += f'<table:table-row table:number-rows-repeated="1048000">{rest}</table:table-row>'
    sheet = f'<table:table table:name="Posts">{body}</table:table>'
    book = f"<office:body><office:spreadsheet>{sheet}</office:spreadsheet></office:body>"
    return f"<office:document-content>{book}</office:document-content>"


def save_ods(path, content):
    """A workbook from its XML, or from a layer of points."""
    text = content if isinstance(content, str) else ods_content(table(content.to(LON_LAT)))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", text)
    return path


def dxf(entities, blocks="", header=""):
    """A drawing, from group codes and values that are separated by spaces."""
    words = " ".join(
        f"0 SECTION 2 {section} 0 ENDSEC"
        for section in (f"HEADER {header}", f"BLOCKS {blocks}", f"ENTITIES {entities}")
    )
    return "\r\n".join([*words.split(), "0", "EOF"])


def dxf_line(x, layer="Rows"):
    return f"0 LINE 8 {layer} 10 {x} 20 0 11 {x} 21 80"


def iso_field(lines, outline=None, version=4):
    """A field with a guidance line for each line of a layer, and a boundary from another."""

    def points(shape):
        places = shapely.get_coordinates(shape)
        return "".join(f'<PNT A="2" C="{lat:.9f}" D="{lon:.9f}"/>' for lon, lat in places)

    body = ""
    for number, line in enumerate(lines.to(LON_LAT).shapes):
        name = quoteattr(lines.columns["row"][number])
        if version == 4:
            pattern = f'<GPN A="GPN{number}" B={name} C="1"><LSG A="5">{points(line)}</LSG></GPN>'
            body += f'<GGP A="GGP{number}">{pattern}</GGP>'
        else:
            body += f'<LSG A="5" B={name}>{points(line)}</LSG>'
    if outline:
        body += f'<PLN A="1"><LSG A="1">{points(outline.to(LON_LAT).shapes[0])}</LSG></PLN>'
    return f'<PFD A="PFD1" C="Clos" D="0">{body}</PFD>'


def save_isoxml(path, body):
    path.write_text(f"<ISO11783_TaskData>{body}</ISO11783_TaskData>", encoding="utf-8")
    return path


def save_other(path, layer):
    """A layer in any of these formats, by the path's suffix."""
    if path.suffix == ".ods":
        return save_ods(path, layer)
    if path.suffix == ".XML":
        return save_isoxml(path, iso_field(layer))
    return save_with_gdal(path, type(layer)(layer.shapes, {}) if path.suffix == ".dxf" else layer)
