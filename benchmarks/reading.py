"""Time and memory to read a block with a large raster: python -m benchmarks.reading"""

import argparse
import math
import statistics
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.gis_files import in_fresh_process, write_block, write_ndvi
from benchmarks.machine import peak_megabytes, this_machine

_RUNS = 3


def read(rows: Path, ndvi: Path) -> tuple[float, float]:
    """The median seconds to read a block, after one run that loads the libraries, and peak MB."""
    from vendange._reading.read import read_vineyard

    seconds = []
    for _ in range(1 + _RUNS):
        began = time.perf_counter()
        read_vineyard(rows, ndvi, a_share="45%", a_is="low")
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds[1:]), peak_megabytes()


def main() -> None:
    """Print a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=500)
    parser.add_argument("--megapixels", type=float, default=100)
    given = parser.parse_args()
    large = round(math.sqrt(given.megapixels * 1e6))
    print("| Rows | Raster | Megapixels | Cell (m) | Seconds | Peak MB |")
    print("|---:|---|---:|---:|---:|---:|")
    for rows in (max(given.rows // 10, 1), given.rows):
        with TemporaryDirectory() as name:
            folder, ndvi = Path(name), Path(name, "ndvi.tif")
            x, y, side = in_fresh_process(write_block, folder, rows)
            rasters = {
                "the block alone": (1.0, math.ceil(side)),
                "the whole district": (1.0, large),
            }
            if rows == given.rows:
                rasters["the block alone, from a drone"] = (side / large, large)
            for what, (cell, cells) in rasters.items():
                in_fresh_process(write_ndvi, ndvi, x, y, cell, cells)
                seconds, peak = in_fresh_process(read, folder / "rows.geojson", ndvi)
                figures = f"{cells**2 / 1e6:.3g} | {cell:.2f} | {seconds:.2f} | {peak:,.0f}"
                print(f"| {rows:,} | {what} | {figures} |", flush=True)
    print(f"\nMedian of {_RUNS} runs, with libraries loaded and files cached. {this_machine()}")


if __name__ == "__main__":
    main()
