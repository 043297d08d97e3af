"""A grower's own raster, as a picture to lie under the map."""

import io
import math
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from pyproj import CRS

from vendange._common.arrays import Floats
from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message
from vendange._gis.features import LON_LAT, Reading
from vendange._gis.limits import MAX_RASTER_CELLS
from vendange._gis.proj_data import proj_offline
from vendange._gis.rasters import Band, Raster, open_raster
from vendange._reading import imagery
from vendange._reading.frame import System, system_of
from vendange._reading.options import ReadingOptions
from vendange._web import limits

_MERCATOR = CRS("EPSG:3857")
# The picture is bent to the map in so many pieces each way.
_PIECES = 8


@dataclass(frozen=True, slots=True)
class Picture:
    """A PNG in the map's projection. `bounds` are its south-west and north-east corners."""

    png: bytes
    bounds: list[list[float]]


def is_photograph(path: Path) -> bool:
    """Whether a file is a raster that shows the ground and measures nothing."""
    try:
        file = imagery.find_raster(path, "zones")
        if file is None:
            return False
        with open_raster(file.path, file.member, Reading()) as raster:
            return imagery.is_photograph(raster)
    except InputError:
        return False


@lru_cache(maxsize=1)
def picture_of(
    path: Path, _version: str, crs: str | None, own: str | None, has_role: bool
) -> Picture:
    """The raster in a file, which may need `crs` or its `own` coordinate system.

    One that has no role takes that of the zones, as a message advises, only if it names none.
    """
    file = imagery.find_raster(path, "zones") or imagery.RasterFile(path)
    with proj_offline(), open_raster(file.path, file.member, Reading()) as raster:
        corners = raster.corners()
        options = ReadingOptions.of(crs=crs, zones_crs=own if has_role or not raster.crs else None)
        system = system_of(raster.crs, corners, raster.source, "zones", options, Reading())
        on_map = system.to(_MERCATOR, corners)
        if not np.isfinite(on_map).all():
            raise InputError(Message("raster_unplaced", source=raster.source))
        box = np.array([on_map.min(axis=0), on_map.max(axis=0)])
        image = _bent(_in_colours(raster), raster, system, box)
        bounds = System(_MERCATOR).to(CRS(LON_LAT), box)[:, ::-1].tolist()
    png = io.BytesIO()
    image.save(png, "png", compress_level=1)
    return Picture(png.getvalue(), bounds)


def _in_colours(raster: Raster) -> Image.Image:
    dataset = raster.dataset
    if math.prod(dataset.shape) > MAX_RASTER_CELLS and not dataset.overviews(1):
        raise InputError(Message("picture_too_large", source=raster.source, limit=MAX_RASTER_CELLS))
    step = math.ceil(max(dataset.shape) / limits.PICTURE_PIXELS)
    shape = tuple(math.ceil(size / step) for size in dataset.shape)
    bands, masks = imagery.picture_bands(raster)
    layers = [dataset.read(band.number, out_shape=shape) for band in bands]
    shown = dataset.dataset_mask(out_shape=shape) > 0
    for layer in layers:
        shown &= np.isfinite(layer) & (layer > -9999)
    for mask in masks:
        shown &= dataset.read(mask.number, out_shape=shape) > 0
    if bands[0].colour == "palette":
        table = dataset.colormap(bands[0].number)
        colours = np.array([table.get(at, (0, 0, 0))[:3] for at in range(max(table) + 1)], np.uint8)
        layers = list(np.moveaxis(colours.take(layers[0], axis=0, mode="clip"), 2, 0))
    elif len(bands) == 1 or not _are_bytes(bands):
        layers = [_stretched(layer, shown) for layer in layers] * (3 // len(layers))
    return Image.fromarray(np.dstack([*layers, shown.astype(np.uint8) * 255]))


def _are_bytes(bands: list[Band]) -> bool:
    return all(band.kind == np.uint8 for band in bands)


def _stretched(layer: Any, shown: Any) -> Any:
    """From black to white over nearly all of its values."""
    low, high = np.percentile(layer[shown], (2, 98)) if shown.any() else (0, 1)
    shares = (np.where(shown, layer, low).astype(np.float32) - low) / ((high - low) or 1)
    return (255 * shares.clip(0, 1)).astype(np.uint8)


def _bent(image: Image.Image, raster: Raster, system: System, box: Floats) -> Image.Image:
    """The image as it falls in a box of the map, by the same step that places the other files."""
    span = box[1] - box[0]
    longest = min(max(4 * max(image.size), 512), limits.PICTURE_PIXELS)
    width, height = np.maximum(np.ceil(longest * span / span.max()), _PIECES).astype(int).tolist()
    xs, ys = (np.linspace(0, size, _PIECES + 1).round().astype(int) for size in (width, height))
    east, north = np.meshgrid(box[0, 0] + span[0] * xs / width, box[1, 1] - span[1] * ys / height)
    own = system.to(_MERCATOR, np.column_stack([east.ravel(), north.ravel()]), back=True)
    cells = np.column_stack(raster.cells_at(own[:, 0], own[:, 1]))
    pixels = (cells * image.size / raster.dataset.shape[::-1]).reshape(len(ys), len(xs), 2)
    mesh = [
        (
            (int(xs[i]), int(ys[j]), int(xs[i + 1]), int(ys[j + 1])),
            pixels[[j, j + 1, j + 1, j], [i, i, i + 1, i + 1]].ravel().tolist(),
        )
        for j in range(_PIECES)
        for i in range(_PIECES)
    ]
    return image.transform((width, height), Image.Transform.MESH, mesh, Image.Resampling.BILINEAR)
