"""Rasters in GeoTIFF, JPEG 2000 or an ASCII grid, of which only a part need be read."""

import math
import os
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any
from xml.etree.ElementTree import tostring
from xml.sax.saxutils import escape

import numpy as np

from vendange._common.arrays import Floats
from vendange._common.errors import InputError
from vendange._common.limits import read_bytes
from vendange._common.text import without_mark
from vendange._common.words.catalogue import Message, library_cause
from vendange._gis import formats, limits
from vendange._gis.archives import ZIP_STARTS, names_in, unzip_named
from vendange._gis.features import Reading
from vendange._gis.limits import within_limit
from vendange._gis.proj_data import with_own_proj_data
from vendange._gis.safe_xml import parse_xml

# The lines from and to, and then the columns.
Window = tuple[tuple[int, int], ...]

_TIFF, _JPEG_2000, _ASCII_GRID = "GTiff", "JP2OpenJPEG", "AAIGrid"
_STARTS = {
    _TIFF: re.compile(rb"II[*+]\x00|MM\x00[*+]"),
    _JPEG_2000: re.compile(rb"\x00\x00\x00\x0cjP  \r\n"),
    _ASCII_GRID: re.compile(rb"(?i)(ncols|nrows)[ \t]+\d+\s+(ncols|nrows|xll)"),
}
_ENDINGS = {_TIFF: ".tif", _JPEG_2000: ".jp2", _ASCII_GRID: ".asc"}
_SPARSE = "/vsisparse/"
_SIDE_FILE_BYTES = 2**20
_CELLS_AT_ONCE = 2**22
_BAND_LINES = 256
# Such values mean "no data" even where the file forgets to say so.
_LOWEST, _HIGHEST = -9999, 1e30


def is_raster(source: Any) -> bool:
    """Whether `source` is the path of a raster, or of a file that claims to be one."""
    if not isinstance(source, str | PathLike):
        return False
    # Surveyors' lists of points end in .asc too.
    claims = Path(source).suffix.lower() in set(formats.RASTERS) - {".asc"}
    return claims or _driver(Path(source)) is not None


def zipped_names(source: Any) -> list[PurePosixPath]:
    """The files in `source`, if it is the path of a zip."""
    if isinstance(source, str | PathLike) and _start(Path(source)).startswith(ZIP_STARTS):
        return names_in(read_bytes(Path(source)), str(source))
    return []


def _start(path: Path) -> bytes:
    try:
        if not path.is_file():
            return b""
        with path.open("rb") as file:
            return file.read(100)
    except OSError:
        return b""


def _driver(path: Path) -> str | None:
    start = without_mark(_start(path))
    return next((driver for driver, pattern in _STARTS.items() if pattern.match(start)), None)


@dataclass(frozen=True, slots=True)
class Band:
    """One band, numbered from 1. `colour` is the role that the file gives it, such as alpha."""

    number: int
    description: str
    colour: str
    unit: str
    kind: np.dtype[Any]
    scale: float
    offset: float


@dataclass(frozen=True, slots=True)
class Raster:
    """An open raster. `crs` is empty if the file declares none."""

    source: str
    crs: str
    dataset: Any

    def bands(self) -> list[Band]:
        """All of them, masks too."""
        dataset = self.dataset
        return [
            Band(
                number=at + 1,
                description=dataset.descriptions[at] or "",
                colour=dataset.colorinterp[at].name,
                unit=dataset.units[at] or "",
                kind=np.dtype(dataset.dtypes[at]),
                scale=float(dataset.scales[at]),
                offset=float(dataset.offsets[at]),
            )
            for at in range(dataset.count)
        ]

    def cells_at(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The column and line, with their fractions, at positions in the raster's own system."""
        a, b, c, d, e, f = (~self.dataset.transform)[:6]
        return a * x + b * y + c, d * x + e * y + f

    def corners(self) -> Floats:
        """The image's four corners, in its own system."""
        a, b, c, d, e, f = self.dataset.transform[:6]
        lines, columns = self.dataset.shape
        cells = ((0, 0), (columns, 0), (columns, lines), (0, lines))
        return np.array([(a * i + b * j + c, d * i + e * j + f) for i, j in cells])

    def stored(self, band: Band, window: Window) -> Any:
        """A band's cells before any scale, with NaN where GDAL's mask of it hides them."""
        cells = self.dataset.read(band.number, window=window, out_dtype="float32")
        has_data = self.dataset.read_masks(band.number, window=window) > 0
        cells[~(has_data & (cells > _LOWEST) & (cells < _HIGHEST))] = np.nan
        return cells

    def nodata(self, band: Band) -> float | None:
        """The value that the file declares to mean none."""
        value: float | None = self.dataset.nodatavals[band.number - 1]
        return value

    def values_at(
        self, read: Callable[[Window], Any], columns: Floats, lines: Floats, step: int
    ) -> tuple[Floats, Floats]:
        """What `read` gives at each cell, or NaN where there is nothing.

        Squares of `step` by `step` cells count as one. Gives their means, and their middle cells.
        """
        height, width = self.dataset.shape
        values = np.full((2, *columns.shape), np.nan)
        inside = (columns >= 0) & (columns < width) & (lines >= 0) & (lines < height)
        if not inside.any():
            return values[0], values[1]
        # Counted in squares from here on.
        across, down = (axis[inside].astype(np.int64) // step for axis in (columns, lines))
        # Strips across the image, each only as wide as the block is there.
        tall = min(_CELLS_AT_ONCE // ((np.ptp(across) + 1) * step), _BAND_LINES) // step or 1
        order = np.argsort(down, kind="stable")
        strips = np.split(order, np.flatnonzero(np.diff(down[order] // tall)) + 1)
        windows = [
            (_span(down[strip], step, height), _span(across[strip], step, width))
            for strip in strips
        ]
        sizes = [(bottom - top) * (right - left) for (top, bottom), (left, right) in windows]
        if sum(sizes) > limits.MAX_RASTER_CELLS or max(sizes) > 8 * _CELLS_AT_ONCE:
            raise InputError(
                Message(
                    "raster_too_fine",
                    source=self.source,
                    cells=sum(sizes),
                    limit=limits.MAX_RASTER_CELLS,
                )
            )
        found = np.empty((2, len(order)))
        for strip, window in zip(strips, windows, strict=True):
            cells = read(window)
            at = down[strip] - down[strip].min(), across[strip] - across[strip].min()
            found[:, strip] = _means(cells, step)[at], _middles(cells, step)[at]
        values[:, inside] = found
        return values[0], values[1]


def _span(squares: Any, step: int, size: int) -> tuple[int, int]:
    return int(squares.min()) * step, min((int(squares.max()) + 1) * step, size)


def _middles(cells: Any, step: int) -> Any:
    middles = (np.minimum(np.arange(0, size, step) + step // 2, size - 1) for size in cells.shape)
    return cells[np.ix_(*middles)]


def _means(cells: Any, step: int) -> Any:
    if step == 1:
        return cells
    lines, columns = (np.arange(0, size, step) for size in cells.shape)
    known = ~np.isnan(cells)
    total, count = (
        np.add.reduceat(np.add.reduceat(part, columns, 1, np.float32), lines, 0)
        for part in (np.where(known, cells, 0), known)
    )
    return np.divide(total, count, out=np.full_like(total, np.nan), where=count > 0)


@contextmanager
def open_raster(path: Path, member: PurePosixPath | None, reading: Reading) -> Iterator[Raster]:
    """The raster in a file, or the one that is a `member` of a zip."""
    source = str(path) if member is None else f"{path} ({member.name[:80]})"
    with (
        with_own_proj_data("rasterio") as rasterio,
        TemporaryDirectory(prefix="vendange-") as folder,
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", module="rasterio")
        faults = (rasterio.errors.RasterioError, rasterio._err.CPLE_BaseError, ValueError, OSError)
        try:
            given = path if member is None else _unzipped(path, member, Path(folder, "zip"))
            driver = _driver(given)
            if driver is None:
                raise _no_raster(given, source)
            image = Path(folder, f"image{_ENDINGS[driver]}")
            crs = _set_apart(given, image, reading)
            with (
                rasterio.Env(GDAL_CACHEMAX=2**27),
                rasterio.open(f"{_SPARSE}{image}", driver=driver) as dataset,
            ):
                _check(dataset, source)
                yield Raster(source, dataset.crs.to_wkt() if dataset.crs else crs, dataset)
        except InputError:
            raise
        except faults as error:
            said = str(error.__cause__ or error).replace(_SPARSE, "")
            cause = library_cause(said.replace(folder, ""))
            raise InputError(Message("file_damaged", source=source, cause=cause)) from error


def _no_raster(path: Path, source: str) -> InputError:
    if not path.is_file():
        read_bytes(path, 0)  # says why it cannot be read
    if other := formats.other_by_start(_start(path)):
        return formats.not_read(source, other)
    return InputError(Message("raster_unknown", source=source))


def _unzipped(path: Path, member: PurePosixPath, folder: Path) -> Path:
    """A copy of a zipped raster and its side files, under names of our own."""
    data, ending = read_bytes(path), member.suffix.lower()
    endings = (ending, *formats.WORLD_FILES, ".prj", f"{ending}.aux.xml", f"{ending}.msk")
    stem = str(member.with_suffix("")).lower()
    wanted = {
        name: suffix
        for name in names_in(data, str(path))
        for suffix in endings
        if str(name).lower() == stem + suffix
    }
    folder.mkdir()
    for name, content in unzip_named(data, str(path), wanted).items():
        (folder / f"image{wanted[name]}").write_bytes(content)
    return folder / f"image{ending}"


def _set_apart(path: Path, image: Path, reading: Reading) -> str:
    """Put a raster at `image` with only harmless side files. Gives the text of its .prj.

    GDAL opens an overview or a mask that lies beside an image with any driver, links and all.
    """
    crs, start = "", _start(path)
    _show(path if without_mark(start) == start else without_mark(read_bytes(path)), image)
    for side in formats.side_files(path):
        suffix = side.suffix.lower()
        if suffix == ".msk":
            if _driver(side) != _TIFF:
                raise InputError(Message("mask_unknown", source=side))
            _show(side, Path(f"{image}.msk"))
        elif suffix == ".xml":
            tree = parse_xml(read_bytes(side, 16 * _SIDE_FILE_BYTES), str(side), reading)
            for metadata in tree.findall("Metadata"):
                if metadata.get("domain", "").upper() == "OVERVIEWS":
                    tree.remove(metadata)
            _show(tostring(tree), Path(f"{image}.aux.xml"))
        elif suffix == ".prj":
            crs = read_bytes(side, _SIDE_FILE_BYTES).decode("latin-1").strip()
        elif suffix in formats.WORLD_FILES:
            _show(read_bytes(side, _SIDE_FILE_BYTES), image.with_suffix(".wld"))
    return crs


def _show(file: Path | bytes, at: Path) -> None:
    """Make GDAL find a file, or some content, `at` another place.

    A sparse file of GDAL's stands in for a symbolic link, which Windows refuses to most users.
    """
    if isinstance(file, bytes):
        content, file = file, Path(f"{at}.content")
        file.write_bytes(content)
    name, size = escape(str(file.resolve())), file.stat().st_size
    region = f"<Filename>{name}</Filename><RegionLength>{size}</RegionLength>"
    whole = f"<Length>{size}</Length><SubfileRegion>{region}</SubfileRegion>"
    at.write_bytes(os.fsencode(f"<VSISparseFile>{whole}</VSISparseFile>"))


def _check(dataset: Any, source: str) -> None:
    if any(key.upper() == "OVERVIEW_FILE" for key in dataset.tags(ns="OVERVIEWS")):
        raise InputError(Message("overview_linked", source=source))
    scale = abs(dataset.transform.determinant)
    if dataset.transform.is_identity or not 0 < scale < math.inf:
        raise InputError(Message("raster_unplaced", source=source))
    if not dataset.count or "complex" in dataset.dtypes[0]:
        raise InputError(Message("raster_not_real", source=source))
    is_interleaved = dataset.profile.get("interleave") == "pixel"
    cell_bytes = np.dtype(dataset.dtypes[0]).itemsize * (dataset.count if is_interleaved else 1)
    block_bytes = math.prod(dataset.block_shapes[0]) * cell_bytes
    within_limit(block_bytes, limits.MAX_RASTER_BLOCK_BYTES, "bytes in one strip or tile", source)
