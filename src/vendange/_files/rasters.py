"""GeoTIFF rasters, of which only the part under the block is read."""

import math
import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from xml.etree.ElementTree import tostring

import numpy as np

from vendange._common.errors import InputError
from vendange._common.limits import read_bytes
from vendange._files import limits
from vendange._files.features import Floats, Reading
from vendange._files.limits import within_limit
from vendange._files.markup import parse_xml
from vendange._files.proj_data import import_with_own_proj_data
from vendange._files.text import folded, listed
from vendange._files.vectors import side_files

_TIFF_STARTS = (b"II*\x00", b"MM\x00*", b"II+\x00", b"MM\x00+")
_SIDE_FILE_BYTES = 2**20
_CELLS_AT_ONCE = 2**22
_BAND_LINES = 256
# Such values mean "no data" even where the file forgets to say so.
_LOWEST, _HIGHEST = -9999, 1e30


def is_raster(source: Any) -> bool:
    """Whether `source` is the path of a TIFF, or of a file that claims to be one."""
    if not isinstance(source, str | PathLike):
        return False
    return Path(source).suffix.lower() in (".tif", ".tiff") or _is_tiff(Path(source))


def _is_tiff(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(4) in _TIFF_STARTS
    except OSError:
        return False


@dataclass(frozen=True, slots=True)
class Raster:
    """One band of an open GeoTIFF. `crs` is empty if the file declares none."""

    source: str
    crs: str
    dataset: Any
    band: int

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

    def values_at(self, columns: Floats, lines: Floats, step: int, classes: bool) -> Floats:
        """The value at each cell, or NaN where there is none.

        Squares of `step` by `step` cells count as one: their mean, or for `classes` the middle.
        """
        height, width = self.dataset.shape
        values = np.full(columns.shape, np.nan)
        inside = (columns >= 0) & (columns < width) & (lines >= 0) & (lines < height)
        if not inside.any():
            return values
        # Counted in squares from here on.
        across, down = (axis[inside].astype(np.int64) // step for axis in (columns, lines))
        # Bands across the image, each only as wide as the block is there.
        tall = min(_CELLS_AT_ONCE // ((np.ptp(across) + 1) * step), _BAND_LINES) // step or 1
        order = np.argsort(down, kind="stable")
        bands = np.split(order, np.flatnonzero(np.diff(down[order] // tall)) + 1)
        windows = [
            [
                (int(axis[band].min()) * step, min((int(axis[band].max()) + 1) * step, size))
                for axis, size in ((down, height), (across, width))
            ]
            for band in bands
        ]
        sizes = [(bottom - top) * (right - left) for (top, bottom), (left, right) in windows]
        if sum(sizes) > limits.MAX_RASTER_CELLS or max(sizes) > 8 * _CELLS_AT_ONCE:
            raise InputError(
                f"{self.source}: is too fine, with {sum(sizes):,} cells under the block for a "
                f"limit of {limits.MAX_RASTER_CELLS:,}. Resample it; cells of 0.5 m are enough."
            )
        found = np.empty(len(order))
        for band, window in zip(bands, windows, strict=True):
            squares = _coarser(self._read(tuple(window)), step, classes)
            found[band] = squares[down[band] - down[band].min(), across[band] - across[band].min()]
        values[inside] = found
        scaled: Floats = values * self.dataset.scales[self.band - 1]
        return scaled + float(self.dataset.offsets[self.band - 1])

    def _read(self, window: Any) -> Any:
        cells = self.dataset.read(self.band, window=window, out_dtype="float32")
        has_data = self.dataset.read_masks(self.band, window=window) > 0
        cells[~(has_data & (cells > _LOWEST) & (cells < _HIGHEST))] = np.nan
        return cells


def _coarser(cells: Any, step: int, classes: bool) -> Any:
    if step == 1:
        return cells
    starts = [np.arange(0, size, step) for size in cells.shape]
    if classes:
        middles = (
            np.minimum(s + step // 2, n - 1) for s, n in zip(starts, cells.shape, strict=True)
        )
        return cells[np.ix_(*middles)]
    known = ~np.isnan(cells)
    total, count = (
        np.add.reduceat(np.add.reduceat(part, starts[1], 1, np.float32), starts[0], 0)
        for part in (np.where(known, cells, 0), known)
    )
    return np.divide(total, count, out=np.full_like(total, np.nan), where=count > 0)


@contextmanager
def open_raster(path: Path, band: str | None, flag: str) -> Iterator[Raster]:
    """The band of a GeoTIFF that `flag` names by number or description, or its only one."""
    if not _is_tiff(path):
        if not path.is_file():
            read_bytes(path, 0)  # says why it cannot be read
        raise InputError(f"{path}: does not begin as a TIFF does. Export it again as a GeoTIFF.")
    rasterio = import_with_own_proj_data("rasterio")
    faults = (rasterio.errors.RasterioError, rasterio._err.CPLE_BaseError, ValueError, OSError)
    with TemporaryDirectory(prefix="vendange-") as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="rasterio")
        try:
            image, crs = _set_apart(path, Path(folder))
            with rasterio.Env(GDAL_CACHEMAX=2**27), rasterio.open(image, driver="GTiff") as dataset:
                _check(dataset, path)
                crs = dataset.crs.to_wkt() if dataset.crs else crs
                yield Raster(str(path), crs, dataset, _band(dataset, band, path, flag))
        except InputError:
            raise
        except faults as error:
            cause = str(error.__cause__ or error).replace(folder, "")[:200]
            raise InputError(f"{path}: cannot be read ({cause}). Export it again.") from error


def _set_apart(path: Path, folder: Path) -> tuple[Path, str]:
    """The image in a folder with only harmless side files, and the text of its .prj.

    GDAL opens an overview or a mask that lies beside an image with any driver, links and all.
    """
    image, crs = folder / "image.tif", ""
    _link(path, image)
    for side in side_files(path):
        suffix = side.suffix.lower()
        if suffix == ".msk":
            if not _is_tiff(side):
                raise InputError(f"{side}: is not a TIFF, as a mask should be. Remove it.")
            _link(side, folder / "image.tif.msk")
        elif suffix == ".xml":
            tree = parse_xml(read_bytes(side, 16 * _SIDE_FILE_BYTES), str(side), Reading())
            for metadata in tree.findall("Metadata"):
                if metadata.get("domain", "").upper() == "OVERVIEWS":
                    tree.remove(metadata)
            (folder / "image.tif.aux.xml").write_bytes(tostring(tree))
        elif suffix == ".prj":
            crs = read_bytes(side, _SIDE_FILE_BYTES).decode("latin-1").strip()
        else:
            (folder / "image.tfw").write_bytes(read_bytes(side, _SIDE_FILE_BYTES))
    return image, crs


def _link(path: Path, link: Path) -> None:
    try:
        link.symlink_to(path.resolve())
    except OSError:  # Windows keeps symbolic links for administrators
        shutil.copyfile(path, link)


def _check(dataset: Any, path: Path) -> None:
    if any(key.upper() == "OVERVIEW_FILE" for key in dataset.tags(ns="OVERVIEWS")):
        raise InputError(
            f"{path}: links to an overview in another file, and links are not followed. "
            "Export it again without overviews."
        )
    scale = abs(dataset.transform.determinant)
    if dataset.transform.is_identity or not 0 < scale < math.inf:
        raise InputError(
            f"{path}: does not say where on Earth it lies. "
            "Put its .tfw file beside it, or export it again as a GeoTIFF."
        )
    if "complex" in dataset.dtypes[0]:
        raise InputError(f"{path}: holds complex numbers. Export one band of real values.")
    is_interleaved = dataset.profile.get("interleave") == "pixel"
    cell_bytes = np.dtype(dataset.dtypes[0]).itemsize * (dataset.count if is_interleaved else 1)
    block_bytes = math.prod(dataset.block_shapes[0]) * cell_bytes
    within_limit(block_bytes, limits.MAX_RASTER_BLOCK_BYTES, "bytes in one strip or tile", path)


def _band(dataset: Any, wanted: str | None, path: Path, flag: str) -> int:
    bands = {
        index: description or kind.name
        for index, description, kind in zip(
            dataset.indexes, dataset.descriptions, dataset.colorinterp, strict=True
        )
        if kind.name != "alpha"
    }
    if wanted is None and len(bands) == 1:
        return int(next(iter(bands)))
    for index, name in bands.items():
        if folded(wanted or "ndvi") in (str(index), folded(name)):
            return int(index)
    raise InputError(
        f"{path}: has the bands {listed(f'{index} ({name})' for index, name in bands.items())}. "
        f"Name the one to use with {flag}."
    )
