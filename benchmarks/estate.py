"""Time a farm and one with ten times its blocks, a replan, and a complete front. Prints Markdown.

The farm is made up: blocks of 1.5 to 3.5 ha, a vigour map, three trailers, and no bins. Given
estate files, it prints their gaps for the least travel instead.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np
import psutil
import rasterio
from shapely import Polygon, affinity

from benchmarks.machine import this_machine
from vendange._estate.file import read_sources
from vendange._estate.plan import plan_estate
from vendange._field.field import lay_out
from vendange._harvest.planning import plan
from vendange._harvest.replan.rest import replan
from vendange._research.blocks import lifelike_block
from vendange._research.tables import markdown_table
from vendange._solving.tradeoff.trace import tradeoff
from vendange._store.contents import contents_of
from vendange._store.project import Project

T = TypeVar("T")

_CRS, _CORNER, _PITCH = "EPSG:2154", (700_000, 6_230_000), 400
_FLAGS = (
    "farm.geojson --zones ndvi.tif --a-share 40% --quota 50% --trailers 3 --start 02:00 "
    "--stop 09:00 --export pdf --out out"
)
QUOTAS = ("30%", "60%", "90%")


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """What `work` returns, and its wall-clock seconds."""
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def write_farm(folder: Path, blocks: int) -> float:
    """farm.geojson and ndvi.tif, in Lambert 93. Gives the hectares."""
    dice, features, hectares = np.random.default_rng(0), [], 0.0
    for number in range(blocks):
        length, area = dice.uniform(140, 230), np.linspace(1.5, 3.5, 12)[number % 12]
        width, slant, bearing = 1e4 * area / length, dice.uniform(0, 25), dice.uniform(-20, 20)
        shape = Polygon([(0, 0), (width, slant), (width, length), (0, length + slant)])
        place = np.add(_CORNER, np.multiply(divmod(number, 4), _PITCH)) + 60
        shape = affinity.translate(affinity.rotate(shape, -bearing), *place)
        facts = {"name": f"Block {number + 1}", "spacing": 2.5, "bearing": bearing % 180}
        facts["yield"] = dice.uniform(6, 9)
        features.append(
            {"type": "Feature", "properties": facts, "geometry": shape.__geo_interface__}
        )
        hectares += shape.area / 1e4
    crs = {"type": "name", "properties": {"name": _CRS}}
    farm = {"type": "FeatureCollection", "crs": crs, "features": features}
    (folder / "farm.geojson").write_text(json.dumps(farm), encoding="utf-8")
    y, x = np.mgrid[4 * _PITCH : 0 : -5, 0 : (blocks // 4 + 1) * _PITCH : 5]
    vigour = 0.5 + 0.1 * np.sin(x / 37) * np.cos(y / 53) + 0.04 * np.sin(x / 410 + y / 290)
    where = rasterio.Affine(5, 0, _CORNER[0], 0, -5, _CORNER[1] + 4 * _PITCH)
    size = vigour.shape[::-1]
    with rasterio.open(
        folder / "ndvi.tif", "w", "GTiff", *size, 1, _CRS, where, "float32"
    ) as image:
        image.write(vigour.astype("float32"), 1)
    return hectares


def farm_table(blocks: int, folder: Path) -> str:
    """The whole command at its default limits. Memory is that of all its processes together."""
    lines = []
    for count in (blocks, 10 * blocks):
        (own := folder / str(count)).mkdir()
        hectares, peak, began = write_farm(own, count), 0, time.perf_counter()
        command = [sys.executable, "-m", "vendange", "estate", *_FLAGS.split()]
        with subprocess.Popen(command, cwd=own, stdout=subprocess.DEVNULL) as run:
            while run.poll() is None:
                with suppress(psutil.Error):
                    family = psutil.Process(run.pid), *psutil.Process(run.pid).children(True)
                    peak = max(peak, sum(each.memory_info().rss for each in family))
                time.sleep(0.25)
        seconds, estate = (
            time.perf_counter() - began,
            json.loads((own / "out/estate.json").read_bytes()),
        )
        if run.returncode or any(block["error"] for block in estate["blocks"]):
            raise SystemExit("A block was not planned.")
        figures = f"{hectares:.0f}", f"{seconds:.0f}", f"{peak / 2**20:.0f}"
        lines.append([str(count), *figures, f"{estate['quota_met_chance']:.1%}"])
    return markdown_table(["Blocks", "Hectares", "Seconds", "Peak MB", "Quota met"], lines)


def gap_table(files: list[Path], folder: Path) -> str:
    """Each estate's gap at three quotas."""
    lines = []
    for number, file in enumerate(files):
        blocks, store = read_sources([file])[0], folder / str(number)
        estates = [plan_estate(blocks, quota, store, objective="travel") for quota in QUOTAS]
        gaps = [f"{1 - (each.lower_bound or 0) / (each.cost or 1):.2%}" for each in estates]
        lines.append([file.stem, str(len(blocks)), *gaps])
    return markdown_table(["Estate", "Blocks", *QUOTAS], lines)


def block_table(replan_rows: int, front_rows: int) -> str:
    """A replan after a heavy first trip, and a small block's complete front."""
    morning = plan(lifelike_block(replan_rows), "60%", method="heuristic")
    first = morning.trips[0]
    load = f"1={1.15 * (first.a_kg + first.b_kg):.0f}kg"
    result, planning = timed(lambda: replan(morning, loads=load))
    assert result.harvest
    _, drawing = timed(partial(contents_of, result.harvest, Project.of(export="pdf"), Path()))
    instance = lay_out(lifelike_block(front_rows)).instance("0%")
    curve, tracing = timed(lambda: tradeoff(instance))
    front = f"{len(curve.points)} points, {'complete' if curve.complete else 'not complete'}"
    lines = [
        [f"Replan of {replan_rows} rows", f"{planning:.2f}"],
        ["Its report and PDF sheet", f"{drawing:.2f}"],
        [f"Front of {front_rows} rows ({front})", f"{tracing:.2f}"],
    ]
    return markdown_table(["One block", "Seconds"], lines)


def main() -> None:
    """Run it all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, metavar="ESTATE")
    parser.add_argument("--blocks", type=int, default=12)
    parser.add_argument("--replan-rows", type=int, default=100)
    parser.add_argument("--front-rows", type=int, default=15)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="vendange-") as folder:
        if options.files:
            print(gap_table(options.files, Path(folder)), this_machine(), sep="\n\n")
            return
        table = farm_table(options.blocks, Path(folder))
    print(table, end="\n\n", flush=True)
    print(block_table(options.replan_rows, options.front_rows), this_machine(), sep="\n\n")


if __name__ == "__main__":
    main()
