"""Made-up GIS files of any size, and processes in which to measure the work on them."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")

_TILE = 256


def in_fresh_process(work: Callable[..., T], *arguments: Any) -> T:
    """Call `work` in a process of its own, so that the peak memory is that of `work` alone."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def write_block(folder: Path, rows: int) -> tuple[float, float, float]:
    """Write a lifelike block's files. Returns the centre and side of a square round it, in UTM."""
    import shapely
    from pyproj import Transformer

    from vendange._common.writing import write_files
    from vendange._research.blocks import block_files, lifelike_block

    block = lifelike_block(rows)
    write_files(folder, block_files(block))
    points = shapely.get_coordinates([part for row in block.rows for part in row.parts])
    x, y = Transformer.from_crs(block.crs, "EPSG:32631", always_xy=True).transform(*points.T)
    side = max(x.max() - x.min(), y.max() - y.min()) + 20
    return float(x.max() + x.min()) / 2, float(y.max() + y.min()) / 2, float(side)


def write_ndvi(path: Path, x: float, y: float, cell: float, cells: int) -> None:
    """A square, tiled and compressed float32 GeoTIFF, centred on x, y: patches, and noise."""
    import numpy as np
    import rasterio

    west, north = x - cell * cells / 2, y + cell * cells / 2
    place = {"crs": "EPSG:32631", "transform": rasterio.Affine(cell, 0, west, 0, -cell, north)}
    layout = {"tiled": True, "compress": "deflate", "zlevel": 1, "dtype": "float32"}
    rng = np.random.default_rng(0)
    east = west + cell * np.arange(cells)
    with rasterio.open(
        path, "w", driver="GTiff", width=cells, height=cells, count=1, **place, **layout
    ) as file:
        for top in range(0, cells, _TILE):
            lines = north - cell * np.arange(top, min(top + _TILE, cells))[:, None]
            patches = np.sin(east / 23) * np.sin(lines / 31) + np.sin(east / 71 + lines / 53)
            values = 0.5 + 0.1 * patches + rng.normal(0, 0.03, patches.shape)
            file.write(values.astype("float32"), 1, window=((top, top + len(lines)), (0, cells)))
